//! Writing a file so that no reader, and no crash, finds half of it.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Replaces a regular file's content all at once, and durably. A device or pipe is written in
/// place, a symbolic link is followed, and an existing file keeps its permissions.
pub fn write_atomically(path: impl AsRef<Path>, content: &[u8]) -> Result<()> {
    write(path.as_ref(), content, Access::Usual)
}

/// Who may read a file that did not exist before.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    /// Whoever the umask allows.
    Usual,
    /// Its owner alone, because it holds a plant.
    Owner,
}

pub(crate) fn write(path: &Path, content: &[u8], access: Access) -> Result<()> {
    replace(path, content, access).map_err(|cause| Error::io("write", path, cause))
}

fn replace(path: &Path, content: &[u8], access: Access) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // /dev/stdout may lead to a regular file, which the shell has open and must not be replaced.
    if existing.as_ref().is_some_and(|file| !file.is_file()) || is_open_descriptor(path) {
        return fs::File::options().append(true).open(path)?.write_all(content);
    }
    let target = follow_links(path);
    let folder =
        target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut file =
        tempfile::Builder::new().prefix(".firveil").make_in(folder, |name| create(name, access))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(content)?;
    file.as_file().sync_all()?;
    file.persist(&target)?;
    if cfg!(unix) {
        fs::File::open(folder)?.sync_all()?;
    }
    Ok(())
}

fn create(path: &Path, access: Access) -> io::Result<fs::File> {
    let mut options = fs::File::options();
    if let Access::Owner = access {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    options.write(true).create_new(true).open(path)
}

fn is_open_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start))
}

/// Where a chain of links ends, even if nothing is there yet.
pub(crate) fn follow_links(path: &Path) -> PathBuf {
    const LONGEST_CHAIN: usize = 40;
    let next = |link: &PathBuf| Some(link.with_file_name("").join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next)
        .take(LONGEST_CHAIN)
        .last()
        .unwrap_or_default()
}
