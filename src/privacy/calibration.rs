//! How much noise one unit of sensitivity needs for a given ε and δ.
//!
//! Laplace noise needs the scale 1/ε. Gaussian noise follows the analytic Gaussian mechanism (Balle
//! and Wang, 2018): δ falls as σ grows, so 64 steps of bisection find the least σ that is enough.
//! Each step evaluates ln δ by way of the Mills ratio, since δ and e^ε may lie beyond any float.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::require;

/// Taken off ln δ. It is many times the error in evaluating δ, so that error is never unsafe.
const LOG_DELTA_MARGIN: f64 = 1e-9;
/// This many deviations out, the normal tail is smaller than every `f64`.
const BEYOND_EVERY_DELTA: f64 = 39.0;

/// The kind of noise, and with it the kind of guarantee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mechanism {
    /// ε-private. The noise grows with ‖r‖₁.
    Laplace,
    /// (ε, δ)-private. The noise grows with ‖r‖₂.
    Gaussian,
}

impl fmt::Display for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Laplace => "laplace",
            Self::Gaussian => "gaussian",
        })
    }
}

/// How the deviation of Gaussian noise follows from ε and δ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Calibration {
    /// The smallest σ with Φ(1/2σ − εσ) − e^ε Φ(−1/2σ − εσ) ≤ δ (Balle and Wang, 2018).
    #[default]
    Exact,
    /// The paper's κ(ε, δ)/ε, which leaves out the second term. It is safe, but noisier.
    Paper,
}

impl Calibration {
    /// σ at a sensitivity of 1, for ε from 1e-9 to 1000 and δ between 0 and 1. Never too small.
    pub fn deviation(self, epsilon: f64, delta: f64) -> Result<f64> {
        check_epsilon(epsilon)?;
        require!(
            delta > 0.0 && delta < 1.0,
            "delta is {delta:?}: Gaussian noise needs one above 0 and below 1, such as 1e-6"
        );
        let target = libm::log(delta) - LOG_DELTA_MARGIN;
        // These two bracket the answer for every ε and δ that is allowed.
        let (mut weak, mut enough) = (1e-3_f64, 1e12_f64);
        for _ in 0..64 {
            let middle = (weak * enough).sqrt();
            if self.log_delta(epsilon, middle) <= target {
                enough = middle;
            } else {
                weak = middle;
            }
        }
        Ok(enough)
    }

    /// ln δ for noise of this deviation.
    ///
    /// With a = εσ − 1/2σ and b = a + 1/σ, e^ε φ(b) = φ(a). So δ = φ(a) (M(a) − M(b)), where M is
    /// the Mills ratio, and neither e^ε nor a tiny δ has to be formed.
    fn log_delta(self, epsilon: f64, deviation: f64) -> f64 {
        let width = 1.0 / deviation;
        let start = epsilon * deviation - width / 2.0;
        if start > BEYOND_EVERY_DELTA {
            return f64::NEG_INFINITY;
        }
        if start < -BEYOND_EVERY_DELTA / 2.0 {
            return 0.0;
        }
        let factor = match self {
            Self::Exact => mills_ratio_drop(start, width),
            Self::Paper => mills_ratio(start),
        };
        log_density(start) + libm::log(factor)
    }
}

/// The scale of the noise at a sensitivity of 1. Refuses an ε or δ that the mechanism cannot give.
pub(super) fn unit_scale(
    mechanism: Mechanism,
    epsilon: f64,
    delta: f64,
    calibration: Calibration,
) -> Result<f64> {
    match mechanism {
        Mechanism::Gaussian => calibration.deviation(epsilon, delta),
        Mechanism::Laplace => {
            check_epsilon(epsilon)?;
            require!(delta == 0.0, "delta is {delta:?}, but Laplace noise has a delta of 0");
            Ok((1.0 / epsilon).next_up())
        }
    }
}

fn check_epsilon(epsilon: f64) -> Result<()> {
    require!(
        (1e-9..=1000.0).contains(&epsilon),
        "epsilon is {epsilon:?}: give a number from 1e-9 to 1000"
    );
    Ok(())
}

/// ln φ(x)
pub(crate) fn log_density(x: f64) -> f64 {
    -0.5 * (x * x + libm::log(TAU))
}

/// M(x) = Φ(−x)/φ(x), for x above −37.
pub(crate) fn mills_ratio(x: f64) -> f64 {
    if x < 5.0 {
        0.5 * libm::erfc(x * FRAC_1_SQRT_2) / libm::exp(log_density(x))
    } else {
        // Laplace's continued fraction, which goes on working where Φ and φ underflow.
        1.0 / (1..=64).rev().fold(x, |rest, term| x + f64::from(term) / rest)
    }
}

/// M(start) − M(start + width), to ten digits however small the width.
fn mills_ratio_drop(start: f64, width: f64) -> f64 {
    if width > 1.0 / 256.0 {
        return mills_ratio(start) - mills_ratio(start + width);
    }
    // The difference would cancel, so integrate −M′ by Simpson's rule.
    let slope = |x: f64| 1.0 - x * mills_ratio(x);
    width / 6.0 * (slope(start) + 4.0 * slope(start + width / 2.0) + slope(start + width))
}
