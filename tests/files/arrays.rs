//! NumPy arrays, and firveil's own JSON files.

use firveil::Taps;
use firveil::io::{Signal, write_plant};

use crate::{assert_column, assert_reads, assert_refused, rate};

const TAPS: [f64; 3] = [1.0, -0.5, 0.25];

pub fn npy(element: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{element}', 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub fn doubles(shape: &str, values: &[f64]) -> Vec<u8> {
    let data: Vec<u8> = values.iter().copied().flat_map(f64::to_le_bytes).collect();
    npy("<f8", "False", shape, &data)
}

#[test]
fn npy_elements() {
    let vector = |element, data: Vec<u8>| npy(element, "False", "(3,)", &data);
    assert_reads(vector(">f8", TAPS.map(f64::to_be_bytes).concat()), &TAPS);
    assert_reads(vector("<f4", TAPS.map(|tap| (tap as f32).to_le_bytes()).concat()), &TAPS);
    assert_reads(vector("<i2", [1, -2, 300].map(i16::to_le_bytes).concat()), &[1.0, -2.0, 300.0]);
    assert_reads(vector("|u1", vec![0, 1, 255]), &[0.0, 1.0, 255.0]);
    assert_refused(vector("<c8", vec![0; 24]), &["complex"]);
    assert_refused(vector("|O", vec![0; 24]), &["float64"]);
    assert_refused(doubles("(2,)", &[1.0, f64::NAN]), &["sample 1", "NaN"]);
}

#[test]
fn npy_shapes() {
    for shape in ["(3,)", "(3L,)", "(3, 1)", "(1, 3)", "(1, 1, 3)"] {
        assert_reads(doubles(shape, &TAPS), &TAPS);
    }
    assert_reads(doubles("()", &[0.5]), &[0.5]);
    assert_reads(doubles("(3, 2)", &[0.0, 1.0, 1.0, -0.5, 2.0, 0.25]), &TAPS);

    let data = [9, 8, 7, 6, 5, 4];
    assert_column(npy("|i1", "False", "(3, 2)", &data), "2", &[8.0, 6.0, 4.0]);
    assert_column(npy("|i1", "True", "(3, 2)", &data), "2", &[6.0, 5.0, 4.0]);
    assert_refused(npy("|i1", "False", "(3, 2)", &data), &["1, 2: choose one"]);
    assert_refused(doubles("(2, 2, 2)", &[0.0; 8]), &["3 dimensions"]);
    assert_refused(doubles("(0,)", &[]), &["empty"]);
    assert_refused(doubles("(0, 5)", &[]), &["empty"]);
}

#[test]
fn npy_of_the_wrong_length_is_refused() {
    assert_refused(doubles("(4,)", &TAPS), &["4 values", "holds 3", "truncated"]);
    assert_refused(doubles("(2,)", &TAPS), &["more data"]);
    assert_refused(&doubles("(3,)", &TAPS)[..20], &["truncated"]);
}

#[test]
fn a_written_plant_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plant.wav");
    let plant = Taps::new([0.1, 1.0 / 3.0, -2e-300]).unwrap().with_rate(Some(8000));
    write_plant(&path, &plant).unwrap();
    assert_eq!(Signal::read(&path, None).unwrap().into_taps().unwrap(), plant);
}

#[test]
fn json_objects() {
    let design =
        r#"{"format": "firveil-design", "version": 1, "taps": [1, -0.5, 0.25], "rate": 8}"#;
    assert_reads(design, &TAPS);
    assert_eq!(rate(design), Some(8));
    let utf16 =
        format!("\u{feff}{design}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert_reads(utf16, &TAPS);

    for end in 2..design.len() {
        assert_refused(&design[..end], &["JSON", "truncated"]);
    }
    assert_refused(design.replace("0.25", "NaN"), &["JSON", "line 1"]);
    assert_refused(design.replace("1, -0.5, 0.25", ""), &["empty"]);
    assert_refused(format!("// mine\n{design}"), &["line 2", "JSON"]);
    assert_refused(r#"{"b": [1, 2]}"#, &["no firveil design or plant"]);
}
