//! Paths such as /dev/stdout, which stand for a descriptor that is already open.

use std::fs::File;
use std::io;
use std::path::Path;

/// A copy of the descriptor, or `None` for any other path.
///
/// Opening the path anew would not do. If it leads to a regular file, the new descriptor would
/// have its own position, and overwrite what others write or be overwritten by it.
#[cfg(unix)]
pub(super) fn duplicate(path: &Path) -> Option<io::Result<File>> {
    use std::os::fd::{BorrowedFd, RawFd};

    let number = match path.to_str()? {
        "/dev/stdout" => "1",
        "/dev/stderr" => "2",
        other => other.strip_prefix("/dev/fd/").or(other.strip_prefix("/proc/self/fd/"))?,
    };
    let number = RawFd::from(number.parse::<u16>().ok()?);
    Some(std::fs::metadata(path).and_then(|_| {
        #[expect(unsafe_code, reason = "only a number names a descriptor that a shell has opened")]
        // SAFETY: the path exists, so the descriptor is open. It is only copied, and never closed.
        let descriptor = unsafe { BorrowedFd::borrow_raw(number) };
        descriptor.try_clone_to_owned().map(File::from)
    }))
}

#[cfg(not(unix))]
pub(super) fn duplicate(_: &Path) -> Option<io::Result<File>> {
    None
}
