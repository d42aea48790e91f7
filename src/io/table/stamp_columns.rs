//! Which of a table's columns hold stamps, and which of those belong together.

use super::clock::{Candidate, MOST_COLUMNS, moves_one_way};
use super::heading::{self, Role};
use super::stamp::{self, Stamp, StampReader};
use super::times::joined;
use super::{Table, pattern};
use crate::step::DAY;

/// One column of stamps, with `PM` or a zone from the next if spaces have split them off.
struct Part {
    columns: Vec<usize>,
    readers: Vec<StampReader>,
    is_date: bool,
    is_time_of_day: bool,
    /// Whether it was asked for, is headed as time, or moves one way, as durations and the date of a
    /// batch do not.
    is_clock: bool,
}

impl Part {
    fn find(table: &Table, column: usize, format: Option<&str>, is_given: bool) -> Option<Self> {
        let rows = table.sample(column);
        let (&first, next) = (rows.first()?, column + 1);
        let suffix = if next < table.width() { table.text(first, next) } else { "".into() };
        let is_suffix = pattern::is_meridiem(&suffix)
            || suffix.len() > 2
                && !suffix.contains(' ')
                && table.heading(next).is_empty()
                && pattern::zone(&suffix).is_some();
        let is_stamp = |text: &str| {
            // Digits alone are a date only where a clock is looked for, and has no unit.
            let may_be_digits = (is_given || column == 0 || table.role(column).is_some())
                && heading::time_unit(table.heading(column)).is_none();
            let is_digits = matches!(text.len(), 8 | 12 | 14)
                && (text.starts_with("19") || text.starts_with("20"))
                && text.bytes().all(|byte| byte.is_ascii_digit());
            stamp::is_date(text) || may_be_digits && is_digits
        };
        let read = |columns: Vec<usize>| {
            let texts: Vec<_> = rows.iter().map(|&row| joined(table, row, &columns)).collect();
            let mut readers = match format {
                Some(pattern) => StampReader::given(pattern),
                None => StampReader::guesses(texts.iter().find(|text| is_stamp(text))?),
            };
            let stamps = |reader: &StampReader| -> Vec<Stamp> {
                let mut reader = reader.clone();
                texts.iter().filter_map(|text| reader.read(text)).collect()
            };
            // A number that is no date every time is none at all.
            let needed =
                if table.is_numeric[column] { texts.len() } else { texts.len().div_ceil(2) };
            readers.retain(|reader| stamps(reader).len() >= needed);
            let first = stamps(readers.first()?);
            let is_time_of_day = first.iter().all(|stamp| stamp.period == Some(DAY));
            let is_date = !is_time_of_day && first.iter().all(|stamp| stamp.seconds % DAY == 0.0);
            let moves = |reader: &StampReader| {
                let unwrapped = stamps(reader)
                    .into_iter()
                    .scan(None, |last, it| Some(*last.insert(it.after(*last))));
                moves_one_way(&unwrapped.collect::<Vec<f64>>())
            };
            let is_clock = is_given
                || format.is_some()
                || table.role(column) == Some(Role::Time)
                || readers.iter().any(moves);
            Some(Self { columns, readers, is_date, is_time_of_day, is_clock })
        };
        let both = || (next < table.width()).then(|| read(vec![column, next])).flatten();
        match format {
            Some(_) => read(vec![column]).or_else(both),
            None if is_suffix => both(),
            None => read(vec![column]),
        }
    }
}

/// Each column of stamps, in the table's order. A date and a time of day make one.
pub fn candidates(
    table: &Table,
    chosen: &[usize],
    format: Option<&str>,
    given: Option<usize>,
) -> Vec<Candidate> {
    let columns = (0..table.width()).filter(|column| !chosen.contains(column)).take(MOST_COLUMNS);
    let mut parts: Vec<Part> = columns
        .filter_map(|column| Part::find(table, column, format, given == Some(column)))
        .collect();
    let mut clocks = Vec::new();
    while !parts.is_empty() {
        let mut pair = vec![parts.remove(0)];
        let completes = |other: &Part| {
            let fit = |date: &Part, time: &Part| {
                let is_beside = date.columns[0].abs_diff(time.columns[0]) == 1;
                date.is_date
                    && time.is_time_of_day
                    && (time.is_clock || is_beside && !date.is_clock)
            };
            fit(&pair[0], other) || fit(other, &pair[0])
        };
        if parts.first().is_some_and(completes) {
            pair.push(parts.remove(0));
            pair.sort_by_key(|part| part.is_time_of_day);
        }
        let role = if pair.iter().any(|part| part.is_clock) { Role::Time } else { Role::Likely };
        let columns = pair.iter().flat_map(|part| part.columns.clone()).collect();
        let parts = pair.into_iter().map(|part| (part.columns, part.readers)).collect();
        clocks.push(Candidate { columns, role, parts });
    }
    clocks
}
