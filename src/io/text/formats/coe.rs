//! Xilinx `.coe` files: statements `keyword = value;`, one of which lists the coefficients.

use crate::io::problem::{EMPTY, Reading, TRUNCATED, refuse};
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::text::cell;
use crate::io::text::lines::{Line, Text};

const DATA: [&str; 2] = ["coefdata", "memory_initialization_vector"];

pub fn claims(text: &Text) -> bool {
    let is_data = |part| {
        assignment(part)
            .is_some_and(|(key, it)| DATA.contains(&&*key) && !it.contains(['[', '{', '(']))
    };
    text.head().any(|line| !line.is_comment && line.text.split(';').any(is_data))
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let (mut radix, mut width, mut data) = (10, None, None);
    for (keyword, parts) in statements(text) {
        match (&*keyword, parts[0].text.trim().parse()) {
            ("radix" | "memory_initialization_radix", Ok(stated @ 2..=36)) => radix = stated,
            ("coefficient_width", Ok(stated @ 1..=53)) => width = Some(stated),
            (keyword, _) if DATA.contains(&keyword) && data.is_none() => data = Some(parts),
            ("" | "radix" | "memory_initialization_radix" | "coefficient_width", _) => {
                refuse!(Malformed, "{}: this is no valid statement: mend it", parts[0])
            }
            (keyword, _) if DATA.contains(&keyword) => {
                refuse!(Ambiguous, "{}: a second list starts: keep one", parts[0])
            }
            _ => {}
        }
    }
    let data = data.ok_or(EMPTY)?;
    let joined: String = data.iter().flat_map(|line| line.text.split_whitespace()).collect();
    if joined.starts_with(',') || joined.ends_with(',') || joined.contains(",,") {
        refuse!(MissingValue, "a coefficient is missing: fill the hole, or else {TRUNCATED}");
    }
    let mut values = Vec::new();
    for line in &data {
        for word in cell::words(line.text) {
            values.push(coefficient(word, radix, width).map_err(|problem| problem.at(line))?);
        }
    }
    let lines = Some(data[0].number..=data[data.len() - 1].number);
    Ok(Samples { lines, ..Matrix::vector(values).select(request)? })
}

/// Each keyword, or nothing where there is none, and the parts of lines that hold its value.
fn statements<'a>(text: &Text<'a>) -> Vec<(String, Vec<Line<'a>>)> {
    let (mut statements, mut is_open) = (Vec::<(_, Vec<_>)>::new(), false);
    for line in text.content() {
        for (index, part) in line.text.split(';').enumerate() {
            is_open &= index == 0;
            // What follows a semicolon is a comment, unless it goes on with a statement or a value.
            let is_comment = index > 0 && (line.text.starts_with(';') || !cell::is_value(part));
            match (assignment(part), statements.last_mut()) {
                (Some((keyword, value)), _) if !line.text.starts_with(';') => {
                    statements.push((keyword, vec![line.with(value)]))
                }
                _ if is_comment => break,
                _ if part.is_empty() => continue,
                (_, Some((_, parts))) if is_open => parts.push(line.with(part)),
                _ => statements.push((String::new(), vec![*line])),
            }
            is_open = true;
        }
    }
    statements
}

fn assignment(text: &str) -> Option<(String, &str)> {
    text.split_once('=').map(|(keyword, value)| (keyword.trim().to_ascii_lowercase(), value))
}

/// Outside radix 10, a word is two's complement, which takes a `width` in bits to undo.
fn coefficient(word: &str, radix: u32, width: Option<u32>) -> Reading<f64> {
    match (i64::from_str_radix(word, radix), width) {
        _ if radix == 10 => cell::value(word, '.'),
        (Ok(value), Some(width)) if value < 1 << (width - 1) => Ok(value as f64),
        (Ok(value), Some(width)) if value < 1 << width => Ok((value - (1 << width)) as f64),
        (Ok(value), None) if !looks_negative(value, word.len(), radix) => Ok(value as f64),
        (Ok(_), None) => refuse!(Ambiguous, "it may be negative: state the Coefficient_Width"),
        _ => refuse!(Malformed, "the value does not fit the radix and the width: mend it"),
    }
}

/// Whether the top bit of the digits is set, or a word of over 16 bits starts with many ones.
fn looks_negative(value: i64, digits: usize, radix: u32) -> bool {
    let is_high = value >= 8 && 2.0 * value as f64 >= f64::from(radix).powi(digits as i32);
    is_high || value >= 1 << 16 && (value << value.leading_zeros()).leading_ones() >= 6
}
