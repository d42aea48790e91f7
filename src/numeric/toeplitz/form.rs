//! A symmetric matrix of which only sums are wanted: along its diagonals, or against another.
//!
//! With generators, entry (i, j) is Σ u[i − k]·v[j − k] over k ≥ 0. So a sum along a diagonal is a
//! correlation of u and v with weights that fall linearly, and costs O(n log n).

use super::shape::Shape;
use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, convolve_start, correlate, dot, scaled};
use crate::numeric::linalg::{Matrix, columns, columns_mut};

pub(crate) enum Form {
    /// Σ L(u)L(v)ᵀ over pairs of generators.
    Generators(Shape, Vec<[Vec<f64>; 2]>),
    /// What a kernel gives.
    Dense(Shape, Matrix),
}

impl Form {
    fn shape(&self) -> Shape {
        let (Self::Generators(shape, _) | Self::Dense(shape, _)) = self;
        *shape
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Dense(shape, matrix) => Self::Dense(shape, matrix * factor),
            Self::Generators(shape, pairs) => Self::Generators(
                shape,
                pairs.into_iter().map(|[u, v]| [u, scaled(&v, factor)]).collect(),
            ),
        }
    }

    /// Turns column `j − 1`, or zeros, into column `j`.
    #[inline(always)]
    fn advance(&self, j: usize, column: &mut [f64]) {
        match self {
            Self::Dense(_, matrix) => column.copy_from_slice(matrix.column(j).as_slice()),
            Self::Generators(shape, pairs) => {
                if j.is_multiple_of(shape.length) {
                    column.fill(0.0)
                } else {
                    shape.shift(column)
                }
                for [u, v] in pairs.iter().filter(|[_, v]| v[j] != 0.0) {
                    add_multiple(column, v[j], u);
                }
            }
        }
    }

    pub(crate) fn to_dense(&self) -> Matrix {
        let size = self.shape().size();
        let (mut matrix, mut column) = (Matrix::zeros(size, size), vec![0.0; size]);
        vectorized(
            #[inline(always)]
            || {
                for (j, target) in columns_mut(&mut matrix).enumerate() {
                    self.advance(j, &mut column);
                    target.copy_from_slice(&column);
                }
            },
        );
        matrix
    }

    /// Tr(self·other), in O(n²) time and O(n) memory.
    pub(crate) fn trace_with(&self, other: &Self) -> f64 {
        let size = self.shape().size();
        let (mut left, mut right, mut trace) = (vec![0.0; size], vec![0.0; size], 0.0);
        vectorized(
            #[inline(always)]
            || {
                for j in 0..size {
                    self.advance(j, &mut left);
                    other.advance(j, &mut right);
                    trace += dot(&left, &right);
                }
            },
        );
        trace
    }

    pub(crate) fn diagonal(&self) -> Vec<f64> {
        let (shape, pairs) = match self {
            Self::Dense(_, matrix) => return matrix.diagonal().as_slice().to_vec(),
            Self::Generators(shape, pairs) => (shape, pairs),
        };
        let mut diagonal = vec![0.0; shape.size()];
        for i in 0..shape.size() {
            let before = if i.is_multiple_of(shape.length) { 0.0 } else { diagonal[i - 1] };
            diagonal[i] = before + pairs.iter().map(|[u, v]| u[i] * v[i]).sum::<f64>();
        }
        diagonal
    }

    /// Σ M[i + d, i] for each d ≥ 0, in the block with input `a`'s rows and input `b`'s columns.
    pub(crate) fn diagonal_sums(&self, a: usize, b: usize) -> Vec<f64> {
        let shape = self.shape();
        let mut sums = vec![0.0; shape.length];
        match self {
            Self::Dense(_, matrix) => {
                for (j, column) in
                    columns(matrix).skip(b * shape.length).take(shape.length).enumerate()
                {
                    add_multiple(&mut sums, 1.0, &shape.block(column, a)[j..]);
                }
            }
            Self::Generators(_, pairs) => {
                for [u, v] in pairs {
                    let counts = (1..=shape.length).rev();
                    let weighted: Vec<f64> = shape
                        .block(u, a)
                        .iter()
                        .zip(counts)
                        .map(|(u, count)| u * count as f64)
                        .collect();
                    add_multiple(
                        &mut sums,
                        1.0,
                        &correlate(&weighted, shape.block(v, b), shape.length),
                    );
                }
            }
        }
        sums
    }

    /// C·vector, where C = Σ ZᵏMZᵏᵀ over k ≥ 0 holds M's running sums along its diagonals.
    pub(crate) fn running_sums_times(&self, vector: &[f64]) -> Vec<f64> {
        match self {
            Self::Generators(shape, pairs) => {
                // C = Σ L(u)·diag(1, 2, …)·L(v)ᵀ
                let (length, mut result) = (shape.length, vec![0.0; shape.size()]);
                for [u, v] in pairs {
                    let mut inner = vec![0.0; length];
                    for (block, v) in shape.blocks(vector).zip(shape.blocks(v)) {
                        add_multiple(&mut inner, 1.0, &correlate(block, v, length));
                    }
                    inner.iter_mut().zip(1..).for_each(|(value, count)| *value *= f64::from(count));
                    for (result, u) in result.chunks_mut(length).zip(shape.blocks(u)) {
                        add_multiple(result, 1.0, &convolve_start(u, &inner, length));
                    }
                }
                result
            }
            Self::Dense(shape, matrix) => {
                let mut sums = vec![0.0; shape.size()];
                let entry = |(j, column): (usize, &[f64])| {
                    if j.is_multiple_of(shape.length) {
                        sums.fill(0.0)
                    } else {
                        shape.shift(&mut sums)
                    }
                    add_multiple(&mut sums, 1.0, column);
                    dot(&sums, vector)
                };
                columns(matrix).enumerate().map(entry).collect()
            }
        }
    }
}
