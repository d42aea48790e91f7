//! Signals that were logged against time, and pairing two of them by their times.

use std::fmt;
use std::io::Read;
use std::path::Path;

use super::problem::Reading;
use super::table::{self, Table};
use super::timeline::Timeline;
use super::{Column, Signal, read_bytes, read_stream, text};
use crate::error::require;
use crate::{Error, Result, limits};

/// Channels of one length, in the order of their times if the file has times.
///
/// Unlike a [`Signal`], a log with times may have holes. A missing row or an empty cell is NaN.
#[derive(Clone)]
pub struct Log {
    name: String,
    channels: Vec<Vec<f64>>,
    rate: Option<u32>,
    timeline: Option<Timeline>,
    was_reordered: bool,
}

impl Log {
    /// Reads some columns of any file that [`Signal::read`] takes, and chooses as that does if
    /// `columns` is empty.
    pub fn read(path: impl AsRef<Path>, columns: &[Column]) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&read_bytes(path)?, &path.display().to_string(), columns)
    }

    /// Reads a stream to its end. `name` stands for it in errors.
    pub fn from_reader(reader: impl Read, name: &str, columns: &[Column]) -> Result<Self> {
        Self::from_bytes(&read_stream(reader, Path::new(name), 0)?, name, columns)
    }

    fn from_bytes(bytes: &[u8], name: &str, columns: &[Column]) -> Result<Self> {
        let timed = text::read_log(bytes, columns).map_err(|it| Error::file(name, it.0))?;
        if let Some(log) = timed {
            return Ok(Self { name: name.to_owned(), ..log });
        }
        let mut log = Self::from(Signal::from_bytes(bytes, name, columns.first())?);
        for column in columns.iter().skip(1) {
            log.channels.extend(Signal::from_bytes(bytes, name, Some(column))?.channels);
        }
        Ok(log)
    }

    pub(super) fn from_table(table: &impl Table, columns: &[Column]) -> Reading<Option<Self>> {
        let Some((timeline, places, chosen)) = table::timed(table, columns)? else {
            return Ok(None);
        };
        let spread = |index| {
            let mut channel = vec![f64::NAN; timeline.length];
            for (&place, value) in places.iter().zip(table.column_with_holes(index)?) {
                channel[place] = value;
            }
            Ok(channel)
        };
        Ok(Some(Self {
            name: String::new(),
            channels: chosen.into_iter().map(spread).collect::<Reading<_>>()?,
            rate: timeline.rate(),
            timeline: Some(timeline),
            was_reordered: !places.is_sorted(),
        }))
    }

    /// Pads both logs with holes, so that they cover the same times and their rows pair up.
    ///
    /// Returns how far apart the paired rows still are, as a share of a step: from 0 to 0.5.
    /// Unless both logs have times, it changes nothing and returns `None`. Logs with different
    /// steps, or with no time in common, are refused.
    pub fn align(&mut self, other: &mut Self) -> Result<Option<f64>> {
        let (Some(ours), Some(theirs)) = (self.timeline, other.timeline) else {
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
        for channel in &mut self.channels {
            channel.splice(..0, std::iter::repeat_n(f64::NAN, holes_before));
            channel.resize(length, f64::NAN);
        }
        if let Some(timeline) = &mut self.timeline {
            timeline.start -= holes_before as f64 * timeline.step;
            timeline.length = length;
        }
    }

    /// The samples of each channel.
    pub fn into_channels(self) -> Vec<Vec<f64>> {
        self.channels
    }

    /// The sample rate in Hz, if the file gives one that is a whole number.
    pub fn rate(&self) -> Option<u32> {
        self.rate
    }

    /// The time from one sample to the next, if the file gives a rate, or times with a unit.
    pub fn step_seconds(&self) -> Option<f64> {
        let step = self.timeline.filter(|timeline| timeline.is_in_seconds).map(|it| it.step);
        self.rate.map(|rate| f64::from(rate).recip()).or(step)
    }

    /// Whether the file has a column of times.
    pub fn has_times(&self) -> bool {
        self.timeline.is_some()
    }

    /// Whether the file's rows were not in the order of their times.
    pub fn was_reordered(&self) -> bool {
        self.was_reordered
    }
}

/// A log with no times.
impl From<Signal> for Log {
    fn from(signal: Signal) -> Self {
        let (name, rate) = (String::new(), signal.rate());
        Self { name, channels: signal.into_channels(), rate, timeline: None, was_reordered: false }
    }
}

/// Shows the shape and not the values.
impl fmt::Debug for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log")
            .field("channels", &self.channels.len())
            .field("length", &self.channels[0].len())
            .field("step_seconds", &self.step_seconds())
            .finish_non_exhaustive()
    }
}
