//! For a long probe, RᵀΣ⁻¹R is close to the Toeplitz matrix of the probe's spectrum divided by
//! the noise's. The cost of this form does not depend on the probe's length.

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use super::toeplitz::inverse_diagonal_sums;
use super::with_floor;
use crate::design::objective::{Curve, Objective};
use crate::dsp::correlator::Correlator;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{even_dot, padded};

/// Samples over which the probe's end is faded out. An abrupt end would spread power into bands
/// where the probe has none, and where the adversary sees none: its record just stops.
const FADE: usize = 128;

/// Learns a probe's autocorrelation as it streams by.
#[derive(Clone)]
pub(in crate::design) struct Listener {
    correlator: Correlator,
    lags: usize,
    /// The latest samples, which are held back to be faded.
    held: Vec<f64>,
}

impl Listener {
    /// For n_h taps and noise of this span. It resolves much finer detail than either.
    pub(in crate::design) fn new(length: usize, span: usize) -> Self {
        let lags = (16 * length.max(span)).next_power_of_two().max(1 << 14);
        Self { correlator: Correlator::new(lags), lags, held: Vec::new() }
    }

    pub(in crate::design) fn push(&mut self, samples: &[f64]) {
        for piece in samples.chunks(1 << 12) {
            self.held.extend_from_slice(piece);
            let ready = self.held.len().saturating_sub(FADE);
            self.correlator.push([&self.held[..ready], &[]]);
            self.held.drain(..ready);
        }
    }

    /// Multiplies every sample so far by `factor`.
    pub(in crate::design) fn scale(&mut self, factor: f64) {
        self.correlator.scale(factor);
        self.held.iter_mut().for_each(|sample| *sample *= factor);
    }

    /// The autocorrelation of the probe so far, not divided by its length.
    pub(in crate::design) fn autocorrelation(mut self) -> Vec<f64> {
        let count = self.held.len() as f64;
        for (index, sample) in self.held.iter_mut().enumerate() {
            *sample *= 0.5 + 0.5 * (PI * (index as f64 + 0.5) / count).cos();
        }
        self.correlator.push([&self.held, &[]]);
        let [[products, _], _] = self.correlator.products();
        padded(&products, self.lags)
    }
}

/// A probe's energy at each frequency.
pub(in crate::design) struct Periodogram {
    fourier: Fourier,
    energies: Vec<f64>,
}

impl Periodogram {
    pub(in crate::design) fn new(autocorrelation: &[f64]) -> Self {
        // A Gaussian that has fallen to 1e-12 by the last lag smooths without leaking.
        let lags = autocorrelation.len();
        let window = |(lag, value): (usize, &f64)| {
            value * (-27.6 * (lag as f64 / lags as f64).powi(2)).exp()
        };
        let fourier = Fourier::new(2 * lags);
        let energies = fourier
            .even_forward(&autocorrelation.iter().enumerate().map(window).collect::<Vec<_>>());
        Self { fourier, energies }
    }

    /// The spectral form of [`super::tangent`].
    pub(in crate::design) fn tangent(&self, objective: &Objective, noise: &[f64]) -> Option<Curve> {
        let (traces, _) = with_floor(objective, noise, |noise| {
            let powers = positive_spectrum(&self.fourier, noise)?;
            let ratios = || self.energies.iter().zip(&powers).map(|(energy, power)| energy / power);
            let column = self.fourier.even_inverse(ratios(), objective.length);
            // The derivative of (T + εW)⁻¹ is −T⁻¹WT⁻¹, whose diagonal sums are what is needed.
            let step = 1e-30 * column[0];
            let weights = padded(&objective.weighting.0, column.len());
            let nudged: Vec<_> =
                column.iter().zip(weights).map(|(&t, w)| Complex64::new(t, step * w)).collect();
            let form: Vec<f64> =
                inverse_diagonal_sums(&nudged)?.iter().map(|sum| -sum.im / step).collect();
            let sensitivities = self.fourier.even_forward(&form);
            let spectrum = ratios()
                .zip(&powers)
                .zip(sensitivities)
                .map(|((ratio, power), b)| ratio * b / power);
            Some(self.fourier.even_inverse(spectrum, noise.len()))
        })?;
        Some(Curve { traces, bias: 0.0 })
    }
}

/// The informed error for a long white probe of unit energy.
pub(in crate::design) fn white_probe_error(objective: &Objective, noise: &[f64]) -> Option<f64> {
    if noise[0] == 0.0 {
        return Some(0.0);
    }
    let fourier =
        Fourier::new((32 * objective.length.max(noise.len())).next_power_of_two().max(1 << 14));
    let (sums, _) = with_floor(objective, noise, |noise| {
        let powers = positive_spectrum(&fourier, noise)?;
        inverse_diagonal_sums(
            &fourier.even_inverse(powers.iter().map(|power| 1.0 / power), objective.length),
        )
    })?;
    Some(even_dot(&objective.weighting.0, &sums))
}

/// The noise's spectrum, unless rounding decides some of it.
fn positive_spectrum(fourier: &Fourier, noise: &[f64]) -> Option<Vec<f64>> {
    Some(fourier.even_forward(noise))
        .filter(|powers| powers.iter().all(|&power| power > 1e-10 * noise[0]))
}
