//! The noise that is worst for an adversary who knows it.
//!
//! The informed error is the least, over unbiased estimators, of errors that are linear in the
//! noise's autocovariance. So it is concave there, the best estimator's error is its tangent, and
//! the paper's eigenproblem for that tangent bounds what any filter can reach. The search climbs
//! by L-BFGS, at one tangent for each step, until that bound is near.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Problem;
use super::budget::{Allowance, Line};
use super::ensemble::Ensemble;
use super::informed::spectral::{Autocorrelator, Periodogram};
use super::informed::{self, Source};
use super::lbfgs::maximise;
use super::linear_error::LinearError;
use super::space::Space;
use crate::dsp::vector::{add_multiple, scaled};
use crate::numeric::linalg::normalised;
use crate::{Error, Result, limits};

/// The most evaluations in one ascent.
pub(super) const EVALUATIONS: usize = 600;
/// A probe whose exact form takes more multiplications than this is first searched in the
/// spectral form.
const CHEAP: f64 = 2e7;
/// Multiplications that may then go into finishing the search in the exact form.
const FINISHING_WORK: f64 = 2e9;
/// With more taps than this a tangent is dear, so the search ends once the bound is near.
const DEAR: usize = 512;
/// How far the bound may stand above the error, as a ratio.
const NEAR: f64 = 1.001;
/// The evaluations for a long plant, whose tangents are estimates.
const LONG_EVALUATIONS: usize = 6;

/// The limits of one ascent.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub(super) evaluations: usize,
    /// Whether to stop as soon as the bound is near, and not at the very top.
    pub(super) until_near: bool,
}

/// Climbs from `start` to the direction with the greatest informed error at this power.
/// `tangent` gives the best estimator's error for an autocovariance.
pub(super) fn climb(
    space: &Space<'_>,
    power: f64,
    start: Vec<f64>,
    effort: Effort,
    tangent: &dyn Fn(&[f64]) -> Result<LinearError>,
) -> Result<Vec<f64>> {
    // The eigenproblem for a long filter would cost more than the steps that it saves.
    let (stride, mut count) = (start.len().div_ceil(128), 0_usize);
    maximise(start, effort.evaluations, &mut |direction| {
        let noise = space.path.autocovariance(&space.taps(direction, power));
        let tangent = tangent(&noise)?;
        let error = tangent.at(&noise);
        count += 1;
        // Half the distance leaves room for the difference between two forms of the tangent.
        if effort.until_near
            && count.is_multiple_of(stride)
            && space.best(&tangent)?.1.at(power) < NEAR.sqrt() * error
        {
            return Ok(None);
        }
        Ok(Some((error.ln(), scaled(&space.gradient(&tangent, direction), 2.0 * power / error))))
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
    tangent: LinearError,
}

/// A search over all the probes of an ensemble.
pub(super) struct Search<'a> {
    ensemble: &'a Ensemble<'a>,
    space: &'a Space<'a>,
    /// For each draw whose exact form is not cheap, unless the plant is long.
    periodograms: Vec<Option<Periodogram>>,
    first: Effort,
    /// Evaluations of the exact form that follow those of the spectral form.
    finishing: usize,
    /// Whether every draw's exact form can be afforded.
    pub(super) exact: bool,
    evaluations: AtomicUsize,
}

impl<'a> Search<'a> {
    /// Whether the plant is long, and so much longer than the noise filter that whitening gains
    /// under 1%. The unaware optimum is then the minimax one, as nearly as it can be estimated.
    pub(super) fn is_needless(problem: &Problem) -> bool {
        problem.shape().size() > limits::EXACT_LENGTH
            && problem.plant_length > 128 * problem.noise_length
    }

    pub(super) fn new(ensemble: &'a Ensemble<'a>, space: &'a Space<'a>) -> Self {
        let (shape, span) = (ensemble.objective.target.shape, space.path.span());
        let is_long = informed::is_long(&ensemble.objective.target, span);
        let periodograms = ensemble.each_draw(Some("measuring spectra"), |_, source| {
            let is_dear =
                informed::work(source, span) > CHEAP || !informed::is_affordable(source, span);
            (is_dear && !is_long).then(|| {
                let mut autocorrelator = Autocorrelator::new(shape, span);
                source.stream(|pieces| autocorrelator.push(pieces));
                Periodogram::new(&autocorrelator.into_products())
            })
        });
        let sources = || ensemble.draws.iter().map(|draw| ensemble.source(draw));
        let exact = !is_long && sources().all(|source| informed::is_affordable(source, span));
        // The spectral form ignores the edges, which matter when the probe is short.
        let least = if sources().any(|source| source.samples < 100 * shape.size().max(span)) {
            40
        } else {
            0
        };
        let work: f64 = sources().map(|source| informed::work(source, span)).sum();
        let finishing =
            if exact { ((FINISHING_WORK / work) as usize).clamp(least, EVALUATIONS) } else { 0 };
        let first = Effort {
            evaluations: if is_long { LONG_EVALUATIONS } else { EVALUATIONS },
            until_near: is_long || shape.size() > DEAR,
        };
        Self {
            ensemble,
            space,
            periodograms,
            first,
            finishing,
            exact,
            evaluations: AtomicUsize::new(0),
        }
    }

    /// `unaware` is the unaware adversary's optimum and its error, which bounds the informed one.
    pub(super) fn run(
        &self,
        allowance: &Allowance,
        unaware: (&[f64], Line),
    ) -> Result<Option<Optimum>> {
        let mut power = allowance.power(unaware.1);
        if power == 0.0 {
            return Ok(None);
        }
        let mut start = self.space.white();
        if self.first.until_near {
            // The white part fills the stop bands, in which the tangent is too steep to follow.
            start = scaled(&start, 0.01);
            add_multiple(&mut start, 1.0, unaware.0);
        }
        let mut optimum = self.at(power, normalised(&start))?;
        let Allowance::Weight(weight) = *allowance else {
            return Ok(Some(optimum));
        };
        // The cost 1/error + weight·power is convex, and the tangent says on which side its
        // least value lies. It is at least weight·power, which bounds the search.
        let (mut low, mut high) = (0.0, power + 1.0 / (weight * optimum.error));
        let tolerance = if self.first.until_near { 1e-3 } else { 1e-5 };
        for _ in 0..40 {
            let proposed = optimum.bound.best_power(weight);
            *(if proposed > power { &mut low } else { &mut high }) = power;
            if (proposed - power).abs().min(high - low) < tolerance * power {
                break;
            }
            power = if low < proposed && proposed < high { proposed } else { (low + high) / 2.0 };
            optimum = self.at(power, optimum.direction)?;
        }
        Ok(Some(optimum))
    }

    /// The optimum, and how many times its error any filter of its power could reach. If the
    /// figures are exact and that is not near 1, the search goes on for a while.
    pub(super) fn finish(&self, mut optimum: Optimum) -> Result<(Optimum, f64)> {
        const ROUNDS: usize = 4;
        let mut headroom = self.headroom(&optimum)?;
        let is_exact = || {
            let noise =
                self.space.path.autocovariance(&self.space.taps(&optimum.direction, optimum.power));
            let is_exact = |_, source: Source<'_>| {
                informed::error(source, &noise).is_some_and(|informed| informed.exact)
            };
            self.ensemble.each_draw(None, is_exact).into_iter().all(|exact| exact)
        };
        let rounds = if headroom >= NEAR && self.exact && is_exact() {
            self.finishing.clamp(1, ROUNDS)
        } else {
            0
        };
        for _ in 0..rounds {
            if headroom < NEAR {
                break;
            }
            let effort = Effort { evaluations: self.finishing.max(10), until_near: true };
            let direction =
                climb(self.space, optimum.power, optimum.direction.clone(), effort, &|noise| {
                    self.tangent(noise, true)
                })?;
            let further = self.optimum(optimum.power, direction)?;
            let narrower = self.headroom(&further)?;
            if narrower >= headroom {
                break;
            }
            (optimum, headroom) = (further, narrower);
        }
        Ok((optimum, headroom))
    }

    /// Where the probe is strong the search leaves almost no noise, and the tangent is steep there
    /// although next to nothing can be gained. Every tangent is a bound, and one taken with a
    /// little white noise added can be far lower, and suffers less from rounding. So is every
    /// mixture of tangents, in which their steep parts tend to cancel.
    fn headroom(&self, optimum: &Optimum) -> Result<f64> {
        let power = optimum.power;
        let noise = self.space.path.autocovariance(&self.space.taps(&optimum.direction, power));
        let (mut error, mut bound) = (optimum.error, optimum.bound.at(power));
        let mut lowest = optimum.tangent.clone();
        for share in [1e-4, 1e-3, 1e-2, 0.1] {
            if bound < NEAR * error {
                break;
            }
            let mut whiter = noise.clone();
            whiter[0] += share * power;
            let tangent = self.tangent(&whiter, true)?;
            error = error.min(tangent.at(&noise));
            // The eigenproblem for a long filter is too dear to solve for each mixture.
            let weights: &[f64] =
                if optimum.direction.len() > 128 { &[1.0] } else { &[1.0, 0.7, 0.5, 0.3, 0.1] };
            let earlier = lowest.clone();
            for weight in weights {
                let mut mixture = LinearError::default();
                mixture.add(1.0 - weight, &earlier);
                mixture.add(*weight, &tangent);
                let height = self.space.best(&mixture)?.1.at(power);
                if height < bound {
                    (bound, lowest) = (height, mixture);
                }
            }
        }
        Ok((bound / error).max(1.0))
    }

    fn at(&self, power: f64, mut direction: Vec<f64>) -> Result<Optimum> {
        direction =
            climb(self.space, power, direction, self.first, &|noise| self.tangent(noise, false))?;
        if self.periodograms.iter().any(Option::is_some) {
            let effort = Effort { evaluations: self.finishing, ..self.first };
            direction =
                climb(self.space, power, direction, effort, &|noise| self.tangent(noise, true))?;
        }
        self.optimum(power, direction)
    }

    fn optimum(&self, power: f64, direction: Vec<f64>) -> Result<Optimum> {
        let noise = self.space.path.autocovariance(&self.space.taps(&direction, power));
        let tangent = self.tangent(&noise, true)?;
        Ok(Optimum {
            direction,
            power,
            error: tangent.at(&noise),
            bound: self.space.best(&tangent)?.1,
            tangent,
        })
    }

    /// The mean tangent over the probes, which is `exact` wherever that can be afforded.
    fn tangent(&self, noise: &[f64], exact: bool) -> Result<LinearError> {
        // The number of steps is not known beforehand, and few searches need a hundred.
        let done = self.evaluations.fetch_add(1, Ordering::Relaxed) as f64;
        let expected = (self.first.evaluations as f64).min(50.0);
        (self.ensemble.progress)("searching for the minimax noise", 1.0 - (-done / expected).exp());
        let of_draw = |index: usize, source: Source<'_>| match &self.periodograms[index] {
            Some(periodogram) if !(exact && informed::is_affordable(source, noise.len())) => {
                periodogram.tangent(source.target, noise)
            }
            _ => informed::tangent(source, noise),
        };
        let tangents: Option<Vec<_>> = self.ensemble.each_draw(None, of_draw).into_iter().collect();
        Ok(self.ensemble.mean_error(&tangents.ok_or_else(singular)?))
    }
}
