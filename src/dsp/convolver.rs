//! Streaming convolution with no added latency.

use pulp::Arch;

use super::direct::Direct;
use super::partitioned::{self, HEAD, Stage};
use super::planes::{self, PLANE, Plane};
use super::sample::{Aligned, Sample, normal_or_zero, zeros};
use crate::error::require;
use crate::{Result, Taps};

/// Up to this many taps, direct convolution alone is the fastest.
const DIRECT_LIMIT: usize = 144;

/// An FIR filter for interleaved streams.
///
/// Each output is ready as soon as its input is, and is the same to the bit however the stream
/// is cut into buffers. NaN and infinity in the input count as zero. Only [`Self::new`] allocates.
///
/// ```
/// use firveil::{Taps, dsp::Convolver};
///
/// let mut filter = Convolver::new(&Taps::new([1.0, 0.5])?, 1)?;
/// let mut samples = [2.0_f32, 0.0, 4.0];
/// filter.process(&mut samples);
/// assert_eq!(samples, [2.0, 1.0, 4.0]);
/// # Ok::<(), firveil::Error>(())
/// ```
pub struct Convolver<T> {
    arch: Arch,
    channels: usize,
    /// Frames that are worked on at a time.
    chunk: usize,
    head: Direct<T>,
    tail: Option<Tail<T>>,
}

/// The taps from lag [`HEAD`] on, which work on one channel at a time.
struct Tail<T> {
    /// The stages of each channel.
    stages: Vec<Vec<Stage<T>>>,
    /// A plane for each channel, which holds its input and then its output.
    planes: Aligned<T>,
    /// The output of the channel in hand.
    sum: Aligned<T>,
    scratch: Aligned<T>,
}

impl<T: Sample> Convolver<T> {
    /// A filter at rest, for a stream of `channels` channels.
    pub fn new(taps: &Taps, channels: usize) -> Result<Self> {
        Self::on(Arch::new(), taps, channels)
    }

    fn on(arch: Arch, taps: &Taps, channels: usize) -> Result<Self> {
        taps.check_channels(channels)?;
        require!(
            taps.channels().iter().flatten().all(|&tap| T::narrow(tap).is_finite()),
            "a tap is too large for 32-bit samples: scale the taps down, or use 64-bit samples"
        );
        let narrow =
            |taps: &Vec<f64>| taps.iter().map(|&tap| normal_or_zero(T::narrow(tap))).collect();
        let filters: Vec<Vec<T>> = taps.channels().iter().map(narrow).collect();
        let (length, chunk, tail) = if taps.length() <= DIRECT_LIMIT {
            (taps.length(), (PLANE / channels).next_multiple_of(128), None)
        } else {
            (HEAD, PLANE, Some(Tail::new(arch, &filters, channels)))
        };
        let heads: Vec<_> =
            filters.iter().cycle().take(channels).map(|taps| &taps[..length]).collect();
        let head = Direct::new(arch, &heads, chunk);
        Ok(Self { arch, channels, chunk, head, tail })
    }

    /// Filters whole frames in place.
    ///
    /// # Panics
    /// If the length is not a multiple of the number of channels.
    pub fn process(&mut self, samples: &mut [T]) {
        assert!(samples.len().is_multiple_of(self.channels), "samples must be whole frames");
        for chunk in samples.chunks_mut(self.chunk * self.channels) {
            self.head.process(self.arch, chunk);
            if let Some(tail) = &mut self.tail {
                tail.add(self.arch, self.head.latest_input(), chunk);
            }
        }
    }

    /// Forgets all input, as if new.
    pub fn reset(&mut self) {
        self.head.reset();
        if let Some(tail) = &mut self.tail {
            tail.stages.iter_mut().flatten().for_each(Stage::reset);
        }
    }
}

impl<T: Sample> Tail<T> {
    fn new(arch: Arch, filters: &[Vec<T>], channels: usize) -> Self {
        let plans: Vec<_> = filters.iter().map(|taps| partitioned::plan(arch, taps)).collect();
        let stages: Vec<Vec<_>> = (plans.iter().cycle().take(channels))
            .map(|plan| plan.iter().cloned().map(Stage::new).collect())
            .collect();
        let scratch = zeros(stages[0].last().map_or(0, Stage::scratch_length));
        Self {
            stages,
            planes: zeros(channels * size_of::<Plane<u8>>()),
            sum: zeros(PLANE),
            scratch,
        }
    }

    /// Adds what these taps give for `input` to `output`. Both are interleaved.
    fn add(&mut self, arch: Arch, input: &[T], output: &mut [T]) {
        if let [stages] = &mut self.stages[..] {
            return stages
                .iter_mut()
                .for_each(|stage| stage.add(arch, input, output, &mut self.scratch));
        }
        let frames = input.len() / self.stages.len();
        let (planes, sum) = (self.planes.as_chunks_mut().0, &mut self.sum[..frames]);
        planes::separate(input, planes);
        for (stages, plane) in self.stages.iter_mut().zip(&mut *planes) {
            sum.fill(T::zero());
            for stage in stages {
                stage.add(arch, &plane[..frames], sum, &mut self.scratch);
            }
            plane[..frames].copy_from_slice(sum);
        }
        planes::add_interleaved(planes, output);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::sample::instruction_sets;

    /// Each channel has taps and input of its own.
    fn check<T: Sample>(arch: Arch, length: usize, channels: usize, tolerance: f64) {
        let tap = |channel: usize, k: usize| ((k * k + 5 * channel) % 97) as f64 / 50.0 - 0.8;
        let input = |index: usize| (index * index % 31) as f64 - 15.0;
        let taps = (0..channels).map(|channel| (0..length).map(|k| tap(channel, k)).collect());
        let taps = Taps::from_channels(taps.collect()).unwrap();
        let mut filter = Convolver::on(arch, &taps, channels).unwrap();
        let mut samples: Vec<T> =
            (0..(length + 1500) * channels).map(|index| T::narrow(input(index))).collect();
        let mut whole = samples.clone();
        filter.process(&mut whole);
        filter.reset();
        samples.chunks_mut(211 * channels).for_each(|buffer| filter.process(buffer));

        let case = format!("{arch:?}, {length} taps, {channels} channels");
        assert!(samples == whole, "{case}");
        for (index, got) in samples.iter().enumerate().step_by(53) {
            let lags = 0..length.min(index / channels + 1);
            let expected: f64 =
                lags.map(|k| tap(index % channels, k) * input(index - k * channels)).sum();
            assert!((got.widen() - expected).abs() < tolerance, "{case}, sample {index}");
        }
    }

    #[test]
    fn every_instruction_set_gives_direct_convolution() {
        for arch in instruction_sets() {
            for length in [1, 10, 55, DIRECT_LIMIT, DIRECT_LIMIT + 1, 1537, 9000] {
                for channels in [1, 2, 3, 4, 6, 8, 32] {
                    check::<f32>(arch, length, channels, 2e-2);
                    check::<f64>(arch, length, channels, 1e-9);
                }
            }
        }
    }
}
