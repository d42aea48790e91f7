//! `firveil taps`

use anyhow::Result;
use clap::{Args, ValueHint};
use firveil::Step;
use firveil::io::{Column, Origin};
use firveil::privacy::PrivateDesign;
use serde_json::json;

use crate::args::{Source, StepArguments};
use crate::console::{self, number};

/// Print a file's taps as gst-launch-1.0 takes them, and tell how the file was read
#[derive(Args)]
#[command(
    after_help = "Example:\n  gst-launch-1.0 ... ! firplant taps=\"$(firveil taps secret.wav)\" ! ..."
)]
pub struct Arguments {
    /// A file of any kind that firveil reads, -, a list, or a transfer function such as
    /// "tf([1 -0.2], [1 -0.9 0.17], 1)"
    #[arg(value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    source: Source,
    /// The column, channel or variable, by name or counting from 1
    #[arg(long)]
    column: Option<Column>,
    /// Print one JSON object, with `taps`, `rate` and `step`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    step: StepArguments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { source, column, json, step } = arguments;
    let (filter, mut common) = (source.read_filter(column.as_ref(), "--column")?, step.common()?);
    common.agree(filter.step(), source)?;
    let signal = source.sample(&filter, common.step())?.with_step(common.step());
    source.require_mono(signal.channels().len(), "--column")?;
    if source.real_file().is_some_and(|path| PrivateDesign::read(path).is_ok()) {
        console::warn(
            "noise made from these taps is not differentially private: \
             give privacynoise the file, as its location",
        );
    }
    let taps = &signal.channels()[0];
    if *json {
        console::print(json!({ "taps": taps, "rate": signal.rate(), "step": signal.step() }))?;
    } else {
        console::print(number::array(taps))?;
    }
    if !matches!(source, Source::List(_)) {
        console::note(format_args!("{source}: {}", describe(filter.origin(), signal.step())));
    }
    Ok(())
}

/// Such as `plain table at 100 Hz; took column 2 (flow); skipped lines 1-3, 9`.
fn describe(origin: &Origin, step: Option<Step>) -> String {
    let mut text = origin.format.to_owned();
    text.extend(step.map(|step| format!(" at {}", step.describe())));
    text.extend(origin.columns.iter().map(|column| format!("; took {column}")));
    for (index, run) in origin.skipped_lines.iter().enumerate() {
        let (first, last) = (run.start(), run.end());
        text += match index {
            0 if origin.skipped_lines.len() == 1 && first == last => "; skipped line ",
            0 => "; skipped lines ",
            _ => ", ",
        };
        text += &if first == last { first.to_string() } else { format!("{first}-{last}") };
    }
    text
}
