//! Preconditioned conjugate gradients, and the preconditioner for long plants (Chan and Ng,
//! "Conjugate gradient methods for Toeplitz systems", SIAM Review 38, 1996).
//!
//! A step costs O(n log n). The steps needed do not grow with n: some tens, or some hundreds where
//! the record is hardly longer than the plant.

use super::gram::Gram;
use super::operator::Operator;
use crate::Progress;
use crate::dsp::vector::{add_multiple, dot, scaled};

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// For the residual relative to the right-hand side, in the preconditioner's norm. That is
    /// about the relative error of the fitted response.
    pub(super) tolerance: f64,
    pub(super) steps: usize,
}

/// The solution, and whether it met the tolerance.
pub(super) fn solve(
    matrix: &Operator,
    preconditioner: &Operator,
    target: &[f64],
    goal: Goal,
    progress: Progress<'_>,
) -> (Vec<f64>, bool) {
    let mut solution = vec![0.0; target.len()];
    // At unit scale, no square below can overflow.
    let scale = target.iter().fold(f64::MIN_POSITIVE, |largest, entry| largest.max(entry.abs()));
    let mut residual = scaled(target, 1.0 / scale);
    let mut direction = preconditioner.times(&residual);
    let first = dot(&residual, &direction);
    let (mut size, enough) = (first, goal.tolerance * goal.tolerance * first);
    for _ in 0..goal.steps {
        if size <= enough {
            break;
        }
        let image = matrix.times(&direction);
        let step = size / dot(&direction, &image);
        if !(step.is_finite() && step > 0.0) {
            break;
        }
        add_multiple(&mut solution, step * scale, &direction);
        add_multiple(&mut residual, -step, &image);
        let mut next = preconditioner.times(&residual);
        let previous = std::mem::replace(&mut size, dot(&residual, &next));
        add_multiple(&mut next, size / previous, &direction);
        direction = next;
        progress("solving", ((size / first).ln() / (enough / first).ln()).clamp(0.0, 1.0));
    }
    (solution, size <= enough)
}

/// The Toeplitz matrix of the inverse of G's smoothed spectrum, and that spectrum's range.
///
/// Parzen's lag window keeps the spectrum positive, and its side lobes fall fast enough that
/// strong bands do not fill in weak ones.
pub(super) fn preconditioner(gram: &Gram) -> (Operator, f64) {
    let shape = gram.shape;
    let mut borders = match &gram.stationary {
        Some(columns) => Gram::toeplitz(shape, columns.clone()).borders,
        None => gram.borders.clone(),
    };
    for block in borders.iter_mut().flat_map(|border| border.chunks_mut(shape.length)) {
        for (lag, value) in block.iter_mut().enumerate() {
            let x = lag as f64 / shape.length as f64;
            *value *= if x < 0.5 { 1.0 - 6.0 * x * x * (1.0 - x) } else { 2.0 * (1.0 - x).powi(3) };
        }
    }
    let mut operator = Operator::from_parts(shape, &borders, &[]);
    let condition = operator.invert_spectrum();
    (operator, condition)
}
