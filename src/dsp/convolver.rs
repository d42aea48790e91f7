//! Streaming convolution with no added latency.

use pulp::Arch;

use super::direct::Direct;
use super::partitioned::Partitioned;
use super::sample::{Sample, normal_or_zero};
use crate::error::require;
use crate::{Result, Taps};

/// Up to this many taps, direct convolution is the fastest.
const DIRECT_LIMIT: usize = 96;

/// An FIR filter for interleaved streams.
///
/// Each output is ready as soon as its input is. Up to 96 taps it is the same to the bit however
/// the stream is cut into buffers; for longer filters its rounding may differ. NaN and infinity in
/// the input count as zero. Only [`Self::new`] allocates.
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
    method: Method<T>,
}

enum Method<T> {
    Direct(Direct<T>),
    Partitioned(Partitioned<T>),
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
        let method = if taps.length() <= DIRECT_LIMIT {
            Method::Direct(Direct::new(arch, &filters, channels))
        } else {
            Method::Partitioned(Partitioned::new(arch, &filters, channels))
        };
        Ok(Self { arch, channels, method })
    }

    /// Filters whole frames in place.
    ///
    /// # Panics
    /// If the length is not a multiple of the number of channels.
    pub fn process(&mut self, samples: &mut [T]) {
        assert!(samples.len().is_multiple_of(self.channels), "samples must be whole frames");
        match &mut self.method {
            Method::Direct(filter) => filter.process(self.arch, samples),
            Method::Partitioned(filter) => filter.process(self.arch, samples),
        }
    }

    /// Forgets all input, as if new.
    pub fn reset(&mut self) {
        match &mut self.method {
            Method::Direct(filter) => filter.reset(),
            Method::Partitioned(filter) => filter.reset(),
        }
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
        assert!(length > DIRECT_LIMIT || samples == whole, "{case}");
        for index in (0..samples.len()).step_by(53) {
            let lags = 0..length.min(index / channels + 1);
            let expected: f64 =
                lags.map(|k| tap(index % channels, k) * input(index - k * channels)).sum();
            for got in [samples[index], whole[index]] {
                assert!((got.widen() - expected).abs() < tolerance, "{case}, sample {index}");
            }
        }
    }

    #[test]
    fn every_instruction_set_gives_direct_convolution() {
        for arch in instruction_sets() {
            for length in [1, 10, 55, DIRECT_LIMIT, DIRECT_LIMIT + 1, 1537, 11_000] {
                for channels in [1, 2, 3, 4, 6, 8, 32] {
                    check::<f32>(arch, length, channels, 2e-2);
                    check::<f64>(arch, length, channels, 1e-9);
                }
            }
        }
    }
}
