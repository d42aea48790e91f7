//! A feed with a JSON object on each line.

use std::borrow::Cow;
use std::ops::Range;

use serde::de::IgnoredAny;

use super::Withheld;
use super::row::{Row, Style};
use crate::io::fields;
use crate::protect::names::{Names, Role};

pub(super) fn parse(line: &str, names: &Names, row: &mut Row) -> Result<(), Withheld> {
    // From here on the line is known to be valid, so finding its parts takes little care.
    if !line.trim_start().starts_with(['{', '['])
        || serde_json::from_str::<IgnoredAny>(line).is_err()
    {
        return Err(Withheld::Malformed);
    }
    let bytes = line.as_bytes();
    let is_object = line.trim_start().starts_with('{');
    let (mut at, mut depth, mut is_mentioned) = (0, 0, false);
    // The object's member that is being read: its start, its role, and where its value starts.
    let mut member: Option<(usize, Role, usize)> = None;
    let (mut times, mut parts) = ([""; 8], 0);
    while at < bytes.len() {
        match bytes[at] {
            b'"' => {
                let end = string_end(bytes, at);
                let (text, rest) = (unescaped(&line[at..end])?, line[end..].trim_start());
                if !rest.starts_with(':') {
                    let is_mention = names.labels_output(&text);
                    if is_mention && text.contains(char::is_numeric) && text.contains(['=', ':']) {
                        return Err(Withheld::Unrewritable);
                    }
                    is_mentioned |= is_mention;
                } else if depth == 1 && is_object {
                    let role = names.role(&text);
                    is_mentioned |= role == Role::Other && names.is_path_to_output(&text);
                    if matches!(role, Role::Clock(_)) {
                        row.clock.take_name(&text);
                    }
                    member = Some((at, role, line.len() - rest[1..].trim_start().len()));
                } else if member.is_none_or(|it| it.1 != Role::Dropped)
                    && matches!(
                        names.role(&text),
                        Role::Output(_) | Role::Ambiguous | Role::Dropped
                    )
                {
                    return Err(Withheld::Unrewritable);
                } else {
                    is_mentioned |= names.is_path_to_output(&text);
                }
                at = end;
                continue;
            }
            b'{' | b'[' => depth += 1,
            byte @ (b',' | b'}' | b']') => {
                if let Some((start, role, value)) = member.take_if(|_| depth == 1) {
                    let end = line[..at].trim_end().len();
                    let place = inside_quotes(line, value..end);
                    match role {
                        Role::Output(output) => {
                            let style = if fields::has_comma(&line[place.clone()], "", b',') {
                                Style::Comma
                            } else {
                                Style::Point
                            };
                            row.take_output(output, line, place, style)?;
                        }
                        Role::Input(input) => row.take_input(input, &line[place]),
                        Role::Clock(part) if part < times.len() => {
                            (times[part], parts) = (&line[place], parts.max(part + 1))
                        }
                        Role::Ambiguous => return Err(Withheld::Unrewritable),
                        _ => {}
                    }
                    row.items.push(start..end);
                    row.dropped.push(role == Role::Dropped);
                }
                depth -= usize::from(byte != b',');
            }
            _ => {}
        }
        at += 1;
    }
    // As in {"topic":"tank/temperature","payload":21.5}
    if is_mentioned && !row.is_ours() && line.contains(char::is_numeric) {
        return Err(Withheld::Unrewritable);
    }
    row.time = row.clock.read(&times[..parts]);
    row.cut();
    Ok(())
}

/// Where the string that opens at `start` ends, past its closing quote.
pub(super) fn string_end(bytes: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while at < bytes.len() && bytes[at] != b'"' {
        at += 1 + usize::from(bytes[at] == b'\\');
    }
    at + 1
}

fn unescaped(string: &str) -> Result<Cow<'_, str>, Withheld> {
    if !string.contains('\\') {
        return Ok(string[1..string.len() - 1].into());
    }
    serde_json::from_str::<String>(string).map(Cow::from).map_err(|_| Withheld::Malformed)
}

pub(super) fn inside_quotes(line: &str, place: Range<usize>) -> Range<usize> {
    if line[place.clone()].starts_with('"') { place.start + 1..place.end - 1 } else { place }
}
