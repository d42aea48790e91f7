//! Spectra of whole sequences, with the bins in the order of frequency.

use std::cell::RefCell;
use std::sync::Arc;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Transforms of one even size, whose spectra have `size / 2 + 1` bins.
pub(crate) struct Fourier {
    size: usize,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Fourier {
    pub(crate) fn new(size: usize) -> Self {
        thread_local!(static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::default());
        let size = size.max(2);
        PLANNER.with_borrow_mut(|planner| Self {
            size,
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        })
    }

    /// Transforms of a size that is at least `size`, at most an eighth more, and quick to compute.
    pub(crate) fn at_least(size: usize) -> Self {
        let octave = (size.next_power_of_two() / 64).max(2);
        let sizes = [8, 16, 32, 36, 40, 45, 48, 54, 60, 64].map(|multiple| multiple * octave);
        Self::new(sizes.into_iter().find(|&quick| quick >= size).unwrap_or(size))
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// The spectrum of a sequence that is cut to the size, or followed by zeros.
    pub(crate) fn forward(&self, sequence: &[f64]) -> Vec<Complex64> {
        let (mut whole, mut spectrum) =
            (Vec::with_capacity(self.size), self.forward.make_output_vec());
        whole.extend_from_slice(&sequence[..sequence.len().min(self.size)]);
        whole.resize(self.size, 0.0);
        self.forward.process(&mut whole, &mut spectrum).expect("the sizes are the plan's");
        spectrum
    }

    /// The spectrum of a sequence that is given from lag 0 upwards, and from lag 0 downwards.
    pub(crate) fn two_sided_forward(&self, upwards: &[f64], downwards: &[f64]) -> Vec<Complex64> {
        let mut whole = vec![0.0; self.size];
        whole[..upwards.len()].copy_from_slice(upwards);
        whole.iter_mut().rev().zip(&downwards[1..]).for_each(|(sum, value)| *sum += value);
        self.forward(&whole)
    }

    pub(crate) fn inverse(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        (spectrum[0].im, spectrum[self.size / 2].im) = (0.0, 0.0);
        let mut sequence = self.inverse.make_output_vec();
        self.inverse.process(&mut spectrum, &mut sequence).expect("the sizes are the plan's");
        let scale = 1.0 / self.size as f64;
        sequence.iter_mut().for_each(|value| *value *= scale);
        sequence
    }

    /// The first `count` values of [`Self::inverse`].
    pub(crate) fn inverse_start(&self, spectrum: Vec<Complex64>, count: usize) -> Vec<f64> {
        let mut sequence = self.inverse(spectrum);
        sequence.resize(count, 0.0);
        sequence.shrink_to_fit();
        sequence
    }

    /// The spectrum of an even sequence, which is given from lag 0 to at most half the size.
    pub(crate) fn even_forward(&self, sequence: &[f64]) -> Vec<f64> {
        self.forward(sequence).iter().map(|bin| 2.0 * bin.re - sequence[0]).collect()
    }

    /// The first `lags` values of the even sequence with this spectrum.
    pub(crate) fn even_inverse(
        &self,
        spectrum: impl Iterator<Item = f64>,
        lags: usize,
    ) -> Vec<f64> {
        self.inverse_start(spectrum.map(Complex64::from).collect(), lags)
    }

    /// The spectrum of the minimum-phase filter that has these powers, which are all above zero.
    /// The causal half of their cepstrum is its logarithm.
    pub(crate) fn minimum_phase(&self, powers: impl Iterator<Item = f64>) -> Vec<Complex64> {
        let mut cepstrum = self.even_inverse(powers.map(f64::ln), self.size / 2);
        cepstrum[0] /= 2.0;
        self.forward(&cepstrum).iter().map(|bin| bin.exp()).collect()
    }
}

/// The minimum-phase filter, as long as `autocorrelation`, that has it. Its spectrum must stay
/// above zero.
pub(crate) fn factorise(autocorrelation: &[f64]) -> Vec<f64> {
    let size = (64 * autocorrelation.len()).next_power_of_two().max(1 << 13);
    let fourier = Fourier::new(size);
    let least = 1e-14 * autocorrelation[0];
    let powers = fourier.even_forward(autocorrelation).into_iter().map(|power| power.max(least));
    fourier.inverse_start(fourier.minimum_phase(powers), autocorrelation.len())
}

/// Applies Parzen's window to an autocorrelation. That smooths its spectrum, and keeps it from
/// falling below zero.
pub(crate) fn taper(lags: &mut [f64]) {
    let count = lags.len() as f64;
    for (lag, value) in lags.iter_mut().enumerate() {
        let x = lag as f64 / count;
        *value *= 2.0 * (1.0 - x).powi(3) - (1.0 - 2.0 * x).max(0.0).powi(3);
    }
}
