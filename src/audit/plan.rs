//! What an audit is asked to do.

use std::fmt;

use crate::error::{positive, require};
use crate::numeric::toeplitz::{Band, Shape};
use crate::{Result, Taps, limits};

/// An estimate needs this many samples for each tap.
const SAMPLES_PER_TAP: usize = 2;
/// The error is measured at times that lie this factor apart, and at no more than so many.
const STEP: f64 = 3.162_277_660_168_379_5;
const MOST_POINTS: usize = 7;

/// The settings of an audit.
#[derive(Clone)]
#[non_exhaustive]
pub struct Audit {
    /// The secret.
    pub plant: Taps,
    /// K, if the plant's channels are a matrix for so many inputs. With 0 they stand side by side.
    pub inputs: usize,
    /// How long each attack lasts.
    pub samples: usize,
    /// The most samples by which the device may delay its output.
    pub latency: usize,
    /// The largest input that the device is said to take.
    pub input_limit: f64,
    /// The sample rate, in Hz.
    pub rate: u32,
    /// Counts only the error between two frequencies, in Hz.
    pub band: Option<[f64; 2]>,
    /// A probe of the user's own, which is looped. For a matrix it has one channel for each input,
    /// and otherwise one.
    pub probe: Option<Vec<Vec<f64>>>,
}

impl Audit {
    /// Attacks of so many samples, on a device with an input limit of 1 and a latency of at most
    /// 4096 samples.
    pub fn new(plant: Taps, rate: u32, samples: usize) -> Self {
        Self {
            plant,
            inputs: 0,
            rate,
            samples,
            latency: 4096,
            input_limit: 1.0,
            band: None,
            probe: None,
        }
    }

    /// The channels that the device takes, and those that it gives.
    pub fn channels(&self) -> Result<(usize, usize)> {
        match (self.inputs, self.plant.channels().len()) {
            (0, channels) => Ok((channels, channels)),
            (inputs, _) => Ok((inputs, self.plant.outputs(inputs)?)),
        }
    }

    /// The fewest samples with which an attack can be made.
    pub fn fewest_samples(&self) -> usize {
        SAMPLES_PER_TAP * self.signals() * self.plant.length() + 8
    }

    /// The signals in a probe. Channels that stand side by side are all given the same.
    pub(super) fn signals(&self) -> usize {
        self.inputs.max(1)
    }

    /// The frames in a probe. Finding the delay takes twice the taps.
    pub(super) fn frames(&self) -> usize {
        self.samples.max(2 * self.fewest_samples()).saturating_add(self.latency)
    }

    /// The samples after which the error is measured, in rising order.
    pub(super) fn times(&self) -> Vec<usize> {
        let earlier = |time: &f64| Some(time / STEP);
        let times = std::iter::successors(Some(self.samples as f64), earlier).take(MOST_POINTS);
        let times = times.map(|time| time.round() as usize);
        let mut times: Vec<usize> = times.filter(|&time| time >= self.fewest_samples()).collect();
        times.reverse();
        times
    }

    pub(super) fn counted_band(&self) -> Result<Band> {
        Band::in_hertz(Shape { inputs: 1, length: self.plant.length() }, self.band, Some(self.rate))
    }

    pub(super) fn check(&self) -> Result<()> {
        let (inputs, outputs) = self.channels()?;
        positive("the input limit", self.input_limit)?;
        require!(self.plant.energy() > 0.0, "the plant is silent: give one that is not all zeros");
        limits::check("the plant length", self.plant.length(), limits::PLANT_LENGTH)?;
        for (what, frames) in [
            ("the number of samples in an attack", self.samples.max(2 * self.fewest_samples())),
            ("the number of samples in the device's latency", self.latency.max(1)),
        ] {
            limits::check(what, frames.saturating_mul(inputs.max(outputs)), limits::AUDIT_SAMPLES)?;
        }
        require!(
            self.samples >= self.fewest_samples(),
            "{} samples are too few to estimate this plant: give at least {}",
            self.samples,
            self.fewest_samples()
        );
        self.counted_band()?;
        if let Some(probe) = &self.probe {
            require!(
                probe.len() == self.signals(),
                "the probe has {} channels and must have {}: give one for each input",
                probe.len(),
                self.signals()
            );
            require!(
                probe.iter().all(|channel| channel.iter().any(|&sample| sample != 0.0)),
                "the probe is silent: give one that is not all zeros"
            );
        }
        Ok(())
    }
}

impl fmt::Debug for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Audit");
        fields.field("plant", &self.plant).field("samples", &self.samples).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_on_samples_is_allowed_and_one_more_is_not() {
        let audit = |samples| Audit::new(Taps::new([1.0, 0.5]).unwrap(), 48_000, samples).check();
        assert!(audit(limits::AUDIT_SAMPLES).is_ok() && audit(limits::AUDIT_SAMPLES + 1).is_err());
    }
}
