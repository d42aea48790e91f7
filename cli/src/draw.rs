//! Storing a plant that was drawn at random, as a decoy or a private plant is.

use std::path::Path;

use anyhow::Result;
use firveil::Taps;
use firveil::io::write_plant;

use crate::console::warn;

/// Writes the plant. If that replaces a file, it warns of the `harm` that a second draw does.
pub fn write_draw(path: &Path, plant: &Taps, harm: &str) -> Result<()> {
    let replaces = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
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
