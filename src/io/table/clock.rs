//! Which columns may be a table's clock, judged by their headings and their values.

use super::heading::{self, Role};
use super::stamp::{self, StampReader};
use super::timeline::median_gap;
use super::times::{SERIAL_DAYS, Times, lie_within, unix_unit};
use super::{Table, stamp_columns};
use crate::io::log::{Clock, LogOptions};
use crate::io::problem::{Reading, refuse};

/// The rows from which to judge what a column holds.
const SAMPLE: usize = 20;

/// Columns that may tell each row's time.
#[derive(Clone)]
pub struct Candidate {
    /// One, or a date and a time of day with whatever belongs to them.
    pub columns: Vec<usize>,
    pub role: Role,
    /// For stamps, the columns of each part with the ways to read it.
    pub parts: Vec<(Vec<usize>, Vec<StampReader>)>,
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
    let mut all = stamp_columns::candidates(table, chosen, format, given);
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
    for column in table.numeric().filter(|column| !chosen.contains(column)).take(MOST_COLUMNS) {
        let is_unix = || {
            table.number(0, column).is_some_and(|first| unix_unit(&[first]).is_some())
                && is_regular(&table.numbers(column))
        };
        let role = table.role(column);
        if let Some(role) = if role.is_none_or(|it| it >= Role::Hint) && is_unix() {
            Some(Role::Likely)
        } else {
            role
        } && !all.iter().any(|clock| clock.columns.contains(&column))
        {
            let clock = Candidate::of_numbers(table, column, role);
            all.retain(|other| !clock.columns.contains(&other.columns[0]));
            all.push(clock);
        }
    }
    all.sort_by_key(|clock| if clock.columns.len() > 1 { Role::Time } else { clock.role });
    // The first column is where a clock stands, whatever its heading says in whatever language.
    if let Some(first) = table.numeric().next().filter(|first| !chosen.contains(first))
        && !table.is_headed(first, heading::is_signal)
        && !all.iter().any(|clock| clock.columns.contains(&first))
    {
        all.push(Candidate::of_numbers(table, first, Role::First));
    }
    Ok(all)
}

/// The columns that are searched for a clock, so that a wide table costs little.
pub const MOST_COLUMNS: usize = 1024;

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
    let is_alike =
        |clock: &&Candidate| clock.has_stamps() == first.has_stamps() && clock.role == first.role;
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
    let all_move = || {
        alike.iter().all(|it| it.role == Role::Time || moves_one_way(&it.readings(table)[0].values))
    };
    match (is_repeated && stand_apart && all_move(), alike.last().is_some_and(is_last)) {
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
    pub(super) fn sample(&self, column: usize) -> Vec<usize> {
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
