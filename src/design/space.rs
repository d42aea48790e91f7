//! The noise filters to choose from, and what each does at the output.
//!
//! Input noise reaches the output as Hl, so its power is lᵀHᵀHl. With HᵀH = LLᵀ, the coordinates
//! x = Lᵀl turn the paper's generalised eigenproblem into an ordinary one, at O(n_l³).

use nalgebra::DVector;

use super::budget::Line;
use super::linear_error::LinearError;
use super::{Placement, Problem};
use crate::dsp::vector::{
    accumulate, autocorrelation, correlate_from, even_convolve, even_dot, scaled, two_sided, unit,
};
use crate::numeric::linalg::{self, Cholesky, Matrix, apply, normalised, toeplitz, with_ridge};
use crate::{Error, Result, limits};

/// The path from the noise filter to the output: the plant for input noise, the sensitivity inside a
/// loop, and otherwise nothing.
pub(super) struct NoisePath {
    autocorrelation: Vec<f64>,
    /// The autocovariance of the sensor's noise at the output. Only a loop colours it.
    sensor: Vec<f64>,
    noise_length: usize,
}

impl NoisePath {
    pub(super) fn new(problem: &Problem) -> Result<Self> {
        let mut path =
            problem.closed.as_ref().map_or(vec![1.0], |it| autocorrelation(&it.sensitivity));
        let sensor = scaled(&path, problem.sensor_variance);
        if problem.placement == Placement::Input {
            // Each input gets noise of its own, so their powers add.
            path.clear();
            for filter in problem.plant_for("input noise")? {
                accumulate(&mut path, &autocorrelation(filter));
            }
        }
        let noise_length = problem.noise_length;
        limits::check(
            "the length of the noise filter at the output",
            path.len() + noise_length - 1,
            limits::NOISE_SPAN,
        )?;
        Ok(Self { autocorrelation: path, sensor, noise_length })
    }

    pub(super) fn autocorrelation(&self) -> &[f64] {
        &self.autocorrelation
    }

    pub(super) fn sensor(&self) -> &[f64] {
        &self.sensor
    }

    /// The lags over which the noise at the output is correlated.
    pub(super) fn span(&self) -> usize {
        self.autocorrelation.len() + self.noise_length - 1
    }

    /// The autocovariance of the noise of unit power that is worst for these traces, or of white
    /// noise if the filter is too long to design.
    pub(super) fn worst_noise(&self, traces: &[f64]) -> Vec<f64> {
        let error = LinearError { traces: traces.to_vec(), bias: 0.0 };
        let taps = Space::new(self).and_then(|space| Ok(space.taps(&space.best(&error)?.0, 1.0)));
        even_convolve(
            &autocorrelation(&taps.unwrap_or(vec![1.0])),
            &self.autocorrelation,
            self.span(),
        )
    }

    /// The power that these taps add at the output.
    pub(super) fn power(&self, taps: &[f64]) -> f64 {
        even_dot(&autocorrelation(taps), &self.autocorrelation)
    }

    /// The autocovariance at the output of the noise from these taps and the sensor together.
    pub(super) fn autocovariance(&self, taps: &[f64]) -> Vec<f64> {
        let mut noise = even_convolve(&autocorrelation(taps), &self.autocorrelation, self.span());
        accumulate(&mut noise, &self.sensor);
        noise
    }
}

/// Coordinates x for the taps, l = Tx, in which the power at the output is ‖x‖².
pub(super) struct Space<'a> {
    pub(super) path: &'a NoisePath,
    /// T = L⁻ᵀ, unless that is a multiple of the identity.
    basis: Option<Matrix>,
}

impl<'a> Space<'a> {
    pub(super) fn new(path: &'a NoisePath) -> Result<Self> {
        let size = limits::check("the noise length", path.noise_length, limits::NOISE_LENGTH)?;
        if path.autocorrelation.len() == 1 {
            return Ok(Self { path, basis: None });
        }
        // What the plant blocks to within rounding cannot be used, however hard it is driven.
        let powers = toeplitz(&path.autocorrelation, size);
        let least = powers.column(0).abs().sum() / limits::CONDITION;
        let factor = Cholesky::new(with_ridge(powers, least)).ok_or_else(overflow)?;
        Ok(Self { path, basis: Some(factor.inverse_transpose()) })
    }

    /// The taps that have this power at the output and lie along `direction`, a unit vector.
    /// Their first tap that counts is positive.
    pub(super) fn taps(&self, direction: &[f64], power: f64) -> Vec<f64> {
        let taps = self.unit_taps(direction);
        let largest = taps.iter().fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
        let sign =
            taps.iter().find(|tap| tap.abs() > 1e-6 * largest).map_or(1.0, |tap| tap.signum());
        let gain = (power / self.path.power(&taps)).sqrt();
        // Adding zero turns −0 into 0.
        taps.iter().map(|tap| tap * sign * gain + 0.0).collect()
    }

    /// T·direction
    fn unit_taps(&self, direction: &[f64]) -> Vec<f64> {
        match &self.basis {
            Some(basis) => (basis * DVector::from_column_slice(direction)).data.into(),
            None => scaled(direction, self.path.autocorrelation[0].sqrt().recip()),
        }
    }

    /// The unit vector along which these taps lie, unless they add no noise.
    pub(super) fn direction(&self, taps: &[f64]) -> Option<Vec<f64>> {
        let mut direction = DVector::from_column_slice(taps);
        if let Some(basis) = &self.basis {
            direction = basis.solve_upper_triangular(&direction)?;
        }
        Some(normalised(direction.as_slice())).filter(|unit| unit.iter().all(|it| it.is_finite()))
    }

    /// The direction of a single tap, since T is upper triangular.
    pub(super) fn white(&self) -> Vec<f64> {
        unit(0, self.path.noise_length)
    }

    /// The paper's M, or M′ for input noise.
    fn matrix(&self, error: &LinearError) -> Matrix {
        let size = self.path.noise_length;
        toeplitz(&even_convolve(&self.path.autocorrelation, &error.traces, size), size)
    }

    /// Half the gradient of the error along `direction`, at unit power.
    pub(super) fn gradient(&self, error: &LinearError, direction: &[f64]) -> Vec<f64> {
        let (size, taps) = (self.path.noise_length, self.unit_taps(direction));
        let row = even_convolve(&self.path.autocorrelation, &error.traces, size);
        let gradient = correlate_from(&taps, &two_sided(&row, &row), 1 - size as isize, size);
        self.basis
            .as_ref()
            .map_or_else(|| self.unit_taps(&gradient), |basis| apply(basis, &gradient))
    }

    /// The direction in which the error is greatest, and the error there: the paper's eigenproblem.
    pub(super) fn best(&self, error: &LinearError) -> Result<(Vec<f64>, Line)> {
        let matrix = match &self.basis {
            Some(basis) => basis.transpose() * (self.matrix(error) * basis),
            None => self.matrix(error) / self.path.autocorrelation[0],
        };
        let (slope, direction) = linalg::largest_eigenpair(&matrix).ok_or_else(overflow)?;
        Ok((direction, Line { slope, intercept: error.at(&self.path.sensor) }))
    }
}

fn overflow() -> Error {
    Error::Invalid("the numbers overflow: scale the probe and the plant nearer to 1".into())
}
