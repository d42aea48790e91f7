//! Streaming convolution with no added latency.

use pulp::{Arch, Simd, WithSimd};

use super::direct::{self, SLACK};
use super::partitioned::{self, HEAD, Partitioned};
use super::sample::{Aligned, Sample, normal_or_zero, zeros};
use crate::error::require;
use crate::{Result, Taps};

/// Up to this many taps, direct convolution alone is the fastest.
const DIRECT_LIMIT: usize = 128;
/// Frames that are worked on at a time, few enough to stay in the first-level cache.
const CHUNK: usize = 1024;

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
    channels: Vec<Channel<T>>,
    /// The latest input of the channel in hand, after [`DIRECT_LIMIT`] samples of its past.
    line: Aligned<T>,
    output: Aligned<T>,
    scratch: Aligned<T>,
}

struct Channel<T> {
    head: Vec<T>,
    /// The input that the head still reaches, padded to whole vectors.
    past: Vec<T>,
    tail: Option<Partitioned<T>>,
}

impl<T: Sample> Convolver<T> {
    /// A filter at rest, for a stream of `channels` channels.
    pub fn new(taps: &Taps, channels: usize) -> Result<Self> {
        Self::on(Arch::new(), taps, channels)
    }

    fn on(arch: Arch, taps: &Taps, channels: usize) -> Result<Self> {
        taps.check_channels(channels)?;
        let mut filters = Vec::new();
        for taps in taps.channels() {
            let narrow: Vec<T> = taps.iter().map(|&tap| T::narrow(tap)).collect();
            require!(
                narrow.iter().all(|tap| tap.is_finite()),
                "a tap is too large for 32-bit samples: scale the taps down, or use 64-bit samples"
            );
            let taps: Vec<T> = narrow.into_iter().map(normal_or_zero).collect();
            filters.push(if taps.len() <= DIRECT_LIMIT {
                (taps, None)
            } else {
                (taps[..HEAD].to_vec(), Some(partitioned::plan(arch, &taps)))
            });
        }
        let channels: Vec<_> = (filters.iter().cycle().take(channels))
            .map(|(head, tail)| Channel {
                head: head.clone(),
                past: vec![T::zero(); head.len().next_multiple_of(SLACK)],
                tail: tail.clone().map(Partitioned::new),
            })
            .collect();
        let scratch = zeros(channels[0].tail.as_ref().map_or(0, Partitioned::scratch_length));
        Ok(Self {
            arch,
            channels,
            line: zeros(DIRECT_LIMIT + CHUNK + SLACK),
            output: zeros(CHUNK),
            scratch,
        })
    }

    /// Filters whole frames in place.
    ///
    /// # Panics
    /// If the length is not a multiple of the number of channels.
    pub fn process(&mut self, samples: &mut [T]) {
        assert!(samples.len().is_multiple_of(self.channels.len()), "samples must be whole frames");
        self.arch.dispatch(Process { convolver: self, samples });
    }

    /// Forgets all input, as if new.
    pub fn reset(&mut self) {
        for channel in &mut self.channels {
            channel.past.fill(T::zero());
            if let Some(tail) = &mut channel.tail {
                tail.reset();
            }
        }
    }
}

struct Process<'a, T> {
    convolver: &'a mut Convolver<T>,
    samples: &'a mut [T],
}

impl<T: Sample> WithSimd for Process<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Convolver { channels, line, output, scratch, .. } = self.convolver;
        let stride = channels.len();
        for chunk in self.samples.chunks_mut(CHUNK * stride) {
            let frames = chunk.len() / stride;
            for (index, channel) in channels.iter_mut().enumerate() {
                let start = DIRECT_LIMIT - channel.past.len();
                line[start..DIRECT_LIMIT].copy_from_slice(&channel.past);
                gather(&chunk[index..], stride, &mut line[DIRECT_LIMIT..][..frames]);
                channel.past.copy_from_slice(&line[start + frames..DIRECT_LIMIT + frames]);

                direct::convolve(simd, &channel.head, line, DIRECT_LIMIT, output, frames);
                if let Some(tail) = &mut channel.tail {
                    tail.add(simd, &line[DIRECT_LIMIT..][..frames], &mut output[..frames], scratch);
                }
                spread(&output[..frames], stride, &mut chunk[index..]);
            }
        }
    }
}

#[inline(always)]
fn gather<T: Sample>(interleaved: &[T], stride: usize, channel: &mut [T]) {
    if stride == 1 {
        for (to, &from) in channel.iter_mut().zip(interleaved) {
            *to = normal_or_zero(from);
        }
    } else {
        for (to, &from) in channel.iter_mut().zip(interleaved.iter().step_by(stride)) {
            *to = normal_or_zero(from);
        }
    }
}

#[inline(always)]
fn spread<T: Sample>(channel: &[T], stride: usize, interleaved: &mut [T]) {
    if stride == 1 {
        interleaved.copy_from_slice(channel);
    } else {
        for (to, &from) in interleaved.iter_mut().step_by(stride).zip(channel) {
            *to = from;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::sample::instruction_sets;

    fn check<T: Sample>(arch: Arch, length: usize, tolerance: f64) {
        let taps: Vec<f64> = (0..length).map(|k| ((k * k % 97) as f64 - 40.0) / 50.0).collect();
        let input: Vec<f64> = (0..length + 700).map(|t| (t * t % 31) as f64 - 15.0).collect();
        let mut samples: Vec<T> = input.iter().map(|&x| T::narrow(x)).collect();
        let mut filter = Convolver::on(arch, &Taps::new(taps.clone()).unwrap(), 1).unwrap();
        samples.chunks_mut(211).for_each(|buffer| filter.process(buffer));
        for (t, got) in samples.iter().enumerate().step_by(7) {
            let expected: f64 = taps.iter().zip(input[..=t].iter().rev()).map(|(h, r)| h * r).sum();
            assert!(
                (got.widen() - expected).abs() < tolerance,
                "{arch:?}, {length} taps, sample {t}"
            );
        }
    }

    #[test]
    fn every_instruction_set_gives_direct_convolution() {
        for arch in instruction_sets() {
            for length in [1, 10, 128, 129, 1025, 9000] {
                check::<f32>(arch, length, 2e-2);
                check::<f64>(arch, length, 1e-9);
            }
        }
    }
}
