//! The input that a design makes room for.

use std::fmt;

use super::Mechanism;
use super::tariff::Tariff;
use crate::dsp::Convolver;
use crate::error::{positive, require};
use crate::{Error, Result, Taps};

/// How much input r a design must hide. Samples count over all channels together.
///
/// Only its size matters: the budget later admits any input that costs no more.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Probe<'a> {
    /// As much as these samples.
    Samples(&'a [f64]),
    /// Any input of this length and peak.
    Bounded {
        /// N, the number of samples.
        samples: u64,
        /// The largest |r|.
        peak: f64,
    },
}

impl Probe<'_> {
    /// Checks that the probe is finite and not silent, as every other method assumes.
    pub(super) fn check(self) -> Result<()> {
        require!(self.length() > 0, "the probe has no samples: give at least one");
        match self {
            Self::Bounded { peak, .. } => positive("the probe's peak", peak).map(drop),
            Self::Samples(samples) => match samples.iter().position(|r| !r.is_finite()) {
                Some(index) => Err(Error::Invalid(format!(
                    "sample {index} of the probe is {}: every sample must be a finite number",
                    samples[index]
                ))),
                None if samples.iter().all(|&r| r == 0.0) => Err(Error::Invalid(
                    "the probe is silent, so the sensitivity is 0: give one that is not all zeros"
                        .into(),
                )),
                None => Ok(()),
            },
        }
    }

    fn length(self) -> u64 {
        match self {
            Self::Samples(samples) => samples.len() as u64,
            Self::Bounded { samples, .. } => samples,
        }
    }

    /// ‖r‖₁ for Laplace noise, ‖r‖₂ for Gaussian.
    pub(super) fn norm(self, mechanism: Mechanism) -> f64 {
        match mechanism {
            Mechanism::Laplace => self.sum(f64::abs),
            Mechanism::Gaussian => self.sum(|r| r * r).sqrt(),
        }
    }

    /// The level of a constant probe of the same length and norm.
    pub(super) fn typical_level(self, mechanism: Mechanism) -> f64 {
        let ones = Probe::Bounded { samples: self.length(), peak: 1.0 };
        self.norm(mechanism) / ones.norm(mechanism)
    }

    fn sum(self, term: impl Fn(f64) -> f64) -> f64 {
        match self {
            Self::Samples(samples) => samples.iter().copied().map(term).sum(),
            Self::Bounded { samples, peak } => samples as f64 * term(peak),
        }
    }

    /// Enough to pay for the whole probe, whether it arrives as F64 or rounded to F32.
    pub(super) fn cost(self, tariff: Tariff) -> u128 {
        let charge = |r: f64| {
            let narrow = r as f32;
            let rounded = if narrow.is_normal() { f64::from(narrow) } else { r };
            tariff.charge(r.abs().max(rounded.abs()))
        };
        match self {
            Self::Samples(samples) => {
                samples.iter().copied().map(charge).fold(0, u128::saturating_add)
            }
            Self::Bounded { samples, peak } => charge(peak).saturating_mul(samples.into()),
        }
    }

    /// The mean square of the plant's response. A bounded probe counts as white, at its peak.
    pub(super) fn response_power(self, plant: &Taps) -> Result<f64> {
        plant.mono("the plant")?;
        match self {
            Self::Bounded { peak, .. } => Ok(peak * peak * plant.energy()),
            Self::Samples(samples) => {
                let mut response = samples.to_vec();
                Convolver::new(plant, 1)?.process(&mut response);
                Ok(response.iter().map(|y| y * y).sum::<f64>() / response.len() as f64)
            }
        }
    }
}

/// Shows the length and not the samples, of which there may be millions.
impl fmt::Debug for Probe<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Probe").field("samples", &self.length()).finish_non_exhaustive()
    }
}
