//! Adding a design's noise so that the low bits of the sum give nothing away.
//!
//! Which floats a sum of signal and noise can reach depends on the signal (Mironov, 2012). So the
//! signal is rounded to a grid and the noise is a whole number of its steps, which leaves every
//! point of the grid within reach of every signal. A sample costs one draw of the sampler.

use std::fmt;

use super::sampler::Sampler;
use super::{PrivateDesign, Probe};
use crate::dsp::entropy::Purpose;
use crate::dsp::sample::finite_or_zero;
use crate::dsp::{Entropy, Format, Sample};
use crate::error::require;
use crate::{Result, Taps};

/// Adds the noise of a [`PrivateDesign`] to the output of a plant.
///
/// Each sample is rounded down to the design's grid, and integer noise is added on that grid. What
/// comes out is a function of the exact sum alone. The noise is independent between samples and
/// channels, and the same however the stream is cut into buffers.
///
/// It gives the design's guarantee only with a [`Budget`](super::Budget) on the plant's input.
pub struct PrivateNoise {
    design: PrivateDesign,
    sampler: Sampler,
    /// The scale in grid steps, with the gain applied.
    steps: u64,
}

impl PrivateNoise {
    /// Noise at a gain of 1. A design that has a rate must have that of `format`.
    pub fn new(design: &PrivateDesign, format: Format, entropy: &mut Entropy) -> Result<Self> {
        let rate = design.rate().unwrap_or(format.rate);
        require!(
            rate == format.rate,
            "the design is for {rate} Hz and the stream runs at {} Hz: make a design for that rate",
            format.rate
        );
        Ok(Self::at_any_rate(design, entropy.split(Purpose::PrivateNoise)))
    }

    fn at_any_rate(design: &PrivateDesign, entropy: Entropy) -> Self {
        let steps = (design.scale / design.grid) as u64;
        Self { design: design.clone(), sampler: Sampler::new(entropy), steps }
    }

    /// Scales the noise's amplitude. A gain below 1 is refused, and the last one stays.
    pub fn set_gain(&mut self, gain: f64) -> Result<()> {
        require!(
            gain >= 1.0,
            "the gain is {gain:?}, which would break the privacy guarantee: give 1 or more"
        );
        let steps = (gain * (self.design.scale / self.design.grid)).ceil();
        require!(
            steps < u64::MAX as f64,
            "the gain {gain:?} is too large for this design's grid: lower it"
        );
        self.steps = steps as u64;
        Ok(())
    }

    /// Adds noise to every sample, without allocating. The results are finite, and as `f64` they
    /// are multiples of the grid.
    ///
    /// NaN and infinity count as zero. A sample so large that its type could not show the noise is
    /// first clamped, to ±2²¹ times the design's scale for `f32` and ±2⁵⁰ times for `f64`.
    pub fn add_to<T: Sample>(&mut self, samples: &mut [T]) {
        let PrivateDesign { mechanism, grid, scale, .. } = self.design;
        let loudest = scale * (1_u64 << (T::MANTISSA_BITS - 2)) as f64;
        let largest = T::max_value().widen();
        let steps_per_unit = grid.recip();
        self.sampler.renew_after_fork();
        for sample in samples {
            let signal = finite_or_zero(*sample).widen().clamp(-loudest, loudest);
            let sum = floor(signal * steps_per_unit) + self.sampler.draw(mechanism, self.steps);
            *sample = T::narrow((to_float(sum) * grid).clamp(-largest, largest));
        }
    }
}

impl fmt::Debug for PrivateNoise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateNoise").field("design", &self.design).finish_non_exhaustive()
    }
}

/// A plant with Laplace noise of scale Δ/ε on every tap, where Δ is `tap_change`.
///
/// The result is ε-private, and so is all that it ever puts out, for any probe of any length. It
/// hides the true taps, not the behaviour that is heard. Each call spends ε again, so draw once and
/// keep the result. Taps beyond ±2⁵⁰ times the scale are clamped.
pub fn perturb_taps(
    plant: &Taps,
    epsilon: f64,
    tap_change: f64,
    entropy: &mut Entropy,
) -> Result<Taps> {
    // The taps are the plant's response to a unit impulse.
    let design = PrivateDesign::laplace(epsilon, tap_change, Probe::Samples(&[1.0]))?;
    let mut noise = PrivateNoise::at_any_rate(&design, entropy.split(Purpose::PrivateTaps));
    let mut channels = plant.channels().to_vec();
    channels.iter_mut().for_each(|taps| noise.add_to(taps));
    Ok(Taps::from_channels(channels)?.with_step(plant.step()))
}

/// ⌊value⌋. Processors convert 64 bits in one instruction, and 128 only slowly.
#[inline(always)]
fn floor(value: f64) -> i128 {
    if value.abs() < i64::MAX as f64 {
        let towards_zero = value as i64;
        i128::from(towards_zero - i64::from(towards_zero as f64 > value))
    } else {
        value as i128
    }
}

/// The nearest `f64`, by way of 64 bits where it can.
#[inline(always)]
fn to_float(value: i128) -> f64 {
    i64::try_from(value).map_or_else(|_| value as f64, |narrow| narrow as f64)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(7),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_short_cuts_agree_with_the_plain_conversions(mantissa: i64, shift in -70..50) {
            let value = mantissa as f64 * 2_f64.powi(shift);
            prop_assert_eq!(floor(value), value.floor() as i128);
            prop_assert_eq!(to_float(floor(value)), value.floor());
        }
    }
}
