//! From a search's coordinates to a model with standard errors, by the delta method.

use super::evidence::Covariance;
use super::projection::Projection;
use super::shape::{DEAD_TIME, PRODUCT, SLOWEST, SUM, THIRD};
use crate::Result;
use crate::model::{ProcessModel, Resonance, StandardErrors};

/// What a unit of the search is worth in the log.
#[derive(Clone, Copy)]
pub(super) struct Units {
    pub(super) gain: f64,
    pub(super) time: f64,
}

pub(super) fn model(fit: &Projection, input: usize, units: Units) -> Result<ProcessModel> {
    let (shape, weights) = (&fit.shapes[input], &fit.weights[fit.first_weight(input)..]);
    let (lags, resonance) = shape.poles();
    let zero = shape.structure.zero.then(|| weights[1] / weights[0] * units.time);
    let mut model = ProcessModel::checked(
        weights[0] * units.gain,
        lags.iter().map(|lag| lag * units.time).collect(),
        resonance.map(|it| Resonance { time_constant: it.time_constant * units.time, ..it }),
        zero.map(|zero| if zero.is_finite() { zero } else { 0.0 }),
        shape.dead_time() * units.time,
    )?;
    model.has_dead_time = shape.structure.dead_time;
    Ok(model)
}

/// The uncertainty of one input's model. The covariance is of the weights, and then of the values
/// that were searched.
pub(super) struct Uncertainty<'a> {
    pub(super) fit: &'a Projection,
    pub(super) covariance: &'a Covariance,
    pub(super) input: usize,
    pub(super) units: Units,
}

/// A function's derivatives, each with its index in the covariance.
type Gradient = Vec<(usize, f64)>;

impl Uncertainty<'_> {
    /// With its standard errors.
    pub(super) fn model(&self) -> Result<ProcessModel> {
        let mut model = model(self.fit, self.input, self.units)?;
        model.standard_errors = Some(self.standard_errors());
        Ok(model)
    }

    fn standard_errors(&self) -> StandardErrors {
        let Self { fit, units, .. } = self;
        let (shape, gain) = (&fit.shapes[self.input], fit.first_weight(self.input));
        let time = |gradient: &[(usize, f64)]| self.error(gradient) * units.time;
        let zero = || {
            let (weight, slope) = (fit.weights[gain], fit.weights[gain + 1]);
            time(&[(gain, -slope / (weight * weight)), (gain + 1, weight.recip())])
        };
        let damping = |pair: Resonance| self.error(&[(self.index(PRODUCT), pair.damping / 2.0)]);
        StandardErrors {
            gain: self.error(&[(gain, 1.0)]) * units.gain,
            time_constants: self.time_constants().iter().map(|(_, slopes)| time(slopes)).collect(),
            dead_time: match shape.structure.dead_time {
                true => time(&[(self.index(DEAD_TIME), 1.0)]),
                false => 0.0,
            },
            zero: shape.structure.zero.then(zero),
            damping: shape.poles().1.map(damping),
        }
    }

    /// The gain over the slowest time constant, and its standard error, if the log shows that ratio
    /// and not its two parts.
    pub(super) fn lone_ratio(&self, span: f64) -> Option<[f64; 2]> {
        let (index, (lag, slopes)) =
            (self.fit.first_weight(self.input), self.time_constants().swap_remove(0));
        let gain = self.fit.weights[index];
        let mut gradient: Gradient = slopes.iter().map(|&(at, slope)| (at, -slope / lag)).collect();
        gradient.push((index, gain.recip()));
        let (of_ratio, of_gain) = (self.error(&gradient), self.error(&[(index, gain.recip())]));
        let ratio = gain * self.units.gain / (lag * self.units.time);
        (lag > SLOWEST / 10.0 * span || of_gain > 0.15 && of_ratio < of_gain / 2.0)
            .then_some([ratio, ratio.abs() * of_ratio])
    }

    /// Each with its gradient, the slowest first.
    fn time_constants(&self) -> Vec<(f64, Gradient)> {
        let shape = &self.fit.shapes[self.input];
        let ((lags, resonance), sum) = (shape.poles(), self.index(SUM));
        let mut all = if let Some(Resonance { time_constant: time, .. }) = resonance {
            vec![(time, vec![(sum, time), (self.index(PRODUCT), time / 2.0)]); 2]
        } else if shape.structure.poles == 1 {
            vec![(lags[0], vec![(sum, lags[0])])]
        } else {
            // The two are a(1 ± √q)/2 with q = 1 − 4b. The root's slope has no bound where they
            // meet, so it is taken as that of the chord to two standard errors from there.
            let (product, b) = (self.index(PRODUCT), shape.values[PRODUCT].exp());
            let q = (1.0 - 4.0 * b).max(0.0) + self.error(&[(product, 2.0 * b)]).min(0.25);
            let slope = (lags[0] + lags[1]) * b / q.sqrt().max(1e-150);
            [(lags[0], -slope), (lags[1], slope)]
                .map(|(lag, slope)| (lag, vec![(sum, lag), (product, slope)]))
                .to_vec()
        };
        if shape.structure.poles == 3 {
            let third = lags[lags.len() - 1];
            all.push((third, vec![(self.index(THIRD), third)]));
        }
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        all
    }

    fn index(&self, value: usize) -> usize {
        let position = self.fit.free().iter().position(|&free| free == (self.input, value));
        self.fit.weights.len() + position.expect("the structure has this value")
    }

    /// It stays finite, for JSON.
    fn error(&self, gradient: &[(usize, f64)]) -> f64 {
        self.covariance.standard_error(gradient).min(1e30)
    }
}
