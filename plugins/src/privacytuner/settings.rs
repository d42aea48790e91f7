//! The properties of `privacytuner`.

use firveil::design::{self, Problem, Tuner, Tuning};
use gst::glib;
use gst::prelude::*;

use crate::common::property::{self, Until, describe, get};
use crate::common::{Fault, Layout};

const LENGTH: u32 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstFirveilAdversary")]
pub enum Adversary {
    #[default]
    #[enum_value(name = "Takes the noise to be white", nick = "unaware")]
    Unaware,
    #[enum_value(name = "Knows the noise's spectrum", nick = "informed")]
    Informed,
}

#[derive(Clone)]
pub struct Settings {
    length: u32,
    pub noise_length: u32,
    pub noise_variance: f64,
    sensor_variance: f64,
    adversary: Adversary,
    band: [f64; 2],
    pub interval: u64,
    memory: u64,
    white_fraction: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            length: LENGTH,
            noise_length: LENGTH,
            noise_variance: 0.0,
            sensor_variance: 0.0,
            adversary: Adversary::default(),
            band: [0.0; 2],
            interval: property::SECOND,
            memory: 0,
            white_fraction: Tuning::WHITE_FRACTION,
        }
    }
}

pub fn properties() -> Vec<glib::ParamSpec> {
    let amount = |name, blurb| property::amount(name, Until::Ready, blurb);
    vec![
        property::count("length", LENGTH, "The number of taps that the adversary estimates"),
        property::count("noise-length", LENGTH, "The number of taps in the noise filter"),
        amount("noise-variance", "The power of the noise, in sample units squared. Required"),
        amount("sensor-variance", "The variance of the sensor's noise, in sample units squared"),
        describe(
            glib::ParamSpecEnum::builder::<Adversary>("adversary"),
            Until::Ready,
            "Whose error the noise is to maximise",
        )
        .build(),
        amount("band-low", "Count only the error above this frequency, in Hz"),
        amount("band-high", "Count only the error below this frequency, in Hz (0 = half the rate)"),
        describe(
            glib::ParamSpecUInt64::builder("interval").minimum(1).default_value(property::SECOND),
            Until::Playing,
            "Stream time from one design to the next, in nanoseconds",
        )
        .build(),
        property::span(
            "memory",
            0,
            Until::Ready,
            "The time in which the past's weight falls to 1/e, in nanoseconds (0 = keep it all)",
        ),
        describe(
            property::number("white-fraction", Tuning::WHITE_FRACTION),
            Until::Ready,
            "The share of the power, from 0 to 1, that stays white against a misleading probe",
        )
        .build(),
    ]
}

impl Settings {
    pub fn set(&mut self, name: &str, value: &glib::Value) {
        match name {
            "length" => self.length = get(value),
            "noise-length" => self.noise_length = get(value),
            "noise-variance" => self.noise_variance = get(value),
            "sensor-variance" => self.sensor_variance = get(value),
            "adversary" => self.adversary = get(value),
            "band-low" => self.band[0] = get(value),
            "band-high" => self.band[1] = get(value),
            "interval" => self.interval = get(value),
            "memory" => self.memory = get(value),
            "white-fraction" => self.white_fraction = get(value),
            _ => unreachable!("there is no property {name}"),
        }
    }

    pub fn get(&self, name: &str) -> glib::Value {
        match name {
            "length" => self.length.to_value(),
            "noise-length" => self.noise_length.to_value(),
            "noise-variance" => self.noise_variance.to_value(),
            "sensor-variance" => self.sensor_variance.to_value(),
            "adversary" => self.adversary.to_value(),
            "band-low" => self.band[0].to_value(),
            "band-high" => self.band[1].to_value(),
            "interval" => self.interval.to_value(),
            "memory" => self.memory.to_value(),
            "white-fraction" => self.white_fraction.to_value(),
            _ => unreachable!("there is no property {name}"),
        }
    }

    /// A tuner for one channel. With no layout, it checks all that does not depend on the rate.
    pub fn tuner(&self, layout: Option<Layout>) -> Result<Tuner, Fault> {
        if self.noise_variance == 0.0 {
            return Err(Fault::settings("there is no power to spend: set noise-variance"));
        }
        property::check_amount("band-low", self.band[0])?;
        property::check_amount("band-high", self.band[1])?;
        let mut problem = Problem::new(self.length as usize);
        problem.noise_length = self.noise_length as usize;
        problem.sensor_variance = self.sensor_variance;
        problem.adversary = match self.adversary {
            Adversary::Unaware => design::Adversary::Unaware,
            Adversary::Informed => design::Adversary::Informed,
        };
        let mut tuning = Tuning::new(self.noise_variance);
        tuning.white_fraction = self.white_fraction;
        if let Some(layout) = layout {
            let (rate, [low, high]) = (layout.format.rate(), self.band);
            problem.rate = Some(rate);
            problem.band = (self.band != [0.0; 2])
                .then_some([low, if high == 0.0 { f64::from(rate) / 2.0 } else { high }]);
            tuning.memory = layout.frames_in(self.memory).max(self.memory.min(1));
        }
        Ok(Tuner::new(&problem, &tuning)?)
    }
}
