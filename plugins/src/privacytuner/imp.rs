use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::base_transform::GenerateOutputSuccess as Output;
use gst_base::subclass::prelude::*;

use super::event;
use super::settings::Settings;
use super::state::{Listening, Solution, State};
use crate::common::caps::{self, Needs};
use crate::common::neighbours::{Role, is_live};
use crate::common::{
    self, CAT, Fault, details, filter, lock, properties, settings, subclass, warn, with,
};

/// How often a stream that waits for a solve looks whether it is still wanted.
const ROUND: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct PrivacyTuner {
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
}

subclass!(PrivacyTuner, "GstFirveilTuner");

impl ObjectImpl for PrivacyTuner {
    properties!();

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        Settings::edit(pspec.name(), value)(&mut lock(&self.settings));
        settings::announce(&*self.obj(), pspec, Ok(()));
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        lock(&self.settings).get(pspec)
    }
}

impl ElementImpl for PrivacyTuner {
    details!(
        "Privacy noise tuner",
        "Filter/Analyzer/Audio",
        "Redesigns the noise of a privacynoise downstream for the probe that passes through",
        caps::sink_and_src(&caps::floats())
    );
}

impl BaseTransformImpl for PrivacyTuner {
    filter!(AlwaysInPlace);

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let settings = settings::start(&self.settings, &self.state, |now| State::new(now.clone()))?;
        gst::info!(CAT, imp = self, "starts, against the {:?} adversary", settings.adversary);
        Ok(())
    }

    fn set_caps(&self, caps: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        let accepted = with(&self.state, |State { timeline, listening, settings, .. }| {
            timeline.set_caps(caps, |layout| {
                *listening = None;
                settings.tuner(Some(layout)).map(drop)
            })
        });
        accepted.map_err(|fault| fault.decline(&*self.obj()))
    }

    fn generate_output(&self) -> Result<Output, gst::FlowError> {
        let halt = |fault: Fault| fault.halt(&*self.obj());
        if let Some(buffer) = self.take_queued_buffer() {
            self.submit(buffer).map_err(halt)?;
        }
        if let Some(solving) = self.listen(|listening| Ok(listening.take_due())).map_err(halt)? {
            self.send(self.wait(&solving)?).map_err(halt)?;
        }
        let piece = self.listen(|listening| listening.next_piece(&lock(&self.settings)));
        Ok(piece.map_err(halt)?.map_or(Output::NoOutput, Output::Buffer))
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        let followed = with(&self.state, |state| {
            if matches!(event.type_(), gst::EventType::StreamStart | gst::EventType::FlushStop) {
                state.listening = None;
            }
            state.timeline.follow(&event)
        });
        followed.map_or_else(|fault| fault.reject(&*self.obj()), |_| self.parent_sink_event(event))
    }

    fn query(&self, side: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        let parent = |query: &mut _| BaseTransformImplExt::parent_query(self, side, query);
        Role::Tuner.is_sought_by(query) || caps::answer(query, Needs::default, parent)
    }
}

impl PrivacyTuner {
    /// Replaces the settings. If it has started, it listens afresh from the next buffer.
    pub fn retune(&self, new: &Settings) -> Result<(), Fault> {
        settings::update(
            &self.settings,
            &self.state,
            &|own| own.clone_from(new),
            |state, _, new| {
                (state.settings, state.is_outdated) = (new.clone(), true);
                Ok(())
            },
        )
    }

    fn listen<T>(&self, work: impl FnOnce(&mut Listening) -> Result<T, Fault>) -> Result<T, Fault> {
        with(&self.state, |state| work(state.listening.as_mut().ok_or_else(Fault::no_caps)?))
    }

    fn submit(&self, buffer: gst::Buffer) -> Result<(), Fault> {
        self.begin(&buffer)?;
        self.send(self.listen(|listening| {
            listening.submit(buffer);
            listening.collect()
        }))
    }

    /// A solve cannot be interrupted, but neither a flush nor a stop is to wait for it.
    fn wait(&self, solving: &Receiver<Solution>) -> Result<Solution, gst::FlowError> {
        while !self.obj().src_pad().pad_flags().contains(gst::PadFlags::FLUSHING) {
            match solving.recv_timeout(ROUND) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return Ok(outcome.unwrap_or_else(|_| Err(Fault::solver_panicked()))),
            }
        }
        gst::debug!(CAT, imp = self, "leaves a solve to run out unheeded");
        Err(gst::FlowError::Flushing)
    }

    /// At a stream's first buffer it starts to listen, and withdraws the taps for the last stream.
    fn begin(&self, buffer: &gst::Buffer) -> Result<(), Fault> {
        let new_stream = with(&self.state, |state| {
            let (layout, _) = state.timeline.advance(buffer)?;
            let is_new = std::mem::take(&mut state.is_outdated) || state.listening.is_none();
            Ok(is_new.then_some(layout))
        })?;
        let Some(layout) = new_stream else { return Ok(()) };
        let element = self.obj();
        let is_live = is_live(element.sink_pad());
        gst::debug!(CAT, imp = self, "listens afresh to {layout}; live: {is_live}");
        let (is_stale, has_begun) = with(&self.state, |state| {
            state.listening = Some(Listening::new(&state.settings, layout, is_live)?);
            let has_begun = std::mem::replace(&mut state.has_begun, true);
            Ok((std::mem::take(&mut state.has_sent_taps), has_begun))
        })?;
        if is_stale {
            gst::debug!(CAT, imp = self, "withdraws the taps for the last stream");
            element.src_pad().push_event(event::new(None));
        }
        if !has_begun && !Role::Follower.lies_beyond(element.src_pad()) {
            warn(&*element, "nothing downstream takes these taps: set follow=true on privacynoise");
        }
        Ok(())
    }

    fn send(&self, solution: Solution) -> Result<(), Fault> {
        let (Some(design), element) = (solution?, self.obj()) else { return Ok(()) };
        gst::debug!(CAT, imp = self, "sends {:?}", design.taps);
        let reports = with(&self.state, |state| {
            state.has_sent_taps = true;
            Ok(state.reports(&design))
        })?;
        element.src_pad().push_event(event::new(Some(&design.taps)));
        for fields in reports {
            common::post(&*element, gst::message::Element::builder(fields).src(&*element).build());
        }
        Ok(())
    }
}
