//! Climbing to a maximum on the unit sphere, by L-BFGS with backtracking (Nocedal and Wright,
//! "Numerical Optimization", 7.2). A step costs one evaluation, and O(n) for each step remembered.

use std::collections::VecDeque;

use crate::Result;
use crate::dsp::vector::{add_multiple, dot, energy, scaled};
use crate::numeric::linalg::normalised;

/// Past steps that shape the next.
const MEMORY: usize = 40;
/// A gradient this small is the top.
const LEVEL: f64 = 1e-9;
/// Heights that differ by less than this may differ by rounding alone.
const ROUNDING: f64 = 1e-9;
/// Steps in a row that may gain no more than rounding.
const PATIENCE: usize = 30;

struct Point {
    position: Vec<f64>,
    height: f64,
    gradient: Vec<f64>,
}

/// Takes a unit vector, and gives a height of order 1 and its gradient, or `None` if the vector is
/// good enough.
type Function<'a> = &'a mut dyn FnMut(&[f64]) -> Result<Option<(f64, Vec<f64>)>>;

/// The highest unit vector found from `start`, in at most `evaluations` calls of `function`. That
/// is treated as a function of direction alone, so the search itself needs no constraint.
pub(super) fn maximise(
    start: Vec<f64>,
    evaluations: usize,
    function: Function<'_>,
) -> Result<Vec<f64>> {
    if evaluations < 2 {
        return Ok(start);
    }
    let mut evaluate = |position: &[f64]| -> Result<Option<Point>> {
        let unit = normalised(position);
        Ok(function(&unit)?.map(|(height, mut gradient)| {
            let radial = dot(&gradient, &unit);
            add_multiple(&mut gradient, -radial, &unit);
            Point {
                gradient: scaled(&gradient, 1.0 / energy(position).sqrt()),
                height,
                position: position.to_vec(),
            }
        }))
    };
    let Some(mut point) = evaluate(&start)? else { return Ok(start) };
    let mut history = VecDeque::new();
    let (mut direction, mut length, mut idle) = (next_direction(&point, &history), 1.0, 0);
    for _ in 1..evaluations {
        if energy(&point.gradient).sqrt() < LEVEL || length < 1e-6 || idle > PATIENCE {
            break;
        }
        let mut position = point.position.clone();
        add_multiple(&mut position, length, &direction);
        let Some(trial) = evaluate(&position)? else { return Ok(normalised(&position)) };
        let (gain, slope) = (trial.height - point.height, dot(&point.gradient, &direction));
        // Near the top, heights are lost in rounding but gradients are still good.
        let flatter = gain > -ROUNDING && dot(&trial.gradient, &direction).abs() < 0.9 * slope;
        if !(gain > 1e-4 * length * slope || flatter) {
            length /= 3.0;
            continue;
        }
        let (step, mut fall) = (scaled(&direction, length), point.gradient.clone());
        add_multiple(&mut fall, -1.0, &trial.gradient);
        if dot(&step, &fall) > 0.0 {
            history.push_front((step, fall));
            history.truncate(MEMORY);
        }
        idle = if gain > 1e-3 * ROUNDING { 0 } else { idle + 1 };
        point = trial;
        (direction, length) = (next_direction(&point, &history), 1.0);
    }
    Ok(normalised(&point.position))
}

/// The gradient times the inverse curvature that the past steps, latest first, have shown.
fn next_direction(point: &Point, history: &VecDeque<(Vec<f64>, Vec<f64>)>) -> Vec<f64> {
    let Some((step, fall)) = history.front() else {
        return scaled(&point.gradient, 0.2 / energy(&point.gradient).sqrt().max(0.2));
    };
    let mut direction = point.gradient.clone();
    let mut weights = Vec::new();
    for (step, fall) in history {
        weights.push(dot(step, &direction) / dot(step, fall));
        add_multiple(&mut direction, -weights[weights.len() - 1], fall);
    }
    direction = scaled(&direction, dot(step, fall) / energy(fall));
    for ((step, fall), weight) in history.iter().zip(weights).rev() {
        let correction = weight - dot(fall, &direction) / dot(step, fall);
        add_multiple(&mut direction, correction, step);
    }
    direction
}
