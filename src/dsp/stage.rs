//! Convolution with a run of a filter's taps, cut into partitions of one FFT block each.
//!
//! The first stage of a filter serves the taps from lag 0, so it transforms a block whenever any
//! of it arrives. A later stage with blocks of B samples serves taps from lag B on. What a block
//! gives through those is due only after it has ended, so it is transformed once.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{bytes_of, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::fft::{Complex, Fft, Group};
use super::past::Past;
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
    past: Past<T>,
}

impl<T: Sample> Stage<T> {
    pub(super) fn new(partitions: Arc<Partitions<T>>) -> Self {
        let Partitions { block, count, .. } = *partitions;
        let past = Past::new(block, count);
        Self { partitions, input: zeros(2 * block), position: 0, output: zeros(block), past }
    }

    pub(super) fn reset(&mut self) {
        self.input.fill(T::zero());
        self.output.fill(T::zero());
        self.past.reset();
        self.position = 0;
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

    /// Convolves the block of the last sample that was taken. The result is in the imaginary parts
    /// of `data`, and is right as far as the block has arrived.
    #[inline(always)]
    fn convolve<S: Simd>(&mut self, simd: S, data: &mut [Complex<T, S>]) {
        let Partitions { block, fft, spectra, .. } = &*self.partitions;
        let start = (self.position - 1) & block;
        let [earlier, later] = [start ^ block, start].map(|start| &self.input[start..][..*block]);
        for ((value, earlier), later) in
            data.iter_mut().zip(cast_slice(earlier)).zip(cast_slice(later))
        {
            // One at a time: a pair would be copied through the stack.
            value[0] = *earlier;
            value[1] = *later;
        }
        fft.split_into_groups(simd, data);
        // Each group goes there and back while it is in registers.
        for (index, group) in data.as_chunks_mut().0.iter_mut().enumerate() {
            let input = fft.forward_group(simd, index, *group);
            *group = fft.inverse_group(simd, index, self.past.filter(simd, spectra, index, input));
        }
        fft.join_groups(simd, data);
        if self.position == start + block {
            self.position = start ^ block;
            self.past.end_block();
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
                stage.past.prepare(simd, &stage.partitions.spectra, data.len() / 4);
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
        let groups = stage.filled() / (4 * lanes::<T, S>());
        stage.past.prepare(simd, &stage.partitions.spectra, groups);
    }
}

/// The earlier half of a circular convolution has wrapped around; the later half is the result.
#[inline(always)]
fn copy_result<T: Sample, S: Simd>(data: &[Complex<T, S>], output: &mut [T]) {
    for (output, [_, later]) in output.chunks_exact_mut(lanes::<T, S>()).zip(data) {
        cast_slice_mut(output).copy_from_slice(bytes_of(later));
    }
}
