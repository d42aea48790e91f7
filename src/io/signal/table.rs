//! Picking the signal out of a table.

use super::problem::{COMPLEX, Reading, refuse};
use super::time::{self, Clock};
use super::timeline::Timeline;
use super::{Column, Signal, column, date};

/// Columns, which count from 0 and are parsed only when they are needed.
pub(super) trait Table {
    fn width(&self) -> usize;

    fn column(&self, index: usize) -> Reading<Vec<f64>>;

    /// As [`Self::column`], with NaN for a value that is missing.
    fn column_with_holes(&self, index: usize) -> Reading<Vec<f64>> {
        self.column(index)
    }

    /// The date and time of day of each row, if the table has them.
    fn stamps(&self) -> Option<Vec<String>> {
        None
    }

    /// False for a column of dates, of remarks or of nothing.
    fn is_numeric(&self, _index: usize) -> bool {
        true
    }

    /// The lines of text above each column.
    fn headings(&self) -> &[Vec<&str>] {
        &[]
    }

    /// Where a row is, for a message.
    fn locate(&self, row: usize) -> String {
        format!("row {}", row + 1)
    }
}

/// The chosen column or, with no choice, the only one that is not time.
pub(super) fn pick(table: &impl Table, choice: Option<&Column>) -> Reading<Signal> {
    let Some(choice) = choice else {
        return pick_unaided(table);
    };
    let values = table.column(column::find(choice, table.width(), table.headings())?)?;
    let rate = named(table, time::is_time).and_then(|index| {
        Clock::fit(&table.column(index).ok()?).ok()?.rate(&table.headings()[index])
    });
    Signal::new(vec![values], rate)
}

fn pick_unaided(table: &impl Table) -> Reading<Signal> {
    let numeric = || (0..table.width()).filter(|&index| table.is_numeric(index));
    let listed = || column::list(numeric(), table.headings());
    if named(table, is_imaginary).is_some() {
        refuse!("{COMPLEX}");
    }
    match (&*numeric().take(3).collect::<Vec<_>>(), named(table, time::is_time)) {
        ([], _) => refuse!("it holds no numbers: give a column or a row of them"),
        (&[only], time) => {
            let values = table.column(only)?;
            if time.is_some() && (table.width() > 1 || counts_evenly(&values)) {
                refuse!("it has times and no values beside them: export it again");
            }
            return Signal::new(vec![values], None);
        }
        (&[first, second], Some(time)) => {
            let values = table.column(if time == first { second } else { first })?;
            return match Clock::fit(&table.column(time)?) {
                Ok(clock) => Signal::new(vec![values], clock.rate(&table.headings()[time])),
                Err(row) => refuse!(
                    "{}: the times are not evenly spaced, so rows may be missing. \
                     To read one of columns {} regardless, choose one",
                    table.locate(row),
                    listed()
                ),
            };
        }
        (&[first, second], None)
            if named(table, time::is_not_time) != Some(first)
                && counts_evenly(&table.column(first)?) =>
        {
            return Signal::new(vec![table.column(second)?], None);
        }
        _ => {}
    }
    refuse!("it has several columns, {}: choose one", listed())
}

/// Any two numbers are evenly spaced, so it takes three to show a clock.
fn counts_evenly(values: &[f64]) -> bool {
    values.len() >= 3 && Clock::fit(values).is_ok()
}

/// The first numeric column with a heading that passes the test.
fn named(table: &impl Table, test: impl Fn(&str) -> bool) -> Option<usize> {
    let headings = table.headings();
    (0..headings.len())
        .find(|&index| table.is_numeric(index) && headings[index].iter().any(|line| test(line)))
}

fn is_imaginary(heading: &str) -> bool {
    time::words(heading).any(|word| matches!(&*word, "im" | "imag" | "imaginary"))
}

/// A timeline, each row's place on it, and the chosen columns.
type Timed = (Timeline, Vec<usize>, Vec<usize>);

/// `None` for a table with no times.
pub(super) fn timed(table: &impl Table, choices: &[Column]) -> Reading<Option<Timed>> {
    let find = |choice| column::find(choice, table.width(), table.headings());
    let mut chosen = choices.iter().map(find).collect::<Reading<Vec<_>>>()?;
    let clock = named(table, time::is_time).filter(|index| !chosen.contains(index));
    let (times, is_in_seconds) = match (table.stamps(), clock) {
        (Some(stamps), _) => match date::seconds(&stamps) {
            Ok(times) => (times, true),
            Err(row) => refuse!("{}: the time cannot be read: mend it", table.locate(row)),
        },
        (None, Some(index)) => {
            let unit = time::unit(&table.headings()[index]);
            let times = table.column(index)?.into_iter().map(|time| time / unit.unwrap_or(1.0));
            (times.collect(), unit.is_some())
        }
        (None, None) => return Ok(None),
    };
    if chosen.is_empty() {
        chosen.extend((0..table.width()).filter(|&it| table.is_numeric(it) && Some(it) != clock));
    }
    if times.len() < 2 || choices.is_empty() && chosen.len() != 1 {
        return Ok(None);
    }
    let (timeline, places) = Timeline::fit(&times, is_in_seconds, |row| table.locate(row))?;
    Ok(Some((timeline, places, chosen)))
}
