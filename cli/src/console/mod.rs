//! Talking to people: results on standard output, and everything else on standard error.
//!
//! Use these and not `println!`, which panics when a pipe is closed.

pub mod number;
mod page;
mod progress;
mod table;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};

pub use page::Page;
pub use progress::Progress;
pub use table::Table;

/// Writes `text` and a line end to standard output.
pub fn print(text: impl Display) -> Result<()> {
    let mut output = io::stdout().lock();
    writeln!(output, "{text}").and_then(|()| output.flush()).context("cannot write the results")
}

/// Results that must make way for a file on standard output.
pub fn aside(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn note(text: impl Display) {
    remark("note", text);
}

pub fn warn(text: impl Display) {
    remark("warning", text);
}

pub fn error(error: &anyhow::Error) {
    remark("error", format_args!("{error:#}"));
}

fn remark(kind: &str, text: impl Display) {
    // If standard error is closed, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{kind}: {text}");
}

/// Whether the reader of the results has gone away, as `head` does once it has enough. That is no
/// failure. A file that was cut short is one, and comes as an error of the library.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}
