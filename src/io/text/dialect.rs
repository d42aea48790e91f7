//! What separates the cells of a table, above all when a comma may be a decimal mark.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::cell;
use super::lines::{self, Line};
use crate::io::problem::{Reading, refuse};
use crate::io::select::column::Column;

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Separator {
    Comma = b',',
    Semicolon = b';',
    Tab = b'\t',
    /// Any run of spaces and tabs. A single column has this one too.
    Space = b' ',
}

/// Judges from the `rows` that hold numbers, and the line `above` them.
pub fn detect(rows: &[Line], above: &str, chosen: &[Column]) -> Reading<Separator> {
    let has = |mark| rows.iter().any(|row| count(row.text, mark) > 0);
    let words = || rows.iter().flat_map(|row| row.text.split_whitespace().map(cell::unquoted));
    // Under headings with commas, a tab or a semicolon in only some rows is part of a remark.
    let commas = count(above, ',');
    let has_only_commas = |line: &str| count(line, ',') == commas && !line.contains([';', '\t']);
    let is_ordinary = |row: &Line| has_only_commas(row.text) && row.tabs == [0; 2];
    let has_remarks = commas > 0 && has_only_commas(above) && rows.iter().any(is_ordinary);
    if has_remarks && (has(';') || has('\t')) && rows.iter().any(|row| row.text.contains('.')) {
        return Ok(Separator::Comma);
    } else if has(';') || rows.iter().all(|row| row.text.ends_with(';')) && count(above, ';') > 0 {
        return Ok(Separator::Semicolon);
    }
    let has_empty_cells = count(above, '\t') > 0 && rows.iter().any(|row| row.tabs != [0; 2]);
    if (has('\t') || has_empty_cells) && !rows.iter().any(|row| row.text.contains(",\t")) {
        // Columns that are lined up by eye mix tabs and spaces.
        let mut cells = rows.iter().flat_map(|row| row.text.split('\t'));
        let is_lined_up = cells.any(|cell| cell.trim().contains(' '))
            && words().all(|word| cell::number(word, '.').is_some());
        return Ok(if is_lined_up { Separator::Space } else { Separator::Tab });
    }
    let allows_decimal_commas = |word: &str| {
        cell::split_at_comma(word.trim_end_matches(';')).is_some() || !word.contains([',', '.'])
    };
    if has(',') && !words().all(allows_decimal_commas) {
        check_commas_separate(rows).map(|()| Separator::Comma)
    } else if has(',') && !has(' ') {
        judge_lone_commas(rows, above, chosen)
    } else {
        Ok(Separator::Space)
    }
}

/// Forgets the tabs before rows that have a cell for each heading without them. Any others are
/// empty cells, which must fill their column unless the table `has_holes`.
pub fn unindent<'a>(lines: &[Line<'a>], rows: &[Line], has_holes: bool) -> Reading<Vec<Line<'a>>> {
    let header = &lines[..lines.partition_point(|line| line.number < rows[0].number)];
    let headings = header.iter().rfind(|it| it.tabs[0] == 0).map_or(0, |it| count(it.text, '\t'));
    let is_full = |line: &Line| count(line.text, '\t') >= headings;
    let mut lines = lines.to_vec();
    if rows.iter().all(|row| row.tabs[0] > 0) {
        if rows.iter().any(is_full) {
            lines.iter_mut().for_each(|line| line.tabs[0] = 0);
        }
        return Ok(lines);
    }
    // pandas numbers both the columns and the rows from 0, so its headings look like a row.
    let is_pandas = rows.iter().take(2).filter(|row| cell::words(row.text).next() == Some("0"));
    let start = rows[usize::from(is_pandas.count() == 2)].number;
    for line in lines.iter_mut().filter(|line| line.number >= start && line.tabs[0] > 0) {
        if is_full(line) {
            line.tabs[0] = 0;
        } else if !has_holes {
            refuse!(MissingValue, "{line}: a value is missing: fill the hole");
        }
    }
    Ok(lines)
}

/// How often a mark stands outside quotes. Exports for C and MATLAB end each line with a semicolon.
fn count(line: &str, mark: char) -> usize {
    line.trim_end_matches(';').split('"').step_by(2).map(|part| part.matches(mark).count()).sum()
}

/// Refuses `0,5, 0,25`, where some commas hug their digits and other numbers stand apart.
pub fn check_commas_separate(lines: &[Line]) -> Reading<()> {
    let is_mixed = |line: &&Line| {
        let words =
            line.text.split_whitespace().map(|it| it.trim_matches(|c| "[](){}<>,".contains(c)));
        let numbers = words.clone().filter(|word| cell::starts_with_number(word)).count();
        numbers > 1 && words.filter_map(cell::split_at_comma).next().is_some()
    };
    if !lines.iter().any(|line| line.text.contains(['.', '"']))
        && let Some(line) = lines.iter().find(is_mixed)
    {
        let cure = "use decimal points, or a space after every comma";
        refuse!(Ambiguous, "{line}: some commas may be decimal marks: {cure}");
    }
    Ok(())
}

/// Rows like `1,5` are one column with decimal commas, or two columns of whole numbers.
fn judge_lone_commas(rows: &[Line], above: &str, chosen: &[Column]) -> Reading<Separator> {
    let pairs = rows.iter().filter_map(|row| cell::split_at_comma(row.text.trim_end_matches(';')));
    let (wholes, fractions): (Vec<&str>, Vec<&str>) = pairs.unzip();
    let numbers: Vec<i128> = wholes.iter().map(|whole| whole.parse().unwrap_or(0)).collect();
    let counts_up = numbers.len() > 2 && numbers.is_sorted_by(|a, b| b.checked_sub(*a) == Some(1));

    // Nobody writes a whole number as -0 or 05.
    let is_decimal =
        wholes.contains(&"-0") || fractions.iter().any(|it| it.len() > 1 && it.starts_with('0'));
    let wants_two =
        count(above, ',') == 1 || chosen.iter().any(|it| matches!(it, Column::Number(2..)));
    // An index starts at 0 or 1, and a value beside it would not be written as `25e-3`.
    let exponents = || fractions.iter().map(|fraction| fraction.find(['e', 'E']));
    let has_index = counts_up && matches!(numbers[0], 0 | 1) && exponents().all(|at| at == Some(1));
    let is_scientific = numbers.len() > 1 && !has_index && exponents().all(|at| at.is_some());
    let is_one_column = numbers.len() < rows.len()
        || !above.is_empty() && count(above, ' ') + count(above, '\t') == 0;
    // Taps are mostly below 1, while a column of whole numbers is seldom mostly 0 unless it is bits.
    let is_small = 2 * numbers.iter().filter(|&&whole| whole == 0).count() >= numbers.len();
    let are_taps = chosen.is_empty()
        && numbers.len() > 1
        && is_small
        && fractions.iter().any(|it| !matches!(*it, "0" | "1"));
    if wants_two && (counts_up || !is_decimal) {
        return Ok(Separator::Comma);
    } else if is_scientific || !counts_up && (is_decimal || is_one_column || are_taps) {
        return Ok(Separator::Space);
    }
    refuse!(
        Ambiguous,
        "{}: the comma may be a decimal mark, or may separate two whole numbers: \
         use decimal points, or put a space after each comma",
        rows.iter().find(|row| row.text.contains(',')).unwrap_or(&rows[0])
    )
}

/// Cuts lines into cells, with the parser of the `csv` crate.
pub struct Splitter {
    pub separator: Separator,
    reader: Reader,
    cell: Vec<u8>,
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        // Text has no zero bytes, so one can end each line.
        let reader =
            ReaderBuilder::new().delimiter(separator as u8).terminator(Terminator::Any(0)).build();
        Self { separator, reader, cell: Vec::new() }
    }

    /// Shows `take` each cell, trimmed and unquoted.
    pub fn split(&mut self, line: &Line, take: &mut dyn FnMut(&str)) {
        let (bare, [before, after]) = (line.text.trim_end_matches(';'), line.tabs.map(usize::from));
        let mark = char::from(self.separator as u8);
        if self.separator != Separator::Space && line.tabs == [0; 2] && !bare.contains('"') {
            let text = if self.separator == Separator::Semicolon { line.text } else { bare };
            return text.split(mark).for_each(|cell| take(cell::unquoted(cell.trim())));
        }
        let mut text = match self.separator {
            Separator::Semicolon => line.text.to_owned(),
            Separator::Comma => bare.to_owned(),
            Separator::Tab => [&"\t".repeat(before), bare, &"\t".repeat(after)].concat(),
            Separator::Space => bare.split_ascii_whitespace().collect::<Vec<_>>().join(" "),
        };
        if text.contains('"') {
            // The parser takes a quote after a space for a letter, and `"1` or `"1"2` for a number.
            text = text.replace(&format!("{mark} \""), &format!("{mark}\""));
            let mut after = text.split('"').skip(2).step_by(2);
            if lines::is_open(&text) || after.any(cell::starts_with_number) {
                text = text.replace('"', "”");
            }
        }
        text.push('\0');
        self.cell.resize(text.len(), 0);
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            let (result, read, written) = self.reader.read_field(rest, &mut self.cell);
            if let ReadFieldResult::Field { .. } = result {
                take(cell::unquoted(String::from_utf8_lossy(&self.cell[..written]).trim()));
            }
            rest = &rest[read..];
        }
    }

    pub fn cells(&mut self, line: &Line) -> Vec<String> {
        let mut cells = Vec::new();
        self.split(line, &mut |cell| cells.push(cell.to_owned()));
        cells
    }
}
