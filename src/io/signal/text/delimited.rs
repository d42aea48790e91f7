//! Text with a row on each line: a column of numbers, a single row, or a table.

use super::cell::{self, Decimal};
use super::lines::Line;
use super::separator::Separator;
use super::{header, labels};

use crate::io::signal::matrix::Matrix;
use crate::io::signal::problem::{COMPLEX, Problem, Reading, check_size, refuse};
use crate::io::signal::table::{self, Table};
use crate::io::signal::{Column, Log, Signal};

pub(super) fn read_log(lines: Vec<Line>, choices: &[Column]) -> Reading<Option<Log>> {
    let (grid, header) = split(lines, choices.first())?;
    if grid.is_one_list(&header) {
        return Ok(None);
    }
    labels::check_rows(&grid.rows, !choices.is_empty())?;
    Log::from_table(&Columns::new(&grid, &header)?, choices)
}

fn split<'a>(
    mut lines: Vec<Line<'a>>,
    choice: Option<&Column>,
) -> Reading<(Grid<'a>, Vec<Line<'a>>)> {
    let likely_rows = header::likely_rows(&lines);
    let (Some(first), Some(model)) = (likely_rows.first(), likely_rows.last()) else {
        refuse!("it holds no numbers: give a column or a row of them");
    };
    let above = lines.iter().take_while(|line| line.number < first.number).last();
    let above = above.filter(|line| !line.is_comment).map(|line| line.text);
    let separator = Separator::detect(&likely_rows, above, choice)?;

    let header: Vec<Line> = lines.drain(..header::length(&lines, model, separator)).collect();
    let mut rows = lines;
    labels::check_sections(&rows)?;
    rows.retain(|line| !line.is_comment);
    // Spreadsheets export rows that were once formatted, as bare separators.
    while rows.pop_if(|row| separator.cells(row.text).all(str::is_empty)).is_some() {}
    if rows.is_empty() {
        refuse!("it holds no numbers: give a column or a row of them");
    }

    let decimal = find_decimal_mark(&rows, separator)?;
    Ok((Grid { rows, separator, decimal }, header))
}

pub(super) fn read(lines: Vec<Line>, choice: Option<&Column>) -> Reading<Signal> {
    let (grid, header) = split(lines, choice)?;
    if grid.is_one_list(&header) {
        return Matrix::from_rows(grid.flattened()?, 1).pick(choice);
    }
    labels::check_rows(&grid.rows, choice.is_some())?;
    let signal = table::pick(&Columns::new(&grid, &header)?, choice)?;
    check_first_is_no_count(&signal.channels[0], &grid.rows[0])?;
    Ok(signal)
}

fn find_decimal_mark(rows: &[Line], separator: Separator) -> Reading<Decimal> {
    let may_have_commas =
        |row: &&Line| row.text.contains(if separator == Separator::Comma { '"' } else { ',' });
    let mut doubtful = None;
    for row in rows.iter().filter(may_have_commas) {
        for parts in separator.cells(row.text).filter_map(cell::split_at_comma) {
            // Semicolons separate cells in just those places where commas mark decimals.
            if separator == Separator::Semicolon || !cell::may_be_thousands(parts) {
                return Ok(Decimal::Comma);
            }
            doubtful.get_or_insert(row);
        }
    }
    match doubtful {
        Some(row) => refuse!(
            "{row}: the comma may be a decimal mark, or may group thousands: \
             use decimal points, and no thousands separators"
        ),
        None => Ok(Decimal::Point),
    }
}

/// Some programs write the number of taps on the first line.
fn check_first_is_no_count(values: &[f64], line: &Line) -> Reading<()> {
    if let [first, rest @ ..] = values
        && rest.len() >= 3
        && line.text == rest.len().to_string()
        && *first == rest.len() as f64
        && rest.iter().all(|value| value.abs() <= 1.0)
    {
        refuse!(
            "{line} may be a tap, or the number of taps that follow: \
             put # before it, or give it a decimal point"
        );
    }
    Ok(())
}

/// The rows of data, of which there is at least one, and how they are written.
struct Grid<'a> {
    rows: Vec<Line<'a>>,
    separator: Separator,
    decimal: Decimal,
}

impl<'a> Grid<'a> {
    fn cells(&self, row: &Line<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        self.separator.cells(row.text)
    }

    fn value(&self, cell: &str, row: &Line, column: usize) -> Reading<f64> {
        cell::value(cell, self.decimal)
            .map_err(|cause| Problem(format!("{row}, column {}: {cause}", column + 1)))
    }

    /// Whether the values run along one row, or along rows that wrap after a comma.
    fn is_one_list(&self, header: &[Line<'a>]) -> bool {
        let width = |row: &Line<'a>| self.cells(row).filter(|cell| !cell.is_empty()).count();
        match &self.rows[..] {
            [row] => {
                // Under `time,value` one row is one sample, but under `h0,h1` it is two.
                let is_named = |line: &Line<'a>| {
                    let is_name = |cell: &str| !cell.contains(char::is_numeric);
                    !line.is_comment && width(line) == width(row) && self.cells(line).all(is_name)
                };
                let is_table =
                    self.separator != Separator::Space && header.last().is_some_and(is_named);
                width(row) > 1 && !is_table
            }
            [wrapped @ .., last] => {
                let is_like_a_table = last.text.ends_with(',') && width(last) == width(&wrapped[0]);
                self.separator == Separator::Comma
                    && wrapped.iter().all(|row| row.text.ends_with(',') && width(row) > 1)
                    && width(last) <= width(&wrapped[0])
                    && !is_like_a_table
            }
            [] => false,
        }
    }

    fn flattened(&self) -> Reading<Vec<f64>> {
        check_size(self.rows.iter().map(|row| self.cells(row).count() as u64).sum(), 1)?;
        let mut values = Vec::new();
        for row in &self.rows {
            let row = row.with(row.text.trim_end_matches([',', ';']));
            let is_labelled = self.rows.len() == 1
                && cell::starts_with_word(row.text)
                && self.cells(&row).nth(2).is_some()
                && self.cells(&row).next().is_some_and(|label| !label.contains([' ', '=', ':']));
            for (column, cell) in self.cells(&row).enumerate().skip(is_labelled.into()) {
                values.push(self.value(cell, &row, column)?);
            }
        }
        Ok(values)
    }
}

/// A grid whose rows have been found to line up.
struct Columns<'a> {
    grid: &'a Grid<'a>,
    is_numeric: Vec<bool>,
    headings: Vec<Vec<&'a str>>,
}

impl<'a> Columns<'a> {
    fn new(grid: &'a Grid<'a>, header: &[Line<'a>]) -> Reading<Self> {
        let first = &grid.rows[0];
        check_size((grid.rows.len() as u64).saturating_mul(grid.cells(first).count() as u64), 1)?;
        let mut is_numeric = vec![false; grid.cells(first).count()];
        let mut first_shape = None;
        for row in &grid.rows {
            let (mut width, mut extent) = (0, 0);
            for cell in grid.cells(row) {
                if cell::is_complex(cell) {
                    refuse!("{row}: {COMPLEX}");
                }
                width += 1;
                if cell::is_value(cell) {
                    extent = width;
                    if let Some(is_numeric) = is_numeric.get_mut(width - 1) {
                        *is_numeric = true;
                    }
                }
            }
            // Remarks and empty cells after the last value shift nothing, except among spaces.
            let (first_width, first_extent) = *first_shape.get_or_insert((width, extent));
            if width != first_width
                && (extent != first_extent || grid.separator == Separator::Space)
            {
                refuse!(
                    "the number of cells is {width} on {row} and {first_width} on {first}: \
                     fill any hole, or put # before a line of text"
                );
            }
        }

        let width =
            is_numeric.iter().rposition(|&is_numeric| is_numeric).map_or(1, |last| last + 1);
        let headings = header::headings(header, grid.separator, width);
        if let Some(line) = header.last().filter(|line| !line.is_comment)
            && grid.separator == Separator::Comma
            && (2..width).contains(&grid.cells(line).count())
        {
            refuse!(
                "{line} has fewer headings than {first} has values, so some commas may be \
                 decimal marks: use decimal points, or put # before a title"
            );
        }
        Ok(Self { grid, is_numeric, headings })
    }
}

impl Table for Columns<'_> {
    fn width(&self) -> usize {
        self.is_numeric.len()
    }

    fn column(&self, index: usize) -> Reading<Vec<f64>> {
        let grid = self.grid;
        let value = |row| grid.value(grid.cells(row).nth(index).unwrap_or_default(), row, index);
        grid.rows.iter().map(value).collect()
    }

    fn column_with_holes(&self, index: usize) -> Reading<Vec<f64>> {
        let value = |row| match self.grid.cells(row).nth(index).unwrap_or_default() {
            cell if cell.is_empty() || cell::is_missing(cell) => Ok(f64::NAN),
            cell => self.grid.value(cell, row, index),
        };
        self.grid.rows.iter().map(value).collect()
    }

    fn stamps(&self) -> Option<Vec<String>> {
        let dates = |row| self.grid.cells(row).filter(|cell| cell::is_date(cell));
        dates(&self.grid.rows[0]).next()?;
        Some(self.grid.rows.iter().map(|row| dates(row).collect::<Vec<_>>().join(" ")).collect())
    }

    fn is_numeric(&self, index: usize) -> bool {
        self.is_numeric[index]
    }

    fn headings(&self) -> &[Vec<&str>] {
        &self.headings
    }

    fn locate(&self, row: usize) -> String {
        self.grid.rows[row].to_string()
    }
}
