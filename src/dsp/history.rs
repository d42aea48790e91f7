//! A ring buffer of the latest input, which gives new taps a past to start from.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::sample::{Aligned, Sample, zeros};

/// Samples are known by their position since the last rest.
pub(super) struct History<T> {
    ring: Aligned<T>,
    next: usize,
    /// The positions that the ring holds.
    held: Range<u64>,
    /// Tells this stream from any other, and from itself before a rest.
    stream: u64,
}

impl<T: Sample> History<T> {
    pub(super) fn new(capacity: usize) -> Self {
        Self { ring: zeros(capacity), next: 0, held: 0..0, stream: new_stream() }
    }

    pub(super) fn capacity(&self) -> usize {
        self.ring.len()
    }

    pub(super) fn held(&self) -> Range<u64> {
        self.held.clone()
    }

    pub(super) fn reset(&mut self) {
        (self.held, self.stream) = (0..0, new_stream());
    }

    /// Whether `source` holds what comes next in this stream.
    pub(super) fn is_continued_by(&self, source: &Self) -> bool {
        self.stream == source.stream && self.held.end >= source.held.start
    }

    /// Starts again as a copy of `source`'s stream, from `position` on.
    pub(super) fn follow(&mut self, source: &Self, position: u64) {
        (self.held, self.stream) = (position..position, source.stream);
    }

    pub(super) fn push(&mut self, samples: &[T]) {
        let capacity = self.ring.len();
        self.held.end += samples.len() as u64;
        self.held.start = self.held.start.max(self.held.end.saturating_sub(capacity as u64));
        let samples = &samples[samples.len().saturating_sub(capacity)..];
        let (first, wrapped) = samples.split_at(samples.len().min(capacity - self.next));
        self.ring[self.next..][..first.len()].copy_from_slice(first);
        self.next += first.len();
        if self.next == capacity {
            self.ring[..wrapped.len()].copy_from_slice(wrapped);
            self.next = wrapped.len();
        }
    }

    /// Appends up to `count` samples to `copy`, from a `position` that is held.
    pub(super) fn read(&self, position: u64, count: usize, copy: &mut Vec<T>) {
        let available = (self.held.end - position) as usize;
        let start = (self.next + self.ring.len() - available) % self.ring.len();
        let count = count.min(available);
        let first = count.min(self.ring.len() - start);
        copy.extend_from_slice(&self.ring[start..][..first]);
        copy.extend_from_slice(&self.ring[..count - first]);
    }
}

fn new_stream() -> u64 {
    static STREAMS: AtomicU64 = AtomicU64::new(0);
    STREAMS.fetch_add(1, Ordering::Relaxed)
}
