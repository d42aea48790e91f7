//! Lists in JSON, or in the source or the display of Python, C, MATLAB, R or Rust.

use super::statement::{self, Statement};
use crate::io::problem::{Reading, check_count, refuse};
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{self, Variable};
use crate::io::text::cell;
use crate::io::text::dialect::check_commas_separate;
use crate::io::text::lines::{Line, Text};
use crate::io::text::list::{self, CLOSING, OPENING};

pub fn claims(text: &Text) -> bool {
    let is_assignment = |line| Statement::parse(line).is_some_and(|it| !it.target.is_empty());
    text.content().filter_map(Statement::parse).any(|statement| statement.is_sign())
        || text.content().next().is_some() && text.content().all(is_assignment)
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    variables::select(&parse(&text.lines)?, request)
}

pub fn parse(mut lines: &[Line]) -> Reading<Vec<Variable>> {
    let mut variables: Vec<Variable> = Vec::new();
    while let [line, after @ ..] = lines {
        lines = after;
        let Some(Statement { name, target, value, is_bracketed }) = Statement::parse(line) else {
            check_ignorable(line, &variables)?;
            continue;
        };
        let below = after.first().filter(|next| value.is_empty() && !next.is_comment);
        let below = below.and_then(|next| match statement::is_initialiser(target, next.text) {
            true => Some(*next),
            false => Some(next.with(statement::bracketed(next.text)?)),
        });
        let (matrix, used) = match below {
            Some(first) => read_bracketed(first, &after[1..], target).map(|it| (it.0, it.1 + 1))?,
            None if value.is_empty() => read_block(after)?,
            None if is_bracketed => read_bracketed(line.with(value), after, target)?,
            None => read_inline(line.with(value), after)?,
        };
        let length = target.split_once('[').and_then(|it| it.1.strip_suffix(']')?.parse().ok());
        if let Some(length) = length {
            check_count(length, matrix.values.len() as u64, "values").map_err(|it| it.at(line))?;
        }
        let span = line.number..=after[..used].last().unwrap_or(line).number;
        variables.push(Variable { name: name.into(), lines: Some(span), matrix: Ok(matrix) });
        variables::check_count(&variables)?;
        lines = &after[used..];
    }
    Ok(variables)
}

/// The list that opens on `first`, and the number of lines `after` it that it takes.
fn read_bracketed(first: Line, after: &[Line], target: &str) -> Reading<(Matrix, usize)> {
    let is_c = statement::is_initialiser(target, first.text);
    let (mut body, mut depth) = (Vec::new(), 0_usize);
    for line in std::iter::once(&first).chain(after) {
        if is_c && line.is_comment && matches!(line.text, "else" | "endif") {
            refuse!(Ambiguous, "{line}: the values depend on an #if: keep only those that count");
        }
        let closes = |letter: char| {
            depth = (depth + usize::from(OPENING.contains(letter)))
                .saturating_sub(CLOSING.contains(letter).into());
            depth == 0
        };
        let end = if line.is_comment { None } else { line.text.find(closes) };
        let (inside, tail) = line.text.split_at(end.map_or(line.text.len(), |end| end + 1));
        body.push(line.with(inside));
        // A transpose or a type changes no value of a vector, but arithmetic would.
        let tail = tail.trim_start_matches([',', ';', '\'', '.', ')', ' ']);
        if !tail.is_empty() && !tail.starts_with("dtype") {
            refuse!(
                Malformed,
                "{line}: something follows the list: give one list of plain numbers"
            );
        } else if end.is_some() {
            break;
        }
    }
    if !is_c {
        check_commas_separate(&body)?;
    }
    Ok((list::parse(&body, is_c.then_some(target))?, body.len() - 1))
}

/// Values with no brackets, which go on to the next line after a comma.
fn read_inline(first: Line, after: &[Line]) -> Reading<(Matrix, usize)> {
    let pairs = std::iter::once(&first).chain(after).zip(after);
    let used = pairs
        .take_while(|(a, b)| a.text.ends_with(',') && cell::starts_with_number(b.text))
        .count();
    let mut body = [&[first], &after[..used]].concat();
    // A spreadsheet pads short rows with commas.
    body[used].text = body[used].text.trim_end_matches([',', ';']);
    check_commas_separate(&body)?;
    Ok((list::parse(&body, None)?, used))
}

/// The values on the lines up to the next variable. MATLAB's display takes out a common factor,
/// and breaks a long row under `Columns 1 through 7`.
fn read_block(after: &[Line]) -> Reading<(Matrix, usize)> {
    let is_next = |line| Statement::parse(line).is_some_and(|it| !matches!(it.name, "" | "Column"));
    let used = after.iter().position(is_next).unwrap_or(after.len());
    let body: Vec<Line> = after[..used].iter().filter(|line| !line.is_comment).copied().collect();
    let factor = body.first().and_then(|it| cell::number(it.text.strip_suffix('*')?.trim(), '.'));
    let body = &body[usize::from(factor.is_some())..];
    let is_broken =
        body.iter().enumerate().all(|(at, it)| it.text.starts_with("Column") == (at % 2 == 0));
    let mut matrix = if is_broken && body.len().is_multiple_of(2) {
        let parts = body.chunks(2).map(|part| Ok(list::parse(&part[1..], None)?.values));
        Matrix::vector(parts.collect::<Reading<Vec<_>>>()?.concat())
    } else {
        list::parse(body, None)?
    };
    matrix.values.iter_mut().for_each(|value| *value *= factor.unwrap_or(1.0));
    Ok((matrix, used))
}

/// Prose and code between the variables are passed over, unless they hold or change values.
fn check_ignorable(line: &Line, variables: &[Variable]) -> Reading<()> {
    let subject =
        line.text.split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap_or("");
    let is_known = || !subject.is_empty() && variables.iter().any(|known| known.name == subject);
    if line.is_comment {
        Ok(())
    } else if cell::words(line.text).next().is_some_and(cell::is_value) {
        refuse!(Malformed, "{line} has numbers outside the list: give one list, or put # before it")
    } else if line.text.contains('=') && is_known()
        || statement::is_side(subject) && line.text.contains(char::is_numeric)
    {
        refuse!(
            Malformed,
            "{line}: this is not a list of plain numbers: export the values themselves"
        )
    } else {
        Ok(())
    }
}
