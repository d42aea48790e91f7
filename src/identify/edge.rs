//! The samples at the ends of a record's runs, in memory that is bounded however many there are.

use std::sync::Arc;

/// Edges of up to this many values in all are compressed, at the square of that for each.
const COMPRESSIBLE: usize = 1600;
/// So many edges are kept as they are.
const UNCOMPRESSED: usize = 16;

/// The signals at one end of a run, from that end inwards.
#[derive(Clone)]
pub(super) struct Edge {
    pub(super) samples: Vec<Vec<f64>>,
    /// The value here of a signal that is constantly 1. It differs from 1 after [`insert`].
    pub(super) weight: f64,
}

/// Keeps the number of edges bounded however many holes a stream has. Edges enter every sum only
/// through products within one edge, so any set with the same sum of outer products will serve.
/// Givens rotations keep such a set triangular, and once it is square nothing is left of a new edge.
pub(super) fn insert(edges: &mut Vec<Arc<Edge>>, mut edge: Arc<Edge>, lags: usize) {
    let values = edge.samples.len() * lags + 1;
    if edges.len() >= UNCOMPRESSED && values <= COMPRESSIBLE {
        let new = Arc::make_mut(&mut edge);
        new.samples.iter_mut().for_each(|signal| signal.resize(lags, 0.0));
        for (pivot, old) in edges[UNCOMPRESSED..].iter_mut().enumerate() {
            // The weight is the last value, so that it is the last to be cleared.
            let (signal, start) = (pivot / lags, pivot % lags);
            let at = |edge: &Edge| {
                edge.samples.get(signal).map_or(edge.weight, |samples| samples[start])
            };
            let (x, y) = (at(old), at(new));
            if y == 0.0 {
                continue;
            }
            let (old, cosine, sine) = (Arc::make_mut(old), x / x.hypot(y), y / x.hypot(y));
            let rotate = |a: &mut f64, b: &mut f64| {
                (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a)
            };
            rotate(&mut old.weight, &mut new.weight);
            for (index, (a, b)) in
                old.samples.iter_mut().zip(&mut new.samples).enumerate().skip(signal)
            {
                let start = if index == signal { start } else { 0 };
                a[start..].iter_mut().zip(&mut b[start..]).for_each(|(a, b)| rotate(a, b));
            }
            new.samples.get_mut(signal).into_iter().for_each(|samples| samples[start] = 0.0);
        }
        if edges.len() == UNCOMPRESSED + values {
            return;
        }
    }
    edges.push(edge);
}
