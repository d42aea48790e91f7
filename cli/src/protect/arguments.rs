//! The flags of `protect`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};
use firveil::identify::Setting;
use firveil::io::Column;
use firveil::model::Structure;
use firveil::protect::{FeedFormat, Settings};

use crate::args::{LogArguments, Outputs, Source, Usage};
use crate::console::note;

/// Change a real log's or a live feed's readings, so that every fit finds a decoy of the process
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    firveil protect log.csv --from heater --to temperature --key tank.key -o shared.csv\n  \
    mosquitto_sub -t tank | firveil protect - --key tank.key | mosquitto_pub -t shared -l")]
pub struct Arguments {
    /// A table, or - for a live feed of CSV, JSON lines or InfluxDB line protocol
    #[arg(value_name = "LOG", value_hint = ValueHint::FilePath)]
    pub log: Source,
    /// The log's inputs, by name or counting from 1, with commas between them [default: the key's]
    #[arg(long, value_name = "COLUMNS")]
    pub from: Vec<String>,
    /// Its outputs, whose readings are changed [default: the key's]
    #[arg(long, value_name = "COLUMNS")]
    pub to: Vec<String>,
    /// The secret. It is made if it does not exist, and never replaced
    #[arg(long, value_name = "FILE", required_unless_present = "design")]
    pub key: Option<PathBuf>,
    /// Write the protected log here [default: standard output, with the summary on standard error]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Leave these columns out. A new key remembers them
    #[arg(long, value_name = "COLUMNS")]
    pub drop: Vec<String>,
    /// Add this noise to the outputs, from `firveil design`. With no --from, add only that
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub design: Option<Source>,
    /// The feed's format [default: as its first line tells]
    #[arg(long, value_name = "csv|json|influx")]
    pub format: Option<FeedFormat>,
    /// Draw the readings before and after, as SVG. It shows the secret
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub logs: LogArguments,
    /// Vouch that no controller sets an input from an output. A new key remembers it
    #[arg(long, help_heading = "Refusals")]
    open_loop: bool,
    /// A column that a controller may have followed [default: those headed as set points]
    #[arg(long, value_name = "COLUMN", help_heading = "Refusals")]
    pub set_point: Vec<Column>,
    /// Refuse a model that explains less of an output
    #[arg(long, value_name = "PERCENT", default_value = "80", value_parser = share, help_heading = "Refusals")]
    min_fit: f64,
    /// How far each of the decoy's parameters may be from the truth [default: 20]
    #[arg(long, value_name = "PERCENT", value_parser = share, help_heading = "A new key")]
    spread: Option<f64>,
    /// The input at which the readings stay true, one for each [default: 0 if the input reaches it,
    /// or else its mean]
    #[arg(long, value_name = "INPUT", value_delimiter = ',', help_heading = "A new key")]
    anchor: Vec<f64>,
    /// P1D, P2D or P3D, with Z for a zero and U for a resonant pair [default: auto]
    #[arg(long, value_name = "NAME", value_parser = model, help_heading = "A new key")]
    model: Option<Setting<Structure>>,
}

fn share(percent: &str) -> Result<f64, &'static str> {
    let number = percent.trim_end_matches('%').parse::<f64>();
    number.map(|percent| percent / 100.0).map_err(|_| "give a percentage, such as 20")
}

fn model(name: &str) -> firveil::Result<Setting<Structure>> {
    if name.eq_ignore_ascii_case("auto") {
        Ok(Setting::Auto)
    } else {
        name.parse().map(Setting::Given)
    }
}

impl Arguments {
    pub fn structure(&self) -> Option<Structure> {
        if let Some(Setting::Given(structure)) = self.model { Some(structure) } else { None }
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (settings.spread, settings.min_fit) =
            (self.spread.unwrap_or(settings.spread), self.min_fit);
        (settings.anchors, settings.open_loop) = (self.anchor.clone(), self.open_loop);
        let codes = self.logs.options().missing;
        settings.missing =
            codes.iter().filter_map(|code| code.replace(',', ".").parse().ok()).collect();
        settings
    }

    /// None of them is the key, whether that exists yet or not.
    pub fn outputs(&self) -> Result<Outputs> {
        ensure!(
            self.key.as_ref().is_none_or(|key| key != "-"),
            Usage("a key is a file: give its name")
        );
        let kind = self.output.as_ref().and_then(|path| path.extension()).unwrap_or_default();
        ensure!(
            !["xlsx", "xls", "ods", "mat", "npz"].iter().any(|it| kind.eq_ignore_ascii_case(it)),
            Usage("the protected log is text: give -o a name that ends in .csv")
        );
        let key = self.key.clone().map(Source::File);
        let inputs = [&self.log].into_iter().chain(&self.design).chain(&key);
        let new_key = self.key.as_deref().filter(|key| !key.exists());
        let mut outputs =
            Outputs::with_second(self.output.as_deref(), new_key, self.plot.as_deref(), inputs)?;
        outputs.second = None;
        ensure!(
            outputs.file.is_some() || outputs.prints(),
            Usage("the log goes to standard output, so the plot cannot: name a file for one")
        );
        Ok(outputs)
    }

    pub fn note_flags_for_new_keys(&self) {
        if self.spread.is_some() || !self.anchor.is_empty() || self.model.is_some() {
            note(
                "the key exists and is never replaced, so --spread, --anchor and --model do not change it",
            );
        }
    }
}
