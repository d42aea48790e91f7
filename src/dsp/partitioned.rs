//! Convolution with the later taps of a long filter, in FFT blocks that grow with the lag.
//!
//! A stage with blocks of B samples serves the taps from lag B on. What a block of input gives
//! through those taps is due only after the block has ended, so no latency is added.

use std::sync::Arc;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::fft::{Complex, Fft, Group, MIN_BLOCK, plus_product};
use super::sample::{Aligned, Sample, lanes, zeros};

/// The first stage's block: the taps before this lag are left to direct convolution.
pub(super) const HEAD: usize = MIN_BLOCK;
/// The longest block. Its transforms must fit between two short buffers.
const MAX_BLOCK: usize = 1 << 15;

/// The spectra of the taps that one stage serves. Channels with equal taps share them.
pub(super) struct Partitions<T> {
    block: usize,
    count: usize,
    fft: Fft<T>,
    /// For each [`Group`], that group of every partition, so that work reads memory in order.
    spectra: Aligned<T>,
}

/// Cuts the taps from lag [`HEAD`] on into stages.
pub(super) fn plan<T: Sample>(arch: Arch, taps: &[T]) -> Vec<Arc<Partitions<T>>> {
    let mut stages = Vec::new();
    let mut block = HEAD;
    while block < taps.len() {
        let end = stage_end(block, taps.len());
        let fft = Fft::new(arch, block);
        stages.push(Arc::new(arch.dispatch(Transform { taps: &taps[block..end], block, fft })));
        block = end;
    }
    stages
}

/// The lag at which a stage hands over to the next, whose block is that long.
///
/// A stage's transforms cost about as much as a dozen partitions, so a further stage pays only if
/// it spares more than those.
fn stage_end(block: usize, length: usize) -> usize {
    match length.div_ceil(block) {
        _ if block == MAX_BLOCK => length,
        ..=24 => length,
        25..=64 => MAX_BLOCK.min(8 * block),
        _ => MAX_BLOCK.min(16 * block),
    }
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
    /// The output for the block under way.
    output: Aligned<T>,
    /// Spectra of past input, laid out like the partitions'. Each row is a ring, from `newest` on.
    past: Aligned<T>,
    newest: usize,
    /// What the past gives to the spectrum of the next output, in the first `summed` groups.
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

    /// The scratch space that [`Self::add`] needs.
    pub(super) fn scratch_length(&self) -> usize {
        self.sums.len()
    }

    pub(super) fn reset(&mut self) {
        for samples in [&mut self.input, &mut self.output, &mut self.past] {
            samples.fill(T::zero());
        }
        (self.position, self.summed) = (0, 0);
    }

    /// Takes `input`, and adds what this stage's taps give to `output`.
    pub(super) fn add(&mut self, arch: Arch, input: &[T], output: &mut [T], scratch: &mut [T]) {
        arch.dispatch(Add { stage: self, input, output, scratch });
    }

    #[inline(always)]
    fn add_with<S: Simd>(
        &mut self,
        simd: S,
        block: usize,
        mut input: &[T],
        mut output: &mut [T],
        scratch: &mut [T],
    ) {
        while !input.is_empty() {
            let offset = self.position & (block - 1);
            let count = input.len().min(block - offset);
            let (now, due);
            (now, input) = input.split_at(count);
            (due, output) = output.split_at_mut(count);
            let (kept, ready) = (&mut self.input[self.position..], &self.output[offset..]);
            if count == block {
                // The same work, but for the first stage the compiler can see its length.
                exchange(&now[..block], &mut kept[..block], &ready[..block], &mut due[..block]);
            } else {
                exchange(now, &mut kept[..count], &ready[..count], due);
            }
            self.position = (self.position + count) & (2 * block - 1);
            if offset + count == block {
                self.finish_block(simd, block, cast_slice_mut(&mut scratch[..2 * block]));
            }
        }
        // The sums over the past are the bulk of the work. Keeping them level with the input
        // spreads it evenly over the buffers of a block.
        while self.summed < (self.position & (block - 1)) / (4 * lanes::<T, S>()) {
            cast_slice_mut(&mut self.sums)[self.summed] = self.sum_past(simd, self.summed);
            self.summed += 1;
        }
    }

    /// One group of the sum over all partitions but the first, which waits for the next block.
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

    /// Transforms the block that has just ended, and works out the next block of output.
    #[inline(always)]
    fn finish_block<S: Simd>(&mut self, simd: S, block: usize, data: &mut [Complex<T, S>]) {
        let [earlier, later] =
            [self.position, self.position ^ block].map(|start| &self.input[start..][..block]);
        for ((value, earlier), later) in
            data.iter_mut().zip(cast_slice(earlier)).zip(cast_slice(later))
        {
            // One at a time: a pair would be copied through the stack.
            value[0] = *earlier;
            value[1] = *later;
        }
        let Partitions { count, fft, spectra, .. } = &*self.partitions;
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
            let sum =
                plus_products::<T, S>(simd, sum, &cast_slice(spectra)[index * count], &spectrum);
            *group = fft.inverse_group(simd, index, sum);
        }
        fft.join_groups(simd, data);
        // The earlier half has wrapped around; the later half is the convolution.
        for (output, [_, later]) in cast_slice_mut(&mut self.output[..block]).iter_mut().zip(&*data)
        {
            *output = *later;
        }
        (self.newest, self.summed) = (oldest, 0);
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
        match stage.partitions.block {
            // The same work, but with a length that the compiler can see.
            HEAD => stage.add_with(simd, HEAD, input, output, scratch),
            block => stage.add_with(simd, block, input, output, scratch),
        }
    }
}

#[inline(always)]
fn exchange<T: Sample>(input: &[T], kept: &mut [T], ready: &[T], due: &mut [T]) {
    kept.copy_from_slice(input);
    for (due, &ready) in due.iter_mut().zip(ready) {
        *due = *due + ready;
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
