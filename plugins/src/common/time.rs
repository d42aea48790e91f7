//! Where a stream has got to, and when the next report is due.

use gst::prelude::*;

use super::property::SECOND;
use super::{Fault, Flow, Layout, new_buffer};

/// Frames in a buffer of silence.
const SILENCE: u64 = 4096;

/// One pad's caps, segment and position. It counts frames from the last timestamp, so that it
/// does not drift where timestamps are missing.
#[derive(Default)]
pub struct Timeline {
    layout: Option<Layout>,
    /// Caps that have been refused. GStreamer offers them again and again.
    refused: Option<gst::Caps>,
    segment: gst::FormattedSegment<gst::ClockTime>,
    anchor: gst::ClockTime,
    frames: u64,
}

impl Timeline {
    pub fn layout(&self) -> Option<Layout> {
        self.layout
    }

    /// Takes new caps. If their layout is new too, `prepare` gets ready for it or refuses it.
    pub fn set_caps(
        &mut self,
        caps: &gst::CapsRef,
        prepare: impl FnOnce(Layout) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.jump_to(self.position());
        let old = self.layout.take();
        let prepared = Layout::from_caps(caps).and_then(|new| {
            if old != Some(new) {
                prepare(new)?;
            }
            self.layout = Some(new);
            Ok(())
        });
        let last = std::mem::replace(&mut self.refused, prepared.is_err().then(|| caps.to_owned()));
        prepared.map_err(|fault| if last == self.refused { fault.repeated() } else { fault })
    }

    /// Takes note of an event on the pad. Returns the silence that stands for it, if it is a gap
    /// whose length in frames can be known.
    pub fn follow(&mut self, event: &gst::Event) -> Result<Option<Silence>, Fault> {
        match event.view() {
            gst::EventView::Segment(segment) => self.set_segment(segment.segment()).map(|()| None),
            gst::EventView::Gap(gap) => {
                Ok(self.layout.zip(gap.get().1).map(|(layout, duration)| {
                    // Rounding the two ends, and not the length, keeps a run of gaps from drifting.
                    let start = gap.get().0;
                    let [first, last] = [start, start.saturating_add(duration)]
                        .map(|time| layout.frames_in(time.nseconds()));
                    self.jump_to(start);
                    Silence { layout, start, frames: last - first }
                }))
            }
            _ => Ok(None),
        }
    }

    /// Silence that follows the last buffer.
    pub fn silence(&self, frames: u64) -> Option<Silence> {
        Some(Silence { layout: self.layout?, start: self.position(), frames })
    }

    /// A segment in another format than time, as from a bare `filesrc`, starts at 0.
    fn set_segment(&mut self, segment: &gst::Segment) -> Result<(), Fault> {
        if segment.rate() < 0.0 {
            self.layout = None;
            return Err(Fault::stream(REVERSE));
        }
        self.segment = segment.downcast_ref().cloned().unwrap_or_default();
        self.jump_to(self.segment.start().unwrap_or_default());
        Ok(())
    }

    pub fn jump_to(&mut self, timestamp: gst::ClockTime) {
        (self.anchor, self.frames) = (timestamp, 0);
    }

    /// The timestamp of the next frame.
    pub fn position(&self) -> gst::ClockTime {
        let counted = self.layout.map(|layout| layout.duration(self.frames));
        self.anchor.saturating_add(counted.unwrap_or_default())
    }

    /// Moves past a buffer, and returns its layout and its frames.
    pub fn advance(&mut self, buffer: &gst::BufferRef) -> Result<(Layout, usize), Fault> {
        let layout = self.layout.ok_or_else(Fault::no_caps)?;
        let frames = layout.frames(buffer)?;
        if let Some(timestamp) = buffer.pts() {
            self.jump_to(timestamp);
        }
        self.frames += frames as u64;
        Ok((layout, frames))
    }

    /// The stream time of a buffer that is next to come.
    pub fn stream_time(&self, buffer: &gst::BufferRef) -> Option<gst::ClockTime> {
        self.segment.to_stream_time(buffer.pts().unwrap_or_else(|| self.position()))
    }

    /// The times of the frame that lies `back` frames before the next one.
    pub fn stamps(&self, back: usize) -> Stamps {
        let frames = self.frames.saturating_sub(back as u64);
        let counted = self.layout.map(|layout| layout.duration(frames));
        let timestamp = self.anchor.saturating_add(counted.unwrap_or_default());
        let seconds =
            |time: gst::Signed<gst::ClockTime>| f64::from(time.signum()) * time.abs().seconds_f64();
        Stamps {
            timestamp,
            stream_time: self.segment.to_stream_time(timestamp),
            running_seconds: self.segment.to_running_time_full(timestamp).map_or(0.0, seconds),
            running_time: self.segment.to_running_time(timestamp),
            speed: self.segment.rate(),
        }
    }
}

/// A gap in the input, or the time after its end in which a plant's tail comes out.
pub struct Silence {
    layout: Layout,
    start: gst::ClockTime,
    frames: u64,
}

impl Silence {
    /// Buffers that are flagged GAP.
    pub fn buffers(self) -> impl Iterator<Item = Result<gst::Buffer, Fault>> {
        let Self { layout, start, frames } = self;
        (0..frames).step_by(SILENCE as usize).map(move |first| {
            let count = SILENCE.min(frames - first);
            let mut buffer =
                new_buffer(count as usize * layout.frame_bytes(), |bytes| bytes.fill(0))?;
            let edited = buffer.make_mut();
            edited.set_flags(gst::BufferFlags::GAP);
            edited.set_pts(start.saturating_add(layout.duration(first)));
            edited.set_duration(layout.duration(first + count) - layout.duration(first));
            Ok(buffer)
        })
    }

    /// Feeds it to an element's own sink pad.
    pub fn feed(self, pad: &gst::Pad) -> Flow {
        gst::log!(
            super::CAT,
            obj = pad,
            "{} frames of silence go in at {}",
            self.frames,
            self.start
        );
        for buffer in self.buffers() {
            pad.chain(buffer.map_err(|_| gst::FlowError::Error)?)?;
        }
        Ok(gst::FlowSuccess::Ok)
    }
}

const REVERSE: &str = "reverse playback is not supported, because a plant runs forwards: \
                       seek with a rate above 0";

/// Whether `event` asks for reverse playback. If so, this posts a warning, and it is to be dropped.
pub fn is_reverse_seek(element: &impl IsA<gst::Element>, event: &gst::Event) -> bool {
    let reverse = matches!(event.view(), gst::EventView::Seek(seek) if seek.get().0 < 0.0);
    if reverse {
        super::warn(element, REVERSE);
    }
    reverse
}

/// The times of one frame.
#[derive(Clone, Copy, Debug)]
pub struct Stamps {
    pub timestamp: gst::ClockTime,
    pub stream_time: Option<gst::ClockTime>,
    pub running_time: Option<gst::ClockTime>,
    /// The running time again, in a form that goes on outside the segment.
    pub running_seconds: f64,
    /// The playback rate.
    pub speed: f64,
}

impl Stamps {
    /// The times of the frame that comes `frames` later. Timestamps are rounded down, so this
    /// rounds up, and a whole second comes out whole.
    pub fn after(self, frames: usize, layout: Layout) -> Self {
        let time = (frames as u64 * SECOND).div_ceil(layout.format.rate().into());
        let time = gst::ClockTime::from_nseconds(time);
        let running = gst::ClockTime::from_nseconds(
            ((time.nseconds() as f64 / self.speed) as u64).min(gst::ClockTime::MAX.nseconds()),
        );
        Self {
            timestamp: self.timestamp.saturating_add(time),
            stream_time: self.stream_time.map(|start| start.saturating_add(time)),
            running_time: self.running_time.map(|start| start.saturating_add(running)),
            running_seconds: self.running_seconds + running.seconds_f64(),
            speed: self.speed,
        }
    }
}

/// Counts frames up to the end of an interval.
#[derive(Default)]
pub struct Cadence {
    frames: u64,
}

impl Cadence {
    /// The frames left in an interval of `interval` nanoseconds, 1 at least. One of 0 never ends.
    pub fn left(&self, layout: Layout, interval: u64) -> usize {
        let length = if interval == 0 { u64::MAX } else { layout.frames_in(interval) };
        usize::try_from(length.saturating_sub(self.frames).max(1)).unwrap_or(usize::MAX)
    }

    /// Counts `frames`, and says whether the interval is over.
    pub fn count(&mut self, frames: usize, layout: Layout, interval: u64) -> bool {
        let is_over = frames >= self.left(layout, interval);
        self.frames += frames as u64;
        is_over
    }

    /// Starts the next interval, and returns the frames in the last.
    pub fn restart(&mut self) -> u64 {
        std::mem::take(&mut self.frames)
    }
}
