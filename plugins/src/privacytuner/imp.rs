use std::sync::{LazyLock, Mutex};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::event;
use super::settings::{self, Settings};
use super::state::{Listening, Solution};
use crate::common::filter::{self, Filter, Flow, Pads};
use crate::common::{Fault, Layout, Role, is_live, lock, property};

pub struct PrivacyTuner {
    pads: Pads,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    settings: Settings,
    /// The settings as they were at the start.
    started: Settings,
    /// `None` until the first buffer of a stream. The streaming thread takes it while it works.
    listening: Option<Listening>,
    has_sent_taps: bool,
}

filter::element!(
    PrivacyTuner,
    "GstFirveilTuner",
    "Privacy noise tuner",
    "Filter/Analyzer/Audio",
    "Redesigns the noise of a privacynoise downstream for the probe that passes through"
);

impl ObjectImpl for PrivacyTuner {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(settings::properties);
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        lock(&self.state).settings.set(pspec.name(), value);
        property::warn_if_late(&*self.obj(), pspec);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        lock(&self.state).settings.get(pspec.name())
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.pads.add_to(&*self.obj());
    }
}

impl PrivacyTuner {
    /// Takes what has been heard, or starts anew and withdraws the taps for the last stream.
    fn take_listening(&self, layout: Layout) -> Result<Listening, Fault> {
        let mut state = lock(&self.state);
        if let Some(listening) = state.listening.take() {
            return Ok(listening);
        }
        let (settings, is_stale) =
            (state.started.clone(), std::mem::take(&mut state.has_sent_taps));
        drop(state);
        if is_stale {
            self.pads.src.push_event(event::new(None));
        }
        Listening::new(&settings, layout)
    }

    fn send(&self, solution: Solution) -> Result<(), gst::FlowError> {
        if let Some(taps) = solution.map_err(|fault| fault.halt(&*self.obj()))? {
            lock(&self.state).has_sent_taps = true;
            self.pads.src.push_event(event::new(Some(&taps)));
        }
        Ok(())
    }

    /// From a file, the buffer is cut where an interval ends and the new taps go between the
    /// pieces, so that the result does not depend on the buffers' sizes.
    fn pass(&self, listening: &mut Listening, buffer: &gst::Buffer, layout: Layout) -> Flow {
        let post = |fault: Fault| fault.halt(&*self.obj());
        let interval = lock(&self.state).settings.interval;
        let is_live = *listening.is_live.get_or_insert_with(|| is_live(&self.pads.sink));
        self.send(listening.collect())?;

        let bytes = buffer.map_readable().map_err(|_| post(Fault::unmappable()))?;
        let (mut pushed, mut heard, frames) = (0, 0, bytes.len() / layout.frame_bytes());
        while heard < frames {
            let unheard = &bytes[heard * layout.frame_bytes()..];
            let (count, is_due) = listening.hear(unheard, layout, interval);
            heard += count;
            if is_due && is_live {
                listening.solve_aside().map_err(post)?;
            } else if is_due {
                self.pads.src.push(layout.cut(buffer, pushed..heard).map_err(post)?)?;
                pushed = heard;
                self.send(listening.solver()())?;
            }
        }
        drop(bytes);
        if pushed > 0 && pushed == frames {
            return Ok(gst::FlowSuccess::Ok);
        }
        self.pads.src.push(layout.cut(buffer, pushed..frames).map_err(post)?)
    }
}

impl Filter for PrivacyTuner {
    const FILLS_GAPS: bool = false;

    fn pads(&self) -> &Pads {
        &self.pads
    }

    fn start(&self) -> Result<(), Fault> {
        let mut state = lock(&self.state);
        state.started = state.settings.clone();
        state.started.tuner(None).map(drop)
    }

    fn stop(&self) {
        let mut state = lock(&self.state);
        (state.listening, state.has_sent_taps) = (None, false);
    }

    fn configure(&self, layout: Layout) -> Result<(), Fault> {
        let mut state = lock(&self.state);
        state.listening = None;
        state.started.tuner(Some(layout)).map(drop)
    }

    fn process(&self, buffer: gst::Buffer, layout: Layout) -> Flow {
        let mut listening =
            self.take_listening(layout).map_err(|fault| fault.halt(&*self.obj()))?;
        let flow = self.pass(&mut listening, &buffer, layout);
        lock(&self.state).listening = Some(listening);
        flow
    }

    fn plays(&self, role: Role) -> bool {
        role == Role::Tuner
    }

    fn misplacement(&self) -> Option<&'static str> {
        (!Role::Follower.lies_beyond(&self.pads.src))
            .then_some("nothing downstream takes these taps: set follow=true on privacynoise")
    }

    fn observe(&self, event: &gst::Event) -> bool {
        if matches!(event.type_(), gst::EventType::StreamStart | gst::EventType::FlushStop) {
            lock(&self.state).listening = None;
        }
        true
    }
}
