//! A file that remembers what a budget has spent, through restarts and crashes.
//!
//! Two locks keep it to one user. Each write replaces the ledger, so one is held on a file beside
//! it. That file looks stale and gets deleted, so the other is held on the ledger itself, and taken
//! again after each write. Whoever slips in between finds all that was spent, and the user that has
//! lost the lock spends no more.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{self, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::PrivateDesign;
use super::checksum::checksum;
use super::file::read_json;
use crate::dsp::fork::Process;
use crate::io::atomic::follow_links;
use crate::io::stored::LEDGER;
use crate::{Error, Result};

/// The ledger runs ahead by one part in this many of the budget. So a run writes it about this
/// often at most, and a crash wastes no more than one part.
const INSTALMENTS: u128 = 256;

const DAMAGED: &str = "this ledger is damaged, so what was spent is unknown: \
                       restore it from a copy, or treat the budget as spent";

const LOCKED: &str = "this ledger is locked by another privacy budget: stop that one first";
const TAKEN: &str = "this ledger has been replaced or taken over while it was in use: \
                     stop its other users, and start again";
const FORKED: &str = "this ledger is held by the process that this one was forked from: \
                      make the budget after the fork";

/// An open ledger. The file never shows less than the last amount given to [`Self::cover`].
#[derive(Debug)]
pub(super) struct Ledger {
    path: PathBuf,
    fingerprint: u64,
    allowance: u128,
    recorded: u128,
    _beside: Lock,
    /// The ledger as it was last read or written.
    held: Option<Lock>,
    owner: Process,
}

impl Ledger {
    /// Locks and reads the ledger, or creates it if nothing is at `path`.
    pub(super) fn open(path: &Path, design: &PrivateDesign) -> Result<Self> {
        // Every link to the ledger must lead to the same lock, whatever the working folder becomes.
        let absolute = path::absolute(path).map_err(|cause| Error::io("find", path, cause))?;
        let path = follow_links(&absolute);
        // Asked before the lock is made, so that none is left beside a folder or a device.
        exists(&path)?;
        let beside = path.with_added_extension("lock");
        let file = File::options().append(true).create(true).open(&beside);
        // A lock file that root left behind cannot be written, but can be locked.
        let file = file.or_else(|cause| File::open(&beside).map_err(|_| cause));
        let mut ledger = Self {
            _beside: Lock::take(file.map_err(|cause| Error::io("create", &beside, cause))?, &path)?,
            held: None,
            owner: Process::current(),
            path,
            fingerprint: design.fingerprint(),
            allowance: design.allowance(),
            recorded: 0,
        };
        if exists(&ledger.path)? {
            ledger.recorded = ledger.hold()?;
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
        if !self.owner.is_current() {
            return Err(Error::file(self.path.display(), FORKED));
        } else if spent <= self.recorded {
            return Ok(());
        }
        self.write(self.allowance.min(spent + self.allowance / INSTALMENTS))
    }

    /// Gives back what was charged ahead of `spent`.
    pub(super) fn settle(&mut self, spent: u128) -> Result<()> {
        if spent == self.recorded || !self.owner.is_current() { Ok(()) } else { self.write(spent) }
    }

    fn write(&mut self, amount: u128) -> Result<()> {
        // A write that fails may have left either amount, so only the lower can be relied on.
        self.recorded = self.recorded.min(amount);
        let is_ours = self.held.as_ref().is_some_and(|held| held.is_at(&self.path));
        if cfg!(unix) && !is_ours && exists(&self.path)? {
            self.recorded = 0;
            return Err(Error::file(self.path.display(), TAKEN));
        }
        LEDGER.write(&self.path, &Entry::new(self.fingerprint, amount))?;
        // Nothing is covered, unless the file that gets locked is the one that was written.
        self.recorded = 0;
        if self.hold()? != amount {
            self.held = None;
            return Err(Error::file(self.path.display(), TAKEN));
        }
        self.recorded = amount;
        Ok(())
    }

    /// Locks the ledger itself, and reads it. Elsewhere than on Unix, that would bar the writes.
    fn hold(&mut self) -> Result<u128> {
        if cfg!(unix) {
            let file = File::open(&self.path).map_err(|cause| Error::io("read", &self.path, cause));
            let lock = Lock::take(file?, &self.path)?;
            if !lock.is_at(&self.path) {
                return Err(Error::file(self.path.display(), LOCKED));
            }
            self.held = Some(lock);
        }
        self.read()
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

/// The sole right to a file.
#[derive(Debug)]
struct Lock {
    file: File,
    owner: Process,
}

impl Lock {
    fn take(file: File, ledger: &Path) -> Result<Self> {
        match file.try_lock() {
            Ok(()) => Ok(Self { file, owner: Process::current() }),
            Err(TryLockError::Error(cause)) => Err(Error::io("lock", ledger, cause)),
            Err(TryLockError::WouldBlock) => Err(Error::file(ledger.display(), LOCKED)),
        }
    }

    /// Whether `path` still names the file.
    fn is_at(&self, path: &Path) -> bool {
        #[cfg(unix)]
        let identity = |file: fs::Metadata| {
            use std::os::unix::fs::MetadataExt;
            (file.dev(), file.ino())
        };
        #[cfg(not(unix))]
        let identity = |file: fs::Metadata| file.created().ok();
        let [own, named] = [self.file.metadata(), fs::metadata(path)].map(|f| f.map(identity).ok());
        own.is_some() && own == named
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A child process shares the file. Closing is not enough while one is just starting, and
        // one that has forked must not unlock what its parent holds.
        if self.owner.is_current() {
            let _ = self.file.unlock();
        }
    }
}
