//! A plant's recorded inputs and outputs, on one clock.

mod report;

use std::fmt;
use std::sync::Arc;

pub(crate) use self::report::Layout;
pub use self::report::LogReport;
use crate::error::require;
use crate::{Result, Step, limits};

/// One named input or output, with a value for each row. A hole is NaN.
///
/// `Debug` shows the name and the length, and not the values.
#[derive(Clone, Default)]
pub struct Series {
    pub(crate) name: String,
    pub(crate) values: Vec<f64>,
    pub(crate) cells: Option<Cells>,
}

/// Where a [`Series`] stands in the table that it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cells {
    /// The table's column, counting from 1.
    pub column: usize,
    /// The line or row in the file, counting from 1, and the row of the series that it gave,
    /// counting from 0. They are in the file's order. A row that was repeated is listed each time.
    pub rows: Arc<[(u32, u32)]>,
}

impl Series {
    /// Any name will do. A unit goes in brackets at its end, as in `flow (l/s)`.
    pub fn new(name: impl Into<String>, values: impl Into<Vec<f64>>) -> Self {
        Self { name: name.into(), values: values.into(), cells: None }
    }

    /// The heading, with any unit.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The `l/s` of `flow (l/s)`.
    pub fn unit(&self) -> Option<&str> {
        let (_, unit) = self.name.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
        Some(unit.trim()).filter(|unit| !unit.is_empty())
    }

    /// A value for each row, which is finite, or NaN for a hole.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The cells that the values came from, if they came from a table.
    pub fn cells(&self) -> Option<&Cells> {
        self.cells.as_ref()
    }
}

/// What went into a plant and what came out: series of one length, with a row for each step.
///
/// A row that the log lacks is there all the same, as holes. So taps can take the rows as evenly
/// spaced, while a model that is continuous in time can use [each row's own time](Self::times).
///
/// ```
/// use firveil::{Dataset, Series};
///
/// let heater = Series::new("heater (%)", [0.0, 50.0, 50.0]);
/// let temperature = Series::new("temperature (°C)", [20.0, f64::NAN, 21.5]);
/// let log = Dataset::new(vec![heater], vec![temperature])?.with_step("15min".parse()?);
/// assert_eq!(log.times(), [0.0, 900.0, 1800.0]);
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone)]
pub struct Dataset {
    pub(crate) inputs: Vec<Series>,
    pub(crate) outputs: Vec<Series>,
    pub(crate) step: Option<Step>,
    /// As the clock gives them: in seconds if there is a step, and else in steps.
    pub(crate) times: Option<Vec<f64>>,
    /// The rows that the inputs and the outputs had, before the shorter were padded.
    pub(crate) held: [usize; 2],
    /// Whether both came with times. What lies outside such a log is unknown, and not silence.
    pub(crate) is_timed: bool,
    /// Other columns that a controller may have followed.
    pub(crate) set_points: Vec<Series>,
    pub(crate) reports: Vec<LogReport>,
    pub(crate) warnings: Vec<String>,
}

impl Dataset {
    /// Evenly spaced rows with no step. There must be an input, but a probe needs no output.
    pub fn new(inputs: Vec<Series>, outputs: Vec<Series>) -> Result<Self> {
        limits::check("the number of inputs", inputs.len(), limits::CHANNELS)?;
        limits::check("the number of outputs", outputs.len().max(1), limits::CHANNELS)?;
        let rows =
            limits::check("the number of rows", inputs[0].values.len(), limits::FILE_SAMPLES)?;
        for Series { name, values, .. } in inputs.iter().chain(&outputs) {
            require!(
                values.len() == rows,
                "{} has {rows} rows and {name} has {}: fill the shorter with NaN",
                inputs[0].name,
                values.len()
            );
            require!(
                !values.iter().any(|value| value.is_infinite()),
                "{name} has an infinite value: give a finite one, or NaN for a hole"
            );
        }
        let (held, reports, warnings) = ([rows; 2], Vec::new(), Vec::new());
        Ok(Self {
            inputs,
            outputs,
            step: None,
            times: None,
            held,
            is_timed: false,
            set_points: Vec::new(),
            reports,
            warnings,
        })
    }

    /// Sets the time between rows. Times that were in steps become seconds.
    #[must_use]
    pub fn with_step(mut self, step: Step) -> Self {
        if self.step.replace(step).is_none() {
            self.times.iter_mut().flatten().for_each(|time| *time *= step.seconds());
        }
        self
    }

    /// Gives each row its own time, from any origin: in seconds if there is a step already, and
    /// else in steps. They must rise.
    pub fn with_times(self, times: Vec<f64>) -> Result<Self> {
        let rows = self.rows();
        require!(
            times.len() == rows,
            "there are {rows} rows and {} times: give one each",
            times.len()
        );
        require!(
            times.iter().all(|time| time.is_finite()) && times.is_sorted_by(|a, b| a < b),
            "the times must be finite, and rise from each row to the next"
        );
        Ok(Self { times: Some(times), is_timed: true, ..self })
    }

    /// What went into the plant.
    pub fn inputs(&self) -> &[Series] {
        &self.inputs
    }

    /// What came out.
    pub fn outputs(&self) -> &[Series] {
        &self.outputs
    }

    /// The length of every series, with its holes.
    pub fn rows(&self) -> usize {
        self.inputs[0].values.len()
    }

    /// The time between rows, if it is known.
    pub fn step(&self) -> Option<Step> {
        self.step
    }

    /// The time from the first row to each, with the clock's jitter: in seconds or, if there is no
    /// step, in steps. They rise. A row that the log lacks lies evenly between its neighbours.
    pub fn times(&self) -> Vec<f64> {
        let step = self.step.map_or(1.0, Step::seconds);
        match &self.times {
            Some(times) => times.iter().map(|time| time - times[0]).collect(),
            None => (0..self.rows()).map(|row| row as f64 * step).collect(),
        }
    }

    /// The clock's reading at the first row, in the unit of [`Self::times`], if there is a clock.
    /// For dates that is the seconds since 1970.
    pub fn start(&self) -> Option<f64> {
        self.times.as_ref().map(|times| times[0])
    }

    /// How each table that it came from was read.
    pub fn reports(&self) -> &[LogReport] {
        &self.reports
    }

    /// Ways in which it may differ from what its files meant, each with its cure.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The inputs as a probe for a design: frames of one sample from each. A design cannot work
    /// round a hole, and needs only a typical probe, so rows with one are left out.
    pub fn into_probe(mut self) -> Vec<f64> {
        // Minutes of audio are too many to copy.
        if let [only] = &mut self.inputs[..] {
            only.values.retain(|value| !value.is_nan());
            return std::mem::take(&mut only.values);
        }
        let is_whole = |&row: &usize| self.inputs.iter().all(|input| !input.values[row].is_nan());
        self.frames((0..self.rows()).filter(is_whole))
    }

    /// These rows of the inputs, interleaved.
    pub(crate) fn frames(&self, rows: impl Iterator<Item = usize>) -> Vec<f64> {
        let mut frames = Vec::with_capacity(self.rows() * self.inputs.len());
        rows.for_each(|row| frames.extend(self.inputs.iter().map(|input| input.values[row])));
        frames
    }
}

impl fmt::Debug for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Series");
        fields.field("name", &self.name).field("length", &self.values.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dataset")
            .field("inputs", &self.inputs)
            .field("outputs", &self.outputs)
            .field("step", &self.step)
            .finish_non_exhaustive()
    }
}
