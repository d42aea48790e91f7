//! A problem and its probes, read once.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::informed::{self, Probe, spectral};
use super::minimax::Search;
use super::objective::{Curve, Objective};
use super::space::{Route, Space};
use super::{Adversary, Average, Budget, Design, Probes, Problem};
use crate::dsp::Distribution;
use crate::dsp::vector::even_dot;
use crate::error::require;
use crate::identify::Kernel;
use crate::identify::moments::{PROBE, Run};
use crate::mean::Mean;
use crate::{Error, Result, Taps, limits};

/// Is told the name of the stage under way, and the share of it that is done. It is called from
/// several threads.
pub type Progress<'a> = &'a (dyn Fn(&str, f64) + Sync);

/// One probe that identifies the plant.
pub(super) struct Draw {
    index: usize,
    samples: usize,
    energy: f64,
    condition: Option<f64>,
    curve: Curve,
    /// What its errors are multiplied by before the mean is taken.
    pub(super) weight: f64,
}

/// How the adversary's error depends on the noise, for one [`Problem`] and its [`Probes`].
pub struct Analysis<'a> {
    problem: Problem,
    probes: &'a dyn Probes,
    route: Route,
    pub(super) progress: Progress<'a>,
    pub(super) objective: Objective,
    pub(super) draws: Vec<Draw>,
    mean: Curve,
}

impl<'a> Analysis<'a> {
    pub(super) fn new(
        problem: &Problem,
        probes: &'a dyn Probes,
        progress: Progress<'a>,
    ) -> Result<Self> {
        let (objective, route) = (Objective::new(problem)?, Route::new(problem)?);
        let (count, span) = (probes.count(), route.span());
        limits::check("the number of probes", count, limits::DRAW_VALUES / span.max(16))?;

        const STAGE: &str = "analysing the probe";
        let read = |index: usize| {
            let mut run = Run::new(objective.length + span, 0);
            probes.stream(index, &mut |piece| run.push([piece, &[]]));
            let moments = run.moments();
            let energy = moments.energy(PROBE);
            require!(
                energy.is_finite(),
                "the probe holds NaN, infinity or numbers too large to square: remove them"
            );
            // With one probe there are no others to count, so its own steps move the bar.
            let step = |share| {
                if count == 1 {
                    progress(STAGE, share)
                }
            };
            step(0.1);
            let (curve, condition) =
                objective.curve(&moments, span, !probes.is_random(), || step(0.55))?;
            let weight =
                if problem.average == Average::Relative { 1.0 / curve.traces[0] } else { 1.0 };
            Ok(Draw { index, samples: moments.rows, energy, condition, curve, weight })
        };
        let (mut draws, mut failure) = (Vec::with_capacity(count), None);
        for (index, result) in
            in_parallel(count, Some((STAGE, progress)), read).into_iter().enumerate()
        {
            match result {
                Ok(draw) => draws.push(draw),
                Err(error @ Error::Unidentifiable(_)) if probes.is_random() => {
                    failure = Some(error)
                }
                Err(Error::Unidentifiable(cause)) if count > 1 => {
                    return Err(Error::Unidentifiable(format!(
                        "for probe {} of {count}, {cause}",
                        index + 1
                    )));
                }
                Err(error) => return Err(error),
            }
        }
        if let Some(error) = failure.filter(|_| draws.is_empty()) {
            return Err(error);
        }
        let mut mean = Curve::default();
        draws.iter().for_each(|draw| mean.add(draw.weight / draws.len() as f64, &draw.curve));
        Ok(Self { problem: problem.clone(), probes, route, progress, objective, draws, mean })
    }

    /// The taps that give the problem's adversary the greatest error within the budget.
    pub fn design(&self, budget: Budget) -> Result<Design> {
        let allowance = budget.allowance(self.problem.sensor_variance)?;
        let space = Space::new(&self.route)?;
        let (direction, line) = space.best(&self.mean)?;
        if self.problem.adversary == Adversary::Unaware {
            return self.score(space.taps(&direction, allowance.power(line)));
        }
        let search = Search::new(self, &space);
        let optimum = search.run(&allowance, line)?;
        let (direction, power) =
            optimum.as_ref().map_or((&direction, 0.0), |best| (&best.direction, best.power));
        let design = self.score(space.taps(direction, power))?;
        // As a ratio, so that for a long probe the error of the spectral form cancels.
        let (headroom, exact) = match &optimum {
            Some(optimum) => (search.headroom(optimum)?, search.exact),
            None => (1.0, true),
        };
        Ok(Design {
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
        let problem = &self.problem;
        let plant = problem
            .plant_for("")
            .ok()
            .filter(|_| problem.kernel == Kernel::None && problem.average == Average::Plain)?;
        let target =
            self.objective.weighting.energy(&plant[..plant.len().min(problem.plant_length)])
                * 10_f64.powf(decibels / 10.0);
        let samples = self.mean_of(|draw| draw.samples as f64) * error / target;
        samples.is_finite().then(|| samples.max(problem.plant_length as f64).ceil())
    }

    fn score(&self, taps: Vec<f64>) -> Result<Design> {
        let problem = &self.problem;
        let noise = self.route.autocovariance(&taps);
        require!(
            noise[0].is_finite() && self.mean.at(&noise).is_finite(),
            "the error overflows: scale the noise down, or the probe up"
        );
        let trace_p_white = self.mean.at(&noise[..1]);
        let informed = self.informed(&noise);

        let errors = || self.draws.iter().map(|draw| draw.weight * draw.curve.at(&noise));
        let mut spread = Mean::default();
        spread.extend(errors());
        let largest_share = errors().fold(0.0, f64::max) / errors().sum::<f64>();
        // A white probe's RᵀR is its energy times the identity, but for the edges.
        let exposure = self.mean_of(|draw| draw.weight / draw.energy);
        let white_probe: Vec<f64> = noise
            .iter()
            .zip((1..=problem.plant_length).rev())
            .map(|(c, count)| c * count as f64)
            .collect();
        Ok(Design {
            taps,
            placement: problem.placement,
            distribution: Distribution::Gaussian,
            rate: problem.rate,
            sensor_variance: problem.sensor_variance,
            output_variance: noise[0],
            trace_p: self.mean.at(&noise),
            trace_p_white,
            trace_p_unprotected: self.mean.at(&[problem.sensor_variance]),
            trace_p_informed: informed.map(|(error, _)| error),
            upper_bound: None,
            informed_exact: informed.map(|(_, exact)| exact),
            trace_p_informed_white: match problem.kernel {
                Kernel::None => Some(trace_p_white),
                _ => self.informed(&noise[..1]).map(|(error, _)| error),
            },
            trace_p_white_probe: Some(
                exposure * even_dot(&self.objective.weighting.0, &white_probe).max(0.0),
            ),
            trace_p_informed_white_probe: spectral::white_probe_error(&self.objective, &noise)
                .map(|error| exposure * error),
            adversary: problem.adversary,
            average: problem.average,
            band: problem.band,
            plant_length: Some(problem.plant_length),
            condition: self.draws.iter().filter_map(|draw| draw.condition).max_by(f64::total_cmp),
            draws: Some(self.draws.len()),
            draws_skipped: Some(self.probes.count() - self.draws.len()),
            standard_error: spread.standard_error(),
            largest_share: (self.draws.len() > 1 && largest_share.is_finite())
                .then_some(largest_share),
        })
    }

    /// The mean informed error, and whether it is exact.
    fn informed(&self, noise: &[f64]) -> Option<(f64, bool)> {
        let results = self.each_draw(Some("scoring the informed adversary"), |_, probe| {
            informed::error(probe, &self.objective, noise)
        });
        self.draws.iter().zip(results).try_fold((0.0, true), |(mean, all_exact), (draw, result)| {
            let (error, exact) = result?;
            Some((mean + draw.weight * error / self.draws.len() as f64, all_exact && exact))
        })
    }

    fn mean_of(&self, value: impl Fn(&Draw) -> f64) -> f64 {
        self.draws.iter().map(value).sum::<f64>() / self.draws.len() as f64
    }

    pub(super) fn probe(&self, draw: &Draw) -> Probe<'a> {
        Probe { probes: self.probes, index: draw.index, samples: draw.samples }
    }

    /// `work` for each draw's position and probe, with progress shown if the stage has a name.
    pub(super) fn each_draw<T: Send>(
        &self,
        stage: Option<&str>,
        work: impl Fn(usize, Probe<'a>) -> T + Sync,
    ) -> Vec<T> {
        let stage = stage.map(|stage| (stage, self.progress));
        in_parallel(self.draws.len(), stage, |index| work(index, self.probe(&self.draws[index])))
    }
}

impl fmt::Debug for Analysis<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analysis").field("problem", &self.problem).finish_non_exhaustive()
    }
}

/// The results in order, so that sums over them do not depend on the number of threads.
fn in_parallel<T: Send>(
    count: usize,
    stage: Option<(&str, Progress<'_>)>,
    work: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let (started, stride) = (AtomicUsize::new(0), count.div_ceil(200));
    let task = |index: usize| {
        if let Some((name, progress)) = stage.filter(|_| index.is_multiple_of(stride)) {
            progress(name, started.fetch_add(stride, Ordering::Relaxed) as f64 / count as f64);
        }
        work(index)
    };
    if count == 1 { vec![task(0)] } else { (0..count).into_par_iter().map(task).collect() }
}
