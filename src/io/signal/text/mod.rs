//! Numbers in text, as people type them and as programs export them.

mod cell;
mod delimited;
mod encoding;
mod header;
mod labels;
mod lines;
mod list;
mod rew;
mod script;
mod separator;
mod start;
mod variables;

pub(super) use self::encoding::decode;
use self::lines::Line;
use super::format::Format;
use super::problem::{Reading, refuse};
use super::{Column, Log, Signal, json};

pub(super) fn read(text: &str, choice: Option<&Column>) -> Reading<Signal> {
    let text = lines::without_block_comments(text);
    let lines = lines::split(&text)?;
    if lines.is_empty() {
        refuse!("it is empty: give at least one number");
    }
    if let Some(line) = lines.iter().find(|line| !line.is_comment)
        && json::is_object(line.text)
    {
        refuse!("{line}: JSON allows no comments: remove what stands around the object");
    }
    if rew::is_impulse_response(&lines) {
        return rew::read(&text, lines, choice);
    }
    match script::find_variables(&lines)? {
        Some(variables) => variables::pick(variables, choice),
        None => delimited::read(lines, choice),
    }
}

/// A list from a command line.
pub(super) fn read_typed(text: &str) -> Reading<Signal> {
    // GStreamer prints the type before each value of an array.
    let text = text.replace("(double)", "");
    let matrix = list::parse(&[Line::typed(&text)])?;
    if !matrix.is_vector() {
        refuse!("it has several rows and columns: give one list, such as 0,1,0.7");
    }
    matrix.pick(None)
}

/// `None` unless the bytes are a table with times.
pub(super) fn read_log(bytes: &[u8], choices: &[Column]) -> Reading<Option<Log>> {
    let Format::Text = Format::of(bytes)? else {
        return Ok(None);
    };
    let text = decode(bytes)?;
    let text = lines::without_block_comments(&text);
    let lines = lines::split(&text)?;
    if lines.is_empty()
        || json::is_object(&text)
        || rew::is_impulse_response(&lines)
        || script::find_variables(&lines)?.is_some()
    {
        return Ok(None);
    }
    delimited::read_log(lines, choices)
}
