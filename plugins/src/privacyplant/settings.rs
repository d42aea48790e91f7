//! The properties of `privacyplant`, and what it refuses to run with.

use firveil::Taps;
use firveil::design::Placement;
use firveil::io::NoiseFile;

use crate::common::caps::Needs;
use crate::common::property::Until::{Playing, Ready};
use crate::common::property::{check_amount, choice, count, location, number, seed, switch, taps};
use crate::common::{Fault, Loaded, settings};
use crate::firplant::secret::Secret;
use crate::privacybudget::settings::OnExhausted;
use crate::{firplant, privacytuner};

/// The most taps that it designs its own noise for. The best noise for a longer plant has much the
/// same spectrum, and costs far more to find.
const TUNED_LENGTH: usize = 32;

settings::declare! {
    plant: Loaded<Secret> = location("plant-location", Playing,
        "A file that holds the secret impulse response. \
         Of plant-location and plant-taps, the one set last wins")
        | taps("plant-taps", Playing, "The impulse response, one gain for each sample of lag");
    design: Loaded<NoiseFile> = location("design-location", Playing,
        "A design from `firveil design` or `firveil dp`");
    noise_variance: f64 = number("noise-variance", 0.0, Playing,
        "In place of a design: the variance of noise that it designs as the signal passes, \
         in sample units squared");
    input_limit: f64 = number("input-limit", 1.0, Playing,
        "Clamps the input to plus or minus this, where 1 is full scale. It must be above 0. \
         Unless it is set, it is the design's");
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
    has_input_limit: bool;
}

/// The order of the elements, which follows from the kind of design.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// The plant with its limit, then the noise.
    OutputNoise,
    /// The limit, the noise, the plant. A later limit would clip the noise off a tall input.
    InputNoise,
    /// The limit, the tuner, the plant, the noise. So the tuner hears what the plant hears.
    Tuned,
    /// The limit, the budget, the plant, the noise. So the budget charges what the plant hears.
    Private,
}

impl Settings {
    /// The design, or with `noise-variance` the white noise that comes before the tuner's.
    pub fn design(&self) -> Result<NoiseFile, Fault> {
        check_amount("noise-variance", self.noise_variance)?;
        match (self.design.get()?, self.noise_variance > 0.0) {
            (Some(design), false) => Ok(design.clone()),
            (None, true) => Ok(Taps::new([self.noise_variance.sqrt()])?.into()),
            (Some(_), true) => Err(Fault::settings(
                "design-location and noise-variance each say what noise to add: set only one",
            )),
            (None, false) => Err(Fault::settings(
                "there is no noise: set noise-variance, or set design-location to a design from \
                 `firveil design`",
            )),
        }
    }

    /// The order, if these settings protect the plant.
    pub fn checked(&self) -> Result<Order, Fault> {
        let plant = self.plant.require("there is no plant: set plant-location or plant-taps")?;
        if let Some(path) = self.for_plant().design_in_place_of_plant() {
            return Err(Fault::settings(format!(
                "{path} is a design for noise, not a plant: give it as design-location"
            )));
        }
        let (design, limit) = (self.design()?, self.input_limit());
        let flaw = if !(limit > 0.0 && limit.is_finite()) {
            "with no input-limit, a tall enough impulse reads the plant through any noise: \
             give a finite number above 0"
        } else if design.taps.channels().iter().any(|taps| taps.iter().all(|tap| tap * tap == 0.0))
        {
            "the design's taps are all zero, so it would protect nothing: give another design"
        } else if self.order() != Order::Tuned
            && design.private.is_none()
            && plant.fixed().is_some_and(|plant| design.taps.channels() == plant.channels())
        {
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

    pub fn order(&self) -> Order {
        match self.design.usable() {
            Some(design) if design.private.is_some() => Order::Private,
            Some(design) if design.placement == Placement::Input => Order::InputNoise,
            Some(_) => Order::OutputNoise,
            None => Order::Tuned,
        }
    }

    /// A design's figures count on the limit that it was made for.
    pub fn input_limit(&self) -> f64 {
        let designed = self.design.usable().and_then(|design| design.input_limit);
        designed.filter(|_| !self.has_input_limit).unwrap_or(self.input_limit)
    }

    /// Why the design's figures do not hold here, if they do not.
    pub fn design_warning(&self) -> Option<String> {
        const LOOP: &str = "this design is for a plant inside a loop, and privacyplant runs none, so its \
                            figures do not hold: put privacynoise on the reading, before the controller";
        let design = self.design.usable()?;
        design.is_in_loop.then(|| LOOP.into()).or_else(|| design.limit_warning(self.input_limit()))
    }

    /// Likewise they count on the sensor noise that it was made for.
    pub fn sensor_variance(&self) -> f64 {
        let designed = self.design.usable().and_then(|design| design.sensor_variance);
        designed.filter(|_| !self.has_sensor_variance).unwrap_or(self.sensor_variance)
    }

    /// The settings of the `firplant` that holds the secret.
    pub fn for_plant(&self) -> firplant::settings::Settings {
        let mut taps = self.plant.clone();
        // Under a design for a slow plant, each frame stands for one of its steps.
        if let Some(Secret::Continuous(_, step)) = taps.usable_mut() {
            *step = self.design.usable().and_then(|design| design.taps.step());
        }
        firplant::settings::Settings {
            taps,
            inputs: self.inputs,
            sensor_variance: self.sensor_variance(),
            seed: self.seed,
            input_limit: if self.order() == Order::OutputNoise { self.input_limit() } else { 0.0 },
            drain: self.drain,
            resample: self.resample,
        }
    }

    pub fn for_tuner(&self) -> privacytuner::settings::Settings {
        let length =
            self.plant.usable().map_or(1, |it| it.fixed().map_or(TUNED_LENGTH, Taps::length));
        privacytuner::settings::Settings {
            length: length.min(TUNED_LENGTH) as u32,
            noise_variance: self.noise_variance,
            sensor_variance: self.sensor_variance,
            adversary: privacytuner::settings::Adversary::Informed,
            is_part: true,
            hears_one_channel: self.inputs > 0,
            ..Default::default()
        }
    }

    pub fn needs(&self, side: gst::PadDirection) -> Needs {
        self.for_plant().needs(side).or(Needs::of(self.design.usable().map(|design| &design.taps)))
    }

    /// The variance of the added noise in each output at a gain of 1, or one for them all.
    pub fn noise_variances(&self, rate: u32) -> Result<Vec<f64>, Fault> {
        Ok(self
            .design()?
            .output_variances(&self.for_plant().checked()?.at(rate)?, self.inputs as usize)?)
    }
}
