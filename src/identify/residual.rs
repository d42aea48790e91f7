//! Learning the noise's colour from the residuals of a fit: their autocorrelation, and their best
//! linear predictor by the covariance method (Makhoul, Proceedings of the IEEE 63, 1975). The cost
//! is that of a few FFTs of the plant's length, and a Cholesky factor of [`LAGS`] rows.

use std::f64::consts::PI;

use super::moments::Moments;
use super::regressor::Regressor;
use crate::dsp::vector::{add_multiple, scaled};
use crate::numeric::linalg::{Cholesky, with_ridge};
use crate::numeric::toeplitz::Shape;

/// The most lags of the residual that are looked at.
pub(super) const LAGS: usize = 256;

/// The residual y − ĥ∗r, from the row on at which all its lags are known.
pub(super) struct Residual {
    moments: Moments,
    lags: usize,
    centred: bool,
    /// The sums cancel, so residual energy below this is rounding and not noise.
    rounding: f64,
}

impl Residual {
    /// `centred` removes the residual's mean, for a fit with an offset.
    pub(super) fn new(record: &Moments, shape: Shape, estimate: &[f64], centred: bool) -> Self {
        let lags = LAGS.min(record.rows / 8).min(record.shortest / 2);
        let negated = scaled(estimate, -1.0);
        let filters = shape.blocks(&negated).chain([&[1.0][..]]).collect();
        let moments = record.mix(&[filters], lags + 1).without_lead().with_more_lead(lags);
        Self { moments, lags, centred, rounding: 1e-13 * record.energy(shape.inputs) }
    }

    /// The autocorrelation, 1 at lag 0, tapered so that the noisy last lags count for little.
    pub(super) fn autocorrelation(&self) -> Vec<f64> {
        let mut products = self.moments.row_products([0, 0], 0, self.lags + 1);
        if self.centred {
            let sums = self.moments.lagged_sums(0, self.lags + 1);
            add_multiple(&mut products, -sums[0] / self.moments.rows as f64, &sums);
        }
        if products[0] <= self.rounding {
            return vec![1.0];
        }
        let taper = |lag: usize| {
            0.5 + 0.5 * (PI * (2.0 * lag as f64 / (self.lags + 1) as f64 - 1.0).max(0.0)).cos()
        };
        products
            .iter()
            .enumerate()
            .map(|(lag, product)| taper(lag) * product / products[0])
            .collect()
    }

    /// The filter (1, −a₁, …, −a_p) of the autoregression that best predicts the residual, with
    /// the order p chosen by Akaike's criterion.
    pub(super) fn whitening_filter(&self) -> Vec<f64> {
        let (lags, rows) = (self.lags, self.moments.rows as f64);
        let regressor =
            Regressor::new(&self.moments, Shape { inputs: 1, length: lags + 1 }, self.centred);
        let covariance = regressor.gram().to_form().to_dense();
        let past = with_ridge(covariance.view_range(1.., 1..).into_owned(), self.rounding);
        let Some(factor) = (lags > 0).then(|| Cholesky::new(past)).flatten() else {
            return vec![1.0];
        };
        // The leading part of one factor serves every order, and entry p says what lag p explains.
        let explained = factor.forward(&covariance.as_slice()[1..=lags]);
        let mut left = covariance[(0, 0)].max(0.0) + self.rounding;
        let (mut order, mut best) = (0, rows * left.ln());
        for (lag, part) in (1..).zip(&explained) {
            left = (left - part * part).max(self.rounding);
            let criterion = rows * left.ln() + 2.0 * lag as f64;
            if criterion < best {
                (order, best) = (lag, criterion);
            }
        }
        [vec![1.0], scaled(&factor.backward(&explained[..order]), -1.0)].concat()
    }
}
