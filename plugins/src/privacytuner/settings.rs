//! The properties of `privacytuner`.

use firveil::design::{self, Problem, Tuner, Tuning};
use gst::glib;

use crate::common::property::Until::{self, Playing, Ready};
use crate::common::property::{self, SECOND, choice, count, number, span};
use crate::common::{Fault, Layout, settings};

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

settings::declare! {
    length: u32 = count("length", LENGTH, "The number of taps that the adversary estimates");
    noise_length: u32 = count("noise-length", LENGTH, "The number of taps in the noise filter");
    noise_variance: f64 = number("noise-variance", 0.0, Ready,
        "The power of the noise, in sample units squared. Required");
    sensor_variance: f64 = number("sensor-variance", 0.0, Ready,
        "The variance of the sensor's noise, in sample units squared");
    adversary: Adversary = choice("adversary", Adversary::Unaware, Ready,
        "Whose error the noise is to maximise");
    band_low: f64 = number("band-low", 0.0, Ready,
        "Count only the error above this frequency, in Hz");
    band_high: f64 = number("band-high", 0.0, Ready,
        "Count only the error below this frequency, in Hz (0 = half the rate)");
    interval: u64 = period("interval", SECOND, Playing,
        "Stream time from one design to the next, in nanoseconds");
    memory: u64 = span("memory", 0, Ready,
        "The time in which the past's weight falls to 1/e, in nanoseconds (0 = keep it all)");
    white_fraction: f64 = number("white-fraction", Tuning::WHITE_FRACTION, Ready,
        "The share of the power, from 0 to 1, that stays white against a misleading probe");
    /// Whether it is inside a `privacyplant`, where the time between designs grows.
    is_part: bool;
    /// Whether one design, for the first channel, serves them all.
    hears_one_channel: bool;
}

fn period(name: &str, default: u64, until: Until, blurb: &str) -> glib::ParamSpec {
    let period = glib::ParamSpecUInt64::builder(name).minimum(1).default_value(default);
    property::describe(period, name, until, blurb).build()
}

impl Settings {
    /// The time from the design with this number to the next, in nanoseconds.
    ///
    /// Inside a `privacyplant` it forgets nothing, so each design differs less from the last. There
    /// the time doubles, within bounds in frames that keep the cost low at any rate.
    pub fn interval_after(&self, designs: u32, layout: Layout) -> u64 {
        if !self.is_part {
            return self.interval;
        }
        let [shortest, longest] =
            [1 << 8, 1 << 19].map(|frames| layout.duration(frames).nseconds());
        self.interval
            .max(shortest)
            .saturating_mul(1 << designs.min(16))
            .min(longest.max(self.interval))
    }

    /// A tuner for one channel. With no layout, it checks all that does not depend on the rate.
    pub fn tuner(&self, layout: Option<Layout>) -> Result<Tuner, Fault> {
        if self.noise_variance == 0.0 {
            return Err(Fault::settings("there is no power to spend: set noise-variance"));
        }
        let mut problem = Problem::new(self.length as usize);
        problem.noise_length = self.noise_length as usize;
        problem.sensor_variance = self.sensor_variance;
        problem.adversary = match self.adversary {
            Adversary::Unaware => design::Adversary::Unaware,
            Adversary::Informed => design::Adversary::Informed,
        };
        problem.rate = layout.map(|layout| layout.format.rate());
        problem.band = property::band(self.band_low, self.band_high, problem.rate)?;
        let mut tuning = Tuning::new(self.noise_variance);
        tuning.white_fraction = self.white_fraction;
        if let Some(layout) = layout {
            tuning.memory = layout.frames_in(self.memory).max(self.memory.min(1));
        }
        Ok(Tuner::new(&problem, &tuning)?)
    }
}
