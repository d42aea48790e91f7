//! Levenberg and Marquardt's descent to the nearest minimum, within bounds.
//!
//! The crates that offer it have no bounds, on which minima often lie here, and factor the whole
//! Jacobian where a few products serve.

use super::projection::Projection;
use super::rows::Rows;
use super::shape::DEAD_TIME;
use crate::dsp::vector::{dot, energy, peak};
use crate::numeric::linalg::{Matrix, with_ridge};
use crate::numeric::regression::Normal;

const ITERATIONS: usize = 60;
/// The longest step, in each value's own unit.
const REACH: f64 = 1.5;

/// What is still to gain when a descent ends, as a share of one reading's squared error.
#[derive(Clone, Copy)]
pub(super) struct Tolerance(f64);

impl Tolerance {
    pub(super) const ROUGH: Self = Self(3e-2);
    pub(super) const FINE: Self = Self(1e-4);
}

pub(super) fn descend(rows: &Rows, mut best: Projection, tolerance: Tolerance) -> Projection {
    let (free, exact) = (best.free(), 1e-20 * energy(&rows.readings));
    let (mut damping, mut idle) = (1e-5, 0);
    for _ in 0..ITERATIONS {
        let enough = tolerance.0 * best.cost / rows.readings.len() as f64 + exact;
        let (curvature, gradient) = best.normal_equations(rows);
        // A value that presses against its bound stays there.
        let unit = |(&(input, index), slope): (&(usize, usize), &f64)| {
            let shape = &best.shapes[input];
            let ([low, high], value) = (shape.bounds(index, rows), shape.values[index]);
            let is_held = if *slope < 0.0 { value <= low } else { value >= high };
            if is_held { 0.0 } else { shape.unit(index) }
        };
        let units: Vec<f64> = free.iter().zip(&gradient).map(unit).collect();
        let size = free.len();
        let curvature = Matrix::from_fn(size, size, |i, j| curvature[(i, j)] * units[i] * units[j]);
        let gradient: Vec<f64> = gradient.iter().zip(&units).map(|(a, b)| a * b).collect();
        let scale = curvature.diagonal().max();
        // The step for the least damping, from this one on, that keeps it within reach.
        let step_for = |least: f64| {
            (0..60).map(|power| least * 4_f64.powi(power)).find_map(|damping| {
                let damped = with_ridge(curvature.clone(), damping * scale);
                let step = Normal::new(&damped).solve(&gradient);
                (peak(&step) <= REACH).then_some((damping, step))
            })
        };
        if !step_for(1e-13).is_some_and(|(_, step)| dot(&step, &gradient) > enough) {
            break;
        }
        let better = (0..10).find_map(|_| {
            let (used, step) = step_for(damping)?;
            let mut shapes = best.shapes.clone();
            for ((&(input, index), step), unit) in free.iter().zip(step).zip(&units) {
                shapes[input].values[index] += step * unit;
            }
            let trial = Projection::new(rows, shapes.iter().map(|it| it.bounded(rows)).collect());
            let is_better = trial.cost < best.cost;
            damping = if is_better { (used / 10.0).max(1e-13) } else { (used * 10.0).max(1e-9) };
            is_better.then_some(trial)
        });
        let Some(better) = better else { break };
        idle = if best.cost - better.cost < enough { idle + 1 } else { 0 };
        best = better;
        if idle == 3 {
            break;
        }
    }
    best
}

/// A response that leaves rest with a slope makes a kink in the cost at each whole dead time, and
/// there can be a minimum on either side of one, or on it. So each side is searched alone.
pub(super) fn cross_kinks(rows: &Rows, mut best: Projection) -> Projection {
    for input in 0..best.shapes.len() {
        let structure = best.shapes[input].structure;
        if !structure.dead_time || structure.poles > 1 + usize::from(structure.zero) {
            continue;
        }
        let (mut kink, mut sides) = (best.shapes[input].dead_time().round(), vec![-1.0, 1.0]);
        for _ in 0..20 {
            let Some(side) = sides.pop() else { break };
            let cell = [kink.min(kink + side).max(-1.0), kink.max(kink + side)];
            let mut shapes = best.shapes.clone();
            if !(cell[0]..=cell[1]).contains(&shapes[input].dead_time()) {
                shapes[input].values[DEAD_TIME] = (kink + side / 4.0).max(-1.0);
            }
            shapes[input].cell = Some(cell);
            let mut trial = descend(rows, Projection::new(rows, shapes), Tolerance::FINE);
            trial.shapes[input].cell = None;
            if trial.cost < best.cost {
                if trial.shapes[input].dead_time() == kink + side {
                    (kink, sides) = (kink + side, vec![side]);
                }
                best = trial;
            }
        }
    }
    best
}
