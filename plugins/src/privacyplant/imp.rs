use std::sync::Mutex;

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::ends::{self, State};
use super::parts::Parts;
use super::settings::{Order, Settings};
use crate::common::property::{self, Until};
use crate::common::{CAT, Fault, caps, details, lock, properties, settings, warn};

pub struct PrivacyPlant {
    /// Held from when a setter or a start reads the settings until the parts have them, so that
    /// none undoes another's work. The stream never takes it, so it may be held while long taps
    /// are planned.
    turn: Mutex<()>,
    pub(super) settings: Mutex<Settings>,
    pub(super) state: Mutex<Option<State>>,
    pub(super) sink: gst::GhostPad,
    pub(super) src: gst::GhostPad,
    pub(super) parts: Parts,
}

#[glib::object_subclass]
impl ObjectSubclass for PrivacyPlant {
    const NAME: &'static str = "GstFirveilPrivacyPlant";
    type Type = super::PrivacyPlant;
    type ParentType = gst::Bin;

    fn new() -> Self {
        let [sink, src] = ends::new_pads();
        let (turn, settings, state, parts) = Default::default();
        Self { turn, settings, state, sink, src, parts }
    }
}

impl ObjectImpl for PrivacyPlant {
    properties!(
        property::controllable(
            "gain",
            1.0,
            Until::Playing,
            "A linear factor on the noise's amplitude, above 0. A private design needs 1 or more. To \
             control it, use an absolute binding"
        ),
        property::clipped(),
        property::reading(
            "spent",
            1.0,
            "For a private design: the share of its budget that is gone, from 0 to 1"
        )
    );

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let (element, name) = (self.obj(), pspec.name());
        let outcome = match name {
            // A controller sets it from the stream, so it is the part's alone and waits for no turn.
            "gain" => {
                let edit = crate::privacynoise::settings::Settings::edit(name, value);
                self.parts.noise.imp().update(&edit).map(|_| Vec::new())
            }
            _ => self.change(name, &Settings::edit(name, value)),
        };
        match outcome {
            Err(fault) if element.control_binding(name).is_some() => {
                self.parts.noise.imp().refuse_control(element.upcast_ref(), value, fault);
            }
            outcome => {
                outcome.iter().flatten().for_each(|text| warn(&*element, text));
                settings::announce(&*element, pspec, outcome.map(drop));
            }
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "gain" => self.parts.noise.imp().gain().to_value(),
            "clipped" => self.parts.clipped().to_value(),
            "spent" => self.parts.budget.property_value("spent"),
            "input-limit" => lock(&self.settings).input_limit().to_value(),
            "sensor-variance" => lock(&self.settings).sensor_variance().to_value(),
            _ => lock(&self.settings).get(pspec),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        for pad in [&self.sink, &self.src] {
            self.obj().add_pad(pad).expect("the two pads have different names");
        }
    }
}

impl GstObjectImpl for PrivacyPlant {}

impl BinImpl for PrivacyPlant {}

impl ElementImpl for PrivacyPlant {
    details!(
        "Protected plant",
        "Filter/Effect/Audio",
        "Runs a secret impulse response with an input limit and the noise that protects it",
        caps::sink_and_src(
            &gst_audio::AudioCapsBuilder::new().channels_range(caps::CHANNELS).build()
        )
    );

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let is_start = transition == gst::StateChange::ReadyToPaused;
        let outcome = match is_start.then(|| self.start()) {
            Some(Err(fault)) => {
                fault.post(&*self.obj());
                Err(gst::StateChangeError)
            }
            _ => self.parent_change_state(transition),
        };
        if transition == gst::StateChange::PausedToReady || is_start && outcome.is_err() {
            self.stop();
        }
        outcome
    }
}

impl PrivacyPlant {
    fn start(&self) -> Result<(), Fault> {
        let turn = lock(&self.turn);
        let settings = {
            let mut settings = lock(&self.settings);
            settings.plant.refresh();
            settings.design.refresh();
            settings.clone()
        };
        let order = settings.checked()?;
        self.parts.prepare(&settings)?;
        *lock(&self.state) = Some(State::new(order));
        self.expect_noise(&settings)?;
        drop(turn);

        gst::info!(CAT, imp = self, "starts, in the order for {order:?}");
        settings.design_warning().inspect(|text| warn(&*self.obj(), text));
        self.link(order).map_err(|error| {
            Fault::settings(format!("its parts cannot be linked ({error}): add none to this bin"))
        })
    }

    /// Until this has succeeded the two pads lead nowhere, so nothing can pass.
    fn link(&self, order: Order) -> Result<(), glib::BoolError> {
        let chain = self.parts.in_order(order);
        self.obj().add_many(&chain)?;
        for pair in chain.windows(2) {
            pair[0].link_pads_full(None, pair[1], None, gst::PadLinkCheck::empty())?;
        }
        self.sink.set_target(chain[0].static_pad("sink").as_ref())?;
        self.src.set_target(chain[chain.len() - 1].static_pad("src").as_ref())
    }

    /// Takes the parts out, as the next design may need another order.
    fn stop(&self) {
        gst::info!(CAT, imp = self, "stops");
        // These fail only for what is already undone.
        for pad in [&self.sink, &self.src] {
            let _ = pad.set_target(None::<&gst::Pad>);
        }
        for part in self.obj().children() {
            let _ = (part.set_state(gst::State::Null), self.obj().remove(&part));
        }
        *lock(&self.state) = None;
    }

    /// Takes one new value, if the parts do. Returns what the user should know of it.
    fn change(&self, name: &str, edit: &dyn Fn(&mut Settings)) -> Result<Vec<String>, Fault> {
        let _turn = lock(&self.turn);
        let (mut wanted, mut warnings) = (lock(&self.settings).clone(), Vec::new());
        edit(&mut wanted);
        wanted.has_sensor_variance |= name == "sensor-variance";
        wanted.has_input_limit |= name == "input-limit";
        let running = lock(&self.state).as_ref().map(|state| state.order);
        if let Some(order) = running {
            if wanted.checked()? != order {
                return Err(Fault::in_use("the kind of design"));
            }
            if matches!(name, "design-location" | "noise-variance")
                || name == "sensor-variance" && order == Order::Tuned
            {
                warnings.extend(self.parts.set_noise(&wanted)?.map(String::from));
            }
            self.parts.set_plant(&wanted)?;
            self.expect_noise(&wanted)?;
            if matches!(name, "design-location" | "input-limit") {
                warnings.extend(wanted.design_warning());
            }
        }
        // Freeing long taps takes a while, and is not to be done under this lock.
        let _old = std::mem::replace(&mut *lock(&self.settings), wanted);
        Ok(warnings)
    }

    /// Tells the way out how much noise each channel should have.
    fn expect_noise(&self, settings: &Settings) -> Result<(), Fault> {
        // Only input noise through a continuous plant depends on the rate.
        let caps = self.obj().static_pad("sink").and_then(|pad| pad.current_caps());
        let rate = caps.and_then(|caps| caps.structure(0)?.get::<i32>("rate").ok());
        let variances = settings.noise_variances(rate.map_or(1, i32::unsigned_abs))?;
        if let Some(State { watch, .. }) = &mut *lock(&self.state) {
            (watch.variances, watch.floor) = (variances, settings.sensor_variance());
        }
        Ok(())
    }
}
