use std::sync::{Arc, LazyLock, Mutex};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::session::Session;
use super::settings::Settings;
use super::stream::Stream;
use super::worker::Shared;
use super::{SIDES, company, report};
use crate::common::{CAT, Fault, caps, details, is_reverse_seek, lock, settings, warn};

pub struct LsEstimator {
    pads: [gst::Pad; 2],
    settings: Mutex<Settings>,
    state: Mutex<Option<Arc<Shared>>>,
    /// The last report, which outlasts a stop.
    stats: Arc<Mutex<gst::Structure>>,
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
            state: Mutex::default(),
            stats: Arc::new(Mutex::new(gst::Structure::new_empty(report::NAME))),
        }
    }
}

impl ObjectImpl for LsEstimator {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            let stats = glib::ParamSpecBoxed::builder::<gst::Structure>("stats");
            let stats = stats.blurb("The last report").read_only().build();
            [Settings::properties(), vec![stats]].concat()
        });
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let edit = Settings::edit(pspec.name(), value);
        let mut settings = lock(&self.settings);
        edit(&mut settings);
        settings.has_sensor_variance |= pspec.name() == "sensor-variance";
        drop(settings);

        let is_at_once = pspec.flags().contains(gst::PARAM_FLAG_MUTABLE_PLAYING);
        if let Some(shared) = self.shared().filter(|_| is_at_once) {
            shared.update(|session| edit(&mut session.settings));
        }
        settings::announce(&*self.obj(), pspec, Ok(()));
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "stats" => lock(&self.stats).to_value(),
            "length" => (lock(&self.settings).length() as u32).to_value(),
            "sensor-variance" => lock(&self.settings).sensor_variance().unwrap_or(0.0).to_value(),
            _ => lock(&self.settings).get(pspec),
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
    details!(
        "Least-squares estimator",
        "Sink/Analyzer/Audio",
        "Plays the eavesdropper: estimates a plant from its input and output",
        SIDES.map(|name| caps::template(name, gst::PadDirection::Sink, &caps::floats()))
    );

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
                // A live source starts only after this. Meanwhile a mixer would have the clock but
                // no base time, run ahead, and then drop all its input as late.
                if !company::awaits_live_source(self.obj().upcast_ref()) {
                    shared.await_streams(self.pads.each_ref().map(gst::Pad::is_linked));
                }
                shared.update(Session::play);
                shared.post_eos(self.obj().upcast_ref());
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
        let is_position = matches!(query.view(), gst::QueryView::Position(_));
        !(is_position && company::has_listener(self.obj().upcast_ref())) && self.parent_query(query)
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
                    |imp| {
                        imp.stream(side, |stream| stream.take_buffer(buffer))
                            .unwrap_or(Err(gst::FlowError::Flushing))
                    },
                )
            })
            .event_function(move |_, parent, event| {
                Self::catch_panic_pad_function(
                    parent,
                    || false,
                    |imp| imp.stream(side, |stream| stream.take_event(&event)).unwrap_or(false),
                )
            })
            .query_function(move |pad, parent, query| {
                let is_answered = gst::Pad::query_default(pad, parent, query);
                if let gst::QueryViewMut::Caps(query) = query.view_mut() {
                    let needs = |imp: &Self| lock(&imp.settings).needs();
                    Self::catch_panic_pad_function(parent, Default::default, needs).narrow(query);
                }
                is_answered
            })
            .build()
    }

    fn shared(&self) -> Option<Arc<Shared>> {
        lock(&self.state).clone()
    }

    /// Lets `work` run on one pad's stream, if the element has started.
    fn stream<T>(&self, side: usize, work: impl FnOnce(Stream<'_>) -> T) -> Option<T> {
        let (element, shared) = (self.obj(), self.shared()?);
        Some(work(Stream { element: element.upcast_ref(), pad: &self.pads[side], side, shared }))
    }

    fn start(&self) -> Result<(), Fault> {
        self.stop();
        let mut settings = lock(&self.settings);
        let (journal, caveat) = (settings.start()?, settings.caveat());
        gst::info!(CAT, imp = self, "starts, to estimate {} taps", settings.length());
        let session = Session::new(settings.clone());
        drop(settings);

        caveat.inspect(|caveat| warn(&*self.obj(), caveat));
        *lock(&self.stats) = gst::Structure::new_empty(report::NAME);
        *lock(&self.state) =
            Some(Shared::start(self.obj().upcast_ref(), session, journal, self.stats.clone())?);
        Ok(())
    }

    fn stop(&self) {
        let shared = lock(&self.state).take();
        if let Some(shared) = shared {
            gst::info!(CAT, imp = self, "stops");
            shared.update(Session::stop);
            shared.await_silence();
        }
    }
}
