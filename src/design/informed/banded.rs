//! Exact whitening of the regressor, with the banded Cholesky factor L of Σ.

use crate::design::objective::Weighting;
use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, after, dot, padded, scaled};
use crate::linalg::{Matrix, columns_mut, product, symmetric_product, toeplitz};

pub(super) struct Whitened {
    /// Column t is row t of L⁻¹R.
    rows: Matrix,
    /// Column t is column t of L, from the diagonal down.
    factor: Matrix,
}

impl Whitened {
    /// For a probe from rest, n_h taps and noise of this autocovariance. `None` if Σ is singular.
    pub(super) fn new(probe: &[f64], length: usize, noise: &[f64]) -> Option<Self> {
        let factor = schur(&noise[..noise.len().min(probe.len())], probe.len())?;
        let mut rows = Matrix::zeros(length, probe.len());
        for (t, row) in columns_mut(&mut rows).enumerate() {
            row.iter_mut()
                .zip(probe[..=t].iter().rev())
                .for_each(|(entry, sample)| *entry = *sample);
        }
        let mut later = rows.as_mut_slice();
        vectorized(
            #[inline(always)]
            || {
                for column in crate::linalg::columns(&factor) {
                    let row;
                    (row, later) = std::mem::take(&mut later).split_at_mut(length);
                    let scale = 1.0 / column[0];
                    row.iter_mut().for_each(|entry| *entry *= scale);
                    for (other, weight) in later.chunks_exact_mut(length).zip(&column[1..]) {
                        add_multiple(other, -weight, row);
                    }
                }
            },
        );
        Some(Self { rows, factor })
    }

    /// RᵀΣ⁻¹R
    pub(super) fn gram(&self) -> Matrix {
        symmetric_product(&self.rows, &self.rows)
    }

    /// m(d) for each d below `lags`, for the estimator C = gain·RᵀΣ⁻¹.
    pub(super) fn traces(mut self, gain: &Matrix, weighting: &Weighting, lags: usize) -> Vec<f64> {
        let length = gain.nrows();
        vectorized(
            #[inline(always)]
            || {
                for (t, column) in crate::linalg::columns(&self.factor).enumerate().rev() {
                    let (row, later) = self.rows.as_mut_slice()[t * length..].split_at_mut(length);
                    for (other, weight) in later.chunks_exact(length).zip(&column[1..]) {
                        add_multiple(row, -weight, other);
                    }
                    let scale = 1.0 / column[0];
                    row.iter_mut().for_each(|entry| *entry *= scale);
                }
            },
        );
        let estimator = product(gain, &self.rows);
        drop(self);
        let weighted =
            (weighting.0 != [1.0]).then(|| product(&toeplitz(&weighting.0, length), &estimator));
        let weighted = weighted.as_ref().unwrap_or(&estimator);

        // In pieces, so that each is read from memory once and not once for each lag.
        const PIECE: usize = 2048;
        let mut traces = vec![0.0; lags];
        vectorized(
            #[inline(always)]
            || {
                for (index, piece) in weighted.as_slice().chunks(PIECE).enumerate() {
                    for (lag, trace) in traces.iter_mut().enumerate() {
                        *trace +=
                            dot(piece, after(estimator.as_slice(), index * PIECE + lag * length));
                    }
                }
            },
        );
        traces
    }
}

/// The first `size` columns of the Cholesky factor of a banded Toeplitz matrix, by Schur's
/// algorithm: each follows from the one before by a hyperbolic rotation.
fn schur(first_column: &[f64], size: usize) -> Option<Matrix> {
    let width = first_column.len();
    let mut column = scaled(first_column, 1.0 / first_column[0].sqrt());
    let mut remainder = padded(&column[1..], width);
    let mut factor = Matrix::zeros(width, size);
    let mut settled = false;
    for target in columns_mut(&mut factor) {
        target.copy_from_slice(&column);
        if settled {
            continue;
        }
        let reflection = remainder[0] / column[0];
        let cosine = ((1.0 - reflection) * (1.0 + reflection)).sqrt();
        if cosine.is_nan() || cosine == 0.0 {
            return None;
        }
        for (entry, rest) in column.iter_mut().zip(&mut remainder) {
            *entry = (*entry - reflection * *rest) / cosine;
            *rest = cosine * *rest - reflection * *entry;
        }
        remainder.rotate_left(1);
        remainder[width - 1] = 0.0;
        // From here on the columns are all the same, and the remainder would turn subnormal.
        settled = dot(&remainder, &remainder) < 1e-34 * column[0] * column[0];
    }
    Some(factor)
}
