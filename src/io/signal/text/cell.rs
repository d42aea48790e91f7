//! What one field of text holds: a number, something that was meant as one, or a word.

pub(super) use crate::io::signal::date::is_date;
use crate::io::signal::problem::COMPLEX;

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

/// The finite number in a cell, or the cause and the cure.
pub(super) fn value(cell: &str, decimal: Decimal) -> Result<f64, &'static str> {
    Err(match number(cell, decimal) {
        Some(value) if value.is_finite() => return Ok(value),
        Some(_) => "the value is NaN or infinite: every value must be a finite number",
        None if cell.is_empty() || is_missing(cell) => "a value is missing: fill the hole",
        None if is_complex(cell) => COMPLEX,
        None if matches!(cell, "..." | "…") => "values were left out: print the list in full",
        None if number(cell, Decimal::Point).is_some() => {
            "a decimal point among decimal commas may group thousands: use one mark throughout"
        }
        None if is_grouped(cell) => "the digits are grouped: remove the thousands separators",
        None => "this is not a plain number: mend it, or put # before a line of text",
    })
}

/// The number in a cell, which may be NaN or infinite.
pub(super) fn number(cell: &str, decimal: Decimal) -> Option<f64> {
    if decimal == Decimal::Comma && cell.contains('.') {
        return None;
    }
    if let Ok(value) = cell.parse() {
        return Some(value);
    }
    if !starts_with_number(cell) {
        return None;
    }
    // C ends a float with f, Fortran has D for E, and typesetters have their own minus.
    let respell = |letter| match letter {
        ',' if decimal == Decimal::Comma => '.',
        'd' | 'D' => 'e',
        '−' | '–' => '-',
        other => other,
    };
    cell.strip_suffix(['f', 'F'])
        .unwrap_or(cell)
        .chars()
        .map(respell)
        .collect::<String>()
        .parse()
        .ok()
}

pub(super) fn starts_with_number(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-', '−', '–']).unwrap_or(text);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(char::is_numeric)
}

/// Whether a cell is a value, however mangled, as against a word, a date or nothing.
pub(super) fn is_value(cell: &str) -> bool {
    let bare = cell.trim_start_matches(|sign: char| !sign.is_alphanumeric());
    if is_missing(cell) { !bare.is_empty() } else { starts_with_number(bare) && !is_date(bare) }
}

/// Whether text starts with a word, and not with a stand-in for a number such as `NaN`.
pub(super) fn starts_with_word(text: &str) -> bool {
    let text = text.trim_start_matches(['"', '\'']);
    let first = || text.split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
    text.starts_with(char::is_alphabetic) && !is_missing(first())
}

/// Whether this is one of the ways in which programs write that there is no finite number.
pub(super) fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 12] =
        ["nan", "inf", "infinity", "∞", "na", "n/a", "<na>", "null", "none", "missing", "?", ""];
    let unsigned = cell.trim_start_matches(['+', '-']);
    !cell.is_empty()
        && (MARKS.iter().any(|mark| unsigned.eq_ignore_ascii_case(mark))
            || is_spreadsheet_error(cell))
}

/// Whether text starts with `#N/A`, `#DIV/0!` or the like, in any language.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let Some(name) =
        text.strip_prefix('#').and_then(|rest| rest.split([',', ';', '\t', ' ']).next())
    else {
        return false;
    };
    let is_shouted = name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase);
    matches!(name, "N/A" | "NV" | "N/D" | "N/B") || is_shouted && name.ends_with(['!', '?'])
}

pub(super) fn is_complex(cell: &str) -> bool {
    let parts = cell.trim_matches(['(', ')']).strip_suffix(['i', 'j']);
    let is_numeral = |letter: char| letter.is_ascii_digit() || "+-.,eE ".contains(letter);
    parts.is_some_and(|parts| starts_with_number(parts) && parts.chars().all(is_numeral))
}

fn is_grouped(cell: &str) -> bool {
    let mut groups = cell.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']);
    groups.clone().all(|group| group.parse::<i64>().is_ok())
        && groups.nth(1).is_some_and(|group| group.len() == 3)
}

/// The whole part and the fraction of a cell that could be a number with a decimal comma.
pub(super) fn split_at_comma(cell: &str) -> Option<(&str, &str)> {
    let parts = cell.split_once(',').filter(|(_, fraction)| !fraction.is_empty())?;
    number(cell, Decimal::Comma).and(Some(parts))
}

/// Whether the comma in these parts could as well group thousands, as in `1,250`.
pub(super) fn may_be_thousands((whole, fraction): (&str, &str)) -> bool {
    let whole = whole.trim_start_matches(['+', '-']);
    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3
}
