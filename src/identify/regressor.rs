//! The paper's regressor R, known only through its [`Moments`].
//!
//! Row t of R is φ(t) = (r[t], …, r[t − n + 1]). With S_d the shift by d rows, every error in the
//! paper is a sum over d of traces with G_d = RᵀS_dR = Σ φ(t)φ(t − d)ᵀ.

use super::moments::{Moments, PROBE, RESPONSE};
use crate::dsp::sample::vectorized;
use crate::dsp::vector::{add_multiple, after, dot, padded, scaled};
use crate::limits;
use crate::linalg::{Matrix, apply, columns, columns_mut};

pub(crate) struct Regressor<'a> {
    moments: &'a Moments,
    /// n, the number of columns.
    length: usize,
    /// The mean of each column, if a constant is fitted too. That is the same as centring them.
    mean: Option<Vec<f64>>,
}

/// What G_d holds apart from the products of edges that accrue along its diagonals.
struct Lag<'a> {
    lag: usize,
    /// The first row plus the first column, with the corner counted once.
    border: &'a [f64],
    /// Centring adds `centring·meanᵀ`, in effect.
    centring: &'a [f64],
}

impl<'a> Regressor<'a> {
    pub(crate) fn new(moments: &'a Moments, length: usize, centred: bool) -> Self {
        let mean =
            centred.then(|| scaled(&moments.lagged_sums(PROBE, length), 1.0 / moments.rows as f64));
        Self { moments, length, mean }
    }

    /// The rows that are left once the taps, and the constant, have each taken one.
    pub(crate) fn spare_rows(&self) -> Option<usize> {
        self.moments.rows.checked_sub(self.length + usize::from(self.mean.is_some()))
    }

    /// RᵀR
    pub(crate) fn gram(&self) -> Matrix {
        let mut gram = Matrix::zeros(self.length, self.length);
        let mut targets = columns_mut(&mut gram);
        self.moments.each_lag([PROBE; 2], self.length, self.length, |_, sums| {
            targets.next().expect("one for each lag").copy_from_slice(sums);
        });
        if let Some(mean) = &self.mean {
            let before = gram.trace();
            for (column, value) in columns_mut(&mut gram).zip(mean) {
                add_multiple(column, -value * self.moments.rows as f64, mean);
            }
            // Centring a constant probe leaves only rounding, which must not pass for signal.
            if gram.trace() * limits::CONDITION < before {
                gram.fill(0.0);
            }
        }
        gram
    }

    fn response_sum(&self) -> f64 {
        self.moments.lagged_sums(RESPONSE, 1)[0]
    }

    /// Rᵀy
    pub(crate) fn cross(&self) -> Vec<f64> {
        let mut cross = padded(&self.moments.products[RESPONSE][PROBE], self.length);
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
        self.moments.energy(RESPONSE) - constant
    }

    /// The constant that goes with these taps, if one is fitted.
    pub(crate) fn offset(&self, taps: &[f64]) -> Option<f64> {
        Some(self.response_sum() / self.moments.rows as f64 - dot(self.mean.as_ref()?, taps))
    }

    /// Each head of the probe, latest sample first, from row `lags − 1` back.
    fn heads(&self, lags: usize) -> Vec<Vec<f64>> {
        let reversed = |head| padded(head, self.moments.lead + lags).into_iter().rev().collect();
        self.moments.heads.iter().map(|head| reversed(&head.samples[PROBE])).collect()
    }

    fn tails(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.moments.tails.iter().map(|tail| &tail.samples[PROBE][..])
    }

    /// Visits G_d for each d below `lags`. `heads` is [`Self::heads`] for as many.
    fn each_lag(&self, lags: usize, heads: &[Vec<f64>], mut visit: impl FnMut(Lag<'_>)) {
        let (moments, length) = (self.moments, self.length);
        let mut products = padded(&moments.products[PROBE][PROBE], length + lags);
        let mut column = padded(&products, length);
        let mut border = vec![0.0; length];
        let mut centring =
            self.mean.as_ref().map_or(Vec::new(), |mean| scaled(mean, -(moments.rows as f64)));
        for lag in 0..lags {
            border.copy_from_slice(&column);
            add_multiple(&mut border[1..], 1.0, &products[lag + 1..]);
            visit(Lag { lag, border: &border, centring: &centring });

            // One more lag pairs one row fewer at each end of each run.
            for (head, edge) in heads.iter().zip(&moments.heads) {
                let row = &head[lags - 1 - lag..];
                add_multiple(&mut products[lag + 1..], -row[0], &head[lags..]);
                add_multiple(&mut centring, edge.weight, row);
            }
            for (tail, edge) in self.tails().zip(&moments.tails) {
                add_multiple(&mut column, -tail.get(lag).unwrap_or(&0.0), tail);
                add_multiple(&mut centring, edge.weight, after(tail, lag));
            }
            add_multiple(
                &mut centring,
                -(moments.runs as f64),
                self.mean.as_deref().unwrap_or(&[]),
            );
            column.rotate_right(1);
            column[0] = products[lag + 1];
        }
    }

    /// m(d) = Tr(B·G_d) for each d below `lags`, for a symmetric B.
    ///
    /// For an estimator C = ARᵀ and B = AᵀA, this is the first row of the paper's Toeplitz M.
    /// Takes n + `lags` lags of the moments, and time in proportion to n·(n + `lags`).
    pub(crate) fn lagged_traces(&self, form: &Matrix, lags: usize) -> Vec<f64> {
        let (length, mut traces) = (self.length, vec![0.0; lags]);
        let lags = lags.min(self.moments.rows);
        let heads = self.heads(lags);
        let pasts: Vec<&[f64]> =
            heads.iter().map(|head| &head[lags..]).chain(self.tails()).collect();

        // An edge's product at (i, j) is in every later entry of that diagonal, so it meets the
        // sum of B from there on. `sums` holds those sums for one column after another.
        let mut sums = vec![0.0; 2 * length];
        let mut weights = vec![vec![0.0; length]; pasts.len()];
        vectorized(
            #[inline(always)]
            || {
                for (j, column) in columns(form).enumerate().rev() {
                    let sums = &mut sums[length - 1 - j..][..length];
                    for (weights, past) in weights.iter_mut().zip(&pasts) {
                        weights[j] = dot(sums, past);
                    }
                    add_multiple(sums, 1.0, column);
                }
            },
        );
        let diagonals = &sums[length - 1..][..length];
        let (head_weights, tail_weights) = weights.split_at(heads.len());
        let mean_weights = self.mean.as_ref().map_or(Vec::new(), |mean| apply(form, mean));
        self.each_lag(lags, &heads, |Lag { lag, border, centring }| {
            let starts: f64 = heads
                .iter()
                .zip(head_weights)
                .map(|(head, weights)| dot(weights, &head[lags - lag..]))
                .sum();
            let ends: f64 = self
                .tails()
                .zip(tail_weights)
                .map(|(tail, weights)| dot(weights, after(tail, lag)))
                .sum();
            traces[lag] = dot(diagonals, border) + starts - ends + dot(&mean_weights, centring);
        });
        traces
    }

    /// RᵀΣR, for noise with this autocovariance.
    pub(crate) fn noise_gram(&self, autocovariance: &[f64]) -> Matrix {
        let (length, lags) = (self.length, autocovariance.len().min(self.moments.rows));
        let heads = self.heads(lags);
        let zeros = || vec![0.0; length];
        let (mut first, mut shift) = (zeros(), zeros());
        let mut blends = vec![zeros(); heads.len() + self.moments.tails.len()];
        self.each_lag(lags, &heads, |Lag { lag, border, centring }| {
            // G_d and its transpose are added below, which would count G_0 twice.
            let weight = autocovariance[lag] * if lag == 0 { 0.5 } else { 1.0 };
            add_multiple(&mut first, weight, border);
            add_multiple(&mut shift, weight, centring);
            let starts = heads.iter().map(|head| (weight, &head[lags - lag..]));
            let ends = self.tails().map(|tail| (-weight, after(tail, lag)));
            for (blend, (weight, samples)) in blends.iter_mut().zip(starts.chain(ends)) {
                add_multiple(blend, weight, samples);
            }
        });
        first[0] *= 2.0;

        let pasts: Vec<_> = heads
            .iter()
            .map(|head| &head[lags..])
            .chain(self.tails())
            .map(|past| padded(past, length))
            .collect();
        let mut gram = Matrix::zeros(length, length);
        let mut sums = first.clone();
        for (j, column) in columns_mut(&mut gram).enumerate() {
            sums[0] = first[j];
            column.copy_from_slice(&sums);
            if let Some(mean) = &self.mean {
                add_multiple(column, mean[j], &shift);
                add_multiple(column, shift[j], mean);
            }
            for (blend, past) in blends.iter().zip(&pasts) {
                add_multiple(&mut sums, past[j], blend);
                add_multiple(&mut sums, blend[j], past);
            }
            sums.rotate_right(1);
        }
        gram
    }
}
