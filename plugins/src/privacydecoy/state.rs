//! Where the process that `privacydecoy` protects has got to.

use firveil::protect::Protector;

use super::settings::Settings;
use crate::common::{Fault, Timeline, edit_samples};

pub struct State {
    protector: Protector,
    inputs: usize,
    /// One frame, in double precision.
    frame: Vec<f64>,
    timeline: Timeline,
    /// Whether the next buffer follows one that has passed.
    is_running: bool,
    has_warned: bool,
}

impl State {
    pub fn new(settings: &Settings) -> Result<Self, Fault> {
        let key = settings
            .key
            .require("there is no key: set key-location to one from `firveil protect`")?;
        if !key.has_decoy() {
            return Err(Fault::settings(
                "this key has no decoy: make one with --from, or add noise with privacynoise",
            ));
        }
        Ok(Self {
            protector: Protector::new(key, None)?,
            inputs: key.inputs(),
            frame: vec![0.0; key.inputs() + key.outputs()],
            timeline: Timeline::default(),
            is_running: false,
            has_warned: false,
        })
    }

    pub fn set_caps(&mut self, caps: &gst::Caps) -> Result<(), Fault> {
        let (inputs, wanted) = (self.inputs, self.frame.len());
        self.timeline.set_caps(caps, |layout| match layout.format.channels() {
            channels if channels == wanted => {
                self.protector.restart();
                Ok(())
            }
            channels => Err(Fault::stream(format!(
                "the stream has {channels} channels, and the key needs {wanted}: interleave its \
                 inputs ({inputs}), and then its outputs ({})",
                wanted - inputs
            ))),
        })
    }

    pub fn follow(&mut self, event: &gst::Event) -> Result<(), Fault> {
        match event.type_() {
            gst::EventType::FlushStop => self.protector.restart(),
            // It is counted at the next buffer, as any other time that has gone by.
            gst::EventType::Gap => return Ok(()),
            _ => {}
        }
        self.is_running &=
            !matches!(event.type_(), gst::EventType::FlushStop | gst::EventType::Segment);
        self.timeline.follow(event).map(drop)
    }

    pub fn protect(&mut self, buffer: &mut gst::BufferRef) -> Result<(), Fault> {
        let expected = self.timeline.position();
        let (layout, frames) = self.timeline.advance(buffer)?;
        if std::mem::replace(&mut self.is_running, true) {
            // Timestamps jitter, so a frame's worth may be no loss.
            let lost = buffer
                .pts()
                .map_or(0, |pts| layout.frames_in(pts.saturating_sub(expected).nseconds()));
            if lost > 1 || lost > 0 && buffer.flags().contains(gst::BufferFlags::DISCONT) {
                self.protector.skip(lost);
            }
        }
        if buffer.flags().contains(gst::BufferFlags::GAP) {
            // These are no readings. Shifting values that are known to be 0 would show the shift.
            self.protector.skip(frames as u64);
            buffer.map_writable().map_err(|_| Fault::unmappable())?.fill(0);
            Ok(())
        } else if layout.is_f64 {
            edit_samples(buffer, |samples| self.replace(samples, |value| value))
        } else {
            edit_samples(buffer, |samples| self.replace(samples, |value| value as f32))
        }
    }

    /// One warning is enough.
    pub fn take_warning(&mut self) -> Option<&'static str> {
        self.protector.take_warning().filter(|_| !std::mem::replace(&mut self.has_warned, true))
    }

    fn replace<T: Copy + Into<f64>>(&mut self, samples: &mut [T], narrow: fn(f64) -> T) {
        for frame in samples.chunks_exact_mut(self.frame.len()) {
            self.frame.iter_mut().zip(&*frame).for_each(|(wide, &sample)| *wide = sample.into());
            let (inputs, outputs) = self.frame.split_at_mut(self.inputs);
            self.protector.protect(None, inputs, outputs);
            frame[self.inputs..]
                .iter_mut()
                .zip(outputs)
                .for_each(|(sample, wide)| *sample = narrow(*wide));
        }
    }
}
