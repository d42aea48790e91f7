//! The frequency-domain delay line of a partitioned convolution.
//!
//! With Xⱼ the spectrum of input block j and Gₚ that of partition p, output block j has the
//! spectrum Σₚ Gₚ·Xⱼ₋ₚ, summed over the inputs too. That is one complex multiply-add for each sample,
//! partition and filter. See Wefers, "Partitioned convolution algorithms for real-time
//! auralization" (2015).

use std::ops::Range;

use bytemuck::cast_slice;
use pulp::{Arch, Simd};

use super::fft::{Group, plus_products};
use super::matrix::Entry;
use super::sample::{Aligned, Sample, lanes_on, zeros};

/// The spectra of several blocks: for each [`Group`], a row with that group of every block, so that
/// a sum over the blocks reads memory in order.
pub(super) type Spectra<T> = Aligned<T>;

/// The spectra of each filter's partitions, and of as many blocks of each input.
pub(super) struct DelayLine<T> {
    partitions: usize,
    /// The samples in a [`Group`].
    group: usize,
    filters: Vec<Spectra<T>>,
    /// Each row is a ring that runs back in time from `current`. Unused inputs have none.
    inputs: Vec<Spectra<T>>,
    /// The slot of the block under way.
    current: usize,
    /// The blocks that have ended since rest. Older slots are never read.
    age: usize,
}

impl<T: Sample> DelayLine<T> {
    pub(super) fn new(
        arch: Arch,
        block: usize,
        partitions: usize,
        filters: Vec<Spectra<T>>,
        rows: &[Vec<Entry>],
    ) -> Self {
        let mut inputs = vec![zeros(0); rows.len()];
        for entry in rows.iter().flatten() {
            inputs[entry.input].resize(2 * block * partitions, T::zero());
        }
        Self { partitions, group: 8 * lanes_on::<T>(arch), filters, inputs, current: 0, age: 0 }
    }

    #[inline(always)]
    pub(super) fn partitions(&self) -> usize {
        self.partitions
    }

    #[inline(always)]
    pub(super) fn age(&self) -> usize {
        self.age
    }

    #[inline(always)]
    pub(super) fn reset(&mut self) {
        (self.current, self.age) = (self.partitions - 1, 0);
    }

    #[inline(always)]
    pub(super) fn end_block(&mut self) {
        self.current = self.current.checked_sub(1).unwrap_or(self.partitions - 1);
        self.age += 1;
    }

    /// The rows from the first group of the block under way on, if any filter listens to this input.
    #[inline(always)]
    pub(super) fn slots(&mut self, input: usize) -> Option<&mut [T]> {
        let spectra = Some(&mut self.inputs[input]).filter(|spectra| !spectra.is_empty())?;
        Some(&mut spectra[self.current * self.group..])
    }

    /// Adds to `sum` what `partitions` give to one group of one output, `lead` blocks after the one
    /// under way. The first of them is `lead` or more.
    #[inline(always)]
    pub(super) fn accumulate<S: Simd>(
        &self,
        simd: S,
        mut sum: Group<T, S>,
        row: &[Entry],
        group: usize,
        partitions: Range<usize>,
        lead: usize,
    ) -> Group<T, S> {
        let count = self.partitions;
        let end = partitions.end.min(count).min(self.age + lead + 1);
        if partitions.start >= end {
            return sum;
        }
        for &Entry { input, filter } in row {
            let taps: &[Group<T, S>] = &cast_slice(&self.filters[filter])[group * count..][..count];
            let ring: &[Group<T, S>] = &cast_slice(&self.inputs[input])[group * count..][..count];
            let mut slot = self.current + partitions.start - lead;
            for taps in &taps[partitions.start..end] {
                if slot >= count {
                    slot -= count;
                }
                sum = plus_products::<T, S>(simd, sum, taps, &ring[slot]);
                slot += 1;
            }
        }
        sum
    }
}
