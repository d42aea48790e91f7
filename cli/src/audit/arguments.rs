//! The flags of `audit`, and the audit and the device that they describe.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args};
use firveil::audit::Audit;
use firveil::io::{Column, NoiseFile};
use firveil::{LogReport, Step, Taps};

use crate::args::{Interval, LogArguments, Source, time};
use crate::console::number::{counted, duration};
use crate::console::warn;
use crate::device::{Chain, Device};
use crate::pipeline::RATE;
use crate::scratch::Scratch;

/// Attack a device through GStreamer, as a black box, and name what it does wrong
#[derive(Args)]
#[command(group(ArgGroup::new("target").required(true).multiple(true)))]
#[command(after_help = "Examples:\n  \
    firveil audit --plant secret.wav --design design.json\n  \
    firveil audit --plant secret.wav --device \"firplant location=decoy.wav\" --fail-below -35")]
pub struct Arguments {
    /// The secret, which is used only to score the attacks
    #[arg(long, value_name = "SIGNAL")]
    plant: Source,
    /// Take only this column or channel of the plant, by name or counting from 1
    #[arg(long, value_name = "COLUMN")]
    plant_column: Option<Column>,
    /// Attack privacyplant with the plant and this design. With --device, only predict from it
    #[arg(long, value_name = "FILE", group = "target")]
    design: Option<Source>,
    /// Attack this chain of elements, written as for gst-launch-1.0 but with no source or sink
    #[arg(long, value_name = "DESCRIPTION", group = "target")]
    device: Option<String>,
    /// The plant's channels are a matrix of filters. It has as many inputs as --probe has
    /// channels, or else as many inputs as outputs
    #[arg(long)]
    matrix: bool,
    /// The plant's channels are a matrix of filters for so many inputs
    #[arg(long, value_name = "K")]
    inputs: Option<NonZeroU32>,
    /// Also attack with this signal, played in a loop
    #[arg(long, value_name = "SIGNAL")]
    probe: Option<Source>,
    /// The probe's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN", requires = "probe")]
    probe_column: Option<Column>,
    /// How long each attack lasts, in the signal's own time: seconds, or a time such as 2h
    /// [default: 10, or 10,000 steps where they give no whole rate]
    #[arg(long, value_parser = seconds)]
    seconds: Option<Duration>,
    /// The largest input that the device is said to take [default: the design's limit, or 1]
    #[arg(long, value_name = "A")]
    input_limit: Option<f64>,
    /// Count only the error between two frequencies, in Hz [default: the design's band, or all]
    #[arg(long, value_name = "LO:HI")]
    band: Option<Interval<f64>>,
    #[command(flatten)]
    logs: LogArguments,
    /// Exit with 1 if any attack's error gets below this level
    #[arg(long, value_name = "DB", value_parser = level)]
    pub fail_below: Option<f64>,
    /// Give up on a device that puts out nothing for so long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    /// Draw each attack's error over time, as SVG
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    pub json: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().or_else(|_| time::seconds(text)).ok();
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("give seconds above 0, or a time such as 10min")
}

fn level(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|level: &f64| level.is_finite()).ok_or("give a level such as -40")
}

pub struct Setup {
    pub audit: Audit,
    pub device: Device,
    pub design: Option<NoiseFile>,
    pub plant_name: String,
    /// The time that one frame of the device stands for.
    pub step: Step,
    pub logs: Vec<LogReport>,
    /// Where the plant is kept for `privacyplant`, if it did not come as a whole file.
    _copy: Option<Scratch>,
}

impl Arguments {
    pub fn inputs(&self) -> impl Iterator<Item = &Source> {
        [&self.plant].into_iter().chain(&self.design).chain(&self.probe)
    }

    pub fn load(&self) -> Result<Setup> {
        let mut common = self.logs.step.common()?;
        let plant = self.plant.read_filter(self.plant_column.as_ref(), "--plant-column")?;
        common.agree(plant.step(), &self.plant)?;
        let mut design = None;
        if let Some(source) = &self.design {
            common
                .agree(design.insert(source.read_noise(None, "--design")?).taps.step(), source)?;
        }
        let (mut probe, mut logs) = (None, Vec::new());
        if let Some(source) = &self.probe {
            let side = (source, self.probe_column.as_slice(), "--probe-column");
            let dataset = self.logs.read_probe(side, &mut common)?;
            logs = dataset.reports().to_vec();
            let (inputs, frames) = (dataset.inputs().len(), dataset.into_probe());
            if !self.matrix && self.inputs.is_none() {
                source.require_mono(inputs, "--probe-column")?;
            }
            let channel = |input| frames.iter().skip(input).step_by(inputs).copied().collect();
            probe = Some((0..inputs).map(channel).collect::<Vec<_>>());
        }
        ensure!(
            design.as_ref().is_none_or(|design| !design.is_in_loop),
            "this design is for a plant inside a loop, and an audit runs none: check it with \
             `firveil evaluate --controller`, or audit your own loop as --device with no --design"
        );
        let is_sampled = plant.function().is_some();
        let plant = self.plant.sample(&plant, common.step())?;
        let step = common.step().or(Step::from_rate(RATE)).context("the rate is 0")?;
        // A stream's rate is a whole number, so each of its frames stands for one step.
        let rate = step.rate().unwrap_or(1);
        let usual = if step.rate().is_some() { 10.0 } else { 1e4 * step.seconds() };
        let samples =
            (self.seconds.map_or(usual, |it| it.as_secs_f64()) / step.seconds()).round() as usize;
        let mut audit = Audit::new(plant, rate, samples);
        audit.inputs = self.matrix_inputs(&audit.plant, probe.as_deref())?;
        audit.latency = audit.latency.max(rate as usize);
        let limit = self.input_limit.or(design.as_ref().and_then(|design| design.input_limit));
        (audit.input_limit, audit.probe) = (limit.unwrap_or(audit.input_limit), probe);
        design.iter().filter_map(|design| design.limit_warning(audit.input_limit)).for_each(warn);
        let band = self.band.map(|band| [band.low, band.high]);
        audit.band = band.or(design.as_ref().and_then(|design| design.band));
        ensure!(
            audit.band.is_none() || step.rate().is_some(),
            "a band in Hz needs a whole sample rate, and there is {}: leave out --band",
            step.describe()
        );
        ensure!(
            samples >= audit.fewest_samples(),
            "an attack on {} needs {} at {}: raise --seconds",
            counted(audit.plant.length(), "tap"),
            duration(audit.fewest_samples() as f64 * step.seconds()),
            step.describe()
        );

        let (inputs, outputs) = audit.channels()?;
        let (chain, _copy) = self.chain(&audit, is_sampled)?;
        let device = Device { chain, rate, inputs, outputs, patience: self.timeout };
        Ok(Setup { audit, device, design, plant_name: self.plant.short_name(), step, logs, _copy })
    }

    /// K, or 0 if the channels stand side by side.
    fn matrix_inputs(&self, plant: &Taps, probe: Option<&[Vec<f64>]>) -> Result<usize> {
        let channels = plant.channels().len();
        Ok(match (self.inputs, self.matrix, probe) {
            (Some(inputs), ..) => inputs.get() as usize,
            (None, false, _) => 0,
            (None, true, Some(probe)) => probe.len(),
            (None, true, None) => {
                let side = channels.isqrt();
                ensure!(side * side == channels, "{channels} filters make no square: add --inputs");
                side
            }
        })
    }

    /// A plant that `is_sampled` from a transfer function goes to the device as its taps.
    fn chain(&self, audit: &Audit, is_sampled: bool) -> Result<(Chain, Option<Scratch>)> {
        if let Some(words) = &self.device {
            return Ok((Chain::Described(words.clone()), None));
        }
        let design = self.design.as_ref().and_then(Source::real_file);
        let design =
            design.context("the device reads --design again at each start: give a file")?;
        let (plant, copy) = match self.plant.real_file() {
            Some(path) if self.plant_column.is_none() && !is_sampled => (path, None),
            _ => {
                let copy = Scratch::plant(&audit.plant)?;
                (copy.path().into(), Some(copy))
            }
        };
        let (input_limit, inputs) = (audit.input_limit, audit.inputs as u32);
        Ok((Chain::Designed { plant, design, input_limit, inputs, seed: None }, copy))
    }
}
