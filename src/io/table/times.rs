//! The time of each row, from the numbers or the stamps in a clock's columns.

use jiff::SignedDuration;
use jiff::civil::Weekday;

use super::stamp::{EPOCH, HOUR, StampReader};
use super::timeline::{Scale, Zone, median_gap};
use super::{Table, cell, heading, pattern};
use crate::step::DAY;

/// One reading of a clock.
pub struct Times {
    /// NaN where the time cannot be read.
    pub values: Vec<f64>,
    pub scale: Scale,
    /// A `strftime` pattern, or the unit.
    pub format: String,
    /// For a clock of numbers, the seconds in its unit and its reading at time 0.
    pub numbers: Option<[f64; 2]>,
}

impl Times {
    /// `fraction` is a column with the share of a day to add to a spreadsheet's dates.
    pub fn of_numbers(table: &Table, column: usize, fraction: Option<usize>) -> Self {
        let mut values = table.numbers(column);
        let mut named = heading::time_unit(table.heading(column));
        // MATLAB writes a timetable's times as `0.5 sec`.
        for (row, value) in values.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
            let text = table.text(row, column);
            let with_unit = text
                .split_once(' ')
                .and_then(|(number, unit)| cell::setting(number).zip(heading::unit(unit)));
            if let Some((number, _)) =
                with_unit.filter(|&(_, unit)| *named.get_or_insert(unit) == unit)
            {
                *value = number;
            }
        }
        let is_dated = table.is_headed(column, heading::is_date) || steps_like_days(&values);
        // The seconds in the unit, the reading at 1970, and the zone.
        let (format, unit, zero, zone) = match named {
            Some((name, unit)) => (name, Some(unit), 0.0, Zone::None),
            None if is_dated && lie_within(&values, SERIAL_DAYS) => {
                ("days since 1900", Some(DAY), 25_569.0, Zone::Local)
            }
            None if is_dated && lie_within(&values, 7e5..8e5) => {
                ("MATLAB's days", Some(DAY), 719_529.0, Zone::Local)
            }
            None => match unix_unit(&values) {
                Some((name, unit)) => (name, Some(unit), 0.0, Zone::Offset(0)),
                None => ("no unit", None, 0.0, Zone::None),
            },
        };
        let fractions = fraction.map(|column| table.numbers(column)).unwrap_or_default();
        values.iter_mut().zip(fractions).for_each(|(day, fraction)| *day += fraction);
        values.iter_mut().for_each(|time| *time = (*time - zero) * unit.unwrap_or(1.0));
        let scale = Scale { is_in_seconds: unit.is_some(), zone, fold: None };
        Self { values, scale, format: format.into(), numbers: Some([unit.unwrap_or(1.0), zero]) }
    }

    /// The sum of the `parts`, each of which is columns whose text is read together: one stamp, or
    /// a date and a time of day.
    pub fn of_stamps(table: &Table, parts: &[(Vec<usize>, StampReader)]) -> Self {
        let formats: Vec<&str> = parts.iter().map(|(_, reader)| reader.pattern()).collect();
        let (format, mut parts) = (formats.join(" "), parts.to_vec());
        let (mut last, mut first_offset, mut is_dated) = (None, None, false);
        let mut read = |row| {
            let mut stamps =
                parts.iter_mut().map(|(columns, it)| it.read(&joined(table, row, columns)));
            let mut stamp = stamps.next()??;
            if let Some(time) = stamps.next() {
                stamp.seconds += time?.seconds;
                stamp.offset = stamp.offset.or(time?.offset);
            }
            first_offset = first_offset.or(stamp.offset);
            is_dated |= stamp.period.is_none_or(|period| period > DAY);
            let seconds = *last.insert(stamp.after(last));
            Some(seconds - f64::from(stamp.offset.or(first_offset).unwrap_or(0)))
        };
        let mut values: Vec<f64> =
            (0..table.height()).map(|row| read(row).unwrap_or(f64::NAN)).collect();

        let fold =
            (is_dated && first_offset.is_none()).then(|| unfold(table, &mut values)).flatten();
        let columns = parts.iter().flat_map(|(columns, _)| columns);
        let headed = columns.flat_map(|&it| table.heading(it)).find_map(|line| pattern::zone(line));
        if let (None, Some(offset)) = (first_offset, headed) {
            values.iter_mut().for_each(|time| *time -= f64::from(offset));
        }
        let zone = first_offset.or(headed).map_or(Zone::Local, Zone::Offset);
        Self { values, scale: Scale { is_in_seconds: true, zone, fold }, format, numbers: None }
    }

    /// How far the clock moves in all, either way. Reading the day as the month, or the year, turns
    /// the step from one day to the next into far more.
    pub fn travel(&self) -> f64 {
        let known = || self.values.iter().filter(|time| !time.is_nan());
        known().zip(known().skip(1)).map(|(time, next)| (next - time).abs()).sum()
    }
}

/// What a spreadsheet's day numbers are, from the 1950s on.
pub const SERIAL_DAYS: std::ops::Range<f64> = 2e4..8e4;

/// Whether numbers step by a part of an hour if they are days, and by no round amount if not.
fn steps_like_days(values: &[f64]) -> bool {
    let is_whole = |value: f64| value >= 0.5 && (value / value.round() - 1.0).abs() < 5e-4;
    lie_within(values, 36_526.0..60_000.0)
        && median_gap(values).map(f64::abs).is_some_and(|step| {
            let is_round = is_whole(step * 1e3) || is_whole(step * 1e4) && step < 1e-2;
            is_whole(step * DAY)
                && (is_whole(HOUR / (step * DAY)) || is_whole(step * 24.0))
                && !is_round
        })
}

pub fn lie_within(values: &[f64], range: std::ops::Range<f64>) -> bool {
    values.iter().any(|value| !value.is_nan())
        && values.iter().all(|value| value.is_nan() || range.contains(value))
}

/// The unit in which these are Unix times from 2001 to 2096, if there is one.
pub fn unix_unit(values: &[f64]) -> Option<(&'static str, f64)> {
    [("Unix seconds", 1.0), ("Unix ms", 1e-3), ("Unix µs", 1e-6), ("Unix ns", 1e-9)]
        .into_iter()
        .find(|(_, unit)| lie_within(values, 1e9 / unit..4e9 / unit))
}

pub fn joined<'a>(table: &'a Table, row: usize, columns: &[usize]) -> std::borrow::Cow<'a, str> {
    match *columns {
        [only] => table.text(row, only),
        _ => columns.iter().map(|&it| table.text(row, it)).collect::<Vec<_>>().join(" ").into(),
    }
}

/// Local time runs through one hour twice when summer time ends. This moves all that follows such
/// a night on by an hour, and returns the day of the first, counting from 1970.
fn unfold(table: &Table, times: &mut [f64]) -> Option<i64> {
    let step = median_gap(times)?;
    let mut rows: Vec<usize> = (0..times.len()).filter(|&row| !times[row].is_nan()).collect();
    if step < 0.0 {
        rows.reverse();
    }
    let step = step.abs();
    let count = (HOUR / step).round() as usize;
    let is_near = |time: f64, other: f64| (time - other).abs() < 0.35 * step;
    let is_fold = |&at: &usize| {
        let time = times[rows[at]];
        let is_night = || {
            let night = EPOCH.checked_add(SignedDuration::try_from_secs_f64(time).ok()?).ok()?;
            // With a row each hour, the only sign is a time that comes twice.
            let is_weekend = matches!(night.weekday(), Weekday::Saturday | Weekday::Sunday);
            let is_season = matches!(night.month(), 3 | 4 | 9..=11);
            Some(is_season && matches!(night.hour(), 0..=3 | 23) && (count > 1 || is_weekend))
        };
        // Rows that were exported twice, or are only out of order, are no such night.
        let earlier =
            || (at.saturating_sub(count + 1)..at).find(|&it| is_near(times[rows[it]], time));
        let differs = |earlier: usize| {
            rows[earlier..at].iter().zip(&rows[at..]).any(|(&a, &b)| !table.repeats(a, b))
        };
        time <= times[rows[at - 1]] + 0.35 * step
            && is_near(time + HOUR, times[rows[at - 1]] + step)
            && is_night() == Some(true)
            && earlier().is_some_and(differs)
    };
    let mut folds: Vec<usize> = Vec::new();
    for at in 1..rows.len() {
        let is_new = |&last: &usize| times[rows[at]] - times[rows[last]] > 300.0 * DAY;
        if count > 0 && folds.last().is_none_or(is_new) && is_fold(&at) {
            folds.push(at);
        }
    }
    let day = (times[rows[*folds.first()?]] / DAY).round() as i64;
    for (at, &row) in rows.iter().enumerate() {
        times[row] += HOUR * folds.partition_point(|&fold| fold <= at) as f64;
    }
    Some(day)
}
