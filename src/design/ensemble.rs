//! The probes of a problem, each analysed once, and means over them.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::informed::Source;
use super::linear_error::LinearError;
use super::objective::{Objective, Target, Unaware};
use super::space::NoisePath;
use super::{Average, Probes, Problem};
use crate::error::require;
use crate::numeric::toeplitz::Solver;
use crate::progress::UNWATCHED;
use crate::{Error, Progress, Result, limits};

/// One probe that identifies the plant.
pub(super) struct Draw {
    index: usize,
    pub(super) samples: usize,
    /// For each input.
    pub(super) energies: Vec<f64>,
    pub(super) unaware: Unaware,
    /// What its errors are multiplied by before the mean is taken.
    pub(super) weight: f64,
}

impl Draw {
    /// An estimate of the informed error rests on the first few random vectors alone. The unaware
    /// error met the same ones and more, and this is how much those few missed it by.
    pub(super) fn correction(&self, noise: &[f64]) -> f64 {
        let first = self.unaware.estimates.get(..Solver::FIRST_DRAWS);
        first
            .map(|first| self.unaware.error.at(noise) / LinearError::mean(first).at(noise))
            .filter(|ratio| ratio.is_finite())
            .unwrap_or(1.0)
    }
}

pub(super) struct Ensemble<'a> {
    pub(super) probes: &'a dyn Probes,
    pub(super) progress: Progress<'a>,
    pub(super) objective: Objective,
    pub(super) draws: Vec<Draw>,
}

impl<'a> Ensemble<'a> {
    pub(super) fn new(
        problem: &Problem,
        objective: Objective,
        probes: &'a dyn Probes,
        path: &NoisePath,
        progress: Progress<'a>,
    ) -> Result<Self> {
        let span = path.span();
        let count = limits::check(
            "the number of probes",
            probes.count(),
            limits::DRAW_VALUES / span.max(16),
        )?;
        let analyse = |index: usize| {
            let target = &objective.target;
            let moments =
                Source { probes, index, samples: 0, target }.moments(target.shape.length + span)?;
            let energies: Vec<f64> =
                (0..problem.inputs).map(|input| moments.energy(input)).collect();
            require!(
                energies.iter().all(|energy| energy.is_finite()),
                "the probe holds NaN, infinity or numbers too large to square: remove them"
            );
            // With one probe there are no others to count, so its own solves move the bar.
            let progress = if count == 1 { progress } else { UNWATCHED };
            let unaware = objective.unaware(&moments, path, !probes.is_random(), progress)?;
            let weight = if problem.average == Average::Relative {
                1.0 / unaware.error.traces[0]
            } else {
                1.0
            };
            Ok(Draw { index, samples: moments.rows, energies, unaware, weight })
        };
        let (mut draws, mut failure) = (Vec::with_capacity(count), None);
        for (index, result) in in_parallel(count, Some(("analysing the probe", progress)), analyse)
            .into_iter()
            .enumerate()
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
        match failure.filter(|_| draws.is_empty()) {
            Some(error) => Err(error),
            None => Ok(Self { probes, progress, objective, draws }),
        }
    }

    pub(super) fn target(&self, draw: &'a Draw) -> &Target {
        draw.unaware.narrow.as_ref().map_or(&self.objective.target, |narrow| &narrow.target)
    }

    pub(super) fn source<'s>(&'s self, draw: &'s Draw) -> Source<'s> {
        Source {
            probes: self.probes,
            index: draw.index,
            samples: draw.samples,
            target: self.target(draw),
        }
    }

    pub(super) fn mean(&self, value: impl Fn(&Draw) -> f64) -> f64 {
        self.draws.iter().map(value).sum::<f64>() / self.draws.len() as f64
    }

    /// The weighted mean of one error for each draw.
    pub(super) fn mean_error<'e>(
        &self,
        errors: impl IntoIterator<Item = &'e LinearError>,
    ) -> LinearError {
        let mut mean = LinearError::default();
        self.draws
            .iter()
            .zip(errors)
            .for_each(|(draw, error)| mean.add(draw.weight / self.draws.len() as f64, error));
        mean
    }

    /// `work` for each draw's position and probe, with progress shown if the stage has a name.
    pub(super) fn each_draw<T: Send>(
        &self,
        stage: Option<&str>,
        work: impl Fn(usize, Source<'_>) -> T + Sync,
    ) -> Vec<T> {
        let stage = stage.map(|stage| (stage, self.progress));
        in_parallel(self.draws.len(), stage, |index| work(index, self.source(&self.draws[index])))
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
