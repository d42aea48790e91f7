//! Reading a table as a log: finding its clock, and placing its rows by their times.

use std::sync::Arc;

use super::clock::{self, Candidate};
use super::heading::{self, Role};
use super::missing::Readings;
use super::timeline::{Timeline, median_gap};
use super::times::Times;
use super::{Table, signal};
use crate::io::log::{Clock, LogOptions};
use crate::io::pairing::merge;
use crate::io::problem::{Problem, Reading, check_size, refuse};
use crate::io::select::samples::Samples;
use crate::step::DAY;
use crate::{Cells, ErrorKind, LogReport};

const IN_FILE_ORDER: &str = "--time none takes the rows in the file's order";

pub fn read(table: &Table, chosen: &[usize], options: &LogOptions) -> Reading<Samples> {
    let clocks = clock::candidates(table, chosen, options)?;
    if chosen.is_empty() {
        let all = clock::candidates(table, &[], &LogOptions::default()).unwrap_or_default();
        let mut known = signal::clocks(table, &clocks);
        known.extend(signal::clocks(table, &all));
        // Beside one other column, a clock's name is enough, though its rows be shuffled.
        let named = clocks.first().filter(|it| it.role <= Role::Counter && !it.has_stamps());
        known.extend(named.filter(|_| table.numeric().count() == 2).map(|it| it.columns[0]));
        return read(table, &[signal::only_signal(table, &known, false)?], options);
    }
    let own = |column: usize| clock::own(table, &clocks, column);
    let key = |&column: &usize| own(column).map(|clock| clock.columns[0]);
    let part = |chosen: &[usize]| {
        let Some(own) = own(chosen[0]) else { return read_part(table, chosen, &clocks, options) };
        // That each signal has such a column beside it is sign enough.
        let own = Candidate { role: own.role.min(Role::Likely), ..own.clone() };
        read_part(table, chosen, &[own], options)
    };
    merge(chosen.chunk_by(|a, b| key(a) == key(b)).map(part).collect::<Reading<_>>()?)
}

/// Columns that share a clock, which is the first of `clocks` that serves.
fn read_part(
    table: &Table,
    chosen: &[usize],
    clocks: &[Candidate],
    options: &LogOptions,
) -> Reading<Samples> {
    let mut report = LogReport { rows: table.height(), ..LogReport::default() };
    (report.layout.width, report.layout.headings) = (table.width(), table.headings().to_vec());
    let mut channels = Vec::new();
    for &column in chosen {
        let readings = Readings::of(table, column, &options.missing)?;
        channels.push(readings.values);
        report.warnings.extend(readings.warnings);
    }
    let is_empty = |row: usize| channels.iter().all(|channel| channel[row].is_nan());
    let placed = find_clock(table, clocks, &is_empty, &mut report)?;
    if placed.is_none()
        && options.time == Clock::Auto
        && let Some(column) = clock::unread(table).filter(|_| table.height() > 1)
        && clocks.iter().all(|clock| !clock.columns.contains(&column))
    {
        report.warnings.push(format!(
            "{} looks like a clock but cannot be read, so the rows are taken in the file's order: \
             give its pattern with --time-format, or add --time none",
            table.describe(column)
        ));
    }

    report.missing_values = channels.iter().flatten().filter(|value| value.is_nan()).count();
    if let Some(Placed { timeline, places, .. }) = &placed {
        check_size(timeline.times.len() as u64, chosen.len())?;
        // A row that was left out has no reading at all.
        report.missing_values -= report.left_out * chosen.len();
        for channel in &mut channels {
            let mut on_timeline = vec![f64::NAN; timeline.times.len()];
            places.iter().for_each(|&(row, place)| on_timeline[place] = channel[row]);
            *channel = on_timeline;
        }
    }
    let traced = |(row, place): (usize, usize)| (table.line(row), place as u32);
    let rows: Arc<[_]> = match &placed {
        Some(placed) => placed.places.iter().copied().map(traced).collect(),
        None => (0..table.height()).map(|row| traced((row, row))).collect(),
    };
    let timeline = placed.map(|placed| placed.timeline);
    let name = |&it: &usize| heading::name(table.heading(it)).unwrap_or_else(|| table.describe(it));
    report.step = timeline.as_ref().and_then(Timeline::measured_step);
    Ok(Samples {
        step: report.step,
        names: chosen.iter().map(name).collect(),
        cells: chosen
            .iter()
            .map(|&it| Some(Cells { column: it + 1, rows: rows.clone() }))
            .collect(),
        timeline,
        has_holes: true,
        reports: Vec::from_iter((table.width() > 1 || report.is_notable()).then_some(report)),
        ..Samples::new(channels, chosen.iter().map(|&column| table.describe(column)).collect())
    })
}

/// The table's rows on a timeline.
struct Placed {
    timeline: Timeline,
    /// Each row that was not left out, and its place, in the table's order.
    places: Vec<(usize, usize)>,
    reordered: usize,
    repeated: usize,
}

/// Why a column gives no timeline.
struct Misfit {
    problem: Problem,
    /// Whether it is only that rows share a time, so that a finer clock may tell them apart.
    is_coarse: bool,
}

/// Tries each clock in turn. `None` leaves the rows in the file's order.
fn find_clock(
    table: &Table,
    clocks: &[Candidate],
    is_empty: &dyn Fn(usize) -> bool,
    report: &mut LogReport,
) -> Reading<Option<Placed>> {
    let (mut refusal, mut doubt): (Option<Misfit>, _) = (None, None);
    for clock in clocks.iter().filter(|_| table.height() > 1) {
        // A counter cannot tell that rows are missing, so it stands in only for a coarse clock.
        if refusal.as_ref().is_some_and(|misfit| clock.role >= Role::Counter && !misfit.is_coarse) {
            break;
        }
        let (name, readings) = (clock.describe(table), clock.readings(table));
        let times = &readings[0];
        let is_one_way = clock::moves_one_way(&times.values);
        let is_guessed = clock.role >= Role::Hint;
        if is_guessed && !clock::is_regular(&times.values) {
            continue;
        } else if is_guessed && median_gap(&times.values) < Some(0.0) {
            let choice = format!(
                "give --time {} if it is the clock, or else --time none",
                clock.columns[0] + 1
            );
            if clock.role == Role::Hint {
                refuse!(
                    Ambiguous,
                    "{name} falls evenly, so it may be a clock with the newest row first, or a signal: {choice}"
                );
            }
            doubt = doubt
                .or(Some(format!("{name} falls evenly, and is not taken for a clock: {choice}")));
            continue;
        }
        let misfit = match place(table, times, is_empty) {
            // Any few whole numbers can be sorted onto some grid.
            Ok(placed)
                if clock.role == Role::Time
                    || is_one_way
                    || 2 * placed.places.len() > placed.timeline.times.len() =>
            {
                if is_guessed && placed.reordered > 0 {
                    doubt = doubt.or(Some(unused(&name, "it starts again or jumps back")));
                    continue;
                }
                report.warnings.extend(refusal.map(|it| {
                    format!(
                        "{name} is the clock, since {}",
                        it.problem.text.split(": ").next().unwrap_or_default()
                    )
                }));
                report.warnings.extend(rival(table, &readings, &placed, is_empty));
                describe(report, &placed, name, times);
                report.layout.clock.clone_from(&clock.columns);
                return Ok(Some(Placed {
                    timeline: Timeline { is_guessed, ..placed.timeline },
                    ..placed
                }));
            }
            Ok(_) => None,
            Err(misfit) => Some(misfit),
        };
        let is_constant = times.values.iter().all(|&time| time == times.values[0]);
        match clock.role {
            Role::Time if !is_constant => refusal = refusal.or(misfit),
            Role::Likely if is_one_way => refusal = refusal.or(misfit),
            Role::Counter if !is_one_way => {}
            _ => doubt = doubt.or(Some(unused(&name, "it does not move one way in regular steps"))),
        }
    }
    if let Some(Misfit { problem, .. }) = refusal {
        return Err(Problem {
            text: format!("{}. {IN_FILE_ORDER}", problem.text).into(),
            ..problem
        });
    }
    report.warnings.extend(doubt);
    Ok(None)
}

fn unused(name: &str, reason: &str) -> String {
    format!(
        "{name} looks like a clock, but {reason}, so the rows are taken in the file's order: \
         name the clock with --time, or add --time none"
    )
}

fn describe(report: &mut LogReport, placed: &Placed, name: String, times: &Times) {
    (report.clock, report.time_format) = (Some(name), Some(times.format.clone()));
    (report.reordered, report.repeated) = (placed.reordered, placed.repeated);
    report.layout.numbers = times.numbers;
    report.layout.tick = (!times.scale.is_in_seconds).then_some(placed.timeline.step);
    report.left_out = report.rows - placed.places.len();
    report.absent = placed.timeline.times.len() - (placed.places.len() - placed.repeated);
    if times.scale.fold.is_some() {
        report
            .remarks
            .push("the hour that comes twice when summer time ends was kept twice".into());
    }
}

/// A warning if the dates can be read in another way that also gives a regular log, as the first
/// days of a month may be the first of each month.
fn rival(
    table: &Table,
    readings: &[Times],
    taken: &Placed,
    is_empty: &dyn Fn(usize) -> bool,
) -> Option<String> {
    readings[1..].iter().filter(|other| clock::is_regular(&other.values) || table.height() <= 12).find_map(|other| {
        let Timeline { step, times, .. } = place(table, other, is_empty).ok()?.timeline;
        let is_rival = times.len() <= taken.timeline.times.len() && step > 2.0 * taken.timeline.step && step < 360.0 * DAY;
        is_rival.then(|| {
            let [ours, theirs] = [taken.timeline.step, step].map(|step| (step / DAY).round());
            format!(
                "the dates are read as {}, with a step of {ours} d. As {} the step is {theirs} d: choose with --time-format",
                readings[0].format, other.format
            )
        })
    })
}

/// A row with no reading may be an event between two samples, which is left out if it must be.
fn place(table: &Table, times: &Times, is_empty: &dyn Fn(usize) -> bool) -> Result<Placed, Misfit> {
    let all = || 0..table.height();
    if let Some(row) = all().find(|&row| !times.values[row].is_finite() && !is_empty(row)) {
        let text = format!(
            "{}: the time cannot be read: mend it, or give its pattern with --time-format",
            table.locate(row)
        );
        return Err(Misfit {
            problem: Problem { kind: ErrorKind::Malformed, text: text.into() },
            is_coarse: false,
        });
    }
    let timed = || all().filter(|&row| times.values[row].is_finite());
    place_rows(table, times, timed().collect()).or_else(|misfit| match timed().any(is_empty) {
        true => place_rows(table, times, timed().filter(|&row| !is_empty(row)).collect()),
        false => Err(misfit),
    })
}

fn place_rows(table: &Table, times: &Times, rows: Vec<usize>) -> Result<Placed, Misfit> {
    let time = |row: usize| times.values[row];
    let mut sorted = rows.clone();
    sorted.sort_by(|&a, &b| time(a).total_cmp(&time(b)));
    let mut distinct: Vec<usize> = Vec::with_capacity(rows.len());
    let mut indices = vec![0; table.height()];
    for &row in &sorted {
        match distinct.last() {
            Some(&last) if time(last) == time(row) && table.repeats(last, row) => {}
            Some(&last) if time(last) == time(row) => {
                let text = format!(
                    "{} and {} have the same time and other values: write the times with more digits",
                    table.locate(last),
                    table.locate(row)
                );
                let problem = Problem { kind: ErrorKind::Malformed, text: text.into() };
                return Err(Misfit { problem, is_coarse: true });
            }
            _ => distinct.push(row),
        }
        indices[row] = distinct.len() - 1;
    }
    if distinct.len() < 2 {
        let problem = Problem::new(
            ErrorKind::Malformed,
            "it has readings at one time only: give a longer log",
        );
        return Err(Misfit { problem, is_coarse: true });
    }
    let rising: Vec<f64> = distinct.iter().map(|&row| time(row)).collect();
    let (timeline, places) =
        Timeline::fit(&rising, times.scale, &|index| table.locate(distinct[index]))
            .map_err(|problem| Misfit { problem, is_coarse: false })?;
    let mut in_file_order = distinct.clone();
    in_file_order.sort_unstable();
    Ok(Placed {
        timeline,
        places: rows.iter().map(|&row| (row, places[indices[row]])).collect(),
        reordered: distinct.iter().zip(in_file_order).filter(|&(&row, other)| row != other).count(),
        repeated: rows.len() - distinct.len(),
    })
}
