//! Lists as programming languages write them: `0,1,0.7`, `[1 2; 3 4]`, `{1.0f, 2.0f}`, `[[1], [2]]`.

use super::cell::{self, Decimal};
use super::lines::Line;
use super::separator::unquoted;
use crate::io::signal::matrix::Matrix;
use crate::io::signal::problem::{COMPLEX, Problem, Reading, TRUNCATED, check_size, refuse};

pub(super) const OPENING: [char; 4] = ['[', '(', '{', '<'];
pub(super) const CLOSING: [char; 4] = [']', ')', '}', '>'];

/// Parses lines that hold one list and nothing else. A comma always separates.
pub(super) fn parse(lines: &[Line]) -> Reading<Matrix> {
    let mut parser = Parser::default();
    for line in lines {
        // MATLAB continues a line after three dots.
        let continued = line.text.strip_suffix("...").filter(|text| !text.is_empty());
        let text = continued.unwrap_or(line.text);
        if tokens(text).any(cell::is_complex) {
            return Err(parser.locate(line, COMPLEX));
        }
        for token in tokens(text) {
            parser.take(token).map_err(|cause| parser.locate(line, cause))?;
            check_size(parser.values.len() as u64, 1)?;
        }
        if continued.is_none() {
            parser.end_line();
        }
    }
    match lines.last() {
        Some(line) if !parser.open.is_empty() && line.number > 0 => {
            refuse!("{line}: a bracket is never closed: close it, or else {TRUNCATED}")
        }
        _ if !parser.open.is_empty() => refuse!("a bracket is never closed: close it"),
        _ => parser.finish(lines.first()),
    }
}

/// Brackets, commas and semicolons, and the words between them.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    let is_mark =
        |letter| OPENING.contains(&letter) || CLOSING.contains(&letter) || ",;".contains(letter);
    std::iter::from_fn(move || {
        text = text.trim_start();
        let end = text.find(|letter: char| is_mark(letter) || letter.is_whitespace());
        let token;
        (token, text) = text.split_at(end.map_or(text.len(), |end| end.max(1)));
        (!token.is_empty()).then_some(token)
    })
}

#[derive(Default)]
struct Parser {
    values: Vec<f64>,
    /// The closing brackets that are owed.
    open: Vec<char>,
    /// The number of values before the end of each row that a semicolon or bracket ended.
    row_ends: Vec<usize>,
    /// The same for lines, which end a row in MATLAB and merely wrap one in NumPy.
    line_ends: Vec<usize>,
    /// Whether a value or a closing bracket came last, so that a comma may follow.
    follows_item: bool,
    /// Whether a comma came last, so that the row goes on.
    follows_comma: bool,
    is_closed: bool,
}

impl Parser {
    fn take(&mut self, token: &str) -> Result<(), &'static str> {
        let bracket = |among: [char; 4]| among.iter().position(|&mark| token.starts_with(mark));
        if self.is_closed && token != ";" {
            return Err("something follows the closing bracket: give one list");
        }
        if let Some(kind) = bracket(OPENING) {
            if self.open.is_empty() && !self.values.is_empty() || self.is_inside_row() {
                return Err("a bracket opens among the numbers: give plain numbers");
            }
            self.open.push(CLOSING[kind]);
        } else if let Some(kind) = bracket(CLOSING) {
            if self.open.pop() != Some(CLOSING[kind]) {
                return Err("the brackets do not match: mend them");
            }
            self.is_closed = self.open.is_empty();
            mark(&mut self.row_ends, self.values.len());
        } else if token == "," || token == ";" {
            if !self.follows_item {
                return Err("a value is missing: fill the hole");
            }
            if token == ";" {
                mark(&mut self.row_ends, self.values.len());
            } else {
                self.line_ends.pop_if(|end| *end == self.values.len());
            }
        } else {
            self.values.push(cell::value(unquoted(token), Decimal::Point)?);
        }
        self.follows_comma = token == ",";
        self.follows_item = !matches!(token, "," | ";") && bracket(OPENING).is_none();
        Ok(())
    }

    fn is_inside_row(&self) -> bool {
        self.values.len() > self.row_ends.last().copied().unwrap_or(0)
    }

    fn end_line(&mut self) {
        if !self.follows_comma && self.open.len() < 2 {
            mark(&mut self.line_ends, self.values.len());
        }
    }

    fn finish(mut self, first: Option<&Line>) -> Reading<Matrix> {
        let count = self.values.len();
        mark(&mut self.row_ends, count);
        mark(&mut self.line_ends, count);
        let is_by_lines = self.row_ends.len() == 1;
        let ends = if is_by_lines { &self.line_ends } else { &self.row_ends };
        let width = ends.first().copied().unwrap_or(1);
        let is_even = |ends: &[usize]| {
            ends.iter().zip(1..).all(|(&end, rows)| Some(end) == width.checked_mul(rows))
        };
        if is_even(ends) {
            return Ok(Matrix::from_rows(self.values, width));
        }
        // NumPy fills each line but the last, and a table with a hole is much narrower than a line.
        const NARROWEST_WRAP: usize = 4;
        if is_by_lines
            && width >= NARROWEST_WRAP
            && is_even(&ends[..ends.len() - 1])
            && count < width * ends.len()
        {
            return Ok(Matrix::from_rows(self.values, 1));
        }
        let place = first.filter(|line| line.number > 0).map(|line| format!("{line}: "));
        refuse!(
            "{}the rows of the list differ in length: fill any hole, or put commas between all values",
            place.unwrap_or_default()
        )
    }

    fn locate(&self, line: &Line, cause: &str) -> Problem {
        Problem(match line.number {
            0 => format!("item {}: {cause}", self.values.len() + 1),
            _ => format!("{line}: {cause}"),
        })
    }
}

/// Notes the end of a row, unless the row is empty.
fn mark(ends: &mut Vec<usize>, count: usize) {
    if count > ends.last().copied().unwrap_or(0) {
        ends.push(count);
    }
}
