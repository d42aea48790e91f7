//! The flags that say what the adversary feeds the plant.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueHint};
use firveil::design::{Average, Probes, RandomProbes, Spectrum};
use firveil::{CommonStep, LogReport};

use crate::args::{Interval, LogArguments, Source, columns};
use crate::console::number::{count, counted, span};

#[derive(Args)]
#[command(next_help_heading = "Probe")]
#[command(group(ArgGroup::new("probes").required(true).args(["probe", "random_probe"])))]
pub struct ProbeArguments {
    /// What the adversary feeds the plant: a file, - or a list. Repeat it for the mean over several
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    pub probe: Vec<Source>,
    /// The probe's column or channel, by name or counting from 1. With --matrix, one for each input
    #[arg(long, value_name = "COLUMN", conflicts_with = "random_probe")]
    probe_column: Vec<String>,
    /// The plant has several inputs: one for each channel or chosen column of the probe
    #[arg(long)]
    pub matrix: bool,
    /// With --matrix, the number of inputs that random probes drive [default: 2]
    #[arg(long, value_name = "K", conflicts_with = "probe", requires = "matrix")]
    inputs: Option<NonZeroUsize>,
    /// Draw Gaussian probes instead: white, pink or ar1:POLE
    #[arg(long, value_name = "SPECTRUM", value_parser = spectrum, requires = "samples")]
    random_probe: Option<Spectrum>,
    /// The length of a random probe, or the range of its lengths
    #[arg(long, value_name = "N|LO:HI", value_parser = Interval::<usize>::or_single)]
    #[arg(conflicts_with = "probe")]
    samples: Option<Interval<usize>>,
    /// The number of random probes
    #[arg(long, value_name = "N", default_value_t = 1000, conflicts_with = "probe")]
    draws: usize,
    /// Chooses the random probes. It has no bearing on the noise's secrecy
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with = "probe")]
    seed: u64,
    /// How probes are combined: `relative` first divides each one's error by its error under unit
    /// white noise, so that none dominates [default: plain]
    #[arg(long, value_parser = PossibleValuesParser::new(["plain", "relative"]).map(average))]
    pub average: Option<Average>,
    #[command(flatten)]
    pub logs: LogArguments,
}

impl ProbeArguments {
    /// The samples in the shortest of the probes that were loaded.
    pub fn shortest(&self, probes: &dyn Probes, inputs: usize) -> usize {
        let length = |index| {
            let mut values = 0;
            probes.stream(index, &mut |piece| values += piece.len());
            values / inputs
        };
        self.samples.map_or_else(|| (0..probes.count()).map(length).min().unwrap_or(0), |it| it.low)
    }

    /// The probes, the inputs that each drives, and some words about them. It adds to the `logs`.
    pub fn load(
        &self,
        common: &mut CommonStep,
        logs: &mut Vec<LogReport>,
    ) -> Result<(Box<dyn Probes>, usize, String)> {
        if let Some((spectrum, Interval { low, high })) = self.random_probe.zip(self.samples) {
            let inputs = if self.matrix { self.inputs.map_or(2, NonZeroUsize::get) } else { 1 };
            let probes =
                RandomProbes::for_inputs(inputs, spectrum, low..=high, self.draws, self.seed)?;
            let colour = match spectrum {
                Spectrum::Pink => "pink noise".into(),
                Spectrum::Ar1(pole) => format!("AR(1) noise with pole {pole}"),
                _ => "white noise".into(),
            };
            let from = if low == high { String::new() } else { format!("{} to ", count(low)) };
            let (draws, samples) = (counted(self.draws, "draw"), counted(high, "sample"));
            return Ok((Box::new(probes), inputs, format!("{draws} of {colour}, {from}{samples}")));
        }
        let (columns, mut probes, mut inputs) =
            (columns(&self.probe_column, self.matrix)?, Vec::new(), None);
        for source in &self.probe {
            let dataset = self.logs.read_probe((source, &columns, "--probe-column"), common)?;
            let has = dataset.inputs().len();
            if !self.matrix {
                source.require_mono(has, "--probe-column, or add --matrix")?;
            }
            let first = *inputs.get_or_insert(has);
            ensure!(
                has == first,
                "{source} has {has} channels, and the first probe {first}: give each one for every input"
            );
            logs.extend_from_slice(dataset.reports());
            probes.push(dataset.into_probe());
        }
        let inputs = inputs.unwrap_or(1);
        let samples = span(probes.iter().map(Vec::len).sum::<usize>() / inputs, common.step());
        let description = match probes.len() {
            1 => samples,
            several => format!("{several} probes, together {samples}"),
        };
        Ok((Box::new(probes), inputs, description))
    }
}

fn spectrum(text: &str) -> Result<Spectrum, &'static str> {
    match text {
        "white" => Ok(Spectrum::White),
        "pink" => Ok(Spectrum::Pink),
        _ => text
            .strip_prefix("ar1:")
            .and_then(|pole| pole.parse().ok())
            .map(Spectrum::Ar1)
            .ok_or("give white, pink or ar1:POLE, such as ar1:0.95"),
    }
}

fn average(name: String) -> Average {
    if name == "relative" { Average::Relative } else { Average::Plain }
}
