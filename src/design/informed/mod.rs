//! The error of an adversary who knows the noise's covariance Σ: Tr W(RᵀΣ⁻¹R)⁻¹.
//!
//! The [`error`] comes from the [`lattice`], for a probe of any length. A search needs its
//! [`tangent`] too: the exact one is [`banded`], and holds the whole regressor, so for long probes
//! the [`spectral`] form stands in.

mod banded;
mod lattice;
mod schur;
pub(super) mod spectral;
mod toeplitz;

use super::Probes;
use super::objective::{Curve, Objective};
use crate::linalg::inverse_within;
use banded::Whitened;

/// The most multiplications, and stored numbers, that the exact tangent may take for one probe.
const EXACT_WORK: f64 = 1e10;
const EXACT_MEMORY: usize = 1 << 24;
/// A probe this short gets the exact tangent whatever it costs.
const SHORT: usize = 2048;
/// Shares of the noise's power that are added as white noise, in turn, until Σ and RᵀΣ⁻¹R can be
/// inverted. Without sensor noise, a deep stop band makes them singular to within rounding.
const FLOORS: &[f64] = &[0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2];
/// Those for a plant much longer than the noise. Its taps resolve the stop band, whose depth then
/// hardly changes the error, and each attempt is slow.
const COARSE_FLOORS: &[f64] = &[0.0, 1e-4, 1e-2];
/// The largest condition of RᵀΣ⁻¹R. Whitening spreads the eigenvalues, so it is above the limit for
/// a probe. The error keeps about three digits there, and none at a hundred times as much.
const CONDITION: f64 = 1e14;

/// One probe of a set.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub(super) probes: &'a dyn Probes,
    pub(super) index: usize,
    pub(super) samples: usize,
}

impl Probe<'_> {
    /// About the multiplications in the exact tangent, for n_h taps and noise of this span.
    pub(super) fn work(self, length: usize, span: usize) -> f64 {
        self.samples as f64 * length as f64 * (length + 2 * span.min(self.samples)) as f64
    }

    pub(super) fn is_affordable(self, length: usize, span: usize) -> bool {
        self.samples <= SHORT
            || self.work(length, span) <= EXACT_WORK
                && self.samples * (length + span.min(self.samples)) <= EXACT_MEMORY
    }
}

/// The error, and whether it is exact. `None` if the probe does not identify the plant.
pub(super) fn error(probe: Probe<'_>, objective: &Objective, noise: &[f64]) -> Option<(f64, bool)> {
    if noise[0] == 0.0 {
        return Some((0.0, true));
    }
    let ((inverse, exact), no_floor) = with_floor(objective, noise, |noise| {
        let (gram, exact) = lattice::gram(probe, objective.length, noise)?;
        Some((inverse_within(&gram, CONDITION)?, exact))
    })?;
    Some((objective.weighting.trace(&inverse), exact && no_floor))
}

/// The error of the best estimator for this noise, as a function of any noise. It touches the
/// informed error here and lies above it elsewhere.
pub(super) fn tangent(probe: Probe<'_>, objective: &Objective, noise: &[f64]) -> Option<Curve> {
    let samples = probe.probes.samples(probe.index);
    let (traces, _) = with_floor(objective, noise, |noise| {
        let whitened = Whitened::new(&samples, objective.length, noise)?;
        let gain = inverse_within(&whitened.gram(), CONDITION)?;
        Some(whitened.traces(&gain, &objective.weighting, noise.len()))
    })?;
    Some(Curve { traces, bias: 0.0 })
}

/// The result for the lowest floor that gives one, and whether that floor is zero.
fn with_floor<T>(
    objective: &Objective,
    noise: &[f64],
    attempt: impl Fn(&[f64]) -> Option<T>,
) -> Option<(T, bool)> {
    let mut raised = noise.to_vec();
    let floors = if objective.length > 8 * noise.len() { COARSE_FLOORS } else { FLOORS };
    floors.iter().find_map(|floor| {
        raised[0] = noise[0] * (1.0 + floor);
        Some((attempt(&raised)?, *floor == 0.0))
    })
}
