//! How much noise may be added.

use crate::Result;
use crate::error::{positive, require};
use crate::step::rounded;

/// The price of protection. Each form fixes the power that the noise adds at the output, which
/// inside a loop is the loop's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// γ₁, the variance of the added noise and the sensor noise together.
    MaxVariance(f64),
    /// ρ, that variance as a multiple of the sensor variance.
    MaxRatio(f64),
    /// The added power alone, as 10·log₁₀.
    NoiseDb(f64),
    /// γ₂: choose the power that minimises 1/error + γ₂·power. It may be zero.
    Weight(f64),
}

/// A [`Budget`] that has been checked.
pub(super) enum Allowance {
    Power(f64),
    Weight(f64),
}

impl Budget {
    /// `floor` is the variance that the sensor's noise has at the output, which a loop changes.
    pub(super) fn allowance(self, sensor_variance: f64, floor: f64) -> Result<Allowance> {
        let in_loop = |variance: f64| {
            require!(
                variance >= floor,
                "inside this loop the sensor's noise alone gives the output a variance of {}, \
                 about {:.1} times its own, and the budget is {variance}: raise it, or retune the controller",
                rounded(floor),
                floor / sensor_variance
            );
            Ok(variance - floor)
        };
        let power = match self {
            Self::Weight(weight) => return positive("the weight", weight).map(Allowance::Weight),
            Self::MaxVariance(variance) if floor != sensor_variance => in_loop(variance)?,
            Self::MaxRatio(ratio) if floor != sensor_variance => in_loop(ratio * sensor_variance)?,
            Self::MaxVariance(variance) => {
                require!(
                    variance >= sensor_variance,
                    "the variance budget {variance} must be at least the sensor variance {sensor_variance}, \
                     which it includes: raise it"
                );
                variance - sensor_variance
            }
            Self::MaxRatio(ratio) => {
                require!(
                    sensor_variance > 0.0,
                    "a ratio needs a sensor variance above 0: give one, or another kind of budget"
                );
                require!(
                    ratio >= 1.0,
                    "the ratio {ratio} must be at least 1, since it includes the sensor variance: raise it"
                );
                (ratio - 1.0) * sensor_variance
            }
            Self::NoiseDb(level) => {
                require!(
                    level.abs() <= 1000.0,
                    "the noise level is {level} dB: give one between -1000 and 1000"
                );
                10_f64.powf(level / 10.0)
            }
        };
        require!(
            power <= 1e100,
            "the budget allows a noise power of {power:e}: give one below 1e100"
        );
        Ok(Allowance::Power(power))
    }
}

/// The error as a function of the noise's power p, for the best shape: `slope·p + intercept`.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub(super) slope: f64,
    pub(super) intercept: f64,
}

impl Line {
    pub(super) fn at(self, power: f64) -> f64 {
        self.slope * power + self.intercept
    }

    /// The power that minimises 1/error + weight·power: 1/√(γ₂λ₁) − c/λ₁, or none.
    pub(super) fn best_power(self, weight: f64) -> f64 {
        (1.0 / (weight * self.slope).sqrt() - self.intercept / self.slope).max(0.0)
    }
}

impl Allowance {
    /// The power to spend against an adversary whose error follows `line`.
    pub(super) fn power(&self, line: Line) -> f64 {
        match *self {
            Self::Power(power) => power,
            Self::Weight(weight) => line.best_power(weight),
        }
    }
}
