//! A problem and its probes, read once.

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::budget::Allowance;
use super::ensemble::Ensemble;
use super::exposure::Exposure;
use super::fitters::Fitters;
use super::informed::{self, Informed, spectral};
use super::linear_error::LinearError;
use super::minimax::Search;
use super::objective::Objective;
use super::prior::Coefficients;
use super::reach::ErrorLaw;
use super::space::{NoisePath, Space};
use super::{Adversary, Average, Budget, Design, Probes, Problem};
use crate::dsp::Distribution;
use crate::dsp::vector::{even_dot, scaled};
use crate::error::require;
use crate::identify::Kernel;
use crate::numeric::mean::Mean;
use crate::numeric::toeplitz::Band;
use crate::progress::UNWATCHED;
use crate::{Progress, Result, Step, Taps};

/// How the adversary's error depends on the noise, for one [`Problem`] and its [`Probes`].
pub struct Analysis<'a> {
    pub(super) problem: Problem,
    pub(super) path: NoisePath,
    pub(super) ensemble: Ensemble<'a>,
    /// The unaware adversary's error, as a mean over the probes.
    mean: LinearError,
    latest: Mutex<Option<Scored>>,
    /// Only a verdict needs these.
    fitters: OnceLock<Option<Fitters>>,
    pub(super) spectra: OnceLock<(Exposure, Coefficients)>,
}

/// A noise's autocovariance, and what the informed adversary makes of each probe under it.
type Scored = (Vec<f64>, Arc<[Option<Informed>]>);

impl Problem {
    /// Works out how the adversary's error on these probes depends on the noise. Each probe
    /// starts from rest.
    pub fn analyse<'a>(&self, probes: &'a dyn Probes) -> Result<Analysis<'a>> {
        self.analyse_with_progress(probes, UNWATCHED)
    }

    /// [`Self::analyse`], telling `progress` how far this and the analysis's later work have got.
    pub fn analyse_with_progress<'a>(
        &self,
        probes: &'a dyn Probes,
        progress: Progress<'a>,
    ) -> Result<Analysis<'a>> {
        let (objective, path) = (Objective::new(self)?, NoisePath::new(self)?);
        let ensemble = Ensemble::new(self, objective, probes, &path, progress)?;
        let mean = ensemble.mean_error(ensemble.draws.iter().map(|draw| &draw.unaware.error));
        Ok(Analysis {
            problem: self.clone(),
            path,
            ensemble,
            mean,
            latest: Mutex::default(),
            fitters: OnceLock::new(),
            spectra: OnceLock::new(),
        })
    }
}

impl Analysis<'_> {
    /// The taps that give the problem's adversary the greatest error within the budget.
    pub fn design(&self, budget: Budget) -> Result<Design> {
        let allowance = self.allowance(budget)?;
        let space = Space::new(&self.path)?;
        let (direction, line) = space.best(&self.mean)?;
        if self.problem.adversary == Adversary::Unaware {
            return self.score(space.taps(&direction, allowance.power(line)));
        }
        if Search::is_needless(&self.problem) {
            // Plain least squares is one of the unbiased estimators, so its error is a bound.
            let design = self.score(space.taps(&direction, allowance.power(line)))?;
            return Ok(Design { upper_bound: Some(design.trace_p), ..design });
        }
        let search = Search::new(&self.ensemble, &space);
        let (taps, headroom, exact) = match search.run(&allowance, (&direction, line))? {
            Some(optimum) => {
                let (optimum, headroom) = search.finish(optimum)?;
                (space.taps(&optimum.direction, optimum.power), headroom, search.exact)
            }
            None => (space.taps(&direction, 0.0), 1.0, true),
        };
        let design = self.score(taps)?;
        Ok(Design {
            // As a ratio, so that for a long probe the error of the spectral form cancels.
            upper_bound: design.trace_p_informed.map(|error| error * headroom),
            informed_exact: design.informed_exact.map(|error_exact| error_exact && exact),
            ..design
        })
    }

    /// The same figures for given taps, which may be no longer than the problem's noise length.
    pub fn evaluate(&self, taps: &Taps) -> Result<Design> {
        let (taps, most) = (taps.mono("the noise filter")?, self.problem.noise_length);
        require!(
            taps.len() <= most,
            "there are {} taps, and the analysis is for {most}: raise its noise length",
            taps.len()
        );
        self.score(taps.to_vec())
    }

    /// The samples of such a probe that take an error of `error` down to `decibels` relative to
    /// the plant's energy (in the band, if there is one), since the error falls as 1/N.
    ///
    /// `None` without the plant, and where that law fails: with a kernel or a relative average.
    pub fn samples_to_reach(&self, error: f64, decibels: f64) -> Option<f64> {
        self.error_law()?.samples_to_reach(error, decibels)
    }

    pub(super) fn error_law(&self) -> Option<ErrorLaw> {
        let problem = &self.problem;
        let is_plain = problem.kernel == Kernel::None && problem.average == Average::Plain;
        let plant = problem.estimated_taps("").ok().filter(|_| is_plain)?;
        Some(ErrorLaw {
            samples: self.samples(),
            energy: self.counted().energy(&plant),
            least: plant.len() as f64,
        })
    }

    /// The mean length of the probes.
    pub(super) fn samples(&self) -> f64 {
        self.ensemble.mean(|draw| draw.samples as f64)
    }

    pub(super) fn allowance(&self, budget: Budget) -> Result<Allowance> {
        budget.allowance(self.problem.sensor_variance, self.path.sensor()[0])
    }

    /// `None` unless a model fits the plant.
    pub(super) fn fitters(&self) -> Option<&Fitters> {
        self.fitters
            .get_or_init(|| Fitters::new(&self.problem, &self.ensemble, self.path.span()))
            .as_ref()
    }

    /// The autocovariance at the output under white noise that costs as much as this noise.
    pub(super) fn white(&self, noise: &[f64]) -> Vec<f64> {
        let path = if self.problem.closed.is_some() { self.path.autocorrelation() } else { &[1.0] };
        scaled(path, noise[0] / path[0])
    }

    /// The frequencies at which every probe's error counts.
    pub(super) fn counted(&self) -> Band {
        let bands = self
            .ensemble
            .draws
            .iter()
            .filter_map(|draw| Some(&draw.unaware.narrow.as_ref()?.target.band));
        bands.fold(self.ensemble.objective.target.band.clone(), |all, band| {
            all.intersection(band).unwrap_or(all)
        })
    }

    pub(super) fn score(&self, taps: Vec<f64>) -> Result<Design> {
        let (problem, ensemble, draws) = (&self.problem, &self.ensemble, &self.ensemble.draws);
        let noise = self.path.autocovariance(&taps);
        let trace_p = self.mean.at(&noise);
        require!(
            noise[0].is_finite() && trace_p.is_finite(),
            "the error overflows: scale the noise down, or the probe up"
        );
        let white = self.white(&noise);
        let trace_p_white = self.mean.at(&white);
        let trace_p_informed_white = match (problem.kernel, &white[..]) {
            (Kernel::None, [_]) => Some(trace_p_white),
            _ => self.informed(&white).map(|(error, _)| error),
        };
        let trace_p_standard_error = self.standard_error(&noise);
        let narrow = || draws.iter().filter_map(|draw| draw.unaware.narrow.as_deref());
        // An informed error that is estimated, or has a floor or a ridge in it, could pass this one.
        let is_capped =
            |exact: bool| problem.kernel == Kernel::None && (!exact || narrow().next().is_some());
        let informed = self.informed(&noise).map(|(error, exact)| {
            (if is_capped(exact) { error.min(trace_p) } else { error }, exact)
        });

        let errors = || draws.iter().map(|draw| draw.weight * draw.unaware.error.at(&noise));
        let mut spread = Mean::default();
        spread.extend(errors());
        let largest_share = errors().fold(0.0, f64::max) / errors().sum::<f64>();
        // A white probe's RᵀR is each input's energy times the identity, but for the edges.
        let exposure =
            ensemble.mean(|draw| draw.energies.iter().map(|energy| draw.weight / energy).sum());
        let white_probe: Vec<f64> = noise
            .iter()
            .zip((1..=problem.plant_length).rev())
            .map(|(c, count)| c * count as f64)
            .collect();
        let counted = self.counted();
        let narrowest = narrow().min_by(|a, b| a.coverage.total_cmp(&b.coverage));
        Ok(Design {
            closed_loop: problem
                .closed
                .as_ref()
                .map(|it| it.figures(&taps, problem.sensor_variance)),
            taps,
            placement: problem.placement,
            distribution: Distribution::Gaussian,
            rate: problem.rate,
            step: problem.rate.and_then(Step::from_rate).or(problem.step),
            sensor_variance: problem.sensor_variance,
            input_limit: None,
            output_variance: noise[0],
            trace_p,
            trace_p_standard_error,
            trace_p_white,
            trace_p_unprotected: self.mean.at(self.path.sensor()),
            trace_p_informed: informed.map(|(error, _)| error),
            upper_bound: None,
            informed_exact: informed.map(|(_, exact)| exact),
            trace_p_informed_white,
            trace_p_white_probe: Some(exposure * counted.power(&white_probe)),
            trace_p_informed_white_probe: spectral::white_probe_error(
                problem.plant_length,
                &counted,
                &noise,
            )
            .map(|error| exposure * error),
            adversary: problem.adversary,
            average: problem.average,
            band: problem.band,
            coverage: narrowest.map(|narrow| narrow.coverage),
            covered: narrowest.map(|narrow| narrow.covered.intervals(problem.rate)),
            plant_length: Some(problem.plant_length),
            inputs: (problem.inputs > 1).then_some(problem.inputs),
            condition: draws
                .iter()
                .filter_map(|draw| draw.unaware.condition)
                .max_by(f64::total_cmp),
            draws: Some(draws.len()),
            draws_skipped: Some(ensemble.probes.count() - draws.len()),
            standard_error: spread.standard_error(),
            largest_share: (draws.len() > 1 && largest_share.is_finite()).then_some(largest_share),
        })
    }

    /// Of the unaware error, if that is estimated. All probes meet the same random vectors, so
    /// their errors are taken to add up.
    fn standard_error(&self, noise: &[f64]) -> Option<f64> {
        let draws = &self.ensemble.draws;
        let errors = draws.iter().filter_map(|draw| {
            let mut mean = Mean::default();
            mean.extend(draw.unaware.estimates.iter().map(|traces| even_dot(traces, noise)));
            Some(draw.weight * mean.standard_error()? / draws.len() as f64)
        });
        errors.reduce(|sum, error| sum + error)
    }

    /// The mean informed error, and whether it is exact.
    fn informed(&self, noise: &[f64]) -> Option<(f64, bool)> {
        let draws = &self.ensemble.draws;
        let results = self.each_informed(noise);
        draws.iter().zip(&*results).try_fold((0.0, true), |(mean, all_exact), (draw, result)| {
            let Informed { error, exact, .. } = *result.as_ref()?;
            Some((
                mean + draw.weight * draw.correction(noise) * error / draws.len() as f64,
                all_exact && exact,
            ))
        })
    }

    /// For each probe. The latest are remembered, since a verdict follows on the figures. Random
    /// probes are too many to keep their covariances.
    pub(super) fn each_informed(&self, noise: &[f64]) -> Arc<[Option<Informed>]> {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, results)) = latest().as_ref().filter(|(scored, _)| scored == noise) {
            return results.clone();
        }
        let is_kept = !self.ensemble.probes.is_random();
        let results: Arc<[_]> = self
            .ensemble
            .each_draw(Some("scoring the informed adversary"), |_, source| {
                informed::error(source, noise).map(|result| Informed {
                    covariance: result.covariance.filter(|_| is_kept),
                    ..result
                })
            })
            .into();
        *latest() = Some((noise.to_vec(), results.clone()));
        results
    }
}

impl fmt::Debug for Analysis<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analysis").field("problem", &self.problem).finish_non_exhaustive()
    }
}
