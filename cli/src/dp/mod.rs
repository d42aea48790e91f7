//! `firveil dp`

mod output_noise;
mod private_plant;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueEnum, ValueHint};
use firveil::io::Column;
use firveil::privacy::Calibration;
use firveil::{CommonStep, Taps};

use crate::args::{Interval, Outputs, Source, StepArguments, Usage};
use crate::console::warn;

/// Calibrate noise that makes the plant's taps differentially private
#[derive(Args)]
#[command(
    after_help = "Example:\n  firveil dp --mechanism gaussian --epsilon 1 --delta 1e-5 \\\n    \
    --tap-change 0.1 --samples 100 --peak 1 -o dp.json"
)]
#[command(group(ArgGroup::new("neighbours").required(true).args(["tap_change", "tap_range"])))]
pub struct Arguments {
    /// What gets the noise, and which guarantee follows
    #[arg(long, value_enum)]
    mechanism: Mechanism,
    /// The privacy loss, from 1e-9 to 1000. Smaller is more private
    #[arg(long)]
    epsilon: f64,
    /// For `gaussian`: the probability that the guarantee may fail, between 0 and 1
    #[arg(long, required_if_eq("mechanism", "gaussian"))]
    delta: Option<f64>,
    /// For `gaussian`: the least noise that will do, or the paper's constant [default: exact]
    #[arg(long, value_parser = PossibleValuesParser::new(["exact", "paper"]).map(calibration))]
    calibration: Option<Calibration>,
    /// The largest change of one tap that must stay hidden
    #[arg(long, value_name = "CHANGE")]
    tap_change: Option<f64>,
    /// The range that each tap lies in. The change is then HI - LO
    #[arg(long, value_name = "LO:HI")]
    tap_range: Option<Interval<f64>>,
    /// Write the design file or, for `taps`, the private plant
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    json: bool,

    /// Allow as much input as this signal holds, on all its channels: a file, - or a list
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath, help_heading = "Probe")]
    probe: Option<Source>,
    /// The probe's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN", requires = "probe", help_heading = "Probe")]
    probe_column: Option<Column>,
    /// Or allow this many samples, over all channels
    #[arg(long, value_name = "N", requires = "peak", conflicts_with = "probe")]
    #[arg(help_heading = "Probe")]
    samples: Option<u64>,
    /// The largest magnitude of those samples
    #[arg(long, requires = "samples", conflicts_with = "probe", help_heading = "Probe")]
    peak: Option<f64>,
    #[command(flatten)]
    step: StepArguments,

    /// The secret taps, which `taps` perturbs. Otherwise they only give the signal-to-noise ratio
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath, help_heading = "Plant")]
    #[arg(required_if_eq("mechanism", "taps"))]
    plant: Option<Source>,
    /// The plant's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN", requires = "plant", help_heading = "Plant")]
    plant_column: Option<Column>,
    /// The variance of the sensor's own noise, which the guarantee never relies on [default: 0]
    #[arg(long, value_name = "VARIANCE", help_heading = "Plant")]
    sensor_variance: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Mechanism {
    /// Noise on the output, ε-private for a limited amount of input
    Laplace,
    /// Noise on the output, (ε, δ)-private, and weaker than Laplace noise for all but a few samples
    Gaussian,
    /// Noise on the taps, drawn once: ε-private for any amount of input
    Taps,
}

fn calibration(name: String) -> Calibration {
    if name == "paper" { Calibration::Paper } else { Calibration::Exact }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.check_usage()?;
    let inputs = arguments.probe.iter().chain(&arguments.plant);
    let outputs = Outputs::new(arguments.output.as_deref(), None, inputs)?;
    let tap_change = arguments.tap_change()?;
    let mut common = arguments.step.common()?;
    let plant = arguments.plant.as_ref().map(|source| arguments.read_plant(source, &mut common));
    let plant = plant.transpose()?;
    let results = if arguments.mechanism == Mechanism::Taps {
        let plant = plant.context(Usage("--mechanism taps perturbs a plant: add --plant"))?;
        private_plant::draw(arguments, tap_change, &plant.with_step(common.step()), &outputs)?
    } else {
        output_noise::calibrate(arguments, tap_change, plant.as_ref(), common, &outputs)?
    };
    outputs.print(&results)
}

impl Arguments {
    fn check_usage(&self) -> Result<()> {
        let has_probe = self.probe.is_some() || self.samples.is_some();
        ensure!(
            self.mechanism == Mechanism::Gaussian
                || self.calibration.is_none() && self.delta.is_none_or(|delta| delta == 0.0),
            Usage("--delta and --calibration belong to --mechanism gaussian: leave them out")
        );
        ensure!(
            self.mechanism != Mechanism::Taps || !has_probe && self.sensor_variance.is_none(),
            Usage(
                "--mechanism taps holds for every probe and sensor: \
                 leave out --probe, --samples, --peak and --sensor-variance"
            )
        );
        Ok(())
    }

    fn tap_change(&self) -> Result<f64> {
        match (self.tap_change, self.tap_range) {
            (Some(change), _) => Ok(change),
            (_, Some(Interval { low, high })) if low < high => Ok(high - low),
            _ => {
                bail!("--tap-range must rise, or the sensitivity is not above 0: give LO below HI")
            }
        }
    }

    fn read_plant(&self, source: &Source, common: &mut CommonStep) -> Result<Taps> {
        let plant = source.read_plant(self.plant_column.as_ref(), "--plant-column", common)?;
        if self.mechanism == Mechanism::Taps {
            source.require_mono(plant.channels().len(), "--plant-column")?;
        }
        if let Some(Interval { low, high }) = self.tap_range
            && plant.channels().iter().flatten().any(|tap| !(low..=high).contains(tap))
        {
            warn("the plant has taps outside --tap-range, which are hidden less well: widen it");
        }
        Ok(plant)
    }
}
