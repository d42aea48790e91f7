//! Power spectra, for showing to people.
//!
//! A signal's is Welch's mean of windowed periodograms ("The use of fast Fourier transform for the
//! estimation of power spectra", 1967). The transforms have a fixed size, so the cost is linear.

use std::f64::consts::PI;

use super::spectrum::Fourier;
use super::vector::{accumulate, energy, scaled};

const SIZE: usize = 1024;
/// The shortest window. Below this a spectrum has no shape left.
const SHORTEST_WINDOW: usize = 32;

/// Power against frequency, scaled so that white noise of variance v has the level v throughout.
///
/// ```
/// use firveil::dsp::PowerSpectrum;
///
/// let difference = PowerSpectrum::of_filter(&[1.0, -1.0]);
/// assert_eq!(difference.points().next(), Some((0.0, 0.0)));
/// assert_eq!(difference.points().last(), Some((0.5, 4.0)));
/// ```
#[derive(Clone)]
pub struct PowerSpectrum(Vec<f64>);

impl PowerSpectrum {
    /// Of unit white noise that has passed through these taps: |l(ω)|².
    pub fn of_filter(taps: &[f64]) -> Self {
        // Wrapping a long filter around leaves its response at these frequencies as it was.
        let mut wrapped = Vec::new();
        taps.chunks(SIZE).for_each(|piece| accumulate(&mut wrapped, piece));
        Self(powers(&Fourier::new(SIZE), &wrapped))
    }

    /// Welch's estimate from one or more recordings, each taken to have silence around it.
    pub fn of_signals(signals: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        let (mut total, mut samples) = (vec![0.0; SIZE / 2 + 1], 0);
        for signal in signals {
            accumulate(&mut total, &energies(signal.as_ref()));
            samples += signal.as_ref().len();
        }
        Self(scaled(&total, 1.0 / samples.max(1) as f64))
    }

    /// Frequencies, evenly spaced from 0 to 0.5 cycles per sample, each with its power.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().enumerate().map(|(bin, &power)| (bin as f64 / SIZE as f64, power))
    }
}

/// Leaves out the levels, since a secret plant's would give its magnitude response away.
impl std::fmt::Debug for PowerSpectrum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PowerSpectrum").finish_non_exhaustive()
    }
}

fn powers(fourier: &Fourier, sequence: &[f64]) -> Vec<f64> {
    fourier.forward(sequence).iter().map(|bin| bin.norm_sqr()).collect()
}

/// How a signal's energy is spread over the bins. Squared Hann windows a quarter apart sum to a
/// constant, and these run past both ends, so every sample counts alike: even a leading impulse.
fn energies(signal: &[f64]) -> Vec<f64> {
    let length = (signal.len() / 8).next_power_of_two().clamp(SHORTEST_WINDOW, SIZE);
    let (fourier, hop) = (Fourier::new(SIZE), length / 4);
    let window: Vec<f64> =
        (0..length).map(|t| (PI * t as f64 / length as f64).sin().powi(2)).collect();
    let mut total = Vec::new();
    for end in (hop..signal.len() + length).step_by(hop) {
        let (samples, weights) =
            (&signal[end.saturating_sub(length)..], &window[length.saturating_sub(end)..]);
        let piece: Vec<f64> = samples.iter().zip(weights).map(|(x, weight)| x * weight).collect();
        accumulate(&mut total, &powers(&fourier, &piece));
    }
    scaled(&total, hop as f64 / energy(&window))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impulse_is_flat_wherever_it_lies() {
        for position in [0, 1, 77, 199] {
            let mut signal = [0.0; 200];
            signal[position] = 2.0;
            for (_, power) in PowerSpectrum::of_signals([signal]).points() {
                assert!((power - 4.0 / 200.0).abs() < 1e-15, "{power} for {position}");
            }
        }
    }

    #[test]
    fn a_tone_has_its_power_at_its_frequency() {
        let tone: Vec<f64> = (0..20_000).map(|t| (0.25 * PI * f64::from(t)).sin()).collect();
        let spectrum = PowerSpectrum::of_signals([tone]);
        let near = spectrum.points().filter(|(frequency, _)| (frequency - 0.125).abs() < 0.005);
        let power = 2.0 * near.map(|(_, power)| power).sum::<f64>() / SIZE as f64;
        assert!((power - 0.5).abs() < 1e-3, "{power}");
    }

    #[test]
    fn a_long_filter_keeps_its_last_taps() {
        let mut echo = vec![0.0; 3002];
        (echo[0], echo[3001]) = (1.0, 1.0);
        for (frequency, power) in PowerSpectrum::of_filter(&echo).points() {
            assert!((power - 2.0 - 2.0 * (2.0 * PI * 3001.0 * frequency).cos()).abs() < 1e-9);
        }
    }
}
