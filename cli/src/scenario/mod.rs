//! What `design` and `evaluate` share: the flags that set the scene, and how figures are shown.

pub mod figures;
pub mod plot;
mod probes;
mod reach;
mod trade_off;
pub mod verdict;
pub mod warnings;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use firveil::design::{Adversary, Placement, Probes, Problem};
use firveil::identify::Kernel;
use firveil::io::{Column, NoiseFile};
use firveil::{CommonStep, LogReport, Step, Taps, limits};

use self::probes::ProbeArguments;
pub use self::reach::Reach;
pub use self::trade_off::TradeOff;
use crate::args::{Interval, KernelArguments, Source, Usage};
use crate::console::number::{count, counted, duration, significant};
use crate::console::warn;

#[derive(Args)]
pub struct ScenarioArguments {
    #[command(flatten)]
    probes: ProbeArguments,
    #[command(flatten)]
    plant: PlantArguments,
    #[command(flatten)]
    kernel: KernelArguments,
    /// `unaware` takes the noise to be white, as in the paper. `informed` measures the noise and
    /// whitens it; the design is then the minimax one, with its upper bound [default: unaware]
    #[arg(long, value_parser = PossibleValuesParser::new(["unaware", "informed"]).map(adversary))]
    #[arg(help_heading = "Adversary")]
    adversary: Option<Adversary>,
    /// Count only the error between two frequencies, in Hz
    #[arg(long, value_name = "LO:HI", help_heading = "Adversary")]
    band: Option<Interval<f64>>,
    /// The device clamps its input to plus and minus this, which bounds a chosen probe. A design
    /// file keeps it [default: 1]
    #[arg(long, value_name = "A", help_heading = "Adversary")]
    input_limit: Option<f64>,
}

#[derive(Args)]
#[command(next_help_heading = "Plant")]
struct PlantArguments {
    /// The secret: taps, or a transfer function as in "tf([1 -0.2], [1 -0.9 0.17], 1)". Output noise with no kernel needs only their number
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    plant: Option<Source>,
    /// The plant's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN", requires = "plant")]
    plant_column: Option<Column>,
    /// The number of taps that the adversary estimates [default: all of the plant's]
    #[arg(long, value_name = "N")]
    plant_length: Option<usize>,
    /// The variance of the white noise that the output has anyway [default: 0]
    #[arg(long, value_name = "VARIANCE")]
    sensor_variance: Option<f64>,
    /// Where the noise is added [default: output]
    #[arg(long, value_name = "PLACE")]
    #[arg(value_parser = PossibleValuesParser::new(["output", "input"]).map(placement))]
    at: Option<Placement>,
    /// The plant is inside a loop with this controller: a gain, taps or a transfer function. The
    /// probe is then the set point, the noise goes on the reading before the controller, and the
    /// budget holds at the loop's output
    #[arg(long, value_name = "C", requires = "plant", value_hint = ValueHint::FilePath)]
    controller: Option<Source>,
}

/// Whose energy the adversary's error is relative to.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Plant,
    /// The first to fall, of several that get the same noise.
    LoudestOutput,
    /// The loop that a controller closes around it.
    ClosedLoop,
    /// The plant is not given. Only output noise with no kernel can do without it.
    UnitEnergy,
}

impl Measure {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Plant => "the plant",
            Self::ClosedLoop => "the closed loop",
            Self::LoudestOutput => "the plant's loudest channel",
            Self::UnitEnergy => "a plant of unit energy (assumed: add --plant for your own)",
        }
    }
}

/// A problem, and the probes to analyse it on.
pub struct Scenario {
    /// Its plant is the one that times are measured against.
    pub problem: Problem,
    pub measure: Measure,
    pub probes: Box<dyn Probes>,
    pub input_limit: f64,
    /// The same, if a flag or a design gave it.
    pub given_limit: Option<f64>,
    /// The seconds between samples.
    pub step: Option<f64>,
    /// How the probes were read.
    pub logs: Vec<LogReport>,
    probe_description: String,
}

impl ScenarioArguments {
    pub fn inputs(&self) -> impl Iterator<Item = &Source> {
        self.probes.probe.iter().chain(&self.plant.plant).chain(&self.plant.controller)
    }

    /// Reads the files. What the flags leave open is taken from `noise`, if it says.
    pub fn load(&self, noise: Option<(&Source, &NoiseFile)>) -> Result<Scenario> {
        let mut problem = self.problem(noise.map(|(_, file)| file))?;
        let (mut common, mut logs) = (self.probes.logs.step.common()?, Vec::new());
        if let Some((source, file)) = noise.filter(|_| common.step().is_none()) {
            common.agree(file.taps.step(), source)?;
        }
        let (probes, inputs, probe_description) = self.probes.load(&mut common, &mut logs)?;
        problem.inputs = inputs;
        let shortest = self.probes.shortest(&*probes, inputs);
        let measure = self.plant.load(&mut problem, &mut common, shortest)?;
        if noise.is_some_and(|(_, file)| file.is_in_loop) && self.plant.controller.is_none() {
            warn(
                "this noise was designed for a loop, and is scored here with none: add --controller",
            );
        }
        let given_limit = self.input_limit.or(noise.and_then(|(_, file)| file.input_limit));
        let input_limit = given_limit.unwrap_or(1.0);
        ensure!(
            input_limit.is_normal() && input_limit > 0.0,
            "--input-limit is {input_limit}: give a finite number above 0"
        );
        noise.and_then(|(_, file)| file.limit_warning(input_limit)).inspect(|text| warn(text));
        (problem.rate, problem.step) = (common.rate(), common.step());
        ensure!(
            problem.band.is_none() || problem.rate.is_some(),
            "a band in Hz needs the sample rate, and no file gives it: add --rate"
        );
        Ok(Scenario {
            problem,
            measure,
            probes,
            input_limit,
            given_limit,
            step: common.step().map(Step::seconds),
            logs,
            probe_description,
        })
    }

    /// All of the problem that is known before the probe and the plant are read.
    fn problem(&self, noise: Option<&NoiseFile>) -> Result<Problem> {
        let plant = &self.plant;
        let length = plant.plant_length.or(noise.and_then(|file| file.plant_length));
        ensure!(
            length.is_some() || plant.plant.is_some(),
            Usage("the plant's length is not known: add --plant or --plant-length")
        );
        let mut problem = Problem::new(length.unwrap_or(0));
        if let Some(file) = noise {
            problem.noise_length = file.taps.length();
            problem.sensor_variance = file.sensor_variance.unwrap_or(0.0);
            (problem.placement, problem.band) = (file.placement, file.band);
            problem.average = file.average;
        }
        problem.sensor_variance = plant.sensor_variance.unwrap_or(problem.sensor_variance);
        problem.placement = plant.at.unwrap_or(problem.placement);
        problem.band = self.band.map(|band| [band.low, band.high]).or(problem.band);
        problem.average = self.probes.average.unwrap_or(problem.average);
        problem.adversary = self.adversary.unwrap_or_default();
        problem.kernel = self.kernel.kernel()?;
        Ok(problem)
    }
}

impl PlantArguments {
    fn load(
        &self,
        problem: &mut Problem,
        common: &mut CommonStep,
        samples: usize,
    ) -> Result<Measure> {
        let (is_input, has_kernel) =
            (problem.placement == Placement::Input, problem.kernel != Kernel::None);
        let Some(source) = &self.plant else {
            ensure!(!is_input, Usage("input noise passes through the plant: add --plant"));
            ensure!(!has_kernel, Usage("a kernel's bias depends on the plant: add --plant"));
            let click = vec![(problem.inputs as f64).sqrt().recip()];
            problem.plant = Some(Taps::from_channels(vec![click; problem.inputs])?);
            problem.plant_is_assumed = true;
            return Ok(Measure::UnitEnergy);
        };
        let controller = self.controller.as_ref().map(|source| {
            let filter =
                source.read_filter(None, "a file of one column").context("--controller")?;
            common.agree(filter.step(), "--controller")?;
            anyhow::Ok(filter)
        });
        let controller = controller.transpose()?;
        let filter = source.read_filter(self.plant_column.as_ref(), "--plant-column")?;
        common.agree(filter.step(), source)?;
        let plant = source.sample(&filter, common.step())?;
        let outputs = plant
            .outputs(problem.inputs)
            .with_context(|| format!("{source} does not fit the probe"))?;
        if is_input || has_kernel {
            ensure!(
                problem.inputs == 1 || outputs == 1,
                "input noise and kernels are for a plant with one output, and {source} has {outputs}: add the noise at the output, with no kernel"
            );
            source.require_mono(outputs, "--plant-column")?;
        }
        let (given, has_model) = (problem.plant_length, !plant.models().is_empty());
        (problem.plant, problem.plant_length) =
            (Some(plant.loudest_output(problem.inputs)?), plant.length());
        if let Some(controller) = &controller {
            ensure!(
                !is_input,
                Usage("inside a loop the noise goes on the reading: leave out --at input")
            );
            source.require_mono(plant.channels().len(), "--plant-column")?;
            ensure!(
                common.step().is_some() || !controller.needs_step(),
                "--controller is continuous, and nothing gives the step to hold it over: add --step or --rate"
            );
            problem.step = common.step();
            problem.close_loop(&controller.to_function()?)?;
        }
        let mut length = problem.plant_length;
        // A response that was cut at -120 dB often outlasts the log that it came from.
        if has_model || controller.is_some() || filter.function().is_some() {
            length = length.min((samples / (2 * problem.inputs)).max(1));
        }
        problem.plant_length =
            if given > 0 || self.plant_length.is_some() { given } else { length };
        ensure!(
            given > 0 || length <= limits::PLANT_LENGTH,
            "{source} has {length} taps, and the limit is {}: count only the first, with --plant-length",
            limits::PLANT_LENGTH
        );
        if self.plant_length.is_none() && problem.plant_length != length {
            warn(format_args!(
                "the design is for a plant of {}, and {source} has {}. The figures are for the \
                 design's length: add --plant-length to choose",
                counted(problem.plant_length, "tap"),
                count(length)
            ));
        }
        Ok(match outputs {
            _ if controller.is_some() => Measure::ClosedLoop,
            1 => Measure::Plant,
            _ => Measure::LoudestOutput,
        })
    }
}

impl Scenario {
    /// A number of samples as a time, if the rate is known.
    pub fn time(&self, samples: f64) -> String {
        match self.step {
            Some(step) => duration(samples * step),
            None if samples < 1e8 => counted(samples as usize, "sample"),
            None => format!("{} samples", significant(samples, 3)),
        }
    }
}

fn adversary(name: String) -> Adversary {
    if name == "informed" { Adversary::Informed } else { Adversary::Unaware }
}

fn placement(name: String) -> Placement {
    if name == "input" { Placement::Input } else { Placement::Output }
}
