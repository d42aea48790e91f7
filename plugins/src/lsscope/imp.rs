use std::sync::atomic::Ordering;
use std::sync::{Arc, LazyLock, Mutex};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::painter::{Painter, Signals};
use super::video;
use crate::common::property::Until::Playing;
use crate::common::property::{count, location as text};
use crate::common::{caps, details, lock, settings};
use crate::lsestimator::view::{Sight, Words};
use crate::lsestimator::{self, LsEstimator, RESPONSE, SIDES};

settings::declare! {
    channel: u32 = count("channel", 0, "The channel of the response that the picture shows, from 0");
    label: Option<String> = text("label", Playing,
        "A name for the record under way, which stays with its curve after a reset");
    caption: Option<String> = text("caption", Playing, "Two lines of text at most, below the charts");
    note: Option<String> = text("note", Playing, "One or two lines of small text at the foot of the picture");
}

pub struct LsScope {
    src: gst::Pad,
    settings: Mutex<Settings>,
    signals: Arc<Signals>,
}

#[glib::object_subclass]
impl ObjectSubclass for LsScope {
    const NAME: &'static str = "GstFirveilScope";
    type Type = super::LsScope;
    type ParentType = LsEstimator;

    fn new() -> Self {
        let src = gst::Pad::builder_from_template(&Self::pad_templates()[SIDES.len()])
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |imp| imp.on_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |imp| imp.on_query(query))
            });
        Self { src: src.build(), settings: Mutex::default(), signals: Arc::default() }
    }
}

impl ObjectImpl for LsScope {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(Settings::properties);
        &PROPERTIES
    }

    fn signals() -> &'static [glib::subclass::Signal] {
        static SIGNALS: LazyLock<[glib::subclass::Signal; 1]> = LazyLock::new(|| {
            let clear = glib::subclass::Signal::builder("clear").action().class_handler(|values| {
                let element = values[0].get::<super::LsScope>().ok()?;
                element.imp().estimator().shared()?.update(|session| session.show(Sight::Clear));
                None
            });
            [clear.build()]
        });
        &*SIGNALS
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let mut settings = lock(&self.settings);
        Settings::edit(pspec.name(), value)(&mut settings);
        let [label, caption, note] = [&settings.label, &settings.caption, &settings.note]
            .map(|text| shortened(text.as_deref()));
        let words = Words { label, caption, note };
        *lock(&self.estimator().picture) = Some((settings.channel as usize, words.clone()));
        if let Some(shared) = self.estimator().shared() {
            shared.update(|session| {
                session.view.iter_mut().for_each(|view| view.words = words.clone());
                session.show(Sight::Words(words));
            });
        }
        drop(settings);
        settings::announce(&*self.obj(), pspec, Ok(()));
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        lock(&self.settings).get(pspec)
    }

    fn constructed(&self) {
        self.parent_constructed();
        *lock(&self.estimator().picture) = Some(Default::default());
        self.obj().add_pad(&self.src).expect("no other pad has this name");
        let element = self.obj().downgrade();
        // The picture keeps the response's time, so it flushes with that pad.
        self.estimator().pads[RESPONSE].add_probe(
            gst::PadProbeType::EVENT_FLUSH | gst::PadProbeType::EVENT_DOWNSTREAM,
            move |_, probe| {
                if let Some((element, event)) = element.upgrade().zip(probe.event()) {
                    element.imp().follow_flush(event);
                }
                gst::PadProbeReturn::Ok
            },
        );
    }
}

/// No frame has room for more, and to measure it would slow each of them.
fn shortened(text: Option<&str>) -> String {
    let letters = text.unwrap_or_default().chars().take(500);
    letters.map(|letter| if letter.is_control() && letter != '\n' { ' ' } else { letter }).collect()
}

impl GstObjectImpl for LsScope {}

impl ElementImpl for LsScope {
    details!(
        "Least-squares scope",
        "Visualization/Analyzer/Audio",
        "Plays the eavesdropper and shows its attack. The picture shows the true taps, if they are given",
        [
            caps::template(SIDES[0], gst::PadDirection::Sink, &caps::floats()),
            caps::template(SIDES[1], gst::PadDirection::Sink, &caps::floats()),
            caps::template("src", gst::PadDirection::Src, &video::caps()),
        ]
    );

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let outcome = self.parent_change_state(transition)?;
        match transition {
            gst::StateChange::ReadyToPaused => {
                self.start_painting().or(Err(gst::StateChangeError))?
            }
            // The session has stopped, which has woken the painter.
            gst::StateChange::PausedToReady => {
                self.src.stop_task().or(Err(gst::StateChangeError))?
            }
            _ => {}
        }
        Ok(outcome)
    }
}

impl LsScope {
    fn estimator(&self) -> glib::subclass::ObjectImplRef<lsestimator::imp::LsEstimator> {
        self.obj().upcast_ref::<LsEstimator>().imp().ref_counted()
    }

    fn start_painting(&self) -> Result<(), glib::BoolError> {
        let is_idle = self.src.task_state() == gst::TaskState::Stopped;
        let Some(shared) = self.estimator().shared().filter(|_| is_idle) else { return Ok(()) };
        self.signals.is_halted.store(false, Ordering::Relaxed);
        self.signals.earliest.store(0, Ordering::Relaxed);
        let mut painter = Painter::new(self.src.clone(), shared, self.signals.clone());
        self.src.start_task(move || painter.work())
    }

    fn follow_flush(&self, event: &gst::Event) {
        // A task that cannot be stopped or started belongs to an element that is stopping.
        let _ = match event.type_() {
            gst::EventType::FlushStart => {
                self.src.push_event(event.clone());
                let halt = |_: &mut _| self.signals.is_halted.store(true, Ordering::Relaxed);
                self.estimator().shared().inspect(|shared| shared.update(halt));
                self.src.stop_task()
            }
            gst::EventType::FlushStop => {
                self.src.push_event(event.clone());
                self.start_painting()
            }
            _ => Ok(()),
        };
    }

    fn on_event(&self, event: gst::Event) -> bool {
        match event.view() {
            // It stops here, so that nothing upstream drops audio.
            gst::EventView::Qos(qos) => {
                let (_, _, lateness, time) = qos.get();
                let earliest =
                    time.map_or(0, |time| time.nseconds()).saturating_add_signed(lateness);
                let to_catch_up = lateness.clamp(0, gst::ClockTime::SECOND.nseconds() as i64);
                self.signals
                    .earliest
                    .store(earliest.saturating_add_signed(to_catch_up), Ordering::Relaxed);
                true
            }
            gst::EventView::Seek(_) | gst::EventView::Latency(_) => self.obj().send_event(event),
            gst::EventView::Reconfigure(_) => true,
            _ => false,
        }
    }

    fn on_query(&self, query: &mut gst::QueryRef) -> bool {
        let response = self.estimator().pads[RESPONSE].clone();
        let in_time = |format| format == gst::Format::Time;
        match query.view_mut() {
            gst::QueryViewMut::Caps(_) | gst::QueryViewMut::AcceptCaps(_) => {
                gst::Pad::query_default(&self.src, Some(&*self.obj()), query)
            }
            // The default answer is that of the slower input. Painting may take a frame's time, and
            // late frames are dropped, so there is no upper bound.
            gst::QueryViewMut::Latency(latency) => {
                let mut upstream = gst::query::Latency::new();
                let is_answered =
                    gst::Pad::query_default(&self.src, Some(&*self.obj()), &mut upstream);
                let (is_live, least, _) = upstream.result();
                let period =
                    gst::ClockTime::from_nseconds(self.signals.period.load(Ordering::Relaxed));
                latency.set(is_live, least + period, None::<gst::ClockTime>);
                is_answered
            }
            gst::QueryViewMut::Position(asked) => {
                in_time(asked.format()) && response.peer_query(query)
            }
            gst::QueryViewMut::Duration(asked) => {
                in_time(asked.format()) && response.peer_query(query)
            }
            gst::QueryViewMut::Seeking(asked) => {
                in_time(asked.format()) && response.peer_query(query)
            }
            _ => false,
        }
    }
}
