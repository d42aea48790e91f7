//! An outsider's fits to evenly spaced rows, which share nothing with the library's.

use nalgebra::{DMatrix, DVector};

/// A gain, and the rows that a step response takes to reach 63% of it.
pub type Finding = [f64; 2];

/// The weights of the columns, and the sum of the squares that are left.
pub fn least_squares(columns: &[Vec<f64>], target: &[f64]) -> (Vec<f64>, f64) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let size = columns.len();
    let gram = DMatrix::from_fn(size, size, |i, j| {
        dot(&columns[i], &columns[j]) * if i == j { 1.0 + 1e-12 } else { 1.0 }
    });
    let products = DVector::from_fn(size, |i, _| dot(&columns[i], target));
    let weights = gram.lu().solve(&products).unwrap_or(DVector::zeros(size));
    (weights.as_slice().to_vec(), dot(target, target) - weights.dot(&products))
}

/// One pole at unit gain, from a rest at the first input. Each input shows from the next row on.
pub fn lag(input: &[f64], time_constant: f64) -> Vec<f64> {
    let (pole, mut state) = ((-time_constant.recip()).exp(), input[0]);
    let next = |value: &f64| {
        let now = state;
        state = pole * state + (1.0 - pole) * value;
        now
    };
    input.iter().map(next).collect()
}

/// Where a function with one minimum between the bounds has it.
pub fn minimum([mut low, mut high]: [f64; 2], cost: impl Fn(f64) -> f64) -> f64 {
    let inner = |from: f64, to: f64| from + 0.618_034 * (to - from);
    let at = |point: f64| (point, cost(point));
    let (mut left, mut right) = (at(inner(high, low)), at(inner(low, high)));
    for _ in 0..16 {
        if left.1 < right.1 {
            (high, right) = (right.0, left);
            left = at(inner(high, low));
        } else {
            (low, left) = (left.0, right);
            right = at(inner(low, high));
        }
    }
    (low + high) / 2.0
}

/// A first-order model with dead time, by its output error. `scale` is near its time constant.
pub fn output_error(input: &[f64], output: &[f64], scale: f64) -> Finding {
    let fit = |time_constant: f64, delay: f64| {
        let (response, whole) = (lag(input, time_constant), delay.floor());
        let at = |row: f64| response[(row.max(0.0) as usize).min(input.len() - 1)];
        let delayed = (0..input.len())
            .map(|row| row as f64 - whole)
            .map(|row| at(row) + (delay - whole) * (at(row - 1.0) - at(row)));
        least_squares(&[delayed.collect(), vec![1.0; input.len()]], output)
    };
    let best = |delay| minimum([-1.0, 1.0], |it| fit(scale * it.exp(), delay).1).exp() * scale;
    let delay = minimum([-1.0, 0.3 * scale], |delay| fit(best(delay), delay).1);
    [fit(best(delay), delay).0[0], best(delay) + delay]
}

/// A difference equation with so many past inputs and outputs, by least squares.
pub fn arx(input: &[f64], output: &[f64], order: usize) -> Finding {
    let centred = |values: &[f64]| values.iter().map(|value| value - values[0]).collect::<Vec<_>>();
    let (input, output, rows) = (centred(input), centred(output), input.len());
    let past = |values: &[f64], back: usize| [&vec![0.0; back], &values[..rows - back]].concat();
    let mut columns: Vec<Vec<f64>> = (1..=order).map(|back| past(&output, back)).collect();
    columns.extend((0..order).map(|back| past(&input, back)).chain([vec![1.0; rows]]));
    let weights = least_squares(&columns, &output).0;
    let (own, forced) = weights[..2 * order].split_at(order);
    let gain = forced.iter().sum::<f64>() / (1.0 - own.iter().sum::<f64>());
    let mut step: Vec<f64> = Vec::new();
    for row in 0..rows {
        let echo: f64 = own.iter().zip(step.iter().rev()).map(|(a, b)| a * b).sum();
        step.push(echo + forced.iter().take(row + 1).sum::<f64>());
    }
    [gain, rise_time(&step, gain)]
}

pub fn rise_time(step: &[f64], gain: f64) -> f64 {
    let level = 1.0 - (-1f64).exp();
    let row = step.iter().position(|value| value / gain > level).unwrap_or(step.len() - 1).max(1);
    row as f64 - (step[row] - level * gain) / (step[row] - step[row - 1])
}

/// The time constant of a free decay towards any level, and the root mean square of what is left.
pub fn decay(readings: &[f64], scale: f64) -> [f64; 2] {
    let shifted: Vec<f64> = readings.iter().map(|value| value - readings[0]).collect();
    let cost = |log: f64| {
        let mode = (0..readings.len()).map(|row| (-(row as f64) / (scale * log.exp())).exp());
        least_squares(&[mode.collect(), vec![1.0; readings.len()]], &shifted).1
    };
    let best = minimum([-1.0, 1.0], cost);
    [scale * best.exp(), (cost(best).max(0.0) / readings.len() as f64).sqrt()]
}
