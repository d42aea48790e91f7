//! The error of a fixed estimator, as a function of the noise.

use crate::dsp::vector::{accumulate, even_dot, scaled};

/// The error of one linear estimator C, which is linear in the noise's autocovariance.
#[derive(Clone, Default)]
pub(super) struct LinearError {
    /// m(d), the first row of the paper's M.
    pub(super) traces: Vec<f64>,
    /// The squared bias.
    pub(super) bias: f64,
}

impl LinearError {
    /// The mean of several estimates of m(d), with no bias.
    pub(super) fn mean(estimates: &[Vec<f64>]) -> Self {
        let mut traces = Vec::new();
        estimates.iter().for_each(|estimate| accumulate(&mut traces, estimate));
        Self { traces: scaled(&traces, 1.0 / estimates.len() as f64), bias: 0.0 }
    }

    pub(super) fn at(&self, autocovariance: &[f64]) -> f64 {
        even_dot(&self.traces, autocovariance).max(0.0) + self.bias
    }

    /// `self += weight·other`
    pub(super) fn add(&mut self, weight: f64, other: &Self) {
        accumulate(&mut self.traces, &scaled(&other.traces, weight));
        self.bias += weight * other.bias;
    }
}
