//! A file that remembers what a budget has spent, through restarts and crashes.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{self, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::PrivateDesign;
use super::checksum::checksum;
use super::file::read_json;
use crate::io::atomic::follow_links;
use crate::io::stored::LEDGER;
use crate::{Error, Result};

/// The ledger runs ahead by one part in this many of the budget. So a run writes it about this
/// often at most, and a crash wastes no more than one part.
const INSTALMENTS: u128 = 256;

const DAMAGED: &str = "this ledger is damaged, so what was spent is unknown: \
                       restore it from a copy, or treat the budget as spent";

/// An open ledger. The file never shows less than the last amount given to [`Self::cover`].
#[derive(Debug)]
pub(super) struct Ledger {
    path: PathBuf,
    fingerprint: u64,
    allowance: u128,
    recorded: u128,
    _lock: Lock,
}

impl Ledger {
    /// Locks and reads the ledger, or creates it if nothing is at `path`.
    pub(super) fn open(path: &Path, design: &PrivateDesign) -> Result<Self> {
        // Every link to the ledger must lead to the same lock, whatever the working folder becomes.
        let absolute = path::absolute(path).map_err(|cause| Error::io("find", path, cause))?;
        let path = follow_links(&absolute);
        // Asked before the lock is made, so that none is left beside a folder or a device.
        exists(&path)?;
        let mut ledger = Self {
            _lock: Lock::take(&path)?,
            path,
            fingerprint: design.fingerprint(),
            allowance: design.allowance(),
            recorded: 0,
        };
        if exists(&ledger.path)? {
            ledger.recorded = ledger.read()?;
        } else {
            ledger.write(0)?;
        }
        Ok(ledger)
    }

    pub(super) fn recorded(&self) -> u128 {
        self.recorded
    }

    /// Returns once the disk shows at least `spent`, which must be within the allowance.
    pub(super) fn cover(&mut self, spent: u128) -> Result<()> {
        if spent <= self.recorded {
            return Ok(());
        }
        self.write(self.allowance.min(spent + self.allowance / INSTALMENTS))
    }

    /// Gives back what was charged ahead of `spent`.
    pub(super) fn settle(&mut self, spent: u128) -> Result<()> {
        if spent == self.recorded { Ok(()) } else { self.write(spent) }
    }

    fn write(&mut self, amount: u128) -> Result<()> {
        // A write that fails may have left either amount, so only the lower can be relied on.
        self.recorded = self.recorded.min(amount);
        LEDGER.write(&self.path, &Entry::new(self.fingerprint, amount))?;
        self.recorded = amount;
        Ok(())
    }

    fn read(&self) -> Result<u128> {
        let name = self.path.display().to_string();
        let damaged = || Error::file(&name, DAMAGED);
        let object = read_json(&self.path)?.ok_or_else(damaged)?;
        // The envelope's own cure for damage, to write the file again, would be a fresh budget.
        object["version"].as_u64().filter(|&version| version > 0).ok_or_else(damaged)?;
        let content: serde_json::Value = LEDGER.open(&object, &name)?;
        let (fingerprint, spent) =
            Entry::deserialize(content).ok().and_then(Entry::verified).ok_or_else(damaged)?;
        if fingerprint != self.fingerprint {
            let problem = "this ledger belongs to another design: give that design, \
                           or start another ledger and count both budgets as spent on the plant";
            return Err(Error::file(&name, problem));
        }
        if spent <= self.allowance { Ok(spent) } else { Err(damaged()) }
    }
}

/// Whether there is a file at `path`. A folder, pipe or device remembers nothing, and is an error.
fn exists(path: &Path) -> Result<bool> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() => Ok(true),
        Ok(_) => Err(Error::file(path.display(), "a ledger must be a regular file: name one")),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(false),
        Err(cause) => Err(Error::io("read", path, cause)),
    }
}

/// The file's content. The numbers are text, because many JSON tools round them to 53 bits.
#[derive(PartialEq, Serialize, Deserialize)]
struct Entry {
    design: String,
    spent: String,
    checksum: String,
}

impl Entry {
    fn new(fingerprint: u64, spent: u128) -> Self {
        let (design, spent) = (format!("{fingerprint:016x}"), spent.to_string());
        let checksum = format!("{:016x}", checksum(format!("{design}:{spent}").bytes()));
        Self { design, spent, checksum }
    }

    /// The fingerprint and the amount, if they are as they were written.
    fn verified(self) -> Option<(u64, u128)> {
        let fingerprint = u64::from_str_radix(&self.design, 16).ok()?;
        let spent = self.spent.parse().ok()?;
        (self == Self::new(fingerprint, spent)).then_some((fingerprint, spent))
    }
}

/// The sole right to a ledger. It is held on a file beside it, as each write replaces the ledger.
#[derive(Debug)]
struct Lock(File);

impl Lock {
    fn take(ledger: &Path) -> Result<Self> {
        let path = ledger.with_added_extension("lock");
        let file = File::options().append(true).create(true).open(&path);
        let file = file.map_err(|cause| Error::io("create", &path, cause))?;
        match file.try_lock() {
            Ok(()) => Ok(Self(file)),
            Err(TryLockError::Error(cause)) => Err(Error::io("lock", &path, cause)),
            Err(TryLockError::WouldBlock) => Err(Error::file(
                ledger.display(),
                "this ledger is locked by another privacy budget: stop that one first",
            )),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is just starting shares the file.
        let _ = self.0.unlock();
    }
}
