//! Samples from a file or a typed list.

use std::io::Read;
use std::path::Path;
use std::{fmt, slice};

use super::file::SignalFile;
use super::select::column::Column;
use super::select::samples::{Origin, Request, Samples};
use super::text;
use crate::{Result, Step, Taps};

/// Finite samples, in one channel or several of one length, never empty.
///
/// `Debug` shows the shape and not the values, which may be a secret plant. Two signals are equal
/// if their samples and rates are, wherever they came from.
#[derive(Clone)]
pub struct Signal(pub(super) Samples);

impl Signal {
    /// Reads a file of audio, arrays, spreadsheets or text.
    ///
    /// With no `column`, an audio file gives all its channels, and a table must have just one
    /// column of values, perhaps beside a column of times.
    pub fn read(path: impl AsRef<Path>, column: Option<&Column>) -> Result<Self> {
        Self::from_file(&SignalFile::open(path, None)?, column)
    }

    /// Reads a stream to its end. `name` stands for it in errors.
    pub fn from_reader(reader: impl Read, name: &str, column: Option<&Column>) -> Result<Self> {
        Self::from_file(&SignalFile::from_reader(reader, name, None)?, column)
    }

    /// As [`Self::read`], from a file that is already in memory.
    pub fn from_file(file: &SignalFile, column: Option<&Column>) -> Result<Self> {
        let columns = column.map_or(&[][..], slice::from_ref);
        file.samples(Request { columns, log: None }).map(Self)
    }

    /// Parses a typed list, such as `0,1,0.7`, `<0, 1, 0.7>` or `[1 2 3]`. Here a comma always
    /// separates two numbers.
    ///
    /// ```
    /// let signal = firveil::io::Signal::from_list("<-1, 2e-3>")?;
    /// assert_eq!(signal.channels(), [[-1.0, 0.002]]);
    /// # Ok::<(), firveil::Error>(())
    /// ```
    pub fn from_list(text: &str) -> Result<Self> {
        let samples = text::read_typed(text).and_then(Samples::checked);
        samples.map(Self).map_err(|problem| problem.in_file("the list"))
    }

    /// The samples of each channel.
    pub fn channels(&self) -> &[Vec<f64>] {
        &self.0.channels
    }

    /// The samples of each channel, without a copy.
    pub fn into_channels(self) -> Vec<Vec<f64>> {
        self.0.channels
    }

    /// The sample rate in Hz, if the file gives one that is a whole number.
    pub fn rate(&self) -> Option<u32> {
        self.step()?.rate()
    }

    /// The time between samples, if the file gives it.
    pub fn step(&self) -> Option<Step> {
        self.0.step
    }

    /// How the file was understood.
    pub fn origin(&self) -> &Origin {
        &self.0.origin
    }

    /// The samples as a filter's taps, with their step and any models.
    pub fn into_taps(self) -> Result<Taps> {
        let taps = Taps::from_channels(self.0.channels)?.with_step(self.0.step);
        if self.0.models.is_empty() { Ok(taps) } else { taps.with_models(self.0.models) }
    }
}

impl PartialEq for Signal {
    fn eq(&self, other: &Self) -> bool {
        self.channels() == other.channels() && self.step() == other.step()
    }
}

impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signal")
            .field("channels", &self.channels().len())
            .field("length", &self.channels()[0].len())
            .field("rate", &self.rate())
            .finish_non_exhaustive()
    }
}
