//! Test signals, and the mathematics written the slow and obvious way.

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

/// A plant with no symmetry.
pub const PLANT: [f64; 5] = [0.9, -0.5, 0.3, 0.2, -0.05];
pub const NOISE: [f64; 3] = [0.3, 0.2, -0.1];

pub fn white(seed: u64, length: usize) -> Vec<f64> {
    let mut random = StdRng::seed_from_u64(seed);
    (0..length).map(|_| random.sample(StandardNormal)).collect()
}

/// White noise through one pole.
pub fn low_pass(seed: u64, length: usize, pole: f64) -> Vec<f64> {
    let step = |last: &mut f64, drive| {
        *last = pole * *last + drive;
        Some(*last)
    };
    white(seed, length).into_iter().scan(0.0, step).collect()
}

/// As long as the signal, from rest.
pub fn convolve(taps: &[f64], signal: &[f64]) -> Vec<f64> {
    let mut output = vec![0.0; signal.len()];
    for (lag, tap) in taps.iter().enumerate().take(signal.len()) {
        output[lag..].iter_mut().zip(signal).for_each(|(sum, sample)| *sum += tap * sample);
    }
    output
}

pub fn interleave(channels: &[Vec<f64>]) -> Vec<f64> {
    (0..channels[0].len()).flat_map(|at| channels.iter().map(move |channel| channel[at])).collect()
}

pub fn channel(samples: &[f64], index: usize, channels: usize) -> Vec<f64> {
    samples.iter().skip(index).step_by(channels).copied().collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn power(signal: &[f64]) -> f64 {
    dot(signal, signal) / signal.len() as f64
}

/// The correlation of two signals in standard deviations, if they are white and independent.
pub fn z_score(a: &[f64], b: &[f64]) -> f64 {
    (dot(a, b) / (power(a) * power(b) * a.len() as f64).sqrt()).abs()
}

/// The power of the difference over that of `expected`, in decibels.
#[track_caller]
pub fn residual_db(actual: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(actual.len(), expected.len());
    let difference: Vec<f64> = actual.iter().zip(expected).map(|(a, b)| a - b).collect();
    10.0 * (power(&difference) / power(expected)).log10()
}

/// The paper's Tr(P_h) = Tr(C (LLᵀ + σ²I) Cᵀ), with C = (RᵀR)⁻¹Rᵀ.
pub fn dense_trace(probe: &[f64], length: usize, noise: &[f64], sensor_variance: f64) -> f64 {
    let rows = probe.len();
    let r = DMatrix::from_fn(rows, length, |t, k| t.checked_sub(k).map_or(0.0, |at| probe[at]));
    let tap =
        |t: usize, j: usize| (t + noise.len() - 1).checked_sub(j).and_then(|at| noise.get(at));
    let l =
        DMatrix::from_fn(rows, rows + noise.len() - 1, |t, j| tap(t, j).copied().unwrap_or(0.0));
    let c = (r.transpose() * &r).try_inverse().unwrap() * r.transpose();
    (&c * l).norm_squared() + sensor_variance * c.norm_squared()
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual / expected - 1.0).abs() <= tolerance, "{actual} is not {expected}");
}

#[track_caller]
pub fn assert_same(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (at, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!((actual - expected).abs() <= tolerance, "at {at}, {actual} is not {expected}");
    }
}
