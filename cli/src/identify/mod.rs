//! `firveil identify`

mod plot;
mod recording;
mod summary;

use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::{Args, ValueHint};
use firveil::identify::{Attack, Doubts, Record, Report, Truth};
use firveil::io::{Column, write_plant};
use firveil::{Taps, limits};

use self::recording::Recording;
use crate::args::{KernelArguments, Outputs, Source};
use crate::console::number::counted;
use crate::console::{Progress, warn};

/// Play the adversary: estimate a plant from its recorded input and output
#[derive(Args)]
#[command(
    after_help = "Example:\n  firveil identify --reference record.csv --reference-column r \\\n    \
    --response record.csv --response-column y --length 10"
)]
pub struct Arguments {
    /// What went into the plant: a file, - or a list
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    reference: Source,
    /// The reference's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN")]
    reference_column: Option<Column>,
    /// What came out. It may be another column of the same file
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    response: Source,
    /// The response's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN")]
    response_column: Option<Column>,
    /// The sample rate, where no file gives it
    #[arg(long, value_name = "HZ")]
    rate: Option<NonZeroU32>,
    /// The number of taps to estimate
    #[arg(long, value_name = "N")]
    length: usize,
    /// The samples by which the response lags the reference, or `auto` to find them
    #[arg(long, value_name = "N|auto", default_value = "0", value_parser = delay)]
    delay: Delay,
    /// Also fit a constant
    #[arg(long)]
    offset: bool,
    /// The record does not start at rest: leave out the rows that depend on its unknown past
    #[arg(long)]
    mid_stream: bool,
    /// Write the estimate as a plant file, which `firplant location=` reads
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the estimate with its confidence band, and the spectra, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    kernel: KernelArguments,
    /// Learn the noise's colour from the residuals, and use generalised least squares
    #[arg(long, help_heading = "Adversary")]
    prewhiten: bool,
}

#[derive(Clone, Copy)]
enum Delay {
    Samples(usize),
    Auto,
}

fn delay(text: &str) -> Result<Delay, &'static str> {
    match text {
        "auto" => Ok(Delay::Auto),
        _ => text.parse().map(Delay::Samples).map_err(|_| "give a whole number from 0, or auto"),
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let inputs = [&arguments.reference, &arguments.response];
    let outputs = Outputs::new(arguments.output.as_deref(), arguments.plot.as_deref(), inputs)?;
    let mut attack = Attack::new(arguments.length);
    attack.kernel = arguments.kernel.kernel()?;
    (attack.offset, attack.at_rest) = (arguments.offset, !arguments.mid_stream);
    (attack.prewhiten, attack.standard_errors) = (arguments.prewhiten, true);
    let recording = recording::read(arguments)?;
    let record = Record::new(&recording.reference, &recording.response)?;

    let progress = Progress::start("finding the delay");
    attack.delay = match arguments.delay {
        Delay::Samples(samples) => samples,
        Delay::Auto => record.find_delay(&attack)?,
    };
    progress.show("fitting the taps", 0.1);
    let report = record.identify(&attack, &Truth::default())?;
    let estimate = report.estimate.clone().ok_or_else(|| why_not(&recording, &attack, &report))?;
    let estimate = Taps::new(estimate)?.with_rate(recording.rate);
    progress.show("checking the assumptions", 0.6);
    let doubts = record.doubts(&attack)?;
    progress.clear();

    review(&attack, &report, doubts);
    if let Some(path) = &outputs.file {
        write_plant(path, &estimate)?;
    }
    if let Some(path) = &outputs.plot {
        let title = format!("The plant, as estimated from {}", arguments.response.short_name());
        plot::figure(title, &recording, &attack, &report)?.write(path)?;
    }
    if arguments.json {
        let mut object = serde_json::to_value(&report)?;
        (object["delay"], object["rate"]) = (attack.delay.into(), recording.rate.into());
        return outputs.print(&object.to_string());
    }
    let mut page = summary::page(&recording, &attack, &report);
    page.extend(outputs.written());
    if outputs.file.is_some() && attack.delay > 0 {
        page.say(format!(
            "The plant file starts at lag {}: it leaves the delay out.",
            attack.delay
        ));
    }
    outputs.print(&page.to_string())
}

/// Warns of whatever would make the estimate mislead.
fn review(attack: &Attack, report: &Report, doubts: Doubts) {
    if doubts.offset {
        warn("the response plainly has an offset, which distorts the taps: add --offset");
    }
    if doubts.not_at_rest {
        warn(
            "the record plainly does not start at rest, which distorts the taps: add --mid-stream",
        );
    }
    let unknown_past = if attack.at_rest { 0 } else { attack.length - 1 };
    let spoilt = (report.samples_left_out as usize).saturating_sub(unknown_past);
    if spoilt > 0 {
        warn(format_args!(
            "left out {} with values too large to compute with: mend those, or change the unit",
            counted(spoilt, "row")
        ));
    }
}

/// Why a report has no estimate.
fn why_not(recording: &Recording, attack: &Attack, report: &Report) -> anyhow::Error {
    let unknowns = attack.length + usize::from(attack.offset);
    let cause = if recording.reference.iter().all(|&sample| sample == 0.0) {
        "the reference is silent. Record one with some signal in it".into()
    } else if report.samples < unknowns as u64 {
        format!(
            "it has fewer usable samples ({}) than unknowns ({unknowns}). \
             Use a longer record, or a smaller --length or --delay",
            report.samples
        )
    } else {
        format!(
            "the condition of RᵀR is above {:e}. \
             Use a richer reference, a smaller --length, or a --kernel",
            limits::CONDITION
        )
    };
    anyhow!("the record does not identify the plant: {cause}")
}
