//! How a filter's energy is spread over frequency, at the filter's full resolution.
//!
//! One FFT of at least twice the filter's length samples |H|², and a band's energy is the sum over
//! its bins, with those at its edges counted in part. The cost is O(n log n) for n taps.

use super::spectrum::Fourier;
use super::vector::accumulate;
use crate::Taps;

/// The energy spectral density of a filter, as a mean over its channels.
///
/// ```
/// use firveil::{Taps, dsp::EnergySpectrum};
///
/// let spectrum = EnergySpectrum::of(&Taps::new([0.0, 2.0])?);
/// assert!((spectrum.energy_between(0.1, 0.2) - 0.8).abs() < 1e-12);
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone)]
pub struct EnergySpectrum(Vec<f64>);

impl EnergySpectrum {
    /// Transforms every channel.
    pub fn of(taps: &Taps) -> Self {
        let size = (2 * taps.length()).next_power_of_two().max(1 << 13);
        let (fourier, mut total) = (Fourier::new(size), Vec::new());
        let scale = 2.0 / (size * taps.channels().len()) as f64;
        for channel in taps.channels() {
            let bins = fourier.forward(channel);
            accumulate(&mut total, &bins.iter().map(|h| scale * h.norm_sqr()).collect::<Vec<_>>());
        }
        Self(total)
    }

    /// The energy between two frequencies in cycles per sample. From 0 to 0.5 it is
    /// [`Taps::energy`].
    pub fn energy_between(&self, low: f64, high: f64) -> f64 {
        let size = 2.0 * (self.0.len() - 1) as f64;
        let [low, high] = [low, high].map(|frequency| frequency.clamp(0.0, 0.5) * size);
        let bins = low.round() as usize..=high.round() as usize;
        bins.map(|bin| share_of_bin(bin, low, high) * self.0[bin]).sum()
    }
}

/// How much of a bin lies between two frequencies, which are given in bins.
pub(crate) fn share_of_bin(bin: usize, low: f64, high: f64) -> f64 {
    (high.min(bin as f64 + 0.5) - low.max(bin as f64 - 0.5)).max(0.0)
}

/// Leaves out the levels, since a secret plant's would give its magnitude response away.
impl std::fmt::Debug for EnergySpectrum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("EnergySpectrum").finish_non_exhaustive()
    }
}
