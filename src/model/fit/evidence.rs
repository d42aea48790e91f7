//! What a fit can be trusted for, given that its residual is far from white.
//!
//! The cosine transform leaves stationary noise nearly uncorrelated, with a variance at each
//! frequency. So the covariance of least squares is the sandwich for unequal variances (MacKinnon
//! and White, Journal of Econometrics 29, 1985), with each variance averaged over its neighbours.
//! Readings on either side of a hole count as adjacent.

use std::cell::LazyCell;
use std::sync::Arc;

use rustdct::{DctPlanner, TransformType2And3};

use super::shape::Shape;
use crate::dsp::vector::{difference, energy, padded, unit};
use crate::numeric::linalg::Matrix;
use crate::numeric::regression::{Normal, Regression, add_combination, products};

/// The lags of a response that Granger's test takes.
const CAUSES: usize = 3;

/// The orthonormal cosine transform for one number of readings.
pub(super) struct Cosines(Arc<dyn TransformType2And3<f64>>);

impl Cosines {
    pub(super) fn new(readings: usize) -> Self {
        Self(DctPlanner::new().plan_dct2(readings))
    }

    fn of(&self, values: &[f64]) -> Vec<f64> {
        let mut values = padded(values, self.0.len());
        self.0.process_dct2(&mut values);
        let scale = (2.0 / values.len() as f64).sqrt();
        values.iter_mut().for_each(|value| *value *= scale);
        values[0] /= 2_f64.sqrt();
        values
    }

    /// The covariance of the weights of these columns, in a fit that left this residual.
    pub(super) fn covariance(&self, columns: &[&[f64]], residual: &[f64]) -> Covariance {
        let normal = Normal::new(&products(columns, columns));
        let size = columns.len();
        let mut basis: Vec<Vec<f64>> = (0..size)
            .map(|index| {
                let mut column = vec![0.0; residual.len()];
                add_combination(&mut column, &normal.unwhiten(&unit(index, index + 1)), columns);
                self.of(&column)
            })
            .collect();
        // The fit has taken this share of the noise at each frequency out of the residual.
        let leverage = |at: usize| basis.iter().map(|column| column[at].powi(2)).sum::<f64>();
        let left: Vec<f64> = (0..residual.len()).map(|at| (1.0 - leverage(at)).max(0.0)).collect();
        let deviations: Vec<f64> =
            spectrum(&self.of(residual), &left).into_iter().map(f64::sqrt).collect();
        for column in &mut basis {
            column.iter_mut().zip(&deviations).for_each(|(value, deviation)| *value *= deviation);
        }
        let basis: Vec<&[f64]> = basis.iter().map(Vec::as_slice).collect();
        Covariance { normal, filling: products(&basis, &basis) }
    }

    /// The fall in the sum of squares from one residual to another, over the noise's power at the
    /// frequencies where they differ. By chance it is about the number of parameters added.
    fn improvement(&self, before: &[f64], after: &[f64]) -> f64 {
        let (change, noise) = (self.of(&difference(before, after)), self.of(after));
        let total = energy(&change);
        let left: Vec<f64> = change.iter().map(|value| 1.0 - value * value / total).collect();
        let powers = spectrum(&noise, &left).into_iter().zip(left);
        let power: f64 = powers.map(|(power, left)| power * (1.0 - left)).sum();
        (energy(before) - energy(after)) / power
    }

    /// Whether so many more parameters have made a fit better than chance would.
    ///
    /// Two tests must agree. That of [`Self::improvement`] is fooled by a drift, whose power at the
    /// lowest frequencies the fit has taken. The likelihood ratio, with each residual taken for an
    /// autoregression, is fooled by slow noise that is hidden under white noise.
    pub(super) fn is_better(&self, before: &[f64], after: &[f64], parameters: usize) -> bool {
        // Least squares is not the likeliest fit under such noise, so both vary more than χ² does.
        let rare = 2.0 * rare(parameters, (before.len() as f64).cbrt());
        let is_likelier =
            is_beyond_drift(before, after) || surprise(before, None) - surprise(after, None) > rare;
        is_exact(before, after) || is_likelier && self.improvement(before, after) > rare
    }

    /// Whether an input explains a `series` beyond chance, where its model's response is `cause`.
    ///
    /// A model that is right for slow changes may still add fast ones to the residual. So Granger's
    /// test, which lets the response count at each lag as it will, may stand in for the ratio.
    pub(super) fn is_caused(
        &self,
        [before, after]: [&[f64]; 2],
        shape: &Shape,
        [series, cause]: [&[f64]; 2],
    ) -> bool {
        let (alone, parameters) =
            (LazyCell::new(|| surprise(series, None)), shape.structure.parameters());
        // Any shorter dead time would have done as well.
        let trials = 2.0 + shape.dead_time();
        let is_foretold = is_beyond_drift(before, after)
            || *alone - surprise(after, None) > rare(3 * parameters, trials)
            || *alone - surprise(series, Some(cause)) > rare(2 * parameters + CAUSES, trials);
        is_exact(before, after)
            || is_foretold && self.improvement(before, after) > rare(2 * parameters, trials)
    }
}

/// A model that is fitted to a random walk leaves a tenth of its variance or more.
fn is_beyond_drift(before: &[f64], after: &[f64]) -> bool {
    energy(after) < 0.07 * energy(before)
}

/// With next to no noise, a smooth signal foretells itself as well as any model does.
fn is_exact(before: &[f64], after: &[f64]) -> bool {
    energy(after) < 1e-4 * energy(before)
}

/// A value that χ² seldom passes, even as the greatest of so many trials.
fn rare(freedom: usize, trials: f64) -> f64 {
    let freedom = freedom as f64;
    freedom + 3.0 * (2.0 * freedom).sqrt() + 3.0 * trials.ln()
}

/// Twice the negative log-likelihood of a series that is foretold from its own past, a trend, and
/// any `cause` with its past.
fn surprise(series: &[f64], cause: Option<&[f64]>) -> f64 {
    let order = (series.len() / 30).clamp(1, 10);
    let count = series.len() - order;
    let (ones, trend): (Vec<f64>, Vec<f64>) =
        (0..count).map(|row| (1.0, row as f64 - count as f64 / 2.0)).unzip();
    let mut columns = vec![&ones[..], &trend[..]];
    columns.extend((0..order).map(|first| &series[first..first + count]));
    columns.extend(cause.iter().flat_map(|cause| cause.windows(count).rev().take(CAUSES)));
    // The degrees of freedom that the fullest such regression leaves.
    let freedom = count.saturating_sub(order + 2 + CAUSES.min(order + 1)) as f64;
    freedom * Regression::new(&columns, &series[order..]).squares().ln()
}

/// The noise's variance at each frequency, from a residual that has kept the shares `left` of it.
fn spectrum(residual: &[f64], left: &[f64]) -> Vec<f64> {
    let running = |values: &mut dyn Iterator<Item = f64>| {
        // Summed from the top, where the least power is.
        let mut sums = vec![0.0];
        values.for_each(|value| sums.push(sums[sums.len() - 1] + value));
        sums.reverse();
        sums
    };
    let squares = running(&mut residual.iter().rev().map(|value| value * value));
    let shares = running(&mut left.iter().rev().copied());
    let mean = |at: usize, reach: usize| {
        let (low, high) = (at.saturating_sub(reach), (at + reach + 1).min(residual.len()));
        (squares[low] - squares[high]).max(0.0) / (shares[low] - shares[high]).max(0.05)
    };
    // The wide mean is steady, and the narrow one follows a spectrum that rises towards zero.
    (0..residual.len()).map(|at| mean(at, 12 + at / 4).max(mean(at, 2 + at / 4))).collect()
}

pub(super) struct Covariance {
    normal: Normal,
    filling: Matrix,
}

impl Covariance {
    /// Of a function of the weights that has these derivatives, each with its weight's index.
    pub(super) fn standard_error(&self, derivatives: &[(usize, f64)]) -> f64 {
        let mut gradient = vec![0.0; self.filling.nrows()];
        derivatives.iter().for_each(|&(index, slope)| gradient[index] += slope);
        let whitened = nalgebra::DVector::from_vec(self.normal.whiten(&gradient));
        whitened.dot(&(&self.filling * &whitened)).max(0.0).sqrt()
    }
}
