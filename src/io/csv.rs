//! A spreadsheet or a file of arrays, as CSV.

use super::select::column::Column;
use super::select::samples::Request;
use super::table::cell;
use super::{Clock, LogOptions, SignalFile, binary};
use crate::{Error, Result, Step};

/// The table that some columns were read from.
#[derive(Clone, Default)]
pub struct Csv {
    pub text: String,
    /// Where those columns are in it.
    pub columns: Vec<Column>,
}

impl Csv {
    /// Columns of one length, under headings if there are any. NaN is an empty cell.
    pub fn of_numbers(headings: &[String], columns: &[Vec<f64>], chosen: Vec<Column>) -> Self {
        let mut csv = Self { text: String::new(), columns: chosen };
        if !headings.is_empty() {
            csv.add_row(headings.iter().map(String::as_str));
        }
        for row in 0..columns.first().map_or(0, Vec::len) {
            let show =
                |it: &Vec<f64>| if it[row].is_nan() { String::new() } else { it[row].to_string() };
            csv.text += &(columns.iter().map(show).collect::<Vec<_>>().join(",") + "\n");
        }
        csv
    }

    /// Text is quoted where it must be. What a spreadsheet would run as a formula gets the
    /// apostrophe that marks it as text.
    pub fn add_row<'a>(&mut self, cells: impl Iterator<Item = &'a str>) {
        for (index, text) in cells.enumerate() {
            self.text.extend((index > 0).then_some(','));
            let is_number = cell::setting(text).is_some();
            let is_formula = !is_number && text.len() > 1 && text.starts_with(['=', '+', '-', '@']);
            if is_formula
                || text.contains([',', ';', '"', '\t', '\r', '\n', '#', '%', '!', '*'])
                || text.contains("//")
            {
                let mark = if is_formula { "'" } else { "" };
                self.text.extend(["\"", mark, &text.replace('"', "\"\""), "\""]);
            } else {
                self.text.push_str(text);
            }
        }
        self.text.push('\n');
    }
}

/// A file of CSV, the places of the chosen columns in it, and the step that the original gave.
type Converted = (SignalFile, Vec<Column>, Option<Step>);

impl SignalFile {
    /// Unless this is text: the table that holds the `columns`.
    pub(crate) fn as_csv(&self, columns: &[Column]) -> Result<Option<Converted>> {
        if binary::recognise(&self.bytes).map_err(|problem| problem.in_file(&self.name))?.is_none()
        {
            return Ok(None);
        }
        let options = LogOptions { wants_csv: true, ..self.options.clone() };
        let samples = self.samples(Request { columns, log: Some(&options) })?;
        let no_table = || {
            Error::file(
                &self.name,
                "it is no table: give a log as CSV, a spreadsheet or a MAT file",
            )
        };
        let Csv { text, columns } = samples.csv.ok_or_else(no_table)?;
        let mut options = self.options.clone();
        if let Clock::Column(Column::Name(name)) = &mut options.time {
            *name = name.rsplit('.').next().unwrap_or_default().to_owned();
        }
        let file = Self::from_reader(text.as_bytes(), &self.name, None)?.with_options(options);
        Ok(Some((file, columns, samples.step)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let mut csv = Csv::default();
        csv.add_row(["=1+1", "@a", "-1.5", "-", "007", "a, \"b\"", "# 3"].into_iter());
        assert_eq!(csv.text, "\"'=1+1\",\"'@a\",-1.5,-,007,\"a, \"\"b\"\"\",\"# 3\"\n");
    }
}
