//! Uniformly partitioned convolution, with blocks of one length B.
//!
//! An input block x is padded with zeros to 2B samples. It reaches the output block that is p
//! blocks later through the lags pB + d, for −B < d < B. Modulo z²ᴮ + 1, a negative power zᵈ is
//! −zᴮ·zᴮ⁺ᵈ, and zᴮ is i in the spectrum. So with Hₚ the spectrum of the taps from pB to (p + 1)B,
//! those lags have the spectrum Gₚ = Hₚ − i·Hₚ₋₁, and the output is the first half of the product.
//!
//! Overlap-save puts the overlap in the input. Putting it in the taps costs one more partition, but
//! leaves G₀ with exactly what a block gives to itself, so that a shorter stage can take that over.

use std::ops::Range;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::delay_line::{DelayLine, Spectra};
use super::fft::{Complex, Fft, Group};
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
    spectrum: Aligned<T>,
    part: Aligned<T>,
}

impl<T: Sample> Workspace<T> {
    pub(super) fn new(arch: Arch, channels: usize, block: usize) -> Self {
        let [inputs, outputs] = [(); 2].map(|()| Planes::new(arch, channels, block));
        Self { inputs, outputs, spectrum: zeros(2 * block), part: zeros(block) }
    }
}

pub(super) struct Stage<T> {
    arch: Arch,
    block: usize,
    /// Whether this is the longest stage, which writes the output that the others add to.
    is_longest: bool,
    rows: Vec<Vec<Entry>>,
    fft: Fft<T>,
    line: DelayLine<T>,
    /// If the stage works ahead: for each output, what all partitions but the first two give to the
    /// next [`LEADS`] blocks, as far as that is known.
    ahead: Vec<Spectra<T>>,
    /// The groups for which the block under way has worked ahead.
    prepared: usize,
}

impl<T: Sample> Stage<T> {
    /// A stage that is reset at least every `span` samples, or else the longest one.
    pub(super) fn new(arch: Arch, matrix: &Matrix<T>, block: usize, span: Option<usize>) -> Self {
        let all = (matrix.length - 1).div_ceil(block) + 1;
        let partitions = span.map_or(all, |span| all.min(span / block));
        let fft = Fft::new(arch, block);
        let plan = |taps: &Vec<T>| plan(arch, &fft, taps, block, partitions);
        let filters = matrix.filters.iter().map(plan).collect();
        let line = DelayLine::new(arch, block, partitions, filters, &matrix.rows);
        let (rows, is_longest) = (matrix.rows.clone(), span.is_none());
        Self { arch, block, is_longest, rows, fft, line, ahead: Vec::new(), prepared: 0 }
    }

    /// From now on, [`Self::prepare`] does the bulk of the sums. Blocks must then be convolved once.
    pub(super) fn work_ahead(&mut self) {
        let sums = |row: &Vec<Entry>| zeros(row.len().min(1) * 2 * self.block * LEADS);
        self.ahead = self.rows.iter().map(sums).collect();
    }

    pub(super) fn block(&self) -> usize {
        self.block
    }

    pub(super) fn reset(&mut self) {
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
        let (start, count) = ((end - 1) & !(self.block - 1), self.line.partitions());
        for input in 0..self.rows.len() {
            if let Some(slots) = self.line.slots(input) {
                let samples = &mut work.inputs[input][start..][..self.block];
                if end - start < self.block {
                    samples[end - start..].fill(T::zero());
                }
                let (fft, spectrum) = (&self.fft, &mut work.spectrum);
                self.arch.dispatch(Transform { fft, samples, spectrum, slots, count });
            }
        }
    }

    /// Gives the output in `range`, which lies in one block, from the partitions from `first` on.
    pub(super) fn synthesise(&self, work: &mut Workspace<T>, range: Range<usize>, first: usize) {
        if self.is_longest || first <= self.line.age() {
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

/// The spectra Gₚ of one filter, with the factor that the inverse transform leaves out.
fn plan<T: Sample>(arch: Arch, fft: &Fft<T>, taps: &[T], block: usize, count: usize) -> Spectra<T> {
    let (lanes, scale) = (lanes_on::<T>(arch), T::narrow(1.0 / block as f64));
    let [mut samples, mut spectrum, mut spectra] = [1, 2, 2 * count].map(|n| zeros(n * block));
    for (index, partition) in taps.chunks(block).take(count).enumerate() {
        samples.fill(T::zero());
        samples.iter_mut().zip(partition).for_each(|(sample, &tap)| *sample = tap * scale);
        let slots = &mut spectra[8 * lanes * index..];
        arch.dispatch(Transform { fft, samples: &samples, spectrum: &mut spectrum, slots, count });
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

/// Puts the spectrum of `samples` into every `count`th group of `slots`.
struct Transform<'a, T> {
    fft: &'a Fft<T>,
    samples: &'a [T],
    spectrum: &'a mut [T],
    slots: &'a mut [T],
    count: usize,
}

impl<T: Sample> WithSimd for Transform<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { fft, samples, spectrum, slots, count } = self;
        let data: &mut [Complex<T, S>] = cast_slice_mut(&mut spectrum[..2 * samples.len()]);
        let slots: &mut [Group<T, S>] = cast_slice_mut(slots);
        fft.split_real(simd, cast_slice(samples), data);
        for (index, group) in data.as_chunks().0.iter().enumerate() {
            slots[index * count] = fft.forward_group(simd, index, *group);
        }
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
        let Stage { block, is_longest, fft, line, .. } = stage;
        let data: &mut [Complex<T, S>] = cast_slice_mut(&mut work.spectrum[..2 * block]);
        for (output, row) in stage.rows.iter().enumerate().filter(|(_, row)| !row.is_empty()) {
            let ahead: Option<&[[Group<T, S>; LEADS]]> =
                stage.ahead.get(output).map(|sums| cast_slice(sums));
            let end = if ahead.is_some() { 2 } else { usize::MAX };
            for (index, group) in data.as_chunks_mut().0.iter_mut().enumerate() {
                let sum = match ahead {
                    Some(ahead) => ahead[index][line.age() % LEADS],
                    None => Zeroable::zeroed(),
                };
                let sum = line.accumulate(simd, sum, row, index, first..end, 0);
                *group = fft.inverse_group(simd, index, sum);
            }
            let (due, is_whole) = (&mut work.outputs[output][range.clone()], range.len() == *block);
            let target = if is_whole { &mut *due } else { &mut work.part[..*block] };
            fft.join_real(simd, data, cast_slice_mut(target), is_whole && !is_longest);
            if !is_whole {
                for (due, &part) in due.iter_mut().zip(&work.part[range.start & (block - 1)..]) {
                    *due = if *is_longest { part } else { *due + part };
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
                    *sum = line.accumulate(simd, start, row, index, lead + 1..end, lead);
                }
            }
        }
    }
}
