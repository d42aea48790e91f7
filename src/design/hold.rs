//! The least noise that keeps a plant secret for a given time.
//!
//! Every adversary's time grows with the noise's power p, and nearly in proportion. So the secant
//! method finds p in a few steps, each of which scores one design.

use super::against_model::no_model;
use super::analysis::Analysis;
use super::curve::Curve;
use super::informed;
use super::informed::spectral::Periodogram;
use super::linear_error::LinearError;
use super::minimax::{Effort, climb, singular};
use super::space::Space;
use super::verdict::{Threat, ratio};
use super::{Adversary, Budget, Design};
use crate::dsp::vector::{padded, scaled};
use crate::error::{positive, require};
use crate::{Error, Result};

/// A time for which the adversary's error must stay above a level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hold {
    /// The time, in samples.
    pub samples: f64,
    /// The level, in dB relative to the plant.
    pub decibels: f64,
    /// Against whom. `None` is whoever is the strongest.
    pub threat: Option<Threat>,
    /// The device clamps its input to plus and minus this.
    pub input_limit: f64,
    /// Whether each kind's strongest adversary counts, as in
    /// [`Verdict::least_samples`](super::Verdict::least_samples). If not, only plain estimates count,
    /// and a model fit only if `threat` names it.
    pub strongest: bool,
}

impl Hold {
    /// Above −40 dB for so many samples, against the plain estimates of [`Threat::ALL`], with an
    /// input limit of 1. Real adversaries do better, so prefer [`Self::against_all`].
    pub fn new(samples: f64) -> Self {
        Self { samples, decibels: -40.0, threat: None, input_limit: 1.0, strongest: false }
    }

    /// The same against every adversary that a verdict knows.
    pub fn against_all(samples: f64) -> Self {
        Self { strongest: true, ..Self::new(samples) }
    }

    /// How many times as long as it must the plant holds against the quickest of these.
    fn margin<'a>(&self, curves: impl IntoIterator<Item = &'a Curve>) -> Option<f64> {
        let times = curves.into_iter().map(|curve| curve.averaging(ratio(self.decibels)));
        Some(times.reduce(f64::min)? / self.samples)
    }
}

impl Analysis<'_> {
    /// The least noise that holds. It needs what [`Self::verdict`] needs. The taps are all zero if
    /// the sensor's noise is enough.
    ///
    /// Its shape is the cheapest of white, the problem's own design, the design against a white
    /// probe, and that against a model fit. Whoever chooses the probe gains wherever shaped noise is
    /// weak, so against that adversary, with no band, it is white.
    pub fn design_to_hold(&self, hold: &Hold) -> Result<Design> {
        positive("the time to hold", hold.samples)?;
        positive("the input limit", hold.input_limit)?;
        require!(
            hold.decibels.abs() <= 300.0,
            "the level to hold is {} dB: give one between -300 and 300",
            hold.decibels
        );
        require!(
            hold.decibels < 0.0 || !hold.strongest,
            "one who guesses zero has an error of 0 dB at once: give a level to hold below that"
        );
        let finish = |taps: Vec<f64>| {
            let mut design = Design { input_limit: Some(hold.input_limit), ..self.score(taps)? };
            if hold.threat == Some(Threat::Model) {
                design.adversary = Adversary::Informed;
            }
            Ok(design)
        };
        let silence = vec![0.0; self.problem.noise_length];
        let unaided = self.margin(hold, &silence)?;
        if unaided >= 1.0 {
            return finish(silence);
        }
        let white = padded(&[1.0], self.problem.noise_length);
        let mut best = self.least_noise(hold, unaided, &white, 1.0)?;
        let against_taps = hold.threat.is_none_or(|threat| Threat::ALL.contains(&threat));
        let against_model = hold.threat.map_or(hold.strongest, |threat| threat == Threat::Model);
        let designed = |power: f64| Ok(self.design(Budget::NoiseDb(10.0 * power.log10()))?.taps);
        let for_white = |power: f64| self.against_white_probe(power);
        let for_model = |power: f64| self.against_model(&Space::new(&self.path)?, power);
        let mut shapes: Vec<&dyn Fn(f64) -> Result<Vec<f64>>> = Vec::new();
        if against_taps {
            shapes.extend([&designed as &dyn Fn(f64) -> _, &for_white]);
        }
        if against_model {
            // The best shape depends on the power, which the first turn lowers a great deal.
            shapes.extend([&for_model as &dyn Fn(f64) -> _; 2]);
        }
        for shape in shapes {
            let least = self.path.power(&best);
            let cheaper = || {
                // A shape that does not hold at the best power so far cannot be cheaper.
                let shape = shape(least).ok()?;
                let margin = self.margin(hold, &shape).ok().filter(|&margin| margin > 1.01)?;
                self.least_noise(hold, unaided, &shape, least / margin).ok()
            };
            // White noise holds already, so a shape that cannot be scored is only passed over.
            best = cheaper().unwrap_or(best);
        }
        finish(best)
    }

    fn margin(&self, hold: &Hold, taps: &[f64]) -> Result<f64> {
        let unknown = || {
            Error::Unidentifiable("an adversary's error cannot be worked out, so nothing can be promised: use a richer probe, and a plant with some energy in the band".into())
        };
        // A model fit's error needs none of the figures for taps, which take far longer.
        if let Some(threat) = hold.threat.filter(|threat| Threat::MODEL_FITS.contains(threat)) {
            let (fitters, noise) =
                (self.fitters().ok_or_else(no_model)?, self.path.autocovariance(taps));
            let mut curves = match threat {
                Threat::Model => fitters.listening(&noise),
                _ => fitters.choosing(&noise, hold.input_limit.powi(2)),
            };
            curves.truncate(if hold.strongest { usize::MAX } else { 1 });
            return hold.margin(&curves).ok_or_else(unknown);
        }
        let verdict = self.verdict(&self.score(taps.to_vec())?, hold.input_limit)?;
        let counts = |threat: &Threat| match hold.threat {
            Some(named) => named == *threat,
            None => hold.strongest || Threat::ALL.contains(threat),
        };
        let margins = verdict.threats().filter(counts).map(|threat| {
            verdict.error_after(threat, hold.samples)?;
            hold.margin(verdict.curves(threat, hold.strongest))
        });
        let margins: Option<Vec<f64>> = margins.collect();
        Ok(margins.ok_or_else(unknown)?.into_iter().fold(f64::INFINITY, f64::min))
    }

    /// The minimax taps against a long white probe.
    fn against_white_probe(&self, power: f64) -> Result<Vec<f64>> {
        let (space, target) = (Space::new(&self.path)?, &self.ensemble.objective.target);
        let lags = self.path.span();
        if informed::is_long(target, lags) {
            let traces = target.band.weights(lags);
            return Ok(space.taps(&space.best(&LinearError { traces, bias: 0.0 })?.0, power));
        }
        let (periodogram, effort) =
            (Periodogram::white(target.shape, lags), Effort { evaluations: 60, until_near: true });
        let tangent = |noise: &[f64]| periodogram.tangent(target, noise).ok_or_else(singular);
        Ok(space.taps(&climb(&space, power, space.white(), effort, &tangent)?, power))
    }

    /// This shape, at the power at which the margin is just above 1.
    fn least_noise(
        &self,
        hold: &Hold,
        unaided: f64,
        shape: &[f64],
        guess: f64,
    ) -> Result<Vec<f64>> {
        const AIM: f64 = 1.0002;
        let (mut before, mut power) = ((0.0, unaided), guess);
        for round in 0..40 {
            let taps = scaled(shape, (power / self.path.power(shape)).sqrt());
            let margin = self.margin(hold, &taps)?;
            // A prior's error is tabulated, and so not smooth enough to aim at so closely for long.
            let aim = if round < 8 { AIM } else { 1.005 };
            if (1.0..aim * aim * aim).contains(&margin) {
                return Ok(taps);
            }
            let next = power + (aim - margin) * (power - before.0) / (margin - before.1);
            (before, power) = (
                (power, margin),
                if next > 0.0 && next < 1e100 { next } else { power * aim / margin },
            );
        }
        Err(Error::Invalid("no noise of this shape holds for so long: give a shorter time, or add the noise at the output".into()))
    }
}
