//! Differential privacy, through the public API.

mod budget;
mod calibration;
mod crash;
mod design_file;
mod distribution;
#[cfg(unix)]
mod fork;
mod ledger;
mod noise;

use std::path::{Path, PathBuf};

use firveil::dsp::{Entropy, Format, Sample};
use firveil::privacy::{Calibration, Mechanism, PrivateDesign, PrivateNoise, Probe};
use proptest::test_runner::{Config, RngSeed};

const MECHANISMS: [Mechanism; 2] = [Mechanism::Laplace, Mechanism::Gaussian];

/// Settings under which a property test draws the same cases on every run, and leaves no file.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

fn probe200() -> Vec<f64> {
    let text = std::fs::read_to_string(fixture("expected/probe200.txt")).unwrap();
    text.lines().map(|line| line.trim().parse().unwrap()).collect()
}

/// A probe of this many samples at a peak of 1.
fn ones(samples: u64) -> Probe<'static> {
    Probe::Bounded { samples, peak: 1.0 }
}

/// A design with Δ = 0.1 and, if it is Gaussian, δ = 1e-5.
fn design(mechanism: Mechanism, epsilon: f64, probe: Probe) -> PrivateDesign {
    match mechanism {
        Mechanism::Laplace => PrivateDesign::laplace(epsilon, 0.1, probe),
        _ => PrivateDesign::gaussian(epsilon, 1e-5, Calibration::Exact, 0.1, probe),
    }
    .unwrap()
}

fn seeded_noise(design: &PrivateDesign, seed: u64) -> PrivateNoise {
    PrivateNoise::new(design, Format::new(48_000, 1).unwrap(), &mut Entropy::seeded(seed)).unwrap()
}

fn with_noise<T: Sample>(design: &PrivateDesign, seed: u64, mut samples: Vec<T>) -> Vec<T> {
    seeded_noise(design, seed).add_to(&mut samples);
    samples
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual / expected - 1.0).abs() <= tolerance, "{actual} is not {expected}");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: firveil::Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} does not say {words:?}");
}
