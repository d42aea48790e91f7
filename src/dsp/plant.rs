//! The system whose impulse response is the secret, y = h∗r + e.

use std::f64::consts::PI;

use super::Format;
use super::crossfade::Crossfade;
use super::entropy::{Entropy, Purpose};
use super::history::History;
use super::matrix::{Filter, Padding, Shape};
use super::noise::Source;
use super::planner::{PlannedTaps, Planner};
use super::sample::{Sample, exceeds, vectorized};
use crate::error::{non_negative, require};
use crate::{Result, Taps};

/// Simulates a plant on an interleaved stream: limits the input, filters it, adds sensor noise.
pub struct Plant<T> {
    planner: Planner<T>,
    padding: Padding<T>,
    system: System<T>,
    length: usize,
    sensor: Source<T>,
    sensor_deviation: T,
}

/// The part of a plant that works in place, on frames as wide as its square matrix.
struct System<T> {
    input_limit: Option<T>,
    clipped: u64,
    history: History<T>,
    filters: Crossfade<Box<dyn Filter<T>>, T>,
}

impl<T: Sample> Plant<T> {
    /// A plant at rest, with no input limit and no sensor noise. It filters the channels of the
    /// stream side by side.
    pub fn new(taps: &Taps, format: Format, entropy: &mut Entropy) -> Result<Self> {
        Self::with_shape(taps, format, Shape::diagonal(format.channels), entropy)
    }

    /// The same for a matrix of filters, whose inputs are the channels of `input`.
    /// [`Taps::outputs`] gives the order of the filters. Those that are all zero cost nothing.
    pub fn matrix(taps: &Taps, input: Format, entropy: &mut Entropy) -> Result<Self> {
        Self::with_shape(taps, input, Shape::full(taps, input.channels)?, entropy)
    }

    fn with_shape(taps: &Taps, input: Format, shape: Shape, entropy: &mut Entropy) -> Result<Self> {
        let planner = Planner::new(input, shape);
        let PlannedTaps { filter, history, length, .. } = planner.plan(taps)?;
        let filters = Crossfade::new(filter, Format { channels: shape.width(), ..input });
        Ok(Self {
            planner,
            padding: Padding::new(shape),
            system: System { input_limit: None, clipped: 0, history, filters },
            length,
            sensor: Source::white(shape.outputs, entropy.split(Purpose::Sensor)),
            sensor_deviation: T::zero(),
        })
    }

    /// The rate and channels of what the plant gives.
    pub fn output_format(&self) -> Format {
        Format { channels: self.planner.shape.outputs, ..self.planner.input }
    }

    /// Fades to other taps over 10 ms.
    ///
    /// The plant keeps enough input for its present taps, and 8192 frames at least. Taps that
    /// reach further back first listen until they have heard enough.
    ///
    /// With long taps this takes a while. A [`Planner`] does the work on another thread.
    pub fn set_taps(&mut self, taps: &Taps) -> Result<()> {
        self.swap(self.planner.plan(taps)?).map(drop)
    }

    /// What plans new taps for this plant without holding on to it.
    pub fn planner(&self) -> Planner<T> {
        self.planner
    }

    /// Copies a short piece of past input for [`PlannedTaps::catch_up`], and tells whether there
    /// was any worth copying. A loop on this ends even if the stream outruns it.
    pub fn copy_history(&self, next: &mut PlannedTaps<T>) -> bool {
        next.planner == self.planner && next.fetch_ahead(&self.system.history)
    }

    /// Fades to planned taps, as [`Self::set_taps`] does. That is quick if they have caught up.
    ///
    /// The result holds the memory that is done with. Drop it where no stream has to wait.
    pub fn swap(&mut self, mut next: PlannedTaps<T>) -> Result<impl Send + use<T>> {
        require!(
            next.planner == self.planner,
            "the taps were planned for another rate or other channels: plan them again"
        );
        let warm_up = next.finish(&mut self.system.history);
        self.length = next.length;
        Ok((self.system.filters.change(next.filter, warm_up), next.history))
    }

    /// Clamps the input to ± `limit`, as a converter does; 0 is no limit.
    ///
    /// Noise protects nothing without one: a large enough impulse stands clear of any noise.
    pub fn set_input_limit(&mut self, limit: f64) -> Result<()> {
        self.system.input_limit =
            (non_negative("the input limit", limit)? > 0.0).then(|| T::narrow(limit));
        Ok(())
    }

    /// The samples that the input limit has changed so far.
    pub fn clipped(&self) -> u64 {
        self.system.clipped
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
    /// If the length is not a multiple of the number of channels, or the numbers of inputs and
    /// outputs differ.
    pub fn process(&mut self, samples: &mut [T]) {
        self.planner.shape.assert_in_place(samples);
        self.system.process(samples);
        self.add_sensor_noise(samples);
    }

    /// [`Self::process`] from one buffer to another, for any numbers of inputs and outputs.
    ///
    /// # Panics
    /// If the two do not hold the same whole number of frames.
    pub fn process_into(&mut self, input: &[T], output: &mut [T]) {
        self.padding.process(input, output, &mut |frames| self.system.process(frames));
        self.add_sensor_noise(output);
    }

    fn add_sensor_noise(&mut self, samples: &mut [T]) {
        if self.sensor_deviation > T::zero() {
            self.sensor.add_to(samples, self.sensor_deviation);
        }
    }

    /// Puts the plant back at rest. The sensor noise goes on and does not repeat.
    pub fn reset(&mut self) {
        self.system.filters.finish().reset();
        self.system.history.reset();
    }
}

impl<T: Sample> System<T> {
    fn process(&mut self, samples: &mut [T]) {
        if let Some(limit) = self.input_limit.filter(|&limit| exceeds(samples, limit)) {
            self.clipped += vectorized(
                #[inline(always)]
                || {
                    let mut clipped = 0;
                    for sample in samples.iter_mut() {
                        clipped += u64::from(sample.abs() > limit);
                        *sample = num_traits::clamp(*sample, -limit, limit);
                    }
                    clipped
                },
            );
        }
        self.history.push(samples);
        let run = |filter: &mut Box<dyn Filter<T>>, samples: &mut [T]| filter.process(samples);
        // Both filters hear the same input, so it is their amplitudes that must sum to one.
        self.filters.process(samples, run, |progress| {
            let rising = 0.5 - 0.5 * (progress * PI).cos();
            (1.0 - rising, rising)
        });
    }
}
