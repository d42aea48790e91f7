//! The titles and headings above a table. Taking a value for one of them would shift every tap,
//! so a line in doubt counts as data, and fails there with its number.

use super::cell;
use super::dialect::{Separator, Splitter};
use super::lines::Line;
use crate::io::problem::{NO_NUMBERS, Reading};
use crate::io::table::stamp::is_date;

/// The lines from which to judge how a table is written, of which there is at least one: those
/// that start like rows of numbers or, where each row starts with a label, the last.
pub fn likely_rows<'a>(lines: &[Line<'a>]) -> Reading<Vec<Line<'a>>> {
    const ENOUGH: usize = 10_000;
    let mut numeric =
        lines.iter().filter(|it| !it.is_comment && it.text.contains(char::is_numeric));
    let last = numeric.clone().next_back().ok_or(NO_NUMBERS)?;
    let is_row = |line: &&Line| !cell::starts_with_word(line.text) && !is_counted_title(line, last);
    let mut rows: Vec<Line> = numeric.by_ref().filter(is_row).take(ENOUGH).copied().collect();
    // A long column may start with nothing but zeros.
    rows.extend(numeric.filter(|line| line.text.contains(',')).filter(is_row).take(ENOUGH));
    // Above rows with labels, a date or a serial number is a title.
    let is_split = |line: &Line| line.text.contains([',', ';', '\t']);
    let labelled = || {
        lines.iter().rev().take_while(|line| is_split(line) && cell::starts_with_word(line.text))
    };
    let are_titles = !rows.iter().any(is_split) && labelled().nth(3).is_some();
    Ok(if rows.is_empty() || are_titles { vec![*last] } else { rows })
}

/// How many lines stand above the data. `model` is a row of it.
pub fn length(lines: &[Line], model: &Line, splitter: &mut Splitter) -> usize {
    let row = splitter.cells(model);
    let (width, is_spaced) = (row.len(), splitter.separator == Separator::Space);
    let is_value = |cell: &&String| cell::is_value(cell) && !cell::is_tag(cell);
    // A column of labels may have empty cells, and its last is the model's.
    let has_labels =
        cell::starts_with_word(model.text) || row.first().is_some_and(String::is_empty);
    let start = below_headings(lines, width, splitter).unwrap_or(0);
    let mut length = start;
    for (index, line) in lines.iter().enumerate().skip(start) {
        let cells = splitter.cells(line);
        let mut values = cells.iter().filter(is_value);
        // pandas writes `,0,1` above columns that have no names.
        let numbers = [String::new()].into_iter().chain((0..).map(|it: usize| it.to_string()));
        let is_numbered = line.number == 1 && cells.iter().zip(numbers).all(|(a, b)| *a == b);
        let is_data = if line.is_comment || is_counted_title(line, model) || is_numbered {
            false
        } else if !cell::starts_with_word(line.text) {
            values.any(|value| !is_unit(value)) || is_date(line.text) && is_date(model.text)
        } else if cell::starts_with_word(model.text) {
            cells.len() == width && values.next().is_some()
        } else if has_labels && cells.len() == width && is_like(&cells, &row) {
            true
        } else {
            let next = lines[index + 1..].iter().find(|next| !next.is_comment);
            let is_full = cells.len() >= width && (!is_spaced || cells.len() <= width + 1);
            next.is_some_and(|next| {
                !cell::starts_with_word(next.text) && is_spoilt(line, next, &cells, is_full)
            })
        };
        // Empty cells just above the first numbers are a hole, even beside a remark or a label.
        // In `,-,-` the dashes are units.
        let is_row = length > 0
            && cells.len() == width
            && (cells[0].is_empty() || cell::starts_with_word(model.text));
        let is_units =
            width > 1 && index > 0 && index == length && cells.iter().all(|it| it == "-");
        let is_hole = is_row
            && cells.iter().zip(&row).all(|(it, below)| it.is_empty() || !cell::is_value(below))
            || cells.iter().all(String::is_empty)
            || cells.iter().all(|it| it == "-" || it == "?");
        if is_data {
            break;
        } else if line.is_comment || is_units || !is_hole {
            length = index + 1;
        }
    }
    length
}

/// Whether a line has a number wherever the model `row` has one.
fn is_like(cells: &[String], row: &[String]) -> bool {
    let is_number = |cell: &String| cell::setting(cell).is_some();
    row.iter().any(is_number)
        && cells.iter().zip(row).all(|(it, below)| is_number(it) || !is_number(below))
}

/// The line after one that names all `width` columns, if no line above it could be a row.
/// What stands there is a title, even if it is a serial number or a date.
fn below_headings(lines: &[Line], width: usize, splitter: &mut Splitter) -> Option<usize> {
    const MOST_TITLES: usize = 200;
    let is_spaced = splitter.separator == Separator::Space;
    let content = lines.iter().enumerate().filter(|(_, line)| !line.is_comment);
    for (index, line) in content.take(if width > 1 { MOST_TITLES } else { 0 }) {
        let mut cells = splitter.cells(line);
        cells.retain(|cell| !cell.is_empty());
        let is_name = |it: &String| cell::starts_with_word(it) && !is_date(it) || cell::is_tag(it);
        if cells.len() == width && cells.iter().all(is_name) {
            return Some(index + 1);
        } else if cells.len() > 1
            && (cells.len() == width && !is_spaced || !cell::starts_with_word(line.text))
        {
            break;
        }
    }
    None
}

/// Whether a cell such as `(1/s)` is a unit, though it starts like a number.
fn is_unit(cell: &str) -> bool {
    cell.trim_start_matches(['(', '[']).strip_prefix("1/").is_some_and(cell::starts_with_word)
}

/// A title such as `48 kHz lowpass` or `2nd try`, unless the rows start that way too.
fn is_counted_title(line: &Line, model: &Line) -> bool {
    let has_the_form = |line: &Line| {
        let text = line.text.trim_start_matches('"');
        let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
        let (count, word) = (&text[..text.len() - rest.len()], rest.trim_start_matches([' ', '-']));
        let is_word =
            word.chars().nth(1).is_some_and(char::is_alphabetic) && cell::starts_with_word(word);
        !count.is_empty() && is_word && (!count.contains('.') || word.starts_with("kHz"))
    };
    // A row may start `1 sec,` where the model starts `1.5 sec,`.
    let words = |line: &Line| cell::words(line.text).count();
    let is_row = || {
        words(line) > 2
            && words(line) == words(model)
            && line.text.ends_with(char::is_numeric)
            && model.text.contains(char::is_alphabetic)
    };
    has_the_form(line) && !has_the_form(model) && !is_row()
}

/// Whether a line that starts with a word, just above the numbers, may hold one of them: after a
/// hedge (`about 3`), as the start of a list (`h = 3,`), or as a fraction in a full row.
fn is_spoilt(line: &Line, next: &Line, cells: &[String], is_full: bool) -> bool {
    let (first, rest) = line.text.trim_start_matches('"').split_once(' ').unwrap_or_default();
    let is_hedge =
        matches!(&*first.to_lowercase().replace('.', ""), "about" | "approx" | "ca" | "circa");
    let is_fraction = |it: &String| it.contains(['.', ',']) && cell::setting(it).is_some();
    match line.text.split_once([':', '=']) {
        Some((_, value)) => {
            next.text.ends_with(',') && value.strip_suffix(',').and_then(cell::setting).is_some()
        }
        None => {
            is_hedge && cell::starts_with_number(rest) || is_full && cells.iter().any(is_fraction)
        }
    }
}

/// The text above each column, from the lines at the end of `header` that have a cell for each of
/// the first `width` out of `all`: names, and perhaps units. A comment serves if nothing else does.
pub fn headings(
    header: &[Line],
    splitter: &mut Splitter,
    [width, all]: [usize; 2],
    has_row_names: bool,
) -> Vec<Vec<String>> {
    const MOST_ROWS: usize = 3;
    let is_spaced = splitter.separator == Separator::Space;
    let mut fitted = |line: &Line| {
        let mut cells = splitter.cells(line);
        if is_spaced && width == 1 {
            cells = vec![cells.join(" ").replace('"', "")];
        } else if has_row_names
            || is_spaced && line.text.starts_with('"') && cells.len() + 1 == width
        {
            cells.insert(0, String::new());
        } else if is_spaced {
            // A unit stays with its name, as in `Time (s)  Value`.
            let names = cells.chunk_by(|_, next| next.starts_with(['(', '[']));
            cells = names.map(|name| name.join(" ").trim_end_matches(',').to_owned()).collect();
        }
        (cells.len() == width || cells.len() > width && (!is_spaced || cells.len() == all))
            .then_some(cells)
    };
    let plain = header.iter().rev().filter(|line| !line.is_comment);
    let mut rows: Vec<_> = plain.map_while(&mut fitted).take(MOST_ROWS).collect();
    if rows.is_empty() {
        rows.extend(header.last().and_then(fitted));
    }
    // A number is no name, and if it were a tap it must stay out of messages.
    let is_name = |text: &&String| {
        !text.is_empty() && (cell::is_tag(text) || !text.split('=').any(cell::is_value))
    };
    let above = |index| {
        rows.iter().rev().filter_map(|row| row.get(index)).filter(is_name).cloned().collect()
    };
    (0..rows.first().map_or(0, Vec::len)).map(above).collect()
}
