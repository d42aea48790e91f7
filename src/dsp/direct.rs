//! Direct-form convolution, for short filters: one multiply-add for each sample and tap.
//!
//! It works on the stream as it is interleaved: a lag of one frame is a step of as many samples
//! as there are channels, and each lane of a vector meets the taps of its own channel.
//!
//! A *period* is the shortest stretch of the stream that is both whole frames and whole vectors.
//! Taps a period apart meet the same input vectors, moved along by one. Taking them together, as
//! a *comb*, spares most of the unaligned loads, which otherwise set the pace. A comb is a piece of
//! a polyphase component of the filter (Vaidyanathan, "Multirate Systems and Filter Banks", 1993).

use bytemuck::{Zeroable, bytes_of, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::matrix::Filter;
use super::sample::{Aligned, Sample, lanes, lanes_on, load, normal_or_zero, zeros};

/// The numbers of taps in a comb. More than four would not fit the registers of AVX2.
const TEETH: [usize; 3] = [4, 2, 1];

/// Samples that are worked on at a time, roughly: few enough to stay in the first-level cache.
const CHUNK: usize = 1024;

/// A short filter for each channel, and the input that it still reaches.
pub(super) struct Direct<T> {
    arch: Arch,
    /// Samples in a period.
    period: usize,
    /// The combs of each size, for each vector of a period.
    combs: Vec<[Combs<T>; 3]>,
    /// The past, then from `start` on room for a chunk of input.
    line: Aligned<T>,
    start: usize,
}

struct Combs<T> {
    /// For each comb, how many samples back its last tap reaches.
    reaches: Vec<usize>,
    /// For each comb, a vector for each of its taps.
    taps: Aligned<T>,
}

impl<T: Sample> Direct<T> {
    /// `filters` has the taps of each channel.
    pub(super) fn new(arch: Arch, filters: &[&[T]]) -> Self {
        let (lanes, length, channels) = (lanes_on::<T>(arch), filters[0].len(), filters.len());
        let spacing = (lanes >> channels.trailing_zeros()).max(1);
        let period = spacing * channels;
        let plan = |offset: usize| {
            let mut next_lags: Vec<usize> = (0..spacing).collect();
            TEETH.map(|teeth| {
                let mut combs = Combs { reaches: Vec::new(), taps: zeros(0) };
                for lag in &mut next_lags {
                    while *lag + (teeth - 1) * spacing < length {
                        combs.reaches.push((*lag + (teeth - 1) * spacing) * channels);
                        for _ in 0..teeth {
                            for lane in offset..offset + lanes {
                                combs.taps.push(filters[lane % channels][*lag]);
                            }
                            *lag += spacing;
                        }
                    }
                }
                combs
            })
        };
        let combs = (0..period).step_by(lanes).map(plan).collect();
        let start = ((length - 1) * channels).next_multiple_of(lanes);
        let line = zeros(start + CHUNK.max(2 * start).next_multiple_of(8 * period));
        Self { arch, period, combs, line, start }
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, period: usize, output: &mut [T]) {
        let mut done = 0;
        while done < output.len() {
            let (at, rest) = (self.start + done, &mut output[done..]);
            done += if rest.len() > 7 * period {
                self.periods::<S, 8>(simd, period, at, rest)
            } else if rest.len() > 3 * period {
                self.periods::<S, 4>(simd, period, at, rest)
            } else {
                self.periods::<S, 1>(simd, period, at, rest)
            };
        }
    }

    /// Writes N periods of output, or as much of them as fits, for the input from `at` on. Gives
    /// their length.
    #[inline(always)]
    fn periods<S: Simd, const N: usize>(
        &self,
        simd: S,
        period: usize,
        at: usize,
        output: &mut [T],
    ) -> usize {
        let lanes = lanes::<T, S>();
        for (vector, [large, medium, small]) in self.combs[..period / lanes].iter().enumerate() {
            let offset = vector * lanes;
            let input = &self.line[..at + offset + (N - 1) * period + lanes];
            let mut sums = [T::Vector::<S>::zeroed(); N];
            large.add::<S, N, { TEETH[0] }>(simd, period, input, &mut sums);
            medium.add::<S, N, { TEETH[1] }>(simd, period, input, &mut sums);
            small.add::<S, N, { TEETH[2] }>(simd, period, input, &mut sums);
            if let Some(whole) = output.get_mut(..N * period) {
                for (index, sum) in sums.into_iter().enumerate() {
                    let target = &mut whole[offset + index * period..][..lanes];
                    cast_slice_mut(target).copy_from_slice(bytes_of(&sum));
                }
            } else {
                store_part(cast_slice(&{ sums }), lanes, period, offset, output);
            }
        }
        N * period
    }
}

impl<T: Sample> Filter<T> for Direct<T> {
    fn reset(&mut self) {
        self.line.fill(T::zero());
    }

    /// Every output is summed in the same order wherever it falls in a call, so the result does
    /// not depend on how the stream is cut into buffers.
    fn process(&mut self, samples: &mut [T]) {
        for samples in samples.chunks_mut(self.line.len() - self.start) {
            self.arch.dispatch(Process { direct: self, samples });
            self.line.copy_within(samples.len()..samples.len() + self.start, 0);
        }
    }
}

impl<T: Sample> Combs<T> {
    /// Adds what combs of R taps give to N vectors a period apart, of which the last stands at the
    /// end of `input`.
    #[inline(always)]
    fn add<S: Simd, const N: usize, const R: usize>(
        &self,
        simd: S,
        period: usize,
        input: &[T],
        sums: &mut [T::Vector<S>; N],
    ) {
        let lanes = lanes::<T, S>();
        let first = input.len() - (N - 1) * period - lanes;
        let combs = cast_slice::<T, T::Vector<S>>(&self.taps).as_chunks::<R>().0;
        for (comb, reach) in combs.iter().zip(&self.reaches) {
            let input = &input[first - reach..][..(N + R - 2) * period + lanes];
            let mut window = *sums;
            for (index, samples) in window.iter_mut().enumerate() {
                *samples = load::<T, S>(input, (R - 1 + index) * period);
            }
            for (tooth, &taps) in comb.iter().enumerate() {
                for (sum, &samples) in sums.iter_mut().zip(&window) {
                    *sum = T::plus_product(simd, *sum, taps, samples);
                }
                for index in (1..N).rev() {
                    window[index] = window[index - 1];
                }
                window[0] = load::<T, S>(input, R.saturating_sub(tooth + 2) * period);
            }
        }
    }
}

/// Stores vectors a period apart from `offset` on, as far as `output` goes.
fn store_part<T: Copy>(sums: &[T], lanes: usize, period: usize, offset: usize, output: &mut [T]) {
    for (sum, output) in sums.chunks(lanes).zip(output.chunks_mut(period)) {
        output.iter_mut().skip(offset).zip(sum).for_each(|(output, &sum)| *output = sum);
    }
}

struct Process<'a, T> {
    direct: &'a mut Direct<T>,
    samples: &'a mut [T],
}

impl<T: Sample> WithSimd for Process<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { direct, samples } = self;
        for (kept, &sample) in direct.line[direct.start..].iter_mut().zip(&*samples) {
            *kept = normal_or_zero(sample);
        }
        if direct.period == lanes::<T, S>() {
            // The same work, but the compiler can see that the vectors are adjacent.
            direct.fill(simd, lanes::<T, S>(), samples);
        } else {
            direct.fill(simd, direct.period, samples);
        }
    }
}
