//! The samples at the ends of a record's runs, in memory that is bounded however many there are.

use std::sync::Arc;

use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, energy};

/// Edges of up to this many values in all are compressed, at the square of that for each.
const COMPRESSIBLE: usize = 1600;
/// So many edges are kept as they are.
const UNCOMPRESSED: usize = 16;
/// So many more wait until they are folded in together, in one pass over all the others.
const BATCH: usize = 16;

/// The signals at one end of a run, from that end inwards.
#[derive(Clone)]
pub(super) struct Edge {
    pub(super) samples: Vec<Vec<f64>>,
    /// The value here of a signal that is constantly 1. It differs from 1 after [`insert`].
    pub(super) weight: f64,
}

/// Keeps the number of edges bounded however many holes a stream has. Edges enter every sum only
/// through products within one edge, so any set with the same sum of outer products will serve.
/// Householder reflections keep such a set triangular, and once it is square nothing is left of a
/// new edge.
pub(super) fn insert(edges: &mut Vec<Arc<Edge>>, edge: Arc<Edge>, lags: usize) {
    let values = edge.samples.len() * lags + 1;
    edges.push(edge);
    let count = edges.len().saturating_sub(UNCOMPRESSED);
    if values > COMPRESSIBLE || count == 0 || !count.is_multiple_of(BATCH) {
        return;
    }
    let (triangle, batch) = edges[UNCOMPRESSED..].split_at_mut(count - BATCH);
    let mut rows: Vec<Vec<f64>> = batch.iter().map(|edge| edge.flattened(lags)).collect();
    for (pivot, old) in triangle.iter_mut().enumerate().take(values) {
        let mut row = old.flattened(lags);
        reflect(&mut row, &mut rows, pivot);
        Arc::make_mut(old).fill(&row, lags);
    }
    if triangle.len() >= values {
        return edges.truncate(edges.len() - BATCH);
    }
    // What is left of the batch makes the triangle's next rows.
    for (index, edge) in batch.iter_mut().enumerate() {
        let (row, rest) = rows[index..].split_at_mut(1);
        if triangle.len() + index < values {
            reflect(&mut row[0], rest, triangle.len() + index);
        }
        Arc::make_mut(edge).fill(&row[0], lags);
    }
}

impl Edge {
    /// Each signal, padded to `lags`, and then the weight.
    fn flattened(&self, lags: usize) -> Vec<f64> {
        let mut row = vec![0.0; self.samples.len() * lags + 1];
        row.chunks_mut(lags)
            .zip(&self.samples)
            .for_each(|(part, it)| part[..it.len()].copy_from_slice(it));
        row[self.samples.len() * lags] = self.weight;
        row
    }

    fn fill(&mut self, row: &[f64], lags: usize) {
        self.samples.iter_mut().zip(row.chunks(lags)).for_each(|(it, part)| part.clone_into(it));
        self.weight = row[row.len() - 1];
    }
}

/// Clears the `others` at `pivot`, and keeps the sum of all the rows' outer products. Every row is
/// 0 before the pivot.
fn reflect(row: &mut [f64], others: &mut [Vec<f64>], pivot: usize) {
    let column: Vec<f64> = others.iter().map(|other| other[pivot]).collect();
    let below = energy(&column);
    if below.is_normal() {
        let length = (row[pivot] * row[pivot] + below).sqrt().copysign(row[pivot]);
        // The reflection is I − τvvᵀ, with v = (1, column / head).
        let head = row[pivot] + length;
        let tau = head / length;
        vectorized(
            #[inline(always)]
            || {
                let mut along = row[pivot..].to_vec();
                for (other, value) in others.iter().zip(&column) {
                    add_multiple(&mut along, value / head, &other[pivot..]);
                }
                add_multiple(&mut row[pivot..], -tau, &along);
                for (other, value) in others.iter_mut().zip(&column) {
                    add_multiple(&mut other[pivot..], -tau * (value / head), &along);
                }
            },
        );
    }
    others.iter_mut().for_each(|other| other[pivot] = 0.0);
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn any_number_of_edges_keep_their_outer_products_in_bounded_room() {
        const LAGS: usize = 10;
        let products = |edges: &[Arc<Edge>]| -> Vec<f64> {
            let rows: Vec<Vec<f64>> = edges.iter().map(|edge| edge.flattened(LAGS)).collect();
            (0..21 * 21)
                .map(|at| rows.iter().map(|row| row[at / 21] * row[at % 21]).sum())
                .collect()
        };
        let (mut random, mut all, mut kept) = (StdRng::seed_from_u64(1), Vec::new(), Vec::new());
        for _ in 0..150 {
            let length = random.random_range(1..=LAGS);
            let mut signal = || (0..length).map(|_| random.random_range(-1.0..2.0)).collect();
            all.push(Arc::new(Edge { samples: vec![signal(), signal()], weight: 1.0 }));
            insert(&mut kept, all[all.len() - 1].clone(), LAGS);
            assert!(products(&all).iter().zip(products(&kept)).all(|(a, b)| (a - b).abs() < 1e-11));
            assert!(kept.len() < UNCOMPRESSED + 21 + 2 * BATCH);
        }
    }
}
