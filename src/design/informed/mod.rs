//! The error of an adversary who knows the noise's covariance Σ: Tr W(RᵀΣ⁻¹R)⁻¹.
//!
//! [`banded`] is exact, and its cost grows with the probe. For longer probes, [`error`] whitens
//! the probe's moments with an autoregression, and a search uses the [`spectral`] form.

mod banded;
pub(super) mod spectral;
mod toeplitz;

use super::Probes;
use super::objective::{Curve, Objective};
use crate::identify::moments::Run;
use crate::identify::regressor::Regressor;
use crate::linalg::{Cholesky, Matrix};
use banded::Whitened;

/// The most multiplications, and stored numbers, that the exact form may take for one probe.
const EXACT_WORK: f64 = 1e10;
const EXACT_MEMORY: usize = 1 << 24;
/// The order of the autoregression that stands in for the noise when the probe is longer.
const ORDER: usize = 1024;
/// Shares of the noise's power that are added as white noise, in turn, until Σ and RᵀΣ⁻¹R can be
/// inverted. Without sensor noise, a deep stop band makes them singular to within rounding.
const FLOORS: [f64; 4] = [0.0, 1e-12, 1e-9, 1e-6];

/// One probe of a set.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub(super) probes: &'a dyn Probes,
    pub(super) index: usize,
    pub(super) samples: usize,
}

impl Probe<'_> {
    /// About the multiplications in the exact form, for n_h taps and noise of this span.
    pub(super) fn work(self, length: usize, span: usize) -> f64 {
        self.samples as f64 * length as f64 * (length + 2 * span.min(self.samples)) as f64
    }

    pub(super) fn is_affordable(self, length: usize, span: usize) -> bool {
        self.samples <= 2 * ORDER
            || self.work(length, span) <= EXACT_WORK
                && self.samples * (length + span.min(self.samples)) <= EXACT_MEMORY
    }

    fn first(self, count: usize) -> Vec<f64> {
        let mut first = Vec::with_capacity(count);
        self.probes
            .stream(self.index, &mut |piece| first.extend(piece.iter().take(count - first.len())));
        first
    }
}

/// The error, and whether it is exact. `None` if the probe does not identify the plant.
pub(super) fn error(probe: Probe<'_>, objective: &Objective, noise: &[f64]) -> Option<(f64, bool)> {
    let length = objective.length;
    if noise[0] == 0.0 {
        return Some((0.0, true));
    }
    if probe.is_affordable(length, noise.len()) {
        let samples = probe.first(probe.samples);
        let (inverse, exact) =
            with_floor(noise, |noise| invert(Whitened::new(&samples, length, noise)?.gram()))?;
        return Some((objective.weighting.trace(&inverse), exact));
    }

    let order = if noise.len() == 1 { 0 } else { ORDER };
    let mut run = Run::new(length + order + 1, 0);
    probe.probes.stream(probe.index, &mut |piece| run.push([piece, &[]]));
    let (moments, first) = (run.moments(), probe.first(order));
    let (inverse, _) = with_floor(noise, |noise| {
        let (filter, variance) = toeplitz::levinson(&crate::dsp::vector::padded(noise, order + 1))?;
        let mut whitened = moments.mix([[&filter, &[]], [&[], &[]]], length);
        whitened.skip(order);
        let mut gram = Regressor::new(&whitened, length, false).gram() / variance;
        // The filter needs a past, so the first rows are whitened exactly. They hold the onset.
        if order > 0 {
            let reach = length.min(order);
            let mut corner = gram.view_mut((0, 0), (reach, reach));
            corner += Whitened::new(&first, reach, noise)?.gram();
        }
        invert(gram)
    })?;
    Some((objective.weighting.trace(&inverse), order == 0))
}

/// The error of the best estimator for this noise, as a function of any noise. It touches the
/// informed error here and lies above it elsewhere.
pub(super) fn tangent(probe: Probe<'_>, objective: &Objective, noise: &[f64]) -> Option<Curve> {
    let samples = probe.first(probe.samples);
    let (traces, _) = with_floor(noise, |noise| {
        let whitened = Whitened::new(&samples, objective.length, noise)?;
        let gain = invert(whitened.gram())?;
        Some(whitened.traces(&gain, &objective.weighting, noise.len()))
    })?;
    Some(Curve { traces, bias: 0.0 })
}

/// The result for the lowest floor that gives one, and whether that floor is zero.
fn with_floor<T>(noise: &[f64], attempt: impl Fn(&[f64]) -> Option<T>) -> Option<(T, bool)> {
    let mut raised = noise.to_vec();
    FLOORS.iter().find_map(|floor| {
        raised[0] = noise[0] * (1.0 + floor);
        Some((attempt(&raised)?, *floor == 0.0))
    })
}

/// Whitening spreads the eigenvalues, so this allows a worse condition than a probe may have.
fn invert(gram: Matrix) -> Option<Matrix> {
    let largest = gram.diagonal().max();
    Cholesky::new(gram)
        .map(Cholesky::inverse)
        .filter(|inverse| largest * inverse.diagonal().max() < 1e13)
}
