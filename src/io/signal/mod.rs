//! One reader for signals and taps, which goes by a file's content and not by its name.

mod binary;
mod column;
mod problem;
mod wav;

use std::fmt;
use std::io::Read;
use std::path::Path;

use serde_json::Value;

pub use self::column::Column;
use self::problem::{Reading, refuse};
use crate::{Error, Result, Taps};

/// Finite samples, in one channel or several of one length, never empty.
#[derive(Clone, PartialEq)]
pub struct Signal {
    channels: Vec<Vec<f64>>,
    rate: Option<u32>,
}

impl Signal {
    /// Reads a file. With no `column`, an audio file gives all its channels.
    pub fn read(path: impl AsRef<Path>, column: Option<&Column>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&read_bytes(path)?, &path.display().to_string(), column)
    }

    /// Reads a stream to its end. `name` stands for it in errors.
    pub fn from_reader(mut reader: impl Read, name: &str, column: Option<&Column>) -> Result<Self> {
        let mut bytes = Vec::new();
        reader
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io("read", Path::new(name), cause))?;
        Self::from_bytes(&bytes, name, column)
    }

    /// Parses a typed list, such as `0,1,0.7` or `<0, 1, 0.7>`.
    pub fn from_list(text: &str) -> Result<Self> {
        Self::from_bytes(text.as_bytes(), "the list", None)
    }

    pub(super) fn from_bytes(bytes: &[u8], name: &str, column: Option<&Column>) -> Result<Self> {
        if bytes.get(8..12) == Some(b"WAVE") {
            return wav::read(bytes, column).map_err(|problem| Error::file(name, problem.0));
        }
        if let Some(object) = json_object(bytes) {
            let (taps, rate) = super::stored::read_taps(&object, name)?;
            return Ok(Self { channels: vec![taps], rate });
        }
        let text = String::from_utf8_lossy(bytes);
        let fields = text
            .split(|c: char| ",<>[]".contains(c) || c.is_whitespace())
            .filter(|field| !field.is_empty());
        let samples: Option<Vec<f64>> =
            fields.map(|field| field.parse().ok().filter(|x: &f64| x.is_finite())).collect();
        match samples {
            Some(samples) if !samples.is_empty() => {
                Ok(Self { channels: vec![samples], rate: None })
            }
            _ => Err(Error::file(name, "it is not a list of finite numbers: give one")),
        }
    }

    /// Every format ends here, so that none can give an empty or non-finite signal.
    fn new(channels: Vec<Vec<f64>>, rate: Option<u32>) -> Reading<Self> {
        if channels.first().is_none_or(Vec::is_empty) {
            refuse!("it is empty: give at least one number");
        }
        for samples in &channels {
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
            .field("rate", &self.rate)
            .finish_non_exhaustive()
    }
}

/// A whole file.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| Error::io("read", path, cause))
}

/// The JSON object that `bytes` hold, if they hold one.
pub(crate) fn json_object(bytes: &[u8]) -> Option<Value> {
    serde_json::from_slice(bytes).ok().filter(Value::is_object)
}
