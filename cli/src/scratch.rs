//! Files for the elements to read, which may hold a secret and must not outlive the program.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use firveil::Taps;
use firveil::io::plant_to_json;

/// On Linux it has no name in any folder, so not even a program that is killed leaves it behind.
/// Elsewhere it goes when it is dropped.
pub struct Scratch {
    path: String,
    _keeper: Box<dyn Send + Sync>,
}

impl Scratch {
    pub fn new(content: impl AsRef<[u8]>) -> Result<Self> {
        let make = || {
            #[cfg(target_os = "linux")]
            {
                let mut file = tempfile::tempfile()?;
                let path = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
                if Path::new(&path).exists() {
                    file.write_all(content.as_ref())?;
                    return Ok(Self { path, _keeper: Box::new(file) });
                }
            }
            let mut file = tempfile::NamedTempFile::with_prefix("firveil-")?;
            file.write_all(content.as_ref())?;
            let path = file.path().to_string_lossy().into_owned();
            std::io::Result::Ok(Self { path, _keeper: Box::new(file) })
        };
        make().context("cannot make a temporary file: set TMPDIR to a folder with room")
    }

    pub fn plant(plant: &Taps) -> Result<Self> {
        Self::new(plant_to_json(plant)?)
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.path)
    }
}
