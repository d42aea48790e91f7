//! Standard input, kept so that two arguments can each take a column of it.

use std::io::{self, Read};
use std::sync::{Mutex, PoisonError};

/// Gives `read` standard input from its start. It must read to the end, or fail.
pub fn replay<T>(read: impl FnOnce(&mut dyn Read) -> T) -> T {
    static KEPT: Mutex<Option<Vec<u8>>> = Mutex::new(None);
    match &mut *KEPT.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(bytes) => read(&mut bytes.as_slice()),
        nothing => read(&mut Keeping(nothing.insert(Vec::new()))),
    }
}

/// Copies as it goes, so that the reader can still refuse an endless stream by its start.
struct Keeping<'a>(&'a mut Vec<u8>);

impl Read for Keeping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = io::stdin().read(buffer)?;
        self.0.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}
