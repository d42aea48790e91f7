use std::sync::{LazyLock, Mutex};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::converters::{Converters, with_mask};
use super::settings::{Order, Settings};
use crate::common::{CAT, Fault, caps, details, lock, property, settings, warn};
use crate::firplant::FirPlant;
use crate::privacybudget::PrivacyBudget;
use crate::privacynoise::PrivacyNoise;

pub struct PrivacyPlant {
    settings: Mutex<Settings>,
    state: Mutex<Option<Order>>,
    sink: gst::GhostPad,
    src: gst::GhostPad,
    converters: Result<Converters, Fault>,
    limiter: FirPlant,
    /// It lasts as long as the bin, and so does what it has spent.
    budget: PrivacyBudget,
    plant: FirPlant,
    noise: PrivacyNoise,
}

#[glib::object_subclass]
impl ObjectSubclass for PrivacyPlant {
    const NAME: &'static str = "GstFirveilPrivacyPlant";
    type Type = super::PrivacyPlant;
    type ParentType = gst::Bin;

    fn new() -> Self {
        let [sink, src] = [0, 1].map(|index| {
            gst::GhostPad::builder_from_template(&Self::pad_templates()[index])
                .event_function(|pad, parent, event| {
                    Self::catch_panic_pad_function(parent, || false, |imp| imp.on_event(pad, event))
                })
                .query_function(|pad, parent, query| {
                    Self::catch_panic_pad_function(parent, || false, |imp| imp.on_query(pad, query))
                })
                .build()
        });
        let limiter = glib::Object::builder().property("taps", property::to_array(&[1.0]));
        Self {
            settings: Mutex::default(),
            state: Mutex::default(),
            sink,
            src,
            converters: Converters::new(),
            limiter: limiter.property("name", "limiter").build(),
            budget: glib::Object::builder().property("name", "budget").build(),
            plant: glib::Object::builder().property("name", "plant").build(),
            noise: glib::Object::builder().property("name", "noise").build(),
        }
    }
}

impl ObjectImpl for PrivacyPlant {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            let blurb = "For a private design: the share of its budget that is gone, from 0 to 1";
            [Settings::properties(), vec![property::reading("spent", 1.0, blurb)]].concat()
        });
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let edit = Settings::edit(pspec.name(), value);
        let edit = |settings: &mut Settings| {
            edit(settings);
            settings.has_sensor_variance |= pspec.name() == "sensor-variance";
        };
        let mut wanted = lock(&self.settings).clone();
        edit(&mut wanted);
        let outcome = self.change(&wanted, pspec).map(|()| edit(&mut lock(&self.settings)));
        settings::announce(&*self.obj(), pspec, outcome);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "spent" => self.budget.property_value("spent"),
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
        "Runs a secret impulse response with the input limit and the noise of a design",
        caps::sink_and_src(
            &gst_audio::AudioCapsBuilder::new().channels_range(caps::CHANNELS).build()
        )
    );

    fn change_state(
        &self,
        transition: gst::StateChange,
    ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        let is_start = transition == gst::StateChange::ReadyToPaused;
        if is_start && let Err(fault) = self.start() {
            fault.post(&*self.obj());
            return Err(gst::StateChangeError);
        }
        let outcome = self.parent_change_state(transition);
        if transition == gst::StateChange::PausedToReady || is_start && outcome.is_err() {
            self.stop();
        }
        outcome
    }
}

impl PrivacyPlant {
    fn start(&self) -> Result<(), Fault> {
        let settings = {
            let mut settings = lock(&self.settings);
            settings.plant.refresh();
            settings.design.refresh();
            settings.clone()
        };
        let (order, design) = (settings.checked()?, settings.design()?);
        gst::info!(CAT, imp = self, "starts, in the order for {order:?}");
        self.pass_on(&settings)?;
        self.noise.imp().set_design(design)?;
        self.noise.set_property("seed", settings.seed);
        self.budget.imp().preset(|budget| {
            budget.design = design.private.clone().map(Into::into).unwrap_or_default();
            budget.ledger.clone_from(&settings.ledger);
        });
        self.link(order)?;
        *lock(&self.state) = Some(order);
        Ok(())
    }

    /// Until this has succeeded the two pads lead nowhere, so nothing can pass.
    fn link(&self, order: Order) -> Result<(), Fault> {
        let Converters { entry, exit } = self.converters.as_ref().map_err(Fault::clone)?;
        let (limiter, budget) = (self.limiter.upcast_ref(), self.budget.upcast_ref());
        let (plant, noise) = (self.plant.upcast_ref(), self.noise.upcast_ref());
        let middle: &[&gst::Element] = match order {
            Order::OutputNoise => &[plant, noise],
            Order::InputNoise => &[limiter, noise, plant],
            Order::Private => &[limiter, budget, plant, noise],
        };
        let chain: Vec<_> = entry.iter().chain(middle.iter().copied()).chain(exit).collect();
        let link = || -> Result<(), glib::BoolError> {
            self.obj().add_many(&chain)?;
            for pair in chain.windows(2) {
                pair[0].link_pads_full(None, pair[1], None, gst::PadLinkCheck::empty())?;
            }
            self.sink.set_target(entry[0].static_pad("sink").as_ref())?;
            self.src.set_target(exit[1].static_pad("src").as_ref())
        };
        link().map_err(|error| {
            self.stop();
            Fault::settings(format!("its parts cannot be linked ({error}): add none to this bin"))
        })
    }

    /// Takes the parts out, as the next design may need another order.
    fn stop(&self) {
        gst::info!(CAT, imp = self, "stops");
        *lock(&self.state) = None;
        // These fail only for what is already undone.
        for pad in [&self.sink, &self.src] {
            let _ = pad.set_target(None::<&gst::Pad>);
        }
        for part in self.obj().children() {
            let _ = (part.set_state(gst::State::Null), self.obj().remove(&part));
        }
        for [_, filter] in self.converters.iter().flat_map(|ends| [&ends.entry, &ends.exit]) {
            filter.set_property("caps", gst::Caps::new_any());
        }
    }

    /// Gives the parts all but the design.
    fn pass_on(&self, settings: &Settings) -> Result<(), Fault> {
        let (mut plant, taps) = (settings.for_plant(), settings.plant.usable().cloned());
        // What was checked is what runs: the part does not read the file again.
        plant.taps = taps.map(Into::into).unwrap_or_default();
        self.plant.imp().update(&|own| own.clone_from(&plant))?;
        self.limiter.set_property("input-limit", settings.input_limit);
        self.budget.set_property("on-exhausted", settings.on_exhausted);
        Ok(())
    }

    /// Follows one new value, if it has started.
    fn change(&self, settings: &Settings, pspec: &glib::ParamSpec) -> Result<(), Fault> {
        let Some(order) = *lock(&self.state) else { return Ok(()) };
        if settings.checked()? != order {
            return Err(Fault::in_use("the kind of design"));
        }
        if pspec.name() == "design-location" {
            self.noise.imp().set_design(settings.design()?)?;
            self.sink
                .current_caps()
                .inspect(|caps| self.configure(&with_mask(caps.clone()), settings));
        }
        self.pass_on(settings)
    }

    fn configure(&self, caps: &gst::Caps, settings: &Settings) {
        let Ok(converters) = &self.converters else { return };
        let is_private = *lock(&self.state) == Some(Order::Private);
        let step = converters.configure(caps, settings.for_plant().other_outputs(), is_private);
        if let Some((step, deviation)) = step.and_then(|step| Some((step, settings.deviation()?)))
            && deviation < step
        {
            let text = format!(
                "the noise (RMS {deviation:.1e}) is fainter than one step of this format \
                 ({step:.1e}), so rounding removes it and the design's figures do not hold: \
                 use a format with more bits, or a design with more noise"
            );
            warn(&*self.obj(), &text);
        }
    }

    fn on_event(&self, pad: &gst::GhostPad, mut event: gst::Event) -> bool {
        if let gst::EventView::Caps(caps) = event.view() {
            let (caps, settings) = (with_mask(caps.caps_owned()), lock(&self.settings).clone());
            self.configure(&caps, &settings);
            event = gst::event::Caps::builder(&caps).seqnum(event.seqnum()).build();
        }
        gst::Pad::event_default(pad, Some(&*self.obj()), event)
    }

    /// The converters would take anything, but what comes in must also go out.
    fn on_query(&self, pad: &gst::GhostPad, query: &mut gst::QueryRef) -> bool {
        match query.view_mut() {
            gst::QueryViewMut::AcceptCaps(query) => {
                query.set_result(query.caps().can_intersect(&pad.pad_template_caps()));
            }
            gst::QueryViewMut::Caps(query) => {
                let other = if *pad == self.sink { &self.src } else { &self.sink };
                let settings = lock(&self.settings).clone();
                let (filter, outputs) =
                    (query.filter_owned(), settings.for_plant().other_outputs());
                let asked =
                    filter.as_ref().map(|caps| caps::across(caps, pad.direction(), outputs));
                let beyond = other.peer_query_caps(asked.as_ref());
                let beyond = caps::filtered(other.pad_template_caps(), Some(&beyond));
                let own = caps::across(&beyond, other.direction(), outputs);
                query.set_result(&caps::filtered(own, filter.as_ref()));
                settings.needs(pad.direction()).narrow(query);
            }
            _ => return gst::Pad::query_default(pad, Some(&*self.obj()), query),
        }
        true
    }
}
