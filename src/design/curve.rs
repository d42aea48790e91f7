//! One adversary's relative error, as its record grows.

use std::sync::Arc;

use super::prior::Shrinkage;

#[derive(Clone, PartialEq)]
pub(super) enum Curve {
    /// floor + scale/N, from `least` samples on.
    Falling { scale: f64, floor: f64, least: f64 },
    /// With numbers of taps, and the share of the plant that lies after so many. No record shows the
    /// taps beyond its own length.
    Shrinking(Shrinkage, Arc<[(usize, f64)]>),
}

impl Curve {
    pub(super) fn error(&self, samples: f64) -> f64 {
        match self {
            Self::Falling { scale, floor, .. } => floor + scale / samples,
            Self::Shrinking(shrinkage, _) => shrinkage.error(samples),
        }
    }

    /// The samples that average the noise down to this error. Infinite if none do.
    pub(super) fn averaging(&self, error: f64) -> f64 {
        match self {
            Self::Falling { scale, floor, .. } if error > *floor => scale / (error - floor),
            Self::Falling { .. } => f64::INFINITY,
            Self::Shrinking(shrinkage, _) => shrinkage.samples(error).unwrap_or(f64::INFINITY),
        }
    }

    /// The same, but no fewer than the attack needs with no noise, and whole.
    pub(super) fn samples(&self, error: f64) -> f64 {
        let least = match self {
            Self::Falling { least, .. } => *least,
            Self::Shrinking(_, tails) => {
                let enough = tails.iter().filter(|&&(_, left)| left <= error);
                enough.map(|&(taps, _)| taps).min().unwrap_or(1) as f64
            }
        };
        self.averaging(error).max(least).ceil()
    }
}
