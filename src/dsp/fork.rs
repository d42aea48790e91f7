//! Noticing that this process is a copy of the one in which an object was made.

use std::sync::atomic::{AtomicU64, Ordering};

/// The forks that lie between the first process and this one.
static DEPTH: AtomicU64 = AtomicU64::new(0);

/// The process in which something was made. Unlike a process ID, it takes no system call to check,
/// and cannot come round again in a descendant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Process(u64);

impl Process {
    pub(crate) fn current() -> Self {
        #[cfg(unix)]
        watch();
        Self(DEPTH.load(Ordering::Relaxed))
    }

    #[inline(always)]
    pub(crate) fn is_current(self) -> bool {
        self.0 == DEPTH.load(Ordering::Relaxed)
    }
}

#[cfg(unix)]
fn watch() {
    extern "C" fn in_child() {
        DEPTH.fetch_add(1, Ordering::Relaxed);
    }
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        // SAFETY: the handler only adds to an atomic, which is allowed straight after a fork.
        #[expect(unsafe_code, reason = "only the C library can tell of a fork")]
        let failure = unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        assert_eq!(failure, 0, "there is no memory to watch for forks");
    });
}
