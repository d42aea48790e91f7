//! Writing a table's text again with some cells changed, and every other byte as it was.
//!
//! Each cell is read once more where it stands, and must hold the value that the table's reader
//! found there. So a reading cannot stay behind because the two cut a line differently.

use std::borrow::Cow;
use std::ops::Range;

use super::text::lines::{Line, Text};
use super::{SignalFile, encoding, fields};
use crate::{Error, Result, Series};

/// How lines may be cut: the separator, and whether tabs before a line are empty cells.
const DIALECTS: [(u8, bool); 5] =
    [(b';', false), (b'\t', true), (b'\t', false), (b',', false), (b' ', false)];

pub(crate) struct Rewriter<'a> {
    text: Text<'a>,
    name: &'a str,
    series: &'a [Series],
    dialect: (u8, bool),
}

/// A series's column, counting from 0, and the line and the row of each of its cells.
fn places(series: &Series) -> (usize, &[(u32, u32)]) {
    series.cells().map_or((0, &[]), |cells| (cells.column - 1, &cells.rows))
}

impl<'a> Rewriter<'a> {
    /// For the `series` that were read from `text`, which is of the file called `name`.
    pub(crate) fn new(text: &'a str, name: &'a str, series: &'a [Series]) -> Result<Self> {
        let text = Text::split(text).map_err(|problem| problem.in_file(name))?;
        let mut rewriter = Self { text, name, series, dialect: DIALECTS[0] };
        for dialect in DIALECTS {
            rewriter.dialect = dialect;
            let agrees = |(index, series): (usize, &Series)| {
                let found = rewriter.sample(index, 50, &[places(series).0]);
                found.iter().all(|(row, cells)| {
                    series.values[*row].is_nan() || series.values[*row] == cells[0]
                })
            };
            if series.iter().enumerate().all(agrees) {
                return Ok(rewriter);
            }
        }
        Err(Error::file(name, "its cells cannot be changed where they stand: export it as CSV"))
    }

    /// Where a line's cells stand in the text.
    fn extent(&self, line: &Line) -> Range<usize> {
        let raw = self.text.raw;
        let start = line.text.as_ptr().addr() - raw.as_ptr().addr();
        let end = start + line.text.len();
        if !self.dialect.1 {
            return start..end;
        }
        let blank = ['\t', ' '];
        raw[..start].trim_end_matches(blank).len()
            ..raw.len() - raw[end..].trim_start_matches(blank).len()
    }

    fn line(&self, number: u32) -> &str {
        let found = self.text.lines.binary_search_by_key(&number, |line| line.number);
        found.map_or("", |at| &self.text.raw[self.extent(&self.text.lines[at])])
    }

    /// Up to so many rows of one series, evenly spread, with the numbers in some columns, or NaN.
    pub(crate) fn sample(
        &self,
        series: usize,
        most: usize,
        columns: &[usize],
    ) -> Vec<(usize, Vec<f64>)> {
        let (rows, mut cells) = (places(&self.series[series]).1, Vec::new());
        let read = |&(number, row): &(u32, u32)| {
            let line = self.line(number);
            fields::split(line, self.dialect.0, &mut cells);
            let value =
                |&column: &usize| fields::number(&line[fields::content(line, cells.get(column)?)]);
            (row as usize, columns.iter().map(|column| value(column).unwrap_or(f64::NAN)).collect())
        };
        rows.iter().step_by(rows.len().div_ceil(most).max(1)).map(read).collect()
    }

    /// The text with `new` values in place of the old, and without the `dropped` columns. A cell
    /// whose new value is NaN stays. Any warnings come with it.
    pub(crate) fn rewrite(
        &self,
        new: &[Series],
        decimals: &[u16],
        dropped: &[usize],
    ) -> Result<(String, Vec<String>)> {
        let (raw, separator) = (self.text.raw, self.dialect.0);
        let mut written = String::with_capacity(raw.len() + raw.len() / 8);
        let mut rows: Vec<_> =
            self.series.iter().map(|it| places(it).1.iter().peekable()).collect();
        let first = places(&self.series[0]).1.first().map_or(0, |place| place.0);
        let (mut cells, mut edits, mut copied, mut remarks) =
            (Vec::new(), Vec::new(), 0, Vec::new());
        fields::split(self.line(first), separator, &mut cells);
        let width = cells.len();
        // A whole number shows no decimal mark, so it goes by the other readings.
        let has_commas = self.series.iter().any(|series| {
            let (column, rows) = places(series);
            rows.iter().step_by(rows.len().div_ceil(200).max(1)).any(|&(number, _)| {
                let line = self.line(number);
                fields::split(line, separator, &mut cells);
                cells.get(column).is_some_and(|cell| line[cell.clone()].contains(','))
            })
        });
        for whole in &self.text.lines {
            let extent = self.extent(whole);
            let line = &raw[extent.clone()];
            fields::split(line, separator, &mut cells);
            let content = |column: usize| cells.get(column).map(|cell| fields::content(line, cell));
            let mut is_row = false;
            for (index, (rows, old)) in rows.iter_mut().zip(self.series).enumerate() {
                let Some(&(_, row)) = rows.next_if(|place| place.0 == whole.number) else {
                    continue;
                };
                let (old_value, value) =
                    (old.values[row as usize], new[index].values[row as usize]);
                is_row = true;
                if !value.is_nan() {
                    let is_same = |place: &Range<usize>| {
                        fields::number(&line[place.clone()]) == Some(old_value)
                    };
                    let place = content(places(old).0)
                        .filter(is_same)
                        .ok_or_else(|| self.lost(whole.number))?;
                    edits.push((place, Some((value, decimals[index]))));
                }
            }
            let is_aside = !is_row && (whole.is_comment || whole.number < first);
            let is_number = |column: usize| {
                content(column).is_some_and(|it| fields::number(&line[it]).is_some())
            };
            if is_aside
                && whole.is_comment
                && cells.len() == width
                && self.series.iter().any(|it| is_number(places(it).0))
            {
                let problem = format!(
                    "{whole} is a row that was commented out, with a true reading: delete it"
                );
                return Err(Error::file(self.name, problem));
            } else if is_aside && has_figure(line) || is_row && has_remark(&raw[extent.end..]) {
                remarks.push(whole.number);
            }
            // R writes no heading above its row names.
            let shift = usize::from(is_aside && line.starts_with('"') && cells.len() + 1 == width);
            if !dropped.is_empty() && (!is_aside || cells.len() + shift >= width) {
                edits.extend(
                    fields::cuts(&cells, |at| dropped.contains(&(at + shift)))
                        .map(|cut| (cut, None)),
                );
            }
            edits.sort_unstable_by_key(|edit| edit.0.start);
            for (place, value) in edits.drain(..) {
                written.push_str(&raw[copied..extent.start + place.start]);
                copied = extent.start + place.end;
                if let Some((value, decimals)) = value {
                    let has_comma = has_commas && !line[place.clone()].contains('.')
                        || fields::has_comma(&line[place], line, separator);
                    fields::write_number(&mut written, value, decimals, has_comma);
                }
            }
        }
        if let Some(place) = rows.iter_mut().find_map(Iterator::next) {
            return Err(self.lost(place.0));
        }
        written.push_str(&raw[copied..]);
        let warning = remarks.first().map(|line| {
            format!(
                "titles and comments are copied as they are, and {} of them hold figures, the first \
                 on line {line}: check that none is a true reading",
                remarks.len()
            )
        });
        Ok((written, Vec::from_iter(warning)))
    }

    fn lost(&self, line: u32) -> Error {
        let problem = format!(
            "line {line}: the reading cannot be changed where it stands: export the log as CSV"
        );
        Error::file(self.name, problem)
    }
}

/// Whether text has a number with decimals.
fn has_figure(text: &str) -> bool {
    let is_decimal =
        |it: &[u8]| b".,".contains(&it[1]) && it[0].is_ascii_digit() && it[2].is_ascii_digit();
    text.as_bytes().windows(3).any(is_decimal)
}

/// Whether the rest of a row's line is a comment with a figure.
fn has_remark(rest: &str) -> bool {
    !rest.starts_with(['\n', '\r'])
        && has_figure(rest.split(['\n', '\r']).next().unwrap_or_default())
}

impl SignalFile {
    pub(crate) fn text(&self) -> Result<Cow<'_, str>> {
        encoding::decode(&self.bytes).map_err(|problem| problem.in_file(&self.name))
    }

    /// Other text in this file's encoding.
    pub(crate) fn encode(&self, text: String) -> Vec<u8> {
        encoding::encode_like(&self.bytes, text)
    }

    /// Adds to the numbers that stand for no reading.
    pub(crate) fn with_missing(mut self, codes: &[f64]) -> Self {
        self.options.missing.extend(codes.iter().map(f64::to_string));
        self
    }
}
