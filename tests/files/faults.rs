//! Logs in shapes that real tools write, and that were once misread. In each, `y` is `u` convolved
//! with [`PLANT`], from rest and with no noise, for 30 rows.

use firveil::identify::{Alignment, Attack, Identification, Warning};
use firveil::io::{Clock, Log, LogOptions, SignalFile};
use firveil::{Dataset, Step};

use crate::{assert_refused, read, sample, sample_bytes};

const PLANT: [f64; 3] = [1.0, 0.5, -0.2];

fn open(name: &str) -> SignalFile {
    SignalFile::open(sample(&format!("faults/{name}")), None).unwrap()
}

fn dataset(file: &SignalFile, [from, to]: [&str; 2]) -> firveil::Result<Dataset> {
    Dataset::from_file(file, &[from.parse().unwrap()], &[to.parse().unwrap()])
}

fn identify(dataset: &Dataset, length: usize) -> Identification {
    Identification::new(dataset, &Attack::new(length), Alignment::default(), &|_, _| {}).unwrap()
}

#[track_caller]
fn assert_plant(name: &str, dataset: &Dataset, rows: u64) {
    let found = identify(dataset, 3);
    let taps = found.plant().unwrap().channels().concat();
    assert!(taps.iter().zip(PLANT).all(|(a, b)| (a - b).abs() < 1e-12), "{name}: {taps:?}");
    assert_eq!(found.reports[0].samples, rows, "{name}");
    assert!(found.warnings.iter().all(|it| matches!(it, Warning::Holes(_))), "{name}");
}

/// A file, its columns, the rows that no hole touches, and its step in seconds, or 0.
type Case = (&'static str, [&'static str; 2], u64, f64);
const UY: [&str; 2] = ["u", "y"];

#[track_caller]
fn assert_cases(cases: &[Case]) {
    for &(name, columns, rows, step) in cases {
        let log = dataset(&open(name), columns).unwrap_or_else(|error| panic!("{error}"));
        assert_plant(name, &log, rows);
        assert_eq!(log.step().map_or(0.0, Step::seconds), step, "{name}");
        assert_eq!(log.warnings(), [""; 0]);
        // Each column on its own finds the same clock.
        let [u, y] = columns.map(|it| Log::from_file(&open(name), &[it.parse().unwrap()]).unwrap());
        assert_plant(name, &Dataset::from_logs(u, y).unwrap(), rows);
    }
}

#[test]
fn the_shape_of_a_table_is_found() {
    assert_cases(&[
        ("end-comma.csv", UY, 30, 0.0),
        ("labelled-rows.csv", ["2", "3"], 30, 0.0),
        ("row-names.csv", UY, 30, 0.0),
        ("serial-line.csv", UY, 30, 0.0),
        ("tag-names.csv", ["21FC004.OP", "21TI007.PV"], 30, 0.0),
        ("dash-units.csv", UY, 30, 0.0),
        ("long.csv", ["valve", "flow"], 30, 60.0),
    ]);
    assert_refused(sample_bytes("faults/end-comma.csv"), &["1 (u), 2 (y)", "choose one"]);
    assert_refused(sample_bytes("faults/long.csv"), &["valve, flow", "choose one"]);
    for (name, column) in [("end-comma.csv", "1"), ("labelled-rows.csv", "3"), ("long.csv", "flow")]
    {
        let signal = read(sample_bytes(&format!("faults/{name}")), column).unwrap();
        assert_eq!(signal.channels()[0].len(), 30, "{name}");
    }
}

#[test]
fn the_clock_is_found() {
    assert_cases(&[
        ("minutes.csv", UY, 30, 60.0),
        ("month-first.csv", UY, 30, 60.0),
        ("counter-first.csv", UY, 24, 1.0),
        ("temperature.csv", ["Q", "T"], 30, 0.0),
        ("own-times.csv", UY, 28, 0.0),
        ("year-first.csv", UY, 24, 86_400.0),
        ("from-to.csv", UY, 24, 900.0),
        ("zone-name.csv", UY, 24, 60.0),
        ("autumn.csv", UY, 30, 1800.0),
    ]);
    let [u, y] = ["zone-u.csv", "zone-y.csv"].map(|name| Log::from_file(&open(name), &[]).unwrap());
    assert_plant("zones", &Dataset::from_logs(u, y).unwrap(), 30);
}

#[test]
fn rows_and_values_that_are_no_samples_are_left_out() {
    assert_cases(&[
        ("repeated-rows.csv", UY, 30, 0.0),
        ("bad-value.csv", UY, 28, 60.0),
        ("event-row.csv", UY, 30, 600.0),
        ("no-times-nan.csv", UY, 29, 0.0),
    ]);
    let log = dataset(&open("sentinel.csv"), UY).unwrap();
    assert_plant("sentinel", &log, 28);
    assert!(log.warnings()[0].contains("-9999 in column 3"), "{:?}", log.warnings());
}

#[test]
fn rows_with_one_time_are_refused_with_the_flag_that_reads_them() {
    let error = dataset(&open("same-time.csv"), UY).unwrap_err().to_string();
    assert!(error.contains("line 2 and line 3") && error.contains("--time none"), "{error}");
    let mut options = LogOptions::default();
    options.time = Clock::None;
    assert_plant("same", &dataset(&open("same-time.csv").with_options(options), UY).unwrap(), 30);
}

#[test]
fn a_response_that_outlasts_the_taps_brings_a_warning() {
    let log = dataset(&open("short-length.csv"), UY).unwrap();
    assert_eq!(identify(&log, 6).warnings, [Warning::TooFewTaps]);
}

#[test]
fn one_letter_is_no_sign_of_a_frequency_response() {
    crate::assert_column("F,level\n1,0.5\n2,0.75\n4,0.25", "level", &[0.5, 0.75, 0.25]);
}

#[test]
#[cfg(feature = "more-formats")]
fn variables_and_sheets_have_the_same_clock() {
    assert_cases(&[
        ("temperature.mat", ["Q", "T"], 24, 0.0),
        ("matrix-column.mat", ["u", "x:1"], 24, 0.0),
        ("signals-in-rows.mat", ["run:2", "run:3"], 30, 0.0),
        ("iddata.mat", ["z.InputData", "z.OutputData"], 30, 2.0),
        ("version4.mat", UY, 30, 0.0),
        ("date-and-time.xlsx", UY, 24, 60.0),
    ]);
    assert!(dataset(&open("blank-row.xlsx"), UY).unwrap().warnings()[0].contains("empty row"));
    let file = sample_bytes("faults/version4.mat");
    assert_refused(&file[..file.len() - 1], &["inside y", "truncated"]);
}

#[test]
#[cfg(feature = "more-formats")]
fn only_the_stored_values_of_cells_are_taps() {
    for name in ["faults/part-name.xlsx", "faults/text-box.ods"] {
        crate::assert_reads(sample_bytes(name), &[1.0, 0.5, -0.25]);
    }
    assert_refused(sample_bytes("faults/formulas.xlsx"), &["line 3", "open the workbook"]);
}
