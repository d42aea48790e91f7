//! Uniformly partitioned convolution, with blocks of one length B.
//!
//! An input block x is padded with zeros to 2B samples. It reaches the output block that is p
//! blocks later through the lags pB + d, for −B < d < B. Modulo z²ᴮ + 1, a negative power zᵈ is
//! −zᴮ·zᴮ⁺ᵈ, and zᴮ is i in the spectrum. So with Hₚ the spectrum of the taps from pB to (p + 1)B,
//! those lags have the spectrum Gₚ = Hₚ − i·Hₚ₋₁, and the output is the first half of the product.
//!
//! Overlap-save puts the overlap in the input. Putting it in the taps costs one more partition, but
//! leaves G₀ with exactly what a block gives to itself, so that a shorter stage can take that over.
//!
//! A sample costs O(log B) in each direction, and the [`DelayLine`]'s product with each partition.

use std::ops::Range;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::butterfly::Group;
use super::delay_line::DelayLine;
use super::fft::Fft;
use super::matrix::{Entry, Matrix};
use super::planes::Planes;
use super::sample::{Aligned, Sample, lanes, lanes_on, zeros};

/// The blocks that a stage sums for at once, when it works ahead.
const LEADS: usize = 4;
/// Neighbouring groups that take their turn in the same block, so that memory is read in long runs.
const RUN: usize = 8;

/// The samples of one block of the longest stage, and room to transform them.
pub(super) struct Workspace<T> {
    pub(super) inputs: Planes<T>,
    pub(super) outputs: Planes<T>,
    /// One for each output.
    spectra: Aligned<T>,
    /// A block of output, of which only a part is due.
    part: Aligned<T>,
}

impl<T: Sample> Workspace<T> {
    pub(super) fn new(arch: Arch, channels: usize, block: usize) -> Self {
        let [inputs, outputs] = [(); 2].map(|()| Planes::new(arch, channels, block));
        Self { inputs, outputs, spectra: zeros(2 * block * channels), part: zeros(block) }
    }
}

/// What a stage does with its part of the output.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    Write,
    Add,
}

pub(super) struct Stage<T> {
    arch: Arch,
    block: usize,
    output: Output,
    rows: Vec<Vec<Entry>>,
    /// The channels that are transformed.
    inputs: Vec<usize>,
    fft: Fft<T>,
    line: DelayLine<T>,
    /// If the stage works ahead: for each output, what all partitions but the first two give to the
    /// next [`LEADS`] blocks, as far as that is known.
    ahead: Vec<Aligned<T>>,
    /// The groups for which the block under way has worked ahead.
    prepared: usize,
}

impl<T: Sample> Stage<T> {
    pub(super) fn new(arch: Arch, matrix: &Matrix<T>, block: usize, partitions: usize) -> Self {
        let fft = Fft::new(arch, block);
        let filters = plan(arch, &fft, &matrix.filters, block, partitions);
        let line = DelayLine::new(arch, block, partitions, filters, matrix.inputs.len());
        let (rows, output) = (matrix.rows.clone(), Output::Write);
        Self {
            arch,
            block,
            output,
            rows,
            inputs: matrix.inputs.clone(),
            fft,
            line,
            ahead: Vec::new(),
            prepared: 0,
        }
    }

    /// From now on, [`Self::prepare`] does the bulk of the sums. Blocks must then be convolved once.
    pub(super) fn work_ahead(&mut self) {
        let sums = |row: &Vec<Entry>| zeros(row.len().min(1) * 2 * self.block * LEADS);
        self.ahead = self.rows.iter().map(sums).collect();
    }

    pub(super) fn block(&self) -> usize {
        self.block
    }

    pub(super) fn reset(&mut self, output: Output) {
        self.output = output;
        self.line.reset();
        self.ahead.iter_mut().for_each(|sums| sums.fill(T::zero()));
        self.prepared = 0;
    }

    pub(super) fn end_block(&mut self) {
        self.line.end_block();
        self.prepared = 0;
    }

    /// Transforms the block of input that `end` lies in or ends, as far as `end`.
    pub(super) fn analyse(&mut self, work: &mut Workspace<T>, end: usize) {
        let start = (end - 1) & !(self.block - 1);
        for (input, &channel) in self.inputs.iter().enumerate() {
            let samples = &mut work.inputs[channel][start..][..self.block];
            if end - start < self.block {
                samples[end - start..].fill(T::zero());
            }
            let ((slots, stride), scratch) = (self.line.slots(input), &mut work.spectra);
            self.arch.dispatch(Transform { fft: &self.fft, samples, scratch, slots, stride });
        }
    }

    /// Gives the output in `range`, which lies in one block, from the partitions from `first` on.
    pub(super) fn synthesise(&self, work: &mut Workspace<T>, range: Range<usize>, first: usize) {
        if self.output == Output::Write || first <= self.line.age() {
            self.arch.dispatch(Synthesise { stage: self, work, range, first });
        }
    }

    /// Keeps the work for later blocks level with the `filled` samples of this one, which spreads
    /// it evenly over the buffers.
    pub(super) fn prepare(&mut self, filled: usize) {
        if !self.ahead.is_empty() {
            self.arch.dispatch(Prepare { stage: self, filled });
        }
    }
}

/// The first `count` spectra Gₚ of each filter, with the factor that the inverse transform leaves out.
fn plan<T: Sample>(
    arch: Arch,
    fft: &Fft<T>,
    filters: &[Vec<T>],
    block: usize,
    count: usize,
) -> Aligned<T> {
    let (lanes, scale, stride) =
        (lanes_on::<T>(arch), T::narrow(1.0 / block as f64), filters.len() * count);
    let [mut samples, mut scratch, mut spectra] = [1, 2, 2 * stride].map(|n| zeros(n * block));
    for (filter, taps) in filters.iter().enumerate() {
        for (index, partition) in taps.chunks(block).take(count).enumerate() {
            samples.fill(T::zero());
            samples.iter_mut().zip(partition).for_each(|(sample, &tap)| *sample = tap * scale);
            let slots = &mut spectra[8 * lanes * (filter * count + index)..];
            arch.dispatch(Transform {
                fft,
                samples: &samples,
                scratch: &mut scratch,
                slots,
                stride,
            });
        }
    }
    for row in spectra.chunks_exact_mut(8 * lanes * count) {
        for at in (8 * lanes..row.len()).step_by(2 * lanes).rev() {
            let (before, value) = row.split_at_mut(at);
            let (re, im) = value.split_at_mut(lanes);
            let (before_re, before_im) = before[at - 8 * lanes..].split_at(lanes);
            re.iter_mut().zip(before_im).for_each(|(re, &before)| *re = *re + before);
            im.iter_mut().zip(before_re).for_each(|(im, &before)| *im = *im - before);
        }
    }
    spectra
}

/// Puts the spectrum of `samples` into every `stride`th group of `slots`.
struct Transform<'a, T> {
    fft: &'a Fft<T>,
    samples: &'a [T],
    scratch: &'a mut [T],
    slots: &'a mut [T],
    stride: usize,
}

impl<T: Sample> WithSimd for Transform<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { fft, samples, scratch, slots, stride } = self;
        let (scratch, slots) = (cast_slice_mut(scratch), cast_slice_mut(slots));
        fft.forward_real(simd, cast_slice(samples), scratch, slots, stride);
    }
}

struct Synthesise<'a, T> {
    stage: &'a Stage<T>,
    work: &'a mut Workspace<T>,
    range: Range<usize>,
    first: usize,
}

impl<T: Sample> WithSimd for Synthesise<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { stage, work, range, first } = self;
        let Stage { block, fft, line, .. } = stage;
        let (groups, adds) = (block / (4 * lanes::<T, S>()), stage.output == Output::Add);
        let terms = line.terms::<S>(first..if stage.ahead.is_empty() { usize::MAX } else { 2 }, 0);
        let spectra: &mut [Group<T, S>] = cast_slice_mut(&mut work.spectra);
        let rows = || stage.rows.iter().enumerate().filter(|(_, row)| !row.is_empty());
        for leaf in fft.leaves() {
            for index in leaf.clone() {
                for (output, row) in rows() {
                    let sum = match stage.ahead.get(output) {
                        Some(sums) => cast_slice(sums)[index * LEADS + line.age() % LEADS],
                        None => Zeroable::zeroed(),
                    };
                    let sum = terms.add(simd, sum, row, index);
                    spectra[output * groups + index] = fft.join_group(simd, index, sum);
                }
            }
            for (output, _) in rows() {
                fft.inverse_leaf(simd, &mut spectra[output * groups..][..groups], leaf.clone());
            }
        }
        for (output, _) in rows() {
            let spectrum = &mut spectra[output * groups..][..groups];
            let (due, is_whole) = (&mut work.outputs[output][range.clone()], range.len() == *block);
            let target = if is_whole { &mut *due } else { &mut work.part[..*block] };
            fft.inverse_root(simd, spectrum, cast_slice_mut(target), is_whole && adds);
            if !is_whole {
                for (due, &part) in due.iter_mut().zip(&work.part[range.start & (block - 1)..]) {
                    *due = if adds { *due + part } else { part };
                }
            }
        }
    }
}

struct Prepare<'a, T> {
    stage: &'a mut Stage<T>,
    filled: usize,
}

impl<T: Sample> WithSimd for Prepare<'_, T> {
    type Output = ();

    /// Memory sets the pace here. So a group's rows are read whole only once in [`LEADS`] blocks, and
    /// summed for all of those. In between, only the blocks that have arrived since are added.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Stage { rows, line, ahead, prepared, .. } = self.stage;
        let groups = self.filled / (4 * lanes::<T, S>());
        for index in std::mem::replace(prepared, groups)..groups {
            let since = (line.age() + index / RUN) % LEADS;
            for (row, sums) in rows.iter().zip(&mut *ahead).filter(|(row, _)| !row.is_empty()) {
                let sums: &mut [Group<T, S>; LEADS] = &mut cast_slice_mut(sums)[index];
                for lead in 1..1 + if since == 0 { LEADS } else { 1 } {
                    let sum = &mut sums[(line.age() + lead) % LEADS];
                    let (start, end) = if since == 0 {
                        (Zeroable::zeroed(), usize::MAX)
                    } else {
                        (*sum, since + 2)
                    };
                    *sum = line.terms(lead + 1..end, lead).add(simd, start, row, index);
                }
            }
        }
    }
}
