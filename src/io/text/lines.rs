//! Cutting text into lines, and telling comments from content.

use std::borrow::Cow;
use std::fmt;

use super::cell;
use crate::io::problem::{Reading, check_size};
use crate::io::select::samples::Samples;

pub struct Text<'a> {
    pub raw: &'a str,
    pub lines: Vec<Line<'a>>,
}

impl<'a> Text<'a> {
    /// A quoted cell that holds line ends stays in one line.
    pub fn split(text: &'a str) -> Reading<Self> {
        check_size(text.bytes().filter(|&byte| byte == b'\n').count() as u64, 1)?;
        let offset = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
        let (mut rest, mut lines) = (raw(text), Vec::new());
        while let Some((mut line, number)) = rest.next() {
            if is_open(line) && comment(line.trim()).is_none() {
                let mut ahead = rest.clone();
                if let Some((last, _)) =
                    ahead.find(|it| is_open(it.0)).filter(|it| spans(line, it.0))
                {
                    (line, rest) = (&text[offset(line)..offset(last) + last.len()], ahead);
                }
            }
            lines.extend(Line::new(line, number));
        }
        Ok(Self { raw: text, lines })
    }

    /// The lines that are not comments.
    pub fn content(&self) -> impl DoubleEndedIterator<Item = &Line<'a>> {
        self.lines.iter().filter(|line| !line.is_comment)
    }

    /// The lines in which a format's sign is looked for.
    pub fn head(&self) -> impl Iterator<Item = &Line<'a>> {
        self.lines.iter().take(200)
    }
}

/// A line that is not blank. It displays as its place in the file, never as its text.
#[derive(Clone, Copy, Default)]
pub struct Line<'a> {
    /// Trimmed, and without a comment at its end. For a comment, what follows the marker.
    pub text: &'a str,
    pub is_comment: bool,
    /// The tabs that were trimmed from the start and from the end, which may be empty cells.
    pub tabs: [u8; 2],
    /// Counting from 1, or 0 for text that was typed.
    pub number: u32,
}

impl<'a> Line<'a> {
    pub fn new(whole: &'a str, number: u32) -> Option<Self> {
        // Files that were joined have byte-order marks in the middle.
        let is_blank =
            |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\x1a');
        let (before, rest) = whole.split_at(whole.find(|letter| !is_blank(letter))?);
        let (text, after) = rest.split_at(rest.trim_end_matches(is_blank).len());
        let tabs = [before, after]
            .map(|blank| blank.bytes().filter(|&it| it == b'\t').take(255).count() as u8);
        let (comment, text) = (comment(text), without_comment(text));
        let (text, tabs) = comment.map_or((text.trim(), tabs), |comment| (comment.trim(), [0; 2]));
        (!text.is_empty()).then_some(Self { text, is_comment: comment.is_some(), tabs, number })
    }

    /// A part of this line.
    pub fn with(self, text: &'a str) -> Self {
        Self { text, ..self }
    }
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}", self.number)
    }
}

/// Every line as it stands, whichever way it ends, and its number.
pub fn raw<'a>(text: &'a str) -> impl Iterator<Item = (&'a str, u32)> + Clone {
    let ends = ['\r', '\x0c', '\u{85}', '\u{2028}', '\u{2029}'];
    let parts = move |line: &'a str| {
        // Looking at bytes is many times quicker than decoding them.
        let is_whole = line.bytes().fold(true, |all, byte| all & (b' '..0x7f).contains(&byte));
        line.splitn(if is_whole { 1 } else { usize::MAX }, ends)
    };
    text.split('\n').flat_map(move |line| parts(line.trim_end_matches('\r'))).zip(1..)
}

/// Records which of the lines that were `written` gave no sample.
pub fn note_skipped(
    mut samples: Samples,
    lines: &[Line],
    written: impl Iterator<Item = u32>,
) -> Samples {
    let Some(span) = samples.lines.take() else { return samples };
    let used = lines.iter().filter(|line| !line.is_comment && span.contains(&line.number));
    let (mut used, skipped) = (used.peekable(), &mut samples.origin.skipped_lines);
    for number in written.filter(|&number| used.next_if(|line| line.number == number).is_none()) {
        let run = skipped.pop_if(|run| run.end() + 1 == number);
        skipped.push(run.map_or(number, |run| *run.start())..=number);
    }
    samples
}

/// Whether a line has an odd number of quotes.
pub fn is_open(line: &str) -> bool {
    line.bytes().filter(|&byte| byte == b'"').count() % 2 == 1
}

/// Whether the odd quotes of two lines start and end a cell, as those for inches or ditto do not.
fn spans(first: &str, last: &str) -> bool {
    let (first, last) = (first.replace("\"\"", ""), last.replace("\"\"", ""));
    let is_edge = |next: Option<char>| next.is_none_or(|next| ",;\t".contains(next));
    first.rsplit_once('"').is_some_and(|(before, cell)| {
        is_edge(before.trim_end_matches(' ').chars().next_back()) && !is_edge(cell.chars().next())
    }) && last.split_once('"').is_some_and(|(_, after)| is_edge(after.chars().next()))
}

/// The text of a line that is all comment.
fn comment(line: &str) -> Option<&str> {
    match line.as_bytes() {
        [b'#', ..] if cell::is_spreadsheet_error(line) => None,
        [b'#' | b'%' | b'!', ..] | [b'*'] | [b'*', b' ' | b'*', ..] => Some(&line[1..]),
        [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => Some(line.trim_start_matches(['/', '`'])),
        // Otherwise a semicolon follows an empty cell.
        [b';', b' ', b'a'..=b'z' | b'A'..=b'Z', rest @ ..] if !rest.contains(&b';') => {
            Some(&line[1..])
        }
        _ => None,
    }
}

/// Leaves `5%`, `Tap #,value`, `1, #N/A` and anything in quotes alone.
fn without_comment(line: &str) -> &str {
    if !line.bytes().any(|byte| matches!(byte, b'#' | b'%' | b'/')) {
        return line;
    }
    let mut is_quoted = false;
    let starts_comment = |&(index, marker): &(usize, &str)| {
        let (before, after) = (&line[..index], &line[index + 1..]);
        is_quoted ^= marker == "\"";
        match marker {
            _ if is_quoted || marker == "\"" => false,
            "/" => after.starts_with('/') && !before.ends_with(':'),
            _ => {
                before.ends_with([' ', '\t', ';', ']'])
                    && after.starts_with(|next: char| " #%".contains(next) || next.is_alphabetic())
                    && !cell::is_spreadsheet_error(&line[index..])
            }
        }
    };
    line.match_indices(['#', '%', '/', '"']).find(starts_comment).map_or(line, |it| &line[..it.0])
}

/// Blanks out each `/* … */`, keeping its line ends so that line numbers stay true.
pub fn without_block_comments(text: &str) -> Cow<'_, str> {
    let (mut kept, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("/*")
        && let Some((comment, after)) = after.split_once("*/")
    {
        // A path such as `runs/*.csv` opens no comment.
        if before.ends_with(char::is_alphabetic) {
            kept.extend([before, "/*", comment, "*/"]);
        } else {
            kept.extend([before, " "].into_iter().chain(comment.matches(['\r', '\n'])));
        }
        rest = after;
    }
    if kept.is_empty() { text.into() } else { (kept + rest).into() }
}
