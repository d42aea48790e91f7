use std::sync::Mutex;

use gst::glib;
use gst_base::subclass::prelude::*;

use super::settings::Settings;
use super::state::State;
use crate::common::caps::{self, Needs};
use crate::common::{
    CAT, Fault, Flow, details, filter, lock, properties, settings, subclass, warn, with,
};

#[derive(Default)]
pub struct PrivacyDecoy {
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
}

subclass!(PrivacyDecoy, "GstFirveilDecoy");

impl ObjectImpl for PrivacyDecoy {
    properties!();

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let edit = Settings::edit(pspec.name(), value);
        let outcome = settings::update(&self.settings, &self.state, &edit, |_, _, _| {
            Err(Fault::in_use("a key"))
        });
        settings::announce(&*self.obj(), pspec, outcome);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        lock(&self.settings).get(pspec)
    }
}

impl ElementImpl for PrivacyDecoy {
    details!(
        "Privacy decoy",
        "Filter/Effect/Audio",
        "Changes a real process's readings, so that every fit finds a decoy of its model",
        caps::sink_and_src(&caps::floats())
    );
}

impl BaseTransformImpl for PrivacyDecoy {
    filter!(AlwaysInPlace);

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        settings::start(&self.settings, &self.state, |settings| {
            settings.key.refresh();
            State::new(settings)
        })?;
        gst::info!(CAT, imp = self, "starts");
        Ok(())
    }

    fn set_caps(&self, caps: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        gst::debug!(CAT, imp = self, "protects the outputs in {caps}");
        with(&self.state, |state| state.set_caps(caps)).map_err(|fault| fault.decline(&*self.obj()))
    }

    fn transform_ip(&self, buffer: &mut gst::BufferRef) -> Flow {
        let warning =
            with(&self.state, |state| state.protect(buffer).map(|()| state.take_warning()))
                .map_err(|fault| fault.halt(&*self.obj()))?;
        warning.inspect(|text| warn(&*self.obj(), text));
        Ok(gst::FlowSuccess::Ok)
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        match with(&self.state, |state| state.follow(&event)) {
            Ok(()) => self.parent_sink_event(event),
            Err(fault) => fault.reject(&*self.obj()),
        }
    }

    fn query(&self, side: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        // The channels are not asked for. A converter would mix true readings into an input's.
        caps::answer(query, Needs::default, |query| {
            BaseTransformImplExt::parent_query(self, side, query)
        })
    }
}
