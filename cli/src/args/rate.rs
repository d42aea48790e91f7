//! One sample rate for all of a command's inputs.

use std::fmt::{self, Display};
use std::num::NonZeroU32;

use anyhow::{Result, bail};
use firveil::io::Log;

/// The rate so far, and who gave it.
#[derive(Default)]
pub struct Rate(Option<(Sampling, String)>);

#[derive(Clone, Copy)]
enum Sampling {
    Hertz(u32),
    /// A step that gives no whole rate, as a slow log has.
    Seconds(f64),
}

impl Rate {
    /// Starts from `--rate`.
    pub fn from_flag(flag: Option<NonZeroU32>) -> Self {
        Self(flag.map(|rate| (Sampling::Hertz(rate.get()), "--rate".into())))
    }

    /// Takes in the rate of one more input, and refuses one that differs.
    pub fn agree(&mut self, rate: Option<u32>, input: impl Display) -> Result<()> {
        rate.map_or(Ok(()), |rate| self.take(Sampling::Hertz(rate), input))
    }

    /// As [`Self::agree`], for a log, which may have a step and no whole rate.
    pub fn agree_with_log(&mut self, log: &Log, input: impl Display) -> Result<()> {
        match (log.rate(), log.step_seconds()) {
            (None, Some(step)) => self.take(Sampling::Seconds(step), input),
            (rate, _) => self.agree(rate, input),
        }
    }

    fn take(&mut self, new: Sampling, input: impl Display) -> Result<()> {
        match (&self.0, new) {
            (Some((known, first)), _) if !known.matches(new) => bail!(
                "the sample rates differ: {first} has {known} and {input} has {new}. \
                 Bring them to one rate"
            ),
            (None, _) | (Some((Sampling::Seconds(_), _)), Sampling::Hertz(_)) => {
                self.0 = Some((new, input.to_string()));
            }
            _ => {}
        }
        Ok(())
    }

    pub fn hertz(&self) -> Option<u32> {
        match self.0 {
            Some((Sampling::Hertz(rate), _)) => Some(rate),
            _ => None,
        }
    }

    /// The time between samples.
    pub fn step_seconds(&self) -> Option<f64> {
        self.0.as_ref().map(|(sampling, _)| sampling.step())
    }
}

impl Sampling {
    fn step(self) -> f64 {
        match self {
            Self::Hertz(rate) => f64::from(rate).recip(),
            Self::Seconds(step) => step,
        }
    }

    fn matches(self, other: Self) -> bool {
        /// A step comes from times that were rounded.
        const TOLERANCE: f64 = 0.01;
        match (self, other) {
            (Self::Hertz(one), Self::Hertz(other)) => one == other,
            _ => (self.step() / other.step() - 1.0).abs() < TOLERANCE,
        }
    }
}

impl Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Hertz(rate) => write!(f, "{rate} Hz"),
            Self::Seconds(step) => write!(f, "a row every {} s", step as f32),
        }
    }
}
