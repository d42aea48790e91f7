//! What every parser is asked, and what it answers.

use std::ops::RangeInclusive;

use super::column::{self, Column};
use crate::io::csv::Csv;
use crate::io::log::LogOptions;
use crate::io::problem::{EMPTY, Reading, refuse};
use crate::io::table::timeline::Timeline;
use crate::model::{ProcessModel, TransferFunction};
use crate::step::whole_rate;
use crate::{Cells, LogReport, Step};

#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// If there are none: every channel of audio, or the only signal in anything else.
    pub columns: &'a [Column],
    /// If set, rows are placed by their times, with holes where rows or values are missing.
    pub log: Option<&'a LogOptions>,
}

impl Request<'_> {
    pub fn wants_csv(self) -> bool {
        self.log.is_some_and(|options| options.wants_csv)
    }
}

/// How a file was understood, so that its user can check.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// Such as `WAV` or `plain table`.
    pub format: &'static str,
    /// What was taken, such as `column 2 (flow)`. Empty if the file offered no choice.
    pub columns: Vec<String>,
    /// The lines of text, counting from 1, that are not blank and gave no sample.
    pub skipped_lines: Vec<RangeInclusive<u32>>,
    /// A way in which the samples may differ from what was meant, which the file cannot settle.
    pub warning: Option<&'static str>,
}

#[derive(Clone, Default)]
pub struct Samples {
    pub channels: Vec<Vec<f64>>,
    pub step: Option<Step>,
    /// Whether a sample may be NaN, for a hole. The next four are only for such a log.
    pub has_holes: bool,
    /// Set if the rows were placed by their times.
    pub timeline: Option<Timeline>,
    /// For each channel.
    pub names: Vec<String>,
    pub cells: Vec<Option<Cells>>,
    pub reports: Vec<LogReport>,
    /// In place of channels. Only a [`PlantFile`](crate::io::PlantFile) takes it.
    pub function: Option<TransferFunction>,
    /// Those of a plant file: one for each channel, or none.
    pub models: Vec<ProcessModel>,
    /// The lines of text that the samples are on.
    pub lines: Option<RangeInclusive<u32>>,
    pub origin: Origin,
    /// The whole table, if that was asked for.
    pub csv: Option<Csv>,
}

impl Samples {
    pub fn new(channels: Vec<Vec<f64>>, columns: Vec<String>) -> Self {
        Self { channels, origin: Origin { columns, ..Origin::default() }, ..Self::default() }
    }

    /// The channels that were asked for, out of `count`. `decode` is called only for those.
    pub fn of_audio(
        count: usize,
        request: Request,
        decode: &mut dyn FnMut(usize) -> Vec<f64>,
    ) -> Reading<Self> {
        let chosen = column::channels(request.columns, count)?;
        let names = chosen.iter().filter(|_| count > 1).map(|it| format!("channel {}", it + 1));
        Ok(Self::new(chosen.iter().map(|&index| decode(index)).collect(), names.collect()))
    }

    /// Takes the rate that the file states, if it states one.
    pub fn with_rate(self, rate: Option<u32>) -> Self {
        self.with_step(rate.and_then(Step::from_rate))
    }

    /// Takes the step that the file states, if it states one.
    pub fn with_step(self, step: Option<Step>) -> Self {
        Self { step: step.or(self.step), ..self }
    }

    /// Takes the seconds between samples, as an instrument prints them: in single precision.
    pub fn with_interval(self, seconds: Option<f64>) -> Self {
        let rate = seconds.and_then(|seconds| whole_rate(seconds.recip(), 1e-6));
        let slow = seconds.filter(|&it| it > 1.0).and_then(|it| Step::from_seconds(it).ok());
        self.with_step(slow).with_rate(rate)
    }

    pub fn in_format(mut self, format: &'static str) -> Self {
        self.origin.format = format;
        self
    }

    /// Adds the channels of another part of the same file.
    pub fn append(&mut self, other: Self) {
        self.channels.extend(other.channels);
        self.names.extend(other.names);
        self.cells.extend(other.cells);
        self.reports.extend(other.reports);
        self.origin.columns.extend(other.origin.columns);
        self.origin.warning = self.origin.warning.or(other.origin.warning);
    }

    /// Adds holes at both ends of a log, up to `length` rows in all.
    pub fn pad(&mut self, before: usize, length: usize) {
        for channel in &mut self.channels {
            channel.splice(..0, std::iter::repeat_n(f64::NAN, before));
            channel.resize(length, f64::NAN);
        }
        for cells in self.cells.iter_mut().flatten().filter(|_| before > 0) {
            cells.rows =
                cells.rows.iter().map(|&(line, row)| (line, row + before as u32)).collect();
        }
        self.timeline.iter_mut().for_each(|timeline| timeline.pad(before, length));
    }

    /// Adds a warning about a log.
    pub fn warn(&mut self, warning: String) {
        self.reports
            .last_mut()
            .into_iter()
            .for_each(|report| report.warnings.push(warning.clone()));
    }

    /// Every format ends here, so that none can give an empty or non-finite signal.
    pub fn checked(self) -> Reading<Self> {
        if self.function.is_some() {
            refuse!(
                NotSamples,
                "this is an IIR filter, and no signal: give it where a plant is taken, or give its impulse response"
            );
        }
        let length = self.channels.first().map(Vec::len).filter(|&it| it > 0).ok_or(EMPTY)?;
        let is_bad = |sample: &f64| sample.is_infinite() || sample.is_nan() && !self.has_holes;
        for samples in &self.channels {
            if samples.len() != length {
                refuse!(Malformed, "its channels differ in length: pad them to one length");
            } else if let Some(index) = samples.iter().position(is_bad) {
                refuse!(
                    MissingValue,
                    "sample {index} is NaN or infinite: every value must be a finite number"
                );
            }
        }
        Ok(self)
    }
}
