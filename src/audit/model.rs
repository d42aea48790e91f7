//! The attack of one who fits a process model, where one fits the plant.
//!
//! The secret tells which model to fit, and so for how long to hold each sign. The fit itself sees
//! only the record, with the noise whitened by a filter that is learnt from silence.

use super::probes::Play;
use super::recording::Recording;
use super::{Audit, ModelCourse, ModelPoint};
use crate::design::{NoiseFile, Sensitivity, behaving_as, models_of};
use crate::dsp::spectrum::taper;
use crate::dsp::vector::{centred, correlate, deinterleave};
use crate::model::{ProcessModel, fit_evenly};
use crate::{Result, limits};

/// A probe has at least so many signs.
const FEWEST_SIGNS: usize = 64;
/// The most lags of the noise that are looked at, to choose the hold.
const LAGS: usize = 2048;
/// The longest record that is fitted.
const LONGEST: usize = limits::MODEL_VALUES / limits::MODEL_INPUTS;
/// A dead time finds a device's latency of up to so many samples unaided.
const SHORT_LATENCY: i64 = 16;

/// What the attacks on taps have already learnt of a device.
pub(super) struct Knowledge<'a> {
    /// Each output's response to silence.
    pub(super) noise: &'a [Vec<f64>],
    /// The lags at which each output's taps seem to start.
    pub(super) starts: &'a [Vec<i64>],
    /// The tallest signs that do not clip the output.
    pub(super) height: f64,
}

impl Audit {
    /// Each output that models fit, and those models.
    fn modelled_outputs(&self) -> Vec<(usize, Vec<ProcessModel>)> {
        let outputs = self.plant.channels().len() / self.signals();
        let input = |most: usize| {
            let slow = || self.held_signs(1.0, self.plant.length().div_ceil(8));
            let mut input = self.probe.as_ref().map_or_else(slow, |probe| probe[0].clone());
            input.truncate(most);
            input
        };
        let of_output = |output| {
            let plant = self.plant.for_output(outputs, output);
            let models = models_of(&plant).or_else(|| behaving_as(&plant, Some(self.rate), input));
            Some((output, models?))
        };
        (0..outputs).filter_map(of_output).collect()
    }

    /// With held signs, and with the user's probe if there is one.
    pub(super) fn fit_models<E>(
        &self,
        play: Play<'_, E>,
        known: &Knowledge<'_>,
    ) -> Result<Vec<ModelCourse>, E> {
        let outputs = self.modelled_outputs();
        let holds = outputs.iter().map(|(output, models)| {
            let noise = autocovariance(&known.noise[*output]);
            Sensitivity::new(models, &[1.0], noise.len())
                .best_hold(&noise, self.samples / FEWEST_SIGNS)
        });
        let Some((hold, _)) = holds.min_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Ok(Vec::new());
        };
        let own = self.probe.as_ref().map(|probe| {
            let limit = self.input_limit;
            (None, self.looped(probe).iter().map(|sample| sample.clamp(-limit, limit)).collect())
        });
        let mut courses = Vec::new();
        for (hold, probe) in
            [(Some(hold), self.held_signs(known.height, hold))].into_iter().chain(own)
        {
            let heard = play(&probe)?;
            let mut times = self.times();
            times.iter_mut().for_each(|time| *time = LONGEST.min(*time));
            times.dedup();
            let mut best: Vec<Option<ModelPoint>> = vec![None; times.len()];
            for (output, models) in &outputs {
                let response = heard[*output].clone();
                let recording =
                    Recording { probe: probe.clone(), inputs: self.signals(), response };
                let recording = recording.whitened(&known.noise[*output], 1);
                let late = known.starts[*output].first().filter(|&&start| start > SHORT_LATENCY);
                for delay in
                    [0].into_iter().chain(late.map(|start| (start - SHORT_LATENCY / 2) as usize))
                {
                    for (best, &time) in best.iter_mut().zip(&times) {
                        let points =
                            best.iter().copied().chain(fit(&recording, delay, time, models));
                        *best = points
                            .min_by(|a, b| a.standard_error_db.total_cmp(&b.standard_error_db));
                    }
                }
            }
            courses.push(ModelCourse { hold, points: best.into_iter().flatten().collect() });
        }
        Ok(courses)
    }

    /// The error, in dB, that this noise should leave to a model fit at the end of a course with
    /// held signs. `None` for the user's probe, and if there is no noise.
    pub fn predicted_model(&self, design: &NoiseFile, course: &ModelCourse) -> Result<Option<f64>> {
        let Some((hold, last)) = course.hold.zip(course.points.last()) else { return Ok(None) };
        let mut least = f64::INFINITY;
        for (output, models) in self.modelled_outputs() {
            let noise = self.designed_noise(design, output)?;
            let sensitivity = Sensitivity::new(&models, &[1.0], noise.len());
            least = least.min(if noise[0] > 0.0 {
                sensitivity.error_under_held_signs(&noise, hold)
            } else {
                0.0
            });
        }
        let error = least / (last.samples as f64 * self.input_limit.powi(2));
        Ok(Some(10.0 * error.log10()).filter(|level| level.is_finite()))
    }
}

/// Of a response to silence. With no noise it is that of white noise.
fn autocovariance(noise: &[f64]) -> Vec<f64> {
    let centred = centred(noise);
    let mut lags = correlate(&centred, &centred, LAGS.min(noise.len() / 8));
    lags.iter_mut().for_each(|product| *product /= noise.len() as f64);
    taper(&mut lags);
    if lags.first().is_some_and(|&variance| variance > 1e-200) { lags } else { vec![1.0] }
}

/// Fits the first `samples`, and scores the input whose model the fit itself is surest of.
fn fit(
    recording: &Recording,
    delay: usize,
    samples: usize,
    truth: &[ProcessModel],
) -> Option<ModelPoint> {
    let response = recording.response.get(delay..)?;
    let rows = samples.min(response.len());
    let inputs = deinterleave(&recording.probe[..rows * recording.inputs], recording.inputs);
    let inputs: Vec<Vec<f64>> = inputs.into_iter().map(Into::into).collect();
    let structure = truth.iter().map(ProcessModel::structure).max_by_key(|it| it.parameters())?;
    let found = fit_evenly(&inputs, &response[..rows], structure)?;
    let point = |(found, truth): (&ProcessModel, &ProcessModel)| {
        let errors = found.standard_errors()?;
        let [own, real] = [found, truth].map(|model| [model.gain(), model.time_constants()[0]]);
        let missed = [0, 1].map(|at| (own[at] / real[at] - 1.0).abs());
        let doubts = [errors.gain / own[0].abs(), errors.time_constants[0] / own[1]];
        let surer = usize::from(doubts[1] < doubts[0]);
        let level = |share: f64| 20.0 * share.max(1e-15).log10();
        missed.iter().chain(&doubts).all(|share| share.is_finite()).then(|| ModelPoint {
            samples,
            gain_error: missed[0],
            time_constant_error: missed[1],
            error_db: level(missed[surer]),
            standard_error_db: level(doubts[surer]),
        })
    };
    let points = found.iter().zip(truth).filter_map(point);
    points.min_by(|a, b| a.standard_error_db.total_cmp(&b.standard_error_db))
}
