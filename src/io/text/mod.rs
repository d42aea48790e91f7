//! Numbers in text: the formats that programs write, and the plain table that is all the rest.

mod c;
pub(super) mod dialect;
mod formats;
mod header;
pub(super) mod lines;
mod list;
pub(super) mod plain;

use self::lines::{Line, Text};
use super::problem::{EMPTY, Reading, refuse};
use super::select::samples::{Request, Samples};
use super::table::cell;

pub(super) fn read(whole: &str, request: Request) -> Reading<Samples> {
    let raw = lines::without_block_comments(whole);
    let text = Text::split(&raw)?;
    text.lines.first().ok_or(EMPTY)?;
    let (format, _, read) = formats::recognise(&text);
    let written = lines::raw(whole).filter(|(line, _)| !line.trim().is_empty());
    let samples = read(&text, request)?.in_format(format);
    Ok(lines::note_skipped(samples, &text.lines, written.map(|(_, number)| number)))
}

/// A list from a command line.
pub(super) fn read_typed(text: &str) -> Reading<Samples> {
    // GStreamer prints the type before each value of an array.
    let text = text.replace("(double)", "");
    let matrix = list::parse(&[Line { text: &text, ..Line::default() }], None)?;
    if !matrix.is_vector() {
        refuse!(Ambiguous, "it has several rows and columns: give one list, such as 0,1,0.7");
    }
    Ok(matrix.select(Request::default())?.in_format("typed list"))
}
