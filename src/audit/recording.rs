//! What an attack has heard on one output, and how the library's estimator is put to it.

use super::probes::uniform;
use crate::dsp::vector::{add_multiple, convolve_start, energy};
use crate::identify::{Attack, Record};
use crate::limits;

/// The order of the autoregression that is fitted to the noise, and the samples that it needs for
/// each coefficient.
const WHITENING_ORDER: usize = 128;
const SAMPLES_PER_COEFFICIENT: usize = 50;
/// Whitening follows the noise's spectrum down to these shares of its mean. A short plant can be
/// read through the noise's nulls alone. A long one cannot, and deep nulls only slow its solve.
const DEEPEST_FOR_SHORT: f64 = 1e-10;
const DEEPEST_FOR_LONG: f64 = 1e-4;

pub(super) struct Recording {
    /// Interleaved frames of `inputs` samples.
    pub(super) probe: Vec<f64>,
    pub(super) inputs: usize,
    /// It may be shorter than the probe.
    pub(super) response: Vec<f64>,
}

impl Recording {
    fn record<'a>(&'a self, response: &'a [f64], frames: usize) -> Option<Record<'a>> {
        let frames = frames.min(response.len()).min(self.probe.len() / self.inputs);
        Record::with_inputs(&self.probe[..frames * self.inputs], self.inputs, &response[..frames])
            .ok()
    }

    pub(super) fn strongest_lag(&self) -> i64 {
        self.record(&self.response, usize::MAX).map_or(0, Record::strongest_lag)
    }

    /// `length` taps for each input, from the lag `start` on, after so many frames of the probe.
    pub(super) fn estimate(&self, start: i64, length: usize, frames: usize) -> Option<Vec<f64>> {
        let (delay, lead) = (start.max(0) as usize, (-start).max(0) as usize);
        let attack = Attack { inputs: self.inputs, delay, offset: true, ..Attack::new(length) };
        // What came out before the record began is a hole.
        let response = [&vec![f64::NAN; lead], &self.response[..]].concat();
        self.record(&response, frames.saturating_add(delay))?.estimate(&attack)
    }

    /// The lag from which `length` taps leave out the least of a fit on both sides of the `peak`.
    /// [`Record::find_onset`] would give up a faint end of the plant, and so flatter the device.
    pub(super) fn find_start(&self, peak: i64, length: usize) -> Option<i64> {
        let room = limits::PLANT_LENGTH.min(limits::MATRIX_VALUES / self.inputs.pow(2));
        let before = (length - 1).min(room.saturating_sub(length));
        let first = peak - before as i64;
        let taps = self.estimate(first, before + length, usize::MAX)?;
        let power = |lag: usize| taps.chunks(before + length).map(|f| f[lag] * f[lag]).sum::<f64>();
        let running = |sum: &mut f64, lag: usize| Some(std::mem::replace(sum, *sum + power(lag)));
        let heads: Vec<f64> = (0..=before).scan(0.0, running).collect();
        let tails: Vec<f64> = (length - 1..before + length).rev().scan(0.0, running).collect();
        let left_out = |shift: &usize| heads[*shift] + tails[before - shift];
        let shift = (0..=before).rev().min_by(|a, b| left_out(a).total_cmp(&left_out(b)))?;
        Some(first + shift as i64)
    }

    /// Both signals through the filter that whitens `noise`. Least squares on the result is
    /// generalised least squares on the record, for a plant of `length` taps.
    pub(super) fn whitened(self, noise: &[f64], length: usize) -> Self {
        let deepest = if length <= WHITENING_ORDER { DEEPEST_FOR_SHORT } else { DEEPEST_FOR_LONG };
        let floor = (3.0 * deepest * energy(noise) / noise.len() as f64).sqrt();
        let mut floored = uniform(noise.len(), floor);
        add_multiple(&mut floored, 1.0, noise);
        // The noise's best linear predictor is the plant that leads from its past to its present.
        let order = WHITENING_ORDER.min(noise.len() / SAMPLES_PER_COEFFICIENT);
        let attack = Attack { delay: 1, at_rest: false, offset: true, ..Attack::new(order) };
        let predictor = Record::new(&floored, &floored).ok().and_then(|r| r.estimate(&attack));
        let mut filter = vec![1.0];
        filter.extend(predictor.iter().flatten().map(|tap| -tap));

        let mut spread = vec![0.0; (filter.len() - 1) * self.inputs + 1];
        spread.iter_mut().step_by(self.inputs).zip(&filter).for_each(|(slot, &tap)| *slot = tap);
        let probe = convolve_start(&self.probe, &spread, self.probe.len());
        let mut response = convolve_start(&self.response, &filter, self.response.len());
        // The noise was there before the record, so it is not white until the filter has filled.
        response.iter_mut().take(filter.len() - 1).for_each(|sample| *sample = f64::NAN);
        Self { probe, response, ..self }
    }
}
