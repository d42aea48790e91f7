//! `--plot` for `design` and `evaluate`

use anyhow::Result;
use firveil::Taps;
use firveil::design::{Analysis, Average, Design, Placement, Probes, Progress, Threat, Verdict};
use firveil::dsp::PowerSpectrum;
use firveil::identify::Kernel;

use super::reach::{GOALS, Reach};
use super::verdict::describe_threat;
use super::{Scenario, added_power};
use crate::args::describe_kernel;
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::{counted, times};
use crate::spectra::Spectra;

/// The changes of the noise's level at which the errors are worked out, in dB.
const CHANGES: [f64; 11] = [-20.0, -16.0, -12.0, -8.0, -4.0, 0.0, 4.0, 8.0, 12.0, 16.0, 20.0];
/// Random probes whose spectra are averaged. More would change nothing that shows.
const MOST_DRAWS: usize = 200;

/// The verdict, the spectra, and each adversary's error as the noise is turned up and down. Input noise is
/// shown as it is added, since its spectrum at the output would show the plant's.
pub fn figure(
    title: String,
    reach: &Reach<'_>,
    (analysis, design): (&Analysis<'_>, &Design),
    progress: Progress<'_>,
) -> Result<Figure> {
    let scenario = reach.scenario;
    let mut charts: Vec<_> =
        reach.times.iter().filter_map(|times| over_time(scenario, &times.verdict)).collect();
    charts.push(spectra(scenario, design));
    if added_power(design) > 0.0 {
        charts.push(errors(scenario, design, &sweep(scenario, analysis, design, progress)?));
    }
    let mut caption = format!(
        "A plant of {}, and noise of {}. Probe: {}.",
        counted(scenario.problem.plant_length, "tap"),
        counted(design.taps.len(), "tap"),
        scenario.probe_description
    );
    caption
        .extend(describe_kernel(scenario.problem.kernel).map(|name| format!(" Kernel: {name}.")));
    Ok(Figure { title, caption, charts })
}

/// Each adversary's error as its record grows, unless there is no noise at all.
fn over_time(scenario: &Scenario, verdict: &Verdict) -> Option<Chart> {
    let threats = verdict
        .ranked()
        .into_iter()
        .filter(|&threat| verdict.error_after(threat, 1.0).is_some_and(f64::is_finite));
    let first = (scenario.problem.inputs * scenario.problem.plant_length) as f64;
    let slowest = threats
        .clone()
        .filter_map(|threat| verdict.samples_to_reach(threat, GOALS[1]))
        .max_by(f64::total_cmp)?;
    let ends = [first, 10.0 * slowest.max(10.0 * first)];
    let (step, label) = scenario
        .step
        .map_or((1.0, "Length of the record (samples)"), |step| (step, "Length of the record (s)"));
    let mut chart = Chart::new(
        "How long the plant holds",
        Axis::logarithmic(label).tight(),
        Axis::linear("Error relative to the plant (dB)"),
    );
    chart.add(Series::dashed(Colour::Grey, ends.map(|samples| (samples * step, GOALS[1]))));
    let mut threats: Vec<_> = threats.collect();
    threats.sort_by_key(|&threat| threat != Threat::ChosenProbe);
    for threat in threats {
        let colour = match threat {
            Threat::ChosenProbe => Colour::Red,
            Threat::Copy => Colour::Green,
            _ => Colour::Blue,
        };
        let point = |samples: f64| Some((samples * step, verdict.error_after(threat, samples)?));
        let falls = verdict.samples_to_reach(threat, GOALS[1])?;
        let label = format!(
            "One who {}: {} dB in {}",
            describe_threat(threat),
            GOALS[1],
            scenario.time(falls)
        );
        // Two adversaries are often as quick as each other, and dashes let the other show through.
        let points = ends.into_iter().filter_map(point);
        let line = if threat == Threat::Copy {
            Series::dashed(colour, points)
        } else {
            Series::line(colour, points)
        };
        chart.add(line.labelled(label));
    }
    Some(chart)
}

fn spectra(scenario: &Scenario, design: &Design) -> Chart {
    let mut spectra = Spectra::new(design.rate);
    if let Some((band, rate)) = design.band.zip(design.rate) {
        spectra.shade("Band that counts", band.map(|edge| edge / f64::from(rate)));
    }
    spectra.add(
        "Probe",
        Colour::Black,
        &probe_spectrum(&*scenario.probes, scenario.problem.inputs),
    );
    let noise = PowerSpectrum::of_filter(&design.taps);
    if design.placement == Placement::Input {
        spectra.add("This noise, at the input", Colour::Red, &noise);
    } else {
        spectra.add("This noise", Colour::Red, &noise);
        spectra.add_white("White noise, equal power", Colour::Green, added_power(design));
        spectra.add_white("Sensor noise", Colour::Grey, design.sensor_variance);
    }
    spectra.into_chart("Spectra")
}

fn probe_spectrum(probes: &dyn Probes, inputs: usize) -> PowerSpectrum {
    let count = if probes.is_random() { probes.count().min(MOST_DRAWS) } else { probes.count() };
    let channels = |frames: Vec<f64>| {
        (0..inputs).map(move |input| {
            frames.iter().skip(input).step_by(inputs).copied().collect::<Vec<_>>()
        })
    };
    PowerSpectrum::of_signals((0..count).map(|index| probes.samples(index)).flat_map(channels))
}

/// The figures for the design's taps at other levels.
fn sweep(
    scenario: &Scenario,
    analysis: &Analysis<'_>,
    design: &Design,
    progress: Progress<'_>,
) -> Result<Vec<Design>> {
    // Each point costs a solve. With nothing but this noise, the lines are straight and need two.
    let is_straight = design.sensor_variance == 0.0 && scenario.problem.kernel == Kernel::None;
    let stride = if is_straight { CHANGES.len() - 1 } else { 1 };
    let score = |(index, change): (usize, &f64)| {
        progress("drawing the plot", index as f64 / CHANGES.len() as f64);
        let gain = 10_f64.powf(change / 20.0);
        let taps: Vec<f64> = design.taps.iter().map(|tap| gain * tap).collect();
        Ok(analysis.evaluate(&Taps::new(taps)?)?)
    };
    CHANGES.iter().enumerate().step_by(stride).map(score).collect()
}

fn errors(scenario: &Scenario, design: &Design, sweep: &[Design]) -> Chart {
    let has_kernel = scenario.problem.kernel != Kernel::None;
    let quantity = match design.average {
        Average::Relative => "Error (relative to unit white noise)",
        _ if design.band.is_some() => "Error in the band (tap units squared)",
        _ => "Error over all taps (tap units squared)",
    };
    let mut chart = Chart::new(
        "The adversary's error: higher protects better",
        Axis::linear("Added noise power at the output (dB)").tight(),
        Axis::logarithmic(quantity),
    );
    let level = |design: &Design| 10.0 * added_power(design).log10();
    let curve = |error: fn(&Design) -> Option<f64>| {
        sweep.iter().filter_map(move |design| Some((level(design), error(design)?)))
    };
    let dot = |colour, error: Option<f64>, white: Option<f64>| {
        let ratio = error.zip(white).map(|(error, white)| times(error / white));
        let label = ratio.map(|ratio| format!("Here: {ratio} white")).unwrap_or_default();
        Series::dots(colour, error.map(|error| (level(design), error))).labelled(label)
    };
    let informed = if has_kernel { "Informed, no kernel" } else { "Informed adversary" };
    for series in [
        Series::line(Colour::Red, curve(|at| Some(at.trace_p))).labelled("Unaware adversary"),
        dot(Colour::Red, Some(design.trace_p), Some(design.trace_p_white)),
        Series::line(Colour::Blue, curve(|at| at.trace_p_informed)).labelled(informed),
        dot(Colour::Blue, design.trace_p_informed, design.trace_p_informed_white),
        Series::dashed(Colour::Green, curve(|at| Some(at.trace_p_white))).labelled("White noise"),
        Series::dashed(Colour::Grey, curve(|at| Some(at.trace_p_unprotected)))
            .labelled("Unprotected"),
    ] {
        chart.add(series);
    }
    chart
}
