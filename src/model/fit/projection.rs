//! The output error for given shapes, with the gains, the offset and the starting state solved for.
//!
//! This is variable projection (Golub and Pereyra, 1973), with Kaufman's Jacobian (BIT 15, 1975).

use super::rows::{Rows, Start};
use super::shape::{DEAD_TIME, Shape};
use crate::dsp::vector::{energy, scaled};
use crate::numeric::linalg::Matrix;
use crate::numeric::regression::{Normal, Regression, add_combination, products};

/// The cost of an input's level before the log, for its square. As the dead time vanishes that
/// column becomes one of the modes, and without this their difference would fit the first reading.
const EARLIER_LEVEL: f64 = 1e-8;

/// The best fit that one shape for each input allows.
pub(super) struct Projection {
    pub(super) shapes: Vec<Shape>,
    /// Those of [`Rows::columns`] for each input, and then the offset's, if there is one.
    groups: Vec<Vec<Vec<f64>>>,
    pub(super) weights: Vec<f64>,
    pub(super) residual: Vec<f64>,
    /// The sum of squares.
    pub(super) cost: f64,
    normal: Normal,
}

impl Projection {
    pub(super) fn new(rows: &Rows, shapes: Vec<Shape>) -> Self {
        let groups = Self::groups(rows, &shapes);
        let columns: Vec<&[f64]> = groups.iter().flatten().map(Vec::as_slice).collect();
        let mut gram = products(&columns, &columns);
        let ends = groups.iter().scan(0, |end, group| {
            *end += group.len();
            Some(*end - 1)
        });
        let levels: Vec<usize> =
            ends.take(if rows.start == Start::Free { shapes.len() } else { 0 }).collect();
        levels.iter().for_each(|&index| gram[(index, index)] += EARLIER_LEVEL);
        let normal = Normal::new(&gram);
        let Regression { weights, residual } = Regression::with(&normal, &columns, &rows.readings);
        let penalty: f64 = levels.iter().map(|&index| EARLIER_LEVEL * weights[index].powi(2)).sum();
        // Unlike `min`, a comparison would let NaN through.
        let cost = (energy(&residual) + penalty).min(f64::MAX);
        Self { shapes, groups, weights, residual, cost, normal }
    }

    fn groups(rows: &Rows, shapes: &[Shape]) -> Vec<Vec<Vec<f64>>> {
        let offset = (rows.start != Start::Zero).then(|| vec![vec![1.0; rows.readings.len()]]);
        let of_input = |(input, shape)| rows.columns(input, shape);
        shapes.iter().enumerate().map(of_input).chain(offset).collect()
    }

    /// One for each weight.
    pub(super) fn columns(&self) -> Vec<&[f64]> {
        self.groups.iter().flatten().map(Vec::as_slice).collect()
    }

    /// Where this input's weights begin, with its gain. After the last input's comes the offset.
    pub(super) fn first_weight(&self, input: usize) -> usize {
        self.groups[..input].iter().map(Vec::len).sum()
    }

    /// The input and the index of each value that is searched.
    pub(super) fn free(&self) -> Vec<(usize, usize)> {
        let of_input =
            |(input, shape): (usize, &Shape)| shape.free().map(move |index| (input, index));
        self.shapes.iter().enumerate().flat_map(of_input).collect()
    }

    /// The readings, less what the other inputs explain.
    pub(super) fn share(&self, input: usize) -> Vec<f64> {
        let (mut share, own) = (self.residual.clone(), self.first_weight(input));
        let columns = &self.columns()[own..self.first_weight(input + 1)];
        add_combination(&mut share, &self.weights[own..], columns);
        share
    }

    /// The fitted output in every row, whether or not it has a reading.
    pub(super) fn fitted(&self, rows: &Rows) -> Vec<f64> {
        let mut fitted = vec![0.0; rows.times.len()];
        let all = Rows::new(rows.times.clone(), rows.inputs.clone(), &fitted, rows.start);
        let groups = Self::groups(&all, &self.shapes);
        let columns: Vec<&[f64]> = groups.iter().flatten().map(Vec::as_slice).collect();
        add_combination(&mut fitted, &self.weights, &columns);
        fitted
    }

    /// The fitted output's derivative in each of [`Self::free`], by a finite difference.
    pub(super) fn derivatives(&self, rows: &Rows) -> Vec<Vec<f64>> {
        let derivative = |(input, index): (usize, usize)| {
            let mut shape = self.shapes[input];
            let size = if index == DEAD_TIME { 1e-5 } else { 1e-6 };
            let has_room = shape.values[index] + size < shape.bounds(index, rows)[1];
            let change = if has_room { size } else { -size };
            shape.values[index] += change;
            let mut sum = vec![0.0; self.residual.len()];
            let weights = scaled(&self.weights[self.first_weight(input)..], change.recip());
            let pairs = rows.columns(input, &shape).into_iter().zip(&self.groups[input]);
            for ((moved, column), weight) in pairs.zip(weights) {
                let terms = sum.iter_mut().zip(moved.iter().zip(column));
                terms.for_each(|(sum, (moved, value))| *sum += weight * (moved - value));
            }
            sum
        };
        self.free().into_iter().map(derivative).collect()
    }

    /// JᵀJ and Jᵀr, where J is the derivatives less what the weights can do in their place.
    pub(super) fn normal_equations(&self, rows: &Rows) -> (Matrix, Vec<f64>) {
        let derivatives = self.derivatives(rows);
        let derivatives: Vec<&[f64]> = derivatives.iter().map(Vec::as_slice).collect();
        let mut shared = products(&self.columns(), &derivatives);
        for mut column in shared.column_iter_mut() {
            let whitened = self.normal.whiten(column.as_slice());
            column.copy_from_slice(&whitened);
        }
        let gradient = products(&derivatives, &[&self.residual]).as_slice().to_vec();
        (products(&derivatives, &derivatives) - shared.tr_mul(&shared), gradient)
    }
}
