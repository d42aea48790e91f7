use std::sync::{LazyLock, Mutex};

use firveil::privacy::Refusal;
use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::query;
use super::state::{OnExhausted, State};
use crate::common::filter::{self, Filter, Flow, Pads};
use crate::common::property::{self, Until, describe, get};
use crate::common::{self, Fault, Layout, Role, Setting, lock, warn};

pub struct PrivacyBudget {
    pads: Pads,
    state: Mutex<State>,
}

filter::element!(
    PrivacyBudget,
    "GstFirveilBudget",
    "Privacy budget",
    "Filter/Audio",
    "Passes a plant's input until a differential-privacy budget is spent"
);

impl ObjectImpl for PrivacyBudget {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            vec![
                property::location("location", Until::Ready, "A design from `firveil dp`"),
                property::location(
                    "ledger",
                    Until::Ready,
                    "A file that keeps what was spent through restarts and crashes",
                ),
                describe(
                    glib::ParamSpecEnum::builder::<OnExhausted>("on-exhausted"),
                    Until::Playing,
                    "What happens from the first sample that the budget cannot pay for",
                )
                .build(),
                property::span(
                    "interval",
                    property::SECOND,
                    Until::Playing,
                    "Stream time between messages, in nanoseconds (0 = only at the end)",
                ),
                glib::ParamSpecDouble::builder("spent")
                    .blurb("The share of the budget that is gone, from 0 to 1")
                    .minimum(0.0)
                    .maximum(1.0)
                    .read_only()
                    .build(),
            ]
        });
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let mut state = lock(&self.state);
        match pspec.name() {
            "location" | "ledger" if state.budget().is_some() => {
                drop(state);
                Fault::settings(
                    "a budget cannot change while it is in use: stop the element first",
                )
                .refuse(&*self.obj(), pspec.name());
            }
            "location" => state.design = Setting::from_location(value),
            "ledger" => state.ledger = get(value),
            "on-exhausted" => state.on_exhausted = get(value),
            "interval" => state.interval = get(value),
            name => unreachable!("there is no writable property {name}"),
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        let state = lock(&self.state);
        match pspec.name() {
            "location" => state.design.location().to_value(),
            "ledger" => state.ledger.to_value(),
            "on-exhausted" => state.on_exhausted.to_value(),
            "interval" => state.interval.to_value(),
            "spent" => state.spent.to_value(),
            name => unreachable!("there is no property {name}"),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.pads.add_to(&*self.obj());
    }
}

impl PrivacyBudget {
    fn report(&self) {
        let stamps = self.pads.stamps(0);
        let fields = lock(&self.state).budget().map(|budget| {
            gst::Structure::builder("privacybudget")
                .field("spent", budget.spent())
                .field("exhausted", budget.is_exhausted())
                .field("epsilon", budget.design().epsilon())
                .field("delta", budget.design().delta())
                .field("timestamp", stamps.timestamp)
                .field_if_some("stream-time", stamps.stream_time)
                .field_if_some("running-time", stamps.running_time)
                .build()
        });
        if let Some(fields) = fields {
            let element = self.obj();
            common::post(&*element, gst::message::Element::builder(fields).src(&*element).build());
        }
    }

    fn mute(&self, mut buffer: gst::Buffer, paid_bytes: usize) -> Flow {
        let unmappable = |_| Fault::unmappable().halt(&*self.obj());
        buffer.make_mut().map_writable().map_err(unmappable)?[paid_bytes..].fill(0);
        self.pads.src.push(buffer)
    }

    /// Pushes what was paid for, and nothing more.
    fn cut_off(&self, paid: Option<gst::Buffer>, action: OnExhausted, why: Refusal) -> Flow {
        if let Some(paid) = paid {
            self.pads.src.push(paid)?;
        }
        if action == OnExhausted::Eos {
            self.pads.src.push_event(gst::event::Eos::new());
            return Err(gst::FlowError::Eos);
        }
        Err(Fault::resource(gst::ResourceError::NoSpaceLeft, why.to_string()).halt(&*self.obj()))
    }
}

impl Filter for PrivacyBudget {
    const FILLS_GAPS: bool = false;

    fn pads(&self) -> &Pads {
        &self.pads
    }

    fn start(&self) -> Result<(), Fault> {
        lock(&self.state).start()
    }

    fn stop(&self) {
        let settled = lock(&self.state).stop();
        if let Err(error) = settled {
            warn(&*self.obj(), &format!("the ledger shows more than was spent: {error}"));
        }
    }

    fn configure(&self, layout: Layout) -> Result<(), Fault> {
        lock(&self.state).layout = Some(layout);
        Ok(())
    }

    fn process(&self, buffer: gst::Buffer, layout: Layout) -> Flow {
        let post = |fault: Fault| fault.halt(&*self.obj());
        let mut state = lock(&self.state);
        let (verdict, action) = (state.charge(&buffer, layout), state.on_exhausted);
        drop(state);

        let verdict = verdict.map_err(post)?;
        if verdict.is_report_due {
            self.report();
        }
        let Some(refusal) = verdict.refusal else { return self.pads.src.push(buffer) };
        if verdict.is_news && action != OnExhausted::Error {
            warn(&*self.obj(), &refusal.to_string());
        }
        if action == OnExhausted::Mute {
            return self.mute(buffer, verdict.frames * layout.frame_bytes());
        }
        let paid = (verdict.frames > 0).then(|| layout.cut(&buffer, 0..verdict.frames));
        self.cut_off(paid.transpose().map_err(post)?, action, refusal)
    }

    fn observe(&self, event: &gst::Event) -> bool {
        let is_eos = event.type_() == gst::EventType::Eos;
        let has_ended = self.pads.src.pad_flags().contains(gst::PadFlags::EOS);
        if is_eos && !has_ended {
            self.report();
        }
        !(is_eos && has_ended)
    }

    fn misplacement(&self) -> Option<&'static str> {
        (self.pads.find(Role::Plant) == (true, false)).then_some(
            "this stands after the plant, so it charges the output and there is no privacy \
             guarantee: put it before firplant",
        )
    }

    fn answer(&self, query: &mut gst::StructureRef) -> bool {
        let state = lock(&self.state);
        let running = state.budget().zip(state.layout);
        running.is_some_and(|(budget, layout)| query::answer(query, budget.design(), layout))
    }
}
