//! The spectra of a stage's past input, and what they give through its partitions.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::fft::{Group, plus_products};
use super::sample::{Aligned, Sample, zeros};

/// Neighbouring groups that look ahead in the same block, so that memory is read in long runs.
const RUN: usize = 8;

/// The spectra of the last blocks of one channel. Its methods take `taps`, the spectra of the
/// partitions: for each [`Group`], a row with that group of every partition.
pub(super) struct Past<T> {
    /// The number of partitions.
    count: usize,
    /// Laid out like the taps. Each row is a ring that runs back in time from `current`.
    spectra: Aligned<T>,
    /// The slot of the block under way.
    current: usize,
    is_odd: bool,
    /// For the first `summed` groups, what the earlier blocks give to the one under way.
    sums: Aligned<T>,
    summed: usize,
    /// For half of the groups, what they give to the block after it.
    ahead: Aligned<T>,
}

impl<T: Sample> Past<T> {
    pub(super) fn new(block: usize, count: usize) -> Self {
        let [spectra, sums, ahead] = [count, 1, 1].map(|blocks| zeros(2 * block * blocks));
        Self { count, spectra, current: 0, is_odd: false, sums, summed: 0, ahead }
    }

    pub(super) fn reset(&mut self) {
        self.spectra.fill(T::zero());
        self.ahead.fill(T::zero());
        (self.is_odd, self.summed) = (false, 0);
    }

    /// Does the work that needs only earlier blocks, for the first `groups` groups.
    #[inline(always)]
    pub(super) fn prepare<S: Simd>(&mut self, simd: S, taps: &[T], groups: usize) {
        while self.summed < groups {
            let sum = self.sum(simd, taps, self.summed);
            cast_slice_mut(&mut self.sums)[self.summed] = sum;
            self.summed += 1;
        }
    }

    /// Takes one group of the spectrum of the block under way, and gives that of the output.
    #[inline(always)]
    pub(super) fn filter<S: Simd>(
        &mut self,
        simd: S,
        taps: &[T],
        index: usize,
        input: Group<T, S>,
    ) -> Group<T, S> {
        let row = index * self.count;
        cast_slice_mut(&mut self.spectra)[row + self.current] = input;
        let sum = if index < self.summed {
            cast_slice(&self.sums)[index]
        } else {
            self.sum(simd, taps, index)
        };
        let input = &cast_slice(&self.spectra)[row + self.current];
        plus_products::<T, S>(simd, sum, &cast_slice(taps)[row], input)
    }

    #[inline(always)]
    pub(super) fn end_block(&mut self) {
        self.current = self.current.checked_sub(1).unwrap_or(self.count - 1);
        (self.is_odd, self.summed) = (!self.is_odd, 0);
    }

    /// One group of the sum over all partitions but the first.
    ///
    /// Memory sets its pace, so a group is read in every other block only, and summed for two.
    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S, taps: &[T], index: usize) -> Group<T, S> {
        let count = self.count;
        let taps: &[Group<T, S>] = &cast_slice(taps)[index * count..][..count];
        let ring: &[Group<T, S>] = &cast_slice(&self.spectra)[index * count..][..count];
        let ahead: &mut Group<T, S> = &mut cast_slice_mut(&mut self.ahead)[index];
        let earlier = |slot: usize| if slot + 1 < count { slot + 1 } else { 0 };
        let (mut sum, mut slot) = (Zeroable::zeroed(), earlier(self.current));
        if count == 1 {
            return sum;
        } else if self.is_odd == (index / RUN).is_multiple_of(2) {
            return plus_products::<T, S>(simd, *ahead, &taps[1], &ring[slot]);
        }
        let mut next = sum;
        for pair in taps[1..].windows(2) {
            sum = plus_products::<T, S>(simd, sum, &pair[0], &ring[slot]);
            next = plus_products::<T, S>(simd, next, &pair[1], &ring[slot]);
            slot = earlier(slot);
        }
        *ahead = next;
        plus_products::<T, S>(simd, sum, &taps[count - 1], &ring[slot])
    }
}
