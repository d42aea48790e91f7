//! The cells of a spreadsheet. Each sheet is read by the rules of a plain table.

use super::xml::DAMAGED;
use crate::ErrorKind;
use crate::io::csv::Csv;
use crate::io::problem::{NO_NUMBERS, Reading, refuse};
use crate::io::select::column::{self, Column};
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables;
use crate::io::text::dialect::Separator;
use crate::io::text::lines::{self, Line};
use crate::io::text::plain;
use crate::limits;
use crate::step::whole_rate;

/// The most rows and columns that Excel and LibreOffice have.
const ROWS: u32 = 1 << 24;
const COLUMNS: u32 = 1 << 14;

#[derive(Default)]
pub(super) struct Workbook {
    sheets: Vec<Sheet>,
    /// The bytes that the cells take up, as a guard against those that are stored once and repeated.
    size: u64,
}

struct Sheet {
    name: String,
    /// Those that are not empty, row after row.
    cells: Vec<Cell>,
}

#[derive(Clone)]
struct Cell {
    /// Both count from 1.
    row: u32,
    column: u32,
    text: Box<str>,
}

impl Workbook {
    pub(super) fn add_sheet(&mut self, name: String) {
        self.sheets.push(Sheet { name, cells: Vec::new() });
    }

    /// Adds a cell to the last sheet, after its other cells.
    pub(super) fn add_cell(&mut self, row: u32, column: u32, text: &str) -> Reading<()> {
        let cell = Cell { row, column, text: text.trim().into() };
        if cell.text.is_empty() {
            return Ok(());
        }
        self.grow(cell.size())?;
        let cells = &mut self.sheets.last_mut().ok_or(DAMAGED)?.cells;
        let is_next = cells.last().is_none_or(|last| (last.row, last.column) < (row, column));
        if !is_next || !(1..=ROWS).contains(&row) || !(1..=COLUMNS).contains(&column) {
            return Err(DAMAGED);
        }
        cells.push(cell);
        Ok(())
    }

    /// Makes `row`, the last that was added, stand `times` times in all.
    pub(super) fn repeat_row(&mut self, row: u32, times: u32) -> Reading<()> {
        let cells = &self.sheets.last().ok_or(DAMAGED)?.cells;
        let cells = &cells[cells.partition_point(|cell| cell.row < row)..];
        if times == 1 || cells.is_empty() {
            return Ok(());
        }
        let cells = cells.to_vec();
        check_size(cells.iter().map(Cell::size).sum::<u64>().saturating_mul(times.into()))?;
        for row in row + 1..row.saturating_add(times) {
            cells.iter().try_for_each(|cell| self.add_cell(row, cell.column, &cell.text))?;
        }
        Ok(())
    }

    /// Gives every cell that holds one text another.
    pub(super) fn replace(&mut self, text: &str, other: &str) {
        let cells = self.sheets.iter_mut().flat_map(|sheet| &mut sheet.cells);
        cells.filter(|cell| *cell.text == *text).for_each(|cell| cell.text = other.into());
    }

    fn grow(&mut self, bytes: u64) -> Reading<()> {
        self.size += bytes;
        check_size(self.size)
    }

    /// Columns are chosen as `flow`, or as `Run 1:flow` to name the sheet too.
    pub(super) fn select(mut self, request: Request) -> Reading<Samples> {
        let rates: Vec<Option<u32>> = self.sheets.iter_mut().map(Sheet::take_rate).collect();
        let mut stated = rates.iter().flatten();
        let common = stated.next().filter(|&first| stated.all(|rate| rate == first)).copied();

        let (named, columns) = self.split_choices(request.columns)?;
        let request = Request { columns: &columns, ..request };
        let read = |index: usize| {
            let sheet = &self.sheets[index];
            let mut samples = sheet.select(request).map_err(|it| it.at(sheet.title()))?;
            samples
                .origin
                .columns
                .iter_mut()
                .for_each(|it| *it += &format!(" of {}", sheet.title()));
            Ok(samples.with_rate(rates[index].or(common)))
        };
        let is_wanted =
            |&index: &usize| named.map_or(self.sheets[index].has_numbers(), |it| it == index);
        let wanted: Vec<usize> = (0..self.sheets.len()).filter(is_wanted).collect();
        if wanted.len() < 2 {
            return read(*wanted.first().ok_or(NO_NUMBERS)?);
        }
        // A heading that only one sheet has names that sheet.
        let mut readings = wanted.iter().map(|&index| read(index)).filter(|reading: &Reading<_>| {
            !matches!(reading, Err(problem) if problem.kind == ErrorKind::ChoiceNeeded)
        });
        if let [Column::Name(_), ..] = *columns
            && let (Some(only), None) = (readings.next(), readings.next())
        {
            return only;
        }
        let names = column::join(wanted.iter().map(|&index| &self.sheets[index].name));
        let first = &self.sheets[wanted[0]].name;
        refuse!(
            ChoiceNeeded,
            "it has several sheets, {names}, whose columns are written as \"{first}:1\": choose one"
        )
    }

    /// The sheet that the choices name, if they do, and their columns.
    fn split_choices(&self, choices: &[Column]) -> Reading<(Option<usize>, Vec<Column>)> {
        let (mut named, mut columns) = (None, Vec::new());
        for choice in choices {
            let (name, column) = match choice {
                Column::Name(name) => column::split_qualified(name),
                Column::Number(_) => ("", None),
            };
            // A sheet may be called after one of its columns.
            let is_it = |sheet: &Sheet| {
                let is_heading = |cell: &Cell| cell.text.eq_ignore_ascii_case(name);
                !name.is_empty()
                    && sheet.name.eq_ignore_ascii_case(name)
                    && (column.is_some() || !sheet.cells.iter().any(is_heading))
            };
            match self.sheets.iter().position(is_it) {
                Some(index) if *named.get_or_insert(index) == index => columns.extend(column),
                Some(_) => refuse!(Invalid, "the columns are on different sheets: put them on one"),
                None => columns.push(choice.clone()),
            }
        }
        Ok((named, columns))
    }
}

fn check_size(bytes: u64) -> Reading<()> {
    let limit = limits::WORKBOOK_BYTES;
    if bytes > limit {
        refuse!(
            TooLarge,
            "its cells would unpack past the limit of {limit} bytes: save less in it"
        );
    }
    Ok(())
}

impl Cell {
    fn size(&self) -> u64 {
        (size_of::<Self>() + self.text.len().max(16)) as u64
    }

    fn number(&self) -> Option<f64> {
        self.text.parse().ok()
    }

    /// A process has other rates too, so a bare `rate` does not count.
    fn names_the_rate(&self) -> bool {
        if self.number().is_some() {
            return false;
        }
        let text = self.text.to_lowercase();
        let name = text.replace("hz", "");
        let name = name.trim_end_matches([' ', ':', '=', '(', ')', '[', ']']).replace(' ', "_");
        variables::is_rate(&name) && (name != "rate" || text.contains("hz"))
    }

    /// In quotes, nothing starts a comment. Numbers and dates need none.
    fn quoted(&self) -> String {
        let text = self.text.replace('"', "'").replace(char::is_control, " ");
        let starts_bare = text.starts_with(|first: char| first.is_ascii_digit() || first == '-');
        if starts_bare && !text.contains(['#', '%', ';']) { text } else { format!("\"{text}\"") }
    }
}

impl Sheet {
    fn title(&self) -> String {
        format!("sheet \"{:.40}\"", self.name)
    }

    fn has_numbers(&self) -> bool {
        self.cells.iter().any(|cell| cell.text.replace(',', ".").parse::<f64>().is_ok())
    }

    /// Removes a cell such as `fs` and its number, which is beside it or fills the column below.
    fn take_rate(&mut self) -> Option<u32> {
        let index = self.cells.iter().position(Cell::names_the_rate)?;
        let (label, after) = (self.cells[index].clone(), &self.cells[index + 1..]);
        let in_row = after.iter().take_while(|cell| cell.row == label.row);
        if let [rate] = *in_row.filter_map(Cell::number).collect::<Vec<_>>()
            && after[0].number().is_some()
        {
            self.cells.drain(index..index + 2);
            return whole_rate(rate, 0.0);
        }
        let mut below = after.iter().filter(|cell| cell.column == label.column);
        let rate =
            below.next()?.number().filter(|&it| below.all(|cell| cell.number() == Some(it)))?;
        self.cells.retain(|cell| cell.column != label.column || cell.row < label.row);
        whole_rate(rate, 0.0)
    }

    /// Writes the rows with tabs between the cells, and reads those.
    fn select(&self, request: Request) -> Reading<Samples> {
        let width = self.cells.iter().map(|cell| cell.column).max().unwrap_or(1) as usize;
        let rows: Vec<&[Cell]> = self.cells.chunk_by(|one, other| one.row == other.row).collect();
        check_size(rows.len() as u64 * (width * size_of::<usize>()) as u64)?;
        let write = |cells: &&[Cell]| {
            let mut texts = vec![String::new(); width];
            cells.iter().for_each(|cell| texts[cell.column as usize - 1] = cell.quoted());
            (texts.join("\t"), cells[0].row)
        };
        let texts: Vec<(String, u32)> = rows.iter().map(write).collect();
        let lines: Vec<Line> =
            texts.iter().filter_map(|(text, row)| Line::new(text, *row)).collect();
        let mut samples = plain::read_separated(&lines, Separator::Tab, request)?;
        if request.wants_csv() {
            let mut csv = Csv { text: String::new(), columns: request.columns.to_vec() };
            for cells in &rows {
                let mut texts = vec![""; width];
                cells.iter().for_each(|cell| texts[cell.column as usize - 1] = &cell.text);
                csv.add_row(texts.into_iter());
            }
            samples.csv = Some(csv);
        }

        // Only a clock can tell whether an empty row stands for a sample.
        let is_one_column = self.cells.iter().all(|cell| cell.column as usize == width);
        let start = samples.lines.as_ref().filter(|_| !is_one_column).map_or(0, |it| *it.start());
        let is_gap = |pair: &[&[Cell]]| {
            let (above, below) = (pair[0][0].row, pair[1][0].row);
            above >= start && above + 1 < below && pair[1].iter().any(|it| it.number().is_some())
        };
        if samples.timeline.is_none() && samples.step.is_none() && rows.windows(2).any(is_gap) {
            samples.origin.warning = Some(
                "an empty row was skipped: if it is a missing value, those after it come too early",
            );
        }
        Ok(lines::note_skipped(samples, &lines, texts.iter().map(|&(_, row)| row)))
    }
}
