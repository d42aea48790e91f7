//! `firveil design`

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Args;
use firveil::design::{Adversary, Budget, Design};
use firveil::limits;

use crate::args::{Outputs, Usage};
use crate::console::number::figure;
use crate::console::{self, Page, Progress};
use crate::scenario::{Scenario, ScenarioArguments, figures, plot, warnings};

/// More taps than this would push the figures off the screen.
const MOST_TAPS_SHOWN: usize = 32;

/// Design the noise that hurts identification most, within a budget
#[derive(Args)]
#[command(after_help = "Example:\n  \
    firveil design --probe speech.wav --plant secret.wav --noise-db -60 -o design.json")]
pub struct Arguments {
    /// The number of taps in the noise filter
    #[arg(long, value_name = "N", default_value_t = 32)]
    noise_length: usize,
    /// Write the design file, which `privacynoise location=` reads. It never holds the plant
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the spectra, and the error against the noise's power, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the design file instead of a summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budget: BudgetArguments,
    #[command(flatten)]
    scenario: ScenarioArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Budget (give one)")]
#[group(required = true, multiple = false)]
struct BudgetArguments {
    /// The added power at the output, as 10·log10: -60 is a variance of 1e-6
    #[arg(long, value_name = "DB")]
    noise_db: Option<f64>,
    /// The variance of the added noise and the sensor's together
    #[arg(long, value_name = "VARIANCE")]
    max_variance: Option<f64>,
    /// That variance as a multiple of the sensor's, which must be above 0
    #[arg(long, value_name = "RATIO")]
    max_ratio: Option<f64>,
    /// Choose the power that minimises 1/error + WEIGHT·power. It may be none
    #[arg(long)]
    weight: Option<f64>,
}

impl BudgetArguments {
    fn budget(&self) -> Result<Budget> {
        Ok(match *self {
            Self { noise_db: Some(level), .. } => Budget::NoiseDb(level),
            Self { max_variance: Some(variance), .. } => Budget::MaxVariance(variance),
            Self { max_ratio: Some(ratio), .. } => Budget::MaxRatio(ratio),
            Self { weight: Some(weight), .. } => Budget::Weight(weight),
            _ => bail!(Usage("there is no budget: add one, such as --noise-db")),
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let inputs = arguments.scenario.inputs();
    let outputs = Outputs::new(arguments.output.as_deref(), arguments.plot.as_deref(), inputs)?;
    let budget = arguments.budget.budget()?;
    ensure!(
        arguments.noise_length <= limits::NOISE_LENGTH,
        "--noise-length is {}, but the limit is {}: use a smaller one",
        arguments.noise_length,
        limits::NOISE_LENGTH
    );
    let mut scenario = arguments.scenario.load(None)?;
    scenario.problem.noise_length = arguments.noise_length;

    let progress = Progress::start("analysing the probe");
    let show = |stage: &str, share| progress.show(stage, share);
    let analysis = scenario.problem.analyse_with_progress(&*scenario.probes, &show)?;
    let design = analysis.design(budget)?;
    if let Some(path) = &outputs.file {
        design.write(path)?;
    }
    if let Some(path) = &outputs.plot {
        plot::figure(title(&design).into(), &scenario, (&analysis, &design), &show)?.write(path)?;
    }
    progress.clear();

    warnings::review(&scenario.problem, &design);
    if arguments.json {
        why_silent(&design, budget).inspect(|reason| console::warn(reason));
        return outputs.print(&design.to_json());
    }
    outputs.print(&summary(&scenario, &design, budget, &outputs).to_string())
}

fn title(design: &Design) -> &'static str {
    match design.adversary {
        _ if is_silent(design) => "No noise is added",
        Adversary::Informed => "The noise that is worst for an informed adversary (minimax)",
        _ => "The noise that is worst for an unaware adversary",
    }
}

fn is_silent(design: &Design) -> bool {
    design.taps.iter().all(|&tap| tap == 0.0)
}

/// The reason why a design adds no noise, if it adds none.
fn why_silent(design: &Design, budget: Budget) -> Option<&'static str> {
    is_silent(design).then_some(match budget {
        Budget::Weight(_) => {
            "No noise is best: at this weight any noise costs more than it gains, so the taps are \
             all zero and protect nothing. A smaller --weight buys some."
        }
        _ => {
            "The sensor's noise uses up the whole budget, so the taps are all zero and protect \
             nothing. Raise the budget."
        }
    })
}

fn summary(scenario: &Scenario, design: &Design, budget: Budget, outputs: &Outputs) -> Page {
    let mut page = Page::default();
    let silence = why_silent(design, budget);
    page.say(silence.map_or_else(|| format!("{}.", title(design)), String::from));
    figures::describe(&mut page, scenario, design);
    if silence.is_none() && outputs.file.is_none() && design.taps.len() <= MOST_TAPS_SHOWN {
        page.say("The taps:");
        page.quote(design.taps.iter().copied().map(figure).collect::<Vec<_>>().join(", "));
    }
    page.extend(outputs.written());
    if outputs.file.is_none() {
        page.say("Add -o design.json to write the file that privacynoise reads.");
    }
    page
}
