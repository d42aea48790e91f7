//! Convolution with the later taps of a long filter, in FFT blocks that grow with the lag.
//!
//! A stage with blocks of B samples serves the taps from lag B on. What a block of input gives
//! through those taps is due only after the block has ended, so no latency is added.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::fft::{Complex, Fft, plus_product};
use super::sample::{Aligned, Sample, lanes, zeros};

/// The first stage's block: the taps before this lag are left to direct convolution.
pub(super) const HEAD: usize = 64;
/// How much longer each stage's block is than the one before.
const GROWTH: usize = 8;
/// The longest block. Its transforms must fit between two short buffers.
const MAX_BLOCK: usize = 1 << 15;
/// Values in one slice of a spectrum: a stage does one slice's worth of work every [`HEAD`] samples.
const SLICE: usize = 2 * HEAD;

/// The spectra of the taps that one stage serves. Channels with equal taps share them.
pub(super) struct Partitions<T> {
    block: usize,
    count: usize,
    fft: Fft<T>,
    /// The spectrum of the first partition.
    first: Aligned<T>,
    /// For each slice, that slice of every later partition, so that work reads memory in order.
    later: Aligned<T>,
}

/// Cuts the taps from lag [`HEAD`] on into stages.
pub(super) fn plan<T: Sample>(arch: Arch, taps: &[T]) -> Arc<[Partitions<T>]> {
    let mut stages = Vec::new();
    let mut block = HEAD;
    while block < taps.len() {
        // A further stage pays for its transforms only if it has a few partitions to serve.
        let grow = block < MAX_BLOCK && taps.len() > 2 * GROWTH * block;
        let end = if grow { GROWTH * block } else { taps.len() };
        stages.push(arch.dispatch(Transform {
            taps: &taps[block..end],
            block,
            fft: Fft::new(arch, block),
        }));
        block = end;
    }
    stages.into()
}

struct Transform<'a, T> {
    taps: &'a [T],
    block: usize,
    fft: Fft<T>,
}

impl<T: Sample> WithSimd for Transform<'_, T> {
    type Output = Partitions<T>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Partitions<T> {
        let Self { taps, block, fft } = self;
        let count = taps.len().div_ceil(block);
        let (mut first, mut later) = (zeros(2 * block), zeros(2 * block * (count - 1)));
        let scale = T::narrow(1.0 / block as f64);
        // Backwards, so that the scratch space is left holding the first partition.
        for (index, partition) in taps.chunks(block).enumerate().rev() {
            first.fill(T::zero());
            let lanes = lanes::<T, S>();
            for (lag, &tap) in partition.iter().enumerate() {
                first[lag / lanes * 2 * lanes + lag % lanes] = tap * scale;
            }
            fft.forward(simd, cast_slice_mut(&mut first));
            if index > 0 {
                scatter(&first, &mut later, index - 1, count - 1);
            }
        }
        Partitions { block, count, fft, first, later }
    }
}

/// Stores a spectrum as number `slot` of `slots`, in the layout of [`Partitions::later`].
#[inline(always)]
fn scatter<T: Sample>(spectrum: &[T], store: &mut [T], slot: usize, slots: usize) {
    let store = store.as_chunks_mut::<SLICE>().0;
    for (index, slice) in spectrum.as_chunks::<SLICE>().0.iter().enumerate() {
        store[index * slots + slot] = *slice;
    }
}

/// One channel's memory of one stage.
struct Stage<T> {
    /// Spectra of past input, a ring that runs from `newest` towards older ones.
    past: Aligned<T>,
    newest: usize,
    /// The part of the next block's output spectrum that is known so far.
    sum: Aligned<T>,
}

/// One channel's state.
pub(super) struct Partitioned<T> {
    partitions: Arc<[Partitions<T>]>,
    stages: Vec<Stage<T>>,
    /// A ring of the last two of the longest blocks of input.
    input: Aligned<T>,
    /// A ring, half as long, of output that is not yet due.
    output: Aligned<T>,
    position: usize,
}

impl<T: Sample> Partitioned<T> {
    pub(super) fn new(partitions: Arc<[Partitions<T>]>) -> Self {
        let longest = partitions.last().map_or(HEAD, |stage| stage.block);
        let stages = partitions
            .iter()
            .map(|stage| Stage {
                past: zeros(stage.later.len()),
                newest: 0,
                sum: zeros(2 * stage.block),
            })
            .collect();
        Self { partitions, stages, input: zeros(2 * longest), output: zeros(longest), position: 0 }
    }

    /// The scratch space that [`Self::add`] needs.
    pub(super) fn scratch_length(&self) -> usize {
        self.input.len()
    }

    pub(super) fn reset(&mut self) {
        for stage in &mut self.stages {
            stage.past.fill(T::zero());
            stage.sum.fill(T::zero());
        }
        self.input.fill(T::zero());
        self.output.fill(T::zero());
        self.position = 0;
    }

    /// Takes `input` and adds what the later taps give to `output`.
    #[inline(always)]
    pub(super) fn add<S: Simd>(
        &mut self,
        simd: S,
        mut input: &[T],
        mut output: &mut [T],
        scratch: &mut [T],
    ) {
        while !input.is_empty() {
            let count = input.len().min(HEAD - self.position % HEAD);
            let (now, due);
            (now, input) = input.split_at(count);
            (due, output) = output.split_at_mut(count);
            let ring = self.output.len();
            let kept = &mut self.input[self.position..][..count];
            let ready = &mut self.output[self.position & (ring - 1)..][..count];
            if count == HEAD {
                // The same work, but with a length that the compiler can see.
                exchange(&now[..HEAD], &mut kept[..HEAD], &mut ready[..HEAD], &mut due[..HEAD]);
            } else {
                exchange(now, kept, ready, due);
            }
            self.position = (self.position + count) & (2 * ring - 1);
            if self.position.is_multiple_of(HEAD) {
                self.advance(simd, scratch);
            }
        }
    }

    /// Does the work that falls due every [`HEAD`] samples.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, scratch: &mut [T]) {
        let (position, ring) = (self.position, self.input.len());
        for (stage, partitions) in self.stages.iter_mut().zip(self.partitions.iter()) {
            let block = partitions.block;
            let slice = (position.wrapping_sub(HEAD) & (block - 1)) / HEAD;
            stage.sum_slice(simd, partitions, slice);
            if position & (block - 1) == 0 {
                let back = |blocks: usize| position.wrapping_sub(blocks * block) & (ring - 1);
                let window = [&self.input[back(2)..][..block], &self.input[back(1)..][..block]];
                let output = &mut self.output[position & (ring / 2 - 1)..][..block];
                stage.finish_block(simd, partitions, window, output, &mut scratch[..2 * block]);
            }
        }
    }
}

#[inline(always)]
fn exchange<T: Sample>(input: &[T], kept: &mut [T], ready: &mut [T], due: &mut [T]) {
    kept.copy_from_slice(input);
    for (due, ready) in due.iter_mut().zip(ready) {
        *due = *due + *ready;
        *ready = T::zero();
    }
}

impl<T: Sample> Stage<T> {
    /// Sums one slice over the later partitions. They meet only input that has already been
    /// transformed, so this, the bulk of the work, is spread evenly over the block.
    #[inline(always)]
    fn sum_slice<S: Simd>(&mut self, simd: S, partitions: &Partitions<T>, slice: usize) {
        let length = SLICE * (partitions.count - 1);
        let taps: &[[Complex<T, S>; 4]] = cast_slice(&partitions.later[slice * length..][..length]);
        let past: &[[Complex<T, S>; 4]] = cast_slice(&self.past[slice * length..][..length]);
        let sums: &mut [[Complex<T, S>; 4]] =
            cast_slice_mut(&mut self.sum[slice * SLICE..][..SLICE]);
        let groups = HEAD / (4 * lanes::<T, S>());
        for (group, sum) in sums.iter_mut().enumerate() {
            let mut total: [Complex<T, S>; 4] = bytemuck::Zeroable::zeroed();
            let mut at = self.newest * groups + group;
            for taps in taps.chunks_exact(groups) {
                for ((total, &taps), &past) in total.iter_mut().zip(&taps[group]).zip(&past[at]) {
                    *total = plus_product::<T, S>(simd, *total, taps, past);
                }
                at = if at + groups < past.len() { at + groups } else { group };
            }
            *sum = total;
        }
    }

    /// Transforms the block that has just ended, and adds the next block of output to `output`.
    #[inline(always)]
    fn finish_block<S: Simd>(
        &mut self,
        simd: S,
        partitions: &Partitions<T>,
        [earlier, later]: [&[T]; 2],
        output: &mut [T],
        scratch: &mut [T],
    ) {
        let spectrum: &mut [Complex<T, S>] = cast_slice_mut(scratch);
        for ((value, &earlier), &later) in
            spectrum.iter_mut().zip(cast_slice(earlier)).zip(cast_slice(later))
        {
            *value = [earlier, later];
        }
        partitions.fft.forward(simd, spectrum);

        let sum: &mut [Complex<T, S>] = cast_slice_mut(&mut self.sum);
        for ((sum, &taps), &input) in
            sum.iter_mut().zip(cast_slice(&partitions.first)).zip(&*spectrum)
        {
            *sum = plus_product::<T, S>(simd, *sum, taps, input);
        }
        partitions.fft.inverse(simd, sum);
        // The earlier half has wrapped around; the later half is the convolution.
        for (output, [_, later]) in cast_slice_mut(output).iter_mut().zip(&*sum) {
            *output = T::plus(simd, *output, *later);
        }

        let slots = partitions.count - 1;
        if slots > 0 {
            self.newest = self.newest.checked_sub(1).unwrap_or(slots - 1);
            scatter(scratch, &mut self.past, self.newest, slots);
        }
    }
}
