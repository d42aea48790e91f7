//! The elements inside `privacyplant`. Nothing here posts or notifies, so a lock may be held.

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::settings::{Order, Settings};
use crate::common::{Fault, property};
use crate::firplant::FirPlant;
use crate::privacybudget::PrivacyBudget;
use crate::privacynoise::PrivacyNoise;
use crate::privacytuner::PrivacyTuner;

pub struct Parts {
    limiter: FirPlant,
    /// It lasts as long as the bin, and so does what it has spent.
    pub budget: PrivacyBudget,
    tuner: PrivacyTuner,
    plant: FirPlant,
    pub noise: PrivacyNoise,
}

impl Default for Parts {
    fn default() -> Self {
        fn named<T: IsA<glib::Object> + glib::object::IsClass>(name: &str) -> T {
            glib::Object::builder().property("name", name).build()
        }
        let limiter: FirPlant = named("limiter");
        limiter.set_property("taps", property::to_array(&[1.0]));
        Self {
            limiter,
            budget: named("budget"),
            tuner: named("tuner"),
            plant: named("plant"),
            noise: named("noise"),
        }
    }
}

impl Parts {
    pub fn in_order(&self, order: Order) -> Vec<&gst::Element> {
        let (limiter, plant) = (self.limiter.upcast_ref(), self.plant.upcast_ref());
        let noise = self.noise.upcast_ref();
        match order {
            Order::OutputNoise => vec![plant, noise],
            Order::InputNoise => vec![limiter, noise, plant],
            Order::Tuned => vec![limiter, self.tuner.upcast_ref(), plant, noise],
            Order::Private => vec![limiter, self.budget.upcast_ref(), plant, noise],
        }
    }

    pub fn clipped(&self) -> u64 {
        self.limiter.imp().clipped() + self.plant.imp().clipped()
    }

    /// Gives them all the settings, before they start.
    pub fn prepare(&self, settings: &Settings) -> Result<(), Fault> {
        [&self.limiter, &self.plant].iter().for_each(|part| part.imp().forget_clipped());
        let private = settings.design()?.private;
        self.budget.imp().preset(|budget| {
            budget.design = private.map(Into::into).unwrap_or_default();
            budget.ledger.clone_from(&settings.ledger);
        });
        self.noise.imp().update(&|noise| {
            (noise.is_part, noise.seed) = (true, settings.seed);
            noise.follow = settings.order() == Order::Tuned;
        })?;
        self.set_noise(settings)?;
        self.set_plant(settings)
    }

    /// Returns what the user should know of the new noise.
    pub fn set_noise(&self, settings: &Settings) -> Result<Option<&'static str>, Fault> {
        let design = settings.design()?;
        let weakness = self.noise.imp().update(&|noise| {
            noise.noise = design.clone().into();
            noise.distribution = Default::default();
            noise.adopt_file();
        })?;
        // This withdraws the tuner's taps, so the white noise to fall back on has to be there.
        self.tuner.imp().retune(&settings.for_tuner())?;
        Ok(weakness)
    }

    /// Gives them all but the noise.
    pub fn set_plant(&self, settings: &Settings) -> Result<(), Fault> {
        let mut plant = settings.for_plant();
        let taps = plant.taps.usable().cloned();
        // What was checked is what runs: the part does not read the file again.
        plant.taps = taps.map(Into::into).unwrap_or_default();
        self.plant.imp().update(&|own| own.clone_from(&plant))?;
        self.limiter.imp().update(&|limiter| limiter.input_limit = settings.input_limit())?;
        self.budget.imp().preset(|budget| budget.on_exhausted = settings.on_exhausted);
        Ok(())
    }
}
