//! What least squares makes of one probe, and where its error counts.

use super::Problem;
use super::linear_error::LinearError;
use super::space::NoisePath;
use crate::identify::Kernel;
use crate::identify::gain::Gain;
use crate::identify::moments::Moments;
use crate::identify::regressor::Regressor;
use crate::numeric::toeplitz::{Band, Gram, Shape, Solver, check_energy, ill_conditioned};
use crate::{Error, Progress, Result, limits};

/// What the adversary estimates from one probe, and where its error counts.
#[derive(Clone)]
pub(super) struct Target {
    pub(super) shape: Shape,
    pub(super) band: Band,
    /// What a narrow probe needs added to the diagonal of RᵀR, for each input. Otherwise empty.
    pub(super) ridges: Vec<f64>,
}

/// What a probe leaves out, if it is narrow.
pub(super) struct Narrow {
    pub(super) target: Target,
    pub(super) covered: Band,
    pub(super) coverage: f64,
}

/// What ordinary or regularised least squares makes of one probe.
pub(super) struct Unaware {
    pub(super) error: LinearError,
    /// If m(d) is estimated, the estimates that it is the mean of.
    pub(super) estimates: Vec<Vec<f64>>,
    pub(super) condition: Option<f64>,
    /// RᵀR, for a probe that was given. Random ones are too many to keep theirs.
    pub(super) gram: Option<Gram>,
    pub(super) narrow: Option<Box<Narrow>>,
}

/// The part of a [`Problem`] that says how an estimate is made and scored.
pub(super) struct Objective {
    /// For a probe that covers all frequencies.
    pub(super) target: Target,
    kernel: Kernel,
    /// Empty unless there is a kernel.
    plant: Vec<f64>,
}

impl Objective {
    pub(super) fn new(problem: &Problem) -> Result<Self> {
        problem.check()?;
        let (shape, kernel) = (problem.shape(), problem.kernel);
        let plant = if kernel == Kernel::None {
            Vec::new()
        } else {
            problem.estimated_taps("a kernel's bias")?
        };
        let band = Band::in_hertz(shape, problem.band, problem.rate)?;
        Ok(Self { target: Target { shape, band, ridges: Vec::new() }, kernel, plant })
    }

    /// For noise that takes this path. Takes n_h more lags of the probe than the noise has.
    ///
    /// A probe that the user has `given` may be narrow, and gets its condition worked out. One that
    /// was drawn at random must determine every tap.
    pub(super) fn unaware(
        &self,
        probe: &Moments,
        path: &NoisePath,
        given: bool,
        progress: Progress<'_>,
    ) -> Result<Unaware> {
        let shape = self.target.shape;
        let regressor = Regressor::new(probe, shape, false);
        if regressor.spare_rows().is_none() {
            let (samples, taps) = (probe.rows, shape.size());
            return Err(Error::Unidentifiable(format!(
                "it has fewer samples ({samples}) than the plant has taps ({taps}): use a longer probe"
            )));
        }
        let gram = regressor.gram();
        let kept = given.then(|| gram.clone());
        let gain = if given || self.kernel != Kernel::None {
            Gain::new(gram, self.kernel, &self.plant, progress)?
        } else {
            check_energy(&gram.energies())?;
            let solver = Solver::within(gram, limits::CONDITION, progress);
            Gain::Ordinary(Box::new(solver.ok_or_else(|| ill_conditioned(shape.inputs))?))
        };
        let elsewhere = || {
            Error::Unidentifiable(
                "it has no power in the band: use another band, or a wider probe".into(),
            )
        };
        let band = gain.counted(&self.target.band).ok_or_else(elsewhere)?;

        let mut estimates =
            gain.lagged_traces(&regressor, &band, path.span(), &|traces| path.worst_noise(traces));
        let bias = gain.bias(&self.plant).map_or(0.0, |bias| band.energy(&bias));
        let error = LinearError { bias, ..LinearError::mean(&estimates) };
        if !error.traces.first().is_some_and(|&trace| trace.is_normal() && trace > 0.0) {
            return Err(Error::Unidentifiable(
                "the error is beyond the range of numbers: scale the probe nearer to 1".into(),
            ));
        }
        if estimates.len() == 1 {
            estimates = Vec::new();
        }
        let narrow = gain.solver().and_then(|solver| {
            let (covered, target) = (
                solver.covered()?.clone(),
                Target { shape, band, ridges: solver.ridges().to_vec() },
            );
            Some(Box::new(Narrow { target, covered, coverage: solver.coverage() }))
        });
        Ok(Unaware {
            error,
            estimates,
            condition: given.then(|| gain.condition()).flatten(),
            gram: kept,
            narrow,
        })
    }
}
