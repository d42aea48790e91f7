//! Getting the bytes of a file or a stream, within the limits.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::format::{self, Format};
use crate::{Error, Result, limits};

/// A whole file.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::io("read", path, cause);
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(Error::file(path.display(), "it is a directory: give a file"));
    }
    if metadata.len() > limits::FILE_BYTES {
        return Err(too_long(path));
    }
    read_stream(file, path, metadata.len() as usize)
}

/// All that `reader` gives, which is likely to be `expected` bytes.
pub(crate) fn read_stream(reader: impl Read, path: &Path, expected: usize) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::io("read", path, cause);
    let mut reader = reader.take(limits::FILE_BYTES + 1);
    let mut bytes = Vec::new();

    // Judging the start first spares reading gigabytes of /dev/zero.
    reader.by_ref().take(format::START as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    Format::of(&bytes).map_err(|problem| Error::file(path.display(), problem.0))?;
    // A terminal would wait for a second end of input.
    if bytes.len() < format::START {
        return Ok(bytes);
    }

    bytes.reserve_exact(expected.saturating_sub(bytes.len()));
    reader.read_to_end(&mut bytes).map_err(unreadable)?;
    if reader.limit() == 0 { Err(too_long(path)) } else { Ok(bytes) }
}

fn too_long(path: &Path) -> Error {
    let problem =
        format!("it is over the limit of {} bytes: give a shorter one", limits::FILE_BYTES);
    Error::file(path.display(), problem)
}
