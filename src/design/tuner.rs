//! Redesigning the noise for a probe that is still arriving.

use std::fmt;
use std::sync::Arc;

use super::informed;
use super::informed::spectral::{Autocorrelator, Periodogram};
use super::minimax::{self, EVALUATIONS, Effort};
use super::objective::Objective;
use super::space::{NoisePath, Space};
use super::{Adversary, Placement, Problem};
use crate::dsp::spectrum::factorise;
use crate::dsp::vector::{autocorrelation, energy, scaled};
use crate::error::{positive, require};
use crate::identify::Kernel;
use crate::identify::moments::Moments;
use crate::progress::UNWATCHED;
use crate::{Error, Result, Taps, limits};

/// How a [`Tuner`] spends its power and forgets the past.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// ‖l‖², the power of the noise.
    pub noise_variance: f64,
    /// The share of that power that stays white, from 0 to 1. Whatever the adversary makes the
    /// tuner believe, its error stays above this share of its error under white noise.
    pub white_fraction: f64,
    /// The samples in which the weight of the past falls to 1/e. 0 keeps all of it.
    pub memory: u64,
}

impl Tuning {
    /// The default `white_fraction`. With this much, a probe that jumped between two bands gained
    /// nothing on white noise against minimax tuning.
    pub const WHITE_FRACTION: f64 = 0.5;

    /// Noise of this power, for all of the past.
    pub fn new(noise_variance: f64) -> Self {
        Self { noise_variance, white_fraction: Self::WHITE_FRACTION, memory: 0 }
    }
}

struct Setup {
    problem: Problem,
    tuning: Tuning,
    objective: Objective,
    /// For the shaped share of the noise, to which the white share is like sensor noise.
    path: NoisePath,
}

/// Learns one channel of a probe as it streams by. That is fast; solving a [`Snapshot`] is not,
/// and can be left to another thread.
pub struct Tuner {
    setup: Arc<Setup>,
    autocorrelator: Autocorrelator,
    samples: u64,
    /// Later samples are weighted up, which is cheaper than weighting all earlier ones down.
    weight: f64,
    weighted: Vec<f64>,
}

impl Tuner {
    /// The problem must be for output noise, with no kernel: those need the plant.
    pub fn new(problem: &Problem, tuning: &Tuning) -> Result<Self> {
        require!(
            problem.placement == Placement::Output && problem.kernel == Kernel::None,
            "a tuner designs output noise against estimators with no kernel: leave out the placement and the kernel"
        );
        require!(problem.inputs == 1, "a tuner listens to one input: give each its own");
        let objective = Objective::new(problem)?;
        limits::check("the noise length", problem.noise_length, limits::NOISE_LENGTH)?;
        let (power, white) =
            (positive("the noise variance", tuning.noise_variance)?, tuning.white_fraction);
        require!(
            (0.0..=1.0).contains(&white),
            "the white fraction is {white}: give a number from 0 to 1"
        );
        let path = NoisePath::new(&Problem {
            sensor_variance: problem.sensor_variance + white * power,
            ..problem.clone()
        })?;
        let autocorrelator = Autocorrelator::new(problem.shape(), path.span());
        let setup = Setup { problem: problem.clone(), tuning: tuning.clone(), objective, path };
        Ok(Self {
            setup: Arc::new(setup),
            autocorrelator,
            samples: 0,
            weight: 1.0,
            weighted: Vec::new(),
        })
    }

    /// Listens to more of the probe. NaN and infinity count as zero, as they do in the plant.
    pub fn push(&mut self, probe: &[f64]) {
        let memory = self.setup.tuning.memory;
        let growth = if memory == 0 { 1.0 } else { (0.5 / memory as f64).exp() };
        for sample in probe {
            let weighted = if sample.abs() < 1e50 { sample * self.weight } else { 0.0 };
            self.weighted.push(weighted);
            self.weight *= growth;
            if self.weighted.len() == 1 << 12 || self.weight > 1e20 {
                self.autocorrelator.push(&[&self.weighted]);
                self.weighted.clear();
            }
            if self.weight > 1e20 {
                self.autocorrelator.scale(1.0 / std::mem::replace(&mut self.weight, 1.0));
            }
        }
        self.samples += probe.len() as u64;
    }

    /// What has been heard so far.
    pub fn snapshot(&self) -> Snapshot {
        let mut autocorrelator = self.autocorrelator.clone();
        autocorrelator.push(&[&self.weighted]);
        Snapshot { setup: self.setup.clone(), autocorrelator, samples: self.samples }
    }
}

impl fmt::Debug for Tuner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tuner").field("samples", &self.samples).finish_non_exhaustive()
    }
}

/// What a [`Tuner`] had heard at one moment.
pub struct Snapshot {
    setup: Arc<Setup>,
    autocorrelator: Autocorrelator,
    samples: u64,
}

/// A tuner's design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuned {
    /// l
    pub taps: Taps,
    /// The adversary's predicted error on the probe that was heard, over its error under white
    /// noise of equal power.
    pub gain_over_white: f64,
}

impl Snapshot {
    /// The taps of [`Self::design`].
    pub fn solve(self) -> Result<Taps> {
        Ok(self.design()?.taps)
    }

    /// The best noise for that probe. Fails with [`Error::Unidentifiable`] if it was silent, or
    /// too short to show its spectrum.
    pub fn design(self) -> Result<Tuned> {
        let Setup { problem, tuning, objective, path } = &*self.setup;
        let mut heard = self.autocorrelator.into_products().remove(0).remove(0);
        if self.samples < 4 * problem.plant_length as u64 || !heard[0].is_normal() {
            return Err(Error::Unidentifiable(
                "it is silent or too short so far: wait for more".into(),
            ));
        }
        // A faint floor, so that a tone or an empty band gets a design and not a refusal.
        heard = scaled(&heard, 1.0 / heard[0]);
        heard[0] += 1e-10 * problem.plant_length as f64;

        let space = Space::new(path)?;
        let shaped = (1.0 - tuning.white_fraction) * tuning.noise_variance;
        let (target, products) = (&objective.target, vec![vec![heard]]);
        let noise = |direction: &[f64]| path.autocovariance(&space.taps(direction, shaped));
        // Whitening gains the adversary of a long plant next to nothing.
        let (direction, [error, white]) = if problem.adversary == Adversary::Unaware
            || informed::is_long(target, path.span())
        {
            let moments = Moments::stationary(products);
            let error = objective.unaware(&moments, path, false, UNWATCHED)?.error;
            let direction = space.best(&error)?.0;
            let coloured = noise(&direction);
            (direction, [error.at(&coloured), error.at(&coloured[..1])])
        } else {
            let periodogram = Periodogram::new(&products);
            let tangent =
                |noise: &[f64]| periodogram.tangent(target, noise).ok_or_else(minimax::singular);
            let effort = Effort { evaluations: EVALUATIONS / 10, until_near: false };
            let direction = minimax::climb(&space, shaped, space.white(), effort, &tangent)?;
            let (coloured, error) =
                (noise(&direction), |noise| Ok::<_, Error>(tangent(noise)?.at(noise)));
            (direction, [error(&coloured)?, error(&coloured[..1])?])
        };
        let (mut taps, gain_over_white) = (space.taps(&direction, shaped), error / white);
        if tuning.white_fraction > 0.0 {
            let mut blend = autocorrelation(&taps);
            blend[0] = tuning.noise_variance;
            taps = factorise(&blend);
        }
        let taps = Taps::new(scaled(&taps, (tuning.noise_variance / energy(&taps)).sqrt()))?;
        Ok(Tuned { taps, gain_over_white })
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("samples", &self.samples).finish_non_exhaustive()
    }
}
