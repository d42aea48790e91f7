//! The generators of G⁻¹ and of G⁻¹XG⁻¹, by the generalised Schur algorithm, in O(r·n²) time and
//! O(r·n) memory for r generators (Kailath and Sayed, "Fast Reliable Algorithms for Matrices with
//! Structure", chapters 1 and 2).
//!
//! Each step eliminates one unknown. Rotations that keep the displacement leave one generator alone
//! with an entry in that row, and shifting it gives the generators of the Schur complement. This
//! runs on [[G, I], [I, 0]], which has as few generators as G, and whose complement is −G⁻¹.
//!
//! G⁻¹XG⁻¹ is minus the derivative of (G + εX)⁻¹. So each generator can carry its derivative through
//! the rotations, which triples the work and suffers none of the cancellation of a difference.

use super::form::Form;
use super::gram::{Generator, Gram, Perturbation};
use super::shape::Shape;
use crate::Progress;
use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, padded, scaled};

/// A generator of the matrix of twice the size.
struct Column {
    sign: f64,
    value: Vec<f64>,
    /// The derivative, or nothing if none is wanted.
    slope: Vec<f64>,
}

/// About the entries that are rotated.
pub(super) fn work(gram: &Gram) -> f64 {
    gram.rank() as f64 * (gram.shape.size() as f64).powi(2)
}

/// The generators of G⁻¹. `None` unless G is positive definite.
pub(super) fn inverse(gram: &Gram, progress: Progress<'_>) -> Option<Vec<Generator>> {
    let generator = |column: Column| Generator { sign: -column.sign, vector: column.value };
    Some(eliminate(gram, None, progress)?.into_iter().map(generator).collect())
}

/// G⁻¹XG⁻¹. `None` unless G is positive definite.
pub(super) fn sandwich(
    gram: &Gram,
    filling: &Perturbation,
    progress: Progress<'_>,
) -> Option<Form> {
    let pairs = |Column { sign, value, slope }| {
        let signed = scaled(&value, sign);
        [[signed.clone(), slope.clone()], [slope, signed]]
    };
    Some(Form::Generators(
        gram.shape,
        eliminate(gram, Some(filling), progress)?.into_iter().flat_map(pairs).collect(),
    ))
}

/// ecᵀ + ceᵀ is the difference of the squares of c/α ± αe/2. The identity blocks come from
/// continuing c with e.
fn columns(gram: &Gram, perturbation: Option<&Perturbation>) -> Vec<Column> {
    let Shape { length, .. } = gram.shape;
    let size = gram.shape.size();
    let extended = |vector: &[f64], scale: f64| padded(&scaled(vector, scale), 2 * size);
    let mut columns = Vec::new();
    for (input, border) in gram.borders.iter().enumerate() {
        let corner = input * length;
        let alpha = (2.0 * border[corner]).sqrt();
        for sign in [1.0, -1.0] {
            let mut value = extended(border, 1.0 / alpha);
            add_multiple(&mut value[corner..], sign * alpha / 2.0, &[1.0]);
            value[size + corner] = 1.0 / alpha;
            let slope = perturbation.map(|x| extended(&x.borders[input], 1.0 / alpha));
            columns.push(Column { sign, value, slope: slope.unwrap_or_default() });
        }
    }
    for (index, Generator { sign, vector }) in gram.edges.iter().enumerate() {
        let slope =
            perturbation.map(|x| extended(x.edges.get(index).map_or(&[], Vec::as_slice), 1.0));
        columns.push(Column {
            sign: *sign,
            value: extended(vector, 1.0),
            slope: slope.unwrap_or_default(),
        });
    }
    // With the positive ones first, every hyperbolic rotation exists if G is positive definite.
    columns.sort_by(|a, b| b.sign.total_cmp(&a.sign));
    columns
}

/// The generators that are left when all of G's unknowns have been eliminated.
fn eliminate(
    gram: &Gram,
    perturbation: Option<&Perturbation>,
    progress: Progress<'_>,
) -> Option<Vec<Column>> {
    let (shape, size) = (gram.shape, gram.shape.size());
    let mut columns = columns(gram, perturbation);
    let positive = columns.iter().filter(|column| column.sign > 0.0).count();
    vectorized(
        #[inline(always)]
        || {
            for row in 0..size {
                if row % 256 == 255 {
                    progress("solving", row as f64 / size as f64);
                }
                let entry = |index: &usize| columns[*index].value[row].abs();
                let largest = (0..positive).max_by(|a, b| entry(a).total_cmp(&entry(b)))?;
                columns.swap(0, largest);
                let (pivot, others) = columns.split_first_mut()?;
                // Beyond this, the lower half is still zero.
                let end = (2 * size).min(2 * size - shape.length + row + 2);
                for other in others {
                    rotate(pivot, other, row..end)?;
                }
                pivot.value[row].is_normal().then_some(())?;
                for vector in [&mut pivot.value, &mut pivot.slope]
                    .into_iter()
                    .filter(|vector| !vector.is_empty())
                {
                    let (first, rest) =
                        vector[row..end].split_at_mut(shape.length - row % shape.length);
                    shape.shift(first);
                    shape.shift(rest);
                }
            }
            Some(())
        },
    )?;
    for column in &mut columns {
        column.value.drain(..size);
        column.slope.drain(..size.min(column.slope.len()));
    }
    Some(columns)
}

/// Clears `other`'s first entry in `rows` against the pivot's: by a Givens rotation if it is
/// positive, and otherwise by a hyperbolic one. The new `other` comes from the new pivot, which is
/// the stable way.
#[inline(always)]
fn rotate(pivot: &mut Column, other: &mut Column, rows: std::ops::Range<usize>) -> Option<()> {
    let (sign, row) = (other.sign, rows.start);
    let (x, y) = (pivot.value[row], other.value[row]);
    let radius = if sign > 0.0 { x * x + y * y } else { (x - y) * (x + y) }.sqrt();
    radius.is_normal().then_some(())?;
    let (cosine, sine, secant) = (x / radius, y / radius, radius / x);
    let turned = |a: f64, b: f64| {
        let a = cosine * a + (sign * sine) * b;
        (a, (b - sine * a) * secant)
    };
    let values = pivot.value[rows.clone()].iter_mut().zip(&mut other.value[rows.clone()]);
    if pivot.slope.is_empty() {
        for (a, b) in values {
            (*a, *b) = turned(*a, *b);
        }
    } else {
        // The angle's derivative, which clears the entry's derivative too.
        let rate = (cosine * other.slope[row] - sine * pivot.slope[row]) / radius;
        let slopes = pivot.slope[rows.clone()].iter_mut().zip(&mut other.slope[rows]);
        for ((a, b), (a_slope, b_slope)) in values.zip(slopes) {
            let (value, slope) = (turned(*a, *b), turned(*a_slope, *b_slope));
            (*a, *b) = value;
            (*a_slope, *b_slope) = (slope.0 + (sign * rate) * value.1, slope.1 - rate * value.0);
        }
    }
    Some(())
}
