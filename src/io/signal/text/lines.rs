//! Cutting text into lines, and telling comments from content.

use std::borrow::Cow;
use std::fmt;

use super::cell;
use crate::io::signal::problem::{Reading, refuse};
use crate::limits;

/// A line that is not blank. It displays as its place in the file, never as its text.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// Trimmed, and without a comment at its end. For a comment, what follows the marker.
    pub(super) text: &'a str,
    pub(super) is_comment: bool,
    /// Counting from 1, or 0 for text that was typed.
    pub(super) number: u32,
}

impl<'a> Line<'a> {
    pub(super) fn typed(text: &'a str) -> Self {
        Self { text, is_comment: false, number: 0 }
    }

    /// A part of this line.
    pub(super) fn with(self, text: &'a str) -> Self {
        Self { text, ..self }
    }
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}", self.number)
    }
}

pub(super) fn split(text: &str) -> Reading<Vec<Line<'_>>> {
    // Counting is needed only where there is room for too many.
    if text.len() > limits::FILE_SAMPLES && raw(text).nth(limits::FILE_SAMPLES).is_some() {
        refuse!("it is over the limit of {} lines: give a shorter file", limits::FILE_SAMPLES);
    }
    let lines = raw(text).zip(1..).filter_map(|(text, number)| {
        // Files that were joined have byte-order marks in the middle.
        let text = text.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\x1a".contains(c));
        let (text, is_comment) = match comment(text) {
            Some(comment) => (comment.trim(), true),
            None => (without_comment(text).trim_end(), false),
        };
        (!text.is_empty()).then_some(Line { text, is_comment, number })
    });
    Ok(lines.collect())
}

/// Every line as it stands, whichever way it ends.
pub(super) fn raw(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n').flat_map(|line| {
        line.trim_end_matches('\r').split(['\r', '\x0c', '\u{85}', '\u{2028}', '\u{2029}'])
    })
}

/// The text of a line that is all comment.
fn comment(line: &str) -> Option<&str> {
    match line.as_bytes() {
        [b'#', ..] if cell::is_spreadsheet_error(line) => None,
        [b'#' | b'%' | b'!', ..] | [b'*'] | [b'*', b' ' | b'*', ..] => Some(&line[1..]),
        [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => Some(line.trim_start_matches(['/', '`'])),
        // Otherwise a semicolon follows an empty cell.
        [b';', b' ', next, ..] if next.is_ascii_alphabetic() && !line[1..].contains(';') => {
            Some(&line[1..])
        }
        _ => None,
    }
}

/// Leaves `5%`, `Tap #,value` and `1, #N/A` alone.
fn without_comment(line: &str) -> &str {
    let starts_comment = |&(index, marker): &(usize, &str)| {
        let (before, after) = (&line[..index], &line[index + 1..]);
        if marker == "/" {
            return after.starts_with('/') && !before.ends_with(':');
        }
        before.ends_with([' ', '\t', ';', ']'])
            && after.starts_with(|next: char| " #%".contains(next) || next.is_alphabetic())
            && !cell::is_spreadsheet_error(&line[index..])
    };
    let comment = line.match_indices(['#', '%', '/']).find(starts_comment);
    comment.map_or(line, |(index, _)| &line[..index])
}

/// Blanks out each `/* … */`, keeping its line ends so that line numbers stay true.
pub(super) fn without_block_comments(text: &str) -> Cow<'_, str> {
    let mut kept = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("/*")
        && let Some((comment, after)) = after.split_once("*/")
    {
        kept.push_str(before);
        // A path such as `runs/*.csv` opens no comment.
        if before.ends_with(char::is_alphabetic) {
            kept.extend(["/*", comment, "*/"]);
        } else {
            kept.push(' ');
            kept.extend(comment.matches(['\r', '\n']));
        }
        rest = after;
    }
    if kept.is_empty() { text.into() } else { (kept + rest).into() }
}
