use std::sync::{Arc, LazyLock, Mutex};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::session::Session;
use super::settings::Settings;
use super::stream::Stream;
use super::view::{View, Words};
use super::worker::{Latest, Shared};
use super::{SIDES, company};
use crate::common::{
    CAT, Fault, caps, details, is_reverse_seek, lock, properties, property, settings, warn,
};

pub struct LsEstimator {
    pub pads: [gst::Pad; 2],
    /// For `lsscope`, what the view of the next session starts with: its channel and its words.
    pub picture: Mutex<Option<(usize, Words)>>,
    settings: Mutex<Settings>,
    state: Mutex<Option<Arc<Shared>>>,
    latest: Arc<Mutex<Latest>>,
}

#[glib::object_subclass]
impl ObjectSubclass for LsEstimator {
    const NAME: &'static str = "GstFirveilEstimator";
    type Type = super::LsEstimator;
    type ParentType = gst::Element;

    fn new() -> Self {
        Self {
            pads: [0, 1].map(Self::new_pad),
            picture: Mutex::default(),
            settings: Mutex::default(),
            state: Mutex::default(),
            latest: Arc::default(),
        }
    }
}

#[expect(unsafe_code, reason = "the bindings have no safe way to allow a subclass")]
// SAFETY: the class and the instance add nothing to their parent's, so the default steps serve.
unsafe impl<T: ElementImpl> IsSubclassable<T> for super::LsEstimator {}

impl ObjectImpl for LsEstimator {
    properties!(
        property::explain(
            glib::ParamSpecBoxed::builder::<gst::Structure>("stats"),
            "stats",
            "The last report"
        )
        .read_only()
        .build(),
        property::reading(
            "latest-trace-p",
            f64::INFINITY,
            "Tr(P_h) in the last report on this record, or NaN before there is one"
        )
    );

    fn signals() -> &'static [glib::subclass::Signal] {
        static SIGNALS: LazyLock<[glib::subclass::Signal; 1]> = LazyLock::new(|| {
            let reset = glib::subclass::Signal::builder("reset").action().class_handler(|values| {
                let element = values[0].get::<super::LsEstimator>().ok()?;
                match element.imp().shared() {
                    Some(shared) => shared.forget(element.upcast_ref(), Session::reset),
                    None => element.imp().forget_error(),
                }
                None
            });
            [reset.build()]
        });
        &*SIGNALS
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let (name, set) = (pspec.name(), Settings::edit(pspec.name(), value));
        let edit = |settings: &mut Settings| {
            set(settings);
            settings.has_sensor_variance |= name == "sensor-variance";
        };
        let is_at_once = pspec.flags().contains(gst::PARAM_FLAG_MUTABLE_PLAYING);
        let rescores = !matches!(name, "interval" | "post-messages" | "timeout");
        let mut caveat = None;
        let outcome = settings::update(&self.settings, &self.state, &edit, |shared, _, _| {
            shared.update(|session| {
                let known = session.settings.caveat();
                is_at_once.then(|| session.revise(&edit, rescores)).transpose()?;
                caveat = session.settings.caveat().filter(|_| known.is_none());
                Ok(())
            })
        });
        caveat.inspect(|caveat| warn(&*self.obj(), caveat));
        settings::announce(&*self.obj(), pspec, outcome);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "stats" => lock(&self.latest).stats.to_value(),
            "latest-trace-p" => lock(&self.latest).trace_p.to_value(),
            "length" => {
                let running = self.shared().map(|shared| lock(&shared.session).settings.length);
                let settings = lock(&self.settings);
                running
                    .filter(|_| settings.length == 0)
                    .unwrap_or(settings.length() as u32)
                    .to_value()
            }
            "sensor-variance" => lock(&self.settings).sensor_variance().unwrap_or(0.0).to_value(),
            _ => lock(&self.settings).get(pspec),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        let element = self.obj();
        if element.pad_template("src").is_none() {
            element.set_element_flags(gst::ElementFlags::SINK);
        }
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
                let element = self.obj();
                if company::is_sink(element.upcast_ref())
                    && !company::awaits_live_source(element.upcast_ref())
                {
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
        if !company::is_sink(self.obj().upcast_ref()) {
            return self.parent_query(query);
        }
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
                // Any other query would be passed on to the picture.
                let is_ours =
                    matches!(query.view(), gst::QueryView::Caps(_) | gst::QueryView::AcceptCaps(_));
                let is_answered = is_ours && gst::Pad::query_default(pad, parent, query);
                if let gst::QueryViewMut::Caps(query) = query.view_mut() {
                    let needs = |imp: &Self| lock(&imp.settings).needs();
                    Self::catch_panic_pad_function(parent, Default::default, needs).narrow(query);
                }
                is_answered
            })
            .build()
    }

    pub fn shared(&self) -> Option<Arc<Shared>> {
        lock(&self.state).clone()
    }

    /// Lets `work` run on one pad's stream, if the element has started.
    fn stream<T>(&self, side: usize, work: impl FnOnce(Stream<'_>) -> T) -> Option<T> {
        let (element, shared) = (self.obj(), self.shared()?);
        Some(work(Stream { element: element.upcast_ref(), pad: &self.pads[side], side, shared }))
    }

    fn start(&self) -> Result<(), Fault> {
        self.stop();
        lock(&self.latest).stats = Latest::default().stats;
        self.forget_error();
        let settings = settings::start(&self.settings, &self.state, |settings| {
            let view =
                lock(&self.picture).clone().map(|(channel, words)| View::new(channel, words));
            let (journal, session) = (settings.start()?, Session::new(settings.clone(), view));
            Shared::start(self.obj().upcast_ref(), session, journal, self.latest.clone())
        })?;
        gst::info!(CAT, imp = self, "starts, to estimate {} taps", settings.length());
        settings.caveat().inspect(|caveat| warn(&*self.obj(), caveat));
        Ok(())
    }

    fn forget_error(&self) {
        lock(&self.latest).trace_p = f64::NAN;
        self.obj().notify("latest-trace-p");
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
