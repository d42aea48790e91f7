//! The frequencies at which an error counts.
//!
//! The error in a band is Tr(W·P_h), where W is the Toeplitz matrix of the ideal filter for that
//! band, once for each input.

use std::f64::consts::PI;

use rand::{Rng, RngExt};
use realfft::num_complex::Complex64;

use super::form::Form;
use super::gram::Perturbation;
use super::shape::Shape;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{autocorrelation, energy, even_dot};
use crate::error::require;
use crate::numeric::linalg::{Matrix, toeplitz};
use crate::{Error, Result};

/// The most intervals that a band is made of. Each costs a sine for every tap.
const MOST_INTERVALS: usize = 16;

#[derive(Clone)]
pub(crate) struct Band {
    shape: Shape,
    /// In cycles per sample, rising and apart.
    intervals: Vec<[f64; 2]>,
    /// W's first column. For all frequencies it is `[1]`.
    weights: Vec<f64>,
}

impl Band {
    pub(crate) fn whole(shape: Shape) -> Self {
        Self { shape, intervals: vec![[0.0, 0.5]], weights: vec![1.0] }
    }

    /// The band between two frequencies in Hz, or the whole.
    pub(crate) fn in_hertz(
        shape: Shape,
        band: Option<[f64; 2]>,
        rate: Option<u32>,
    ) -> Result<Self> {
        let Some([low, high]) = band else {
            return Ok(Self::whole(shape));
        };
        let no_rate = || Error::Invalid("a band in Hz needs the sample rate: give the rate".into());
        let rate = f64::from(rate.ok_or_else(no_rate)?);
        require!(
            0.0 <= low && low < high && high <= rate / 2.0,
            "the band {low}:{high} Hz must rise, and lie between 0 and {} Hz, half the sample rate",
            rate / 2.0
        );
        Ok(Self::new(shape, vec![[low / rate, high / rate]]))
    }

    fn new(shape: Shape, intervals: Vec<[f64; 2]>) -> Self {
        let weights = ideal_filter(&intervals, shape.length);
        Self { shape, intervals, weights }
    }

    /// The frequencies at which an estimate has recovered a white plant of unit power for each tap,
    /// if it has `missed` this much.
    pub(super) fn recovered(shape: Shape, missed: &[f64]) -> Option<Self> {
        /// Bins to the resolution of the taps.
        const FINER: usize = 4;
        /// The share of the plant's power that may be missed.
        const COVERED: f64 = 1e-5;
        let fourier = Fourier::at_least(FINER * shape.length);
        let mut bins = vec![true; fourier.size() / 2 + 1];
        for block in shape.blocks(missed) {
            for (bin, value) in fourier.forward(block).iter().enumerate() {
                // What is missed can vanish at one frequency by chance, but not over a stretch.
                if value.norm_sqr() > COVERED * shape.length as f64 {
                    let end = bins.len().min(bin + FINER + 1);
                    bins[bin.saturating_sub(FINER)..end].fill(false);
                }
            }
        }
        Self::of_bins(shape, &bins)
    }

    /// The widest stretches of a spectrum's bins, from 0 to half the rate, that are all `true`.
    fn of_bins(shape: Shape, bins: &[bool]) -> Option<Self> {
        let (mut intervals, mut start, step) = (Vec::new(), 0, 0.5 / (bins.len() - 1) as f64);
        for stretch in bins.chunk_by(|a, b| a == b) {
            if stretch[0] && stretch.len() > 1 {
                intervals.push([start, start + stretch.len() - 1].map(|bin| bin as f64 * step));
            }
            start += stretch.len();
        }
        intervals.sort_by(|a, b| (b[1] - b[0]).total_cmp(&(a[1] - a[0])));
        let widest = intervals.first().map(|[low, high]| high - low)?;
        intervals.truncate(MOST_INTERVALS);
        // Slivers at the rim of a band are chance.
        intervals.retain(|[low, high]| high - low > 0.01 * widest);
        intervals.sort_by(|a, b| a[0].total_cmp(&b[0]));
        Some(Self::new(shape, intervals))
    }

    /// The frequencies that are in both, if there are any.
    pub(crate) fn intersection(&self, other: &Self) -> Option<Self> {
        let overlaps =
            |a: [f64; 2]| other.intervals.iter().map(move |b| [a[0].max(b[0]), a[1].min(b[1])]);
        let intervals: Vec<_> = self
            .intervals
            .iter()
            .copied()
            .flat_map(overlaps)
            .filter(|[low, high]| low < high)
            .collect();
        match intervals {
            _ if intervals.is_empty() => None,
            _ if intervals == self.intervals => Some(self.clone()),
            _ => Some(Self::new(self.shape, intervals)),
        }
    }

    /// The share of all frequencies that it holds.
    pub(crate) fn share(&self) -> f64 {
        self.weights[0]
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.intervals == [[0.0, 0.5]]
    }

    /// Its intervals in Hz, or with no rate in cycles per sample.
    pub(crate) fn intervals(&self, rate: Option<u32>) -> Vec<[f64; 2]> {
        let scale = rate.map_or(1.0, f64::from);
        self.intervals.iter().map(|interval| interval.map(|edge| edge * scale)).collect()
    }

    /// W's first column, which is zero beyond its end.
    pub(crate) fn weights(&self, lags: usize) -> Vec<f64> {
        match self.weights.get(..lags) {
            Some(weights) => weights.to_vec(),
            None if self.is_whole() => vec![1.0],
            None => ideal_filter(&self.intervals, lags),
        }
    }

    /// The power in the band, of a signal with this autocovariance.
    pub(crate) fn power(&self, autocovariance: &[f64]) -> f64 {
        even_dot(&self.weights(autocovariance.len()), autocovariance).max(0.0)
    }

    /// The energy in the band, of one sequence of any length.
    pub(crate) fn energy_of(&self, sequence: &[f64]) -> f64 {
        if self.is_whole() { energy(sequence) } else { self.power(&autocorrelation(sequence)) }
    }

    /// vᵀWv
    pub(crate) fn energy(&self, vector: &[f64]) -> f64 {
        self.shape.blocks(vector).map(|block| self.energy_of(block)).sum()
    }

    /// Tr(W·form)
    pub(crate) fn trace(&self, form: &Form) -> f64 {
        if self.is_whole() {
            return form.diagonal().iter().sum();
        }
        (0..self.shape.inputs).map(|input| self.power(&form.diagonal_sums(input, input))).sum()
    }

    /// W
    pub(crate) fn matrix(&self) -> Perturbation {
        let shape = self.shape;
        let column = |input| {
            shape.gather(|block| if block == input { self.weights.clone() } else { Vec::new() })
        };
        Perturbation::toeplitz(shape, (0..shape.inputs).map(column).collect())
    }

    /// W, for small sizes.
    pub(crate) fn to_dense(&self) -> Matrix {
        Matrix::identity(self.shape.inputs, self.shape.inputs)
            .kronecker(&toeplitz(&self.weights, self.shape.length))
    }

    /// A random vector whose covariance is W.
    ///
    /// Only its phases are random. The inverse of a Toeplitz matrix is nearly diagonal in
    /// frequency, so such vectors give its trace with far less spread than random signs do.
    pub(super) fn draw(&self, generator: &mut impl Rng) -> Vec<f64> {
        // A narrow band needs a finer grid to keep its edges.
        let finer = (256.0 / self.share()).min(16.0 * self.shape.length as f64) as usize;
        let fourier = Fourier::at_least(self.shape.length.max(finer));
        let size = fourier.size() as f64;
        let mut value = |bin: usize| {
            let [from, to] = [-0.5, 0.5].map(|half| ((bin as f64 + half) / size).clamp(0.0, 0.5));
            let inside: f64 = self
                .intervals
                .iter()
                .map(|[low, high]| (high.min(to) - low.max(from)).max(0.0))
                .sum();
            let amplitude =
                (size * inside / (to - from)).sqrt() * if generator.random() { 1.0 } else { -1.0 };
            let is_real = bin == 0 || 2 * bin == fourier.size() || generator.random();
            if is_real { Complex64::new(amplitude, 0.0) } else { Complex64::new(0.0, amplitude) }
        };
        self.shape.gather(|_| fourier.inverse((0..=fourier.size() / 2).map(&mut value).collect()))
    }
}

/// The impulse response, from lag 0, of the filter that passes these intervals and nothing else.
fn ideal_filter(intervals: &[[f64; 2]], lags: usize) -> Vec<f64> {
    let below = |edge: f64, lag: f64| {
        if lag == 0.0 { 2.0 * edge } else { (2.0 * PI * lag * edge).sin() / (PI * lag) }
    };
    let at = |lag: usize| {
        intervals.iter().map(|&[low, high]| below(high, lag as f64) - below(low, lag as f64)).sum()
    };
    (0..lags).map(at).collect()
}
