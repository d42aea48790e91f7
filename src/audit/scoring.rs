//! Scoring an estimate, and predicting that score: the only uses of the secret's taps.
//!
//! An adversary loses nothing by a wrong gain or delay, so an estimate is first given the delay and
//! the gain that bring it closest to the plant in the band. Outside the band it may be wild, so all
//! is done on the spectra. The cost is O(n log n) for n taps.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::{Audit, Fault, Findings};
use crate::design::{NoiseFile, white_probe_error};
use crate::dsp::bands::share_of_bin;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{accumulate, autocorrelation, peak_lag};
use crate::{Result, Taps};

/// Rounding leaves about this error, in dB, and nothing lower is reported.
const EXACT: f64 = -300.0;
/// From so many taps on, the delay may be a fraction of a sample, as a resampler's is. With fewer,
/// that freedom would hide much of the error.
const LONG: usize = 32;
const NEWTON_STEPS: usize = 6;

impl Audit {
    /// The filters that lead to one output.
    pub(super) fn filters(&self, output: usize) -> Vec<Vec<f64>> {
        self.plant
            .for_output(self.plant.channels().len() / self.signals(), output)
            .channels()
            .into()
    }

    /// The relative error, in dB, of an estimate of those filters. `None` if they are silent.
    pub(super) fn score(&self, output: usize, estimate: &[f64]) -> Option<f64> {
        let (plant, length) = (self.filters(output), self.plant.length());
        let is_gain = plant.iter().flatten().filter(|&&tap| tap != 0.0).count() == 1;
        let size = (4 * length).next_power_of_two().max(1 << 12);
        let fourier = Fourier::new(size);
        let [low, high] =
            self.band.map_or([0.0, 0.5], |band| band.map(|f| f / f64::from(self.rate)));
        let in_band = |taps: &[f64]| -> Vec<Complex64> {
            let shares = (0..).map(|bin| share_of_bin(bin, low * size as f64, high * size as f64));
            fourier
                .forward(taps)
                .iter()
                .zip(shares)
                .map(|(bin, share)| bin * share.sqrt())
                .collect()
        };
        let pairs: Vec<[Vec<Complex64>; 2]> = (plant.iter().zip(estimate.chunks(length)))
            .map(|(plant, estimate)| [in_band(plant), in_band(estimate)])
            .collect();
        let total = |term: &dyn Fn(usize, Complex64, Complex64) -> f64| -> f64 {
            let terms = pairs.iter().flat_map(|[plant, estimate]| {
                plant.iter().zip(estimate).enumerate().map(|(bin, (&h, &e))| term(bin, h, e))
            });
            terms.sum()
        };

        let product = |bin: usize| pairs.iter().map(|[h, e]| h[bin] * e[bin].conj()).sum();
        let cross: Vec<Complex64> = (0..=size / 2).map(product).collect();
        let delay = best_delay(&fourier, &cross, length >= LONG);
        let turns: Vec<Complex64> = (0..cross.len()).map(|bin| turn(bin, delay, size)).collect();
        let fitted = total(&|bin, h, e| (h * (e * turns[bin]).conj()).re)
            / total(&|_, _, e| e.norm_sqr()).max(f64::MIN_POSITIVE);
        // A plant of one tap is nothing but its gain.
        let gain = if is_gain { 1.0 } else { fitted };
        let error = total(&|bin, h, e| (h - gain * e * turns[bin]).norm_sqr());
        let ratio = error / total(&|_, h, _| h.norm_sqr());
        ratio.is_finite().then(|| (10.0 * ratio.log10()).max(EXACT))
    }

    /// The error, in dB, that this noise should leave to the best attack at its end: that of random
    /// signs at the limit, for the least protected output. `None` if there is no noise.
    pub fn predicted(&self, design: &NoiseFile) -> Result<Option<f64>> {
        self.check()?;
        let (band, mut least) = (self.counted_band()?, f64::INFINITY);
        let exposure = self.samples as f64 * self.input_limit.powi(2) / self.signals() as f64;
        for output in 0..self.channels()?.1 {
            let (plant, noise) = (self.filters(output), self.designed_noise(design, output)?);
            let error = white_probe_error(self.plant.length(), &band, &noise);
            let error = error.map(|error| {
                error / (exposure * plant.iter().map(|taps| band.energy_of(taps)).sum::<f64>())
            });
            least = least.min(error.unwrap_or(f64::NAN));
        }
        Ok(Some(10.0 * least.log10()).filter(|level| level.is_finite()))
    }

    /// The autocovariance that a design gives one output.
    pub(super) fn designed_noise(&self, design: &NoiseFile, output: usize) -> Result<Vec<f64>> {
        let mut noise = vec![design.sensor_variance.unwrap_or(0.0)];
        let paths = design.at_output(Some(&Taps::from_channels(self.filters(output))?))?;
        paths.channels().iter().for_each(|path| accumulate(&mut noise, &autocorrelation(path)));
        Ok(noise)
    }

    /// Gives [`Self::predicted`], and adds [`Fault::WorseThanDesign`] to findings that have no other
    /// fault and beat it by more than five standard deviations of their error, or whose model fit is
    /// twice as sure as [`Self::predicted_model`] allows.
    pub fn compare(&self, findings: &mut Findings, design: &NoiseFile) -> Result<Option<f64>> {
        let predicted = self.predicted(design)?;
        let share = self.band.map_or(1.0, |[low, high]| 2.0 * (high - low) / f64::from(self.rate));
        // Coloured noise leaves its error in a part of the taps' directions. A quarter is assumed.
        let directions = share * self.plant.length() as f64 / 4.0;
        let chance = 1.5 + 5.0 * 4.34 * (2.0 / directions).sqrt();
        let gap = predicted.zip(findings.best()).map(|(predicted, (_, best))| predicted - best);
        let mut gap = gap.filter(|&gap| gap > chance);
        for course in &findings.model_fits {
            // A standard error varies far less than the error does, which only has to bear it out.
            let beaten = self.predicted_model(design, course)?.zip(course.points.last());
            let beaten = beaten.filter(|(predicted, last)| last.error_db < *predicted + 3.0);
            let own = beaten.map(|(predicted, last)| predicted - last.standard_error_db);
            gap = gap.or(own.filter(|&gap| gap > 6.0));
        }
        let gap = gap.filter(|_| findings.faults.is_empty());
        findings.faults.extend(gap.map(Fault::WorseThanDesign));
        Ok(predicted)
    }
}

/// What a delay does to one bin of a transform.
fn turn(bin: usize, delay: f64, size: usize) -> Complex64 {
    Complex64::cis(-TAU * (bin as f64 * delay / size as f64).fract())
}

/// The peak of the correlation that has this spectrum, at a whole lag or else by Newton's method.
fn best_delay(fourier: &Fourier, cross: &[Complex64], is_fractional: bool) -> f64 {
    let (size, (whole, peak)) = (fourier.size(), peak_lag(&fourier.inverse(cross.to_vec()), None));
    (0..if is_fractional { NEWTON_STEPS } else { 0 }).fold(whole as f64, |delay, _| {
        let (mut slope, mut curvature) = (0.0, 0.0);
        for (bin, product) in cross.iter().enumerate() {
            let frequency = TAU * bin as f64 / size as f64;
            let term = peak.signum() * product * turn(bin, delay, size).conj();
            slope -= frequency * term.im;
            curvature -= frequency * frequency * term.re;
        }
        delay + (slope / curvature.abs().max(f64::MIN_POSITIVE)).clamp(-0.25, 0.25)
    })
}
