//! The flags of `firveil identify`

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, ValueHint};

use crate::args::{Interval, KernelArguments, Source};

/// Play the adversary: estimate a plant from its recorded input and output
#[derive(Args)]
#[command(
    after_help = "Example:\n  firveil identify --reference record.csv --reference-column r \\\n    \
    --response record.csv --response-column y --length 10"
)]
pub struct Arguments {
    /// What went into the plant: a file, - or a list
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    pub reference: Source,
    /// The reference's column or channel, by name or counting from 1. With --matrix, one for each input
    #[arg(long, value_name = "COLUMN")]
    pub reference_column: Vec<String>,
    /// What came out. It may be another column of the same file
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    pub response: Source,
    /// The response's column or channel, by name or counting from 1. With --matrix, one for each output
    #[arg(long, value_name = "COLUMN")]
    pub response_column: Vec<String>,
    /// Each output depends on every channel or chosen column of the reference
    #[arg(long)]
    pub matrix: bool,
    /// The sample rate, where no file gives it
    #[arg(long, value_name = "HZ")]
    pub rate: Option<NonZeroU32>,
    /// The number of taps to estimate, for each filter
    #[arg(long, value_name = "N")]
    pub length: usize,
    /// The samples by which the response lags the reference, below 0 if it leads, or `auto` to find them
    #[arg(long, value_name = "N|auto", default_value = "0", value_parser = setting::<i64>)]
    pub delay: Setting<i64>,
    /// The parts per million by which the response's clock runs fast, or `auto` to find them
    #[arg(long, value_name = "PPM|auto", value_parser = setting::<f64>)]
    pub drift: Option<Setting<f64>>,
    /// Also fit a constant
    #[arg(long)]
    pub offset: bool,
    /// The record does not start at rest: leave out the rows that depend on its unknown past
    #[arg(long)]
    pub mid_stream: bool,
    /// Write the estimate as a plant file, which `firplant location=` reads. A name that ends in
    /// .wav gets a float WAV
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Draw the estimate with its confidence band, and the spectra, as SVG
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub kernel: KernelArguments,
    /// Learn the noise's colour from the residuals, and use generalised least squares
    #[arg(long, help_heading = "Adversary")]
    pub prewhiten: bool,
    /// Count only the error between two frequencies, in Hz
    #[arg(long, value_name = "LO:HI", help_heading = "Adversary")]
    pub band: Option<Interval<f64>>,
}

/// A number, or `auto` to find it.
#[derive(Clone, Copy)]
pub enum Setting<T> {
    Given(T),
    Auto,
}

fn setting<T: FromStr>(text: &str) -> Result<Setting<T>, &'static str> {
    match text {
        "auto" => Ok(Setting::Auto),
        _ => text
            .parse()
            .map(Setting::Given)
            .map_err(|_| "give a number, which for a delay is whole, or auto"),
    }
}
