//! The properties of `privacyplant`, and what it refuses to run with.

use firveil::Taps;
use firveil::design::Placement;
use firveil::io::NoiseFile;

use crate::common::caps::Needs;
use crate::common::property::Until::{Playing, Ready};
use crate::common::property::{choice, count, location, number, seed, switch, taps};
use crate::common::{Fault, Loaded, settings};
use crate::firplant;
use crate::privacybudget::settings::OnExhausted;

settings::declare! {
    plant: Loaded<Taps> = location("plant-location", Playing,
        "A file that holds the secret impulse response. \
         Of plant-location and plant-taps, the one set last wins")
        | taps("plant-taps", Playing, "The impulse response, one gain for each sample of lag");
    design: Loaded<NoiseFile> = location("design-location", Playing,
        "A design from `firveil design` or `firveil dp`");
    input_limit: f64 = number("input-limit", 1.0, Playing,
        "Clamps the input to plus or minus this, where 1 is full scale. It must be above 0");
    inputs: u32 = count("inputs", 0,
        "With K above 0, the plant's file is a matrix of filters from K inputs to each output, \
         in the order LL, LR, RL, RR");
    sensor_variance: f64 = number("sensor-variance", 0.0, Playing,
        "The variance of white sensor noise at the plant's output, in place of the design's");
    drain: bool = switch("drain", false, Playing,
        "Push the response's tail at the end of the stream");
    resample: bool = switch("resample", false, Ready,
        "Convert the plant to the stream's rate, keeping its gain");
    seed: i64 = seed("seed",
        "For experiments only: whoever knows it can subtract the noise \
         (-1 = a key from the system)");
    ledger: Option<String> = location("ledger", Ready,
        "For a private design: a file that keeps what was spent through restarts and crashes");
    on_exhausted: OnExhausted = choice("on-exhausted", OnExhausted::Error, Playing,
        "For a private design: what happens from the first sample that its budget cannot pay for");
    has_sensor_variance: bool;
}

/// The order of the elements, which follows from the kind of design.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// The plant with its limit, then the noise.
    OutputNoise,
    /// The limit, the noise, the plant. A later limit would clip the noise off a tall input.
    InputNoise,
    /// The limit, the budget, the plant, the noise. So the budget charges what the plant hears.
    Private,
}

impl Settings {
    pub fn design(&self) -> Result<&NoiseFile, Fault> {
        self.design.require("there is no design: set design-location to one from `firveil design`")
    }

    /// The order, if these settings protect the plant.
    pub fn checked(&self) -> Result<Order, Fault> {
        let plant = self.plant.require("there is no plant: set plant-location or plant-taps")?;
        if let Some(path) = self.for_plant().design_in_place_of_plant() {
            return Err(Fault::settings(format!(
                "{path} is a design for noise, not a plant: give it as design-location"
            )));
        }
        let design = self.design()?;
        let flaw = if !(self.input_limit > 0.0 && self.input_limit.is_finite()) {
            "with no input-limit, a tall enough impulse reads the plant through any noise: \
             give a finite number above 0"
        } else if design.taps.channels().iter().any(|taps| taps.iter().all(|tap| tap * tap == 0.0))
        {
            "the design's taps are all zero, so it would protect nothing: give another design"
        } else if design.private.is_none() && design.taps.channels() == plant.channels() {
            "the design is the plant itself, and such noise gives its spectrum away: \
             make one with `firveil design`"
        } else if design.private.is_none() && self.ledger.is_some() {
            "a ledger keeps the budget of a private design, and this design has none: \
             unset ledger, or give a design from `firveil dp`"
        } else {
            return self.for_plant().checked().map(|_| self.order());
        };
        Err(Fault::settings(flaw))
    }

    fn order(&self) -> Order {
        match self.design.usable() {
            Some(design) if design.private.is_some() => Order::Private,
            Some(design) if design.placement == Placement::Input => Order::InputNoise,
            _ => Order::OutputNoise,
        }
    }

    /// A design's figures count on the sensor noise that it was made for.
    pub fn sensor_variance(&self) -> f64 {
        let designed = self.design.usable().and_then(|design| design.sensor_variance);
        designed.filter(|_| !self.has_sensor_variance).unwrap_or(self.sensor_variance)
    }

    /// The settings of the `firplant` that holds the secret.
    pub fn for_plant(&self) -> firplant::settings::Settings {
        firplant::settings::Settings {
            taps: self.plant.clone(),
            inputs: self.inputs,
            sensor_variance: self.sensor_variance(),
            seed: self.seed,
            input_limit: if self.order() == Order::OutputNoise { self.input_limit } else { 0.0 },
            drain: self.drain,
            resample: self.resample,
        }
    }

    pub fn needs(&self, side: gst::PadDirection) -> Needs {
        self.for_plant().needs(side).or(Needs::of(self.design.usable().map(|design| &design.taps)))
    }

    /// The standard deviation of all the noise in an output.
    pub fn deviation(&self) -> Option<f64> {
        let design = self.design.usable()?;
        let paths = if design.placement == Placement::Input { self.inputs.max(1) } else { 1 };
        let variance = design.at_output(self.plant.usable()).ok()?.energy() * f64::from(paths);
        Some((variance + self.sensor_variance()).sqrt())
    }
}
