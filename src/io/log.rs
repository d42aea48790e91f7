//! Signals that were logged against time, and making a [`Dataset`] of them.

use std::fmt;
use std::path::Path;

use super::file::SignalFile;
use super::pairing;
use super::select::column::Column;
use super::select::samples::{Origin, Request, Samples};
use super::signal::Signal;
use crate::error::require;
use crate::{CommonStep, Dataset, Error, Result, Series, Step};

/// What overrules the guesses about a log. Give it to [`SignalFile::with_options`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogOptions {
    /// The clock, as `--time` gives it.
    pub time: Clock,
    /// The `strftime` pattern of its stamps, as `--time-format` gives it.
    pub time_format: Option<String>,
    /// Numbers or words that stand for no reading, as `--missing` gives them. With none, a value
    /// such as −9999 does if it is far from all others.
    pub missing: Vec<String>,
    /// Whether a parser that finds no text is to give its table as CSV too.
    pub(super) wants_csv: bool,
}

/// Which column of a log tells the time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// The one that its heading and its values mark as the clock, if any.
    #[default]
    Auto,
    /// None: the rows are evenly spaced, in the file's order.
    None,
    /// This one.
    Column(Column),
}

/// Channels of one length, in the order of their times if the file has times.
///
/// Unlike a [`Signal`], a table or an array may have holes. A missing row or an empty cell is NaN.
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
        let mut samples = file.samples(Request { columns, log: Some(&file.options) })?;
        for report in &mut samples.reports {
            report.file.clone_from(&file.name);
            report.skipped_lines.clone_from(&samples.origin.skipped_lines);
            report.step = samples.step;
        }
        Ok(Self { name: file.name.clone(), samples })
    }

    /// Pads both logs with holes, so that they cover the same times and their rows pair up.
    ///
    /// Returns how far apart the paired rows still are, as a share of a step: from 0 to 0.5.
    /// Unless both logs have times, it changes nothing and returns `None`. Logs with different
    /// steps, or with no time in common, are refused.
    pub fn align(&mut self, other: &mut Self) -> Result<Option<f64>> {
        pairing::align(&mut self.samples, &mut other.samples, [&self.name, &other.name])
            .map_err(|problem| Error::Invalid(problem.text.into()))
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
        self.samples.step.map(Step::seconds)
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
        self.samples.reports.iter().any(|report| report.reordered > 0)
    }

    /// Takes the channels out. One with no heading is called after its file.
    fn take_series(&mut self) -> Vec<Series> {
        let Samples { channels, names, cells, origin, .. } = &mut self.samples;
        let series = |(index, values)| {
            let name = names.get(index).or(origin.columns.get(index)).unwrap_or(&self.name).clone();
            Series { name, values, cells: cells.get(index).cloned().flatten() }
        };
        channels.drain(..).enumerate().map(series).collect()
    }

    fn warnings(&self) -> impl Iterator<Item = String> {
        let reported = self.samples.reports.iter().flat_map(|report| &report.warnings);
        let all = reported.map(String::as_str).chain(self.samples.origin.warning);
        all.map(|warning| format!("{}: {warning}", self.name))
    }
}

impl Dataset {
    /// Reads the columns of one log that went into a plant, and those that came out. An empty
    /// `from` chooses as [`Log::read`] does, and an empty `to` gives no output.
    ///
    /// ```
    /// use firveil::Dataset;
    /// use firveil::io::SignalFile;
    ///
    /// let text = "time,valve,flow\n09:45,0,3.5\n09:15,1,Bad\n09:00,1,0.5";
    /// let file = SignalFile::from_reader(text.as_bytes(), "log", None)?;
    /// let log = Dataset::from_file(&file, &["valve".parse()?], &["flow".parse()?])?;
    /// assert_eq!(format!("{:?}", log.outputs()[0].values()), "[0.5, NaN, NaN, 3.5]");
    /// assert_eq!(log.step(), Some("15min".parse()?));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_file(file: &SignalFile, from: &[Column], to: &[Column]) -> Result<Self> {
        let apart = || Self::from_logs(Log::from_file(file, from)?, Log::from_file(file, to)?);
        if from.is_empty() && !to.is_empty() {
            return apart();
        }
        let mut log = match Log::from_file(file, &[from, to].concat()) {
            // Variables and sheets need not share a length or a clock, as columns do.
            Err(_) if !to.is_empty() => return apart(),
            log => log?,
        };
        let mut inputs = log.take_series();
        let outputs = inputs.split_off(inputs.len() - to.len());
        let is_timed = log.samples.timeline.as_ref().is_some_and(|it| !it.is_guessed);
        Self::assemble(inputs, outputs, is_timed, vec![log])
    }

    /// Pairs a log of inputs with one of outputs: by their times if both have times, and otherwise
    /// from their first rows on. An input that ends early is then silent, and an output unknown.
    pub fn from_logs(mut inputs: Log, mut outputs: Log) -> Result<Self> {
        let is_timed = inputs.align(&mut outputs)?.is_some();
        let has_times = [&inputs, &outputs].map(Log::has_times);
        for (log, other_has_times) in [(&mut inputs, has_times[1]), (&mut outputs, has_times[0])] {
            if let Some(report) =
                log.samples.reports.first_mut().filter(|it| it.clock.is_some() && !other_has_times)
            {
                report
                    .remarks
                    .push("only it has times, so the signals are taken to start together".into());
            }
        }
        Self::assemble(inputs.take_series(), outputs.take_series(), is_timed, vec![inputs, outputs])
    }

    fn assemble(
        mut inputs: Vec<Series>,
        mut outputs: Vec<Series>,
        is_timed: bool,
        logs: Vec<Log>,
    ) -> Result<Self> {
        require!(!inputs.is_empty(), "a dataset needs an input: choose a column");
        let held = [&inputs[0], outputs.first().unwrap_or(&inputs[0])].map(|it| it.values.len());
        let rows = held[0].max(held[1]);
        inputs.iter_mut().for_each(|input| input.values.resize(rows, 0.0));
        outputs.iter_mut().for_each(|output| output.values.resize(rows, f64::NAN));
        let mut dataset = Self { held, is_timed, ..Self::new(inputs, outputs)? };

        let (mut common, mut timeline) = (CommonStep::default(), None);
        for log in logs {
            common.agree(log.samples.step, &log.name)?;
            log.warnings().for_each(|warning| dataset.warn(warning));
            for report in log.samples.reports {
                if !dataset.reports.contains(&report) {
                    dataset.reports.push(report);
                }
            }
            timeline = timeline.or(log.samples.timeline);
        }
        let is_input = |output: &Series| dataset.inputs.iter().any(|it| it.values == output.values);
        if dataset.outputs.iter().any(is_input) {
            dataset.warn(
                "the reference and the response are the same signal: check the files and columns"
                    .into(),
            );
        }
        dataset.step = common.step();
        dataset.times = timeline.map(|mut timeline| {
            timeline.pad(0, rows);
            if !timeline.scale.is_in_seconds {
                timeline
                    .put_in_seconds(0.0, common.step().map_or(1.0, Step::seconds) / timeline.step);
            }
            timeline.times
        });
        Ok(dataset)
    }
}

/// Inputs with no output, for [`Dataset::into_probe`].
impl TryFrom<Log> for Dataset {
    type Error = Error;

    fn try_from(mut log: Log) -> Result<Self> {
        let name = log.name.clone();
        let mut dataset = Self::assemble(log.take_series(), Vec::new(), false, vec![log])?;
        let has_hole = |&row: &usize| dataset.inputs.iter().any(|input| input.values[row].is_nan());
        match (0..dataset.rows()).filter(has_hole).count() {
            0 => {}
            holes => dataset.warn(format!(
                "{name} has holes: the rest is joined up, without {holes} of its rows"
            )),
        }
        Ok(dataset)
    }
}

/// A log with no times.
impl From<Signal> for Log {
    fn from(signal: Signal) -> Self {
        Self { name: "the signal".into(), samples: signal.0 }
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
