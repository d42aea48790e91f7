//! Logs, whose rows are placed by their times.

use firveil::io::{Column, Log, SignalFile};

use crate::sample;

const HOLE: f64 = f64::NAN;

fn columns(names: &[&str]) -> Vec<Column> {
    names.iter().map(|name| name.parse().unwrap()).collect()
}

fn log(text: &str) -> firveil::Result<Log> {
    Log::from_file(&SignalFile::from_reader(text.as_bytes(), "log", None)?, &[])
}

/// Compares as text, since a hole is not equal to itself.
#[track_caller]
fn assert_log(text: &str, expected: &[f64], step_seconds: Option<f64>) {
    let log = log(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert_eq!(log.step_seconds(), step_seconds, "{text}");
    assert_eq!(format!("{:?}", log.into_channels()), format!("{:?}", [expected]), "{text}");
}

/// The number of rows that no hole touches. Each must obey the plant of the sample logs.
#[track_caller]
fn rows_that_obey(probe: &[f64], response: &[f64]) -> usize {
    let misses =
        probe.windows(3).zip(&response[2..]).map(|(u, y)| u[2] + 0.5 * u[1] - 0.2 * u[0] - y);
    misses.filter(|miss| !miss.is_nan()).inspect(|miss| assert!(miss.abs() < 1e-9)).count()
}

#[test]
fn missing_rows_are_holes_and_rows_are_put_in_order() {
    for (name, was_reordered) in [("missing-rows.csv", false), ("newest-first.csv", true)] {
        let log = Log::read(sample(name), &columns(&["u", "y"])).unwrap();
        assert_eq!((log.rate(), log.was_reordered()), (Some(100), was_reordered));
        let channels = log.into_channels();
        assert_eq!(channels[0].len(), 40);
        assert_eq!(channels[0].iter().any(|value| value.is_nan()), !was_reordered);
        assert!(rows_that_obey(&channels[0], &channels[1]) >= 26);
    }
    assert_log("t,y\n3,4.5\n0,1\n1,\n5,NaN\n6,7", &[1.0, HOLE, HOLE, 4.5, HOLE, HOLE, 7.0], None);
}

#[test]
fn two_logs_are_paired_by_their_times() {
    let read = |name| Log::read(sample(name), &[]).unwrap();
    let (mut probe, mut response) = (read("start-u.csv"), read("start-y.csv"));
    assert!(probe.align(&mut response).unwrap().unwrap() < 1e-9);
    let [probe, response] = [probe, response].map(|log| log.into_channels().concat());
    assert_eq!(probe.len(), response.len());
    assert!(response[0].is_nan() && probe.last().unwrap().is_nan());
    assert_eq!(rows_that_obey(&probe, &response), probe.len() - 3);

    let error = read("step-2s.csv").align(&mut read("step-4s.csv")).unwrap_err().to_string();
    assert!(error.contains("every 2 s") && error.contains("every 4 s"), "{error}");

    let seconds = || log("t (s),u\n0,1\n1,2\n2,3").unwrap();
    let align = |text| seconds().align(&mut log(text).unwrap());
    assert_eq!(align("t (ms),y\n250,1\n1250,2").unwrap(), Some(0.25));
    assert_eq!(align("1\n2").unwrap(), None);
    assert!(align("t (s),y\n3,1\n4,2").unwrap_err().to_string().contains("no time in common"));
}

#[test]
fn times_may_be_dates() {
    for stamps in [
        ["2024-02-29 23:59:58", "2024-03-01 00:00:00", "2024-03-01 00:00:04"],
        ["2023-12-31T23:59:58.5Z", "2024-01-01T00:00:00.5Z", "2024-01-01T01:00:04.5+01:00"],
        ["31.01.2024,23:59:58", "01.02.2024,00:00:00", "01.02.2024,00:00:04"],
        ["01/02/2024 23:59:58", "02/02/2024 00:00:00", "02/02/2024 00:00:04"],
        ["2/1/24 11:59:58 PM", "2/2/24 12:00:00 AM", "2/2/24 12:00:04 AM"],
        ["31-Jan-2024 23:59:58", "01-Feb-2024 00:00:00", "01-Feb-2024 00:00:04"],
        ["31 Jan 2024 23:59:58", "1 Feb 2024 00:00:00", "1 Feb 2024 00:00:04"],
        ["23:59:58", "00:00:00", "00:00:04"],
    ] {
        let [a, b, c] = stamps;
        assert_log(&format!("{a},1.5\n{b},2\n{c},3"), &[1.5, 2.0, HOLE, 3.0], Some(2.0));
    }
    assert_log("day,y\n2024-02-28,1\n2024-02-29,2\n2024-03-01,3", &[1.0, 2.0, 3.0], Some(86_400.0));
}

#[test]
fn other_ways_to_keep_time() {
    assert_log("date,y\n45356.5,1\n45357,2\n45358,3", &[1.0, 2.0, HOLE, 3.0], Some(43_200.0));
    assert_log("t\ty\n0\t1\n1\t\n2\t3", &[1.0, HOLE, 3.0], None);
    assert_log("y\tt\n1\t0\n\t1\n3\t2", &[1.0, HOLE, 3.0], None);

    let scope = |start| {
        log(&format!("X,CH1,Start,Increment,\nSequence,Volt,{start},0.5,\n0,1,\n1,2,\n2,3,"))
    };
    let (mut early, mut late) = (scope(-1).unwrap(), scope(0).unwrap());
    early.align(&mut late).unwrap();
    assert_eq!(format!("{:?}", late.into_channels()), "[[NaN, NaN, 1.0, 2.0, 3.0]]");
}

#[test]
fn rounded_times_keep_their_rate_across_a_hole() {
    let rows = (0..20_000).filter(|row| !(500..503).contains(row));
    let rows: String = rows.map(|row| format!("{:.6},0.5\n", row as f64 / 44_100.0)).collect();
    let log = log(&format!("time (s),y\n{rows}")).unwrap();
    assert_eq!(log.rate(), Some(44_100));
    let samples = log.into_channels().concat();
    let holes: Vec<usize> = (0..samples.len()).filter(|&row| samples[row].is_nan()).collect();
    assert_eq!((samples.len(), holes), (20_000, vec![500, 501, 502]));
}

#[test]
fn times_that_fit_no_grid_are_refused() {
    let two_steps =
        (0..40).map(|row| format!("{},0.5\n", if row < 20 { 2 * row } else { 4 * row - 40 }));
    for (rows, phrases) in [
        ("0,1\n1,2\n1,3\n2,4.5", ["line 3 and line 4", "same time"]),
        ("0,1\n1,2\n2,3\n1e12,4.5", ["line 4 and line 5", "nearly all holes"]),
        ("-1e308,1\n1e308,2.5", ["line 2 and line 3", "apart"]),
        ("0,1\n2,2\n4,3\n7,4\n9,5\n11,6\n17,7.5", ["3 s apart", "steps of 2 s"]),
        (&two_steps.collect::<String>(), ["two steps, 2 s", "4 s"]),
        ("10:00:00,1\n10:61:00,2.5", ["line 3", "cannot be read"]),
    ] {
        let error = log(&format!("time (s),y\n{rows}")).unwrap_err().to_string();
        assert!(phrases.iter().all(|phrase| error.contains(phrase)), "{error}");
    }
}
