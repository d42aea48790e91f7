//! Least squares on a few columns, by the normal equations. A short column ends in zeros.

use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, dot, energy};
use crate::numeric::linalg::{Cholesky, Matrix, with_ridge};

/// The share of each column's energy that is added to it, so that columns may depend on each other.
const RIDGE: f64 = 1e-13;

/// The product of each of `rows` with each of `columns`.
pub(crate) fn products(rows: &[&[f64]], columns: &[&[f64]]) -> Matrix {
    let mut products = Matrix::zeros(rows.len(), columns.len());
    let is_symmetric = std::ptr::eq(rows, columns);
    vectorized(
        #[inline(always)]
        || {
            for (i, row) in rows.iter().enumerate() {
                for (j, column) in columns.iter().enumerate() {
                    products[(i, j)] =
                        if is_symmetric && j < i { products[(j, i)] } else { dot(row, column) };
                }
            }
        },
    );
    products
}

/// `sum += Σ weight·column`
pub(crate) fn add_combination(sum: &mut [f64], weights: &[f64], columns: &[&[f64]]) {
    vectorized(
        #[inline(always)]
        || {
            for (&weight, column) in weights.iter().zip(columns) {
                add_multiple(sum, weight, column);
            }
        },
    );
}

/// A matrix of products, factored.
pub(crate) struct Normal {
    factor: Cholesky,
    /// Each column's reciprocal length.
    scales: Vec<f64>,
}

impl Normal {
    pub(crate) fn new(gram: &Matrix) -> Self {
        let size = gram.nrows();
        let scales: Vec<f64> = (0..size).map(|i| gram[(i, i)].max(1e-60).sqrt().recip()).collect();
        let scaled =
            Matrix::from_fn(size, size, |i, j| match gram[(i, j)] * scales[i] * scales[j] {
                _ if i == j => 1.0,
                entry if entry.is_nan() => 0.0,
                entry => entry.clamp(-1.0, 1.0),
            });
        // No entry is above 1, so a ridge of the matrix's size is always enough.
        let factor = std::iter::successors(Some(RIDGE), |ridge| Some(100.0 * ridge))
            .find_map(|ridge| Cholesky::new(with_ridge(scaled.clone(), ridge)))
            .expect("the ridges have no end");
        Self { factor, scales }
    }

    /// Half of the solve: its energy is `vᵀ·gram⁻¹·v`.
    pub(crate) fn whiten(&self, vector: &[f64]) -> Vec<f64> {
        self.factor.forward(&self.scale(vector))
    }

    /// The other half.
    pub(crate) fn unwhiten(&self, vector: &[f64]) -> Vec<f64> {
        self.scale(&self.factor.backward(vector))
    }

    /// `gram⁻¹·vector`
    pub(crate) fn solve(&self, vector: &[f64]) -> Vec<f64> {
        self.unwhiten(&self.whiten(vector))
    }

    fn scale(&self, vector: &[f64]) -> Vec<f64> {
        vector.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect()
    }
}

/// The combination of some columns that is nearest to a target.
pub(crate) struct Regression {
    pub(crate) weights: Vec<f64>,
    pub(crate) residual: Vec<f64>,
}

impl Regression {
    pub(crate) fn new(columns: &[&[f64]], target: &[f64]) -> Self {
        if columns.is_empty() {
            return Self { weights: Vec::new(), residual: target.to_vec() };
        }
        Self::with(&Normal::new(&products(columns, columns)), columns, target)
    }

    pub(crate) fn with(normal: &Normal, columns: &[&[f64]], target: &[f64]) -> Self {
        let weights = normal.solve(products(columns, &[target]).as_slice());
        let (mut residual, negated) =
            (target.to_vec(), weights.iter().map(|weight| -weight).collect::<Vec<_>>());
        add_combination(&mut residual, &negated, columns);
        Self { weights, residual }
    }

    /// The residual's sum of squares.
    pub(crate) fn squares(&self) -> f64 {
        energy(&self.residual)
    }
}
