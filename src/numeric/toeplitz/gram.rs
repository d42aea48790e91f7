//! A positive semidefinite matrix such as RᵀR, held as its generators.

use super::form::Form;
use super::shape::Shape;
use crate::dsp::vector::{energy, scaled};

/// The term sign·vector·vectorᵀ of a displacement.
#[derive(Clone)]
pub(crate) struct Generator {
    pub(crate) sign: f64,
    pub(crate) vector: Vec<f64>,
}

/// The matrix whose displacement is Σ (ecᵀ + ceᵀ) over the inputs, plus the `edges`. Here e is the
/// unit vector of an input's first tap, and c is that input's border.
#[derive(Clone)]
pub(crate) struct Gram {
    pub(crate) shape: Shape,
    /// Each input's first column, with the entries that two borders share halved.
    pub(super) borders: Vec<Vec<f64>>,
    pub(crate) edges: Vec<Generator>,
    /// The first columns of a Toeplitz matrix that has this one's spectrum, where its own do not.
    pub(crate) stationary: Option<Vec<Vec<f64>>>,
}

fn borders(shape: Shape, mut columns: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for column in &mut columns {
        column.iter_mut().step_by(shape.length).for_each(|corner| *corner /= 2.0);
    }
    columns
}

/// Both terms of each input's ecᵀ + ceᵀ.
fn border_pairs(shape: Shape, borders: &[Vec<f64>]) -> Vec<[Vec<f64>; 2]> {
    let both = |(input, border): (usize, &Vec<f64>)| {
        [[shape.first_tap(input), border.clone()], [border.clone(), shape.first_tap(input)]]
    };
    borders.iter().enumerate().flat_map(both).collect()
}

impl Gram {
    /// The block Toeplitz matrix that has this first column for each input.
    pub(crate) fn toeplitz(shape: Shape, columns: Vec<Vec<f64>>) -> Self {
        Self { shape, borders: borders(shape, columns), edges: Vec::new(), stationary: None }
    }

    /// Adds another matrix of the same shape.
    pub(crate) fn add(&mut self, other: Self) {
        for (border, more) in self.borders.iter_mut().zip(&other.borders) {
            crate::dsp::vector::add_multiple(border, 1.0, more);
        }
        self.edges.extend(other.edges);
    }

    /// Adds to the diagonal one value for each input.
    pub(crate) fn with_ridge(mut self, ridges: &[f64]) -> Self {
        for (input, ridge) in ridges.iter().enumerate() {
            let corner = input * self.shape.length;
            self.borders[input][corner] += ridge / 2.0;
            self.stationary.iter_mut().for_each(|columns| columns[input][corner] += ridge);
        }
        self
    }

    /// The mean of the diagonal for each input: its energy.
    pub(crate) fn energies(&self) -> Vec<f64> {
        let Shape { length, .. } = self.shape;
        let of_input = |(input, border): (usize, &Vec<f64>)| {
            let of_edge = |edge: &Generator| {
                let entries = self.shape.block(&edge.vector, input).iter().zip((1..=length).rev());
                edge.sign * entries.map(|(entry, count)| entry * entry * count as f64).sum::<f64>()
            };
            2.0 * border[input * length]
                + self.edges.iter().map(of_edge).sum::<f64>() / length as f64
        };
        self.borders.iter().enumerate().map(of_input).collect()
    }

    pub(crate) fn to_form(&self) -> Form {
        let mut pairs = border_pairs(self.shape, &self.borders);
        pairs.extend(
            self.edges.iter().map(|edge| [edge.vector.clone(), scaled(&edge.vector, edge.sign)]),
        );
        Form::Generators(self.shape, pairs)
    }

    /// The displacement's rank, at most.
    pub(super) fn rank(&self) -> usize {
        2 * self.shape.inputs + self.edges.len()
    }

    /// Whether nothing overflowed.
    pub(super) fn is_finite(&self) -> bool {
        self.borders.iter().flatten().all(|entry| entry.is_finite())
            && self.edges.iter().all(|edge| energy(&edge.vector).is_finite())
    }
}

/// A symmetric matrix X, held as the derivatives of a [`Gram`]'s generators in the direction that
/// takes G to G + εX. A Toeplitz matrix has this form, and so has RᵀΣR for G = RᵀR.
pub(crate) struct Perturbation {
    pub(super) borders: Vec<Vec<f64>>,
    /// One for each of the Gram matrix's edges, or none.
    pub(crate) edges: Vec<Vec<f64>>,
}

impl Perturbation {
    /// The block Toeplitz matrix that has this first column for each input.
    pub(crate) fn toeplitz(shape: Shape, columns: Vec<Vec<f64>>) -> Self {
        Self { borders: borders(shape, columns), edges: Vec::new() }
    }

    pub(crate) fn to_form(&self, gram: &Gram) -> Form {
        let mut pairs = border_pairs(gram.shape, &self.borders);
        for (edge, slope) in gram.edges.iter().zip(&self.edges) {
            let signed = scaled(&edge.vector, edge.sign);
            pairs.extend([[signed.clone(), slope.clone()], [slope.clone(), signed]]);
        }
        Form::Generators(gram.shape, pairs)
    }
}
