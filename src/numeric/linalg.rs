//! Dense linear algebra, for what has no Toeplitz structure: kernels, and matrices as small as the
//! noise filter. It adds to nalgebra what that does slowly at thousands of rows: a blocked Cholesky
//! factorisation, and the largest eigenpair alone (Golub and Van Loan, "Matrix Computations", 4.2
//! and 8.2). Both cost O(n³).
//!
//! Everything runs on the calling thread, so results do not depend on the number of cores.

use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, dot, energy, scaled};

pub(crate) type Matrix = nalgebra::DMatrix<f64>;

/// Up to this size, a condition number is computed and not estimated.
pub(crate) const EXACT_CONDITION_SIZE: usize = 128;
/// Columns that a factorisation works on together, so that most of its work is matrix products.
const PANEL: usize = 48;

pub(crate) fn columns(matrix: &Matrix) -> std::slice::ChunksExact<'_, f64> {
    matrix.as_slice().chunks_exact(matrix.nrows())
}

pub(crate) fn columns_mut(matrix: &mut Matrix) -> std::slice::ChunksExactMut<'_, f64> {
    let rows = matrix.nrows();
    matrix.as_mut_slice().chunks_exact_mut(rows)
}

/// The symmetric Toeplitz matrix whose first column is `column`, followed by zeros.
pub(crate) fn toeplitz(column: &[f64], size: usize) -> Matrix {
    Matrix::from_fn(size, size, |i, j| column.get(i.abs_diff(j)).copied().unwrap_or(0.0))
}

/// `matrix + ridge·I`
pub(crate) fn with_ridge(mut matrix: Matrix, ridge: f64) -> Matrix {
    (0..matrix.nrows()).for_each(|index| matrix[(index, index)] += ridge);
    matrix
}

/// `matrixᵀ·vector`, which for a symmetric matrix is `matrix·vector`.
pub(crate) fn apply(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    let mut result = vec![0.0; matrix.ncols()];
    vectorized(
        #[inline(always)]
        || {
            for (value, column) in result.iter_mut().zip(columns(matrix)) {
                *value = dot(column, vector);
            }
        },
    );
    result
}

/// `a·bᵀ`, which the caller knows to be symmetric, for half the work.
pub(crate) fn symmetric_product(a: &Matrix, b: &Matrix) -> Matrix {
    let size = a.nrows();
    let mut result = Matrix::zeros(size, size);
    for start in (0..size).step_by(8 * PANEL) {
        let end = size.min(start + 8 * PANEL);
        let mut panel = result.view_range_mut(start.., start..end);
        panel.gemm(1.0, &a.rows_range(start..), &b.rows_range(start..end).transpose(), 0.0);
    }
    result.fill_upper_triangle_with_lower_triangle();
    result
}

/// The factor L of a positive definite matrix LLᵀ. What lies above its diagonal has no meaning.
pub(crate) struct Cholesky(Matrix);

impl Cholesky {
    /// `None` unless the matrix is finite and positive definite.
    pub(crate) fn new(mut matrix: Matrix) -> Option<Self> {
        let size = matrix.nrows();
        for start in (0..size).step_by(PANEL) {
            let end = size.min(start + PANEL);
            if start > 0 {
                let (done, mut panel) = matrix.columns_range_pair_mut(..start, start..end);
                let weights = done.rows_range(start..end).transpose();
                panel.rows_range_mut(start..).gemm(-1.0, &done.rows_range(start..), &weights, 1.0);
            }
            let panel = &mut matrix.as_mut_slice()[start * size..end * size];
            vectorized(
                #[inline(always)]
                || {
                    for j in start..end {
                        let (done, rest) = panel.split_at_mut((j - start) * size);
                        let column = &mut rest[j..size];
                        for earlier in done.chunks_exact(size) {
                            add_multiple(column, -earlier[j], &earlier[j..]);
                        }
                        let scale = 1.0 / column[0].sqrt();
                        scale
                            .is_normal()
                            .then(|| column.iter_mut().for_each(|entry| *entry *= scale))?;
                    }
                    Some(())
                },
            )?;
        }
        Some(Self(matrix))
    }

    pub(crate) fn log_determinant(&self) -> f64 {
        2.0 * self.0.diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
    }

    /// `L⁻¹·vector`
    pub(crate) fn forward(&self, vector: &[f64]) -> Vec<f64> {
        let mut result = vector.to_vec();
        for (j, column) in columns(&self.0).enumerate() {
            result[j] /= column[j];
            let known = result[j];
            add_multiple(&mut result[j + 1..], -known, &column[j + 1..]);
        }
        result
    }

    /// `L⁻ᵀ·vector`, with L cut to the vector's size.
    pub(crate) fn backward(&self, vector: &[f64]) -> Vec<f64> {
        let mut result = vector.to_vec();
        for (j, column) in columns(&self.0).enumerate().take(vector.len()).rev() {
            result[j] = (result[j] - dot(&column[j + 1..], &result[j + 1..])) / column[j];
        }
        result
    }

    /// L⁻ᵀ, which is upper triangular.
    pub(crate) fn inverse_transpose(self) -> Matrix {
        let size = self.0.nrows();
        let mut result = Matrix::identity(size, size);
        for start in (0..size).step_by(PANEL) {
            let end = size.min(start + PANEL);
            if start > 0 {
                let (done, mut panel) = result.columns_range_pair_mut(..start, start..end);
                let weights = self.0.view_range(start..end, ..start).transpose();
                panel.rows_range_mut(..start).gemm(-1.0, &done.rows_range(..start), &weights, 1.0);
            }
            for j in start..end {
                let (done, rest) =
                    result.as_mut_slice()[start * size..].split_at_mut((j - start) * size);
                let (column, scale) = (&mut rest[..=j], 1.0 / self.0[(j, j)]);
                for (k, earlier) in (start..).zip(done.chunks_exact(size)) {
                    add_multiple(column, -self.0[(j, k)], earlier);
                }
                column.iter_mut().for_each(|entry| *entry *= scale);
            }
        }
        result
    }

    /// The inverse of the matrix that was factored.
    pub(crate) fn inverse(self) -> Matrix {
        let half = self.inverse_transpose();
        symmetric_product(&half, &half)
    }
}

/// The largest eigenvalue of a symmetric matrix, and its eigenvector. `None` if it is not finite.
///
/// σI − M has a Cholesky factor just when σ is above that eigenvalue, and a Rayleigh quotient is
/// below it. So σ is lowered for as long as it has one, and inverse iteration finds the vector,
/// however closely the next eigenvalue follows.
pub(crate) fn largest_eigenpair(matrix: &Matrix) -> Option<(f64, Vec<f64>)> {
    let row_sums = columns(matrix).map(|column| column.iter().map(|entry| entry.abs()).sum());
    let scale = row_sums.max_by(f64::total_cmp).filter(|&bound: &f64| bound.is_finite())?;
    let mut vector = normalised(&chirp(matrix.nrows()));
    let (mut low, mut high, mut shift) = (-1.0, 1.001, 1.001);
    while scale > 0.0 && high - low > 1e-13 {
        let Some(factor) = Cholesky::new(with_ridge(matrix / -scale, shift)) else {
            (low, shift) = (shift, (shift + high) / 2.0);
            continue;
        };
        (0..6).for_each(|_| vector = normalised(&factor.backward(&factor.forward(&vector))));
        (low, high) = (f64::max(low, dot(&vector, &apply(matrix, &vector)) / scale), shift);
        shift = low + (high - low) / 32.0;
    }
    Some((dot(&vector, &apply(matrix, &vector)), vector))
}

pub(crate) fn normalised(vector: &[f64]) -> Vec<f64> {
    scaled(vector, 1.0 / energy(vector).sqrt())
}

/// The condition number of a small positive definite matrix.
pub(crate) fn exact_condition(matrix: &Matrix) -> f64 {
    let values = (matrix / matrix.amax()).symmetric_eigenvalues();
    if values.min() > 0.0 { values.max() / values.min() } else { f64::INFINITY }
}

/// The condition number of a positive definite matrix. For a large one it is an estimate.
pub(crate) fn condition(matrix: &Matrix, inverse: &Matrix) -> f64 {
    let size = matrix.nrows();
    if size <= EXACT_CONDITION_SIZE {
        return exact_condition(matrix);
    }
    norm(size, &|vector| apply(matrix, vector)) * norm(size, &|vector| apply(inverse, vector))
}

/// The inverse of a positive definite matrix, if its condition is at most `limit`.
pub(crate) fn inverse_within(matrix: &Matrix, limit: f64) -> Option<Matrix> {
    let inverse = Cholesky::new(matrix.clone())?.inverse();
    // The product of the traces bounds the condition, and nearly always settles it.
    (matrix.trace() * inverse.trace() <= limit || condition(matrix, &inverse) <= limit)
        .then_some(inverse)
}

/// The 2-norm of a symmetric operator, by power iteration: at most some tens of per cent low.
pub(crate) fn norm(size: usize, times: &dyn Fn(&[f64]) -> Vec<f64>) -> f64 {
    let last = (0..12).fold(chirp(size), |vector, _| times(&normalised(&vector)));
    energy(&last).sqrt()
}

/// It holds every frequency and has no symmetry, so no eigenvector is orthogonal to it.
fn chirp(size: usize) -> Vec<f64> {
    (0..size).map(|t| ((t * t) as f64 * 1.7 / size as f64 + 0.3).cos()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn panels_give_nalgebras_inverse_and_largest_eigenvalue() {
        for size in [1, 7, 2 * PANEL + 5] {
            let column: Vec<f64> = (0..size).map(|lag| (-0.9_f64).powi(lag as i32)).collect();
            let matrix = toeplitz(&column, size);
            let inverse = Cholesky::new(matrix.clone()).unwrap().inverse();
            assert!((inverse - matrix.clone().lu().try_inverse().unwrap()).amax() < 1e-11);
            let (value, vector) = largest_eigenpair(&matrix).unwrap();
            assert!((value / matrix.symmetric_eigenvalues().max() - 1.0).abs() < 1e-12);
            let mut missed = apply(&matrix, &vector);
            add_multiple(&mut missed, -value, &vector);
            assert!(energy(&missed) < 1e-20);
            assert!(Cholesky::new(with_ridge(matrix, -1.0)).is_none());
        }
    }
}
