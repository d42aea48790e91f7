//! Which columns may be a table's clock, judged by their headings and their values.

use super::heading::{self, Role};
use super::stamp::{self, Stamp, StampReader};
use super::timeline::median_gap;
use super::times::{SERIAL_DAYS, Times, joined, lie_within, unix_unit};
use super::{Table, pattern};
use crate::io::log::{Clock, LogOptions};
use crate::io::problem::{Reading, refuse};
use crate::step::DAY;

/// The rows from which to judge what a column holds.
const SAMPLE: usize = 20;

/// Columns that may tell each row's time.
pub struct Candidate {
    /// One, or a date and a time of day with whatever belongs to them.
    pub columns: Vec<usize>,
    pub role: Role,
    /// For stamps, the columns of each part with the ways to read it.
    parts: Vec<(Vec<usize>, Vec<StampReader>)>,
}

impl Candidate {
    fn of_numbers(table: &Table, column: usize, role: Role) -> Self {
        let is_fraction = |&other: &usize| {
            table.role(other) == Some(Role::Time) && lie_within(&table.numbers(other), 0.0..1.0)
        };
        let is_days = table.is_headed(column, heading::is_date)
            && lie_within(&table.numbers(column), SERIAL_DAYS);
        let fraction = table.numeric().filter(|_| is_days).find(is_fraction);
        Self { columns: [column].into_iter().chain(fraction).collect(), role, parts: Vec::new() }
    }

    pub fn has_stamps(&self) -> bool {
        !self.parts.is_empty()
    }

    /// Each way to read the times. The one that leaves the fewest rows unread comes first, and
    /// among equals the one that makes the log shortest.
    pub fn readings(&self, table: &Table) -> Vec<Times> {
        let Some(((columns, readers), rest)) = self.parts.split_first() else {
            return vec![Times::of_numbers(table, self.columns[0], self.columns.get(1).copied())];
        };
        let read = |reader: &StampReader| {
            let rest = rest.iter().map(|(columns, readers)| (columns.clone(), readers[0].clone()));
            let parts: Vec<_> =
                [(columns.clone(), reader.clone())].into_iter().chain(rest).collect();
            let times = Times::of_stamps(table, &parts);
            (times.values.iter().filter(|time| time.is_nan()).count(), times.travel(), times)
        };
        let mut readings: Vec<_> = readers.iter().map(read).collect();
        readings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        readings.into_iter().map(|(.., times)| times).collect()
    }

    pub fn describe(&self, table: &Table) -> String {
        self.columns.iter().map(|&it| table.describe(it)).collect::<Vec<_>>().join(" and ")
    }
}

/// The columns that may be the clock, other than those `chosen` as signals, the likeliest first.
pub fn candidates(
    table: &Table,
    chosen: &[usize],
    options: &LogOptions,
) -> Reading<Vec<Candidate>> {
    let format = options.time_format.as_deref();
    let given = match &options.time {
        _ if table.width() == 1 => return Ok(Vec::new()),
        Clock::None => return Ok(Vec::new()),
        Clock::Column(choice) => match table.find(choice) {
            Ok(column) => Some(column),
            Err(_) => refuse!(
                Invalid,
                "--time names none of its columns, {}: give one, or none",
                table.list()
            ),
        },
        _ => None,
    };
    let mut all = stamps(table, chosen, format, given);
    if let Some(column) = given {
        all.retain(|clock| clock.columns.contains(&column));
        if all.is_empty() && table.is_numeric[column] && format.is_none() {
            all.push(Candidate::of_numbers(table, column, Role::Time));
        }
    }
    if given.is_some() || format.is_some() {
        match (all.is_empty(), given) {
            (false, _) => return Ok(all),
            (true, Some(column)) => refuse!(
                Malformed,
                "the times in {} cannot be read: give their pattern with --time-format, as in \"%d.%m.%Y %H:%M\"",
                table.describe(column)
            ),
            (true, None) => refuse!(
                Malformed,
                "no column fits --time-format: mend the pattern, or leave it out"
            ),
        }
    }
    for column in table.numeric().filter(|column| !chosen.contains(column)) {
        if let Some(role) = table.role(column)
            && !all.iter().any(|clock| clock.columns.contains(&column))
        {
            let clock = Candidate::of_numbers(table, column, role);
            all.retain(|other| !clock.columns.contains(&other.columns[0]));
            all.push(clock);
        }
    }
    all.sort_by_key(|clock| if clock.columns.len() > 1 { Role::Time } else { clock.role });
    // The first column is where a clock stands, whatever its heading says in whatever language.
    if let Some(first) = table.numeric().next().filter(|it| all.is_empty() && !chosen.contains(it))
        && !table.is_headed(first, heading::is_signal)
    {
        let is_unix =
            unix_unit(&table.numbers(first)).is_some() && moves_one_way(&table.numbers(first));
        all.push(Candidate::of_numbers(
            table,
            first,
            if is_unix { Role::Likely } else { Role::First },
        ));
    }
    Ok(all)
}

/// One column of stamps, with `PM` or a zone from the next if spaces have split them off.
struct Part {
    columns: Vec<usize>,
    readers: Vec<StampReader>,
    is_date: bool,
    is_time_of_day: bool,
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
            let stamps = stamps(readers.first()?);
            let is_time_of_day = stamps.iter().all(|stamp| stamp.period == Some(DAY));
            let is_date = !is_time_of_day && stamps.iter().all(|stamp| stamp.seconds % DAY == 0.0);
            Some(Self { columns, readers, is_date, is_time_of_day })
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
fn stamps(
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
            pair[0].is_date && other.is_time_of_day || pair[0].is_time_of_day && other.is_date
        };
        if parts.first().is_some_and(completes) {
            pair.push(parts.remove(0));
            pair.sort_by_key(|part| part.is_time_of_day);
        }
        let columns = pair.iter().flat_map(|part| part.columns.clone()).collect();
        let parts = pair.into_iter().map(|part| (part.columns, part.readers)).collect();
        clocks.push(Candidate { columns, role: Role::Time, parts });
    }
    clocks
}

/// The columns that are searched for stamps, so that a wide array costs nothing.
const MOST_COLUMNS: usize = 1024;

/// A column that is headed or written like a clock, though it gives no candidate.
pub fn unread(table: &Table) -> Option<usize> {
    (0..table.width()).filter(|&column| !table.is_numeric[column]).find(|&column| {
        let is_named = table.role(column).is_some_and(|role| role <= Role::Likely);
        table.sample(column).first().is_some_and(|&row| {
            let text = table.text(row, column);
            stamp::is_date(&text) || is_named && text.contains(char::is_numeric)
        })
    })
}

/// The clock of each signal, where the table has one beside each, as in `time,u,time,y`. Any others
/// are only further columns, such as the ends of intervals.
pub fn own<'a>(table: &Table, clocks: &'a [Candidate], signal: usize) -> Option<&'a Candidate> {
    let first = clocks.first()?;
    let is_alike = |clock: &&Candidate| {
        clock.has_stamps() == first.has_stamps()
            && (clock.role == first.role || clock.role <= Role::Likely)
    };
    let mut alike: Vec<&Candidate> = clocks.iter().filter(is_alike).collect();
    alike.sort_by_key(|clock| clock.columns[0]);
    let starts: Vec<usize> = alike.iter().map(|clock| clock.columns[0]).collect();
    let stride = starts.get(1)? - starts[0];
    let stem =
        |column: usize| table.heading(column).concat().replace(|it: char| !it.is_alphabetic(), "");
    let is_repeated = starts.windows(2).all(|pair| pair[1] - pair[0] == stride)
        && table.width() - starts[starts.len() - 1] <= stride + 1
        || starts.iter().all(|&start| !stem(start).is_empty() && stem(start) == stem(starts[0]));
    let stand_apart =
        starts.windows(2).all(|pair| table.numeric().any(|it| pair[0] < it && it < pair[1]));
    let is_last = |clock: &&Candidate| table.numeric().all(|column| column <= clock.columns[0]);
    match (is_repeated && stand_apart, alike.last().is_some_and(is_last)) {
        (false, _) => None,
        // Each stands after its signal, or else the last is one more column.
        (true, true) if starts[0] > 0 => alike.into_iter().find(|clock| clock.columns[0] > signal),
        (true, _) => alike.into_iter().rfind(|clock| clock.columns[0] < signal),
    }
}

/// Whether four in five steps go the same way. Rows may be repeated or swapped here and there.
pub fn moves_one_way(values: &[f64]) -> bool {
    let known = || values.iter().filter(|value| !value.is_nan());
    let gaps = || known().zip(known().skip(1)).map(|(value, next)| next - value);
    let most = gaps().filter(|&gap| gap > 0.0).count().max(gaps().filter(|&gap| gap < 0.0).count());
    5 * most >= 4 * gaps().count()
}

/// Whether four in five steps are within a tenth of the usual one. It takes three values to show.
pub fn is_regular(values: &[f64]) -> bool {
    median_gap(values).is_some_and(|step| {
        let is_usual = |pair: &&[f64]| ((pair[1] - pair[0]) / step - 1.0).abs() < 0.1;
        values.len() >= 3
            && 5 * values.windows(2).filter(is_usual).count() >= 4 * (values.len() - 1)
    })
}

/// Whether a variable may hold the times of others.
pub fn is_clock(name: &str, values: &[f64]) -> bool {
    match heading::role(name) {
        Some(Role::Time | Role::Likely) => true,
        Some(Role::Counter) => moves_one_way(values),
        role => role.is_some() && is_regular(values),
    }
}

impl Table {
    /// The most that any line of a column's heading says for its being a clock.
    pub(super) fn role(&self, column: usize) -> Option<Role> {
        self.heading(column).iter().filter_map(|line| heading::role(line)).min()
    }

    /// The first rows in which a column is not empty.
    fn sample(&self, column: usize) -> Vec<usize> {
        let rows = (0..self.height()).take(50 * SAMPLE);
        rows.filter(|&row| !self.text(row, column).is_empty()).take(SAMPLE).collect()
    }

    /// Whether two rows hold the same, but for their numbering.
    pub(super) fn repeats(&self, row: usize, other: usize) -> bool {
        (0..self.width()).all(|column| {
            self.text(row, column) == self.text(other, column)
                || self.number(row, column).is_some_and(|it| Some(it) == self.number(other, column))
                || self.role(column) == Some(Role::Counter)
                || column == 0 && self.heading(0).is_empty() && !self.heading(1).is_empty()
        })
    }

    fn list(&self) -> String {
        crate::io::select::column::list(0..self.width(), self.headings())
    }
}
