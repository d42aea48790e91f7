//! Signals that were logged against time, and pairing two of them by their times.

use std::fmt;
use std::path::Path;

use super::file::SignalFile;
use super::select::column::Column;
use super::select::samples::{Origin, Request, Samples};
use super::signal::Signal;
use crate::error::require;
use crate::{Dataset, Result, Series, Step, limits};

/// Channels of one length, in the order of their times if the file has times.
///
/// Unlike a [`Signal`], a log with times may have holes. A missing row or an empty cell is NaN.
#[derive(Clone)]
pub struct Log {
    name: String,
    samples: Samples,
}

impl Log {
    /// Reads some columns of any file that [`Signal::read`] takes, and chooses as that does if
    /// `columns` is empty.
    pub fn read(path: impl AsRef<Path>, columns: &[Column]) -> Result<Self> {
        Self::from_file(&SignalFile::open(path, None)?, columns)
    }

    /// As [`Self::read`], from a file that is already in memory.
    pub fn from_file(file: &SignalFile, columns: &[Column]) -> Result<Self> {
        let samples = file.samples(Request { columns, by_time: true })?;
        Ok(Self { name: file.name.clone(), samples })
    }

    /// Pads both logs with holes, so that they cover the same times and their rows pair up.
    ///
    /// Returns how far apart the paired rows still are, as a share of a step: from 0 to 0.5.
    /// Unless both logs have times, it changes nothing and returns `None`. Logs with different
    /// steps, or with no time in common, are refused.
    pub fn align(&mut self, other: &mut Self) -> Result<Option<f64>> {
        let (Some(ours), Some(theirs)) = (self.samples.timeline, other.samples.timeline) else {
            return Ok(None);
        };
        let mismatch = (theirs.step / ours.step - 1.0).abs();
        let slip = mismatch * ours.length.max(theirs.length) as f64;
        require!(
            mismatch <= ours.doubt + theirs.doubt || slip < 0.1,
            "the steps differ: {} has a row every {} and {} every {}. Bring them to one step",
            self.name,
            ours.show(ours.step),
            other.name,
            theirs.show(theirs.step)
        );
        let exact_lead = (theirs.start - ours.start) / ours.step;
        let lead = exact_lead.round();
        require!(
            -(theirs.length as f64) < lead && lead < ours.length as f64,
            "{} and {} have no time in common, as their starts are {} apart: \
             give logs of one run, with times from one clock",
            self.name,
            other.name,
            ours.show((theirs.start - ours.start).abs())
        );

        let (our_holes, their_holes) = ((-lead).max(0.0) as usize, lead.max(0.0) as usize);
        let length = (our_holes + ours.length).max(their_holes + theirs.length);
        limits::check("the number of paired rows", length, limits::FILE_SAMPLES)?;
        self.pad(our_holes, length);
        other.pad(their_holes, length);
        Ok(Some((exact_lead - lead).abs()))
    }

    fn pad(&mut self, holes_before: usize, length: usize) {
        for channel in &mut self.samples.channels {
            channel.splice(..0, std::iter::repeat_n(f64::NAN, holes_before));
            channel.resize(length, f64::NAN);
        }
        if let Some(timeline) = &mut self.samples.timeline {
            timeline.start -= holes_before as f64 * timeline.step;
            timeline.length = length;
        }
    }

    /// The samples of each channel.
    pub fn into_channels(self) -> Vec<Vec<f64>> {
        self.samples.channels
    }

    /// The sample rate in Hz, if the file gives one that is a whole number.
    pub fn rate(&self) -> Option<u32> {
        self.samples.step?.rate()
    }

    /// The time from one sample to the next, if the file gives a rate, or times with a unit.
    pub fn step_seconds(&self) -> Option<f64> {
        let step =
            self.samples.timeline.filter(|timeline| timeline.is_in_seconds).map(|it| it.step);
        self.samples.step.map(Step::seconds).or(step)
    }

    /// How the file was understood.
    pub fn origin(&self) -> &Origin {
        &self.samples.origin
    }

    /// Whether the file has a column of times.
    pub fn has_times(&self) -> bool {
        self.samples.timeline.is_some()
    }

    /// Whether the file's rows were not in the order of their times.
    pub fn was_reordered(&self) -> bool {
        self.samples.was_reordered
    }
}

impl Dataset {
    /// Reads the columns of one log that went into a plant, and those that came out.
    pub fn from_file(file: &SignalFile, from: &[Column], to: &[Column]) -> Result<Self> {
        require!(!from.is_empty(), "a dataset needs an input: choose a column");
        let log = Log::from_file(file, &[from, to].concat())?;
        let step = log.step_seconds().map(Step::from_seconds).transpose()?;
        let names = log.origin().columns.clone();
        let series = names.into_iter().zip(log.into_channels());
        let mut inputs: Vec<Series> = series.map(|(name, it)| Series::new(name, it)).collect();
        let outputs = inputs.split_off(from.len());
        Ok(step.into_iter().fold(Self::new(inputs, outputs)?, Self::with_step))
    }
}

/// A log with no times.
impl From<Signal> for Log {
    fn from(signal: Signal) -> Self {
        Self { name: String::new(), samples: signal.0 }
    }
}

/// Shows the shape and not the values.
impl fmt::Debug for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log")
            .field("channels", &self.samples.channels.len())
            .field("length", &self.samples.channels[0].len())
            .field("step_seconds", &self.step_seconds())
            .finish_non_exhaustive()
    }
}
