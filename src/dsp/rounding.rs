//! Whether noise survives the rounding of the samples that carry it.

use std::fmt;

use super::sample::{Sample, exceeds};

/// The levels that a sample can take.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Resolution {
    /// Integers of so many bits, whose full scale is 1.
    Integer(u32),
    /// `f32`, whose levels lie further apart the larger they are.
    Single,
    /// `f64`, likewise.
    Double,
}

/// Noise that is fainter than one step between levels, so that rounding removes it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LostNoise {
    /// The channel, from 0.
    pub channel: usize,
    /// The noise's standard deviation there.
    pub deviation: f64,
    /// The step between the levels at that channel's largest sample.
    pub step: f64,
}

impl Resolution {
    /// The first channel of interleaved `samples` that loses its noise at this resolution.
    /// `deviations` has one entry for each channel, and those of 0 are passed over.
    pub fn lost_noise<T: Sample>(self, samples: &[T], deviations: &[f64]) -> Option<LostNoise> {
        let noisy = || deviations.iter().copied().enumerate().filter(|&(_, each)| each > 0.0);
        let faintest = noisy().map(|(_, deviation)| deviation).reduce(f64::min)?;
        if self.step(0.0) <= faintest && !exceeds(samples, T::narrow(faintest / self.epsilon())) {
            return None;
        }
        noisy().find_map(|(channel, deviation)| {
            let own = samples.iter().skip(channel).step_by(deviations.len());
            let step = self.step(own.map(|sample| sample.widen().abs()).reduce(f64::max)?);
            (deviation < step).then_some(LostNoise { channel, deviation, step })
        })
    }

    /// The step between floats of magnitude 1.
    fn epsilon(self) -> f64 {
        match self {
            Self::Integer(_) => 0.0,
            Self::Single => f32::EPSILON.into(),
            Self::Double => f64::EPSILON,
        }
    }

    fn step(self, magnitude: f64) -> f64 {
        const EXPONENT: u64 = f64::INFINITY.to_bits();
        match self {
            Self::Integer(bits) => (1.0 - f64::from(bits)).exp2(),
            _ => f64::from_bits(magnitude.to_bits() & EXPONENT) * self.epsilon(),
        }
    }
}

impl fmt::Display for LostNoise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { channel, deviation, step } = self;
        write!(
            f,
            "the noise in channel {channel} (RMS {deviation:.1e}) is fainter than one step of its \
             samples ({step:.1e}), so rounding removes it and the design's figures do not hold: \
             use more noise, or a format with more bits, such as F64"
        )
    }
}
