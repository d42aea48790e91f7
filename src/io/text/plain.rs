//! Text with a row on each line: a column of numbers, a single row, or a table.

use super::dialect::{self, Separator, Splitter};
use super::lines::Line;
use super::{cell, header};
use crate::io::problem::{COMPLEX, IIR, NO_NUMBERS, Reading, check_size, refuse};
use crate::io::select::date::is_date;
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::table::{self, Table};
use crate::io::select::variables::{is_denominator, is_numerator};

pub fn read(lines: &[Line], request: Request) -> Reading<Samples> {
    let rows = header::likely_rows(lines)?;
    let above = lines.iter().take_while(|line| line.number < rows[0].number).last();
    let above = above.filter(|line| !line.is_comment).map_or("", |line| line.text);
    let separator = dialect::detect(&rows, above, request.columns)?;
    if separator != Separator::Tab || lines.iter().all(|line| line.tabs[0] == 0) {
        return read_separated(lines, separator, request);
    }
    read_separated(&dialect::unindent(lines, &rows, request.by_time)?, separator, request)
}

pub fn read_separated(lines: &[Line], separator: Separator, request: Request) -> Reading<Samples> {
    let mut splitter = Splitter::new(separator);
    let model = header::likely_rows(lines)?.pop().unwrap_or_default();
    let (header, body) = lines.split_at(header::length(lines, &model, &mut splitter));
    let mut grid = Grid::split(body, &mut splitter)?;
    let names = header.last().filter(|line| !line.is_comment).map(|line| splitter.cells(line));
    let names = names.unwrap_or_default();

    let first = grid.rows[0].0;
    let samples = if grid.is_one_list(&names, separator) {
        Matrix::vector(grid.flattened()?).select(request)?
    } else {
        check_labels(&grid.rows, !request.columns.is_empty())?;
        let width = grid.find_columns(separator)?;
        if separator == Separator::Comma && (2..width).contains(&names.len()) {
            refuse!(
                Ambiguous,
                "{} has fewer headings than {first} has values, so some commas may be \
                 decimal marks: use decimal points, or put # before a title",
                header[header.len() - 1]
            );
        }
        grid.headings = header::headings(header, &mut splitter, width);
        if grid.cells(0).nth(width) == Some("dB") {
            grid.headings.resize(grid.width(), Vec::new());
            grid.headings[width - 1].push("dB".into());
        }
        table::select(&grid, request)?
    };
    // Some programs write the number of taps on the first line.
    if let [count, rest @ ..] = &*samples.channels[0]
        && (rest.len() >= 3 && first.text == rest.len().to_string() && *count == rest.len() as f64)
        && rest.iter().all(|value| value.abs() <= 1.0)
    {
        let cure = "put # before it, or give it a decimal point";
        refuse!(Ambiguous, "{first} may be a tap, or the number of taps that follow: {cure}");
    }
    Ok(Samples { lines: Some(first.number..=grid.rows[grid.rows.len() - 1].0.number), ..samples })
}

/// The letters that a line starts with.
fn label<'a>(line: &Line<'a>) -> &'a str {
    line.text.trim_start_matches('"').split(|it: char| !it.is_alphabetic()).next().unwrap_or("")
}

/// Whether the comma between these parts could as well group thousands, as in `1,250`.
fn may_be_thousands((whole, fraction): (&str, &str)) -> bool {
    let whole = whole.trim_start_matches(['+', '-']);
    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3
}

/// Refuses numbers that go on under a comment such as `# denominator` or `# right channel`.
fn check_comment(line: &Line) -> Reading<()> {
    match &*label(line).to_lowercase() {
        name if name == "denominator" || is_denominator(line.text) => Err(IIR.at(line)),
        "right" | "channel" => refuse!(Ambiguous, "{line} starts a channel: give each a column"),
        _ => Ok(()),
    }
}

/// Refuses a row such as `Total,5` or `a1,0.5`, which holds a number and is no sample. Rows with
/// unlike labels may be settings, so they are read only if a column is chosen.
fn check_labels(rows: &[(Line, usize)], is_chosen: bool) -> Reading<()> {
    let (first, is_labelled) = (&rows[0].0, cell::starts_with_word(rows[0].0.text));
    for (row, _) in rows.iter().filter(|(row, _)| cell::starts_with_word(row.text)) {
        if is_denominator(label(row)) && (!is_labelled || is_numerator(label(first))) {
            return Err(IIR.at(row));
        } else if !is_labelled {
            refuse!(Malformed, "{row} has text among the numbers: mend it, or put # before it");
        } else if !is_chosen && label(row) != label(first) {
            refuse!(
                ChoiceNeeded,
                "{first} and {row} have different labels, so they may not be samples of one \
                 signal. To read one of the columns regardless, choose one"
            );
        }
    }
    Ok(())
}

/// The rows of data, of which there is at least one.
#[derive(Default)]
struct Grid<'a> {
    /// Each row, and where its cells end in `text`.
    rows: Vec<(Line<'a>, usize)>,
    /// Every cell, with a zero byte after it.
    text: String,
    decimal_mark: char,
    is_numeric: Vec<bool>,
    headings: Vec<Vec<String>>,
}

impl<'a> Grid<'a> {
    fn split(lines: &[Line<'a>], splitter: &mut Splitter) -> Reading<Self> {
        let mut grid = Self { decimal_mark: '.', ..Self::default() };
        // Spreadsheets export rows that were once formatted, as bare separators.
        let is_filled = |line: &Line| !line.is_comment && !splitter.cells(line).concat().is_empty();
        let end = lines.iter().rposition(is_filled).ok_or(NO_NUMBERS)?;
        let is_semicolon = splitter.separator == Separator::Semicolon;
        let (mut doubtful, mut count) = (None, 0);
        for line in &lines[..=end] {
            if line.is_comment {
                check_comment(line)?;
                continue;
            }
            splitter.split(line, &mut |cell| {
                // Semicolons separate cells in just those places where commas mark decimals.
                match cell::split_at_comma(cell) {
                    Some(parts) if is_semicolon || !may_be_thousands(parts) => {
                        grid.decimal_mark = ','
                    }
                    Some(_) => doubtful = doubtful.or(Some(line)),
                    None => {}
                }
                grid.text.extend([cell, "\0"]);
                count += 1;
            });
            check_size(count, 1)?;
            grid.rows.push((*line, grid.text.len()));
        }
        if let (Some(line), '.') = (doubtful, grid.decimal_mark) {
            let cure = "use decimal points, and no thousands separators";
            refuse!(
                Ambiguous,
                "{line}: the comma may be a decimal mark, or may group thousands: {cure}"
            );
        }
        Ok(grid)
    }

    fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        let start = row.checked_sub(1).map_or(0, |above| self.rows[above].1);
        self.text[start..self.rows[row].1].split_terminator('\0')
    }

    fn value(&self, cell: &str, row: usize, column: usize) -> Reading<f64> {
        let place = || format!("{}, column {}", self.rows[row].0, column + 1);
        cell::value(cell, self.decimal_mark).map_err(|problem| problem.at(place()))
    }

    /// Whether the values run along one row, or along rows that wrap after a comma.
    fn is_one_list(&self, names: &[String], separator: Separator) -> bool {
        let width = |row| self.cells(row).filter(|cell| !cell.is_empty()).count();
        let wraps = |row: usize| self.rows[row].0.text.ends_with(',');
        let last = self.rows.len() - 1;
        if last > 0 {
            return separator == Separator::Comma
                && (0..last).all(|row| wraps(row) && width(row) > 1)
                && width(last) + usize::from(wraps(last)) <= width(0);
        }
        // Under `time,value` one row is one sample, but under `h0,h1` it is two.
        let is_named = names.iter().filter(|name| !name.is_empty()).count() == width(0)
            && !names.concat().contains(char::is_numeric);
        width(0) > 1 && (separator == Separator::Space || !is_named)
    }

    fn flattened(&self) -> Reading<Vec<f64>> {
        let mut values = Vec::new();
        for row in 0..self.rows.len() {
            let mut cells: Vec<_> = self.cells(row).enumerate().collect();
            while cells.pop_if(|(_, cell)| cell.is_empty()).is_some() {}
            let is_label = |it: &str| cell::starts_with_word(it) && !it.contains([' ', '=', ':']);
            let is_labelled = self.rows.len() == 1 && cells.len() > 2 && is_label(cells[0].1);
            for &(column, cell) in &cells[usize::from(is_labelled)..] {
                values.push(self.value(cell, row, column)?);
            }
        }
        Ok(values)
    }

    /// Checks that the rows line up, and returns the number of columns up to the last numeric one.
    fn find_columns(&mut self, separator: Separator) -> Reading<usize> {
        let mut is_numeric = vec![false; self.cells(0).count()];
        let mut first_shape = None;
        for (row, (line, _)) in self.rows.iter().enumerate() {
            let (mut width, mut extent) = (0, 0);
            for cell in self.cells(row) {
                width += 1;
                if cell::is_complex(cell) {
                    return Err(COMPLEX.at(line));
                } else if cell::is_value(cell) {
                    extent = width;
                    is_numeric.get_mut(width - 1).into_iter().for_each(|it| *it = true);
                }
            }
            // Remarks and empty cells after the last value shift nothing, except among spaces.
            let (first, first_extent) = *first_shape.get_or_insert((width, extent));
            if width != first && (extent != first_extent || separator == Separator::Space) {
                refuse!(
                    Malformed,
                    "the number of cells is {width} on {line} and {first} on {}: \
                     fill any hole, or put # before a line of text",
                    self.rows[0].0
                );
            }
        }
        self.is_numeric = is_numeric;
        Ok(self.is_numeric.iter().rposition(|&it| it).map_or(1, |last| last + 1))
    }
}

impl Table for Grid<'_> {
    fn width(&self) -> usize {
        self.is_numeric.len()
    }

    fn column(&self, index: usize, holes: bool) -> Reading<Vec<f64>> {
        let value = |row| match self.cells(row).nth(index).unwrap_or_default() {
            cell if holes && (cell.is_empty() || cell::is_missing(cell)) => Ok(f64::NAN),
            cell => self.value(cell, row, index),
        };
        (0..self.rows.len()).map(value).collect()
    }

    fn headings(&self) -> &[Vec<String>] {
        &self.headings[..self.headings.len().min(self.width())]
    }

    fn stamps(&self) -> Option<Vec<String>> {
        let stamp = |row| self.cells(row).filter(|it| is_date(it)).collect::<Vec<_>>().join(" ");
        (!stamp(0).is_empty()).then(|| (0..self.rows.len()).map(stamp).collect())
    }

    fn is_numeric(&self, index: usize) -> bool {
        self.is_numeric[index]
    }

    fn locate(&self, row: usize) -> String {
        self.rows[row].0.to_string()
    }
}
