//! Which column is a log's clock, how its times are read, and what the user is told.

use firveil::io::{Clock, Log, LogOptions, SignalFile};
use firveil::{Dataset, Step};
use jiff::ToSpan;
use jiff::civil::{DateTime, date};
use proptest::prelude::*;

use crate::seeded;

fn file(text: &str) -> SignalFile {
    SignalFile::from_reader(text.as_bytes(), "log", None).unwrap()
}

fn read_with(text: &str, change: impl FnOnce(&mut LogOptions)) -> firveil::Result<Dataset> {
    let mut options = LogOptions::default();
    change(&mut options);
    Dataset::from_file(&file(text).with_options(options), &["y".parse().unwrap()], &[])
}

#[track_caller]
fn read(text: &str) -> Dataset {
    read_with(text, |_| {}).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn values(log: &Dataset) -> String {
    format!("{:?}", log.inputs()[0].values())
}

/// The step of each row that [`table`] has: the newest first, and 2 is absent.
const STEPS: [i32; 7] = [7, 6, 5, 4, 3, 1, 0];
const IN_ORDER: &str = "[0.5, 1.5, NaN, 3.5, 4.5, 5.5, 6.5, 7.5]";

fn table(heading: &str, time: impl Fn(i32) -> String) -> String {
    let rows = STEPS.map(|step| format!("{},{step}.5\n", time(step)));
    format!("{heading},y\n{}", rows.concat())
}

#[track_caller]
fn assert_timed(text: &str, seconds: f64) {
    let log = read(text);
    assert_eq!(
        (&*values(&log), log.step().map(Step::seconds)),
        (IN_ORDER, Some(seconds)),
        "{text}"
    );
    assert_eq!(log.warnings(), [""; 0], "{text}");
}

const PATTERNS: [&str; 25] = [
    "%Y-%m-%dt%H:%M:%S.1234567890z",
    "%m/%d/%Y %-H:%M %P",
    "%F %T utc",
    "%Y-%m-%dT%H:%M:%S.123456+05:30",
    "\"%b %d, %Y %I:%M %p\"",
    "\"%a, %d %b %Y %H:%M:%S GMT\"",
    "%a %b %e %H:%M:%S CET %Y",
    "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)",
    "%d %B %Y %H:%M",
    "%d/%b/%Y:%H:%M:%S -0700",
    "%Y%m%d_%H%M%S",
    "%Y%m%dT%H%M%SZ",
    "%Y%m%d%H%M",
    "%Y%m%d %H:%M",
    "%Y-%m-%d_%H-%M-%S",
    "%Y:%m:%d %H:%M:%S",
    "%d.%m.%Y %H.%M.%S",
    "%H:%M:%S %d/%m/%Y",
    "%H:%M:%S %d-%m-%Y",
    "[%Y-%m-%d %H:%M:%S]",
    "%Y-%m-%d %H:%M:%S +0000 UTC",
    "\"%Y-%m-%d %H:%M:%S,250\"",
    " %m/%d  %H:%M:%S",
    "%Y年%m月%d日 %H:%M",
    "%-m/%-d/%y %-I:%M:%S %p",
];

fn stamps(heading: &str, pattern: &str, start: DateTime) -> String {
    table(heading, |step| (start + (15 * step).minutes()).strftime(pattern).to_string())
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Each log runs over a midnight, and many over the end of a month or a year.
    #[test]
    fn stamps_are_read_however_they_are_written(year in 2020..2030_i16, month in 1..=12_i8, day in 0..40_i8) {
        let last = date(year, month, 1).last_of_month();
        let start = date(year, month, day.clamp(1, last.day())).at(23, 15, 0, 0);
        for pattern in PATTERNS {
            assert_timed(&stamps("when", pattern, start), 900.0);
        }
        for pattern in ["%F,%T", "%T,%d.%m.%Y", "%F 00:00:00,%R", "%F %T,00:15:00"] {
            assert_timed(&stamps("a,b", pattern, start), 900.0);
        }
    }
}

#[test]
fn times_with_no_date_and_numbers_with_a_unit() {
    assert_timed(
        &table("a", |step| format!("{} days {:02}:00:00", step / 4, step % 4 * 6)),
        21_600.0,
    );
    assert_timed(&table("a", |step| format!("{:02}:30.0", (57 + step) % 60)), 60.0);
    assert_timed(&table("time", |step| format!("{} sec", f64::from(step) / 2.0)), 0.5);
    assert_timed(&table("time", |step| format!("{:.8}", 45_691.0 + f64::from(step) / 96.0)), 900.0);
    assert_timed(&table("date,time", |step| format!("45691,{}", f64::from(step) / 8.0)), 10_800.0);
    for (heading, seconds) in [
        ("Time (h)", 7200.0),
        ("Elapsed Time (s)", 2.0),
        ("Zeit (s)", 2.0),
        ("millis", 0.002),
        ("t_min", 120.0),
    ] {
        assert_timed(&table(heading, |step| (2 * step).to_string()), seconds);
    }
    assert_timed(&table("epoch", |step| (1_738_573_200 + 5 * step).to_string()), 5.0);
    assert_timed(&table("ts", |step| format!("{}000", 1_738_573_200 + 5 * step)), 5.0);
    assert_timed(&table("a", |step| format!("3-Sept-2025 10:0{step}")), 60.0);
    assert_timed(
        &table("a", |step| {
            format!("{}0:00:0{}", if step < 3 { "-" } else { "" }, (step - 3).abs())
        }),
        1.0,
    );
    assert_eq!(values(&read("t mode y\n0 auto 1\n0.5 auto 2\n1.5 auto 3")), "[1.0, 2.0, NaN, 3.0]");
    let days = read("when,y\n 01/01  23:00:00,1\n 01/01  24:00:00,2\n 01/02  01:00:00,3.5");
    assert_eq!(days.times(), [0.0, 3600.0, 7200.0]);
    let spaced = read("d t p y\n1/2/25 11:30 AM 1\n1/2/25 12:00 PM 2\n1/2/25 1:00 PM 3.5");
    assert_eq!(values(&spaced), "[1.0, 2.0, NaN, 3.5]");
}

#[test]
fn a_day_that_does_not_exist_is_refused() {
    let error =
        read_with("time,y\n2025-02-27,1\n2025-02-28,2\n2025-02-31,3.5", |_| {}).unwrap_err();
    assert!(error.to_string().contains("line 4: the time cannot be read"), "{error}");
}

#[test]
fn a_signal_is_not_taken_for_the_clock() {
    for heading in ["T", "T (K)", "K", "n", "Cycle time (s)", "level", "hour"] {
        let log = read(&table(heading, |step| format!("{}.25", step * step * 7 % 11)));
        assert_eq!(
            (log.rows(), &log.reports()[0].clock, log.warnings().len()),
            (7, &None, 0),
            "{heading}"
        );
    }
    let units = read("force,y\nN,K\n3,1.5\n1,2\n2,3");
    assert_eq!((&*values(&units), units.inputs()[0].unit()), ("[1.5, 2.0, 3.0]", Some("K")));
}

#[test]
fn a_column_that_looks_like_a_clock_and_is_not_used_brings_a_warning() {
    for (text, phrase) in [
        (table("time", |step| format!("Mär 3 2025 10:0{step}")), "--time-format"),
        (table("rest", |step| step.to_string()), "--time 1"),
        (table("Elapsed (s)", |step| (step / 3).to_string()), "--time none"),
    ] {
        let log = read(&text);
        assert!(
            log.rows() == 7 && log.warnings().concat().contains(phrase),
            "{text}: {:?}",
            log.warnings()
        );
        assert!(read_with(&text, |it| it.time = Clock::None).unwrap().warnings().is_empty());
    }
}

#[test]
fn flags_overrule_the_guesses() {
    let falling = table("T", |step| step.to_string());
    let error = read_with(&falling, |_| {}).unwrap_err().to_string();
    assert!(error.contains("--time 1") && error.contains("--time none"), "{error}");
    let column = |it: &mut LogOptions| it.time = Clock::Column("T".parse().unwrap());
    assert_eq!(values(&read_with(&falling, column).unwrap()), IN_ORDER);
    assert!(
        read_with("t,y\n0,1\n1,2.5", |it| it.time = Clock::Column("x".parse().unwrap())).is_err()
    );

    let months = table("a", |step| format!("01/0{}/2025", step + 1));
    assert_eq!(read(&months).step().map(Step::seconds), Some(86_400.0));
    assert!(read(&months).warnings()[0].contains("As %d/%m/%Y the step is 30 d"));
    let format =
        |pattern: &'static str| move |it: &mut LogOptions| it.time_format = Some(pattern.into());
    assert_eq!(read_with(&months, format("%d/%m/%Y")).unwrap().times()[1], 31.0 * 86_400.0);
    assert!(read_with(&months, format("%H:%M")).unwrap_err().to_string().contains("--time-format"));
    let odd = table("a", |step| format!("day 034 of 2025 at 10h0{step} CET"));
    let odd = read_with(&odd, format("day %j of %Y at %Hh%M %Z")).unwrap();
    assert_eq!((&*values(&odd), odd.start()), (IN_ORDER, Some(1_738_573_200.0)));

    let marked = "t,y\n0,1\n1,-9999\n2,0\n3,2.5";
    let missing = |mark: &'static str| move |it: &mut LogOptions| it.missing.push(mark.into());
    assert_eq!(values(&read(marked)), "[1.0, NaN, 0.0, 2.5]");
    assert_eq!(values(&read_with(marked, missing("0.0")).unwrap()), "[1.0, -9999.0, NaN, 2.5]");
    assert!(read(&marked.replace("-9999", "32767")).warnings()[0].contains("--missing 32767"));
    assert_eq!(values(&read("y\n-900\n-999\n-950")), "[-900.0, -999.0, -950.0]");
}

#[test]
fn the_report_counts_every_row_and_each_is_traced_to_its_line() {
    let log = read(
        "Run 7\ntime (s),y,note\n20,3,\n0,1,\n0,1,\n4,,door\n10.5,Bad,\n40,5,\n50,6.5,\n60,7,",
    );
    assert_eq!(
        log.reports()[0].to_string(),
        "log: 8 rows, timed by column 1 (time (s)) in s, one every 10 s; 2 rows put in order of time; \
         1 repeated row counted once; 2 rows with no reading left out; 2 absent rows taken as holes; \
         2 lines of headings or comments skipped"
    );
    let jittered = read("time (s),y\n20.5,3\n0,1\n0,1\n10,Bad\n40,5.5");
    assert_eq!(jittered.times(), [0.0, 10.0, 20.5, 30.25, 40.0]);
    let cells = jittered.inputs()[0].cells().unwrap();
    assert_eq!((cells.column, &*cells.rows), (2, &[(2, 2), (3, 0), (4, 0), (5, 1), (6, 4)][..]));
}

#[test]
fn a_counter_stands_in_for_a_coarse_clock_but_not_for_a_broken_one() {
    let coarse = read("index,time,y\n0,10:00,1\n1,10:00,2\n2,10:01,3\n4,10:02,5.5");
    assert_eq!(values(&coarse), "[1.0, 2.0, 3.0, NaN, 5.5]");
    assert!(coarse.warnings()[0].contains("(index) is the clock"));
    assert!(read_with("index,time,y\n0,0,1\n1,2,2\n2,4,3\n3,7,5.5\n4,9,1", |_| {}).is_err());
}

#[test]
fn an_hour_that_was_exported_twice_is_not_the_end_of_summer_time() {
    let night = |times: &[(&str, u8)]| {
        let rows = times.iter().map(|(time, y)| format!("2025-10-26 {time},{y}.5\n"));
        read(&format!("time,y\n{}", rows.collect::<String>())).rows()
    };
    let rows = |again: u8| {
        [("01:30", 1), ("02:00", 2), ("02:30", 3), ("02:00", again), ("02:30", 3), ("03:00", 4)]
    };
    assert_eq!([night(&rows(2)), night(&rows(9))], [4, 6]);
    assert_eq!(night(&rows(9).into_iter().rev().collect::<Vec<_>>()), 6);
    let named = [("02:00 CEST", 1), ("02:30 CEST", 2), ("02:00 CET", 3), ("02:30 CET", 4)];
    assert_eq!(night(&named), 4);
}

#[test]
fn a_log_with_a_zone_is_not_paired_with_one_without_by_chance() {
    let log = |pattern: &str, hour| {
        let text = stamps("time", pattern, date(2025, 2, 3).at(hour, 0, 0, 0));
        Log::from_file(&file(&text), &[]).unwrap()
    };
    for zoned in [log("%F %T+01:00", 10), log("%FT%TZ", 9)] {
        let error = Dataset::from_logs(zoned, log("%F %T", 10)).unwrap_err().to_string();
        assert!(error.contains("UTC+1") && error.contains("UTC+0"), "{error}");
    }
    let far = Dataset::from_logs(log("%F %T", 10), log("%F %T-05:00", 10)).unwrap();
    assert!(far.rows() == 8 && far.warnings()[0].contains("taken to be in UTC-5"));
}

#[test]
fn other_dates_and_durations_do_not_hide_the_clock() {
    let stamp = |step: i32| format!("2025-02-0{}", step + 1);
    let duration = |step: i32| format!("00:0{}:00", step * step % 5);
    assert_timed(&table("batch,day", |step| format!("2024-01-05,{}", stamp(step))), 86_400.0);
    assert_timed(
        &table("day,took", |step| format!("{},{}", stamp(step), duration(step))),
        86_400.0,
    );
    assert_timed(&table("index,a", |step| format!("{},{}", 9 - step, 1_738_573_200 + step)), 1.0);
    let titled = table("when", |step| format!("Feb 03 2025 09:0{step}"));
    assert_timed(&format!("2025-02-04 10:00\n{titled}"), 60.0);
    assert_eq!(
        values(&read("u y at\n7 2.5 10:00:02\n3 1 10:00:01\n4 0 10:00:00")),
        "[0.0, 1.0, 2.5]"
    );
}

#[test]
fn variables_have_missing_values_as_columns_do_with_a_clock_or_without() {
    for others in ["", "t = [0 1 2 3]\n"] {
        for (y, column) in [("[1 -9999 0 2.5]", "y"), ("[1 7; -9999 3; 0 8; 2.5 1]", "y:1")] {
            let text = format!("{others}y = {y}");
            let read = |missing: &[&str]| {
                let mut options = LogOptions::default();
                options.missing = missing.iter().map(|mark| mark.to_string()).collect();
                Dataset::from_file(
                    &file(&text).with_options(options),
                    &[column.parse().unwrap()],
                    &[],
                )
                .unwrap()
            };
            assert_eq!(values(&read(&[])), "[1.0, NaN, 0.0, 2.5]", "{text}");
            assert!(read(&[]).warnings()[0].contains("-9999"), "{text}");
            assert_eq!(values(&read(&["0"])), "[1.0, -9999.0, NaN, 2.5]", "{text}");
        }
    }
}
