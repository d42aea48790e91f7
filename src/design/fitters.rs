//! The adversaries who fit a process model, and which model that is.

use std::ops::RangeInclusive;

use realfft::num_complex::Complex64;

use super::curve::Curve;
use super::ensemble::Ensemble;
use super::model_error::{Listener, Sensitivity};
use super::{Probes, Problem};
use crate::dsp::vector::{add_multiple, convolve, energy};
use crate::model::{ProcessModel, near_response, near_taps};
use crate::{Step, Taps, limits};

/// The numbers of taps for which a model is also sought by their response to the probe. Any few taps
/// behave as some model does on a narrow probe.
const ESTIMATED_TAPS: RangeInclusive<usize> = 20..=limits::EXACT_LENGTH;
/// From this rate on, in Hz, a plant is not taken for a process.
const SOUND: u32 = 1000;

/// One model for each channel, with its times in samples: the plant's own, if it has one that
/// matches its taps, or else the simplest that comes within −20 dB of them.
pub(crate) fn models_of(plant: &Taps) -> Option<Vec<ProcessModel>> {
    let channels = Some(plant.channels()).filter(|all| all.len() <= limits::MODEL_INPUTS)?;
    let (step, faint) = (plant.step().map_or(1.0, Step::seconds), 0.01 * plant.energy());
    let of_channel = |(index, taps): (usize, &Vec<f64>)| {
        let matches = |model: &ProcessModel| energy(&misfit(taps, model)) <= 0.01 * energy(taps);
        let own = plant.models().get(index).map(|model| model.in_units_of(step));
        // An input that hardly counts must not hide the models of the others.
        let nothing = || ProcessModel::new(0.0, [1.0], 0.0).ok().filter(|_| energy(taps) < faint);
        own.filter(matches).or_else(|| near_taps(taps)).or_else(nothing)
    };
    channels.iter().enumerate().map(of_channel).collect()
}

/// For a process whose taps were estimated, the model that responds as they do to the `input`, which
/// gives at most so many samples.
pub(crate) fn behaving_as(
    plant: &Taps,
    rate: Option<u32>,
    input: impl FnOnce(usize) -> Vec<f64>,
) -> Option<Vec<ProcessModel>> {
    let [taps] = plant.channels() else { return None };
    // Speech is so narrow that it would make a model of much that is no process.
    if !ESTIMATED_TAPS.contains(&taps.len()) || rate >= Some(SOUND) {
        return None;
    }
    Some(vec![near_response(taps, &input(3000.max(8 * taps.len())))?])
}

/// The taps less the model's.
fn misfit(taps: &[f64], model: &ProcessModel) -> Vec<f64> {
    let mut left = taps.to_vec();
    add_multiple(&mut left, -1.0, &model.pulse_response(1.0, taps.len()));
    left
}

impl Problem {
    /// Inside a loop, that is still the open plant, since the controller is no secret.
    fn modelled(&self) -> Option<&Taps> {
        self.closed.as_ref().map(|closed| &closed.plant).or(self.plant.as_ref())
    }

    /// Those of [`models_of`], or for a process the model that behaves as it does on the first probe.
    pub(super) fn models(&self, probes: &dyn Probes) -> Option<Vec<ProcessModel>> {
        let plant = self.modelled().filter(|plant| plant.channels().len() == self.inputs)?;
        let first_probe = |most: usize| {
            let mut input = Vec::new();
            probes.stream(0, &mut |piece| input.extend(piece.iter().take(most - input.len())));
            input
        };
        let rate = self.rate.or(self.step.and_then(Step::rate));
        let has_probe = probes.count() > 0 && self.closed.is_none();
        models_of(plant).or_else(|| has_probe.then(|| behaving_as(plant, rate, first_probe))?)
    }
}

pub(super) struct Fitters {
    pub(super) models: Vec<ProcessModel>,
    pub(super) listener: Listener,
    simpler: Option<Simpler>,
    through: Vec<f64>,
}

/// One who fits fewer parameters than the plant's own model has. That is quicker, and a little off.
struct Simpler {
    listener: Listener,
    /// The frequency response of what the simpler model misses.
    misfit: Vec<Complex64>,
    /// The logarithms of its gain and slowest time constant, less the true ones.
    offsets: [f64; 2],
}

impl Fitters {
    /// `None` unless a model fits the plant.
    pub(super) fn new(problem: &Problem, ensemble: &Ensemble<'_>, span: usize) -> Option<Self> {
        let models = problem.models(ensemble.probes)?;
        // A change of G changes the closed loop by C·S² times as much.
        let through = (problem.closed.as_ref())
            .map_or(vec![1.0], |closed| convolve(&closed.effort, &closed.sensitivity));
        let listening = |models: &[ProcessModel]| {
            Listener::new(ensemble, Sensitivity::new(models, &through, span))
        };
        let simpler = || {
            let ([own], [taps]) = (&models[..], problem.modelled()?.channels()) else {
                return None;
            };
            problem.modelled()?.models().first().filter(|own| own.structure().parameters() > 3)?;
            let simple = near_taps(taps)?;
            if simple.structure().parameters() >= own.structure().parameters() {
                return None;
            }
            let listener = listening(std::slice::from_ref(&simple));
            let misfit = convolve(&misfit(taps, &simple), &through);
            let secrets = |model: &ProcessModel| [model.gain(), model.time_constants()[0]];
            let offsets = [0, 1].map(|at| (secrets(&simple)[at] / secrets(own)[at]).ln());
            Some(Simpler { misfit: listener.sensitivity.grid.response(&misfit), listener, offsets })
        };
        Some(Self { listener: listening(&models), simpler: simpler(), models, through })
    }

    /// The listener that noise is shaped against. The best spectrum follows the time constant closely
    /// enough to give it away ten times as soon as the response does. So this one's is rounded, which
    /// costs a few per cent of the time.
    pub(super) fn stand_in(&self, ensemble: &Ensemble<'_>, span: usize) -> Listener {
        let rounded: Vec<ProcessModel> = self.models.iter().map(ProcessModel::rounded).collect();
        Listener::new(ensemble, Sensitivity::new(&rounded, &self.through, span))
    }

    /// Of those who listen. The first fits the plant's model.
    pub(super) fn listening(&self, noise: &[f64]) -> Vec<Curve> {
        let mut curves = vec![self.curve(noise, || self.listener.error(noise))];
        if let Some(Simpler { listener, misfit, offsets }) =
            self.simpler.as_ref().filter(|_| noise[0] > 0.0)
        {
            let least = listener.sensitivity.unknowns() as f64;
            for ([scale, shift], offset) in
                listener.errors_and_shifts(noise, misfit).into_iter().zip(offsets)
            {
                let floor = (shift + offset).powi(2);
                curves.extend(floor.is_finite().then_some(Curve::Falling { scale, floor, least }));
            }
        }
        curves
    }

    /// Of those who choose a probe of this power. The first holds random signs, and the other plays
    /// the best sines.
    pub(super) fn choosing(&self, noise: &[f64], power: f64) -> Vec<Curve> {
        let sensitivity = &self.listener.sensitivity;
        vec![
            self.curve(noise, || sensitivity.best_hold(noise, usize::MAX).1 / power),
            self.curve(noise, || sensitivity.error_under_best_probe(noise) / power),
        ]
    }

    fn curve(&self, noise: &[f64], scale: impl Fn() -> f64) -> Curve {
        let least = self.listener.sensitivity.unknowns() as f64;
        Curve::Falling { scale: if noise[0] > 0.0 { scale() } else { 0.0 }, floor: 0.0, least }
    }
}
