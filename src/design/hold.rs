//! The least noise that keeps a plant secret for a given time.
//!
//! Every adversary's error grows with the noise's power p, and nearly in proportion. So the secant
//! method finds p in a few steps, each of which scores one design.

use super::analysis::Analysis;
use super::informed;
use super::informed::spectral::Periodogram;
use super::linear_error::LinearError;
use super::minimax::{Effort, climb, singular};
use super::space::Space;
use super::verdict::{Threat, Verdict};
use super::{Budget, Design};
use crate::dsp::vector::{padded, scaled};
use crate::error::{positive, require};
use crate::{Error, Result, Taps};

/// A time for which the adversary's error must stay above a level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hold {
    /// The time, in samples.
    pub samples: f64,
    /// The level, in dB relative to the plant.
    pub decibels: f64,
    /// Against whom. `None` is whichever of the three is the strongest.
    pub threat: Option<Threat>,
    /// The device clamps its input to plus and minus this.
    pub input_limit: f64,
}

impl Hold {
    /// Above −40 dB for so many samples, against all three, with an input limit of 1.
    pub fn new(samples: f64) -> Self {
        Self { samples, decibels: -40.0, threat: None, input_limit: 1.0 }
    }

    /// The weakest error at the end of the time, over the level that it must keep.
    fn margin(&self, verdict: &Verdict) -> Result<f64> {
        let threats = Threat::ALL
            .into_iter()
            .filter(|&threat| self.threat.is_none_or(|named| named == threat));
        let errors: Option<Vec<f64>> =
            threats.map(|threat| verdict.error_after(threat, self.samples)).collect();
        let unknown = || {
            Error::Unidentifiable("an adversary's error cannot be worked out, so nothing can be promised: use a richer probe, and a plant with some energy in the band".into())
        };
        let least = errors.ok_or_else(unknown)?.into_iter().fold(f64::INFINITY, f64::min);
        Ok(10_f64.powf((least - self.decibels) / 10.0))
    }
}

impl Analysis<'_> {
    /// The least noise that holds. It needs what [`Self::verdict`] needs. The taps are all zero if
    /// the sensor's noise is enough.
    ///
    /// Its shape is the cheapest of three: white, the problem's own design, and the design against
    /// a white probe. Whoever chooses the probe gains wherever shaped noise is weak, so against that
    /// adversary, with no band, it is white.
    pub fn design_to_hold(&self, hold: &Hold) -> Result<Design> {
        positive("the time to hold", hold.samples)?;
        require!(
            hold.decibels.abs() <= 300.0,
            "the level to hold is {} dB: give one between -300 and 300",
            hold.decibels
        );
        let silence = self.evaluate(&Taps::new(vec![0.0; self.problem.noise_length])?)?;
        let unaided = hold.margin(&self.verdict(&silence, hold.input_limit)?)?;
        if unaided >= 1.0 {
            return Ok(Design { input_limit: Some(hold.input_limit), ..silence });
        }
        let with_shape = |shape: &[f64], guess: f64| {
            let unit = self.path.power(shape);
            self.least_power(hold, unaided, guess, &|power| {
                self.evaluate(&Taps::new(scaled(shape, (power / unit).sqrt()))?)
            })
        };
        let (mut least, mut best) = with_shape(&padded(&[1.0], self.problem.noise_length), 1.0)?;
        let designed = self.design(Budget::NoiseDb(10.0 * least.log10())).map(|design| design.taps);
        for shape in [designed, self.against_white_probe(least)].into_iter().flatten() {
            let cheaper = || {
                // A shape that does not hold at the best power so far cannot be cheaper.
                let taps =
                    Taps::new(scaled(&shape, (least / self.path.power(&shape)).sqrt())).ok()?;
                let verdict = self.verdict(&self.evaluate(&taps).ok()?, hold.input_limit).ok()?;
                let margin = hold.margin(&verdict).ok().filter(|&margin| margin > 1.01)?;
                with_shape(&shape, least / margin).ok()
            };
            // White noise holds already, so a shape that cannot be scored is only passed over.
            (least, best) = cheaper().unwrap_or((least, best));
        }
        Ok(Design { input_limit: Some(hold.input_limit), ..best })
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

    /// The power at which the margin is just above 1, and the design there.
    fn least_power(
        &self,
        hold: &Hold,
        unaided: f64,
        guess: f64,
        design_at: &dyn Fn(f64) -> Result<Design>,
    ) -> Result<(f64, Design)> {
        const AIM: f64 = 1.0002;
        let (mut before, mut power) = ((0.0, unaided), guess);
        for _ in 0..40 {
            let design = design_at(power)?;
            let margin = hold.margin(&self.verdict(&design, hold.input_limit)?)?;
            if (1.0..AIM * AIM * AIM).contains(&margin) {
                return Ok((power, design));
            }
            let next = power + (AIM - margin) * (power - before.0) / (margin - before.1);
            (before, power) = (
                (power, margin),
                if next > 0.0 && next < 1e100 { next } else { power * AIM / margin },
            );
        }
        Err(Error::Invalid("no noise of this shape holds for so long: give a shorter time, or add the noise at the output".into()))
    }
}
