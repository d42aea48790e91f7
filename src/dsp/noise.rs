//! Shaped noise, w = l∗v: white noise v of unit variance through the FIR filter l.
//!
//! This is a moving-average process, with autocovariance Σₖ lₖ lₖ₊d at lag d. A sample costs one
//! draw and one step of a [`Convolver`]. A filter that started at rest would give sample t the
//! variance l₀² + … + lₜ² only, so it first hears as much noise as it is long.

use std::f64::consts::FRAC_PI_2;

use super::crossfade::Crossfade;
use super::entropy::{Entropy, Purpose};
use super::sample::{Aligned, Sample, finite_or_zero, vectorized, zeros};
use super::white::{self, Distribution, GROUP};
use super::{Convolver, Format};
use crate::error::{non_negative, require};
use crate::{Result, Taps};

/// Adds noise, shaped by a filter, to an interleaved stream.
///
/// The noise is stationary from the first sample, independent between channels, and the same
/// however the stream is cut into buffers. There is no way to rewind it: noise that is heard
/// twice can be subtracted.
pub struct Noise<T> {
    sources: Crossfade<Source<T>, T>,
    entropy: Entropy,
    format: Format,
    gain: T,
    scratch: Vec<T>,
}

impl<T: Sample> Noise<T> {
    /// Noise of variance ‖taps‖².
    pub fn new(
        taps: &Taps,
        distribution: Distribution,
        format: Format,
        entropy: &mut Entropy,
    ) -> Result<Self> {
        let mut entropy = entropy.split(Purpose::Noise);
        let source = Source::new(taps, distribution, format, entropy.split(Purpose::Noise))?;
        let scratch = vec![T::zero(); GROUP * format.channels];
        Ok(Self {
            sources: Crossfade::new(source, format),
            entropy,
            format,
            gain: T::one(),
            scratch,
        })
    }

    /// Fades to other noise over 10 ms. The power moves straight from the old to the new.
    pub fn set_taps(&mut self, taps: &Taps, distribution: Distribution) -> Result<()> {
        let source =
            Source::new(taps, distribution, self.format, self.entropy.split(Purpose::Noise))?;
        self.sources.change(source, 0);
        Ok(())
    }

    /// [`Self::set_taps`] with noise that is ready. Long taps take a while to plan, so another
    /// thread can make `next` while this one goes on. The gain stays as it is.
    pub fn fade_to(&mut self, next: Self) -> Result<()> {
        require!(
            next.format == self.format,
            "the new noise is for another rate or other channels: make it for this stream"
        );
        self.sources.change(next.sources.into_newest(), 0);
        Ok(())
    }

    /// Scales the noise's amplitude.
    pub fn set_gain(&mut self, gain: f64) -> Result<()> {
        let narrow = T::narrow(non_negative("the gain", gain)?);
        require!(narrow.is_finite(), "the gain {gain} is too large for these samples: lower it");
        self.gain = narrow;
        Ok(())
    }

    /// Adds noise to whole frames, without allocating. NaN and infinity count as zero, so they
    /// come out as noise alone.
    ///
    /// # Panics
    /// If the length is not a multiple of the number of channels.
    pub fn add_to(&mut self, samples: &mut [T]) {
        assert!(samples.len().is_multiple_of(self.format.channels), "samples must be whole frames");
        if let Some(source) = self.sources.settled() {
            return source.add_to(samples, self.gain);
        }
        for chunk in samples.chunks_mut(self.scratch.len()) {
            let noise = &mut self.scratch[..chunk.len()];
            // The two sources are independent, so it is their powers that must sum to one.
            self.sources.process(noise, Source::read, |progress| {
                let (sin, cos) = (progress * FRAC_PI_2).sin_cos();
                (cos, sin)
            });
            add_scaled(chunk, noise, self.gain);
        }
    }
}

fn add_scaled<T: Sample>(samples: &mut [T], noise: &[T], gain: T) {
    vectorized(
        #[inline(always)]
        || {
            for (sample, &noise) in samples.iter_mut().zip(noise) {
                *sample = finite_or_zero(*sample) + gain * noise;
            }
        },
    );
}

/// An endless stream of noise, made a block ahead.
pub(super) struct Source<T> {
    entropy: Entropy,
    distribution: Distribution,
    filter: Option<Convolver<T>>,
    /// The blocks that fill the filter's memory.
    warm_up: usize,
    block: Aligned<T>,
    used: usize,
}

impl<T: Sample> Source<T> {
    /// White Gaussian noise of unit variance.
    pub(super) fn white(channels: usize, entropy: Entropy) -> Self {
        let block = zeros(GROUP * channels);
        Self {
            entropy,
            distribution: Distribution::Gaussian,
            filter: None,
            warm_up: 0,
            used: block.len(),
            block,
        }
    }

    fn new(
        taps: &Taps,
        distribution: Distribution,
        format: Format,
        entropy: Entropy,
    ) -> Result<Self> {
        format.check(taps)?;
        let filter = Some(Convolver::new(taps, format.channels)?);
        let (warm_up, white) =
            ((taps.length() - 1).div_ceil(GROUP), Self::white(format.channels, entropy));
        let mut source = Self { distribution, filter, warm_up, ..white };
        source.start_afresh();
        Ok(source)
    }

    /// Leaves nothing of earlier draws, in the block or in the filter's memory.
    fn start_afresh(&mut self) {
        (0..self.warm_up).for_each(|_| self.refill());
        self.used = self.block.len();
    }

    fn refill(&mut self) {
        white::fill(self.distribution, &mut self.entropy, &mut self.block);
        if let Some(filter) = &mut self.filter {
            filter.process(&mut self.block);
        }
    }

    /// Calls `take` with each piece of `samples` and as much new noise.
    fn serve(&mut self, mut samples: &mut [T], take: impl Fn(&mut [T], &[T])) {
        if self.entropy.renew_after_fork() {
            self.start_afresh();
        }
        while !samples.is_empty() {
            if self.used == self.block.len() {
                self.refill();
                self.used = 0;
            }
            let piece;
            (piece, samples) =
                samples.split_at_mut(samples.len().min(self.block.len() - self.used));
            take(piece, &self.block[self.used..][..piece.len()]);
            self.used += piece.len();
        }
    }

    pub(super) fn add_to(&mut self, samples: &mut [T], gain: T) {
        self.serve(samples, |samples, noise| add_scaled(samples, noise, gain));
    }

    fn read(&mut self, samples: &mut [T]) {
        self.serve(samples, <[T]>::copy_from_slice);
    }
}
