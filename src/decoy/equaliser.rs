//! Fitting the delay and the smooth equalisation that take a filter to a suspect.
//!
//! The delay is the peak of the generalised cross-correlation with the phase transform (Knapp and
//! Carter, 1976). The equaliser G is a complex cubic B-spline in frequency, fitted by least squares
//! to S ≈ G·H. Its knots are even in octaves, as equalisers are made, with some more that are even
//! in hertz for a delay's fraction of a sample. The splines are real, so the real and imaginary
//! parts of G share one Gram matrix. The cost is O(n log n) for n taps.

use realfft::num_complex::Complex64;

use super::tiling::support;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{dot, energy, padded, peak_lag, scaled};
use crate::numeric::linalg::{Cholesky, Matrix};

/// Where a filter lies in a suspect.
#[derive(Clone, Copy)]
pub(super) struct Alignment {
    /// The suspect's tap that goes with the filter's first.
    pub(super) delay: isize,
    /// The height of the peak, which is 1 for an exact copy.
    pub(super) strength: f64,
}

pub(super) fn align(filter: &[f64], suspect: &[f64]) -> Alignment {
    let size = (filter.len() + suspect.len()).next_power_of_two();
    let fourier = Fourier::new(size);
    let bins = fourier.forward(suspect).into_iter().zip(fourier.forward(filter));
    let mut cross: Vec<Complex64> = bins.map(|(s, h)| s * h.conj()).collect();
    // The floor keeps bands that hold only noise from counting as much as the rest.
    let floor = 0.01 * cross.iter().map(|bin| bin.norm()).sum::<f64>() / cross.len() as f64;
    cross.iter_mut().for_each(|bin| *bin /= bin.norm() + floor + f64::MIN_POSITIVE);
    let delays = 1 - filter.len() as i64..suspect.len() as i64;
    let (delay, peak) = peak_lag(&fourier.inverse(cross), Some(delays));
    Alignment { delay: delay as isize, strength: peak.abs() }
}

/// A suspect, and the filter as it would be after the same treatment. Both are in the filter's own
/// time, with the equaliser undone as far as it can be.
pub(super) struct Fit {
    /// The energy that the fit accounts for in the suspect as it came.
    pub(super) explained: f64,
    pub(super) suspect: Vec<f64>,
    pub(super) model: Vec<f64>,
}

pub(super) struct Equaliser {
    /// Zero where the suspect has been cut off.
    filter: Vec<f64>,
    /// Wrapped around: what came before the filter's first tap is at the end.
    suspect: Vec<f64>,
    fourier: Fourier,
    spectra: [Vec<Complex64>; 2],
}

impl Equaliser {
    pub(super) fn new(filter: &[f64], suspect: &[f64], delay: isize) -> Self {
        let length = filter.len() as isize;
        // An equaliser rings, so the suspect is kept for a while on both sides of the filter.
        let size = (filter.len() + filter.len().min(1 << 14) + 256).next_power_of_two();
        let margin = (size as isize - length) / 2;
        let mut wrapped = vec![0.0; size];
        for time in -margin..length + margin {
            let tap = usize::try_from(time + delay).ok().and_then(|index| suspect.get(index));
            wrapped[time.rem_euclid(size as isize) as usize] = tap.copied().unwrap_or(0.0);
        }
        let kept = support(suspect);
        let kept = kept.start as isize - delay..kept.end as isize - delay;
        let cut = |(time, &tap)| if kept.contains(&time) { tap } else { 0.0 };
        let filter: Vec<f64> = (0..).zip(filter).map(cut).collect();
        let fourier = Fourier::new(size);
        let spectra = [&filter, &wrapped].map(|taps| fourier.forward(taps));
        Self { filter, suspect: wrapped, fourier, spectra }
    }

    /// With nothing but a gain and a sign.
    pub(super) fn fit_gain(&self) -> Fit {
        let gain = dot(&self.suspect, &self.filter) / energy(&self.filter).max(f64::MIN_POSITIVE);
        Fit {
            explained: gain * gain * energy(&self.filter),
            suspect: scaled(&self.suspect[..self.filter.len()], gain.signum()),
            model: scaled(&self.filter, gain.abs()),
        }
    }

    /// With a spline of so many pieces. `None` if nothing of the filter is left to fit.
    pub(super) fn fit_spline(&self, pieces: usize) -> Option<Fit> {
        let [filter, suspect] = &self.spectra;
        // Below this frequency, in cycles per sample, the knots stop closing in.
        let corner = (8.0 / self.filter.len() as f64).max(5e-4);
        let warp = |frequency: f64| (frequency / corner).ln_1p() + 4.0 * frequency;
        let stretch = pieces as f64 / warp(0.5);
        let splines = |bin: usize| {
            let position = stretch * warp(bin as f64 / self.suspect.len() as f64);
            let first = (position as usize).min(pieces - 1);
            (first..).zip(cubic_b_splines(position - first as f64))
        };

        let count = pieces + 3;
        let (mut gram, mut cross) = (Matrix::zeros(count, count), vec![Complex64::ZERO; count]);
        for (bin, (h, s)) in filter.iter().zip(suspect).enumerate() {
            let splines = splines(bin);
            for (row, weight) in splines.clone() {
                cross[row] += weight * s * h.conj();
                for (column, other) in splines.clone() {
                    gram[(row, column)] += weight * other * h.norm_sqr();
                }
            }
        }
        let ridge = 1e-13 * gram.trace();
        (0..count).for_each(|row| gram[(row, row)] += ridge);
        let factor = Cholesky::new(gram)?;
        let solve = |part: fn(&Complex64) -> f64| {
            factor.backward(&factor.forward(&cross.iter().map(part).collect::<Vec<_>>()))
        };
        let (real, imaginary) = (solve(|sum| sum.re), solve(|sum| sum.im));

        let gain = |bin: usize| -> Complex64 {
            splines(bin).map(|(k, weight)| weight * Complex64::new(real[k], imaginary[k])).sum()
        };
        let gains: Vec<Complex64> = (0..filter.len()).map(gain).collect();
        let fitted: f64 = gains.iter().zip(filter).map(|(g, h)| (g * h).norm_sqr()).sum();
        let explained = 2.0 * fitted / self.suspect.len() as f64;

        // A regularised inverse, which leaves alone what the equaliser has removed.
        let floor = 0.003 * explained / energy(&self.filter) + f64::MIN_POSITIVE;
        let undo = |(gain, (h, s)): (&Complex64, (&Complex64, &Complex64))| {
            let inverse = gain.conj() / (gain.norm_sqr() + floor);
            (s * inverse, h * gain * inverse)
        };
        let (suspect, model) = gains.iter().zip(filter.iter().zip(suspect)).map(undo).unzip();
        let [suspect, model] =
            [suspect, model].map(|bins| padded(&self.fourier.inverse(bins), self.filter.len()));
        Some(Fit { explained, suspect, model })
    }
}

/// The four uniform cubic B-splines that are not zero at `x` of the way through a piece.
fn cubic_b_splines(x: f64) -> [f64; 4] {
    let inner = |x: f64| 4.0 - 6.0 * x * x + 3.0 * x.powi(3);
    [(1.0 - x).powi(3), inner(x), inner(1.0 - x), x.powi(3)].map(|value| value / 6.0)
}
