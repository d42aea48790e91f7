//! Finding the lists in text that is laid out as code, or as a dump of variables.
//!
//! That covers JSON, Python, C and MATLAB source, MATLAB's display and `.fcf` files, Octave's
//! `save -text`, and the CSV of GNU Radio's filter designer.

use super::cell::{self, Decimal};
use super::lines::Line;
use super::list::{self, CLOSING, OPENING};
use super::separator::check_commas_separate;
use super::start::{Form, Start, bracketed, words};
use super::variables::{self, Variable};
use crate::io::signal::matrix::Matrix;
use crate::io::signal::problem::{COMPLEX, IIR, Reading, TRUNCATED, refuse};

/// The variables, or `None` if the text is better read as a table.
pub(super) fn find_variables<'a>(lines: &[Line<'a>]) -> Reading<Option<Vec<Variable<'a>>>> {
    if !is_script(lines) {
        return Ok(None);
    }
    check_comments(lines)?;

    let mut variables: Vec<Variable> = Vec::new();
    let mut rest = lines;
    while let [line, after @ ..] = rest {
        rest = after;
        let Some(start) = Start::parse(line) else {
            check_ignorable(line, &variables)?;
            continue;
        };
        let (matrix, used) = match start.form {
            Form::Bracketed => read_bracketed(line.with(start.value), after)?,
            Form::Inline | Form::Labelled => read_inline(line.with(start.value), after)?,
            Form::Block => read_block(after)?,
        };
        let declared = match start.name {
            "Numerator" => setting(lines, "Filter Length"),
            "taps" if start.form == Form::Labelled => gnu_radio_size(&variables),
            _ => start.declared.or_else(|| octave_size(&after[..used])),
        };
        let held = matrix.values().len() as u64;
        if let Some(declared) = declared.filter(|&declared| declared != held) {
            let cure = if held < declared { TRUNCATED } else { "export it again" };
            refuse!("{line}: it declares {declared} values and holds {held}: {cure}");
        }
        variables.push(Variable { name: start.name, line: *line, matrix });
        if variables.len() > variables::MOST {
            refuse!("{line}: there are over {} lists: give a file with one", variables::MOST);
        }
        rest = &after[used..];
    }
    Ok(Some(variables))
}

fn is_script(lines: &[Line]) -> bool {
    let content = || lines.iter().filter(|line| !line.is_comment);
    let is_octave =
        |pair: &[Line]| octave_type(&pair[1..]).is_some() && pair[0].text.starts_with("name: ");
    content().filter_map(Start::parse).any(|start| start.shows_a_script())
        || content().next().is_some() && content().all(|line| Start::assigned(line).is_some())
        || lines.windows(2).any(is_octave)
}

/// The list that opens on `first`, and the number of lines `after` it that it takes.
fn read_bracketed(first: Line, after: &[Line]) -> Reading<(Matrix, usize)> {
    let mut body = Vec::new();
    let mut depth = 0_usize;
    for (used, line) in std::iter::once(&first).chain(after).enumerate() {
        if line.is_comment {
            continue;
        }
        let closes = |&(_, letter): &(usize, char)| {
            depth += usize::from(OPENING.contains(&letter));
            depth = depth.saturating_sub(CLOSING.contains(&letter).into());
            depth == 0
        };
        let Some((end, _)) = line.text.char_indices().find(closes) else {
            body.push(*line);
            continue;
        };
        let (inside, tail) = line.text.split_at(end + 1);
        body.push(line.with(inside));
        check_commas_separate(&body)?;
        let matrix = list::parse(&body)?;
        // A transpose or a type changes no value of a vector, but arithmetic would.
        let tail = tail.trim_start_matches([',', ';', '\'', '.', ')', ' ']);
        if !tail.is_empty() && !tail.starts_with("dtype") {
            refuse!("{line}: something follows the list: give one list of plain numbers");
        }
        return Ok((matrix, used));
    }
    Ok((list::parse(&body)?, after.len()))
}

/// Values with no brackets, which go on to the next line after a comma.
fn read_inline(first: Line, after: &[Line]) -> Reading<(Matrix, usize)> {
    let mut body = vec![first];
    for line in after {
        if !body[body.len() - 1].text.ends_with(',') || !cell::starts_with_number(line.text) {
            break;
        }
        body.push(*line);
    }
    let used = body.len() - 1;
    // A spreadsheet pads short rows with commas.
    body[used].text = body[used].text.trim_end_matches([',', ';']);
    check_commas_separate(&body)?;
    Ok((list::parse(&body)?, used))
}

/// The values on the lines up to the next variable.
fn read_block(after: &[Line]) -> Reading<(Matrix, usize)> {
    if let Some(first) = after.first().filter(|line| !line.is_comment)
        && let Some(list) = bracketed(first.text)
    {
        let (matrix, used) = read_bracketed(first.with(list), &after[1..])?;
        return Ok((matrix, used + 1));
    }
    let is_next =
        |line| Start::parse(line).is_some_and(|start| !matches!(start.name, "" | "Column"));
    let block = &after[..after.iter().position(is_next).unwrap_or(after.len())];
    match octave_type(block) {
        Some(kind) if kind.contains("complex") => refuse!("{}: {COMPLEX}", block[0]),
        Some(kind) if kind.contains("string") => {
            return Ok((Matrix::from_rows(vec![], 1), block.len()));
        }
        Some("scalar" | "matrix" | "float scalar" | "float matrix") | None
            if setting(block, "ndims").is_none() => {}
        _ => refuse!("{}: this Octave type is not read: use save -ascii", block[0]),
    }

    // MATLAB's display takes out a common factor, and breaks a long row under `Columns 1 through 7`.
    let mut body: Vec<Line> = block.iter().filter(|line| !line.is_comment).copied().collect();
    let factor = body.first().and_then(|line| line.text.strip_suffix('*'));
    let factor = factor.and_then(|factor| cell::number(factor.trim(), Decimal::Point));
    body.drain(..usize::from(factor.is_some()));
    let is_break = |line: &Line| line.text.starts_with("Column");
    let is_broken_row = !body.is_empty()
        && body
            .chunks(2)
            .all(|part| matches!(part, [label, row] if is_break(label) && !is_break(row)));
    let matrix = if is_broken_row {
        let parts = body.chunks(2).map(|part| Ok(list::parse(&part[1..])?.values().to_vec()));
        Matrix::from_rows(parts.collect::<Reading<Vec<_>>>()?.concat(), 1)
    } else {
        list::parse(&body)?
    };
    Ok((matrix.scaled(factor.unwrap_or(1.0)), block.len()))
}

fn octave_type<'a>(block: &[Line<'a>]) -> Option<&'a str> {
    block.first().filter(|line| line.is_comment)?.text.strip_prefix("type: ")
}

fn octave_size(block: &[Line]) -> Option<u64> {
    Some(setting(block, "rows")?.saturating_mul(setting(block, "columns")?))
}

fn gnu_radio_size(variables: &[Variable]) -> Option<u64> {
    let count = variables.iter().find(|variable| variable.name == "ntaps")?;
    count.matrix.values().first().map(|&count| count as u64)
}

/// The number in a leading comment such as `# rows: 3`.
fn setting(lines: &[Line], key: &str) -> Option<u64> {
    lines.iter().take_while(|line| line.is_comment).find_map(|line| {
        line.text.strip_prefix(key)?.trim_start().strip_prefix(':')?.trim().parse().ok()
    })
}

/// MATLAB's filter designer says in comments when the numbers below are not taps.
fn check_comments(lines: &[Line]) -> Reading<()> {
    for line in lines.iter().filter(|line| line.is_comment) {
        let says = |key, value| line.text.starts_with(key) && line.text.contains(value);
        if says("Discrete-Time", "IIR") {
            refuse!("{line}: {IIR}");
        } else if says("Filter Structure", "Lattice") {
            refuse!("{line}: lattice coefficients are not taps: export the direct form");
        } else if says("Coefficient Format", "Hex") || says("Coefficient Format", "Binary") {
            refuse!("{line}: the coefficients are not decimal: export them as decimal");
        }
    }
    Ok(())
}

/// Prose and code between the variables are passed over, unless they hold or change values.
fn check_ignorable(line: &Line, variables: &[Variable]) -> Reading<()> {
    if line.is_comment {
        return Ok(());
    }
    let first = words(line.text).next().unwrap_or_default();
    if cell::is_value(first) {
        refuse!("{line} has numbers outside the list: give one list, or put # before the line");
    }
    let subject = line.text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next();
    let is_known = |name| !str::is_empty(name) && variables.iter().any(|known| known.name == name);
    let is_computed = line.text.contains('=') && subject.is_some_and(is_known);
    if is_computed
        || subject.is_some_and(variables::is_side) && line.text.contains(char::is_numeric)
    {
        refuse!("{line}: this is not a list of plain numbers: export the values themselves");
    }
    Ok(())
}
