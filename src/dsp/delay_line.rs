//! The frequency-domain delay line of a partitioned convolution.
//!
//! With Xⱼ the spectrum of input block j and Gₚ that of partition p, output block j has the
//! spectrum Σₚ Gₚ·Xⱼ₋ₚ, summed over the inputs too. That is one complex multiply-add for each sample,
//! partition and filter. See Wefers, "Partitioned convolution algorithms for real-time
//! auralization" (2015).

use std::ops::Range;

use bytemuck::cast_slice;
use pulp::{Arch, Simd};

use super::butterfly::{Group, plus_products};
use super::matrix::Entry;
use super::sample::{Aligned, Sample, lanes_on, zeros};

/// The spectra of each filter's partitions, and of as many blocks of each input.
///
/// Both are ordered by [`Group`], then by filter or input, then by age. So the sums for all outputs
/// read memory in order, and what several outputs share is read once.
pub(super) struct DelayLine<T> {
    partitions: usize,
    /// The samples in a [`Group`].
    group: usize,
    filters: Aligned<T>,
    /// Each input has a ring of slots, which runs back in time from `current`.
    inputs: Aligned<T>,
    /// The slots from one group to the next, in `filters` and in `inputs`.
    strides: [usize; 2],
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
        filters: Aligned<T>,
        inputs: usize,
    ) -> Self {
        let strides = [filters.len() / (2 * block), inputs * partitions];
        let (group, inputs) = (8 * lanes_on::<T>(arch), zeros(2 * block * strides[1]));
        Self { partitions, group, filters, inputs, strides, current: 0, age: 0 }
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

    /// The slots from the first group of an input's block under way on, and the stride of its groups.
    #[inline(always)]
    pub(super) fn slots(&mut self, input: usize) -> (&mut [T], usize) {
        (&mut self.inputs[(input * self.partitions + self.current) * self.group..], self.strides[1])
    }

    /// The terms that `partitions` give to the block that is `lead` blocks after the one under way.
    /// The first of them is `lead` or more.
    #[inline(always)]
    pub(super) fn terms<S: Simd>(&self, partitions: Range<usize>, lead: usize) -> Terms<'_, T, S> {
        let count = self.partitions;
        let end = partitions.end.min(count).min(self.age + lead + 1);
        let slot = self.current + partitions.start - lead;
        Terms {
            filters: cast_slice(&self.filters),
            inputs: cast_slice(&self.inputs),
            strides: self.strides,
            count,
            partitions: partitions.start.min(end)..end,
            slot: if slot < count { slot } else { slot - count },
        }
    }
}

/// Some partitions, each paired with a past block.
pub(super) struct Terms<'a, T: Sample, S: Simd> {
    filters: &'a [Group<T, S>],
    inputs: &'a [Group<T, S>],
    strides: [usize; 2],
    count: usize,
    partitions: Range<usize>,
    /// The slot of the first partition's block.
    slot: usize,
}

impl<T: Sample, S: Simd> Terms<'_, T, S> {
    /// Adds them to `sum`, for one group of the output that has this `row`.
    #[inline(always)]
    pub(super) fn add(
        &self,
        simd: S,
        mut sum: Group<T, S>,
        row: &[Entry],
        group: usize,
    ) -> Group<T, S> {
        let Self { count, strides, .. } = *self;
        for &Entry { input, filter } in row {
            let taps =
                &self.filters[group * strides[0] + filter * count..][self.partitions.clone()];
            let (ring, mut slot) =
                (&self.inputs[group * strides[1] + input * count..][..count], self.slot);
            for taps in taps {
                if slot >= count {
                    slot = 0;
                }
                sum = plus_products::<T, S>(simd, sum, taps, &ring[slot]);
                slot += 1;
            }
        }
        sum
    }
}
