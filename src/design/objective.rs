//! The adversary's error, as a function of the noise.

use std::f64::consts::PI;

use super::Problem;
use crate::dsp::vector::{accumulate, autocorrelation, even_dot, scaled};
use crate::error::require;
use crate::identify::Kernel;
use crate::identify::kernel::Gain;
use crate::identify::moments::Moments;
use crate::identify::regressor::Regressor;
use crate::linalg::{Matrix, diagonal_sums, product, symmetric_product, toeplitz};
use crate::{Error, Result};

/// The error of one linear estimator C, which is linear in the noise's autocovariance.
#[derive(Clone, Default)]
pub(super) struct Curve {
    /// m(d), the first row of the paper's M.
    pub(super) traces: Vec<f64>,
    /// The squared bias.
    pub(super) bias: f64,
}

impl Curve {
    pub(super) fn at(&self, autocovariance: &[f64]) -> f64 {
        even_dot(&self.traces, autocovariance).max(0.0) + self.bias
    }

    /// `self += weight·other`
    pub(super) fn add(&mut self, weight: f64, other: &Self) {
        accumulate(&mut self.traces, &scaled(&other.traces, weight));
        self.bias += weight * other.bias;
    }
}

/// The Toeplitz matrix W in the error Tr(W·P_h), as its first column. For no band it is `[1]`.
pub(super) struct Weighting(pub(super) Vec<f64>);

impl Weighting {
    fn new(problem: &Problem) -> Result<Self> {
        let Some([low, high]) = problem.band else {
            return Ok(Self(vec![1.0]));
        };
        let no_rate = || Error::Invalid("a band in Hz needs the sample rate: give the rate".into());
        let rate = f64::from(problem.rate.ok_or_else(no_rate)?);
        require!(
            0.0 <= low && low < high && high <= rate / 2.0,
            "the band {low}:{high} Hz must rise, and lie between 0 and {} Hz, half the sample rate",
            rate / 2.0
        );
        let below = |edge: f64, lag: f64| {
            if lag == 0.0 {
                2.0 * edge / rate
            } else {
                (2.0 * PI * lag * edge / rate).sin() / (PI * lag)
            }
        };
        Ok(Self(
            (0..problem.plant_length)
                .map(|lag| below(high, lag as f64) - below(low, lag as f64))
                .collect(),
        ))
    }

    /// Tr(W·matrix), for a symmetric matrix.
    pub(super) fn trace(&self, matrix: &Matrix) -> f64 {
        even_dot(&self.0, &diagonal_sums(matrix))
    }

    /// vᵀWv
    pub(super) fn energy(&self, vector: &[f64]) -> f64 {
        even_dot(&self.0, &autocorrelation(vector)).max(0.0)
    }

    /// A·W·A, for a symmetric A.
    pub(super) fn form(&self, gain: &Matrix) -> Matrix {
        if self.0 == [1.0] {
            return symmetric_product(gain, gain);
        }
        symmetric_product(&product(gain, &toeplitz(&self.0, gain.nrows())), gain)
    }
}

/// The part of a [`Problem`] that says how an estimate is made and scored.
pub(super) struct Objective {
    pub(super) length: usize,
    pub(super) weighting: Weighting,
    kernel: Kernel,
    /// Empty unless there is a kernel.
    plant: Vec<f64>,
}

impl Objective {
    pub(super) fn new(problem: &Problem) -> Result<Self> {
        problem.check()?;
        let plant = match problem.kernel {
            Kernel::None => &[],
            _ => problem.plant_for("a kernel's bias")?,
        };
        let (length, kernel) = (problem.plant_length, problem.kernel);
        Ok(Self {
            length,
            weighting: Weighting::new(problem)?,
            kernel,
            plant: plant.iter().take(length).copied().collect(),
        })
    }

    /// The unaware adversary's error, for noise that is correlated over fewer than `lags` lags,
    /// and if asked for, the condition of RᵀR. Takes n_h + `lags` lags of the probe, and calls
    /// `halfway` between its two large steps.
    pub(super) fn curve(
        &self,
        probe: &Moments,
        lags: usize,
        with_condition: bool,
        halfway: impl FnOnce(),
    ) -> Result<(Curve, Option<f64>)> {
        let regressor = Regressor::new(probe, self.length, false);
        if regressor.spare_rows().is_none() {
            let (samples, taps) = (probe.rows, self.length);
            return Err(Error::Unidentifiable(format!(
                "it has fewer samples ({samples}) than the plant has taps ({taps}): use a longer probe"
            )));
        }
        let gram = regressor.gram();
        let gain = self.kernel.gain(&gram, &self.plant)?;
        let condition = with_condition.then(|| self.kernel.condition(&gram, &gain)).flatten();
        let bias = if self.plant.is_empty() {
            0.0
        } else {
            self.weighting.energy(&gain.bias(&gram, &self.plant))
        };
        drop(gram);
        halfway();
        let Gain(gain) = gain;
        let traces = regressor.lagged_traces(&self.weighting.form(&gain), lags);
        if !(traces[0].is_normal() && traces[0] > 0.0) {
            return Err(Error::Unidentifiable(
                "the error is beyond the range of numbers: scale the probe nearer to 1".into(),
            ));
        }
        Ok((Curve { traces, bias }, condition))
    }
}
