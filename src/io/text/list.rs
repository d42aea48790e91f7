//! Lists as programming languages write them: `0,1,0.7`, `[1 2; 3 4]`, `{1.0f, 2.0f}`, `[[1], [2]]`.

use super::lines::Line;
use super::{c, cell};
use crate::io::problem::{COMPLEX, Problem, Reading, TRUNCATED, check_size, refuse};
use crate::io::select::matrix::Matrix;

pub const OPENING: &str = "[({<";
pub const CLOSING: &str = "])}>";

/// Parses lines that hold one list and nothing else. A comma always separates. In the initialiser
/// of a C `declaration`, only commas and braces do.
pub fn parse(lines: &[Line], declaration: Option<&str>) -> Reading<Matrix> {
    let is_mark = |letter: char| match declaration {
        Some(_) => matches!(letter, '{' | '}' | ','),
        None if letter.is_ascii_digit() => false,
        None => letter.is_whitespace() || "[({<>})],;".contains(letter),
    };
    let mut list = List::default();
    for line in lines.iter().filter(|line| !line.is_comment) {
        let locate = |problem: Problem, count: usize| match line.number {
            0 => problem.at(format_args!("item {}", count + 1)),
            _ => problem.at(line),
        };
        // MATLAB continues a line after three dots.
        let continued = line.text.strip_suffix("...").filter(|text| !text.is_empty());
        let parts = continued.unwrap_or(line.text).split_inclusive(is_mark);
        let tokens = parts.flat_map(|part| {
            let word = part.strip_suffix(is_mark).unwrap_or(part);
            [word.trim(), part[word.len()..].trim()].into_iter().filter(|it| !it.is_empty())
        });
        if line.text.contains(['i', 'j']) && tokens.clone().any(cell::is_complex) {
            return Err(locate(COMPLEX, list.values.len()));
        }
        for token in tokens {
            list.take(token, declaration).map_err(|it| locate(it, list.values.len()))?;
        }
        if continued.is_none() && list.last != "," && list.open.len() < 2 {
            mark(&mut list.line_ends, list.values.len());
        }
    }
    list.finish().map_err(|problem| match lines.last() {
        Some(line) if line.number > 0 => problem.at(line),
        _ => problem,
    })
}

#[derive(Default)]
struct List<'a> {
    values: Vec<f64>,
    /// The kinds of bracket that are open.
    open: Vec<usize>,
    /// The number of values before the end of each row that a semicolon or bracket ended.
    row_ends: Vec<usize>,
    /// The same for lines, which end a row in MATLAB and merely wrap one in NumPy.
    line_ends: Vec<usize>,
    /// The token before this one.
    last: &'a str,
    is_closed: bool,
}

impl<'a> List<'a> {
    fn take(&mut self, token: &'a str, declaration: Option<&str>) -> Reading<()> {
        let bracket = |among: &str| among.bytes().position(|mark| token.as_bytes() == [mark]);
        let count = self.values.len();
        if self.is_closed && token != ";" {
            refuse!(Malformed, "something follows the closing bracket: give one list");
        } else if let Some(kind) = bracket(OPENING) {
            if self.open.is_empty() && count > 0 || count > *self.row_ends.last().unwrap_or(&0) {
                refuse!(Malformed, "a bracket opens among the numbers: give plain numbers");
            }
            self.open.push(kind);
        } else if let Some(kind) = bracket(CLOSING) {
            if self.open.pop() != Some(kind) {
                refuse!(Malformed, "the brackets do not match: mend them");
            }
            self.is_closed = self.open.is_empty();
            mark(&mut self.row_ends, count);
        } else if matches!(token, "," | ";") && self.last.len() < 2 && "[({<,;".contains(self.last)
        {
            refuse!(MissingValue, "a value is missing: fill the hole");
        } else if token == ";" {
            mark(&mut self.row_ends, count);
        } else if token == "," {
            self.line_ends.pop_if(|end| *end == count);
        } else {
            let plain = || cell::value(cell::unquoted(token), '.');
            self.values.push(declaration.map_or_else(plain, |it| c::literal(token, it))?);
        }
        self.last = token;
        check_size(self.values.len() as u64, 1)
    }

    fn finish(mut self) -> Reading<Matrix> {
        // NumPy fills each line but the last, and a table with a hole is much narrower than a line.
        const NARROWEST_WRAP: usize = 4;
        let count = self.values.len();
        mark(&mut self.row_ends, count);
        mark(&mut self.line_ends, count);
        let is_by_lines = self.row_ends.len() == 1;
        let ends = if is_by_lines { &self.line_ends } else { &self.row_ends };
        let width = *ends.first().unwrap_or(&1);
        let full = ends.iter().zip(1..).take_while(|&(&end, rows)| end == width * rows).count();
        let is_wrapped = width >= NARROWEST_WRAP && full + 1 == ends.len() && count / width == full;
        if !self.open.is_empty() {
            refuse!(Truncated, "a bracket is never closed: close it, or else {TRUNCATED}");
        } else if full < ends.len() && !(is_by_lines && is_wrapped) {
            let cure = "fill any hole, or put commas between all values";
            refuse!(Malformed, "the rows of the list differ in length: {cure}");
        }
        Ok(Matrix::from_rows(self.values, if full == ends.len() { width } else { 1 }))
    }
}

/// Notes the end of a row, unless the row is empty.
fn mark(ends: &mut Vec<usize>, count: usize) {
    ends.extend((count > *ends.last().unwrap_or(&0)).then_some(count));
}
