//! The coefficients of a filter.

use std::fmt;
use std::sync::Arc;

use crate::error::require;
use crate::model::ProcessModel;
use crate::{Error, Result, Step, limits};

/// The taps of an FIR filter, for one channel or several: finite, and never empty.
///
/// Tap 0 is lag 0. Clones share their storage. `Debug` shows the shape and not the values, so a
/// secret plant cannot slip into a log.
#[derive(Clone, PartialEq)]
pub struct Taps {
    channels: Arc<[Vec<f64>]>,
    step: Option<Step>,
    /// One for each channel, or none.
    models: Arc<[ProcessModel]>,
}

impl Taps {
    /// One channel of taps, which serves every channel of a stream.
    pub fn new(taps: impl Into<Vec<f64>>) -> Result<Self> {
        Self::from_channels(vec![taps.into()])
    }

    /// Taps for each channel of a stream, all of one length.
    pub fn from_channels(channels: Vec<Vec<f64>>) -> Result<Self> {
        limits::check("the number of channels", channels.len(), limits::CHANNELS)?;
        let length = channels[0].len();
        require!(length > 0, "the taps are empty: give at least one number");
        limits::check("the number of taps", length, limits::TAPS)?;
        for taps in &channels {
            require!(
                taps.len() == length,
                "the channels have {length} and {} taps: pad them to one length",
                taps.len()
            );
            if let Some(index) = taps.iter().position(|tap| !tap.is_finite()) {
                return Err(Error::Invalid(format!(
                    "tap {index} is {}: every tap must be a finite number",
                    taps[index]
                )));
            }
        }
        Ok(Self { channels: channels.into(), step: None, models: Arc::default() })
    }

    /// Sets the sample rate, in Hz, that the taps were made for. `None` suits any rate.
    #[must_use]
    pub fn with_rate(self, rate: Option<u32>) -> Self {
        self.with_step(rate.and_then(Step::from_rate))
    }

    /// Sets the time between taps, in place of any rate. A step that gives no whole rate suits a
    /// stream of any rate, in which each frame then stands for one step.
    #[must_use]
    pub fn with_step(self, step: Option<Step>) -> Self {
        if step == self.step {
            return self;
        }
        let [old, new] = [self.step, step].map(|step| step.map_or(1.0, Step::seconds));
        let models = self.models.iter().map(|model| model.in_units_of(old / new)).collect();
        Self { step, models, ..self }
    }

    /// Says which process model each channel is the response of, with its times in seconds or, if
    /// there is no step, in samples. Plant files keep them, and a verdict counts on them.
    pub fn with_models(self, models: Vec<ProcessModel>) -> Result<Self> {
        let channels = self.channels.len();
        require!(models.len() == channels, "there are {channels} channels: give a model for each");
        Ok(Self { models: models.into(), ..self })
    }

    /// One for each channel, or none.
    pub fn models(&self) -> &[ProcessModel] {
        &self.models
    }

    /// The time between taps.
    pub fn step(&self) -> Option<Step> {
        self.step
    }

    /// The sample rate that the taps were made for, in Hz, if it is a whole number.
    pub fn rate(&self) -> Option<u32> {
        self.step?.rate()
    }

    /// The number of taps in each channel.
    pub fn length(&self) -> usize {
        self.channels[0].len()
    }

    /// The taps of each channel.
    pub fn channels(&self) -> &[Vec<f64>] {
        &self.channels
    }

    /// The sum of the squared taps, averaged over the channels: the variance that the filter
    /// gives unit white noise.
    pub fn energy(&self) -> f64 {
        let total: f64 = self.channels.iter().flatten().map(|tap| tap * tap).sum();
        total / self.channels.len() as f64
    }

    /// The number of outputs, M, if these taps are a matrix of filters for K `inputs`.
    ///
    /// The filter from input k to output m is channel k·M + m, counting from 0. So the input
    /// changes slowest, and true stereo is LL, LR, RL, RR.
    pub fn outputs(&self, inputs: usize) -> Result<usize> {
        limits::check("the number of inputs", inputs, limits::CHANNELS)?;
        let own = self.channels.len();
        require!(
            own.is_multiple_of(inputs),
            "the taps have {own} channels, which do not fit {inputs} inputs: give one channel \
             from each input to each output, so a multiple of {inputs}"
        );
        Ok(own / inputs)
    }

    /// The filters from each of so many `inputs` to the output with the most energy. Under one noise
    /// for all outputs it is the first to fall, so a verdict on it holds for the whole plant.
    pub fn loudest_output(&self, inputs: usize) -> Result<Self> {
        let outputs = self.outputs(inputs)?;
        let all = (0..outputs).map(|output| self.for_output(outputs, output));
        Ok(all.max_by(|a, b| a.energy().total_cmp(&b.energy())).unwrap_or_else(|| self.clone()))
    }

    /// Checks that these taps can serve a stream of `channels` channels.
    pub(crate) fn check_channels(&self, channels: usize) -> Result<()> {
        limits::check("the number of channels", channels, limits::CHANNELS)?;
        let own = self.channels.len();
        require!(
            own == 1 || own == channels,
            "the taps have {own} channels and the stream has {channels}: \
             give one channel of taps, or convert the stream to {own} channels"
        );
        Ok(())
    }

    /// The taps that serve one channel, counting from 0, of a stream that
    /// [`Format::check`](crate::dsp::Format::check) accepts.
    #[must_use]
    pub fn for_channel(&self, channel: usize) -> Self {
        match &*self.channels {
            [_] => self.clone(),
            all => self.for_output(all.len(), channel % all.len()),
        }
    }

    /// The filters of a matrix that lead to one of so many outputs.
    ///
    /// # Panics
    /// Unless `outputs` divides the number of channels, and `output` lies below it.
    pub fn for_output(&self, outputs: usize, output: usize) -> Self {
        assert!(
            output < outputs && self.channels.len().is_multiple_of(outputs),
            "there is no such output"
        );
        let channels = (output..self.channels.len()).step_by(outputs);
        let models = channels.clone().filter_map(|index| self.models.get(index).cloned()).collect();
        let channels = channels.map(|index| self.channels[index].clone()).collect();
        Self { channels, step: self.step, models }
    }

    /// The filters from each of so many inputs to one output. `what` names the plant in the error.
    pub(crate) fn filters(&self, what: &str, inputs: usize) -> Result<&[Vec<f64>]> {
        let channels = self.channels.len();
        if inputs == 1 {
            self.mono(what)?;
        }
        require!(
            channels == inputs,
            "{what} has {channels} channels: give one for each of the {inputs} inputs"
        );
        Ok(&self.channels)
    }

    /// The only channel. `what` names the filter in the error.
    pub(crate) fn mono(&self, what: &str) -> Result<&[f64]> {
        let channels = self.channels.len();
        require!(channels == 1, "{what} has {channels} channels: choose one");
        Ok(&self.channels[0])
    }
}

impl fmt::Debug for Taps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Taps")
            .field("channels", &self.channels.len())
            .field("length", &self.length())
            .field("rate", &self.rate())
            .finish_non_exhaustive()
    }
}
