//! Files as people really save them give the right numbers, or an error that says why not.

#[cfg(feature = "more-formats")]
mod archives;
mod arrays;
mod audio;
mod clocks;
mod exports;
mod faults;
mod filters;
mod kinds;
mod limits;
mod logs;
#[cfg(feature = "more-formats")]
mod lossy;
mod real;
mod resample;
mod robustness;
mod tables;
mod text;
mod writing;

use firveil::io::{Column, Signal};
use proptest::test_runner::{Config, RngSeed};

/// Settings under which a property test draws the same cases on every run, and leaves no file.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// Reads `content`. An empty `column` is no choice.
fn read(content: impl AsRef<[u8]>, column: &str) -> firveil::Result<Signal> {
    let column: Option<Column> = (!column.is_empty()).then(|| column.parse().unwrap());
    Signal::from_reader(content.as_ref(), "sample", column.as_ref())
}

#[track_caller]
fn assert_column(content: impl AsRef<[u8]>, column: &str, expected: &[f64]) {
    let shown = content.as_ref().escape_ascii();
    match read(&content, column) {
        Ok(signal) => assert_eq!(signal.channels(), [expected], "{shown}"),
        Err(error) => panic!("{shown}: {error}"),
    }
}

#[track_caller]
fn assert_reads(content: impl AsRef<[u8]>, expected: &[f64]) {
    assert_column(content, "", expected);
}

#[track_caller]
fn assert_column_refused(content: impl AsRef<[u8]>, column: &str, phrases: &[&str]) {
    let shown = content.as_ref().escape_ascii();
    let message = match read(&content, column) {
        Ok(signal) => panic!("{shown} was read as {:?}", signal.channels()),
        Err(error) => error.to_string(),
    };
    assert!(message.starts_with("sample: "), "{shown}: {message}");
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{shown}: {message}");
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, phrases: &[&str]) {
    assert_column_refused(content, "", phrases);
}

#[track_caller]
fn rate(content: impl AsRef<[u8]>) -> Option<u32> {
    read(content, "").unwrap().rate()
}

/// The content of a file in `samples`.
fn sample_bytes(name: &str) -> Vec<u8> {
    std::fs::read(sample(name)).unwrap()
}

/// The path of a file in `samples`.
fn sample(name: &str) -> String {
    format!("{}/tests/files/samples/{name}", env!("CARGO_MANIFEST_DIR"))
}
