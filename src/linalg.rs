//! The dense linear algebra that the rest needs: nalgebra's storage, worked on by faer's kernels.
//!
//! Everything runs on the calling thread, so results do not depend on the number of cores.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul, triangular_inverse, triangular_solve};
use faer::{Accum, MatMut, MatRef, Par, Side};

use crate::dsp::sample::vectorized;
use crate::dsp::vector::{dot, energy, scaled};

pub(crate) type Matrix = nalgebra::DMatrix<f64>;

/// Above this size, a condition number is estimated and not computed.
const EXACT_CONDITION_SIZE: usize = 128;

fn view(matrix: &Matrix) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn view_mut(matrix: &mut Matrix) -> MatMut<'_, f64> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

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

/// `Σ matrix[i + k, i]` for each `k`.
pub(crate) fn diagonal_sums(matrix: &Matrix) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.nrows()];
    for (index, column) in columns(matrix).enumerate() {
        crate::dsp::vector::add_multiple(&mut sums, 1.0, &column[index..]);
    }
    sums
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

pub(crate) fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let mut result = Matrix::zeros(a.nrows(), b.ncols());
    matmul::matmul(view_mut(&mut result), Accum::Replace, view(a), view(b), 1.0, Par::Seq);
    result
}

/// `a·bᵀ`, which the caller knows to be symmetric, for half the work.
pub(crate) fn symmetric_product(a: &Matrix, b: &Matrix) -> Matrix {
    let mut result = Matrix::zeros(a.nrows(), a.nrows());
    let full = BlockStructure::Rectangular;
    fill_symmetric(&mut result, (view(a), full), (view(b).transpose(), full));
    result
}

type Structured<'a> = (MatRef<'a, f64>, BlockStructure);

fn fill_symmetric(result: &mut Matrix, a: Structured<'_>, b: Structured<'_>) {
    let lower = BlockStructure::TriangularLower;
    triangular::matmul(view_mut(result), lower, Accum::Replace, a.0, a.1, b.0, b.1, 1.0, Par::Seq);
    // Mirror in tiles, which stay in the cache.
    const TILE: usize = 32;
    let size = result.nrows();
    for left in (0..size).step_by(TILE) {
        for row in left + 1..size {
            for column in left..row.min(left + TILE) {
                result[(column, row)] = result[(row, column)];
            }
        }
    }
}

/// The factor L of a positive definite matrix LLᵀ.
pub(crate) struct Cholesky(Matrix);

impl Cholesky {
    /// `None` unless the matrix is finite and positive definite.
    pub(crate) fn new(mut matrix: Matrix) -> Option<Self> {
        let scratch = llt::factor::cholesky_in_place_scratch::<f64>(
            matrix.nrows(),
            Par::Seq,
            Default::default(),
        );
        let mut scratch = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut scratch);
        llt::factor::cholesky_in_place(
            view_mut(&mut matrix),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        let factor = Self(matrix);
        let finite = factor.diagonal().all(f64::is_finite);
        finite.then_some(factor)
    }

    fn diagonal(&self) -> impl Iterator<Item = f64> {
        (0..self.0.nrows()).map(|index| self.0[(index, index)])
    }

    pub(crate) fn log_determinant(&self) -> f64 {
        2.0 * self.diagonal().map(f64::ln).sum::<f64>()
    }

    /// `L⁻¹·vector`
    pub(crate) fn forward(&self, vector: &[f64]) -> Vec<f64> {
        let mut result = vector.to_vec();
        let target = MatMut::from_column_major_slice_mut(&mut result, vector.len(), 1);
        triangular_solve::solve_lower_triangular_in_place(view(&self.0), target, Par::Seq);
        result
    }

    /// `L⁻ᵀ·vector`, with L cut to the vector's size.
    pub(crate) fn backward(&self, vector: &[f64]) -> Vec<f64> {
        let (mut result, size) = (vector.to_vec(), vector.len());
        let target = MatMut::from_column_major_slice_mut(&mut result, size, 1);
        let upper = view(&self.0).submatrix(0, 0, size, size).transpose();
        triangular_solve::solve_upper_triangular_in_place(upper, target, Par::Seq);
        result
    }

    /// The inverse of the matrix that was factored.
    pub(crate) fn inverse(mut self) -> Matrix {
        let mut factor = Matrix::zeros(self.0.nrows(), self.0.nrows());
        triangular_inverse::invert_lower_triangular(view_mut(&mut factor), view(&self.0), Par::Seq);
        let lower = (view(&factor), BlockStructure::TriangularLower);
        fill_symmetric(&mut self.0, (lower.0.transpose(), BlockStructure::TriangularUpper), lower);
        self.0
    }
}

/// The eigenvalues of a symmetric matrix in rising order, and its eigenvectors as columns.
/// `None` if it is not finite.
pub(crate) fn eigen(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let eigen = view(matrix).self_adjoint_eigen(Side::Lower).ok()?;
    let values: Vec<f64> = eigen.S().column_vector().iter().copied().collect();
    let vectors = Matrix::from_fn(values.len(), values.len(), |i, j| eigen.U()[(i, j)]);
    values.iter().all(|value| value.is_finite()).then_some((values, vectors))
}

/// The condition number of a positive definite matrix. For a large one it is an estimate, at
/// most some tens of per cent low.
pub(crate) fn condition(matrix: &Matrix, inverse: &Matrix) -> f64 {
    if matrix.nrows() > EXACT_CONDITION_SIZE {
        return power_iteration(matrix) * power_iteration(inverse);
    }
    match view(matrix).self_adjoint_eigenvalues(Side::Lower).as_deref() {
        Ok(values) if values[0] > 0.0 => values[values.len() - 1] / values[0],
        _ => f64::INFINITY,
    }
}

/// The inverse of a positive definite matrix, if its condition is at most `limit`.
pub(crate) fn inverse_within(matrix: &Matrix, limit: f64) -> Option<Matrix> {
    let inverse = Cholesky::new(matrix.clone())?.inverse();
    // The product of the traces bounds the condition, and nearly always settles it.
    (matrix.trace() * inverse.trace() <= limit || condition(matrix, &inverse) <= limit)
        .then_some(inverse)
}

fn power_iteration(matrix: &Matrix) -> f64 {
    let size = matrix.nrows() as f64;
    // A chirp holds every frequency, so it is not orthogonal to the eigenvector we are after.
    let mut vector: Vec<f64> =
        (0..matrix.nrows()).map(|t| ((t * t) as f64 * 1.7 / size).cos()).collect();
    let mut growth = energy(&vector).sqrt();
    for _ in 0..12 {
        vector = apply(matrix, &scaled(&vector, 1.0 / growth));
        growth = energy(&vector).sqrt();
    }
    growth
}

/// A matrix R with no more rows than columns, such that RᵀR = `matrixᵀ·matrix`.
pub(crate) fn compress_rows(matrix: &Matrix) -> Matrix {
    let qr = view(matrix).qr();
    let factor = qr.thin_R();
    Matrix::from_fn(
        factor.nrows(),
        factor.ncols(),
        |i, j| if i <= j { factor[(i, j)] } else { 0.0 },
    )
}
