//! Finding what separates the cells of a table, above all when a comma may be a decimal mark.

use super::cell::{self, Decimal};
use super::lines::Line;
use crate::io::signal::Column;
use crate::io::signal::problem::{Reading, refuse};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Comma,
    Semicolon,
    Tab,
    /// As in `h[0] = 0.5`.
    Equals,
    /// Any run of spaces and tabs. A single column has this one too.
    Space,
}

impl Separator {
    /// Judges from the `rows` that hold numbers, and the line above them.
    pub(super) fn detect(
        rows: &[Line],
        above: Option<&str>,
        choice: Option<&Column>,
    ) -> Reading<Self> {
        let splits = |separator: Self, text: &str| {
            separator.cells(text.trim_end_matches(';')).nth(1).is_some()
        };
        let has = |separator: Self| rows.iter().any(|row| splits(separator, row.text));
        let words = || rows.iter().flat_map(|row| Self::Space.cells(row.text));
        if rows.iter().all(|row| cell::starts_with_word(row.text) && splits(Self::Equals, row.text))
        {
            return Ok(Self::Equals);
        }
        let ends_with_empty_cells = rows.iter().all(|row| row.text.ends_with(';'))
            && above.is_some_and(|headings| splits(Self::Semicolon, headings));
        if has(Self::Semicolon) || ends_with_empty_cells {
            return Ok(Self::Semicolon);
        }
        if has(Self::Tab) && !rows.iter().any(|row| row.text.contains(",\t")) {
            // Columns that are lined up by eye mix tabs and spaces.
            let mut cells = rows.iter().flat_map(|row| Self::Tab.cells(row.text));
            let is_lined_up = cells.any(|cell| cell.contains(' '))
                && words().all(|word| cell::number(word, Decimal::Point).is_some());
            return Ok(if is_lined_up { Self::Space } else { Self::Tab });
        }
        if !has(Self::Comma) {
            return Ok(Self::Space);
        }
        let allows_decimal_commas = |word: &str| {
            if word.contains(',') {
                cell::split_at_comma(word).is_some()
            } else {
                !word.contains('.')
            }
        };
        if !words().all(allows_decimal_commas) {
            check_commas_separate(rows)?;
            Ok(Self::Comma)
        } else if has(Self::Space) {
            Ok(Self::Space)
        } else {
            judge_lone_commas(rows, above, choice)
        }
    }

    /// The cells of a line, trimmed and unquoted. A separator inside quotes does not count.
    pub(super) fn cells(self, line: &str) -> impl Iterator<Item = &str> {
        // Exports for C and MATLAB end each line with a semicolon, whatever separates the cells.
        let line = match self {
            Self::Semicolon => line,
            Self::Equals => line.trim_end_matches([',', ';']),
            _ => line.trim_end_matches(';'),
        };
        let mut is_quoted = false;
        let separates = move |letter| {
            is_quoted ^= letter == '"';
            !is_quoted
                && match self {
                    Self::Comma => letter == ',',
                    Self::Semicolon => letter == ';',
                    Self::Tab => letter == '\t',
                    Self::Equals => letter == '=',
                    Self::Space => letter == ' ' || letter == '\t',
                }
        };
        let cells =
            line.split(separates).filter(move |cell| self != Self::Space || !cell.is_empty());
        cells.map(|cell| unquoted(cell.trim()))
    }
}

pub(super) fn unquoted(cell: &str) -> &str {
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).map_or(cell, str::trim)
}

/// Refuses `0,5, 0,25`, where some commas hug their digits and other numbers stand apart.
pub(super) fn check_commas_separate(lines: &[Line]) -> Reading<()> {
    if lines.iter().any(|line| line.text.contains(['.', '"'])) {
        return Ok(());
    }
    for line in lines {
        let words = || {
            line.text.split_whitespace().map(|word| word.trim_matches(|c| "[](){}<>,".contains(c)))
        };
        if words().filter(|word| cell::starts_with_number(word)).count() > 1
            && words().any(|word| cell::split_at_comma(word).is_some())
        {
            refuse!(
                "{line}: some commas may be decimal marks: \
                 use decimal points, or a space after every comma"
            );
        }
    }
    Ok(())
}

/// Rows like `1,5` are one column with decimal commas, or two columns of whole numbers.
fn judge_lone_commas(
    rows: &[Line],
    above: Option<&str>,
    choice: Option<&Column>,
) -> Reading<Separator> {
    let pairs =
        || rows.iter().filter_map(|row| cell::split_at_comma(row.text.trim_end_matches(';')));
    let count = pairs().count();

    let wholes = || pairs().map(|(whole, _)| whole.parse::<i128>().unwrap_or(0));
    let counts_up =
        count > 2 && wholes().zip(wholes().skip(1)).all(|(a, b)| b.checked_sub(a) == Some(1));

    // Nobody writes a whole number as -0 or 05.
    let is_surely_decimal = |(whole, fraction): (&str, &str)| {
        whole == "-0" || fraction.len() > 1 && fraction.starts_with('0')
    };
    // An index starts at 0 or 1, and a value beside it would not be written as `25e-3`.
    let has_index = counts_up
        && matches!(wholes().next(), Some(0 | 1))
        && pairs().all(|(_, fraction)| fraction.find(['e', 'E']) == Some(1));
    let is_scientific =
        count > 1 && !has_index && pairs().all(|(_, fraction)| fraction.contains(['e', 'E']));
    if !counts_up && pairs().any(is_surely_decimal) {
        return Ok(Separator::Space);
    }
    let has_two_headings = above.is_some_and(|line| Separator::Comma.cells(line).count() == 2);
    if has_two_headings || matches!(choice, Some(Column::Number(2..))) {
        return Ok(Separator::Comma);
    }

    let is_one_column =
        count < rows.len() || above.is_some_and(|line| Separator::Space.cells(line).count() == 1);
    // Taps are mostly below 1, while a column of whole numbers is seldom mostly 0 unless it is bits.
    let looks_like_taps = choice.is_none()
        && count > 1
        && 2 * wholes().filter(|&whole| whole == 0).count() >= count
        && pairs().any(|(_, fraction)| !matches!(fraction, "0" | "1"));
    if is_scientific || !counts_up && (is_one_column || looks_like_taps) {
        return Ok(Separator::Space);
    }
    let line = rows.iter().find(|row| row.text.contains(',')).unwrap_or(&rows[0]);
    refuse!(
        "{line}: the comma may be a decimal mark, or may separate two whole numbers: \
         use decimal points, or put a space after each comma"
    )
}
