//! Reading a plant, or a controller, from whatever describes it.

use std::fmt;
use std::path::Path;

use super::problem::Problem;
use super::select::samples::{Request, Samples};
use super::{Column, Origin, Signal, SignalFile};
use crate::model::TransferFunction;
use crate::{Error, Result, Step, Taps};

/// A linear system as a file or some typed text gives it: taps, or a transfer function.
///
/// It reads all that a [`Signal`] does, and also a filter's `b` and `a`, `sos`, or `num` and `den`. A
/// continuous one waits for its step, and one that is unstable is kept, as a controller may be so.
///
/// ```
/// use firveil::io::PlantFile;
///
/// let lag = PlantFile::from_text("tf(2, [90 1], delay=20)")?;
/// let taps = lag.taps(Some("10s".parse()?))?;
/// assert_eq!(taps.channels()[0].iter().position(|&tap| tap != 0.0), Some(3));
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone)]
pub struct PlantFile {
    name: String,
    content: Content,
    step: Option<Step>,
    origin: Origin,
}

#[derive(Clone)]
enum Content {
    Taps(Taps),
    Function(TransferFunction),
}

impl PlantFile {
    /// Reads a file or, if the name is written as `tf(…)`, takes that.
    pub fn read(location: impl AsRef<Path>) -> Result<Self> {
        match location.as_ref().to_str().filter(|text| TransferFunction::is_typed(text)) {
            Some(text) => Self::from_text(text),
            None => Self::from_file(&SignalFile::open(location, None)?, None),
        }
    }

    /// From a file that is already in memory. `column` chooses as for a [`Signal`].
    pub fn from_file(file: &SignalFile, column: Option<&Column>) -> Result<Self> {
        let columns = column.map_or(&[][..], std::slice::from_ref);
        let samples = file.parse(Request { columns, log: None }).and_then(|samples| {
            if samples.function.is_some() { Ok(samples) } else { samples.checked() }
        });
        Self::new(&file.name, samples.map_err(|problem| problem.in_file(&file.name))?)
    }

    /// A typed [`TransferFunction`], or a list of taps as [`Signal::from_list`] takes it.
    pub fn from_text(text: &str) -> Result<Self> {
        if !TransferFunction::is_typed(text) {
            return Self::new("the list", Signal::from_list(text)?.0);
        }
        let samples = Samples { function: Some(text.parse()?), ..Samples::default() };
        Self::new("the transfer function", samples.in_format("typed"))
    }

    fn new(name: &str, mut samples: Samples) -> Result<Self> {
        let (origin, function) = (samples.origin.clone(), samples.function.take());
        let step = function.as_ref().and_then(TransferFunction::step).or(samples.step);
        let content = match function {
            Some(function) => Content::Function(function),
            None => Content::Taps(Signal(samples).into_taps().map_err(|it| Error::file(name, it))?),
        };
        Ok(Self { name: name.into(), content, step, origin })
    }

    /// Its own time between samples, if it has one.
    pub fn step(&self) -> Option<Step> {
        self.step
    }

    /// Whether it is a continuous transfer function, which has no taps until it is given a step.
    pub fn needs_step(&self) -> bool {
        self.step.is_none() && self.function().is_some_and(TransferFunction::is_continuous)
    }

    /// Its taps. `step` counts only if it [needs one](Self::needs_step).
    pub fn taps(&self, step: Option<Step>) -> Result<Taps> {
        match &self.content {
            Content::Taps(taps) => Ok(taps.clone()),
            Content::Function(function) => {
                let taps = function.taps(self.step.or(step));
                let taps = taps.map_err(|error| Problem::from(error).in_file(&self.name))?;
                Ok(if self.step.is_some() { taps.with_step(self.step) } else { taps })
            }
        }
    }

    /// The transfer function, if it was given as one.
    pub fn function(&self) -> Option<&TransferFunction> {
        match &self.content {
            Content::Taps(_) => None,
            Content::Function(function) => Some(function),
        }
    }

    /// The same, or else that of its taps, which must be one channel.
    pub fn to_function(&self) -> Result<TransferFunction> {
        match &self.content {
            Content::Taps(taps) => TransferFunction::filter(taps.mono(&self.name)?, &[1.0]),
            Content::Function(function) => Ok(function.clone()),
        }
    }

    /// How the file was understood.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }
}

impl From<Taps> for PlantFile {
    fn from(taps: Taps) -> Self {
        let (name, origin) = ("the plant".into(), Origin::default());
        Self { name, step: taps.step(), content: Content::Taps(taps), origin }
    }
}

impl fmt::Debug for PlantFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlantFile").field("step", &self.step).finish_non_exhaustive()
    }
}
