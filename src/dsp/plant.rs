//! The system whose impulse response is the secret, y = h∗r + e.

use std::f64::consts::PI;

use super::crossfade::Crossfade;
use super::entropy::{Entropy, Purpose};
use super::noise::Source;
use super::sample::{Sample, vectorized};
use super::{Convolver, Format};
use crate::error::{non_negative, require};
use crate::{Result, Taps};

/// Frames of input that are kept, at least, to give new taps a past to start from.
const HISTORY: usize = 1 << 13;

/// Simulates a plant on an interleaved stream: limits the input, filters it, adds sensor noise.
pub struct Plant<T> {
    filters: Crossfade<Convolver<T>, T>,
    history: History<T>,
    format: Format,
    length: usize,
    input_limit: Option<T>,
    sensor: Source<T>,
    sensor_deviation: T,
}

impl<T: Sample> Plant<T> {
    /// A plant at rest, with no input limit and no sensor noise.
    pub fn new(taps: &Taps, format: Format, entropy: &mut Entropy) -> Result<Self> {
        format.check(taps)?;
        Ok(Self {
            filters: Crossfade::new(Convolver::new(taps, format.channels)?, format),
            history: History::new(taps.length().max(HISTORY) * format.channels),
            format,
            length: taps.length(),
            input_limit: None,
            sensor: Source::white(format.channels, entropy.split(Purpose::Sensor)),
            sensor_deviation: T::zero(),
        })
    }

    /// Fades to other taps over 10 ms.
    ///
    /// The plant keeps enough input for its present taps, and 8192 frames at least. Taps that
    /// reach further back first listen until they have heard enough.
    pub fn set_taps(&mut self, taps: &Taps) -> Result<()> {
        self.format.check(taps)?;
        let channels = self.format.channels;
        let mut filter = Convolver::new(taps, channels)?;
        let needed = (taps.length() - 1) * channels;
        let mut past = self.history.latest(needed);
        let missing = if self.history.forgot { needed - past.len() } else { 0 };
        if needed > self.history.ring.len() {
            self.history = History { forgot: self.history.forgot, ..History::new(needed) };
            self.history.push(&past);
        }
        filter.process(&mut past);
        self.filters.change(filter, missing / channels);
        self.length = taps.length();
        Ok(())
    }

    /// Clamps the input to ± `limit`, as a converter does; 0 is no limit.
    ///
    /// Noise protects nothing without one: a large enough impulse stands clear of any noise.
    pub fn set_input_limit(&mut self, limit: f64) -> Result<()> {
        self.input_limit =
            (non_negative("the input limit", limit)? > 0.0).then(|| T::narrow(limit));
        Ok(())
    }

    /// Sets σ², the variance of the white Gaussian noise e.
    pub fn set_sensor_variance(&mut self, variance: f64) -> Result<()> {
        let deviation = T::narrow(non_negative("the sensor variance", variance)?.sqrt());
        require!(
            deviation.is_finite(),
            "the sensor variance {variance} is too large for these samples: lower it"
        );
        self.sensor_deviation = deviation;
        Ok(())
    }

    /// The frames for which the output goes on after the input has ended, n_h − 1.
    pub fn tail_length(&self) -> usize {
        self.length - 1
    }

    /// Turns whole frames of r into y, in place and without allocating. NaN counts as zero, and
    /// so does infinity unless an input limit clamps it.
    ///
    /// # Panics
    /// If the length is not a multiple of the number of channels.
    pub fn process(&mut self, samples: &mut [T]) {
        assert!(samples.len().is_multiple_of(self.format.channels), "samples must be whole frames");
        if let Some(limit) = self.input_limit {
            vectorized(
                #[inline(always)]
                || {
                    samples
                        .iter_mut()
                        .for_each(|sample| *sample = num_traits::clamp(*sample, -limit, limit))
                },
            );
        }
        self.history.push(samples);
        // Both filters hear the same input, so it is their amplitudes that must sum to one.
        self.filters.process(samples, Convolver::process, |progress| {
            let rising = 0.5 - 0.5 * (progress * PI).cos();
            (1.0 - rising, rising)
        });
        if self.sensor_deviation > T::zero() {
            self.sensor.add_to(samples, self.sensor_deviation);
        }
    }

    /// Puts the plant back at rest. The sensor noise goes on and does not repeat.
    pub fn reset(&mut self) {
        self.filters.finish().reset();
        (self.history.filled, self.history.forgot) = (0, false);
    }
}

/// The latest input.
struct History<T> {
    ring: Vec<T>,
    next: usize,
    filled: usize,
    /// Whether any input since rest has dropped out of the ring.
    forgot: bool,
}

impl<T: Sample> History<T> {
    fn new(capacity: usize) -> Self {
        Self { ring: vec![T::zero(); capacity], next: 0, filled: 0, forgot: false }
    }

    fn push(&mut self, samples: &[T]) {
        let capacity = self.ring.len();
        self.forgot |= self.filled + samples.len() > capacity;
        self.filled = capacity.min(self.filled + samples.len());
        let samples = &samples[samples.len().saturating_sub(capacity)..];
        let (first, wrapped) = samples.split_at(samples.len().min(capacity - self.next));
        self.ring[self.next..][..first.len()].copy_from_slice(first);
        self.ring[..wrapped.len()].copy_from_slice(wrapped);
        self.next = (self.next + samples.len()) % capacity;
    }

    /// Up to `count` of the latest samples, oldest first.
    fn latest(&self, count: usize) -> Vec<T> {
        let (newer, older) = self.ring.split_at(self.next);
        let skipped = self.ring.len() - count.min(self.filled);
        older.iter().chain(newer).skip(skipped).copied().collect()
    }
}
