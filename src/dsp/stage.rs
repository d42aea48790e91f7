//! Convolution with a run of a filter's taps, cut into partitions of one FFT block each.
//!
//! The first stage of a filter serves the taps from lag 0, so it transforms a block whenever any
//! of it arrives. A later stage with blocks of B samples serves taps from lag B on. What a block
//! gives through those is due only after it has ended, so it is transformed once.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Zeroable, bytes_of, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::fft::{Complex, Fft, Group, plus_product};
use super::sample::{Aligned, Sample, lanes, normal_or_zero, zeros};

/// The spectra of the taps that one stage serves. Channels with equal taps share them.
pub(super) struct Partitions<T> {
    block: usize,
    count: usize,
    fft: Fft<T>,
    /// For each [`Group`], that group of every partition, so that work reads memory in order.
    spectra: Aligned<T>,
}

impl<T: Sample> Partitions<T> {
    pub(super) fn new(arch: Arch, taps: &[T], block: usize) -> Self {
        arch.dispatch(Plan { taps, block, fft: Fft::new(arch, block) })
    }
}

struct Plan<'a, T> {
    taps: &'a [T],
    block: usize,
    fft: Fft<T>,
}

impl<T: Sample> WithSimd for Plan<'_, T> {
    type Output = Partitions<T>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Partitions<T> {
        let Self { taps, block, fft } = self;
        let (count, lanes) = (taps.len().div_ceil(block), lanes::<T, S>());
        let (mut spectrum, mut spectra) = (zeros(2 * block), zeros(2 * block * count));
        let scale = T::narrow(1.0 / block as f64);
        for (index, partition) in taps.chunks(block).enumerate() {
            spectrum.fill(T::zero());
            for (lag, &tap) in partition.iter().enumerate() {
                spectrum[lag / lanes * 2 * lanes + lag % lanes] = tap * scale;
            }
            fft.forward(simd, cast_slice_mut(&mut spectrum));
            let rows = cast_slice_mut::<T, Group<T, S>>(&mut spectra).chunks_exact_mut(count);
            rows.zip(cast_slice(&spectrum)).for_each(|(row, &group)| row[index] = group);
        }
        Partitions { block, count, fft, spectra }
    }
}

/// One stage of one channel.
pub(super) struct Stage<T> {
    partitions: Arc<Partitions<T>>,
    /// A ring of the last two blocks of input, filled up to `position`.
    input: Aligned<T>,
    position: usize,
    /// The result of the last transform.
    output: Aligned<T>,
    /// Spectra of past input, laid out like the partitions'. Each row is a ring, from `newest` on.
    past: Aligned<T>,
    newest: usize,
    /// What the past gives to the spectrum of the next result, in the first `summed` groups.
    sums: Aligned<T>,
    summed: usize,
}

impl<T: Sample> Stage<T> {
    pub(super) fn new(partitions: Arc<Partitions<T>>) -> Self {
        let block = partitions.block;
        Self {
            input: zeros(2 * block),
            position: 0,
            output: zeros(block),
            past: zeros(partitions.spectra.len()),
            newest: 0,
            sums: zeros(2 * block),
            summed: 0,
            partitions,
        }
    }

    pub(super) fn reset(&mut self) {
        for samples in [&mut self.input, &mut self.output, &mut self.past] {
            samples.fill(T::zero());
        }
        (self.position, self.summed) = (0, 0);
    }

    /// The samples of the block under way that have arrived.
    #[inline(always)]
    pub(super) fn filled(&self) -> usize {
        self.position & (self.partitions.block - 1)
    }

    /// As the first stage: filters `samples` in place. `scratch` holds two blocks or more.
    pub(super) fn filter(&mut self, arch: Arch, samples: &mut [T], scratch: &mut [T]) {
        arch.dispatch(Filter { stage: self, samples, scratch });
    }

    /// As a later stage: adds what its taps give for `input` to `output`.
    pub(super) fn add(&mut self, arch: Arch, input: &[T], output: &mut [T], scratch: &mut [T]) {
        arch.dispatch(Add { stage: self, input, output, scratch });
    }

    /// Takes samples up to the end of the block at most, and gives their place in it.
    #[inline(always)]
    fn take(&mut self, samples: &[T]) -> Range<usize> {
        let start = self.filled();
        let place = start..self.partitions.block.min(start + samples.len());
        for (kept, &sample) in self.input[self.position..][..place.len()].iter_mut().zip(samples) {
            *kept = normal_or_zero(sample);
        }
        self.position += place.len();
        place
    }

    /// Keeps the sums over the past for the first `groups` groups.
    #[inline(always)]
    fn sum_up_to<S: Simd>(&mut self, simd: S, groups: usize) {
        while self.summed < groups {
            cast_slice_mut(&mut self.sums)[self.summed] = self.sum_past(simd, self.summed);
            self.summed += 1;
        }
    }

    /// One group of the sum over all partitions but the first, which meets the block under way.
    #[inline(always)]
    fn sum_past<S: Simd>(&self, simd: S, index: usize) -> Group<T, S> {
        let count = self.partitions.count;
        let taps: &[Group<T, S>] = &cast_slice(&self.partitions.spectra)[index * count..][..count];
        let past: &[Group<T, S>] = &cast_slice(&self.past)[index * count..][..count];
        let (mut sum, mut slot) = (Zeroable::zeroed(), self.newest);
        for taps in &taps[1..] {
            sum = plus_products::<T, S>(simd, sum, taps, &past[slot]);
            slot = if slot + 1 < count { slot + 1 } else { 0 };
        }
        sum
    }

    /// Convolves the block of the last sample that was taken. The result is in the imaginary parts
    /// of `data`, and is right as far as the block has arrived.
    #[inline(always)]
    fn convolve<S: Simd>(&mut self, simd: S, data: &mut [Complex<T, S>]) {
        let Partitions { block, count, fft, spectra } = &*self.partitions;
        let start = (self.position - 1) & block;
        let [earlier, later] = [start ^ block, start].map(|start| &self.input[start..][..*block]);
        for ((value, earlier), later) in
            data.iter_mut().zip(cast_slice(earlier)).zip(cast_slice(later))
        {
            // One at a time: a pair would be copied through the stack.
            value[0] = *earlier;
            value[1] = *later;
        }
        let oldest = self.newest.checked_sub(1).unwrap_or(count - 1);
        fft.split_into_groups(simd, data);
        // Each group goes there and back while it is in registers.
        for (index, group) in data.as_chunks_mut().0.iter_mut().enumerate() {
            let sum = if index < self.summed {
                cast_slice(&self.sums)[index]
            } else {
                self.sum_past(simd, index)
            };
            let spectrum = fft.forward_group(simd, index, *group);
            cast_slice_mut(&mut self.past)[index * count + oldest] = spectrum;
            let taps = &cast_slice(spectra)[index * count];
            *group =
                fft.inverse_group(simd, index, plus_products::<T, S>(simd, sum, taps, &spectrum));
        }
        fft.join_groups(simd, data);
        if self.position == start + block {
            (self.position, self.newest, self.summed) = (start ^ block, oldest, 0);
        }
    }
}

struct Filter<'a, T> {
    stage: &'a mut Stage<T>,
    samples: &'a mut [T],
    scratch: &'a mut [T],
}

impl<T: Sample> WithSimd for Filter<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { stage, mut samples, scratch } = self;
        let block = stage.partitions.block;
        let data: &mut [Complex<T, S>] = cast_slice_mut(&mut scratch[..2 * block]);
        while !samples.is_empty() {
            let place = stage.take(samples);
            let (piece, rest) = samples.split_at_mut(place.len());
            if place.end < block {
                // This block will be convolved again, with the same past.
                stage.sum_up_to(simd, data.len() / 4);
            }
            stage.convolve(simd, data);
            if piece.len() == block {
                copy_result::<T, S>(data, piece);
            } else {
                copy_result::<T, S>(data, &mut stage.output);
                piece.copy_from_slice(&stage.output[place]);
            }
            samples = rest;
        }
    }
}

struct Add<'a, T> {
    stage: &'a mut Stage<T>,
    input: &'a [T],
    output: &'a mut [T],
    scratch: &'a mut [T],
}

impl<T: Sample> WithSimd for Add<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { stage, input, output, scratch } = self;
        let (block, mut done) = (stage.partitions.block, 0);
        while done < input.len() {
            let place = stage.take(&input[done..]);
            for (due, &ready) in output[done..].iter_mut().zip(&stage.output[place.clone()]) {
                *due = *due + ready;
            }
            if place.end == block {
                let data = cast_slice_mut(&mut scratch[..2 * block]);
                stage.convolve(simd, data);
                copy_result::<T, S>(data, &mut stage.output);
            }
            done += place.len();
        }
        // The sums over the past are the bulk of the work. Keeping them level with the input
        // spreads it evenly over the buffers of a block.
        stage.sum_up_to(simd, stage.filled() / (4 * lanes::<T, S>()));
    }
}

/// The earlier half of a circular convolution has wrapped around; the later half is the result.
#[inline(always)]
fn copy_result<T: Sample, S: Simd>(data: &[Complex<T, S>], output: &mut [T]) {
    for (output, [_, later]) in output.chunks_exact_mut(lanes::<T, S>()).zip(data) {
        cast_slice_mut(output).copy_from_slice(bytes_of(later));
    }
}

/// `sum + a·b`
#[inline(always)]
fn plus_products<T: Sample, S: Simd>(
    simd: S,
    mut sum: Group<T, S>,
    a: &Group<T, S>,
    b: &Group<T, S>,
) -> Group<T, S> {
    for ((sum, &a), &b) in sum.iter_mut().zip(a).zip(b) {
        *sum = plus_product::<T, S>(simd, *sum, a, b);
    }
    sum
}
