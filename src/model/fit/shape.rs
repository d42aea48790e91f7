//! The parameters of one model that the output does not depend on linearly.
//!
//! Two poles are searched as their sum a = τ₁ + τ₂ and b = τ₁τ₂/a². The output is smooth in these
//! where the poles meet, at b = 1/4, and beyond that they ring.

use super::rows::Rows;
use crate::model::dynamics::Dynamics;
use crate::model::{Resonance, Structure};

pub(super) const SUM: usize = 0;
pub(super) const PRODUCT: usize = 1;
pub(super) const THIRD: usize = 2;
pub(super) const DEAD_TIME: usize = 3;

/// A time constant of fewer steps leaves no trace in a log.
const FASTEST: f64 = 0.02;
/// With a time constant of this many times the log's length, a process just integrates.
pub(super) const SLOWEST: f64 = 1000.0;
/// The value of b at a damping of 0.005.
const LEAST_DAMPED: f64 = 1e4;

/// Times are in steps.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) structure: Structure,
    /// The logarithms of a, b and the third time constant, and the dead time.
    pub(super) values: [f64; 4],
    /// A range to which the dead time is kept.
    pub(super) cell: Option<[f64; 2]>,
}

impl Shape {
    /// The first two of `lags` make the pair, unless there is a resonance.
    pub(super) fn new(
        structure: Structure,
        lags: &[f64],
        resonance: Option<Resonance>,
        dead_time: f64,
    ) -> Self {
        let ([sum, product], rest) = match (resonance, lags) {
            (Some(Resonance { time_constant, damping }), rest) => {
                ([2.0 * damping * time_constant, (2.0 * damping).powi(-2)], rest)
            }
            (None, &[a, b, ref rest @ ..]) => ([a + b, a * b / (a + b).powi(2)], rest),
            (None, only) => ([only[0], 1.0], &[][..]),
        };
        let dead_time = if structure.dead_time { dead_time } else { 0.0 };
        let values = [sum.ln(), product.ln(), rest.first().map_or(0.0, |lag| lag.ln()), dead_time];
        Self { structure, values, cell: None }
    }

    /// The indices of the values that this structure has.
    pub(super) fn free(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.structure.poles).chain(self.structure.dead_time.then_some(DEAD_TIME))
    }

    pub(super) fn bounds(&self, index: usize, rows: &Rows) -> [f64; 2] {
        let span = rows.span();
        match index {
            DEAD_TIME => self.cell.unwrap_or([-1.0, span]),
            PRODUCT if self.structure.resonant => [1e-10, LEAST_DAMPED].map(f64::ln),
            PRODUCT => [1e-10, 0.25].map(f64::ln),
            _ => [FASTEST, rows.slowest * span].map(f64::ln),
        }
    }

    pub(super) fn bounded(mut self, rows: &Rows) -> Self {
        for index in self.free() {
            let [low, high] = self.bounds(index, rows);
            self.values[index] = self.values[index].max(low).min(high);
        }
        self
    }

    /// A change of this value that alters the response a good deal.
    pub(super) fn unit(&self, index: usize) -> f64 {
        let ringing = (self.values[PRODUCT] / 2.0).exp().max(1.0);
        if index == DEAD_TIME { 1.0 + 0.3 * self.values[SUM].exp() * ringing } else { 1.0 }
    }

    /// The real poles' time constants, with those of the pair first, and the pair if it rings.
    pub(super) fn poles(&self) -> (Vec<f64>, Option<Resonance>) {
        let [sum, product, third] = [SUM, PRODUCT, THIRD].map(|index| self.values[index].exp());
        let damping = 0.5 / product.sqrt();
        let (mut lags, resonance) = if self.structure.poles == 1 {
            (vec![sum], None)
        } else if damping < 1.0 - 1e-12 {
            (Vec::new(), Some(Resonance { time_constant: sum * product.sqrt(), damping }))
        } else {
            let slow = sum / 2.0 * (1.0 + (1.0 - 4.0 * product).max(0.0).sqrt());
            (vec![slow, sum * sum * product / slow], None)
        };
        lags.extend((self.structure.poles == 3).then_some(third));
        (lags, resonance)
    }

    pub(super) fn dynamics(&self) -> Dynamics {
        let (lags, resonance) = self.poles();
        Dynamics::new(&lags, resonance)
    }

    pub(super) fn dead_time(&self) -> f64 {
        self.values[DEAD_TIME]
    }

    /// With every time multiplied by `factor`, and the dead time then moved by `shift`.
    pub(super) fn stretched(mut self, factor: f64, shift: f64) -> Self {
        self.values[SUM] += factor.ln();
        self.values[THIRD] += factor.ln();
        if self.structure.dead_time {
            self.values[DEAD_TIME] = self.values[DEAD_TIME] * factor + shift;
        }
        self
    }
}
