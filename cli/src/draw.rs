//! Storing a plant that was drawn at random, as a decoy or a private plant is.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use firveil::Taps;
use firveil::io::{write_plant, write_private};

use crate::console::warn;

/// Writes the plant. If that replaces a file, it warns of the `harm` that a second draw does.
pub fn write_draw(path: &Path, plant: &Taps, harm: &str) -> Result<()> {
    let replaces = is_taken(path);
    write_plant(path, plant)?;
    if replaces {
        warn(format_args!(
            "replaced {}. If an earlier draw of this plant was ever used, {harm}: \
             draw once, and keep the file",
            path.display()
        ));
    }
    Ok(())
}

/// Standard output is no earlier draw, even if it leads to a file.
fn is_taken(path: &Path) -> bool {
    let is_stream =
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|it| path.starts_with(it));
    !is_stream && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
}

/// Keeps what `a.wav` holds, if anything, as `a.wav.1.wav` or the next such name that is free.
pub fn keep_earlier(path: &Path) -> Result<Option<PathBuf>> {
    if !is_taken(path) {
        return Ok(None);
    }
    let name = |number: u32| {
        path.with_added_extension(number.to_string())
            .with_added_extension(path.extension().unwrap_or_default())
    };
    let failure = || format!("cannot keep the earlier {}", path.display());
    let aside = (1..=u32::MAX)
        .map(name)
        .find(|name| name.symlink_metadata().is_err())
        .with_context(failure)?;
    write_private(&aside, &fs::read(path).with_context(failure)?).with_context(failure)?;
    Ok(Some(aside))
}
