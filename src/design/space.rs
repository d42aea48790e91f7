//! The noise filters to choose from, and what each does at the output.

use super::budget::Line;
use super::objective::Curve;
use super::{Placement, Problem};
use crate::dsp::vector::{autocorrelation, dot, even_convolve, scaled};
use crate::linalg::{self, Matrix, apply, product, toeplitz};
use crate::{Error, Result, limits};

/// The path from the noise filter to the output: the plant for input noise, and otherwise nothing.
pub(super) struct Route {
    autocorrelation: Vec<f64>,
    sensor_variance: f64,
    noise_length: usize,
}

impl Route {
    pub(super) fn new(problem: &Problem) -> Result<Self> {
        let path = match problem.placement {
            Placement::Output => &[1.0],
            Placement::Input => problem.plant_for("input noise")?,
        };
        let Problem { sensor_variance, noise_length, .. } = *problem;
        limits::check(
            "the length of the noise filter at the output",
            path.len() + noise_length - 1,
            limits::NOISE_SPAN,
        )?;
        Ok(Self { autocorrelation: autocorrelation(path), sensor_variance, noise_length })
    }

    /// The lags over which the noise at the output is correlated.
    pub(super) fn span(&self) -> usize {
        self.autocorrelation.len() + self.noise_length - 1
    }

    /// The autocovariance at the output of the noise from these taps and the sensor together.
    pub(super) fn autocovariance(&self, taps: &[f64]) -> Vec<f64> {
        let mut noise = even_convolve(&autocorrelation(taps), &self.autocorrelation, self.span());
        noise[0] += self.sensor_variance;
        noise
    }
}

/// Coordinates x for the taps, l = Tx, in which the power at the output is ‖x‖².
pub(super) struct Space<'a> {
    pub(super) route: &'a Route,
    /// T = (HᵀH)^(−1/2), up to a rotation.
    basis: Matrix,
}

impl<'a> Space<'a> {
    pub(super) fn new(route: &'a Route) -> Result<Self> {
        let size = limits::check("the noise length", route.noise_length, limits::NOISE_LENGTH)?;
        if let [gain] = route.autocorrelation[..] {
            return Ok(Self { route, basis: Matrix::identity(size, size) / gain.sqrt() });
        }
        let (powers, directions) = eigen(&toeplitz(&route.autocorrelation, size))?;
        // What the plant blocks to within rounding cannot be used, however hard it is driven.
        let blocked = powers
            .iter()
            .take_while(|&&power| power * limits::CONDITION <= powers[size - 1])
            .count()
            .min(size - 1);
        let basis = Matrix::from_fn(size, size - blocked, |i, j| {
            directions[(i, blocked + j)] / powers[blocked + j].sqrt()
        });
        Ok(Self { route, basis })
    }

    /// The taps that have this power at the output and lie along `direction`, a unit vector.
    /// Their first tap that counts is positive.
    pub(super) fn taps(&self, direction: &[f64], power: f64) -> Vec<f64> {
        let taps = self.unit_taps(direction);
        let largest = taps.iter().fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
        let sign =
            taps.iter().find(|tap| tap.abs() > 1e-6 * largest).map_or(1.0, |tap| tap.signum());
        // Adding zero turns −0 into 0.
        taps.iter().map(|tap| tap * sign * power.sqrt() + 0.0).collect()
    }

    fn unit_taps(&self, direction: &[f64]) -> Vec<f64> {
        apply(&self.basis.transpose(), direction)
    }

    /// The direction of a single tap.
    pub(super) fn white(&self) -> Vec<f64> {
        let direction: Vec<f64> =
            linalg::columns(&self.basis).map(|column| column[0] / dot(column, column)).collect();
        scaled(&direction, 1.0 / dot(&direction, &direction).sqrt())
    }

    /// The paper's M, or M′ for input noise.
    fn matrix(&self, curve: &Curve) -> Matrix {
        let size = self.route.noise_length;
        toeplitz(&even_convolve(&self.route.autocorrelation, &curve.traces, size), size)
    }

    /// Half the gradient of the curve's error along `direction`, at unit power.
    pub(super) fn gradient(&self, curve: &Curve, direction: &[f64]) -> Vec<f64> {
        apply(&self.basis, &apply(&self.matrix(curve), &self.unit_taps(direction)))
    }

    /// The direction in which the curve's error is greatest, and the error there: the paper's
    /// eigenproblem.
    pub(super) fn best(&self, curve: &Curve) -> Result<(Vec<f64>, Line)> {
        let (values, vectors) =
            eigen(&product(&self.basis.transpose(), &product(&self.matrix(curve), &self.basis)))?;
        let top = values.len() - 1;
        let line = Line { slope: values[top], intercept: curve.at(&[self.route.sensor_variance]) };
        Ok((vectors.column(top).iter().copied().collect(), line))
    }
}

fn eigen(matrix: &Matrix) -> Result<(Vec<f64>, Matrix)> {
    linalg::eigen(matrix).ok_or_else(|| {
        Error::Invalid("the numbers overflow: scale the probe and the plant nearer to 1".into())
    })
}
