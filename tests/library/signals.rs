//! Test signals, and small helpers.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use firveil::Taps;
use firveil::dsp::Convolver;
use firveil::io::Signal;
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub const PAPER_PLANT: [f64; 10] =
    [0.0, 1.0, 0.7, 0.46, 0.295, 0.1873, 0.1184, 0.0747, 0.0471, 0.0297];

/// Unit Gaussian noise through 1/(1 − pole·q⁻¹), from rest.
pub fn coloured(pole: f64, length: usize, seed: u64) -> Vec<f64> {
    let (mut rng, mut state) = (StdRng::seed_from_u64(seed), 0.0);
    let next = |_| {
        state = pole * state + rng.sample::<f64, _>(StandardNormal);
        state
    };
    (0..length).map(next).collect()
}

pub fn white(length: usize, seed: u64) -> Vec<f64> {
    coloured(0.0, length, seed)
}

/// Direct convolution from rest, as long as the input.
pub fn filtered(taps: &[f64], input: &[f64]) -> Vec<f64> {
    (0..input.len())
        .map(|t| taps.iter().zip(input[..=t].iter().rev()).map(|(h, r)| h * r).sum())
        .collect()
}

/// The same by the streaming convolver, for long filters. It shares no code with the solver.
pub fn filtered_fast(filter: &[f64], input: &[f64]) -> Vec<f64> {
    let mut output = input.to_vec();
    Convolver::new(&taps(filter), 1).unwrap().process(&mut output);
    output
}

/// Noise that decays by 40 dB, as a room's response does, with unit energy.
pub fn room(length: usize, seed: u64) -> Vec<f64> {
    let decay = |(t, tap): (usize, &f64)| tap * 0.01_f64.powf(t as f64 / length as f64);
    let taps: Vec<f64> = white(length, seed).iter().enumerate().map(decay).collect();
    scaled(&taps, energy(&taps).sqrt().recip())
}

/// A logarithmic sweep between two frequencies in cycles per sample, faded in and out.
pub fn sweep([low, high]: [f64; 2], length: usize) -> Vec<f64> {
    let growth = (high / low).ln() / length as f64;
    let sample = |t: usize| {
        let fade = (20.0 * t.min(length - 1 - t) as f64 / length as f64).min(1.0);
        (TAU * low / growth * (growth * t as f64).exp_m1()).sin() * (TAU / 4.0 * fade).sin().powi(2)
    };
    (0..length).map(sample).collect()
}

pub fn interleaved(channels: &[Vec<f64>]) -> Vec<f64> {
    (0..channels[0].len()).flat_map(|t| channels.iter().map(move |channel| channel[t])).collect()
}

pub fn sum(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

pub fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

pub fn energy(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    energy(&sum(a, &scaled(b, -1.0))).sqrt()
}

pub fn taps(values: &[f64]) -> Taps {
    Taps::new(values).unwrap()
}

#[track_caller]
pub fn assert_close(got: f64, expected: f64, tolerance: f64) {
    assert!(
        (got - expected).abs() <= tolerance * expected.abs(),
        "{got} is not within {tolerance} of {expected}"
    );
}

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::default()
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

pub fn real(name: &str) -> Signal {
    let folder = std::env::var("FIRVEIL_REAL_DATA")
        .expect("FIRVEIL_REAL_DATA names the folder of recordings");
    Signal::read(format!("{folder}/{name}"), None).unwrap()
}

pub fn speech() -> Vec<f64> {
    real("probe/speech_librivox_44k1_s16_mono.wav").into_channels().remove(0)
}
