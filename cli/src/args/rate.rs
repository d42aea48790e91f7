//! One sample rate for all of a command's inputs.

use std::fmt::Display;
use std::num::NonZeroU32;

use anyhow::{Result, bail};

/// The rate so far, and who gave it.
#[derive(Default)]
pub struct Rate(Option<(u32, String)>);

impl Rate {
    /// Starts from `--rate`.
    pub fn from_flag(flag: Option<NonZeroU32>) -> Self {
        Self(flag.map(|rate| (rate.get(), "--rate".into())))
    }

    /// Takes in the rate of one more input, and refuses one that differs.
    pub fn agree(&mut self, rate: Option<u32>, input: impl Display) -> Result<()> {
        match (&self.0, rate) {
            (Some((known, first)), Some(rate)) if *known != rate => bail!(
                "the sample rates differ: {first} has {known} Hz and {input} has {rate} Hz. \
                 Bring them to one rate"
            ),
            (None, Some(rate)) => self.0 = Some((rate, input.to_string())),
            _ => {}
        }
        Ok(())
    }

    pub fn hertz(&self) -> Option<u32> {
        self.0.as_ref().map(|(rate, _)| *rate)
    }
}
