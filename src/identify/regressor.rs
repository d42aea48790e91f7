//! The paper's regressor R, known only through its [`Moments`].
//!
//! Row t of R is φ(t) = (r[t], …, r[t − n + 1]), once for each input. Going from entry (i, j) of
//! RᵀR to (i + 1, j + 1) moves every run one sample back, which gains the row before it and loses
//! its last. Those rows are the edges of the [`Gram`] matrix. Everything here costs O(n log n) for
//! each run.

use super::edge::Edge;
use super::moments::{Moments, first};
use crate::dsp::vector::{
    add_multiple, after, convolve_start, correlate_from, dot, even_dot, is_zero, padded, reversed,
    scaled, two_sided,
};
use crate::limits;
use crate::numeric::toeplitz::{Form, Generator, Gram, Perturbation, Shape, Solver};

pub(crate) struct Regressor<'a> {
    moments: &'a Moments,
    shape: Shape,
    /// The mean of each column, if a constant is fitted too. That is the same as centring them.
    mean: Option<Vec<f64>>,
}

/// One end of a run.
#[derive(Clone, Copy)]
enum End<'a> {
    Head(&'a Edge),
    Tail(&'a Edge),
}

impl<'a> Regressor<'a> {
    pub(crate) fn new(moments: &'a Moments, shape: Shape, centred: bool) -> Self {
        let sums = || shape.gather(|input| moments.lagged_sums(input, shape.length));
        Self { moments, shape, mean: centred.then(|| scaled(&sums(), 1.0 / moments.rows as f64)) }
    }

    /// The rows that are left once the taps, and the constant, have each taken one.
    pub(crate) fn spare_rows(&self) -> Option<usize> {
        self.moments.rows.checked_sub(self.shape.size() + usize::from(self.mean.is_some()))
    }

    fn ends(&self) -> impl Iterator<Item = End<'a>> {
        let Moments { heads, tails, .. } = self.moments;
        heads.iter().map(|head| End::Head(head)).chain(tails.iter().map(|tail| End::Tail(tail)))
    }

    /// Σ weights[d]·φ(t), with t going inwards from the row before a run, or from its last row.
    fn rows_from(&self, end: End<'_>, weights: &[f64]) -> Vec<f64> {
        let (length, lead) = (self.shape.length, self.moments.lead);
        self.shape.gather(|input| match end {
            End::Head(head) => reversed(&correlate_from(
                &head.samples[input],
                weights,
                lead as isize - length as isize,
                length,
            )),
            End::Tail(tail) => correlate_from(&tail.samples[input], weights, 0, length),
        })
    }

    /// Each end that matters, with its edge in RᵀR. A start from rest has none.
    fn edges(&self) -> impl Iterator<Item = (End<'a>, Generator)> {
        let edge = |end| {
            let sign = if matches!(end, End::Head(_)) { 1.0 } else { -1.0 };
            (end, Generator { sign, vector: self.shape.shifted(self.rows_from(end, &[1.0])) })
        };
        self.ends().map(edge).filter(|(_, edge)| !is_zero(&edge.vector))
    }

    /// Σ signal[t]·φ(t) over the rows, before any centring.
    fn products_with(&self, signal: usize) -> Vec<f64> {
        self.shape.gather(|input| self.moments.row_products([signal, input], 0, self.shape.length))
    }

    /// RᵀR
    pub(crate) fn gram(&self) -> Gram {
        let (shape, inputs) = (self.shape, 0..self.shape.inputs);
        let mut gram =
            Gram::toeplitz(shape, inputs.clone().map(|input| self.products_with(input)).collect());
        gram.edges.extend(self.edges().map(|(_, edge)| edge));
        if let Some(mean) = &self.mean {
            // Centring subtracts vvᵀ, whose displacement is vvᵀ − (Zv)(Zv)ᵀ.
            let (before, vector) =
                (gram.energies(), scaled(mean, (self.moments.rows as f64).sqrt()));
            gram.edges.push(Generator { sign: 1.0, vector: shape.shifted(vector.clone()) });
            gram.edges.push(Generator { sign: -1.0, vector });
            // Centring a constant input leaves only rounding, which must not pass for signal.
            if gram
                .energies()
                .iter()
                .zip(before)
                .any(|(after, before)| after * limits::CONDITION < before)
            {
                return Gram::toeplitz(shape, vec![vec![0.0; shape.size()]; shape.inputs]);
            }
        }
        if !Solver::is_exact_for(&gram) {
            let column = |a| {
                shape.gather(|b| {
                    self.moments.faded_products([a, b], shape.length / 32, shape.length)
                })
            };
            gram.stationary = Some(inputs.map(column).collect());
        }
        gram
    }

    fn response_sum(&self) -> f64 {
        self.moments.lagged_sums(self.shape.inputs, 1)[0]
    }

    /// Rᵀy
    pub(crate) fn cross(&self) -> Vec<f64> {
        let mut cross = self.products_with(self.shape.inputs);
        if let Some(mean) = &self.mean {
            add_multiple(&mut cross, -self.response_sum(), mean);
        }
        cross
    }

    /// yᵀy
    pub(crate) fn response_energy(&self) -> f64 {
        let constant = self
            .mean
            .as_ref()
            .map_or(0.0, |_| self.response_sum().powi(2) / self.moments.rows as f64);
        self.moments.energy(self.shape.inputs) - constant
    }

    /// The constant that goes with these taps, if one is fitted.
    pub(crate) fn offset(&self, taps: &[f64]) -> Option<f64> {
        Some(self.response_sum() / self.moments.rows as f64 - dot(self.mean.as_ref()?, taps))
    }

    /// RᵀΣR for noise with this autocovariance, taken as independent between runs.
    ///
    /// Moving a run back gains its earlier row φ, which meets the others as φbᵀ + bφᵀ with b their
    /// sum weighted by the autocovariance. So b is the derivative of that edge.
    pub(crate) fn noise_gram(&self, autocovariance: &[f64]) -> Perturbation {
        let (shape, noise) = (self.shape, first(autocovariance, self.moments.rows));
        let column = |signal| shape.gather(|input| self.noise_column([signal, input], noise));
        let mut gram = Perturbation::toeplitz(shape, (0..shape.inputs).map(column).collect());
        let mut weights = noise.to_vec();
        weights[0] /= 2.0;
        gram.edges
            .extend(self.edges().map(|(end, _)| shape.shifted(self.rows_from(end, &weights))));

        if let Some(mean) = &self.mean {
            // Σ·1 is the sum of the autocovariance, less the lags that reach outside the run.
            let mut outside: Vec<f64> = noise[1..]
                .iter()
                .rev()
                .scan(0.0, |sum, value| {
                    *sum += value;
                    Some(*sum)
                })
                .collect();
            outside.reverse();
            let (rows, runs) = (self.moments.rows as f64, self.moments.runs as f64);
            let whole = even_dot(noise, &vec![1.0; noise.len()]) * rows;
            let mut slope = scaled(mean, whole / 2.0 + runs * outside.iter().sum::<f64>());
            for end in self.ends() {
                let (edge, weights) = match end {
                    End::Head(head) => (head, [&[0.0], &outside[..]].concat()),
                    End::Tail(tail) => (tail, outside.clone()),
                };
                add_multiple(&mut slope, -edge.weight, &self.rows_from(end, &weights));
            }
            let slope = scaled(&slope, 1.0 / rows.sqrt());
            gram.edges.extend([shape.shifted(slope.clone()), slope]);
        }
        gram
    }

    /// Σ x[t]·b[t − i] over the rows, where x is the rows of signal a filtered by the
    /// autocovariance: the sum over all t, less what that filter spreads beyond each end.
    fn noise_column(&self, [a, b]: [usize; 2], noise: &[f64]) -> Vec<f64> {
        let (length, lead, reach) = (self.shape.length, self.moments.lead, noise.len() - 1);
        let products = self.moments.row_products([a, b], reach, length + reach);
        let mut column = correlate_from(&products, &two_sided(noise, noise), 0, length);
        // What spreads outwards, nearest first.
        let spread = |rows: &[f64]| correlate_from(&noise[1..], first(rows, reach), 0, reach);
        for end in self.ends().filter(|_| reach > 0) {
            let lost = match end {
                End::Head(Edge { samples, .. }) => {
                    let past = reversed(first(&samples[b], lead));
                    correlate_from(&past, &spread(after(&samples[a], lead)), 0, length)
                }
                End::Tail(Edge { samples, .. }) => {
                    let spread = [&[0.0], &spread(&samples[a])[..]].concat();
                    convolve_start(&samples[b], &spread, length)
                }
            };
            add_multiple(&mut column, -1.0, &lost);
        }
        column
    }

    /// m(d) = Σ φ(t)ᵀBφ(t − d) over the rows, for each d below `lags`, for a symmetric B and a
    /// probe that starts from rest. Takes n + `lags` lags of the moments.
    ///
    /// For an estimator ARᵀ and B = AWA, this is the first row of the paper's Toeplitz M. Over all t
    /// it needs only B's sums along diagonals. The rows after the end are then taken off: each is
    /// the last one shifted, so together they meet the sums of B from each entry onwards.
    pub(crate) fn lagged_traces(&self, form: &Form, lags: usize) -> Vec<f64> {
        let (shape, length, count) = (self.shape, self.shape.length, lags.min(self.moments.rows));
        let inputs = || 0..shape.inputs;
        let sums: Vec<Vec<_>> =
            inputs().map(|a| inputs().map(|b| form.diagonal_sums(a, b)).collect()).collect();
        let diagonals = |a: usize, b: usize| two_sided(&sums[b][a], &sums[a][b]);
        let mut traces = vec![0.0; count];
        for (a, b) in inputs().flat_map(|a| inputs().map(move |b| (a, b))) {
            let products = self.moments.whole_products([a, b], length - 1, length + count);
            add_multiple(&mut traces, 1.0, &correlate_from(&products, &diagonals(b, a), 0, count));
        }
        let back = 1 - length as isize;
        for tail in &self.moments.tails {
            let last = self.rows_from(End::Tail(tail), &[1.0]);
            let so_far = form.running_sums_times(&last);
            for b in inputs() {
                let mut weights = vec![0.0; 2 * length - 1];
                for a in inputs() {
                    let whole = correlate_from(
                        shape.block(&last, a),
                        &diagonals(a, b),
                        2 * back,
                        weights.len(),
                    );
                    add_multiple(&mut weights, 1.0, &whole);
                }
                add_multiple(&mut weights[length - 1..], -1.0, shape.block(&so_far, b));
                add_multiple(
                    &mut traces,
                    -1.0,
                    &correlate_from(&tail.samples[b], &weights, back, count),
                );
            }
        }
        padded(&traces, lags)
    }

    /// [`Self::lagged_traces`] for B = uuᵀ: the autocorrelation of Ru.
    pub(crate) fn lagged_energies(&self, vector: &[f64], lags: usize) -> Vec<f64> {
        let count = lags.min(self.moments.rows);
        let response = self.moments.mix(&[self.shape.blocks(vector).collect()], count);
        padded(&response.whole_products([0, 0], 0, count), lags)
    }
}
