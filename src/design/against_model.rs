//! The noise that is worst for a listener who fits a process model.
//!
//! That listener's error is concave in the noise's autocovariance, as an informed one's is, so the
//! same climb finds its maximum. It starts from the best spectrum for a filter of any length, which
//! is in proportion to |cᵀψ|·√Φ_r, with c the covariance's row for the secret.

use super::analysis::Analysis;
use super::budget::{Allowance, Line};
use super::minimax::{Effort, climb};
use super::model_error::Listener;
use super::space::Space;
use super::{Adversary, Budget, Design, Probes, Problem};
use crate::dsp::spectrum::{factorise, taper};
use crate::dsp::vector::{dot, scaled};
use crate::{Error, Result, limits};

/// The smooth minimum of the two secrets' errors is within 2% of the true one.
const SHARPNESS: f64 = 40.0;
const EFFORT: Effort = Effort { evaluations: 150, until_near: false };

pub(super) fn no_model() -> Error {
    Error::Invalid(
        "no process model of up to three poles comes within -20 dB of this plant, so there is no \
         model fit to design against: name another adversary, or give the plant as `identify` fits it with no --length"
            .into(),
    )
}

impl Problem {
    /// A length of noise filter that suits [`Analysis::design_against_model`], on these probes.
    /// Noise must wander as slowly as the plant does, and yet not single out the lines of
    /// one short probe.
    pub fn noise_length_against_model(&self, probes: &dyn Probes) -> Result<usize> {
        let models = self.models(probes).ok_or_else(no_model)?;
        let mut values = 0;
        if probes.count() > 0 {
            probes.stream(0, &mut |piece| values += piece.len());
        }
        let samples = values / self.inputs;
        let slowest = models
            .iter()
            .map(|it| it.rounded().duration() - it.dead_time().max(0.0))
            .fold(0.0, f64::max);
        let wanted = (slowest.round() as usize).clamp(64, limits::NOISE_LENGTH).next_power_of_two();
        Ok(wanted.min(1 << (samples / 8).max(32).ilog2()))
    }
}

impl Analysis<'_> {
    /// The taps that keep a listener who fits a model longest from the plant's gain and slowest time
    /// constant. A [`Budget::Weight`] weighs the relative variance of whichever is found sooner.
    ///
    /// They are made for the time constants rounded to an octave, so that their spectrum tells no more
    /// than that. It needs a plant that has a model, or that one fits.
    pub fn design_against_model(&self, budget: Budget) -> Result<Design> {
        let listener = &self.fitters().ok_or_else(no_model)?.listener;
        let space = Space::new(&self.path)?;
        let taps = match self.allowance(budget)? {
            Allowance::Power(power) => self.against_model(&space, power)?,
            Allowance::Weight(weight) => {
                // Each round takes the error to be linear in the power, about the last one's noise.
                let (samples, sensor) = (self.samples(), self.path.sensor());
                let best_power = |taps: &[f64]| {
                    let noise = self.path.autocovariance(taps);
                    let tangent = listener.tangent(&noise, f64::MAX);
                    let (all, intercept) =
                        (tangent.at(&noise) / samples, tangent.at(sensor) / samples);
                    Line { slope: (all - intercept) / self.path.power(taps), intercept }
                        .best_power(weight)
                };
                let mut power = (samples / (weight * listener.error(&[1.0]))).sqrt();
                let mut taps = self.against_model(&space, power)?;
                for _ in 0..8 {
                    let last = std::mem::replace(&mut power, best_power(&taps));
                    if power == 0.0 || (power / last - 1.0).abs() < 0.01 {
                        taps = scaled(&taps, (power / last).sqrt());
                        break;
                    }
                    taps = self.against_model(&space, power)?;
                }
                taps
            }
        };
        Ok(Design { adversary: Adversary::Informed, ..self.score(taps)? })
    }

    /// The best taps of this power.
    pub(super) fn against_model(&self, space: &Space<'_>, power: f64) -> Result<Vec<f64>> {
        if power == 0.0 {
            return Ok(vec![0.0; self.problem.noise_length]);
        }
        (self.ensemble.progress)("shaping the noise against a model fit", 0.0);
        let fitters = self.fitters().ok_or_else(no_model)?;
        let listener = &fitters.stand_in(&self.ensemble, self.path.span());
        let start = space.direction(&self.first_guess(listener, power)).unwrap_or(space.white());
        let tangent = |noise: &[f64]| Ok(listener.tangent(noise, SHARPNESS));
        Ok(space.taps(&climb(space, power, start, EFFORT, &tangent)?, power))
    }

    /// Iterates the rule for the best spectrum, smoothed to what the filter can resolve.
    fn first_guess(&self, listener: &Listener, power: f64) -> Vec<f64> {
        let (grid, length) = (&listener.sensitivity.grid, self.problem.noise_length);
        let (fourier, widths) = (&grid.fourier, (0..grid.bins()).map(|bin| grid.width(bin)));
        let widths: Vec<f64> = widths.collect();
        let smoothed = |spectrum: &mut dyn Iterator<Item = f64>| {
            let mut lags = fourier.even_inverse(spectrum, length);
            taper(&mut lags);
            lags
        };
        let sensor = grid.noise(self.path.sensor());
        let mut added = vec![power; grid.bins()];
        for _ in 0..12 {
            let noise: Vec<f64> = added.iter().zip(&sensor).map(|(a, b)| a + b).collect();
            let slopes = listener.slopes(&noise, 1.0);
            let mut squares =
                (0..noise.len()).map(|bin| slopes[bin] * noise[bin].powi(2) / widths[bin]);
            let wanted = grid.noise(&smoothed(&mut squares));
            // Half a step, since a whole one would swing between the two secrets.
            added.iter_mut().zip(wanted).for_each(|(old, new)| *old = (*old * new.sqrt()).sqrt());
            added = scaled(&added, power / dot(&added, &widths));
        }
        let path = self.path.autocorrelation();
        let (path, least) = (grid.noise(path), 1e-6 * path[0]);
        factorise(&smoothed(
            &mut added.iter().zip(path).map(|(added, path)| added / (path + least)),
        ))
    }
}
