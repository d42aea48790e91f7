//! Simulated processes, by a dense matrix exponential that shares nothing with the library's.

use firveil::model::ProcessModel;
use firveil::{Dataset, Series};
use nalgebra::{DMatrix, DVector};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// The response to inputs that are held from each of `times`, after a long rest at `earlier`.
pub fn respond(model: &ProcessModel, times: &[f64], inputs: &[f64], earlier: f64) -> Vec<f64> {
    // The denominator, in ascending powers of s.
    let mut factors: Vec<Vec<f64>> = model.lags().iter().map(|&lag| vec![1.0, lag]).collect();
    factors.extend(model.resonance().map(|pair| {
        vec![1.0, 2.0 * pair.damping * pair.time_constant, pair.time_constant.powi(2)]
    }));
    let denominator = factors.iter().fold(vec![1.0], |all, factor| {
        let mut product = vec![0.0; all.len() + factor.len() - 1];
        for (i, a) in all.iter().enumerate() {
            factor.iter().enumerate().for_each(|(j, b)| product[i + j] += a * b);
        }
        product
    });
    // The output and its derivatives, and then the input.
    let order = denominator.len() - 1;
    let system = DMatrix::from_fn(order + 1, order + 1, |i, j| match i + 1 {
        row if row < order => f64::from(j == row),
        row if row == order && j < order => -denominator[j] / denominator[order],
        row if row == order => 1.0 / denominator[order],
        _ => 0.0,
    });
    let mut known: Vec<(f64, DMatrix<f64>)> = Vec::new();
    let mut advance = |state: &mut DVector<f64>, interval: f64| {
        if !known.iter().any(|(it, _)| (it - interval).abs() < 1e-11) {
            known.insert(0, (interval, (&system * interval).exp()));
            known.truncate(3);
        }
        *state = &known.iter().find(|(it, _)| (it - interval).abs() < 1e-11).unwrap().1 * &*state;
    };
    let mut state = DVector::zeros(order + 1);
    (state[0], state[order]) = (earlier, earlier);
    let (mut now, mut next) = (times[0] + model.dead_time().min(0.0), 0);
    let reading = |&time: &f64| {
        while next < times.len() && times[next] + model.dead_time() <= time {
            advance(&mut state, times[next] + model.dead_time() - now);
            (now, state[order]) = (times[next] + model.dead_time(), inputs[next]);
            next += 1;
        }
        advance(&mut state, time - now);
        now = time;
        model.gain() * (state[0] + model.zero().unwrap_or(0.0) * (&system * &state)[0])
    };
    times.iter().map(reading).collect()
}

/// The same for rows that are one unit apart, after a rest at the first input.
pub fn respond_evenly(model: &ProcessModel, inputs: &[f64]) -> Vec<f64> {
    respond(model, &even_times(inputs.len()), inputs, inputs[0])
}

pub fn even_times(rows: usize) -> Vec<f64> {
    (0..rows).map(|row| row as f64).collect()
}

/// A level between −1 and 1 that is drawn anew every `hold` rows on average.
pub fn levels(hold: f64, rows: usize, seed: u64) -> Vec<f64> {
    let mut rng = StdRng::seed_from_u64(seed ^ 0x5eed_0000);
    let mut level = rng.random_range(-1.0..1.0);
    let next = |_| {
        if rng.random_bool(hold.recip()) {
            level = rng.random_range(-1.0..1.0);
        }
        level
    };
    (0..rows).map(next).collect()
}

pub fn log(input: &[f64], output: &[f64]) -> Dataset {
    Dataset::new(vec![Series::new("valve", input)], vec![Series::new("level", output)]).unwrap()
}

/// The log of real data of this name, with its columns counting from 1.
pub fn real_log(name: &str, from: &[usize], to: &[usize]) -> Dataset {
    use firveil::io::{Column, SignalFile};
    let folder = std::env::var("FIRVEIL_REAL_DATA").expect("FIRVEIL_REAL_DATA names the folder");
    let file = SignalFile::open(format!("{folder}/sysid/{name}"), None).unwrap();
    let [from, to] =
        [from, to].map(|it| it.iter().map(|&it| Column::Number(it)).collect::<Vec<_>>());
    Dataset::from_file(&file, &from, &to).unwrap()
}
