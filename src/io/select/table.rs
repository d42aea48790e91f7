//! Taking signals from a table, and telling them from its column of times.

use super::samples::{Request, Samples};
use super::time::Clock;
use super::timeline::Timeline;
use super::{column, date, heading};
use crate::io::problem::{COMPLEX, NO_NUMBERS, Reading, check_size, refuse};

/// Columns, which count from 0 and are parsed only when they are needed.
pub trait Table {
    fn width(&self) -> usize;

    /// With `holes`, a value that is missing is NaN and not an error.
    fn column(&self, index: usize, holes: bool) -> Reading<Vec<f64>>;

    /// The lines of text above each column, or nothing.
    fn headings(&self) -> &[Vec<String>];

    /// The date and time of day of each row, if the table has them.
    fn stamps(&self) -> Option<Vec<String>> {
        None
    }

    /// False for a column of dates, of remarks or of nothing.
    fn is_numeric(&self, _index: usize) -> bool {
        true
    }

    /// Where a row is, for a message.
    fn locate(&self, row: usize) -> String {
        format!("row {}", row + 1)
    }
}

/// The chosen columns or, with no choice, the only one that is not time.
pub fn select(table: &dyn Table, request: Request) -> Reading<Samples> {
    refuse_frequency_response(table)?;
    let find = |choice| column::find(choice, table.width(), table.headings());
    let chosen = request.columns.iter().map(find).collect::<Reading<Vec<_>>>()?;
    let clock = named(table, heading::is_time);
    if request.by_time
        && let Some(samples) = place_by_time(table, &chosen, clock)?
    {
        return Ok(samples);
    }
    let chosen = if chosen.is_empty() { vec![only_signal(table, clock)?] } else { chosen };
    let channels = chosen.iter().map(|&index| table.column(index, false));
    let rate = clock.and_then(|index| {
        let unit = heading::time_unit(&table.headings()[index])?;
        Clock::fit(&table.column(index, false).ok()?).ok()?.rate(unit)
    });
    Ok(Samples::new(channels.collect::<Reading<_>>()?, describe(table, &chosen)).with_rate(rate))
}

fn only_signal(table: &dyn Table, clock: Option<usize>) -> Reading<usize> {
    let listed = || column::list(numeric(table), table.headings());
    let is_index = |index| -> Reading<bool> {
        let is_signal = |line: &str| heading::is_frequency(line) || heading::is_input(line);
        Ok(!is_headed(table, index, is_signal) && counts_evenly(&table.column(index, false)?))
    };
    let index = match (&*numeric(table).take(3).collect::<Vec<_>>(), clock) {
        _ if named(table, heading::is_imaginary).is_some() => return Err(COMPLEX),
        ([], _) => return Err(NO_NUMBERS),
        (&[only], Some(_)) if table.width() > 1 || is_index(only)? => {
            refuse!(Empty, "it has times and no values beside them: export it again")
        }
        (&[only], _) => only,
        (&[first, second], Some(clock)) => match Clock::fit(&table.column(clock, false)?) {
            Ok(_) => first + second - clock,
            Err(row) => refuse!(
                ChoiceNeeded,
                "{}: the times are not evenly spaced, so rows may be missing. \
                 To read one of columns {} regardless, choose one",
                table.locate(row),
                listed()
            ),
        },
        (&[first, second], None) if is_index(first)? => second,
        _ => refuse!(ChoiceNeeded, "it has several columns, {}: choose one", listed()),
    };
    refuse_decibels(table, index)
}

/// `None` for a table with no times, or with no choice among several signals.
fn place_by_time(
    table: &dyn Table,
    chosen: &[usize],
    clock: Option<usize>,
) -> Reading<Option<Samples>> {
    let stamps = table.stamps();
    let serials = if stamps.is_none() { serial_dates(table) } else { None };
    let clock = serials.or(clock).filter(|index| !chosen.contains(index));
    let (times, is_in_seconds) = match (stamps, clock) {
        (Some(stamps), _) => match date::seconds(&stamps) {
            Ok(times) => (times, true),
            Err(row) => {
                refuse!(Malformed, "{}: the time cannot be read: mend it", table.locate(row))
            }
        },
        (None, Some(index)) => {
            let unit = serials.map(|_| date::DAY.recip());
            let unit = unit.or(heading::time_unit(&table.headings()[index]));
            let times = table.column(index, false)?.into_iter();
            (times.map(|time| time / unit.unwrap_or(1.0)).collect(), unit.is_some())
        }
        (None, None) => return Ok(None),
    };
    let others: Vec<usize> = numeric(table).filter(|&index| Some(index) != clock).collect();
    let chosen = match (chosen, &*others) {
        _ if times.len() < 2 => return Ok(None),
        ([], &[only]) => &[refuse_decibels(table, only)?],
        ([], _) => return Ok(None),
        _ => chosen,
    };

    let (timeline, places) = Timeline::fit(&times, is_in_seconds, &|row| table.locate(row))?;
    check_size(timeline.length as u64, chosen.len())?;
    let mut channels = vec![vec![f64::NAN; timeline.length]; chosen.len()];
    for (channel, &index) in channels.iter_mut().zip(chosen) {
        for (&place, value) in places.iter().zip(table.column(index, true)?) {
            channel[place] = value;
        }
    }
    let samples = Samples::new(channels, describe(table, chosen)).with_rate(timeline.rate());
    Ok(Some(Samples { timeline: Some(timeline), was_reordered: !places.is_sorted(), ..samples }))
}

/// A column of dates that a spreadsheet wrote as days since 1900, from the 1950s on.
fn serial_dates(table: &dyn Table) -> Option<usize> {
    let index =
        named(table, heading::is_date).filter(|_| named(table, heading::is_time).is_none())?;
    table.column(index, false).ok()?.iter().all(|day| (2e4..8e4).contains(day)).then_some(index)
}

/// A log may record a frequency too, but not in its first column and always rising or falling.
fn refuse_frequency_response(table: &dyn Table) -> Reading<()> {
    if let Some(first) = numeric(table).next()
        && is_headed(table, first, heading::is_frequency)
        && numeric(table).skip(1).any(|index| is_headed(table, index, heading::is_gain_or_phase))
        && table.column(first, false).is_ok_and(|it| it.is_sorted() || it.iter().rev().is_sorted())
        && table.stamps().is_none()
    {
        refuse!(
            NotSamples,
            "it is a frequency response, with a row for each frequency and not for each sample: \
             among the program's exports, choose one that holds the impulse response"
        );
    }
    Ok(())
}

fn refuse_decibels(table: &dyn Table, index: usize) -> Reading<usize> {
    if is_headed(table, index, heading::is_decibels) {
        refuse!(
            NotSamples,
            "its values are in decibels, so their signs are lost: export them on a linear scale. \
             If the levels themselves are the signal, choose their column"
        );
    }
    Ok(index)
}

/// Any two numbers are evenly spaced, so it takes three to show a clock.
fn counts_evenly(values: &[f64]) -> bool {
    values.len() >= 3 && Clock::fit(values).is_ok()
}

fn numeric(table: &dyn Table) -> impl Iterator<Item = usize> {
    (0..table.width()).filter(|&index| table.is_numeric(index))
}

fn is_headed(table: &dyn Table, index: usize, test: fn(&str) -> bool) -> bool {
    table.headings().get(index).is_some_and(|lines| lines.iter().any(|line| test(line)))
}

/// The first numeric column with a heading that passes the test.
fn named(table: &dyn Table, test: fn(&str) -> bool) -> Option<usize> {
    numeric(table).find(|&index| is_headed(table, index, test))
}

fn describe(table: &dyn Table, chosen: &[usize]) -> Vec<String> {
    let describe = |&index| format!("column {}", column::describe(index, table.headings()));
    chosen.iter().map(describe).collect()
}
