//! A signal or taps as an argument: a file, standard input or a typed list.

use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Result, anyhow, bail, ensure};
use clap::builder::{OsStringValueParser, TypedValueParser, ValueParser, ValueParserFactory};
use firveil::io::{Column, NoiseFile, PlantFile, RawFormat, Signal, SignalFile};
use firveil::model::TransferFunction;
use firveil::{CommonStep, ErrorKind, Step, Taps};

use super::stdin;
use crate::console;

const STANDARD_INPUT: &str = "standard input";

/// The value of `--raw`, which holds for every input of every command.
pub static RAW_FORMAT: OnceLock<RawFormat> = OnceLock::new();

/// `Display` names it, and never shows a list, which may be the secret plant.
#[derive(Clone, PartialEq)]
pub enum Source {
    File(PathBuf),
    StandardInput,
    List(String),
}

impl Source {
    fn parse(argument: OsString) -> Result<Self, &'static str> {
        match argument.to_str() {
            Some("-") => Ok(Self::StandardInput),
            Some(text) if looks_like_list(text) && Path::new(text).exists() => {
                Err("this is both a list and a file: put ./ before a file, or [ ] around a list")
            }
            Some(text) if looks_like_list(text) => Ok(Self::List(text.to_owned())),
            Some(text) if text.starts_with('-') => {
                Err("this looks like a flag: give a file, a list or -, with ./ before such a file")
            }
            _ => Ok(Self::File(argument.into())),
        }
    }

    /// The content of a file or of standard input, and `None` for a list.
    pub fn open(&self) -> firveil::Result<Option<SignalFile>> {
        let raw = RAW_FORMAT.get().copied();
        match self {
            Self::File(path) => SignalFile::open(path, raw).map(Some),
            Self::StandardInput => {
                stdin::replay(|input| SignalFile::from_reader(input, STANDARD_INPUT, raw)).map(Some)
            }
            Self::List(_) => Ok(None),
        }
    }

    /// Every channel, or the chosen one. `flag` is the option that chooses, for errors.
    pub fn read(&self, column: Option<&Column>, flag: &str) -> Result<Signal> {
        let signal = match (self.open()?, self) {
            (Some(file), _) => Signal::from_file(&file, column),
            (None, Self::List(text)) if matches!(column, None | Some(Column::Number(1))) => {
                Signal::from_list(text)
            }
            _ => bail!("a typed list has one column: leave out {flag}"),
        };
        let signal = signal.map_err(|error| name_the_flag(error, flag))?;
        if let Some(warning) = signal.origin().warning {
            console::warn(format_args!("{self}: {warning}"));
        }
        Ok(signal)
    }

    /// As [`Self::read`], for a filter, which may be a transfer function.
    pub fn read_filter(&self, column: Option<&Column>, flag: &str) -> Result<PlantFile> {
        let filter = match (self.open()?, self) {
            (Some(file), _) => PlantFile::from_file(&file, column),
            (None, Self::List(text)) if matches!(column, None | Some(Column::Number(1))) => {
                PlantFile::from_text(text)
            }
            _ => bail!("a typed list has one column: leave out {flag}"),
        };
        let filter = filter.map_err(|error| name_the_flag(error, flag))?;
        if let Some(warning) = filter.origin().warning {
            console::warn(format_args!("{self}: {warning}"));
        }
        Ok(filter)
    }

    /// A filter's taps, at the `common` step, which its own must agree with.
    pub fn read_plant(
        &self,
        column: Option<&Column>,
        flag: &str,
        common: &mut CommonStep,
    ) -> Result<Taps> {
        let filter = self.read_filter(column, flag)?;
        common.agree(filter.step(), self)?;
        self.sample(&filter, common.step())
    }

    /// The same, where nothing else has a step.
    pub fn read_taps(&self, column: Option<&Column>, flag: &str) -> Result<Taps> {
        self.read_plant(column, flag, &mut CommonStep::default())
    }

    /// The taps of a filter that was read from here. It says how many a transfer function makes.
    pub fn sample(&self, filter: &PlantFile, step: Option<Step>) -> Result<Taps> {
        ensure!(
            step.is_some() || !filter.needs_step(),
            "{self} is continuous, and nothing gives the step to hold it over: add --step or --rate"
        );
        let taps = filter.taps(step)?;
        if filter.function().is_some() {
            let count = console::number::counted(taps.length(), "tap");
            console::note(format_args!(
                "{self} makes {count}, cut where what is left is below -120 dB"
            ));
        }
        Ok(taps)
    }

    /// One channel of noise taps, with whatever a design file says about them.
    pub fn read_noise(&self, column: Option<&Column>, flag: &str) -> Result<NoiseFile> {
        let file = if column.is_none() { self.open()? } else { None };
        let noise = match file {
            Some(file) => {
                NoiseFile::from_file(&file).map_err(|error| name_the_flag(error, flag))?
            }
            None => self.read_taps(column, flag)?.into(),
        };
        self.require_mono(noise.taps.channels().len(), flag)?;
        Ok(noise)
    }

    /// Refuses more than one channel, and names the `flag` that chooses.
    pub fn require_mono(&self, channels: usize, flag: &str) -> Result<()> {
        ensure!(channels == 1, "{self} has {channels} channels: choose one with {flag}");
        Ok(())
    }

    /// Its name without the folders, for a picture that may be published.
    pub fn short_name(&self) -> String {
        match self {
            Self::File(path) => path.file_name().unwrap_or(path.as_os_str()).display().to_string(),
            _ => self.to_string(),
        }
    }

    /// The regular file behind this, through any links or redirection.
    pub fn real_file(&self) -> Option<PathBuf> {
        let path = match self {
            Self::File(path) => path,
            Self::StandardInput => Path::new("/dev/stdin"),
            Self::List(_) => return None,
        };
        path.canonicalize().ok().filter(|path| path.is_file())
    }
}

/// A mistyped list must count as a list, so that its error is about the list and does not quote it.
fn looks_like_list(text: &str) -> bool {
    let text = text.trim();
    let has_extension = text.rsplit_once('.').is_some_and(|(_, end)| {
        end.starts_with(char::is_alphabetic) && end.chars().all(char::is_alphanumeric)
    });
    let first = text.split([',', ';', ' ', '\t', '\n', '\r']).next().unwrap_or_default();
    first.is_empty()
        || TransferFunction::is_typed(text) && (text.ends_with(')') || !has_extension)
        || text.parse::<f64>().is_ok()
        || !has_extension
            && (first.parse::<f64>().is_ok() || text.starts_with(['[', '<', '(', '{']))
}

/// The library says to choose a column, and cannot know how that is done here.
pub fn name_the_flag(error: firveil::Error, flag: &str) -> anyhow::Error {
    match error.kind() {
        ErrorKind::ChoiceNeeded => anyhow!("{error} with {flag}"),
        _ => error.into(),
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::StandardInput => f.write_str(STANDARD_INPUT),
            Self::List(text) if TransferFunction::is_typed(text) => {
                f.write_str("the transfer function")
            }
            Self::List(_) => f.write_str("the typed list"),
        }
    }
}

impl ValueParserFactory for Source {
    type Parser = ValueParser;

    fn value_parser() -> ValueParser {
        OsStringValueParser::new().try_map(Self::parse).into()
    }
}
