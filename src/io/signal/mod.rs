//! One reader for signals and taps, which goes by a file's content and not by its name.
//!
//! A file gives the numbers that its author meant, or an error with the cause and the cure.
//! `docs/reading-files.md` states the rules.

mod aiff;
mod binary;
mod chunks;
mod column;
mod date;
mod flac;
mod format;
mod json;
mod log;
mod matrix;
mod npy;
mod pcm;
mod problem;
mod source;
mod table;
mod text;
mod time;
mod timeline;
pub(super) mod wav;

use std::fmt;
use std::io::Read;
use std::path::Path;

pub use self::column::Column;
use self::format::Format;
pub(crate) use self::json::json_object;
pub use self::log::Log;
use self::problem::{Reading, refuse};
pub(crate) use self::source::{read_bytes, read_stream};
use super::stored;
use crate::{Error, Result, Taps};

/// Finite samples, in one channel or several of one length, never empty.
///
/// `Debug` shows the shape and not the values, which may be a secret plant.
#[derive(Clone, PartialEq)]
pub struct Signal {
    channels: Vec<Vec<f64>>,
    rate: Option<u32>,
}

impl Signal {
    /// Reads a file: WAV, AIFF, FLAC, NumPy, JSON or text.
    ///
    /// With no `column`, an audio file gives all its channels, and a table must have just one
    /// column of values, perhaps beside a column of times.
    pub fn read(path: impl AsRef<Path>, column: Option<&Column>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&read_bytes(path)?, &path.display().to_string(), column)
    }

    /// Reads a stream to its end. `name` stands for it in errors.
    pub fn from_reader(reader: impl Read, name: &str, column: Option<&Column>) -> Result<Self> {
        Self::from_bytes(&read_stream(reader, Path::new(name), 0)?, name, column)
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
        text::read_typed(text).map_err(|problem| Error::file("the list", problem.0))
    }

    pub(super) fn from_bytes(bytes: &[u8], name: &str, column: Option<&Column>) -> Result<Self> {
        let reading = match Format::of(bytes) {
            Ok(Format::Wav) => wav::read(bytes, column),
            Ok(Format::Aiff) => aiff::read(bytes, column),
            Ok(Format::Flac) => flac::read(bytes, column),
            Ok(Format::Npy) => npy::read(bytes, column),
            Ok(Format::Text) => match text::decode(bytes) {
                Ok(text) if json::is_object(&text) => {
                    let (taps, rate) = stored::read_taps(&json::parse(&text, name)?, name)?;
                    column::channels(column, taps.len())
                        .and_then(|chosen| Self::new(taps[chosen].to_vec(), rate))
                }
                text => text.and_then(|text| text::read(&text, column)),
            },
            Err(problem) => Err(problem),
        };
        reading.map_err(|problem| Error::file(name, problem.0))
    }

    /// Every format ends here, so that none can give an empty or non-finite signal.
    fn new(channels: Vec<Vec<f64>>, rate: Option<u32>) -> Reading<Self> {
        if channels.first().is_none_or(Vec::is_empty) {
            refuse!("it is empty: give at least one number");
        }
        for samples in &channels {
            if samples.len() != channels[0].len() {
                refuse!("its channels differ in length: pad them to one length");
            }
            if let Some(index) = samples.iter().position(|sample| !sample.is_finite()) {
                refuse!("sample {index} is NaN or infinite: every value must be a finite number");
            }
        }
        Ok(Self { channels, rate: rate.filter(|&rate| rate > 0) })
    }

    /// The samples of each channel.
    pub fn channels(&self) -> &[Vec<f64>] {
        &self.channels
    }

    /// The samples of each channel, without a copy.
    pub fn into_channels(self) -> Vec<Vec<f64>> {
        self.channels
    }

    /// The sample rate in Hz, if the file gives one.
    pub fn rate(&self) -> Option<u32> {
        self.rate
    }

    /// The samples as a filter's taps, with their rate.
    pub fn into_taps(self) -> Result<Taps> {
        Ok(Taps::from_channels(self.channels)?.with_rate(self.rate))
    }
}

impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signal")
            .field("channels", &self.channels.len())
            .field("length", &self.channels[0].len())
            .field("rate", &self.rate)
            .finish_non_exhaustive()
    }
}
