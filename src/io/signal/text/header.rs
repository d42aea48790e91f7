//! The titles and headings above a table. Taking a value for one of them would shift every tap,
//! so a line in doubt counts as data, and fails there with its number.

use super::cell::{self, Decimal};
use super::lines::Line;
use super::separator::Separator;

/// The lines from which to judge how a table is written: those that start like rows of numbers
/// or, where each row starts with a label, the last.
pub(super) fn likely_rows<'a>(lines: &[Line<'a>]) -> Vec<Line<'a>> {
    const ENOUGH: usize = 10_000;
    let has_digits = |line: &&Line| !line.is_comment && line.text.contains(char::is_numeric);
    let Some(last) = lines.iter().rfind(has_digits) else {
        return Vec::new();
    };
    let is_row = |line: &&Line| !cell::starts_with_word(line.text) && !is_counted_title(line, last);
    let mut rows: Vec<Line> =
        lines.iter().filter(has_digits).filter(is_row).take(ENOUGH).copied().collect();
    // A long column may start with nothing but zeros.
    if rows.len() == ENOUGH {
        let rest = lines.iter().filter(has_digits).filter(is_row).skip(ENOUGH);
        rows.extend(rest.filter(|line| line.text.contains(',')).take(ENOUGH));
    }
    if rows.is_empty() { vec![*last] } else { rows }
}

/// How many lines stand above the data. `model` is a row of it.
pub(super) fn length(lines: &[Line], model: &Line, separator: Separator) -> usize {
    let cells = |line: &Line<'_>| separator.cells(line.text).count();
    let is_data = |index: usize| {
        let line = &lines[index];
        let mut values = separator.cells(line.text).filter(|cell| cell::is_value(cell));
        if line.is_comment || is_counted_title(line, model) || is_numbered_header(line, separator) {
            false
        } else if !cell::starts_with_word(line.text) {
            // A row of units may be `-,V`.
            values.any(|value| !cell::is_missing(value) || value.contains(char::is_alphabetic))
                || cell::is_date(line.text) && cell::is_date(model.text)
        } else if cell::starts_with_word(model.text) {
            cells(line) == cells(model) && values.next().is_some()
        } else {
            let next = lines[index + 1..].iter().find(|next| !next.is_comment);
            let is_full = cells(line) >= cells(model)
                && (separator != Separator::Space || cells(line) <= cells(model) + 1);
            next.is_some_and(|next| !cell::starts_with_word(next.text))
                && (is_estimate(line.text) || is_full && is_spoilt_row(line, separator))
        }
    };
    let first_row = (0..lines.len()).find(|&index| is_data(index)).unwrap_or(lines.len());
    // Empty cells just above the first numbers are a hole, and no part of the header.
    let is_hole = |line: &&Line| !line.is_comment && separator.cells(line.text).all(is_void);
    first_row - lines[..first_row].iter().rev().take_while(is_hole).count()
}

fn is_void(cell: &str) -> bool {
    cell.is_empty() || matches!(cell, "-" | "?")
}

/// A title such as `48 kHz lowpass` or `2nd try`, unless the rows start that way too.
fn is_counted_title(line: &Line, model: &Line) -> bool {
    let has_the_form = |line: &Line| {
        let text = line.text.trim_start_matches('"');
        let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
        let (count, word) = (&text[..text.len() - rest.len()], rest.trim_start_matches([' ', '-']));
        let is_word = word.chars().take_while(|letter| letter.is_alphabetic()).nth(1).is_some();
        !count.is_empty()
            && is_word
            && cell::starts_with_word(word)
            && (!count.contains('.') || word.starts_with("kHz"))
    };
    has_the_form(line) && !has_the_form(model)
}

/// What pandas writes above columns that have no names: `,0,1`.
fn is_numbered_header(line: &Line, separator: Separator) -> bool {
    let mut cells = separator.cells(line.text);
    line.number == 1
        && cells.next() == Some("")
        && cells.enumerate().all(|(index, cell)| cell == index.to_string())
}

/// A value with a hedge in front, such as `about 3`.
fn is_estimate(text: &str) -> bool {
    text.split_once(' ').is_some_and(|(word, rest)| {
        let word = word.trim_matches(['"', '.']).to_lowercase();
        matches!(&*word, "about" | "approx" | "ca" | "circa") && cell::starts_with_number(rest)
    })
}

/// Whether a line that starts with a word goes on with fractions, which headings do not have.
fn is_spoilt_row(line: &Line, separator: Separator) -> bool {
    let is_setting = line.text.contains([':', '=']);
    let is_fraction = |cell: &str| {
        cell.contains(['.', ','])
            && (cell::number(cell, Decimal::Point).is_some()
                || cell::split_at_comma(cell).is_some())
    };
    !is_setting && separator.cells(line.text).any(is_fraction)
}

/// The text above each of `width` columns, from the lines at the end of `header` that have a cell
/// for each: names, and perhaps units. A comment serves if nothing else does, as NumPy writes it.
pub(super) fn headings<'a>(
    header: &[Line<'a>],
    separator: Separator,
    width: usize,
) -> Vec<Vec<&'a str>> {
    const MOST_ROWS: usize = 3;
    let fitted = |line: &Line<'a>| heading_row(line.text, separator, width);
    let plain = header.iter().rev().filter(|line| !line.is_comment);
    let mut rows: Vec<_> = plain.map_while(fitted).take(MOST_ROWS).collect();
    if rows.is_empty() {
        rows.extend(header.last().and_then(fitted));
    }
    // A number is no name, and if it were a tap it must stay out of messages.
    let is_name = |text: &&str| !text.is_empty() && !text.split('=').any(cell::is_value);
    let above = |column: usize| rows.iter().rev().map(|row| row[column]).filter(is_name).collect();
    if rows.is_empty() { Vec::new() } else { (0..width).map(above).collect() }
}

fn heading_row(text: &str, separator: Separator, width: usize) -> Option<Vec<&str>> {
    let mut cells: Vec<&str> = match separator {
        Separator::Space if width == 1 => vec![super::separator::unquoted(text)],
        Separator::Space if !text.contains('"') => spaced_headings(text),
        _ => separator.cells(text).collect(),
    };
    // R writes no heading above its row names.
    if cells.len() + 1 == width && separator == Separator::Space && text.starts_with('"') {
        cells.insert(0, "");
    }
    let fits =
        if separator == Separator::Space { cells.len() == width } else { cells.len() >= width };
    fits.then_some(cells)
}

/// Splits at spaces, but keeps a unit with its name, as in `Time (s)  Value`.
fn spaced_headings(text: &str) -> Vec<&str> {
    let mut headings = Vec::new();
    let mut start = 0;
    for (index, gap) in text.match_indices([' ', '\t']) {
        if !text[index + gap.len()..].starts_with(['(', '[', ' ', '\t']) {
            headings.push(&text[start..index]);
            start = index;
        }
    }
    headings.push(&text[start..]);
    headings.into_iter().map(|heading| heading.trim().trim_end_matches(',')).collect()
}
