//! Taps that are assigned one to a line, as `h[0] = 0.5` or `b0 = 0.5`.

use crate::io::problem::{IIR, Reading, refuse};
use crate::io::select::column::Column;
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::is_denominator;
use crate::io::text::cell;
use crate::io::text::lines::{Line, Text};

pub fn claims(text: &Text) -> bool {
    text.content().rfind(|line| line.text.contains(char::is_numeric)).and_then(element).is_some()
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let is_title = |line: &&Line| element(line).is_none() && !cell::is_value(line.text);
    let mut rows: Vec<&Line> = text.content().skip_while(is_title).collect();
    while rows.pop_if(|line| !line.text.contains(char::is_numeric)).is_some() {}
    let (mut values, mut start) = (Vec::new(), None);
    for (line, count) in rows.iter().zip(0..) {
        match element(line) {
            Some((name, ..)) if is_denominator(name) => return Err(IIR.at(line)),
            Some((name, index, value))
                if *start.get_or_insert((name, index)) == (name, index - count) =>
            {
                values.push(cell::value(value, '.').map_err(|problem| problem.at(line))?);
            }
            _ => {
                refuse!(Malformed, "{line} does not hold the next element: list them all, in order")
            }
        }
    }
    // The values are also the second column of their lines.
    let request = if request.columns == [Column::Number(2)] { Request::default() } else { request };
    let lines = Some(rows[0].number..=rows[rows.len() - 1].number);
    Ok(Samples { lines, ..Matrix::vector(values).select(request)? })
}

/// The name, the index and the value.
fn element<'a>(line: &Line<'a>) -> Option<(&'a str, i64, &'a str)> {
    let (target, value) =
        line.text.split_once('=').filter(|_| cell::starts_with_word(line.text))?;
    let target = target.trim_end_matches([' ', '\t', ']', ')']);
    let name = target.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '-');
    let index: i32 = target[name.len()..].parse().ok()?;
    Some((
        name.trim_end_matches([' ', '[', '(']),
        index.into(),
        value.trim_end_matches([',', ';']).trim(),
    ))
}
