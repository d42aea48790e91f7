//! What one field of text holds: a number, something that was meant as one, or a word.

use super::stamp::is_date;
use crate::io::problem::{COMPLEX, Reading, refuse};

/// Stands for a spreadsheet's formula whose result was not stored.
pub const NOT_COMPUTED: &str = "#NOT_COMPUTED!";

/// The finite number in a cell. `mark` is the decimal mark.
pub fn value(cell: &str, mark: char) -> Reading<f64> {
    let mut groups = cell.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']);
    let cause = match number(cell, mark) {
        Some(value) if value.is_finite() => return Ok(value),
        Some(_) => refuse!(MissingValue, "the value is NaN or infinite: give a finite number"),
        None if cell == NOT_COMPUTED => refuse!(
            MissingValue,
            "this formula was never computed: open the workbook in a spreadsheet program, and save it"
        ),
        None if cell.is_empty() || is_missing(cell) => {
            refuse!(MissingValue, "a value is missing: fill the hole")
        }
        None if is_complex(cell) => return Err(COMPLEX),
        None if matches!(cell, "..." | "…") => "values were left out: print the list in full",
        None if number(cell, '.').is_some() => {
            "a decimal point among decimal commas may group thousands: use one mark throughout"
        }
        None if groups.clone().all(|group| group.parse::<i64>().is_ok())
            && groups.nth(1).is_some_and(|group| group.len() == 3) =>
        {
            "the digits are grouped: remove the thousands separators"
        }
        None => "this is not a plain number: mend it, or put # before a line of text",
    };
    refuse!(Malformed, "{cause}")
}

/// The number in a cell, which may be NaN or infinite.
pub fn number(cell: &str, mark: char) -> Option<f64> {
    if mark == ',' && cell.contains('.') {
        return None;
    }
    // C ends a float with f, Fortran has D for E, and typesetters have their own minus.
    cell.parse().ok().or_else(|| {
        let bare =
            starts_with_number(cell).then(|| cell.strip_suffix(['f', 'F']).unwrap_or(cell))?;
        bare.replace(mark, ".").replace(['d', 'D'], "e").replace(['−', '–'], "-").parse().ok()
    })
}

/// A setting in a format's header, with either decimal mark.
pub fn setting(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok()
}

pub fn unquoted(cell: &str) -> &str {
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).map_or(cell, str::trim)
}

/// The parts of a line between any of the separators.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ';', ' ', '\t']).filter(|word| !word.is_empty())
}

pub fn starts_with_number(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-', '−', '–']).unwrap_or(text);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(char::is_numeric)
}

/// Whether a cell is like `-12.5`, as nearly all are.
fn is_plain(cell: &str) -> bool {
    let digits = |bytes: &[u8]| bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let bytes = cell.as_bytes().strip_prefix(b"-").unwrap_or(cell.as_bytes());
    match bytes.split_at(digits(bytes)) {
        ([_, ..], []) => true,
        ([_, ..], [b'.', fraction @ ..]) => digits(fraction) == fraction.len(),
        _ => false,
    }
}

/// Whether a cell is a value, however mangled, as against a word, a date or nothing.
pub fn is_value(cell: &str) -> bool {
    if is_plain(cell) {
        return true;
    }
    let bare = cell.trim_start_matches(|sign: char| !sign.is_alphanumeric());
    if is_missing(cell) { !bare.is_empty() } else { starts_with_number(bare) && !is_date(bare) }
}

/// Whether a heading is an instrument's tag that starts with digits, such as `21FC004.OP`.
pub fn is_tag(cell: &str) -> bool {
    let after =
        cell.trim_start_matches(|it: char| it.is_ascii_digit()).trim_start_matches(['-', '_']);
    let rest = after.trim_start_matches(|letter: char| letter.is_ascii_uppercase());
    after.len() >= rest.len() + 2 && rest.contains(char::is_numeric) && !cell.starts_with("0X")
}

/// Whether text starts with a word, and not with a stand-in for a number such as `NaN`.
pub fn starts_with_word(text: &str) -> bool {
    let text = text.trim_start_matches(['"', '\'']);
    text.starts_with(char::is_alphabetic)
        && !text.split([',', ';', '\t', ' ', '"']).next().is_some_and(is_missing)
}

/// Whether this is one of the ways in which programs write that there is no finite number.
pub fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 12] =
        ["nan", "inf", "infinity", "∞", "na", "n/a", "<na>", "null", "none", "missing", "?", ""];
    let is_mark = |mark: &&str| cell.trim_start_matches(['+', '-']).eq_ignore_ascii_case(mark);
    !cell.is_empty() && !cell.starts_with(char::is_numeric) && MARKS.iter().any(is_mark)
        || is_spreadsheet_error(cell)
}

/// Whether text starts with `#N/A`, `#DIV/0!` or the like, in any language.
pub fn is_spreadsheet_error(text: &str) -> bool {
    text.strip_prefix('#').and_then(|rest| rest.split([',', ';', '\t', ' ']).next()).is_some_and(
        |name| {
            let is_shouted =
                name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase);
            matches!(name, "N/A" | "NV" | "N/D" | "N/B") || is_shouted && name.ends_with(['!', '?'])
        },
    )
}

pub fn is_complex(cell: &str) -> bool {
    if cell.as_bytes().last().is_none_or(u8::is_ascii_digit) {
        return false;
    }
    let parts = cell.trim_matches(['(', ')']).strip_suffix(['i', 'j']);
    let is_numeral = |letter: char| letter.is_ascii_digit() || "+-.,eE ".contains(letter);
    parts.is_some_and(|parts| starts_with_number(parts) && parts.chars().all(is_numeral))
}

/// The whole part and the fraction of a cell that could be a number with a decimal comma.
pub fn split_at_comma(cell: &str) -> Option<(&str, &str)> {
    cell.split_once(',').filter(|(_, fraction)| !fraction.is_empty() && number(cell, ',').is_some())
}
