//! The program, run as people and scripts run it.

mod arguments;
mod audit;
mod decoy;
mod demo;
mod design;
mod docs;
mod dp;
mod evaluate;
mod expected;
mod feeds;
mod identify;
mod leaks;
mod logs;
mod models;
mod outputs;
mod pipelines;
mod plots;
mod protect;
mod real;
mod records;
mod shell;
mod show;
mod signals;
mod verdict;
mod workspace;

use serde_json::Value;

/// The setting of the paper's first example, on the files that every workspace holds.
const EXAMPLE: &str = "--probe probe200.txt --plant plant.txt --sensor-variance 1";

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list")).iter().map(number).collect()
}

/// `tolerance` is relative.
#[track_caller]
fn assert_close(value: &Value, expected: f64, tolerance: f64) {
    let error = (number(value) - expected).abs();
    assert!(error <= tolerance * expected.abs(), "{value} should be {expected}");
}

/// `tolerance` is absolute.
#[track_caller]
fn assert_taps(taps: &[f64], expected: &[f64], tolerance: f64) {
    let close = taps.iter().zip(expected).all(|(tap, wanted)| (tap - wanted).abs() <= tolerance);
    assert!(close && taps.len() == expected.len(), "{taps:?} should be {expected:?}");
}

/// Line breaks and runs of spaces count as one space, so that wrapping does not matter.
#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    let flowing = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in phrases {
        assert!(flowing.contains(phrase), "\"{phrase}\" is missing from:\n{text}");
    }
}
