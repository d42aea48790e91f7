//! A file's bytes, and finding the parser for them.

use std::fmt;
use std::io::Read;
use std::path::Path;

use super::binary::raw::RawFormat;
use super::log::LogOptions;
use super::problem::Reading;
use super::select::filter::is_section;
use super::select::samples::{Request, Samples};
use super::{binary, encoding, input, text};
use crate::Result;

/// The content of a file, from which [`Signal`](super::Signal), [`Log`](super::Log) and
/// [`NoiseFile`](super::NoiseFile) take their columns. `Debug` shows only its name.
#[derive(Clone)]
pub struct SignalFile {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    raw: Option<RawFormat>,
    pub(super) options: LogOptions,
}

impl SignalFile {
    /// Reads a whole file.
    ///
    /// Binary data with no header is taken as samples in the `raw` format or, without one, in the
    /// format that the name ends with: `.f32`, `.f64` or `.dbl`.
    pub fn open(path: impl AsRef<Path>, raw: Option<RawFormat>) -> Result<Self> {
        let path = path.as_ref();
        let raw = raw.or(RawFormat::of_name(path));
        let bytes = input::read_file(path, &|start| screen(start, raw))?;
        Ok(Self { name: path.display().to_string(), bytes, raw, options: LogOptions::default() })
    }

    /// Reads a stream to its end, as [`Self::open`] reads a file called `name`.
    pub fn from_reader(mut reader: impl Read, name: &str, raw: Option<RawFormat>) -> Result<Self> {
        let path = Path::new(name);
        let raw = raw.or(RawFormat::of_name(path));
        let bytes = input::read_stream(&mut reader, path, 0, &|start| screen(start, raw))?;
        Ok(Self { name: name.to_owned(), bytes, raw, options: LogOptions::default() })
    }

    /// Overrules the guesses that are made when the file is read as a log.
    #[must_use]
    pub fn with_options(self, options: LogOptions) -> Self {
        Self { options, ..self }
    }

    pub(super) fn samples(&self, request: Request) -> Result<Samples> {
        let samples = self.parse(request).and_then(Samples::checked);
        samples.map_err(|problem| problem.in_file(&self.name))
    }

    pub(super) fn parse(&self, request: Request) -> Reading<Samples> {
        let mut samples = self.decode(request)?;
        if request.columns.is_empty() && matches!(&samples.channels[..], [only] if is_section(only))
        {
            samples.origin.warning = samples.origin.warning.or(Some(
                "its six numbers were read as taps. If they are a second-order section, \
                 type it as tf([b0 b1 b2], [1 a1 a2], Ts)",
            ));
        }
        Ok(samples)
    }

    fn decode(&self, request: Request) -> Reading<Samples> {
        if let Some((format, _, read)) = binary::recognise(&self.bytes)? {
            return Ok(read(&self.bytes, request)?.in_format(format));
        }
        let text = encoding::decode(&self.bytes);
        let Some(raw) = self.raw else {
            return text::read(&text?, request);
        };
        // A few raw samples may pass for letters, but not for lines or numbers.
        if let Ok(text) = text
            && 4 * text.chars().filter(char::is_ascii).count() > 3 * text.chars().count()
        {
            let samples = text::read(&text, request);
            if samples.is_ok() || text.contains(['\n', '\r', ',']) {
                return samples;
            }
        }
        Ok(raw.read(&self.bytes, request)?.in_format("raw samples"))
    }
}

/// Refuses input that no parser would take, whatever follows its start.
fn screen(start: &[u8], raw: Option<RawFormat>) -> Reading<()> {
    if binary::recognise(start)?.is_none() && raw.is_none() {
        encoding::decode(start)?;
    }
    Ok(())
}

impl fmt::Debug for SignalFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SignalFile").field("name", &self.name).finish_non_exhaustive()
    }
}
