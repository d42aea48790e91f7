//! Text with a row on each line: a column of numbers, a single row, or a table.

use super::dialect::{self, Separator, Splitter};
use super::lines::Line;
use super::{cell, header};
use crate::io::problem::{COMPLEX, IIR, NO_NUMBERS, Reading, check_size, refuse};
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{is_denominator, is_numerator};
use crate::io::table::stamp::is_date;
use crate::io::table::{Table, TextCells};

pub fn read(lines: &[Line], request: Request) -> Reading<Samples> {
    let rows = header::likely_rows(lines)?;
    let above = lines.iter().take_while(|line| line.number < rows[0].number).last();
    let above = above.filter(|line| !line.is_comment).map_or("", |line| line.text);
    let separator = dialect::detect(&rows, above, request.columns)?;
    if separator != Separator::Tab || lines.iter().all(|line| line.tabs[0] == 0) {
        return read_separated(lines, separator, request);
    }
    read_separated(&dialect::unindent(lines, &rows, request.log.is_some())?, separator, request)
}

pub fn read_separated(lines: &[Line], separator: Separator, request: Request) -> Reading<Samples> {
    let mut splitter = Splitter::new(separator);
    let model = header::likely_rows(lines)?.pop().unwrap_or_default();
    let (header, body) = lines.split_at(header::length(lines, &model, &mut splitter));
    let grid = Grid::split(body, &mut splitter)?;
    let names = header.last().filter(|line| !line.is_comment).map(|line| splitter.cells(line));
    let names = names.unwrap_or_default();

    let (first, last) = (grid.rows[0], grid.rows[grid.rows.len() - 1]);
    let mut samples = if grid.is_one_list(&names, separator) {
        Matrix::vector(grid.flattened()?).select(request)?
    } else {
        grid.check_labels(request)?;
        let is_numeric = grid.find_columns(separator)?;
        let width = is_numeric.iter().rposition(|&it| it).map_or(1, |last| last + 1);
        // R writes no heading above its row names, which it quotes.
        let is_r = |line: &Line| line.text.starts_with('"') && !line.is_comment;
        let has_row_names = is_r(first)
            && header.last().is_some_and(is_r)
            && names.len() + 1 == is_numeric.len()
            && cell::split_at_comma(grid.cells.row(0).next().unwrap_or_default()).is_none();
        if separator == Separator::Comma && (2..width).contains(&names.len()) && !has_row_names {
            refuse!(
                Ambiguous,
                "{} has fewer headings than {first} has values, so some commas may be \
                 decimal marks: use decimal points, or put # before a title",
                header[header.len() - 1]
            );
        }
        let mut headings =
            header::headings(header, &mut splitter, [width, is_numeric.len()], has_row_names);
        if grid.cells.row(0).nth(width) == Some("dB") {
            headings.resize(is_numeric.len(), Vec::new());
            headings[width - 1].push("dB".into());
        }
        Table::of_text(grid.cells, is_numeric, headings).select(request)?
    };
    // Some programs write the number of taps on the first line.
    if let [count, rest @ ..] = &*samples.channels[0]
        && (rest.len() >= 3 && first.text == rest.len().to_string() && *count == rest.len() as f64)
        && rest.iter().all(|value| value.abs() <= 1.0)
    {
        let cure = "put # before it, or give it a decimal point";
        refuse!(Ambiguous, "{first} may be a tap, or the number of taps that follow: {cure}");
    }
    samples.lines = Some(first.number..=last.number);
    Ok(samples)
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

/// Whether a cell is what a historian writes for no reading, as against a label such as `Total`.
fn is_status(cell: &str) -> bool {
    const WORDS: [&str; 12] = [
        "bad", "error", "err", "fault", "fail", "failed", "invalid", "timeout", "offline",
        "shutdown", "over", "under",
    ];
    let cell = cell.to_lowercase();
    cell.split([' ', '_']).any(|word| WORDS.contains(&word)) || cell == "no data"
}

/// The rows of data, of which there is at least one.
struct Grid<'a> {
    rows: Vec<&'a Line<'a>>,
    cells: TextCells,
}

impl<'a> Grid<'a> {
    fn split(lines: &'a [Line<'a>], splitter: &mut Splitter) -> Reading<Self> {
        let mut grid = Self { rows: Vec::new(), cells: TextCells::new() };
        // Spreadsheets export rows that were once formatted, as bare separators.
        let is_filled = |line: &Line| !line.is_comment && !splitter.cells(line).concat().is_empty();
        let end = lines.iter().rposition(is_filled).ok_or(NO_NUMBERS)?;
        let is_semicolon = splitter.separator == Separator::Semicolon;
        let mut doubtful = None;
        for line in &lines[..=end] {
            if line.is_comment {
                check_comment(line)?;
                continue;
            }
            splitter.split(line, &mut |cell| {
                // Semicolons separate cells in just those places where commas mark decimals.
                match cell::split_at_comma(cell) {
                    Some(parts) if is_semicolon || !may_be_thousands(parts) => {
                        grid.cells.decimal_mark = ','
                    }
                    Some(_) => doubtful = doubtful.or(Some(line)),
                    None => {}
                }
                grid.cells.push(cell);
            });
            check_size(grid.cells.count() as u64, 1)?;
            grid.cells.end_row(line.number);
            grid.rows.push(line);
        }
        if let (Some(line), '.') = (doubtful, grid.cells.decimal_mark) {
            let cure = "use decimal points, and no thousands separators";
            refuse!(
                Ambiguous,
                "{line}: the comma may be a decimal mark, or may group thousands: {cure}"
            );
        }
        Ok(grid)
    }

    /// Refuses a row such as `Total,5` or `a1,0.5`, which holds a number and is no sample. Rows with
    /// unlike labels may be settings, so they are read only if a column is chosen.
    fn check_labels(&self, request: Request) -> Reading<()> {
        let first_cell = |row| self.cells.row(row).next().unwrap_or_default();
        let is_hole = |cell: &str| {
            request
                .log
                .is_some_and(|log| is_status(cell) || log.missing.iter().any(|it| it == cell))
        };
        let is_worded =
            |&row: &usize| cell::starts_with_word(self.rows[row].text) && !is_date(first_cell(row));
        let mut worded = (0..self.rows.len()).filter(is_worded).peekable();
        let Some(&start) = worded.peek() else { return Ok(()) };
        // A label may be empty in the first rows.
        let is_labelled = (0..start).all(|row| first_cell(row).is_empty());
        let first = self.rows[start];
        for row in worded.filter(|&row| !is_hole(first_cell(row))).map(|row| self.rows[row]) {
            if is_denominator(label(row)) && (!is_labelled || is_numerator(label(first))) {
                return Err(IIR.at(row));
            } else if !is_labelled {
                refuse!(Malformed, "{row} has text among the numbers: mend it, or put # before it");
            } else if request.columns.is_empty() && label(row) != label(first) {
                refuse!(
                    ChoiceNeeded,
                    "{first} and {row} have different labels, so they may not be samples of one \
                     signal. To read one of the columns regardless, choose one"
                );
            }
        }
        Ok(())
    }

    /// Whether the values run along one row, or along rows that wrap after a comma.
    fn is_one_list(&self, names: &[String], separator: Separator) -> bool {
        let width = |row| self.cells.row(row).filter(|cell| !cell.is_empty()).count();
        let wraps = |row: usize| self.rows[row].text.ends_with(',');
        let last = self.rows.len() - 1;
        if last > 0 {
            // In a table whose rows end in a comma, a row may also end in an empty cell.
            let is_full = |row| self.cells.row(row).len() == width(row) + usize::from(wraps(row));
            let is_headed = last > 1
                && width(last) > 1
                && names.iter().filter(|it| !it.is_empty()).count() == width(0);
            return separator == Separator::Comma
                && !is_headed
                && (0..last).all(|row| wraps(row) && width(row) > 1 && is_full(row))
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
            let mut cells: Vec<_> = self.cells.row(row).enumerate().collect();
            while cells.pop_if(|(_, cell)| cell.is_empty()).is_some() {}
            let is_label = |it: &str| cell::starts_with_word(it) && !it.contains([' ', '=', ':']);
            let is_labelled = self.rows.len() == 1 && cells.len() > 2 && is_label(cells[0].1);
            for &(column, _) in &cells[usize::from(is_labelled)..] {
                values.push(self.cells.value(row, column)?);
            }
        }
        Ok(values)
    }

    /// Checks that the rows line up, and tells which columns hold numbers.
    fn find_columns(&self, separator: Separator) -> Reading<Vec<bool>> {
        let mut is_numeric = vec![false; self.cells.row(0).count()];
        let mut first_shape = None;
        for (row, line) in self.rows.iter().enumerate() {
            let (mut width, mut extent) = (0, 0);
            for cell in self.cells.row(row) {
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
                    self.rows[0]
                );
            }
        }
        Ok(is_numeric)
    }
}
