//! A feed of InfluxDB line protocol: `measurement,tag=value field=value,field=value timestamp`.

use std::borrow::Cow;

use super::Withheld::{self, Malformed, Unrewritable};
use super::json::{inside_quotes, string_end};
use super::row::{Row, Style};
use crate::protect::names::{Names, Role};

/// Whether a line has a space and then a field's name.
pub(super) fn resembles(line: &str) -> bool {
    let bytes = line.trim_start().as_bytes();
    bytes.get(find(bytes, find(bytes, 0, b" "), b"=,")) == Some(&b'=')
}

pub(super) fn parse(line: &str, names: &Names, row: &mut Row) -> Result<(), Withheld> {
    let (bytes, start) = (line.as_bytes(), line.len() - line.trim_start().len());
    if bytes[start] == b'#' {
        return if names.mentions_output(line) && line.contains(char::is_numeric) {
            Err(Unrewritable)
        } else {
            Ok(())
        };
    }
    let series_end = find(bytes, start, b" ");
    let mut at = find(bytes, start, b", ");
    // A part of a JSON line could pass for a measurement.
    if at == start || line[start..at].contains(['{', '"']) {
        return Err(Malformed);
    }
    let (measurement, mut last_tag, mut is_sorted) = (&line[start..at], "", true);
    // As in `temperature=21.5 heater=100`, which is no line protocol.
    if measurement.contains('=') && names.mentions_output(measurement) {
        return Err(Unrewritable);
    }
    while at < series_end {
        let end = find(bytes, at + 1, b", ");
        let tag = &line[at + 1..end];
        let name = tag
            .get(..find(tag.as_bytes(), 0, b"="))
            .filter(|it| it.len() < tag.len())
            .ok_or(Malformed)?;
        if matches!(names.role(&unescaped(name)), Role::Output(_) | Role::Ambiguous | Role::Dropped)
        {
            return Err(Unrewritable);
        }
        (is_sorted, last_tag, at) = (is_sorted && last_tag <= tag, tag, end);
    }
    if is_sorted {
        row.series.push_str(&line[start..series_end]);
    } else {
        let mut tags: Vec<&str> = line[start + measurement.len()..series_end].split(',').collect();
        tags.sort_unstable();
        row.series = [measurement, &tags.join(",")].concat();
    }

    at = line.len() - line[series_end..].trim_start_matches(' ').len();
    let mut is_mentioned = false;
    loop {
        let equals = find(bytes, at, b"=, ");
        if bytes.get(equals) != Some(&b'=') || equals == at {
            return Err(Malformed);
        }
        let is_string = bytes.get(equals + 1) == Some(&b'"');
        let end =
            if is_string { string_end(bytes, equals + 1) } else { find(bytes, equals + 1, b", ") };
        let value = line.get(equals + 1..end).ok_or(Malformed)?;
        let (place, style) = match value.as_bytes().last().ok_or(Malformed)? {
            b'i' if !is_string => (equals + 1..end - 1, Style::Integer),
            b'u' if !is_string => (equals + 1..end - 1, Style::Unsigned),
            _ => (inside_quotes(line, equals + 1..end), Style::Point),
        };
        let text = &line[place.clone()];
        let is_switch =
            || ["t", "f", "true", "false"].iter().any(|it| text.eq_ignore_ascii_case(it));
        if !is_string && text.parse::<f64>().is_err() && !is_switch() {
            return Err(Malformed);
        }
        let name = unescaped(&line[at..equals]);
        let role = names.role(&name);
        match role {
            Role::Output(output) => row.take_output(output, line, place, style)?,
            Role::Input(input) => row.take_input(input, text),
            Role::Ambiguous => return Err(Unrewritable),
            Role::Other if is_string && names.labels_output(text) => {
                if text.contains(char::is_numeric) && text.contains(['=', ':']) {
                    return Err(Unrewritable);
                }
                is_mentioned = true;
            }
            Role::Other => is_mentioned |= names.is_path_to_output(&name),
            _ => {}
        }
        row.items.push(at..end);
        row.dropped.push(role == Role::Dropped);
        at = end + 1;
        match bytes.get(end) {
            Some(b',') => {}
            Some(b' ') | None => break,
            Some(_) => return Err(Malformed),
        }
    }
    match line.get(at..).unwrap_or_default().trim() {
        "" => {}
        timestamp => {
            row.time = Ok(row.clock.read_influx(timestamp.parse().map_err(|_| Malformed)?))
        }
    }
    // As in `temperature value=21.5`, or `mqtt,topic=tank/temperature value=21.5`.
    let is_hidden = || {
        row.inputs.iter().filter(|it| !it.is_nan()).count() < row.items.len()
            && (is_mentioned || names.mentions_output(&unescaped(&line[start..series_end])))
    };
    if !row.is_ours() && is_hidden() || !row.dropped.contains(&false) {
        return Err(Unrewritable);
    }
    row.cut();
    Ok(())
}

/// The first of `marks` from `start` on that no backslash escapes, or else the end.
fn find(bytes: &[u8], start: usize, marks: &[u8]) -> usize {
    let mut at = start;
    while at < bytes.len() && !marks.contains(&bytes[at]) {
        at += 1 + usize::from(bytes[at] == b'\\');
    }
    at.min(bytes.len())
}

fn unescaped(name: &str) -> Cow<'_, str> {
    if name.contains('\\') { name.replace('\\', "").into() } else { name.into() }
}
