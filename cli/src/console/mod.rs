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

/// Whether the reader has gone away, as `head` does once it has enough. That is no failure.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = match error.downcast_ref() {
        Some(firveil::Error::Io { cause, .. }) => Some(cause),
        _ => error.downcast_ref::<io::Error>(),
    };
    cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}
