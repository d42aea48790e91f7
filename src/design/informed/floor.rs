//! Raising the noise's floor until the informed adversary's matrices can be inverted.
//!
//! Without sensor noise, a deep stop band makes Σ and RᵀΣ⁻¹R singular to within rounding. More
//! noise can only make the error too high, and the result is then marked as not exact.

use crate::design::objective::Target;
use crate::dsp::vector::scaled;
use crate::numeric::toeplitz::{Gram, Solver};
use crate::progress::UNWATCHED;

/// Shares of the noise's power that are added as white noise, in turn.
const FLOORS: &[f64] = &[0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1.0];
/// Those for a plant much longer than the noise. Its taps resolve the stop band, whose depth then
/// hardly changes the error, and each attempt is slow.
const COARSE_FLOORS: &[f64] = &[0.0, 1e-4, 1e-2, 1.0];
/// The largest condition of RᵀΣ⁻¹R. Whitening spreads the eigenvalues, so it is above the limit for
/// a probe. The error keeps about three digits there, and none at a hundred times as much.
pub(super) const CONDITION: f64 = 1e14;
/// The largest at which a figure still counts as exact.
pub(super) const EXACT_CONDITION: f64 = 3e13;

/// The result for the lowest floor that gives one, and whether that floor is zero.
pub(super) fn with_floor<T>(
    target: &Target,
    noise: &[f64],
    attempt: impl Fn(&[f64]) -> Option<T>,
) -> Option<(T, bool)> {
    let mut raised = noise.to_vec();
    let floors = if target.shape.length > 8 * noise.len() { COARSE_FLOORS } else { FLOORS };
    floors.iter().find_map(|floor| {
        raised[0] = noise[0] * (1.0 + floor);
        Some((attempt(&raised)?, *floor == 0.0))
    })
}

/// For RᵀΣ⁻¹R under noise of this variance, if its condition is at most `limit`.
pub(super) fn solver(
    information: Gram,
    target: &Target,
    variance: f64,
    limit: f64,
) -> Option<Solver<'static>> {
    Solver::within(
        information.with_ridge(&scaled(&target.ridges, 1.0 / variance)),
        limit,
        UNWATCHED,
    )
}
