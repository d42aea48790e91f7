//! Independent samples of unit variance, made in a form that the compiler vectorises.
//!
//! Gaussian samples come from the Box–Muller transform, and Laplace samples from the inverse of
//! the exponential distribution. Each costs one random word, with no branch and no rejection.
//!
//! Box–Muller turns uniform u and θ into the pair √(−2 ln u)·(cos θ, sin θ). The word for u has a
//! bit to spare, which gives the radius a sign. So θ need only cover −π/2 to π/2, where short
//! Taylor series reach the sample's precision.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use bytemuck::cast;
use num_traits::Zero;
use serde::{Deserialize, Serialize};

use super::entropy::Entropy;
use super::sample::{Sample, vectorized};

/// Samples are made in groups of this many, so that they do not depend on buffer sizes.
pub(super) const GROUP: usize = 1024;

/// The distribution of the unit-variance white noise v that drives a noise filter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Distribution {
    /// Normal. The tails end at 6.66 standard deviations in `f32` and at 9.42 in `f64`.
    #[default]
    Gaussian,
    /// Two-sided exponential. The tails end at 15.7 standard deviations in `f32`, 31.4 in `f64`.
    Laplace,
    /// Uniform between −√3 and √3.
    Uniform,
}

/// Fills `samples`, a whole number of groups. Each takes as many random bits as it is wide, so
/// the noise fills the sample's precision.
pub(super) fn fill<T: Sample>(
    distribution: Distribution,
    entropy: &mut Entropy,
    samples: &mut [T],
) {
    vectorized(
        #[inline(always)]
        || {
            for group in samples.as_chunks_mut::<GROUP>().0 {
                entropy.fill(bytemuck::cast_slice_mut(group));
                match distribution {
                    Distribution::Gaussian => {
                        let (first, second) = group.split_at_mut(GROUP / 2);
                        // Two short loops overlap their steps better than one long one.
                        for a in &mut *first {
                            *a = radius(cast(*a));
                        }
                        for (a, b) in first.iter_mut().zip(second) {
                            (*a, *b) = turn(*a, cast(*b));
                        }
                    }
                    Distribution::Laplace => {
                        for sample in group {
                            let word = cast(*sample);
                            *sample =
                                with_sign(exponential::<T>(word) * T::narrow(FRAC_1_SQRT_2), word);
                        }
                    }
                    Distribution::Uniform => {
                        for sample in group {
                            *sample = centred::<T>(cast(*sample)) * T::narrow(3_f64.sqrt());
                        }
                    }
                }
            }
        },
    );
}

/// Box and Muller's radius, with a sign that picks one half of the circle.
#[inline(always)]
fn radius<T: Sample>(word: T::Word) -> T {
    with_sign((exponential::<T>(word) * T::narrow(2.0)).sqrt(), word)
}

/// The point at `radius` and at a uniform angle on half of the circle.
#[inline(always)]
fn turn<T: Sample>(radius: T, word: T::Word) -> (T, T) {
    let angle = centred::<T>(word) * T::narrow(FRAC_PI_2);
    let square = angle * angle;
    (radius * series(&COSINE, 7, square), radius * angle * series(&SINE, 6, square))
}

/// 2 to the minus (bits in a word, less the sign).
#[inline(always)]
fn word_scale<T: Sample>() -> T {
    T::narrow(1.0 / (1_u64 << (8 * size_of::<T>() - 1)) as f64)
}

/// Uniform between −1 and 1.
#[inline(always)]
fn centred<T: Sample>(word: T::Word) -> T {
    (T::from_word(word) + T::narrow(0.5)) * word_scale()
}

/// −ln u, for u uniform in (0, 1]. Uses all but the word's sign.
#[inline(always)]
fn exponential<T: Sample>(word: T::Word) -> T {
    let uniform = centred::<T>(word & num_traits::Bounded::max_value());
    // u = m·2ᵉ with m between √½ and √2, and ln m = 2 atanh((m − 1)/(m + 1)).
    let bits: T::Word = cast(uniform);
    let exponent = (bits - cast(T::narrow(FRAC_1_SQRT_2))) >> T::MANTISSA_BITS;
    let mantissa: T = cast(bits - (exponent << T::MANTISSA_BITS));
    let ratio = (T::one() - mantissa) / (T::one() + mantissa);
    T::narrow(2.0) * ratio * series(&ATANH, 5, ratio * ratio)
        - T::from_word(exponent) * T::narrow(LN_2)
}

#[inline(always)]
fn with_sign<T: Sample>(value: T, word: T::Word) -> T {
    if word < T::Word::zero() { -value } else { value }
}

/// A power series, cut off where the terms fall below the sample's precision.
#[inline(always)]
fn series<T: Sample>(coefficients: &[f64; 11], terms_in_f32: usize, x: T) -> T {
    let terms = if size_of::<T>() == 4 { terms_in_f32 } else { 11 };
    let mut sum = T::narrow(coefficients[terms - 1]);
    for &coefficient in coefficients[..terms - 1].iter().rev() {
        sum = sum * x + T::narrow(coefficient);
    }
    sum
}

const COSINE: [f64; 11] = alternating_factorials(0);
const SINE: [f64; 11] = alternating_factorials(1);
const ATANH: [f64; 11] = {
    let (mut terms, mut k) = ([1.0; 11], 1);
    while k < terms.len() {
        terms[k] = 1.0 / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

/// (−1)ᵏ/(2k + first)!
const fn alternating_factorials(first: usize) -> [f64; 11] {
    let (mut terms, mut k) = ([1.0; 11], 1);
    while k < terms.len() {
        terms[k] = -terms[k - 1] / ((2 * k + first) * (2 * k + first - 1)) as f64;
        k += 1;
    }
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    fn box_muller<T: Sample>(first: T::Word, second: T::Word) -> (T, T) {
        turn(radius(first), second)
    }

    #[test]
    fn box_muller_agrees_with_the_standard_library() {
        for step in -1000..=1000_i64 {
            let (first, second) = (step.pow(5) * 9001, step * (i64::MAX / 1000));
            let uniform = ((first & i64::MAX) as f64 + 0.5) / 2_f64.powi(63);
            let radius = (-2.0 * uniform.ln()).sqrt().copysign(first as f64);
            let (sin, cos) = (second as f64 / 2_f64.powi(63) * FRAC_PI_2).sin_cos();
            let (a, b) = box_muller::<f64>(first, second);
            assert!((a - radius * cos).abs() < 1e-14 && (b - radius * sin).abs() < 1e-14, "{step}");

            if step > 100 {
                let (a, b) = box_muller::<f32>((first >> 32) as i32, (second >> 32) as i32);
                let error = (f64::from(a) - radius * cos).hypot(f64::from(b) - radius * sin);
                assert!(error < 2e-5, "{step}: {error}");
            }
        }
    }

    #[test]
    fn the_tails_end_where_the_docs_say() {
        assert!((box_muller::<f32>(0, 0).0 - 6.66).abs() < 0.005);
        assert!((box_muller::<f64>(0, 0).0 - 9.42).abs() < 0.005);
        assert!((f64::from(exponential::<f32>(0)) * FRAC_1_SQRT_2 - 15.7).abs() < 0.05);
        assert!((exponential::<f64>(0) * FRAC_1_SQRT_2 - 31.4).abs() < 0.05);
        assert_eq!(box_muller::<f32>(i32::MAX, 5), (0.0, 0.0));
    }
}
