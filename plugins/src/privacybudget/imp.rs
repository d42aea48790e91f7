use std::sync::Mutex;

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::base_transform::GenerateOutputSuccess as Output;
use gst_base::subclass::prelude::*;

use super::settings::{OnExhausted, Settings};
use super::state::{Accounts, State};
use crate::common::caps::{self, Needs};
use crate::common::neighbours::Role;
use crate::common::receipt::Receipt;
use crate::common::{
    self, CAT, Fault, details, filter, lock, properties, property, settings, subclass, warn, with,
};

#[derive(Default)]
pub struct PrivacyBudget {
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
    accounts: Mutex<Accounts>,
}

subclass!(PrivacyBudget, "GstFirveilBudget");

impl ObjectImpl for PrivacyBudget {
    properties!(property::reading(
        "spent",
        1.0,
        "The share of the budget that is gone, from 0 to 1"
    ));

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let edit = Settings::edit(pspec.name(), value);
        let outcome = settings::update(&self.settings, &self.state, &edit, |_, _, _| {
            let is_fixed = matches!(pspec.name(), "location" | "ledger");
            if is_fixed { Err(Fault::in_use("a budget")) } else { Ok(()) }
        });
        settings::announce(&*self.obj(), pspec, outcome);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "spent" => with(&self.state, |state| Ok(state.budget.spent()))
                .unwrap_or_else(|_| lock(&self.accounts).spent)
                .to_value(),
            _ => lock(&self.settings).get(pspec),
        }
    }
}

impl ElementImpl for PrivacyBudget {
    details!(
        "Privacy budget",
        "Filter/Audio",
        "Passes a plant's input until a differential-privacy budget is spent",
        caps::sink_and_src(&caps::floats())
    );
}

impl BaseTransformImpl for PrivacyBudget {
    filter!(AlwaysInPlace, settle);

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let settings = settings::start(&self.settings, &self.state, |settings| {
            settings.design.refresh();
            lock(&self.accounts).open(settings)
        })?;
        gst::info!(CAT, imp = self, "starts, with the ledger {:?}", settings.ledger);
        Ok(())
    }

    fn set_caps(&self, caps: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        gst::debug!(CAT, imp = self, "charges every channel of {caps}");
        with(&self.state, |state| state.stream.timeline.set_caps(caps, |_| Ok(())))
            .map_err(|fault| fault.decline(&*self.obj()))
    }

    /// It is called until it has no buffer to give. So what was paid for goes on first, and the
    /// next call stops the stream.
    fn generate_output(&self) -> Result<Output, gst::FlowError> {
        let charged = self.take_queued_buffer().map(|buffer| self.charge(buffer)).transpose();
        if let Some(paid) = charged.map_err(|fault| fault.halt(&*self.obj()))?.flatten() {
            return Ok(Output::Buffer(paid));
        }
        let cut_off = lock(&self.state).as_mut().and_then(|state| state.stream.cut_off.take());
        let Some(refusal) = cut_off else { return Ok(Output::NoOutput) };
        gst::debug!(CAT, imp = self, "stops the stream: {refusal}");
        if lock(&self.settings).on_exhausted == OnExhausted::Error {
            let fault = Fault::resource(gst::ResourceError::NoSpaceLeft, refusal.to_string());
            return Err(fault.halt(&*self.obj()));
        }
        self.obj().src_pad().push_event(gst::event::Eos::new());
        Err(gst::FlowError::Eos)
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if let Err(fault) = with(&self.state, |state| state.stream.timeline.follow(&event)) {
            return fault.reject(&*self.obj());
        }
        if event.type_() == gst::EventType::Eos {
            if self.obj().src_pad().pad_flags().contains(gst::PadFlags::EOS) {
                return true;
            }
            self.report();
        }
        self.parent_sink_event(event)
    }

    fn query(&self, side: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        let parent = |query: &mut _| BaseTransformImplExt::parent_query(self, side, query);
        self.receipt(query).map(|receipt| receipt.write(query)).is_some()
            || caps::answer(query, Needs::default, parent)
    }
}

impl PrivacyBudget {
    /// Edits the settings, unchecked. The design and the ledger count from the next start.
    pub fn preset(&self, edit: impl FnOnce(&mut Settings)) {
        edit(&mut lock(&self.settings));
    }

    fn settle(&self) {
        let settled = lock(&self.state).take().map(|state| lock(&self.accounts).close(state));
        if let Some(Err(error)) = settled {
            warn(&*self.obj(), &format!("the ledger shows more than was spent: {error}"));
        }
    }

    /// Returns what may go on.
    fn charge(&self, buffer: gst::Buffer) -> Result<Option<gst::Buffer>, Fault> {
        let element = self.obj();
        let verdict = with(&self.state, |state| state.charge(&lock(&self.settings), buffer))?;
        if verdict.is_first && Role::Plant.around(&*element) == (true, false) {
            warn(
                &*element,
                "this stands after the plant, so it charges the output and there is no privacy \
                 guarantee: put it before firplant",
            );
        }
        if verdict.is_report_due {
            self.report();
        }
        let will_fail = || lock(&self.settings).on_exhausted == OnExhausted::Error;
        if let Some(refusal) = verdict.news.filter(|_| !will_fail()) {
            warn(&*element, &refusal.to_string());
        }
        Ok(verdict.buffer)
    }

    fn report(&self) {
        if let Ok(fields) = with(&self.state, |state| Ok(state.report())) {
            gst::debug!(CAT, imp = self, "posts {fields}");
            let element = self.obj();
            common::post(&*element, gst::message::Element::builder(fields).src(&*element).build());
        }
    }

    /// The answer to `query`, if it asks for this budget.
    fn receipt(&self, query: &gst::QueryRef) -> Option<Receipt> {
        let ((design, rate), state) = (Receipt::question(query)?, lock(&self.state));
        let state = state.as_ref().filter(|state| state.budget.design().fingerprint() == design)?;
        Some(Receipt {
            budget: self.obj().clone().upcast(),
            frames: state.stream.passed.at(rate).unwrap_or(0),
            channels: state.stream.timeline.layout()?.format.channels() as u32,
        })
    }
}
