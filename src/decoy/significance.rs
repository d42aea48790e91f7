//! The exact chance that an innocent decoy resembles a suspect as much as this one does.
//!
//! An innocent z is standard normal in d dimensions, times a distortion that is not known. Its
//! direction is uniform whatever the distortion, so its cosine with any fixed vector has
//! P(cos > c) = ½·I(1 − c²; (d − 1)/2, ½), where I is the regularised incomplete beta function.
//! That is evaluated by its continued fraction (DLMF 8.17.22) in O(√d) steps, and as a logarithm,
//! since a true match lies far beyond the smallest float.

use std::f64::consts::LN_2;

use crate::Result;
use crate::error::require;
use crate::privacy::calibration::{log_density, mills_ratio};

/// How strongly a suspect points to one decoy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// Standard normal for a decoy that the suspect was not made from.
    pub score: f64,
    /// The chance that one such decoy scores as high. Above a score of 38 it rounds to 0.
    pub p_value: f64,
}

impl Evidence {
    pub(super) fn of_cosine(cosine: f64, dimensions: usize) -> Self {
        // The cosine's own rounding is no evidence.
        let square = (cosine * cosine).min(1.0 - 1e-14);
        let log_tail = log_incomplete_beta(1.0 - square, (dimensions - 1) as f64 / 2.0, 0.5) - LN_2;
        let (score, tail) = (normal_quantile(log_tail), log_tail.exp());
        match cosine < 0.0 {
            true => Self { score: -score, p_value: 1.0 - tail },
            false => Self { score, p_value: tail },
        }
    }
}

/// The score above which a decoy is named, such that the chance of naming anyone at all in a list
/// of innocent `decoys` is `false_alarm`. Their scores are independent, so Šidák's rule is exact.
pub fn threshold(false_alarm: f64, decoys: usize) -> Result<f64> {
    require!(
        (1e-300..=0.5).contains(&false_alarm),
        "the false-alarm rate is {false_alarm:?}: give a chance above 0 and up to 0.5, such as 1e-6"
    );
    require!(decoys > 0, "the list of decoys is empty: give at least one");
    let each = -((-false_alarm).ln_1p() / decoys as f64).exp_m1();
    Ok(normal_quantile(each.ln()))
}

/// The x ≥ 0 that a standard normal passes with a chance whose logarithm is given.
fn normal_quantile(log_tail: f64) -> f64 {
    // ln Φ(−x) is concave, so Newton's steps fall to the root from this start above it.
    (0..12).fold((-2.0 * log_tail).sqrt(), |x, _| {
        let ratio = mills_ratio(x);
        x + ratio * (log_density(x) + ratio.ln() - log_tail)
    })
}

/// ln I(x; a, b)
fn log_incomplete_beta(x: f64, a: f64, b: f64) -> f64 {
    let by_fraction = |x: f64, a: f64, b: f64| {
        let term = |index: u32| {
            let (m, k) = (f64::from(index / 2), a + f64::from(index));
            let product =
                if index.is_multiple_of(2) { m * (b - m) } else { -(a + m) * (a + b + m) };
            x * product / ((k - 1.0) * k)
        };
        let depth = 200 + 2 * (a + b).sqrt() as u32;
        let fraction = (1..=depth).rev().fold(1.0, |rest, index| 1.0 + term(index) / rest);
        let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
        a * x.ln() + b * (-x).ln_1p() - log_beta - (a * fraction).ln()
    };
    // The fraction converges fast only below the distribution's mean.
    if x < (a + 1.0) / (a + b + 2.0) {
        by_fraction(x, a, b)
    } else {
        (-by_fraction(1.0 - x, b, a).exp()).ln_1p()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn the_chance_is_an_arc_of_the_circle_and_a_cap_of_the_sphere() {
        for cosine in [-0.9, -0.2, 0.0, 0.01, 0.5, 0.999] {
            let chance = |dimensions| Evidence::of_cosine(cosine, dimensions).p_value;
            assert!((chance(2) - f64::acos(cosine) / PI).abs() < 1e-12, "{cosine}");
            assert!((chance(3) - (1.0 - cosine) / 2.0).abs() < 1e-12, "{cosine}");
        }
    }

    /// In many dimensions the score tends to the signed root of the likelihood ratio statistic.
    #[test]
    fn far_tails_keep_their_scores() {
        for cosine in [1e-4, 1e-3, 2e-3, 6e-3, 0.5_f64] {
            let expected = (-1e6 * (-cosine * cosine).ln_1p()).sqrt();
            let score = Evidence::of_cosine(cosine, 1_000_000).score;
            assert!((score / expected - 1.0).abs() < 1e-5, "{score} for {expected}");
        }
    }

    #[test]
    fn the_threshold_rises_with_the_list() {
        assert!((threshold(0.025, 1).unwrap() - 1.959964).abs() < 1e-6);
        assert!((threshold(1e-6, 1000).unwrap() - 5.997807).abs() < 1e-6);
    }
}
