//! The matrix A of a linear estimator ĥ = ARᵀy, and the errors that follow from it.
//!
//! Under noise of covariance Σ, the estimate's covariance is P_h = A·RᵀΣR·A. The estimator and the
//! designer both take their figures from here.

use super::Kernel;
use super::regressor::Regressor;
use crate::dsp::vector::{add_multiple, even_dot};
use crate::numeric::linalg::{self, Cholesky, Matrix, apply, symmetric_product};
use crate::numeric::toeplitz::{Band, Form, Gram, Perturbation, Shape, Solver, check_energy};
use crate::{Progress, Result, limits};

/// Taps over which an estimated standard error is averaged, as a share of all.
const STRETCHES: usize = 16;

pub(crate) enum Gain<'a> {
    /// A = (RᵀR)⁻¹
    Ordinary(Box<Solver<'a>>),
    /// With a kernel, or a hole for every few taps, there is no structure to exploit.
    Dense { gram: Gram, dense: Matrix, gain: Matrix },
}

/// What is known of P_h.
pub(super) struct Covariance {
    /// Tr(W·P_h)
    pub(super) trace: f64,
    /// Of that trace, if it is estimated.
    pub(super) standard_error: Option<f64>,
    /// The same trace under white noise of unit variance.
    pub(super) white_trace: f64,
    /// Each tap's variance.
    pub(super) variances: Vec<f64>,
    /// P_h, if it is exact.
    pub(super) matrix: Option<Form>,
}

impl<'a> Gain<'a> {
    /// For a kernel whose parameters are given. Only the oracle reads `plant`.
    pub(crate) fn new(
        gram: Gram,
        kernel: Kernel,
        plant: &[f64],
        progress: Progress<'a>,
    ) -> Result<Self> {
        let size = gram.shape.size();
        let is_full_of_holes =
            size <= limits::KERNEL_LENGTH / 2 && gram.edges.len() > (size / 4).max(64);
        if kernel != Kernel::None || is_full_of_holes {
            check_energy(&gram.energies())?;
            let dense = gram.to_form().to_dense();
            match kernel.gain(&dense, gram.shape, plant) {
                Ok(gain) => return Ok(Self::Dense { gram, dense, gain }),
                Err(error) if kernel != Kernel::None => return Err(error),
                // The probe may be narrow, which the solver can tell.
                Err(_) => {}
            }
        }
        Ok(Self::Ordinary(Box::new(Solver::new(gram, progress)?)))
    }

    pub(crate) fn gram(&self) -> &Gram {
        match self {
            Self::Ordinary(solver) => solver.gram(),
            Self::Dense { gram, .. } => gram,
        }
    }

    fn shape(&self) -> Shape {
        self.gram().shape
    }

    pub(crate) fn solver(&self) -> Option<&Solver<'a>> {
        match self {
            Self::Ordinary(solver) => Some(solver),
            Self::Dense { .. } => None,
        }
    }

    /// A·vector
    pub(super) fn solve(&self, vector: &[f64]) -> Vec<f64> {
        match self {
            Self::Ordinary(solver) => solver.solve(vector),
            Self::Dense { gain, .. } => apply(gain, vector),
        }
    }

    /// Tr(RᵀR·form)
    pub(super) fn trace_with_gram(&self, form: &Form) -> f64 {
        match self {
            Self::Ordinary(solver) => form.trace_with(&solver.gram().to_form()),
            Self::Dense { gram, dense, .. } => {
                form.trace_with(&Form::Dense(gram.shape, dense.clone()))
            }
        }
    }

    /// RᵀR·vector
    pub(super) fn gram_times(&self, vector: &[f64]) -> Vec<f64> {
        match self {
            Self::Ordinary(solver) => solver.times(vector),
            Self::Dense { dense, .. } => apply(dense, vector),
        }
    }

    /// The part of `band` that the probe covers, if there is any.
    pub(crate) fn counted(&self, band: &Band) -> Option<Band> {
        self.solver()
            .and_then(Solver::covered)
            .map_or(Some(band.clone()), |covered| band.intersection(covered))
    }

    /// Tr(A·RᵀR), the degrees of freedom that the fit uses, as a share of the taps.
    pub(crate) fn coverage(&self) -> f64 {
        match self {
            Self::Ordinary(solver) => solver.coverage(),
            Self::Dense { dense, gain, .. } => dense.dot(gain) / dense.nrows() as f64,
        }
    }

    /// The condition of RᵀR, unless it is singular.
    pub(crate) fn condition(&self) -> Option<f64> {
        let condition = match self {
            Self::Ordinary(solver) => solver.covered().is_none().then(|| solver.condition())?,
            Self::Dense { dense, .. } => {
                linalg::condition(dense, &Cholesky::new(dense.clone())?.inverse())
            }
        };
        condition.is_finite().then_some(condition)
    }

    /// A kernel's bias, E ĥ − h = (A·RᵀR − I)h.
    pub(crate) fn bias(&self, plant: &[f64]) -> Option<Vec<f64>> {
        self.solver().is_none().then(|| {
            let mut bias = self.solve(&self.gram_times(plant));
            add_multiple(&mut bias, -1.0, plant);
            bias
        })
    }

    /// AXA, unless it is too large to be exact.
    fn sandwich(&self, filling: &Perturbation) -> Option<Form> {
        match self {
            Self::Ordinary(solver) => solver.sandwich(filling),
            Self::Dense { gram, gain, .. } => {
                let half = gain * filling.to_form(gram).to_dense();
                Some(Form::Dense(gram.shape, symmetric_product(&half, gain)))
            }
        }
    }

    /// The paper's m(d) for each d below `lags`. Where it is estimated, there are several draws,
    /// whose mean is the estimate: as many as the error under the `worst` noise for them needs.
    pub(crate) fn lagged_traces(
        &self,
        regressor: &Regressor<'_>,
        band: &Band,
        lags: usize,
        worst: &dyn Fn(&[f64]) -> Vec<f64>,
    ) -> Vec<Vec<f64>> {
        if let Some(form) = self.sandwich(&band.matrix()) {
            return vec![regressor.lagged_traces(&form, lags)];
        }
        let (mut draws, mut noise) = (Vec::new(), None);
        if let Self::Ordinary(solver) = self {
            solver.sample(band, |_, solved| {
                let traces = regressor.lagged_energies(solved, lags);
                let error = even_dot(&traces, noise.get_or_insert_with(|| worst(&traces)));
                draws.push(traces);
                error
            });
        }
        draws
    }

    /// For noise of this autocovariance.
    pub(super) fn covariance(
        &self,
        regressor: &Regressor<'_>,
        band: &Band,
        noise: &[f64],
    ) -> Covariance {
        let noise_gram = regressor.noise_gram(noise);
        let (matrix, white_trace) = match self {
            Self::Ordinary(solver) => {
                let Some(inverse) = solver.inverse() else {
                    return self.sampled_covariance(solver, band, &noise_gram);
                };
                let white_trace = band.trace(&inverse);
                let coloured = (noise.len() > 1).then(|| solver.sandwich(&noise_gram)).flatten();
                (coloured.unwrap_or_else(|| inverse.scaled(noise[0])), white_trace)
            }
            Self::Dense { gram, gain, dense } => {
                let white = Form::Dense(gram.shape, symmetric_product(&(gain * dense), gain));
                let white_trace = band.trace(&white);
                (self.sandwich(&noise_gram).unwrap_or(white), white_trace)
            }
        };
        let (trace, variances) = (band.trace(&matrix).max(0.0), matrix.diagonal());
        Covariance { trace, standard_error: None, white_trace, variances, matrix: Some(matrix) }
    }

    /// The taps share the trace as they do under white noise, averaged over stretches of them.
    fn sampled_covariance(
        &self,
        solver: &Solver<'_>,
        band: &Band,
        noise_gram: &Perturbation,
    ) -> Covariance {
        let shape = self.shape();
        let stretch = shape.length.div_ceil(STRETCHES);
        let (mut shares, mut draws) = (vec![0.0; shape.size()], 0.0);
        let mean = solver.sample(band, |draw, solved| {
            shares.iter_mut().zip(draw).zip(solved).for_each(|((share, z), u)| *share += z * u);
            draws += 1.0;
            solver.perturbed_energy(noise_gram, solved)
        });
        let (trace, white) = (mean.value().unwrap_or(0.0).max(0.0), shares.iter().sum::<f64>());
        for stretch in shares.chunks_mut(shape.length).flat_map(|block| block.chunks_mut(stretch)) {
            stretch.fill(stretch.iter().sum::<f64>() / stretch.len() as f64 * trace / white);
        }
        Covariance {
            trace,
            standard_error: mean.standard_error(),
            white_trace: white / draws,
            variances: shares,
            matrix: None,
        }
    }
}
