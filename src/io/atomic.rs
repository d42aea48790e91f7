//! Writing a file, where possible so that no reader and no crash finds half of it.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::descriptor;
use crate::{Error, Result};

/// Replaces a regular file's content all at once, and durably. A device or pipe is written in
/// place, a symbolic link is followed, and an existing file keeps its owner, group and mode.
pub fn write_atomically(path: impl AsRef<Path>, content: &[u8]) -> Result<()> {
    write(path.as_ref(), content, Access::Usual)
}

/// As [`write_atomically`], for a secret: a new file can be read by its owner alone.
pub fn write_private(path: impl AsRef<Path>, content: &[u8]) -> Result<()> {
    write(path.as_ref(), content, Access::Owner)
}

/// Makes a file for its owner alone, whole and durably. It never replaces one, even in a race.
pub(crate) fn create_secret(path: &Path, content: &[u8]) -> Result<()> {
    let create = || {
        let folder = folder_of(path);
        let open = |name: &Path| options(Access::Owner).create_new(true).open(name);
        let mut file = tempfile::Builder::new().prefix(".firveil").make_in(folder, open)?;
        file.write_all(content)?;
        file.as_file().sync_all()?;
        file.persist_noclobber(path)?;
        if cfg!(unix) { fs::File::open(folder)?.sync_all() } else { Ok(()) }
    };
    create().map_err(|cause| Error::io("create", path, cause))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// Opens a file for results that are written as they come, which cannot be atomic. A new file
/// can be read by its owner alone. `/dev/stdout` and its like are shared with their other writers.
pub fn create_private(path: impl AsRef<Path>) -> Result<fs::File> {
    let path = path.as_ref();
    let open = || options(Access::Owner).create(true).truncate(true).open(path);
    descriptor::duplicate(path)
        .unwrap_or_else(open)
        .map_err(|cause| Error::io("write", path, cause))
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
    if let Some(file) = descriptor::duplicate(path) {
        return file?.write_all(content);
    }
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file()) || path.starts_with("/proc") {
        return fs::File::options().append(true).open(path)?.write_all(content);
    }
    let target = follow_links(path);
    let folder = folder_of(&target);
    let fill = |mut file: &fs::File| {
        if let Some(existing) = &existing {
            // A change of owner clears some bits of the mode, so it comes first.
            #[cfg(unix)]
            keep_owner(file, existing)?;
            file.set_permissions(existing.permissions())?;
        }
        file.write_all(content)?;
        file.sync_all()
    };
    let mut beside = tempfile::Builder::new();
    beside.prefix(".firveil");
    match Nameless::new(folder, options(access)) {
        Some(nameless) => {
            fill(&nameless.0)?;
            // A link cannot replace a file, so that takes a second name for a moment.
            if nameless.link(&target).is_err() {
                beside.make_in(folder, |name| nameless.link(name))?.persist(&target)?;
            }
        }
        None => {
            let file =
                beside.make_in(folder, |name| options(access).create_new(true).open(name))?;
            fill(file.as_file())?;
            file.persist(&target)?;
        }
    }
    if cfg!(unix) {
        fs::File::open(folder)?.sync_all()?;
    }
    Ok(())
}

/// A file that has no name until it is whole, so that a program that is killed leaves nothing.
struct Nameless(fs::File);

#[cfg(target_os = "linux")]
impl Nameless {
    /// `None` where the file system has no such files, or /proc is missing to name them by.
    fn new(folder: &Path, mut options: fs::OpenOptions) -> Option<Self> {
        std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_TMPFILE);
        options.open(folder).ok().map(Self).filter(|file| file.handle().exists())
    }

    fn handle(&self) -> PathBuf {
        format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&self.0)).into()
    }

    fn link(&self, name: &Path) -> io::Result<()> {
        use rustix::fs::{AtFlags, CWD, linkat};
        Ok(linkat(CWD, self.handle(), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
impl Nameless {
    fn new(_: &Path, _: fs::OpenOptions) -> Option<Self> {
        None
    }

    fn link(&self, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Only root can give a file away. Anyone else may replace another's file only if its owner will
/// still be able to read it, through its group or as anyone can.
#[cfg(unix)]
fn keep_owner(file: &fs::File, existing: &fs::Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    let keeps_group = file.metadata()?.gid() == existing.gid()
        || fchown(file, None, Some(existing.gid())).is_ok();
    let keeps_owner = file.metadata()?.uid() == existing.uid()
        || fchown(file, Some(existing.uid()), None).is_ok();
    let (group_reads, others_read) = (existing.mode() & 0o040 != 0, existing.mode() & 0o004 != 0);
    let loses_owner = !keeps_owner && existing.uid() != 0 && !group_reads;
    if !others_read && (loses_owner || !keeps_group && group_reads) {
        return Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "its owner or group would lose access to it: write it as root, or under another name",
        ));
    }
    Ok(())
}

fn options(access: Access) -> fs::OpenOptions {
    let mut options = fs::File::options();
    if let Access::Owner = access {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    options.write(true);
    options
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
