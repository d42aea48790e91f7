//! The error of an adversary who knows the noise's covariance Σ: Tr W(RᵀΣ⁻¹R)⁻¹.
//!
//! The [`error`] comes from the [`lattice`], for a probe of any length. A search needs its
//! [`tangent`] too: the exact one is [`banded`], and holds the whole regressor, so for long probes
//! the [`spectral`] form stands in. For a long plant or long noise, both are [`estimated`].

mod banded;
mod estimated;
mod floor;
mod lattice;
mod schur;
mod source;
pub(crate) mod spectral;

pub(super) use source::Source;

use super::linear_error::LinearError;
use super::objective::Target;
use crate::limits;
use crate::numeric::linalg::inverse_within;
use crate::numeric::toeplitz::{Form, Gram, Solver};
use crate::progress::UNWATCHED;
use banded::Whitened;
use floor::{CONDITION, EXACT_CONDITION, with_floor};

/// The most multiplications, and stored numbers, that the exact tangent may take for one probe.
const EXACT_WORK: f64 = 1e10;
const EXACT_MEMORY: usize = 1 << 24;
/// A probe this short gets the exact tangent whatever it costs.
const SHORT: usize = 2048;
/// The longest noise that the lattice whitens, at that many products for each sample.
const EXACT_SPAN: usize = 1 << 16;

/// Whether the plant, or noise of this span, is too long for exact figures.
pub(super) fn is_long(target: &Target, span: usize) -> bool {
    target.shape.size() > limits::EXACT_LENGTH || span > EXACT_SPAN
}

/// About the multiplications in the exact tangent, for noise of this span.
pub(super) fn work(source: Source<'_>, span: usize) -> f64 {
    let size = source.target.shape.size();
    source.samples as f64 * size as f64 * (size + 2 * span.min(source.samples)) as f64
}

pub(super) fn is_affordable(source: Source<'_>, span: usize) -> bool {
    let memory =
        source.samples.saturating_mul(source.target.shape.size() + span.min(source.samples));
    source.samples <= SHORT || work(source, span) <= EXACT_WORK && memory <= EXACT_MEMORY
}

/// What the informed adversary makes of one probe under one noise.
pub(super) struct Informed {
    pub(super) error: f64,
    pub(super) exact: bool,
    /// (RᵀΣ⁻¹R)⁻¹, unless the plant is long or there is no noise.
    pub(super) covariance: Option<Form>,
}

/// `None` if the probe does not identify the plant.
pub(super) fn error(source: Source<'_>, noise: &[f64]) -> Option<Informed> {
    if noise[0] == 0.0 {
        return Some(Informed { error: 0.0, exact: true, covariance: None });
    }
    if is_long(source.target, noise.len()) {
        return Some(Informed {
            error: tangent(source, noise)?.at(noise),
            exact: false,
            covariance: None,
        });
    }
    let ((covariance, exact), no_floor) = with_floor(source.target, noise, |raised| {
        let (gram, exact) = lattice::gram(source, raised)?;
        let limit = if raised[0] == noise[0] { EXACT_CONDITION } else { CONDITION };
        Some((floor::solver(gram, source.target, raised[0], limit)?.inverse()?, exact))
    })?;
    Some(Informed {
        error: source.target.band.trace(&covariance),
        exact: exact && no_floor,
        covariance: Some(covariance),
    })
}

/// (RᵀΣ⁻¹R + ρI)⁻¹, where RᵀR is `gram`, for an adversary who gives up on the directions that the
/// probe hardly has. A floor under the noise would spoil those that it has, and this does not.
pub(super) fn regularised_covariance(
    source: Source<'_>,
    gram: &Gram,
    noise: &[f64],
) -> Option<Form> {
    let (covariance, _) = with_floor(source.target, noise, |noise| {
        let information = lattice::gram(source, noise)?.0;
        let ridge = |(unwhitened, whitened): (f64, f64)| {
            (Solver::RIDGE * unwhitened / noise[0]).max(1e-11 * whitened)
        };
        let ridges: Vec<f64> =
            gram.energies().into_iter().zip(information.energies()).map(ridge).collect();
        Solver::within(information.with_ridge(&ridges), f64::INFINITY, UNWATCHED)?.inverse()
    })?;
    Some(covariance)
}

/// The error of the best estimator for this noise, as a function of any noise. It touches the
/// informed error here and lies above it elsewhere.
pub(super) fn tangent(source: Source<'_>, noise: &[f64]) -> Option<LinearError> {
    let target = source.target;
    if is_long(target, noise.len()) {
        return Some(estimated::Whitened::new(source, noise)?.tangent(&target.band, noise.len()));
    }
    let inputs = source.inputs();
    let (traces, _) = with_floor(target, noise, |noise| {
        let whitened = Whitened::new(&inputs, target.shape.length, noise)?;
        let mut gram = whitened.gram();
        for (index, ridge) in target
            .ridges
            .iter()
            .flat_map(|&ridge| std::iter::repeat_n(ridge, target.shape.length))
            .enumerate()
        {
            gram[(index, index)] += ridge / noise[0];
        }
        Some(whitened.traces(&inverse_within(&gram, CONDITION)?, &target.band, noise.len()))
    })?;
    Some(LinearError { traces, bias: 0.0 })
}
