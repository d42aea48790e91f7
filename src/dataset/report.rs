//! What was taken from a log, so that its user can check.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Serialize, Serializer};

use crate::Step;

/// How one table was read as a log. `Display` says it in a sentence.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LogReport {
    /// The file's name.
    pub file: String,
    /// Such as `column 1 (time)`. With none, the rows were taken in the file's order.
    pub clock: Option<String>,
    /// The `strftime` pattern of the clock's stamps, or the unit of its numbers.
    pub time_format: Option<String>,
    /// The time between rows.
    pub step: Option<Step>,
    /// The rows that the table has.
    pub rows: usize,
    /// Those that moved when the rows were put in order of time.
    pub reordered: usize,
    /// Those that only repeat another, and count once.
    pub repeated: usize,
    /// Those with no reading that lie between two steps or have no time, as events do.
    pub left_out: usize,
    /// The steps at which the table has no row. They are holes.
    pub absent: usize,
    /// The cells that hold no reading. They are holes too.
    pub missing_values: usize,
    /// The lines that are no rows, such as titles, headings and comments, counting from 1.
    #[serde(serialize_with = "pairs")]
    pub skipped_lines: Vec<RangeInclusive<u32>>,
    /// Anything else that was done.
    pub remarks: Vec<String>,
    /// Ways in which the reading may be wrong, each with its cure.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) layout: Layout,
}

/// What it takes to read more rows like a table's. Columns count from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub(crate) width: usize,
    /// The lines of text above each column.
    pub(crate) headings: Vec<Vec<String>>,
    /// The clock's columns.
    pub(crate) clock: Vec<usize>,
    /// For a clock of numbers, the seconds in its unit and its reading at time 0.
    pub(crate) numbers: Option<[f64; 2]>,
    /// For one with no unit, how far it moves in a step.
    pub(crate) tick: Option<f64>,
}

impl Layout {
    pub(crate) fn name(&self, column: usize) -> Option<String> {
        crate::io::column_name(self.headings.get(column)?)
    }
}

impl LogReport {
    /// Whether the rows were taken in any other way than as they stand.
    pub fn is_notable(&self) -> bool {
        self.reordered + self.repeated + self.left_out + self.absent + self.missing_values > 0
            || !self.remarks.is_empty()
            || !self.warnings.is_empty()
    }
}

fn pairs<S: Serializer>(runs: &[RangeInclusive<u32>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(runs.iter().map(|run| [run.start(), run.end()]))
}

impl fmt::Display for LogReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        write!(f, "{}: {} row{}", self.file, self.rows, plural(self.rows))?;
        match self.clock.as_ref().zip(self.time_format.as_ref()) {
            Some((clock, format)) => write!(f, ", timed by {clock} in {format}")?,
            None => write!(f, " in the file's order, with no clock")?,
        }
        if let Some(step) = self.step {
            write!(f, ", one every {step}")?;
        }
        // One line of headings goes without saying.
        let skipped = self.skipped_lines.iter().map(|run| run.clone().count()).sum::<usize>();
        for (count, noun, fate) in [
            (self.reordered, "row", "put in order of time"),
            (self.repeated, "repeated row", "counted once"),
            (self.left_out, "row", "with no reading left out"),
            (self.absent, "absent row", "taken as a hole"),
            (self.missing_values, "cell", "with no reading taken as a hole"),
            (if skipped > 1 { skipped } else { 0 }, "line", "of headings or comments skipped"),
        ] {
            let fate = if count > 1 { fate.replace("a hole", "holes") } else { fate.into() };
            if count > 0 {
                write!(f, "; {count} {noun}{} {fate}", plural(count))?;
            }
        }
        self.remarks.iter().try_for_each(|remark| write!(f, "; {remark}"))
    }
}
