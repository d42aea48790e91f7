//! What every parser is asked, and what it answers.

use std::ops::RangeInclusive;

use super::column::{self, Column};
use super::timeline::Timeline;
use crate::Step;
use crate::io::problem::{EMPTY, Reading, refuse};
use crate::step::whole_rate;

#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// If there are none: every channel of audio, or the only signal in anything else.
    pub columns: &'a [Column],
    /// Whether to place rows by their times, with holes where rows or values are missing.
    pub by_time: bool,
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
    /// Set if the rows were placed by their times. Only then may a sample be NaN, for a hole.
    pub timeline: Option<Timeline>,
    pub was_reordered: bool,
    /// The lines of text that the samples are on.
    pub lines: Option<RangeInclusive<u32>>,
    pub origin: Origin,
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

    /// Every format ends here, so that none can give an empty or non-finite signal.
    pub fn checked(self) -> Reading<Self> {
        let length = self.channels.first().map(Vec::len).filter(|&it| it > 0).ok_or(EMPTY)?;
        let is_bad =
            |sample: &f64| sample.is_infinite() || sample.is_nan() && self.timeline.is_none();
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
