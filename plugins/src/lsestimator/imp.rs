use std::sync::{Arc, LazyLock, Mutex};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::session::{Phase, Session};
use super::settings::{self, Settings};
use super::stream::Stream;
use super::worker::Shared;
use super::{EstimatorReport, SIDES, report};
use crate::common::{self, Fault, is_reverse_seek, lock, pad_template, warn};

pub struct LsEstimator {
    pads: [gst::Pad; 2],
    settings: Mutex<Settings>,
    /// From start to stop.
    shared: Mutex<Option<Arc<Shared>>>,
    stats: Mutex<gst::Structure>,
}

#[glib::object_subclass]
impl ObjectSubclass for LsEstimator {
    const NAME: &'static str = "GstFirveilEstimator";
    type Type = super::LsEstimator;
    type ParentType = gst::Element;

    fn new() -> Self {
        Self {
            pads: [0, 1].map(Self::new_pad),
            settings: Mutex::default(),
            shared: Mutex::default(),
            stats: Mutex::new(gst::Structure::new_empty(report::NAME)),
        }
    }
}

impl ObjectImpl for LsEstimator {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(settings::properties);
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let mut settings = lock(&self.settings);
        settings.set(pspec.name(), value);
        let pace = settings.pace;
        drop(settings);

        self.shared().inspect(|shared| shared.update(|session| session.settings.pace = pace));
        common::property::warn_if_late(&*self.obj(), pspec);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "stats" => lock(&self.stats).to_value(),
            name => lock(&self.settings).get(name),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        let element = self.obj();
        element.set_element_flags(gst::ElementFlags::SINK);
        for pad in &self.pads {
            element.add_pad(pad).expect("the two pads have different names");
        }
    }
}

impl GstObjectImpl for LsEstimator {}

impl ElementImpl for LsEstimator {
    fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
        static METADATA: LazyLock<gst::subclass::ElementMetadata> = LazyLock::new(|| {
            common::metadata(
                "Least-squares estimator",
                "Sink/Analyzer/Audio",
                "Plays the eavesdropper: estimates a plant from its input and output",
            )
        });
        Some(&METADATA)
    }

    fn pad_templates() -> &'static [gst::PadTemplate] {
        static TEMPLATES: LazyLock<[gst::PadTemplate; 2]> =
            LazyLock::new(|| SIDES.map(|name| pad_template(name, gst::PadDirection::Sink)));
        &*TEMPLATES
    }

    /// It does not preroll: behind a `tee` with no queues, a sink that waits in PAUSED deadlocks.
    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        match (transition, self.shared()) {
            (gst::StateChange::ReadyToPaused, _) => self.start().map_err(|fault| {
                fault.post(&*self.obj());
                gst::StateChangeError
            })?,
            (gst::StateChange::PausedToPlaying, Some(shared)) => {
                shared.await_streams(self.pads.each_ref().map(gst::Pad::is_linked));
                self.post_eos(&shared, |session| session.is_playing = true);
            }
            (gst::StateChange::PlayingToPaused, Some(shared)) => {
                shared.update(|session| session.is_playing = false);
            }
            (gst::StateChange::PausedToReady | gst::StateChange::ReadyToNull, _) => self.stop(),
            _ => {}
        }
        self.parent_change_state(transition)
    }

    fn send_event(&self, event: gst::Event) -> bool {
        if !event.is_upstream() || is_reverse_seek(&*self.obj(), &event) {
            return false;
        }
        // Where one source feeds both inputs, a seek on the first has already flushed the second.
        let has_flushed = |side: usize| {
            let last = self.shared().and_then(|shared| lock(&shared.session).last_flush[side]);
            last == Some(event.seqnum())
        };
        let sent =
            [0, 1].map(|side| has_flushed(side) || self.pads[side].push_event(event.clone()));
        sent == [true; 2]
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if let gst::QueryViewMut::Latency(latency) = query.view_mut() {
            // It does not keep to the clock, so it asks for no latency.
            latency.set(false, gst::ClockTime::ZERO, None::<gst::ClockTime>);
            return true;
        }
        self.parent_query(query)
    }
}

impl LsEstimator {
    fn new_pad(side: usize) -> gst::Pad {
        gst::Pad::builder_from_template(&Self::pad_templates()[side])
            .flags(gst::PadFlags::ACCEPT_TEMPLATE | gst::PadFlags::ACCEPT_INTERSECT)
            .chain_function(move |_, parent, buffer| {
                Self::catch_panic_pad_function(
                    parent,
                    || Err(gst::FlowError::Error),
                    |imp| imp.stream(side).ok_or(gst::FlowError::Flushing)?.take_buffer(buffer),
                )
            })
            .event_function(move |_, parent, event| {
                Self::catch_panic_pad_function(
                    parent,
                    || false,
                    |imp| imp.stream(side).is_some_and(|stream| stream.take_event(&event)),
                )
            })
            .build()
    }

    fn shared(&self) -> Option<Arc<Shared>> {
        lock(&self.shared).clone()
    }

    fn stream(&self, side: usize) -> Option<Stream<'_>> {
        let shared = self.shared()?;
        Some(Stream { element: self.obj(), pad: &self.pads[side], side, shared })
    }

    fn start(&self) -> Result<(), Fault> {
        self.stop();
        let mut settings = lock(&self.settings);
        let (journal, caveat) = (settings.start()?, settings.caveat());
        let session = Session::new(settings.clone());
        drop(settings);

        caveat.inspect(|caveat| warn(&*self.obj(), caveat));
        *lock(&self.stats) = gst::Structure::new_empty(report::NAME);
        *lock(&self.shared) = Some(Shared::start(&self.obj(), session, journal)?);
        Ok(())
    }

    fn stop(&self) {
        let shared = lock(&self.shared).take();
        if let Some(shared) = shared {
            shared.update(Session::stop);
            shared.await_silence();
        }
    }

    pub(super) fn publish(&self, report: &EstimatorReport) {
        let (fields, element) = (report.to_structure(), self.obj());
        *lock(&self.stats) = fields.clone();
        if lock(&self.settings).pace.post_messages {
            common::post(&*element, gst::message::Element::builder(fields).src(&*element).build());
        }
    }

    /// Changes the session, and posts EOS if it has then ended and is playing. Like any sink, it
    /// posts EOS again each time it comes back to PLAYING.
    pub(super) fn post_eos(&self, shared: &Shared, change: impl FnOnce(&mut Session)) {
        let due = shared.update(|session| {
            change(session);
            (session.phase == Phase::Ended && session.is_playing).then_some(session.eos_seqnum)
        });
        if let Some(seqnum) = due {
            let element = self.obj();
            let message = gst::message::Eos::builder().src(&*element).seqnum_if_some(seqnum);
            common::post(&*element, message.build());
        }
    }
}
