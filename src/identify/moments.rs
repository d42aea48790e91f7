//! Everything that least squares needs to know of a record, in memory independent of its length.
//!
//! A *run* is an unbroken stretch of rows t = 0 … N − 1. For signals a and b, the sum over the
//! rows of a[t − i]·b[t − j] changes from (i, j) to (i + 1, j + 1) only by one product before
//! the start and one at the end. So the sums for i = 0, and the samples at the two edges, give
//! every such sum exactly. The estimator, the designer and the tuner all work from these.

use crate::dsp::correlator::{Correlator, Products};
use crate::dsp::sample::vectorized;
use crate::dsp::vector::{accumulate, add_multiple, after, convolve, correlate, dot, padded};
use crate::linalg::{self, Matrix};

/// The index of the probe r among the two signals, and of a signal that has been mixed from them.
pub(crate) const PROBE: usize = 0;
/// The index of the response y.
pub(crate) const RESPONSE: usize = 1;

/// Gathers the [`Moments`] of one run as it streams by.
#[derive(Clone)]
pub(crate) struct Run {
    correlator: Correlator,
    lags: usize,
    lead: usize,
    length: usize,
    sums: [f64; 2],
    first: [Vec<f64>; 2],
    latest: [Vec<f64>; 2],
}

impl Run {
    /// A run whose rows begin after the first `lead` samples, with zeros before those.
    pub(crate) fn new(lags: usize, lead: usize) -> Self {
        let (first, latest) = Default::default();
        Self {
            correlator: Correlator::new(lags),
            lags,
            lead,
            length: 0,
            sums: [0.0; 2],
            first,
            latest,
        }
    }

    /// Appends samples. The response is as long as the probe, or always empty.
    pub(crate) fn push(&mut self, signals: [&[f64]; 2]) {
        self.correlator.push(signals);
        self.length += signals[PROBE].len();
        for (index, signal) in signals.into_iter().enumerate() {
            self.sums[index] += total(signal);
            let (first, latest) = (&mut self.first[index], &mut self.latest[index]);
            first.extend_from_slice(
                &signal[..signal.len().min(self.lead + self.lags - first.len())],
            );
            if latest.len() >= 2 * self.lags {
                latest.drain(..latest.len() - self.lags);
            }
            latest.extend_from_slice(after(signal, signal.len().saturating_sub(self.lags)));
        }
    }

    pub(crate) fn moments(&self) -> Moments {
        let tail = self
            .latest
            .each_ref()
            .map(|latest| latest.iter().rev().take(self.lags).copied().collect());
        let mut moments = Moments {
            rows: self.length,
            runs: 1,
            shortest: self.length,
            products: self.correlator.products(),
            sums: self.sums,
            lead: 0,
            heads: vec![Edge { samples: self.first.clone(), weight: 1.0 }],
            tails: vec![Edge { samples: tail, weight: 1.0 }],
        };
        moments.skip(self.lead);
        moments
    }
}

fn total(values: &[f64]) -> f64 {
    let (groups, rest) = values.as_chunks::<16>();
    let mut sums = [0.0; 16];
    groups.iter().for_each(|group| add_multiple(&mut sums, 1.0, group));
    sums.iter().chain(rest).sum()
}

/// Both signals around one end of a run.
#[derive(Clone)]
pub(super) struct Edge {
    pub(super) samples: [Vec<f64>; 2],
    /// The value here of a signal that is constantly 1. It differs from 1 after [`compress`].
    pub(super) weight: f64,
}

/// The sums over the rows of one run or several. Sequences are zero beyond their ends.
#[derive(Clone, Default)]
pub(crate) struct Moments {
    pub(crate) rows: usize,
    pub(super) runs: usize,
    /// The rows in the shortest run.
    pub(super) shortest: usize,
    /// `products[a][b][k]` is the sum of a[t]·b[t − k].
    pub(super) products: Products,
    sums: [f64; 2],
    /// Where row 0 stands in each head.
    pub(super) lead: usize,
    /// The start of each run, in the order of time.
    pub(super) heads: Vec<Edge>,
    /// The end of each run, latest sample first.
    pub(super) tails: Vec<Edge>,
}

impl Moments {
    /// A probe with no edges, known only by its autocorrelation.
    pub(crate) fn stationary(autocorrelation: Vec<f64>) -> Self {
        let products = [[autocorrelation, Vec::new()], Default::default()];
        Self { rows: usize::MAX, products, ..Self::default() }
    }

    /// The sum of a signal's squares.
    pub(crate) fn energy(&self, signal: usize) -> f64 {
        self.products[signal][signal].first().copied().unwrap_or(0.0)
    }

    /// Adds the runs of `other`, which has the same lead.
    pub(super) fn merge(&mut self, other: &Self) {
        if other.rows == 0 {
            return;
        }
        self.shortest =
            if self.rows == 0 { other.shortest } else { self.shortest.min(other.shortest) };
        (self.rows, self.runs, self.lead) =
            (self.rows + other.rows, self.runs + other.runs, other.lead);
        for (sum, products) in
            self.products.as_flattened_mut().iter_mut().zip(other.products.as_flattened())
        {
            accumulate(sum, products);
        }
        add_multiple(&mut self.sums, 1.0, &other.sums);
        for (edges, more) in [(&mut self.heads, &other.heads), (&mut self.tails, &other.tails)] {
            edges.extend_from_slice(more);
            compress(edges);
        }
    }

    /// Leaves out the first `count` rows of each run, which all have that many.
    pub(crate) fn skip(&mut self, count: usize) {
        let (start, end) = (self.lead, self.lead + count);
        for Edge { samples, weight } in &self.heads {
            for (a, leading) in
                samples.iter().enumerate().filter(|(_, leading)| leading.len() >= end)
            {
                self.sums[a] -= weight * total(&leading[start..end]);
                for (products, lagging) in self.products[a].iter_mut().zip(samples) {
                    for (lag, product) in products.iter_mut().enumerate().take(end) {
                        let from = start.max(lag);
                        *product -= dot(&leading[from..end], after(lagging, from - lag));
                    }
                }
            }
        }
        (self.lead, self.rows, self.shortest) =
            (end, self.rows - count * self.runs, self.shortest - count);
    }

    /// For each edge, the sign with which it counts, its weight, and the signals that lead up to
    /// it, latest sample first.
    fn boundaries(&self) -> impl Iterator<Item = (f64, f64, [Vec<f64>; 2])> {
        let past = |head: &Vec<f64>| head.iter().take(self.lead).rev().copied().collect();
        let heads = self
            .heads
            .iter()
            .map(move |head| (1.0, head.weight, head.samples.each_ref().map(past)));
        heads.chain(self.tails.iter().map(|tail| (-1.0, tail.weight, tail.samples.clone())))
    }

    /// The sum of signal[t − i], for each `i` below `lags`.
    pub(super) fn lagged_sums(&self, signal: usize, lags: usize) -> Vec<f64> {
        let mut steps = vec![0.0; lags];
        for (sign, weight, past) in self.boundaries() {
            add_multiple(&mut steps, sign * weight, &past[signal]);
        }
        steps
            .iter()
            .scan(self.sums[signal], |sum, step| Some(std::mem::replace(sum, *sum + step)))
            .collect()
    }

    /// For each `i` below `count`, visits the sums of a[t − i]·b[t − j] for every `j` below `lags`.
    pub(super) fn each_lag(
        &self,
        [a, b]: [usize; 2],
        count: usize,
        lags: usize,
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        // One value for each diagonal, so that a step along all of them is a step of the window.
        let mut diagonals: Vec<f64> =
            padded(&self.products[b][a], count).into_iter().skip(1).rev().collect();
        diagonals.extend(padded(&self.products[a][b], lags));
        let boundaries: Vec<_> = self.boundaries().collect();
        vectorized(
            #[inline(always)]
            || {
                for i in 0..count {
                    let sums = &mut diagonals[count - 1 - i..][..lags];
                    visit(i, sums);
                    for (sign, _, past) in &boundaries {
                        if let Some(sample) = past[a].get(i) {
                            add_multiple(sums, sign * sample, &past[b]);
                        }
                    }
                }
            },
        );
    }

    /// The moments, up to `lags`, of two new signals: the p-th is the sum over a of
    /// `filters[p][a]` convolved with signal a. An empty filter contributes nothing.
    ///
    /// Takes as many more lags of `self` as a filter is long.
    pub(crate) fn mix(&self, filters: [[&[f64]; 2]; 2], lags: usize) -> Self {
        let longest = filters.as_flattened().iter().map(|filter| filter.len()).max().unwrap_or(0);
        let used = |b: &usize| filters.iter().any(|output| !output[*b].is_empty());
        let mut mixed = Self { products: Default::default(), sums: [0.0; 2], ..self.clone() };
        for (p, output) in filters.iter().enumerate() {
            for b in (0..2).filter(used) {
                let mut halfway = vec![0.0; lags + longest];
                for (a, filter) in
                    output.iter().enumerate().filter(|(_, filter)| !filter.is_empty())
                {
                    self.each_lag([a, b], filter.len(), halfway.len(), |i, sums| {
                        add_multiple(&mut halfway, filter[i], sums)
                    });
                }
                for (products, other) in mixed.products[p].iter_mut().zip(&filters) {
                    accumulate(products, &correlate(&halfway, other[b], lags));
                }
                mixed.sums[p] += dot(output[b], &self.lagged_sums(b, output[b].len()));
            }
        }
        let filter_edges = |edges: &mut [Edge], filter: EdgeFilter<'_>| {
            for edge in edges {
                edge.samples = filters.map(|[first, second]| {
                    let mut sum = filter(&edge.samples[0], first);
                    accumulate(&mut sum, &filter(&edge.samples[1], second));
                    sum
                });
            }
        };
        filter_edges(&mut mixed.heads, &|head, taps| {
            convolve(head, taps).into_iter().take(head.len()).collect()
        });
        filter_edges(&mut mixed.tails, &|tail, taps| correlate(tail, taps, lags));
        mixed
    }
}

/// Takes a signal at an edge, and taps.
type EdgeFilter<'a> = &'a dyn Fn(&[f64], &[f64]) -> Vec<f64>;

/// Keeps the number of edges bounded however many holes a stream has. Edges enter every sum only
/// through products within one edge, so any set with the same sum of outer products will serve.
fn compress(edges: &mut Vec<Edge>) {
    let length = edges.iter().map(|edge| edge.samples[PROBE].len()).max().unwrap_or(0);
    if edges.len() <= 3 * length + 2 {
        return;
    }
    let stacked =
        Matrix::from_fn(edges.len(), 2 * length + 1, |edge, index| match index.checked_sub(1) {
            None => edges[edge].weight,
            Some(index) => {
                edges[edge].samples[index / length].get(index % length).copied().unwrap_or(0.0)
            }
        });
    *edges = linalg::columns(&linalg::compress_rows(&stacked).transpose())
        .map(|edge| Edge {
            weight: edge[0],
            samples: [edge[1..=length].to_vec(), edge[length + 1..].to_vec()],
        })
        .collect();
}
