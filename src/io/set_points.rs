//! Finding the set points that a log holds beside its inputs and outputs.

use super::{Column, SignalFile, encoding};
use crate::{Dataset, Result, Series, Step};

/// The bytes in which a table's headings are looked for.
const HEAD: usize = 4096;

impl Dataset {
    /// Adds other columns of the file that this was read from, which a controller may have followed.
    /// They serve only to recognise [`Feedback`](crate::model::Feedback).
    ///
    /// With no `columns`, it takes those of a text file that are headed as set points.
    pub fn with_set_points(mut self, file: &SignalFile, columns: &[Column]) -> Result<Self> {
        let read = |column: &Column| Self::from_file(file, std::slice::from_ref(column), &[]);
        let found: Vec<Self> = match columns {
            [] => headed_as_set_points(file).iter().filter_map(|it| read(it).ok()).collect(),
            _ => columns.iter().map(read).collect::<Result<_>>()?,
        };
        for other in found {
            // Its first reading may be in another row than ours.
            let apart = self.start().zip(other.start()).map_or(0.0, |(ours, its)| ours - its);
            let apart = (apart / other.step().map_or(1.0, Step::seconds)).round() as isize;
            let series = &other.inputs()[0];
            let value = |row: usize| series.values().get(row.checked_add_signed(apart)?).copied();
            let values: Vec<f64> =
                (0..self.rows()).map(|row| value(row).unwrap_or(f64::NAN)).collect();
            let is_taken = |taken: &Series| taken.name() == series.name();
            if !self.inputs().iter().chain(self.outputs()).any(is_taken) {
                self.set_points.push(Series::new(series.name(), values));
            }
        }
        Ok(self)
    }
}

fn headed_as_set_points(file: &SignalFile) -> Vec<Column> {
    const MOST: usize = 4;
    let head = encoding::decode(&file.bytes[..file.bytes.len().min(HEAD)]).unwrap_or_default();
    let is_one = |cell: &&str| {
        let lower = cell.to_lowercase();
        let words: Vec<&str> = lower.split(|letter: char| !letter.is_alphabetic()).collect();
        words.contains(&"sp")
            || ["setpoint", "sollwert"].iter().any(|it| words.concat().contains(it))
    };
    let cells = head.split([',', ';', '\t', '\n', '\r']).map(|cell| cell.trim().trim_matches('"'));
    cells.filter(is_one).take(MOST).map(|cell| Column::Name(cell.into())).collect()
}
