//! The noise that is worst for an adversary who knows it.
//!
//! The informed error is the least, over unbiased estimators, of errors that are linear in the
//! noise's autocovariance. So it is concave there, the best estimator's error is its tangent, and
//! the paper's eigenproblem for that tangent bounds what any filter can reach.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::analysis::Analysis;
use super::ascent::ascend;
use super::budget::{Allowance, Line};
use super::informed;
use super::informed::spectral::{Listener, Periodogram};
use super::objective::Curve;
use super::space::Space;
use crate::dsp::vector::scaled;
use crate::{Error, Result};

/// The most evaluations in one ascent.
pub(super) const EVALUATIONS: usize = 600;
/// A probe whose exact form takes more multiplications than this is first searched in the
/// spectral form.
const CHEAP: f64 = 2e7;
/// Multiplications that may then go into finishing the search in the exact form.
const FINISHING_WORK: f64 = 2e9;

/// Climbs from `start` to the direction with the greatest informed error at this power.
/// `tangent` gives the informed adversary's error curve for an autocovariance.
pub(super) fn climb(
    space: &Space<'_>,
    power: f64,
    start: Vec<f64>,
    evaluations: usize,
    tangent: impl Fn(&[f64]) -> Result<Curve>,
) -> Result<Vec<f64>> {
    ascend(start, evaluations, |direction| {
        let noise = space.route.autocovariance(&space.taps(direction, power));
        let curve = tangent(&noise)?;
        let error = curve.at(&noise);
        Ok((error.ln(), scaled(&space.gradient(&curve, direction), 2.0 * power / error)))
    })
}

pub(super) fn singular() -> Error {
    Error::Unidentifiable("once the noise is whitened it is too ill-conditioned to solve: use a richer probe or fewer taps".into())
}

/// The best direction at one power.
pub(super) struct Optimum {
    pub(super) direction: Vec<f64>,
    pub(super) power: f64,
    /// The informed error there.
    error: f64,
    /// No filter's informed error lies above this line.
    bound: Line,
}

/// A search over all the probes of an analysis.
pub(super) struct Search<'a> {
    analysis: &'a Analysis<'a>,
    space: &'a Space<'a>,
    /// For each draw, unless its exact form is cheap.
    periodograms: Vec<Option<Periodogram>>,
    /// Evaluations of the exact form that follow those of the spectral form.
    finishing: usize,
    /// Whether every draw's exact form can be afforded.
    pub(super) exact: bool,
    evaluations: AtomicUsize,
}

impl<'a> Search<'a> {
    pub(super) fn new(analysis: &'a Analysis<'a>, space: &'a Space<'a>) -> Self {
        let (length, span) = (analysis.objective.length, space.route.span());
        let periodograms = analysis.each_draw(Some("measuring spectra"), |_, probe| {
            (probe.work(length, span) > CHEAP || !probe.is_affordable(length, span)).then(|| {
                let mut listener = Listener::new(length, span);
                probe.probes.stream(probe.index, &mut |piece| listener.push(piece));
                Periodogram::new(&listener.autocorrelation())
            })
        });
        let probes = || analysis.draws.iter().map(|draw| analysis.probe(draw));
        let exact = probes().all(|probe| probe.is_affordable(length, span));
        let finishing = if !exact {
            0
        } else {
            // The spectral form ignores the edges, which matter when the probe is short.
            let least =
                if probes().any(|probe| probe.samples < 100 * length.max(span)) { 40 } else { 0 };
            let work: f64 = probes().map(|probe| probe.work(length, span)).sum();
            ((FINISHING_WORK / work) as usize).clamp(least, EVALUATIONS)
        };
        Self { analysis, space, periodograms, finishing, exact, evaluations: AtomicUsize::new(0) }
    }

    /// `unaware` is the unaware adversary's error, which bounds the informed one.
    pub(super) fn run(&self, allowance: &Allowance, unaware: Line) -> Result<Option<Optimum>> {
        let mut power = allowance.power(unaware);
        if power == 0.0 {
            return Ok(None);
        }
        let mut optimum = self.at(power, self.space.white())?;
        let Allowance::Weight(weight) = *allowance else {
            return Ok(Some(optimum));
        };
        // The cost 1/error + weight·power is convex, and the tangent says on which side its
        // least value lies. It is at least weight·power, which bounds the search.
        let (mut low, mut high) = (0.0, power + 1.0 / (weight * optimum.error));
        for _ in 0..40 {
            let proposed = optimum.bound.best_power(weight);
            *(if proposed > power { &mut low } else { &mut high }) = power;
            if (proposed - power).abs().min(high - low) < 1e-5 * power {
                break;
            }
            power = if low < proposed && proposed < high { proposed } else { (low + high) / 2.0 };
            optimum = self.at(power, optimum.direction)?;
        }
        Ok(Some(optimum))
    }

    /// How many times the optimum's error any filter of its power could reach.
    ///
    /// Where the probe is strong the search leaves almost no noise, and the tangent is steep there
    /// although next to nothing can be gained. Every tangent is a bound, and one taken with a
    /// little white noise added can be far lower, and suffers less from rounding.
    pub(super) fn headroom(&self, optimum: &Optimum) -> Result<f64> {
        let power = optimum.power;
        let noise = self.space.route.autocovariance(&self.space.taps(&optimum.direction, power));
        let (mut error, mut bound) = (optimum.error, optimum.bound.at(power));
        for share in [1e-4, 1e-3, 1e-2, 0.1] {
            if bound < 1.001 * error {
                break;
            }
            let mut whiter = noise.clone();
            whiter[0] += share * power;
            let curve = self.tangent(&whiter, true)?;
            error = error.min(curve.at(&noise));
            bound = bound.min(self.space.best(&curve)?.1.at(power));
        }
        Ok((bound / error).max(1.0))
    }

    fn at(&self, power: f64, mut direction: Vec<f64>) -> Result<Optimum> {
        direction =
            climb(self.space, power, direction, EVALUATIONS, |noise| self.tangent(noise, false))?;
        if self.periodograms.iter().any(Option::is_some) {
            direction = climb(self.space, power, direction, self.finishing, |noise| {
                self.tangent(noise, true)
            })?;
        }
        let noise = self.space.route.autocovariance(&self.space.taps(&direction, power));
        let curve = self.tangent(&noise, true)?;
        let (error, bound) = (curve.at(&noise), self.space.best(&curve)?.1);
        Ok(Optimum { direction, power, error, bound })
    }

    /// The mean tangent over the probes, which is `exact` wherever that can be afforded.
    fn tangent(&self, noise: &[f64], exact: bool) -> Result<Curve> {
        let Analysis { objective, draws, progress, .. } = self.analysis;
        // The number of steps is not known beforehand, and few searches need a hundred.
        let done = self.evaluations.fetch_add(1, Ordering::Relaxed) as f64;
        progress("searching for the minimax noise", 1.0 - (-done / 50.0).exp());
        let curves =
            self.analysis.each_draw(None, |index, probe| match &self.periodograms[index] {
                Some(periodogram)
                    if !(exact && probe.is_affordable(objective.length, noise.len())) =>
                {
                    periodogram.tangent(objective, noise)
                }
                _ => informed::tangent(probe, objective, noise),
            });
        let mut mean = Curve::default();
        for (draw, curve) in draws.iter().zip(curves) {
            mean.add(draw.weight / draws.len() as f64, &curve.ok_or_else(singular)?);
        }
        Ok(mean)
    }
}
