//! Getting the bytes of a file or a stream, within the limits.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::problem::{Reading, refuse};
use crate::{Error, Result, limits};

/// The bytes that are enough to tell a format.
const START: usize = 4096;

/// Judges the start of the input, which spares reading gigabytes of /dev/zero.
type Screen<'a> = &'a dyn Fn(&[u8]) -> Reading<()>;

pub(super) fn read_file(path: &Path, screen: Screen) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::io("read", path, cause);
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(Error::file(path.display(), "it is a directory: give a file"));
    }
    check_length(metadata.len()).map_err(|problem| problem.in_file(path.display()))?;
    read_stream(&mut &file, path, metadata.len() as usize, screen)
}

/// All that `reader` gives, which is likely to be `expected` bytes.
pub(super) fn read_stream(
    reader: &mut dyn Read,
    path: &Path,
    expected: usize,
    screen: Screen,
) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::io("read", path, cause);
    let mut reader = reader.take(limits::FILE_BYTES + 1);
    let mut bytes = Vec::new();
    reader.by_ref().take(START as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    screen(&bytes).map_err(|problem| problem.in_file(path.display()))?;
    // A terminal would wait for a second end of input.
    if bytes.len() == START {
        bytes.reserve_exact(expected.saturating_sub(START));
        reader.read_to_end(&mut bytes).map_err(unreadable)?;
    }
    check_length(bytes.len() as u64).map_err(|problem| problem.in_file(path.display()))?;
    Ok(bytes)
}

fn check_length(bytes: u64) -> Reading<()> {
    if bytes > limits::FILE_BYTES {
        refuse!(
            TooLarge,
            "it is over the limit of {} bytes: give a shorter one",
            limits::FILE_BYTES
        );
    }
    Ok(())
}
