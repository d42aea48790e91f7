//! `--plot` for `design` and `evaluate`
//!
//! A colour means one thing on the whole page: each adversary has its own, and so have the probe, this
//! noise and white noise.

use firveil::design::{Average, Design, Placement, Probes, Threat, Verdict};
use firveil::dsp::PowerSpectrum;
use firveil::identify::Kernel;

use super::Scenario;
use super::reach::{GOALS, Reach};
use super::trade_off::{Point, TradeOff};
use super::verdict::describe_threat;
use crate::args::describe_kernel;
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::{counted, times};
use crate::spectra::Spectra;

/// Random probes whose spectra are averaged. More would change nothing that shows.
const MOST_DRAWS: usize = 200;
/// The points of a curve over time.
const POINTS: usize = 60;

const PROBE: Colour = Colour::Black;
const NOISE: Colour = Colour::Sky;
const WHITE: Colour = Colour::Grey;

fn colour(threat: Threat) -> Colour {
    match threat {
        Threat::ChosenProbe => Colour::Red,
        Threat::Copy => Colour::Green,
        Threat::Model => Colour::Purple,
        Threat::ModelChosenProbe => Colour::Yellow,
        _ => Colour::Blue,
    }
}

/// The verdict, the spectra, and what other powers would buy. Noise is shown as it is added, since
/// for input noise or in a loop its spectrum at the output would show the plant's.
pub fn figure(title: String, reach: &Reach<'_>, design: &Design, trade_off: &TradeOff) -> Figure {
    let scenario = reach.scenario;
    let verdict = reach.times.as_ref().ok().map(|times| &times.verdict);
    let mut charts = Vec::from_iter(verdict.and_then(|verdict| over_time(scenario, verdict)));
    charts.push(spectra(scenario, design));
    charts.extend(trade_off.points.first().map(|first| match first.model.and(verdict) {
        Some(verdict) => model_times(scenario, (design, verdict), &trade_off.points),
        None => errors(scenario, design, &trade_off.points),
    }));
    let mut caption = format!(
        "A plant of {}, and noise of {}. Probe: {}.",
        counted(scenario.problem.plant_length, "tap"),
        counted(design.taps.len(), "tap"),
        scenario.probe_description
    );
    caption
        .extend(describe_kernel(scenario.problem.kernel).map(|name| format!(" Kernel: {name}.")));
    Figure { title, caption, charts }
}

/// An axis for numbers of samples, and what each is worth on it.
fn time_axis(scenario: &Scenario, label: &str) -> (Axis, f64) {
    match scenario.step {
        Some(step) => (Axis::time(label), step),
        None => (Axis::logarithmic(format!("{label} (samples)")), 1.0),
    }
}

/// Each kind's least error as its record grows, unless there is no noise at all.
fn over_time(scenario: &Scenario, verdict: &Verdict) -> Option<Chart> {
    let falls = |threat: Threat| {
        verdict.error_after(threat, 1.0).filter(|error| error.is_finite())?;
        Some((threat, verdict.least_samples(threat, GOALS[1])?))
    };
    let threats: Vec<_> = verdict.ranked(GOALS[1]).into_iter().filter_map(falls).collect();
    let first = verdict.soonest(GOALS[0])?.min(threats.first()?.1 / 10.0).max(1.0);
    let last = 10.0 * threats.last()?.1.max(10.0 * first);
    let (axis, step) = time_axis(scenario, "Length of the record");
    let errors = Axis::linear("Relative error (dB)").down_to(GOALS[1] - 30.0);
    let mut chart = Chart::new("How long the plant holds", axis.tight(), errors);
    for (threat, samples) in threats {
        let point = |samples: f64| Some((samples * step, verdict.least_error(threat, samples)?));
        // No curve is drawn where the record is still too short for that error.
        let is_reached = |&(time, error): &(f64, f64)| {
            verdict
                .least_samples(threat, error)
                .is_some_and(|least| (least - 1.0) * step <= 1.01 * time)
        };
        let lengths =
            (0..=POINTS).map(|index| first * (last / first).powf(index as f64 / POINTS as f64));
        let points = lengths.filter_map(point).filter(is_reached);
        // Two adversaries are often as quick as each other, and dashes let the other show through.
        let line = if threat == Threat::Copy {
            Series::dashed(colour(threat), points)
        } else {
            Series::line(colour(threat), points)
        };
        let name = describe_threat(threat);
        chart.add(line.labelled(format!(
            "One who {name}: {} dB in {}",
            GOALS[1],
            scenario.time(samples)
        )));
        chart.add(Series::dots(colour(threat), [(samples * step, GOALS[1])]));
    }
    Some(chart)
}

fn spectra(scenario: &Scenario, design: &Design) -> Chart {
    let mut spectra = Spectra::new(design.rate);
    if let Some((band, rate)) = design.band.zip(design.rate) {
        spectra.shade("Band that counts", band.map(|edge| edge / f64::from(rate)));
    }
    spectra.add("Probe", PROBE, &probe_spectrum(&*scenario.probes, scenario.problem.inputs));
    let noise = PowerSpectrum::of_filter(&design.taps);
    if design.placement == Placement::Input {
        spectra.add("This noise, at the input", NOISE, &noise);
    } else if design.closed_loop.is_some() {
        spectra.add("This noise, at the sensor", NOISE, &noise);
        spectra.add_white("The sensor's white noise", WHITE, design.sensor_variance);
    } else {
        spectra.add("This noise", NOISE, &noise);
        spectra.add_white("White noise of equal power", WHITE, design.added_power());
        if design.sensor_variance > 0.0 {
            let sensor = PowerSpectrum::of_filter(&[design.sensor_variance.sqrt()]);
            spectra.add("The sensor's white noise", WHITE, &sensor);
        }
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

fn power_axis() -> Axis {
    Axis::linear("Added noise power at the output (dB)").tight()
}

/// The time that a listener's model fit takes, under the best noise of each power.
fn model_times(
    scenario: &Scenario,
    (design, verdict): (&Design, &Verdict),
    points: &[Point],
) -> Chart {
    let (axis, step) = time_axis(scenario, &format!("Time to {} dB", GOALS[0]));
    let mut chart = Chart::new("What the best noise of each power buys", power_axis(), axis);
    let curve = |index: usize| {
        points.iter().filter_map(move |at| Some((at.level, at.model?[index] * step)))
    };
    let here = verdict.least_samples(Threat::Model, GOALS[0]);
    let here = here.map(|samples| (10.0 * design.added_power().log10(), samples * step));
    chart.add(
        Series::line(colour(Threat::Model), curve(0)).labelled("One who listens and fits a model"),
    );
    chart.add(Series::dots(colour(Threat::Model), here).labelled("Here"));
    chart.add(Series::dashed(WHITE, curve(1)).labelled("Under white noise"));
    chart
}

/// The error of a listener who wants every tap, under the best noise of each power.
fn errors(scenario: &Scenario, design: &Design, points: &[Point]) -> Chart {
    let has_kernel = scenario.problem.kernel != Kernel::None;
    let quantity = match design.average {
        Average::Relative => "Error (relative to unit white noise)",
        _ if design.band.is_some() => "Error in the band (tap units squared)",
        _ => "Error over all taps (tap units squared)",
    };
    let title = "The error under the best noise of each power";
    let mut chart = Chart::new(title, power_axis(), Axis::logarithmic(quantity));
    let curve = |error: fn(&Design) -> Option<f64>| {
        points.iter().filter_map(move |at| Some((at.level, error(&at.design)?)))
    };
    let listener = colour(Threat::EveryTap);
    let dot = |name: &str, error: Option<f64>, white: Option<f64>| {
        let ratio = error.zip(white).map(|(error, white)| times(error / white));
        let label = ratio.map(|ratio| format!("Here, {name}: {ratio} white")).unwrap_or_default();
        let level = 10.0 * design.added_power().log10();
        Series::dots(listener, error.map(|error| (level, error))).labelled(label)
    };
    let informed = if has_kernel { "Informed, no kernel" } else { "Informed adversary" };
    for series in [
        Series::dashed(listener, curve(|at| Some(at.trace_p))).labelled("Unaware adversary"),
        dot("unaware", Some(design.trace_p), Some(design.trace_p_white)),
        Series::line(listener, curve(|at| at.trace_p_informed)).labelled(informed),
        dot("informed", design.trace_p_informed, design.trace_p_informed_white),
        Series::dashed(WHITE, curve(|at| Some(at.trace_p_white))).labelled("Under white noise"),
        Series::line(WHITE, curve(|at| Some(at.trace_p_unprotected))).labelled("Unprotected"),
    ] {
        chart.add(series);
    }
    chart
}
