//! The informed estimator itself, from the whole regressor and the banded Cholesky factor L of Σ.
//! It costs O(N·n·(n + span)) time and O(N·(n + span)) memory (Golub and Van Loan, 4.3).

use super::schur::Schur;
use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, after, dot};
use crate::numeric::linalg::{Matrix, columns_mut, symmetric_product};
use crate::numeric::toeplitz::Band;

pub(super) struct Whitened {
    /// Column t is row t of L⁻¹R.
    rows: Matrix,
    /// Column t is column t of L, from the diagonal down.
    factor: Matrix,
}

impl Whitened {
    /// For these inputs from rest, so many taps for each, and noise of this autocovariance. `None`
    /// if Σ is singular.
    pub(super) fn new(inputs: &[Vec<f64>], taps: usize, noise: &[f64]) -> Option<Self> {
        let (samples, length) = (inputs[0].len(), inputs.len() * taps);
        let factor = factor(&noise[..noise.len().min(samples)], samples)?;
        let mut rows = Matrix::zeros(length, samples);
        for (t, row) in columns_mut(&mut rows).enumerate() {
            for (block, input) in row.chunks_mut(taps).zip(inputs) {
                block
                    .iter_mut()
                    .zip(input[..=t].iter().rev())
                    .for_each(|(entry, sample)| *entry = *sample);
            }
        }
        let mut later = rows.as_mut_slice();
        vectorized(
            #[inline(always)]
            || {
                for column in crate::numeric::linalg::columns(&factor) {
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
    pub(super) fn traces(mut self, gain: &Matrix, band: &Band, lags: usize) -> Vec<f64> {
        let length = gain.nrows();
        vectorized(
            #[inline(always)]
            || {
                for (t, column) in crate::numeric::linalg::columns(&self.factor).enumerate().rev() {
                    let (row, later) = self.rows.as_mut_slice()[t * length..].split_at_mut(length);
                    for (other, weight) in later.chunks_exact(length).zip(&column[1..]) {
                        add_multiple(row, -weight, other);
                    }
                    let scale = 1.0 / column[0];
                    row.iter_mut().for_each(|entry| *entry *= scale);
                }
            },
        );
        let estimator = gain * &self.rows;
        drop(self);
        let weighted = (!band.is_whole()).then(|| band.to_dense() * &estimator);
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

/// The first `size` columns of L.
fn factor(noise: &[f64], size: usize) -> Option<Matrix> {
    let (mut schur, mut factor) = (Schur::new(noise), Matrix::zeros(noise.len(), size));
    for (t, column) in columns_mut(&mut factor).enumerate() {
        if t > 0 {
            schur.advance()?;
        }
        column.copy_from_slice(&schur.column);
    }
    Some(factor)
}
