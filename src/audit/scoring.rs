//! Scoring an estimate, and predicting that score: the only uses of the secret's taps.
//!
//! An adversary loses nothing by a wrong gain or delay, so an estimate is first given the shift and
//! the gain that bring it closest to the plant. The cost is O(n log n) for n taps.

use super::Audit;
use crate::design::white_probe_error;
use crate::dsp::vector::{
    accumulate, add_multiple, autocorrelation, convolve, energy, peak, scaled,
};
use crate::io::NoiseFile;
use crate::toeplitz::Band;
use crate::{Result, Taps};

/// Rounding leaves about this error, in dB, and nothing lower is reported.
const EXACT: f64 = -300.0;

impl Audit {
    /// The filters that lead to one output.
    pub(super) fn filters(&self, output: usize) -> Vec<Vec<f64>> {
        let channels = self.plant.channels();
        channels.iter().skip(output).step_by(channels.len() / self.signals()).cloned().collect()
    }

    /// The relative error, in dB, of an estimate of those filters. `None` if they are silent.
    pub(super) fn score(&self, output: usize, estimate: &[f64]) -> Option<f64> {
        let (plant, length) = (self.filters(output), self.plant.length());
        let size = peak(estimate).max(f64::MIN_POSITIVE);
        let estimate = scaled(estimate, size.recip());

        // Entry k is the product with the estimate's last tap laid on the plant's tap k.
        let mut products = Vec::new();
        for (plant, estimate) in plant.iter().zip(estimate.chunks(length)) {
            let reversed: Vec<f64> = estimate.iter().rev().copied().collect();
            accumulate(&mut products, &convolve(plant, &reversed));
        }
        let (shift, product) =
            products.iter().enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        // A plant of one tap is nothing but its gain.
        let is_gain = plant.iter().flatten().filter(|&&tap| tap != 0.0).count() == 1;
        let gain = if is_gain { size } else { product / energy(&estimate).max(1.0) };

        let error = |(plant, estimate): (&Vec<f64>, &[f64])| {
            let first = shift.min(length - 1);
            let mut error = vec![0.0; shift.abs_diff(length - 1) + length];
            add_multiple(&mut error[length - 1 - first..], 1.0, plant);
            add_multiple(&mut error[shift - first..], -gain, estimate);
            error
        };
        let errors: Vec<_> = plant.iter().zip(estimate.chunks(length)).map(error).collect();
        let band = self.counted_band().ok()?;
        let whole = Some(counted_energy(&band, &plant)).filter(|&energy| energy > 0.0)?;
        Some((10.0 * (counted_energy(&band, &errors) / whole).log10()).max(EXACT))
    }

    /// The error, in dB, that this noise should leave to the best attack at its end: that of random
    /// signs at the limit, for the least protected output. `None` if there is no noise.
    pub fn predicted(&self, design: &NoiseFile) -> Result<Option<f64>> {
        self.check()?;
        let (band, mut least) = (self.counted_band()?, f64::INFINITY);
        let exposure = self.samples as f64 * self.input_limit.powi(2) / self.signals() as f64;
        for output in 0..self.channels()?.1 {
            let plant = self.filters(output);
            let mut noise = vec![design.sensor_variance.unwrap_or(0.0)];
            let paths = design.at_output(Some(&Taps::from_channels(plant.clone())?))?;
            paths.channels().iter().for_each(|path| accumulate(&mut noise, &autocorrelation(path)));
            let error = white_probe_error(self.plant.length(), &band, &noise);
            let error = error.map(|error| error / (exposure * counted_energy(&band, &plant)));
            least = least.min(error.unwrap_or(f64::NAN));
        }
        Ok(Some(10.0 * least.log10()).filter(|level| level.is_finite()))
    }
}

fn counted_energy(band: &Band, filters: &[Vec<f64>]) -> f64 {
    filters.iter().map(|taps| band.energy_of(taps)).sum()
}
