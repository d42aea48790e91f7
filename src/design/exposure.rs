//! The probes as steady signals: the spectrum of each, played again and again, about its mean.
//!
//! A constant tells an adversary nothing, since the output's offset is not known, and it is no part
//! of the signal that the noise spoils. Each line of the spectrum goes to the nearest bin of a grid.

use realfft::num_complex::Complex64;

use super::ensemble::Ensemble;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::accumulate;

/// Random probes whose spectra are averaged. More would change nothing that shows.
const MOST_DRAWS: usize = 200;
/// A probe is taken in stretches of this many samples, or of four times the grid if that is more.
const STRETCH: usize = 1 << 18;
/// Noise below this share of its mean power is rounding.
const DEEPEST: f64 = 1e-12;

/// Frequencies from 0 to half the rate.
pub(crate) struct Grid {
    pub(super) fourier: Fourier,
}

impl Grid {
    /// Fine enough for a response that lasts `length` samples, and for noise of this span.
    pub(crate) fn new(length: usize, span: usize) -> Self {
        let finer = |length: usize, factor: usize| (factor * length).min(2 * length + (1 << 18));
        Self { fourier: Fourier::at_least(finer(length, 8).max(finer(span, 16)).max(1 << 13)) }
    }

    pub(super) fn bins(&self) -> usize {
        self.fourier.size() / 2 + 1
    }

    /// The share of all frequencies that a bin stands for.
    pub(super) fn width(&self, bin: usize) -> f64 {
        let sides = if bin == 0 || bin + 1 == self.bins() { 1.0 } else { 2.0 };
        sides / self.fourier.size() as f64
    }

    /// The spectrum of noise that has this autocovariance. White noise has its variance throughout.
    pub(super) fn noise(&self, autocovariance: &[f64]) -> Vec<f64> {
        let least = DEEPEST * autocovariance[0];
        self.fourier.even_forward(autocovariance).iter().map(|power| power.max(least)).collect()
    }

    /// The frequency response of a filter of any length.
    pub(super) fn response(&self, taps: &[f64]) -> Vec<Complex64> {
        let mut wrapped = Vec::new();
        for piece in taps.chunks(self.fourier.size()) {
            accumulate(&mut wrapped, piece);
        }
        self.fourier.forward(&wrapped)
    }

    /// Gives `sink` each line's bin, and its amplitude in each input. Their squares sum to that
    /// input's variance, as a mean over the probes.
    pub(super) fn each_line(
        &self,
        ensemble: &Ensemble<'_>,
        mut sink: impl FnMut(usize, &[Complex64]),
    ) {
        let count = if ensemble.probes.is_random() { MOST_DRAWS } else { usize::MAX };
        let draws = || ensemble.draws.iter().take(count);
        let total: f64 = draws().map(|draw| draw.samples as f64).sum();
        let mut transform = |stretch: &[Vec<f64>]| {
            let length = stretch[0].len();
            let fourier = Fourier::new(length);
            let spectra: Vec<_> = stretch.iter().map(|input| fourier.forward(input)).collect();
            let mut amplitudes = Vec::new();
            for line in 1..=length / 2 {
                let sides = if 2 * line == length { 1.0 } else { 2.0 };
                let scale = (sides / (length as f64 * total)).sqrt();
                amplitudes.clear();
                amplitudes.extend(spectra.iter().map(|spectrum| spectrum[line] * scale));
                sink((line * self.fourier.size() + length / 2) / length, &amplitudes);
            }
        };
        let longest = STRETCH.max(4 * self.fourier.size());
        for draw in draws() {
            let mut stretch = vec![Vec::new(); draw.energies.len()];
            ensemble.source(draw).stream(|pieces| {
                stretch.iter_mut().zip(pieces).for_each(|(input, piece)| input.extend(&**piece));
                while stretch[0].len() >= longest {
                    let rest = stretch.iter_mut().map(|input| input.split_off(longest)).collect();
                    transform(&std::mem::replace(&mut stretch, rest));
                }
            });
            if !stretch[0].is_empty() {
                transform(&stretch);
            }
        }
    }
}

/// What the probes make of a plant.
pub(super) struct Exposure {
    pub(super) grid: Grid,
    /// Each input's spectrum. A white one has its variance throughout.
    pub(super) probes: Vec<Vec<f64>>,
    /// The part of the output's variance in each bin.
    pub(super) signal: Vec<f64>,
}

impl Exposure {
    /// `plant` has a filter for each input.
    pub(super) fn new(ensemble: &Ensemble<'_>, plant: &[Vec<f64>], span: usize) -> Self {
        let grid = Grid::new(plant[0].len(), span);
        let responses: Vec<_> = plant.iter().map(|taps| grid.response(taps)).collect();
        let mut signal = vec![0.0; grid.bins()];
        let mut probes = vec![signal.clone(); plant.len()];
        grid.each_line(ensemble, |bin, amplitudes| {
            let mut output = Complex64::ZERO;
            for ((probe, response), amplitude) in probes.iter_mut().zip(&responses).zip(amplitudes)
            {
                probe[bin] += amplitude.norm_sqr() / grid.width(bin);
                output += response[bin] * amplitude;
            }
            signal[bin] += output.norm_sqr();
        });
        Self { grid, probes, signal }
    }
}
