//! The flags of `firveil identify`

use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Result, bail, ensure};
use clap::{Args, ValueHint};
use firveil::Dataset;
use firveil::identify::{Kernel, Setting};
use firveil::io::Column;
use firveil::model::Structure;

use crate::args::{Interval, KernelArguments, LogArguments, Source, Usage, columns};

/// Play the adversary: estimate a plant from its recorded input and output
#[derive(Args)]
#[command(after_help = "Examples:\n  firveil identify log.csv --from heater --to temperature\n  \
    firveil identify log.csv --from valve --to flow --length 10\n  \
    firveil identify --reference sweep.wav --response room.wav --length 4096")]
pub struct Arguments {
    /// One file, or -, that holds both what went into the plant and what came out
    #[arg(value_name = "LOG", value_hint = ValueHint::FilePath, requires_all = ["from", "to"])]
    #[arg(conflicts_with_all = ["reference", "reference_column", "response", "response_column"])]
    pub log: Option<Source>,
    /// The log's inputs, by name or counting from 1, with commas between them
    #[arg(long, value_name = "COLUMNS", requires = "log", conflicts_with = "reference")]
    pub from: Vec<String>,
    /// The log's outputs
    #[arg(long, value_name = "COLUMNS", requires = "log", conflicts_with = "response")]
    pub to: Vec<String>,
    /// In place of a log, what went into the plant: a file, - or a list
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath, required_unless_present = "log")]
    pub reference: Option<Source>,
    /// The reference's column or channel, by name or counting from 1. With --matrix, one for each input
    #[arg(long, value_name = "COLUMN")]
    pub reference_column: Vec<String>,
    /// What came out. It may be another column of the same file
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath, required_unless_present = "log")]
    pub response: Option<Source>,
    /// The response's column or channel, by name or counting from 1. With --matrix, one for each output
    #[arg(long, value_name = "COLUMN")]
    pub response_column: Vec<String>,
    /// Each output depends on every channel or chosen column of the reference
    #[arg(long)]
    pub matrix: bool,
    #[command(flatten)]
    pub logs: LogArguments,
    /// The number of taps to estimate, for each filter
    #[arg(long, value_name = "N", required_unless_present_any = ["model", "log"])]
    pub length: Option<usize>,
    /// Fit a process model in place of taps: P1D, P2D or P3D, with Z for a zero and U for a resonant
    /// pair, or `auto` for the simplest that suffices [default with LOG and no --length: auto]
    #[arg(long, value_name = "NAME", value_parser = model, conflicts_with = "length")]
    pub model: Option<Setting<Structure>>,
    /// A column with a controller's set point, which helps to recognise feedback [default: found]
    #[arg(long, value_name = "COLUMN", requires = "log", help_heading = "Logs")]
    pub set_point: Vec<Column>,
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

impl Arguments {
    /// The last holds the response.
    pub fn inputs(&self) -> impl Iterator<Item = &Source> {
        self.log.iter().chain(&self.reference).chain(&self.response)
    }

    pub fn short_name(&self) -> String {
        self.inputs().last().map(Source::short_name).unwrap_or_default()
    }

    /// A model has an offset, a starting state and a dead time of its own, so those flags are met.
    pub fn refuse_flags_for_taps(&self) -> Result<()> {
        ensure!(
            self.delay == Setting::Given(0)
                && self.drift.is_none()
                && !self.prewhiten
                && self.band.is_none()
                && self.kernel.kernel()? == Kernel::None,
            Usage("--delay, --drift, --prewhiten, --band and --kernel are for taps: add --length")
        );
        Ok(())
    }

    pub fn read(&self) -> Result<Dataset> {
        let (reference, response) = match (&self.log, &self.reference, &self.response) {
            (Some(log), ..) => {
                let (from, to) = (columns(&self.from, true)?, columns(&self.to, true)?);
                return self.logs.read_record(
                    (log, &from, "--from"),
                    (log, &to, "--to"),
                    &self.set_point,
                );
            }
            (_, Some(reference), Some(response)) => (reference, response),
            _ => bail!(Usage("there is no record: give a log, or --reference and --response")),
        };
        let dataset = self.logs.read_record(
            (reference, &columns(&self.reference_column, self.matrix)?, "--reference-column"),
            (response, &columns(&self.response_column, self.matrix)?, "--response-column"),
            &[],
        )?;
        if !self.matrix {
            reference
                .require_mono(dataset.inputs().len(), "--reference-column, or add --matrix")?;
            response.require_mono(dataset.outputs().len(), "--response-column, or add --matrix")?;
        }
        Ok(dataset)
    }
}

fn model(text: &str) -> Result<Setting<Structure>, String> {
    match text.eq_ignore_ascii_case("auto") {
        true => Ok(Setting::Auto),
        false => text.parse().map(Setting::Given).map_err(|error| format!("{error}, or give auto")),
    }
}

/// A number, or `auto` to find it.
fn setting<T: FromStr>(text: &str) -> Result<Setting<T>, &'static str> {
    match text {
        "auto" => Ok(Setting::Auto),
        _ => text
            .parse()
            .map(Setting::Given)
            .map_err(|_| "give a number, which for a delay is whole, or auto"),
    }
}
