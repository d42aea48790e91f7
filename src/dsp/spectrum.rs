//! Spectra of whole sequences, with the bins in the order of frequency.

use std::cell::RefCell;
use std::sync::Arc;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::vector::{padded, scaled};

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

    pub(crate) fn forward(&self, sequence: &[f64]) -> Vec<Complex64> {
        let mut spectrum = self.forward.make_output_vec();
        self.forward
            .process(&mut padded(sequence, self.size), &mut spectrum)
            .expect("the sizes are the plan's");
        spectrum
    }

    pub(crate) fn inverse(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        (spectrum[0].im, spectrum[self.size / 2].im) = (0.0, 0.0);
        let mut sequence = self.inverse.make_output_vec();
        self.inverse.process(&mut spectrum, &mut sequence).expect("the sizes are the plan's");
        scaled(&sequence, 1.0 / self.size as f64)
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
        padded(&self.inverse(spectrum.map(Complex64::from).collect()), lags)
    }
}

/// The minimum-phase filter, as long as `autocorrelation`, that has it. Its spectrum must stay
/// above zero.
pub(crate) fn factorise(autocorrelation: &[f64]) -> Vec<f64> {
    let size = (64 * autocorrelation.len()).next_power_of_two().max(1 << 13);
    let fourier = Fourier::new(size);
    let least = 1e-14 * autocorrelation[0];
    let logarithm =
        fourier.even_forward(autocorrelation).into_iter().map(|power| power.max(least).ln());
    // The causal half of the cepstrum is the logarithm of the minimum-phase factor.
    let mut cepstrum = fourier.even_inverse(logarithm, size / 2);
    cepstrum[0] /= 2.0;
    padded(
        &fourier.inverse(fourier.forward(&cepstrum).iter().map(|bin| bin.exp()).collect()),
        autocorrelation.len(),
    )
}
