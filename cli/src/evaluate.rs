//! `firveil evaluate`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args, ValueHint};
use firveil::design::{Adversary, Budget};
use firveil::dsp::Distribution;
use firveil::io::Column;
use firveil::limits;
use serde_json::Value;

use crate::args::{Outputs, Source, Usage, add_logs};
use crate::console::{self, Page, Progress};
use crate::scenario::{Reach, ScenarioArguments, TradeOff, figures, plot, verdict, warnings};

/// Score given noise, and tell how long the plant holds against each adversary
///
/// What a design file records (placement, sensor variance, input limit, plant length, band, rate
/// and average) holds unless a flag overrides it. It records no kernel. With `--adversary informed`, the upper
/// bound for any taps of this length and power is worked out too.
#[derive(Args)]
#[command(after_help = "Example:\n  \
    firveil evaluate --design design.json --probe speech.wav --plant secret.wav")]
#[command(group(ArgGroup::new("noise").required(true).args(["design", "taps"])))]
pub struct Arguments {
    /// A design file, from `design` or `dp`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    design: Option<Source>,
    /// The noise filter's taps: a file, - or a list
    #[arg(long, value_name = "SIGNAL", value_hint = ValueHint::FilePath)]
    taps: Option<Source>,
    /// The taps' column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN", conflicts_with = "design")]
    taps_column: Option<Column>,
    /// Draw the verdict, the spectra, and the error against the noise's power, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    json: bool,
    /// Also give the error of the best noise at other powers, as --plot does
    #[arg(long)]
    curve: bool,
    #[command(flatten)]
    scenario: ScenarioArguments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let source = arguments.design.as_ref().or(arguments.taps.as_ref());
    let source = source.context(Usage("there is no noise to score: add --design or --taps"))?;
    let inputs = arguments.scenario.inputs().chain([source]);
    let outputs = Outputs::new(None, arguments.plot.as_deref(), inputs)?;
    let noise = source.read_noise(arguments.taps_column.as_ref(), "--taps-column")?;
    let scenario = arguments.scenario.load(Some((source, &noise)))?;
    ensure!(
        scenario.problem.adversary != Adversary::Informed
            || noise.taps.length() <= limits::NOISE_LENGTH,
        "the upper bound is for up to {} taps, and {source} has {}: leave out --adversary informed",
        limits::NOISE_LENGTH,
        noise.taps.length()
    );

    let progress = Progress::start("analysing the probe");
    let show = |stage: &str, share| progress.show(stage, share);
    let problem = &scenario.problem;
    let analysis = problem.analyse_with_progress(&*scenario.probes, &show)?;
    let mut design = analysis.evaluate(&noise.taps)?;
    design.distribution = noise.distribution.unwrap_or_default();
    design.input_limit = scenario.given_limit;
    if problem.adversary == Adversary::Informed {
        let best = analysis.design(Budget::MaxVariance(design.output_variance))?;
        design.upper_bound = best.upper_bound;
        design.informed_exact = design.informed_exact.min(best.informed_exact);
    }
    let reach = Reach::new(&scenario, &analysis, &design)?;
    let wants_curve = arguments.curve || outputs.plot.is_some();
    let trade_off =
        wants_curve.then(|| TradeOff::new(&scenario, &analysis, &design, false)).transpose()?;
    if let Some((path, trade_off)) = outputs.plot.as_ref().zip(trade_off.as_ref()) {
        let title = format!("The noise in {}", source.short_name());
        plot::figure(title, &reach, &design, trade_off).write(path)?;
    }
    progress.clear();

    warnings::review(&scenario, &design, false);
    if design.distribution != Distribution::Gaussian && noise.private.is_none() {
        console::warn(
            "this noise is not Gaussian, so an adversary can do far better than the informed \
             figures say. Use Gaussian noise",
        );
    }
    if arguments.json {
        let mut object: Value = serde_json::from_str(&design.to_json())?;
        if let (Some(fields), Some(_)) = (object.as_object_mut(), &noise.private) {
            // As a design file, it would add this noise with no guarantee.
            fields.retain(|name, _| !["format", "version"].contains(&name.as_str()));
        }
        reach.add_to(&mut object, &design);
        trade_off.inspect(|curve| curve.add_to(&mut object));
        add_logs(&mut object, &scenario.logs);
        return outputs.print(&object.to_string());
    }
    let mut page = Page::default();
    verdict::drowning(&reach, &design).inspect(|text| page.say(text));
    verdict::describe(&mut page, &reach, &design);
    page.say(format!("The noise in {source}."));
    figures::describe(&mut page, &scenario, &design);
    reach.describe(&mut page);
    trade_off.filter(|_| arguments.curve).inspect(|curve| curve.describe(&mut page, &scenario));
    page.extend(outputs.written());
    outputs.print(&page.to_string())
}
