//! Finding the cells of a line where they stand, so that some can be changed and the rest copied.

use std::fmt::Write;
use std::ops::Range;

use super::table::cell;

/// Puts each cell's place in `cells`. A space as the separator is any run of spaces and tabs.
/// Returns false if a quote is left open.
pub(crate) fn split(line: &str, separator: u8, cells: &mut Vec<Range<usize>>) -> bool {
    let is_spaced = separator == b' ';
    let (mut start, mut is_quoted, mut may_open) = (0, false, true);
    cells.clear();
    for (at, byte) in line.bytes().enumerate() {
        if is_quoted {
            // A doubled quote closes the cell and opens it again.
            (is_quoted, may_open) = (byte != b'"', true);
        } else if byte == separator || is_spaced && byte == b'\t' {
            if !is_spaced || start < at {
                cells.push(start..at);
            }
            (start, may_open) = (at + 1, true);
        } else {
            is_quoted = may_open && byte == b'"';
            may_open &= byte == b' ';
        }
    }
    if !is_spaced || start < line.len() {
        cells.push(start..line.len());
    }
    !is_quoted
}

/// The place of a cell's text, inside its spaces and quotes.
pub(crate) fn content(line: &str, cell: &Range<usize>) -> Range<usize> {
    let whole = line[cell.clone()].trim();
    let text = cell::unquoted(whole.strip_suffix(';').unwrap_or(whole));
    let start = text.as_ptr().addr() - line.as_ptr().addr();
    start..start + text.len()
}

/// The finite number in a cell, with either decimal mark.
pub(crate) fn number(text: &str) -> Option<f64> {
    let quick = text.parse().ok();
    let mark = || if text.contains(',') { ',' } else { '.' };
    quick.or_else(|| cell::number(text, mark())).filter(|value| value.is_finite())
}

/// Whether a reading is to have a decimal comma. A whole number goes by the rest of its line.
pub(crate) fn has_comma(reading: &str, line: &str, separator: u8) -> bool {
    let is_decimal = |it: &[u8]| it[1] == b',' && it[0].is_ascii_digit() && it[2].is_ascii_digit();
    reading.contains(',')
        || !reading.contains('.') && separator != b',' && line.as_bytes().windows(3).any(is_decimal)
}

pub(crate) fn write_number(text: &mut String, value: f64, decimals: u16, has_comma: bool) {
    let start = text.len();
    // Writing to a string cannot fail.
    let _ = write!(text, "{value:.*}", usize::from(decimals));
    if let Some(at) = has_comma.then(|| text[start..].find('.')).flatten() {
        text.replace_range(start + at..=start + at, ",");
    }
}

/// What to cut from a line so that some of its `items` go, each with one separator.
pub(crate) fn cuts(
    items: &[Range<usize>],
    goes: impl Fn(usize) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    let first_kept = (0..items.len()).find(|&index| !goes(index)).unwrap_or(items.len());
    (0..items.len()).filter(move |&index| goes(index)).map(move |index| {
        match items.get(index + 1) {
            _ if index > first_kept => items[index - 1].end..items[index].end,
            next => items[index].start..next.map_or(items[index].end, |next| next.start),
        }
    })
}
