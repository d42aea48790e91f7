//! Recursive filters in files, read as plants.

use firveil::io::{Column, PlantFile, SignalFile};
use firveil::{ErrorKind, Step};

use crate::arrays::doubles;

const SECTION: [f64; 6] = [1.0, 2.0, 0.5, 1.0, -0.5, 0.25];
/// The first taps of that section, by hand.
const TAPS: [f64; 4] = [1.0, 2.5, 1.5, 0.125];

fn plant(content: impl AsRef<[u8]>, column: &str) -> firveil::Result<PlantFile> {
    let column: Option<Column> = (!column.is_empty()).then(|| column.parse().unwrap());
    PlantFile::from_file(
        &SignalFile::from_reader(content.as_ref(), "sample", None)?,
        column.as_ref(),
    )
}

#[track_caller]
fn assert_starts(content: impl AsRef<[u8]>, column: &str, expected: &[f64]) {
    let shown = content.as_ref().escape_ascii();
    let taps = plant(&content, column).and_then(|plant| plant.taps(Step::from_rate(1)));
    let taps = taps.unwrap_or_else(|error| panic!("{shown}: {error}"));
    let got = &taps.channels()[0];
    let is_near = got.iter().zip(expected).all(|(got, tap)| (got - tap).abs() < 1e-12);
    assert!(is_near && got.len() >= expected.len(), "{shown}: {got:?}");
}

#[test]
fn every_certain_form_gives_the_response() {
    for text in [
        r#"{"b": [2, 4, 1], "a": [2, -1, 0.5], "note": "x"}"#,
        r#"{"sos": [[1, 2, 0.5, 1, -0.5, 0.25]]}"#,
        r#"{"num": [[[1, 2, 0.5]]], "den": [[[1, -0.5, 0.25]]], "dt": true}"#,
        "b = [1 2 0.5];\na = [1 -0.5 0.25];",
        "b: 1 2 0.5\na: 1 -0.5 0.25",
        "restype,iir\nfilttype,lpf\nb,1,2,0.5\na,1,-0.5,0.25",
        "Numerator:\n1\n2\n0.5\nDenominator:\n1\n-0.5\n0.25",
        "% Discrete-Time IIR Filter (real)\nSOS Matrix:\n4 8 2 1 -0.5 0.25\n\nScale Values:\n0.5\n0.5\n",
        "sos = [1 0 0 1 -0.5 0.25; 1 2 0.5 1 0 0]",
    ] {
        assert_starts(text, "", &TAPS);
    }
    assert_starts(doubles("(1, 6)", &SECTION), "sos", &TAPS);
    let twice = [SECTION, [1.0, -0.5, 0.25, 1.0, -0.5, 0.25]].concat();
    assert_starts(doubles("(2, 6)", &twice), "", &TAPS);
}

#[test]
#[cfg(feature = "more-formats")]
fn scipys_own_files_give_its_response() {
    // Of `butter(3, 0.2)`, by `lfilter`. The MAT-file has its sections as MATLAB keeps them.
    let expected = [0.018098933008, 0.086151679105, 0.184518256405, 0.245983139063];
    for name in ["butter-ba.npz", "butter-sos.mat"] {
        let taps = plant(crate::sample_bytes(name), "").unwrap().taps(None).unwrap();
        assert!(taps.channels()[0].iter().zip(expected).all(|(got, tap)| (got - tap).abs() < 1e-9));
        assert_eq!(taps.rate(), Some(8000));
    }
}

#[test]
fn a_shorter_num_is_a_delay_and_a_shorter_b_is_not() {
    assert_starts(r#"{"b": [1], "a": [1, -0.5]}"#, "", &[1.0, 0.5]);
    assert_starts(r#"{"num": [1], "den": [1, -0.5], "Ts": 2}"#, "", &[0.0, 1.0, 0.5]);
    assert_starts(
        r#"{"num": [1, 2], "den": [1, 0, 0], "Ts": 2, "delay": 2}"#,
        "",
        &[0.0, 0.0, 1.0, 2.0],
    );
    let step = plant(r#"{"num": [1], "den": [1, -0.5], "Ts": 2}"#, "").unwrap().step();
    assert_eq!(step.map(Step::seconds), Some(2.0));
}

#[test]
fn with_no_step_stability_tells_z_from_s_and_says_so() {
    let in_z = plant(r#"{"num": [1], "den": [1, -0.5]}"#, "").unwrap();
    assert!(!in_z.needs_step() && in_z.origin().warning.is_some());
    let lag = r#"{"num": [2], "den": [10, 1]}"#;
    assert!(plant(lag, "").unwrap().needs_step());
    assert_starts(lag, "", &[0.0, 2.0 * (1.0 - (-0.1_f64).exp())]);
    let either = plant(r#"{"num": [1, -1], "den": [1, 0.5]}"#, "").unwrap_err();
    assert_eq!(either.kind(), ErrorKind::Ambiguous);
}

#[test]
fn an_uncertain_form_shows_how_to_type_it() {
    for text in [
        "b0 = 1\nb1 = 2\na1 = -0.5",
        "biquad1,\nb0=1.0,\nb1=-1.9,\na1=1.9",
        "float b[3] = {1, 2, 1};\nfloat a[2] = {1.8, -0.81};",
    ] {
        assert!(plant(text, "").unwrap_err().to_string().contains("tf([b0 b1 b2]"), "{text}");
    }
}

#[test]
fn one_section_is_never_six_taps_in_silence() {
    let row = doubles("(1, 6)", &SECTION);
    assert!(plant(&row, "").unwrap_err().to_string().contains("sos="));
    assert_starts(&row, "1", &SECTION);
    assert!(plant("1 2 0.5 1 -0.5 0.25", "").unwrap().origin().warning.is_some());
    assert!(plant("1 2 0.5 0.9 -0.5 0.25", "").unwrap().origin().warning.is_none());
}
