//! `firveil design`

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use firveil::design::{Adversary, Budget, Design, Hold, Threat};
use firveil::limits;
use serde_json::Value;

use crate::args::{Outputs, Usage, add_logs, time};
use crate::console::number::{decibels, duration, figure};
use crate::console::{self, Page, Progress};
use crate::scenario::{
    Measure, Reach, Scenario, ScenarioArguments, TradeOff, figures, plot, verdict, warnings,
};

/// More taps than this would push the figures off the screen.
const MOST_TAPS_SHOWN: usize = 32;

/// Design the noise that hurts identification most, for a power or for a time
#[derive(Args)]
#[command(after_help = "Example:\n  \
    firveil design --probe speech.wav --plant secret.wav --noise-db -60 -o design.json")]
pub struct Arguments {
    /// The number of taps in the noise filter [default: 32, or against a model what suits the plant]
    #[arg(long, value_name = "N")]
    noise_length: Option<usize>,
    /// Write the design file, which `privacynoise location=` reads. It never holds the plant
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the verdict, the spectra, and the error against the noise's power, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the design file instead of a summary
    #[arg(long)]
    json: bool,
    /// Also design at other powers, as --plot does, and give the error at each
    #[arg(long)]
    curve: bool,
    #[command(flatten)]
    budget: BudgetArguments,
    /// The level that --hold keeps the adversary's error above, relative to the plant
    #[arg(long, value_name = "DB", default_value_t = -40.0, requires = "hold", help_heading = "Hold")]
    hold_db: f64,
    /// Whom --hold must stop [default: the strongest]. With any budget, `model` shapes the noise
    /// against a listener who fits a gain and time constants
    #[arg(long, alias = "hold-against", value_name = "ADVERSARY", help_heading = "Hold")]
    #[arg(value_parser = PossibleValuesParser::new(["chosen-probe", "copy", "every-tap", "model"]).map(threat))]
    against: Option<Threat>,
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
    /// The least noise that keeps the plant secret for so long, such as 90s, 10min or 30d
    #[arg(long, value_name = "TIME", value_parser = time::seconds)]
    hold: Option<f64>,
}

fn threat(name: String) -> Threat {
    match name.as_str() {
        "chosen-probe" => Threat::ChosenProbe,
        "copy" => Threat::Copy,
        "model" => Threat::Model,
        _ => Threat::EveryTap,
    }
}

/// What the user fixes: the noise's power, or the time that it must buy.
#[derive(Clone, Copy)]
enum Goal {
    Spend(Budget),
    SpendOnModel(Budget),
    Hold(Hold),
}

impl Arguments {
    fn goal(&self, scenario: &Scenario) -> Result<Goal> {
        let spend = if self.against.is_some() { Goal::SpendOnModel } else { Goal::Spend };
        Ok(spend(match self.budget {
            BudgetArguments { noise_db: Some(level), .. } => Budget::NoiseDb(level),
            BudgetArguments { max_variance: Some(variance), .. } => Budget::MaxVariance(variance),
            BudgetArguments { max_ratio: Some(ratio), .. } => Budget::MaxRatio(ratio),
            BudgetArguments { weight: Some(weight), .. } => Budget::Weight(weight),
            BudgetArguments { hold: Some(seconds), .. } => {
                ensure!(
                    scenario.measure != Measure::UnitEnergy,
                    Usage(
                        "--hold keeps the error above a share of the plant's energy: add --plant"
                    )
                );
                let step = scenario.step.context(
                    "--hold needs the sample rate, and no file gives it: add --rate or --step",
                )?;
                let mut hold = Hold::against_all(seconds / step);
                (hold.decibels, hold.threat, hold.input_limit) =
                    (self.hold_db, self.against, scenario.input_limit);
                return Ok(Goal::Hold(hold));
            }
            _ => bail!(Usage("there is no budget: add one, such as --noise-db")),
        }))
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let inputs = arguments.scenario.inputs();
    let outputs = Outputs::new(arguments.output.as_deref(), arguments.plot.as_deref(), inputs)?;
    let against_model = arguments.against == Some(Threat::Model);
    ensure!(
        arguments.against.is_none() || against_model || arguments.budget.hold.is_some(),
        Usage("only --against model goes with any budget: add --hold")
    );
    if let Some(length) = arguments.noise_length.filter(|&length| length > limits::NOISE_LENGTH) {
        bail!(
            "--noise-length is {length}, but the limit is {}: use a smaller one",
            limits::NOISE_LENGTH
        );
    }
    let mut scenario = arguments.scenario.load(None)?;
    ensure!(
        !against_model || scenario.measure != Measure::UnitEnergy,
        Usage("--against model needs the plant's own model: add --plant")
    );
    scenario.problem.noise_length = match arguments.noise_length {
        None if against_model => scenario.problem.noise_length_against_model(&*scenario.probes)?,
        given => given.unwrap_or(scenario.problem.noise_length),
    };
    let goal = arguments.goal(&scenario)?;

    let progress = Progress::start("analysing the probe");
    let show = |stage: &str, share| progress.show(stage, share);
    let analysis = scenario.problem.analyse_with_progress(&*scenario.probes, &show)?;
    let mut design = match goal {
        Goal::Spend(budget) => analysis.design(budget)?,
        Goal::SpendOnModel(budget) => analysis.design_against_model(budget)?,
        Goal::Hold(hold) => analysis.design_to_hold(&hold)?,
    };
    design.input_limit = design.input_limit.or(scenario.given_limit);
    if let Some(path) = &outputs.file {
        design.write(path)?;
    }
    // As JSON, a design for a power is the design file alone.
    let is_judged = !arguments.json || outputs.plot.is_some() || !matches!(goal, Goal::Spend(_));
    let reach = is_judged.then(|| Reach::new(&scenario, &analysis, &design)).transpose()?;
    let wants_curve = arguments.curve || outputs.plot.is_some();
    let trade_off = wants_curve
        .then(|| TradeOff::new(&scenario, &analysis, &design, against_model))
        .transpose()?;
    if let (Some(path), Some(reach), Some(trade_off)) = (&outputs.plot, &reach, &trade_off) {
        plot::figure(title(&scenario, &design, goal), reach, &design, trade_off).write(path)?;
    }
    progress.clear();

    let mut alarms =
        Vec::from_iter(reach.as_ref().and_then(|reach| verdict::drowning(reach, &design)));
    if let (Goal::Hold(hold), Some(reach)) = (goal, &reach) {
        alarms.extend(verdict::broken_hold(reach, &hold));
    }
    if arguments.json && !matches!(goal, Goal::Spend(_)) {
        alarms.iter().for_each(console::warn);
    }
    warnings::review(&scenario, &design, against_model);
    if let Some(share) = design.shortfall() {
        console::warn(format_args!(
            "the search did not close on its upper bound: other taps might give up to {:.2}% more error",
            100.0 * share
        ));
    }
    match reach {
        Some(reach) if !arguments.json => {
            let trade_off = trade_off.as_ref().filter(|_| arguments.curve);
            outputs
                .print(&summary(&reach, &design, goal, (alarms, trade_off), &outputs).to_string())
        }
        reach => {
            why_silent(&design, goal).inspect(|reason| console::warn(reason));
            let mut object: Value = serde_json::from_str(&design.to_json())?;
            add_logs(&mut object, &scenario.logs);
            if let (Goal::Hold(_) | Goal::SpendOnModel(_), Some(reach)) = (goal, reach) {
                reach.add_to(&mut object, &design);
            }
            trade_off.inspect(|curve| curve.add_to(&mut object));
            outputs.print(&object.to_string())
        }
    }
}

fn title(scenario: &Scenario, design: &Design, goal: Goal) -> String {
    match (goal, design.adversary) {
        _ if is_silent(design) => "No noise is added".into(),
        (Goal::Hold(hold), _) => {
            let whom = hold.threat.map_or("every adversary".into(), |threat| {
                format!("one who {}", verdict::describe_threat(threat))
            });
            let time = duration(hold.samples * scenario.step.unwrap_or(1.0));
            format!(
                "The least noise that holds above {} for {time}, against {whom}",
                decibels(hold.decibels)
            )
        }
        (Goal::SpendOnModel(_), _) => {
            "The noise that is worst for a listener who fits a model".into()
        }
        (_, Adversary::Informed) => {
            "The noise that is worst for an informed adversary (minimax)".into()
        }
        _ => "The noise that is worst for an unaware adversary".into(),
    }
}

fn is_silent(design: &Design) -> bool {
    design.taps.iter().all(|&tap| tap == 0.0)
}

/// The reason why a design adds no noise, if it adds none.
fn why_silent(design: &Design, goal: Goal) -> Option<&'static str> {
    is_silent(design).then_some(match goal {
        Goal::Hold(_) => "The sensor's own noise holds for that long, so the taps are all zero.",
        Goal::Spend(Budget::Weight(_)) | Goal::SpendOnModel(Budget::Weight(_)) => {
            "No noise is best: at this weight any noise costs more than it gains, so the taps are \
             all zero and protect nothing. A smaller --weight buys some."
        }
        _ => {
            "The sensor's noise uses up the whole budget, so the taps are all zero and protect \
             nothing. Raise the budget."
        }
    })
}

fn summary(
    reach: &Reach<'_>,
    design: &Design,
    goal: Goal,
    (alarms, trade_off): (Vec<String>, Option<&TradeOff>),
    outputs: &Outputs,
) -> Page {
    let (scenario, mut page) = (reach.scenario, Page::default());
    page.extend(alarms);
    verdict::describe(&mut page, reach, design);
    let silence = why_silent(design, goal);
    page.say(silence.map_or_else(|| format!("{}.", title(scenario, design, goal)), String::from));
    figures::describe(&mut page, scenario, design);
    trade_off.inspect(|curve| curve.describe(&mut page, scenario));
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
