//! The one table that text, spreadsheets and arrays all become, and what is read from it.
//!
//! `signal` takes columns as they stand. `log` places their rows by the `clock`, on a `timeline`.

pub(super) mod cell;
mod clock;
pub(super) mod heading;
mod log;
pub(super) mod missing;
mod pattern;
mod signal;
pub(super) mod stamp;
mod stamp_columns;
mod tags;
pub(super) mod timeline;
pub(super) mod times;

use std::borrow::Cow;

pub(super) use self::clock::is_clock;
use super::problem::Reading;
use super::select::column;
use super::select::samples::{Request, Samples};

/// Rows and columns, which count from 0. Text is parsed only when it is needed.
pub struct Table {
    body: Body,
    /// The lines of text above each column, or nothing.
    headings: Vec<Vec<String>>,
    /// For each column. False for one of dates, of remarks or of nothing.
    is_numeric: Vec<bool>,
}

enum Body {
    Text(TextCells),
    /// With how far apart in `values` two rows are, and two columns.
    Numbers {
        values: Vec<f64>,
        strides: [usize; 2],
    },
}

/// Cells of text, row after row, in one string. Rows may differ in length.
pub struct TextCells {
    text: String,
    /// Where each cell starts in `text`, and then where the last ends.
    bounds: Vec<usize>,
    /// The same for the rows in `bounds`.
    rows: Vec<usize>,
    /// Each row's line in the file.
    lines: Vec<u32>,
    pub decimal_mark: char,
}

impl TextCells {
    pub fn new() -> Self {
        let (text, lines) = (String::new(), Vec::new());
        Self { text, bounds: vec![0], rows: vec![0], lines, decimal_mark: '.' }
    }

    pub fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.bounds.push(self.text.len());
    }

    /// Makes a row of the cells that were pushed since the last.
    pub fn end_row(&mut self, line: u32) {
        self.rows.push(self.count());
        self.lines.push(line);
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = &str> + Clone {
        let bounds = &self.bounds[self.rows[row]..=self.rows[row + 1]];
        bounds.windows(2).map(|cell| &self.text[cell[0]..cell[1]])
    }

    /// Empty beyond the end of the row.
    fn get(&self, row: usize, column: usize) -> &str {
        match self.rows[row] + column {
            cell if cell < self.rows[row + 1] => {
                &self.text[self.bounds[cell]..self.bounds[cell + 1]]
            }
            _ => "",
        }
    }

    pub fn value(&self, row: usize, column: usize) -> Reading<f64> {
        let place = || format!("line {}, column {}", self.lines[row], column + 1);
        cell::value(self.get(row, column), self.decimal_mark).map_err(|it| it.at(place()))
    }
}

impl Table {
    pub fn of_text(cells: TextCells, is_numeric: Vec<bool>, headings: Vec<Vec<String>>) -> Self {
        Self { body: Body::Text(cells), headings, is_numeric }
    }

    /// From values stored row after row or, if not `is_by_rows`, column after column.
    pub fn of_numbers(
        values: Vec<f64>,
        width: usize,
        is_by_rows: bool,
        headings: Vec<Vec<String>>,
    ) -> Self {
        let strides = if is_by_rows { [width, 1] } else { [1, values.len() / width] };
        Self { body: Body::Numbers { values, strides }, headings, is_numeric: vec![true; width] }
    }

    /// The chosen columns or, with no choice, the only one that is not time.
    pub fn select(&self, request: Request) -> Reading<Samples> {
        signal::refuse_frequency_response(self)?;
        if let Some(samples) = tags::select(self, request)? {
            return Ok(samples);
        }
        let chosen = request.columns.iter().map(|choice| self.find(choice));
        self.read(&chosen.collect::<Reading<Vec<_>>>()?, request)
    }

    /// As [`Self::select`], once the columns are found.
    fn read(&self, chosen: &[usize], request: Request) -> Reading<Samples> {
        match request.log {
            Some(options) => log::read(self, chosen, options),
            None => signal::read(self, chosen),
        }
    }

    fn find(&self, choice: &column::Column) -> Reading<usize> {
        column::find(choice, self.width(), self.headings())
    }

    fn width(&self) -> usize {
        self.is_numeric.len()
    }

    fn height(&self) -> usize {
        match &self.body {
            Body::Text(cells) => cells.lines.len(),
            Body::Numbers { values, .. } => values.len() / self.width(),
        }
    }

    fn headings(&self) -> &[Vec<String>] {
        &self.headings[..self.headings.len().min(self.width())]
    }

    fn heading(&self, column: usize) -> &[String] {
        self.headings.get(column).map_or(&[], Vec::as_slice)
    }

    fn is_headed(&self, column: usize, test: fn(&str) -> bool) -> bool {
        self.heading(column).iter().any(|line| test(line))
    }

    fn numeric(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.width()).filter(|&column| self.is_numeric[column])
    }

    /// NaN is an empty cell.
    fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        match &self.body {
            Body::Text(cells) => cells.get(row, column).into(),
            _ => self.number(row, column).map_or("".into(), |number| number.to_string().into()),
        }
    }

    /// A finite number, if the cell holds one.
    fn number(&self, row: usize, column: usize) -> Option<f64> {
        let number = match &self.body {
            Body::Text(cells) => cell::number(cells.get(row, column), cells.decimal_mark)?,
            Body::Numbers { .. } => self.value(row, column).ok()?,
        };
        number.is_finite().then_some(number)
    }

    /// As [`Self::number`] for a whole column, with NaN for any other cell.
    fn numbers(&self, column: usize) -> Vec<f64> {
        (0..self.height()).map(|row| self.number(row, column).unwrap_or(f64::NAN)).collect()
    }

    /// Text must be a finite number. An array's values are checked once they are samples.
    fn value(&self, row: usize, column: usize) -> Reading<f64> {
        match &self.body {
            Body::Text(cells) => cells.value(row, column),
            Body::Numbers { values, strides } => Ok(values[row * strides[0] + column * strides[1]]),
        }
    }

    fn values(&self, column: usize) -> Reading<Vec<f64>> {
        (0..self.height()).map(|row| self.value(row, column)).collect()
    }

    /// The row's line in the file, or its number in an array, counting from 1.
    fn line(&self, row: usize) -> u32 {
        match &self.body {
            Body::Text(cells) => cells.lines[row],
            Body::Numbers { .. } => row as u32 + 1,
        }
    }

    /// Where a row is, for a message.
    fn locate(&self, row: usize) -> String {
        let unit = if matches!(self.body, Body::Text(_)) { "line" } else { "row" };
        format!("{unit} {}", self.line(row))
    }

    /// A column for a message, as in `column 2 (flow)`.
    fn describe(&self, column: usize) -> String {
        format!("column {}", column::describe(column, self.headings()))
    }

    /// A table of some of the rows, of which there is at least one.
    fn subset(&self, rows: impl Iterator<Item = usize>) -> Self {
        let mut cells = TextCells::new();
        for row in rows {
            (0..self.width()).for_each(|column| cells.push(&self.text(row, column)));
            cells.end_row(self.line(row));
        }
        if let Body::Text(all) = &self.body {
            cells.decimal_mark = all.decimal_mark;
        }
        Self::of_text(cells, self.is_numeric.clone(), self.headings.clone())
    }
}
