//! Everything that least squares needs to know of a record, in memory independent of its length.
//!
//! A *run* is an unbroken stretch of samples. Its *rows* are the times at which the fit is made:
//! all but the first `lead`, which only give the probe its past. Take the run as zero outside. A sum
//! of a[t − i]·b[t − j] over all t is then a lag product, and a sum over the rows differs from that
//! only by samples near the two ends. So the lag products and those samples give every such sum
//! exactly, in a few FFTs. The estimator, the designer and the tuner all work from these.
//!
//! The signals are the inputs of the probe, followed by the response if there is one.

use std::f64::consts::PI;
use std::sync::Arc;

use super::edge::{Edge, insert};
use crate::dsp::correlator::{Correlator, Products};
use crate::dsp::vector::{
    accumulate, add_multiple, after, convolve_start, correlate_from, energy, padded, reversed,
    two_sided,
};

/// Gathers the [`Moments`] of one run as it streams by.
#[derive(Clone)]
pub(crate) struct Run {
    correlator: Correlator,
    lags: usize,
    lead: usize,
    length: usize,
    sums: Vec<f64>,
    first: Vec<Vec<f64>>,
    latest: Vec<Vec<f64>>,
}

impl Run {
    /// A run whose rows begin after the first `lead` samples, which is at most `lags`.
    pub(crate) fn new(signals: usize, lags: usize, lead: usize) -> Self {
        let (first, latest) = (vec![Vec::new(); signals], vec![Vec::new(); signals]);
        let correlator = Correlator::new(signals, lags);
        Self { correlator, lags, lead, length: 0, sums: vec![0.0; signals], first, latest }
    }

    /// Appends equally many samples to each signal.
    pub(crate) fn push(&mut self, signals: &[impl AsRef<[f64]>]) {
        self.correlator.push(signals);
        self.length += signals[0].as_ref().len();
        for (index, signal) in signals.iter().map(AsRef::as_ref).enumerate() {
            self.sums[index] += total(signal);
            let (first, latest) = (&mut self.first[index], &mut self.latest[index]);
            first.extend_from_slice(&signal[..signal.len().min(self.lags - first.len())]);
            if latest.len() >= 2 * self.lags {
                latest.drain(..latest.len() - self.lags);
            }
            latest.extend_from_slice(after(signal, signal.len().saturating_sub(self.lags)));
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.length - self.lead
    }

    pub(crate) fn into_moments(self) -> Moments {
        let tail = |latest: &Vec<f64>| latest.iter().rev().take(self.lags).copied().collect();
        let edge = |samples| vec![Arc::new(Edge { samples, weight: 1.0 })];
        Moments {
            rows: self.rows(),
            runs: 1,
            shortest: self.rows(),
            lead: self.lead,
            lags: self.lags,
            tails: edge(self.latest.iter().map(tail).collect()),
            heads: edge(self.first),
            products: self.correlator.into_products(),
            sums: self.sums,
        }
    }
}

fn total(values: &[f64]) -> f64 {
    let (groups, rest) = values.as_chunks::<16>();
    let mut sums = [0.0; 16];
    groups.iter().for_each(|group| add_multiple(&mut sums, 1.0, group));
    sums.iter().chain(rest).sum()
}

/// The first `count` values, or all if there are fewer.
pub(super) fn first(values: &[f64], count: usize) -> &[f64] {
    &values[..count.min(values.len())]
}

/// The sums over one run or several. Sequences are zero beyond their ends.
#[derive(Clone, Default)]
pub(crate) struct Moments {
    pub(crate) rows: usize,
    pub(super) runs: usize,
    /// The rows in the shortest run.
    pub(super) shortest: usize,
    /// The samples of each run before its first row.
    pub(super) lead: usize,
    /// The lags of the products, and the most samples in an edge.
    lags: usize,
    /// Over whole runs.
    products: Products,
    sums: Vec<f64>,
    pub(super) heads: Vec<Arc<Edge>>,
    pub(super) tails: Vec<Arc<Edge>>,
}

impl Moments {
    /// A probe with no edges, known only by its lag products.
    pub(crate) fn stationary(products: Products) -> Self {
        Self { rows: usize::MAX, sums: vec![0.0; products.len()], products, ..Self::default() }
    }

    pub(crate) fn signals(&self) -> usize {
        self.products.len()
    }

    /// The samples that are held for the ends of the runs, at most.
    pub(super) fn edge_values(&self) -> usize {
        (self.heads.len() + self.tails.len()) * self.signals() * self.lags
    }

    /// The sum of a signal's squares over the rows.
    pub(crate) fn energy(&self, signal: usize) -> f64 {
        let before: f64 =
            self.heads.iter().map(|head| energy(first(&head.samples[signal], self.lead))).sum();
        self.products[signal][signal].first().map_or(0.0, |whole| whole - before)
    }

    /// Adds the runs of `other`, which has the same lead.
    pub(super) fn merge(&mut self, other: Self) {
        if other.rows == 0 {
            return;
        }
        if self.rows == 0 {
            *self = other;
            return;
        }
        (self.rows, self.runs) = (self.rows + other.rows, self.runs + other.runs);
        self.shortest = self.shortest.min(other.shortest);
        for (sum, products) in
            self.products.iter_mut().flatten().zip(other.products.iter().flatten())
        {
            accumulate(sum, products);
        }
        add_multiple(&mut self.sums, 1.0, &other.sums);
        for (edges, more) in [(&mut self.heads, other.heads), (&mut self.tails, other.tails)] {
            more.into_iter().for_each(|edge| insert(edges, edge, self.lags));
        }
    }

    /// Σ a[t]·b[t − k] over whole runs, for `k` from `−back` up to `lags`.
    pub(super) fn whole_products(&self, [a, b]: [usize; 2], back: usize, lags: usize) -> Vec<f64> {
        two_sided(&padded(&self.products[b][a], back + 1), &padded(&self.products[a][b], lags))
    }

    /// The same with `t` over the rows.
    pub(super) fn row_products(&self, [a, b]: [usize; 2], back: usize, lags: usize) -> Vec<f64> {
        let mut products = self.whole_products([a, b], back, lags);
        for Edge { samples, .. } in self.heads.iter().map(Arc::as_ref) {
            let before = correlate_from(
                first(&samples[a], self.lead),
                &samples[b],
                -(back as isize),
                back + lags,
            );
            add_multiple(&mut products, -1.0, &before);
        }
        products
    }

    /// The lag products that the runs would have if they faded in and out over `fade` samples. An
    /// abrupt end spreads power into bands where the rows have none.
    pub(super) fn faded_products(&self, [a, b]: [usize; 2], fade: usize, lags: usize) -> Vec<f64> {
        let faded = |samples: &[f64]| {
            let mut samples = first(samples, fade + lags).to_vec();
            for (t, sample) in samples.iter_mut().enumerate().take(fade) {
                *sample *= 0.5 - 0.5 * (PI * (t as f64 + 0.5) / fade as f64).cos();
            }
            samples
        };
        let mut products = padded(&self.products[a][b], lags);
        let heads = self.heads.iter().filter(|_| self.lead >= fade).map(|head| (head, [a, b]));
        for (edge, [inner, outer]) in heads.chain(self.tails.iter().map(|tail| (tail, [b, a]))) {
            let (inner, outer) = (&edge.samples[inner], &edge.samples[outer]);
            add_multiple(&mut products, -1.0, &correlate_from(inner, first(outer, fade), 0, lags));
            add_multiple(
                &mut products,
                1.0,
                &correlate_from(&faded(inner), first(&faded(outer), fade), 0, lags),
            );
        }
        products
    }

    /// Σ signal[t − i] over the rows, for each `i` below `lags`.
    pub(super) fn lagged_sums(&self, signal: usize, lags: usize) -> Vec<f64> {
        let (mut sum, mut steps) = (self.sums[signal], vec![0.0; lags]);
        for head in &self.heads {
            let before = first(&head.samples[signal], self.lead);
            sum -= head.weight * total(before);
            add_multiple(&mut steps, head.weight, &reversed(before));
        }
        for tail in &self.tails {
            add_multiple(&mut steps, -tail.weight, &tail.samples[signal]);
        }
        steps.iter().scan(sum, |sum, step| Some(std::mem::replace(sum, *sum + step))).collect()
    }

    /// Leaves out `count` more rows at the start of each run.
    pub(crate) fn with_more_lead(self, count: usize) -> Self {
        let (lead, rows) = (self.lead + count, self.rows - count * self.runs);
        Self { lead, rows, shortest: self.shortest - count, ..self }
    }

    /// The same rows, in runs that begin with them.
    pub(crate) fn without_lead(mut self) -> Self {
        let lead = std::mem::take(&mut self.lead);
        for head in &mut self.heads {
            for ((row, sum), later) in
                self.products.iter_mut().zip(&mut self.sums).zip(&head.samples)
            {
                *sum -= head.weight * total(first(later, lead));
                for (products, earlier) in row.iter_mut().zip(&head.samples) {
                    let lost = correlate_from(later, first(earlier, lead), 0, products.len());
                    add_multiple(products, -1.0, &lost);
                }
            }
            let samples = head.samples.iter().map(|signal| after(signal, lead).to_vec()).collect();
            *head = Arc::new(Edge { samples, weight: head.weight });
        }
        self
    }

    /// The moments, up to `lags`, of new signals: the p-th is the sum over a of `filters[p][a]`
    /// convolved with signal a, until the run ends. An empty filter contributes nothing.
    ///
    /// Takes as many more lags of `self` as a filter is long.
    pub(crate) fn mix(&self, filters: &[Vec<&[f64]>], lags: usize) -> Self {
        // The filters ring on for this long after a run.
        let ringing = filters.iter().flatten().map(|filter| filter.len()).max().unwrap_or(1) - 1;
        let mixed = |length: usize, part: &dyn Fn(usize, &[f64]) -> Vec<f64>| -> Vec<Vec<f64>> {
            let output = |filters: &Vec<&[f64]>| {
                let mut sum = vec![0.0; length];
                for (a, filter) in
                    filters.iter().enumerate().filter(|(_, filter)| !filter.is_empty())
                {
                    add_multiple(&mut sum, 1.0, &part(a, filter));
                }
                sum
            };
            filters.iter().map(output).collect()
        };

        // For each old signal, its products with each new one.
        let halfway = |b: usize| {
            mixed(lags + ringing, &|a, filter| {
                let products = self.whole_products([a, b], filter.len() - 1, lags + ringing);
                correlate_from(&products, &reversed(filter), 0, lags + ringing)
            })
        };
        let used = |b: usize| {
            filters.iter().any(|output| output.get(b).is_some_and(|filter| !filter.is_empty()))
        };
        let halfway: Vec<_> =
            (0..self.signals()).map(|b| if used(b) { halfway(b) } else { Vec::new() }).collect();
        let row =
            |p: usize| mixed(lags, &|b, filter| correlate_from(&halfway[b][p], filter, 0, lags));
        let mut products: Products = (0..filters.len()).map(row).collect();
        let mut sums = mixed(1, &|a, filter| vec![self.sums[a] * total(filter)]).concat();

        let head = |head: &Arc<Edge>| {
            let length = head.samples[0].len();
            let samples =
                mixed(length, &|a, filter| convolve_start(&head.samples[a], filter, length));
            Arc::new(Edge { samples, weight: head.weight })
        };
        let tail = |tail: &Arc<Edge>| {
            let ringing_on = |a: usize, filter: &[f64]| {
                correlate_from(&tail.samples[a], filter, -(ringing as isize), ringing + lags)
            };
            let ends = mixed(ringing + lags, &ringing_on);
            for ((row, sum), later) in products.iter_mut().zip(&mut sums).zip(&ends) {
                *sum -= tail.weight * total(&later[..ringing]);
                for (products, earlier) in row.iter_mut().zip(&ends) {
                    add_multiple(
                        products,
                        -1.0,
                        &correlate_from(earlier, &later[..ringing], 0, lags),
                    );
                }
            }
            let samples = ends.iter().map(|end| end[ringing..].to_vec()).collect();
            Arc::new(Edge { samples, weight: tail.weight })
        };
        let (heads, tails) =
            (self.heads.iter().map(head).collect(), self.tails.iter().map(tail).collect());
        Self { lags, products, sums, heads, tails, ..*self }
    }
}
