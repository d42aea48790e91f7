//! `firveil taps`

use anyhow::Result;
use clap::{Args, ValueHint};
use firveil::io::Column;
use firveil::privacy::PrivateDesign;
use serde_json::json;

use crate::args::Source;
use crate::console::{self, number};

/// Print a file's taps as gst-launch-1.0 takes them
#[derive(Args)]
#[command(
    after_help = "Example:\n  gst-launch-1.0 ... ! firplant taps=\"$(firveil taps secret.wav)\" ! ..."
)]
pub struct Arguments {
    /// A file of any kind that firveil reads, - or a list
    #[arg(value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    source: Source,
    /// The column or channel, by name or counting from 1
    #[arg(long)]
    column: Option<Column>,
    /// Print one JSON object, with `taps` and `rate`
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { source, column, json } = arguments;
    let taps = source.read_mono(column.as_ref(), "--column")?;
    if source.real_file().is_some_and(|path| PrivateDesign::read(path).is_ok()) {
        console::warn(
            "noise made from these taps is not differentially private: \
             give privacynoise the file, as its location",
        );
    }
    if *json {
        return console::print(json!({ "taps": taps.samples, "rate": taps.rate }));
    }
    console::print(number::array(&taps.samples))
}
