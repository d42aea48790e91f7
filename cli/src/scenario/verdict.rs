//! The verdict, in a few plain lines: how long the plant holds, against whom, and at what cost.

use firveil::design::{Design, Hold, Threat, Verdict};

use super::Measure;
use super::reach::{GOALS, Reach};
use crate::console::number::{decibels, frequencies, significant, times};
use crate::console::{Page, Table};

/// A plant that falls in fewer seconds than this is not protected in any useful sense.
const A_WHILE: f64 = 600.0;
/// Noise that is no further below a process's signal than this, in dB, ruins its readings.
const RUINOUS: f64 = -6.0;
const PROTECT: &str = "firveil protect gives out a decoy of the gain and the time constants instead, which holds for any length of record";

/// An adversary, as the end of "against one who".
pub fn describe_threat(threat: Threat) -> &'static str {
    match threat {
        Threat::ChosenProbe => "chooses the probe",
        Threat::Copy => "listens and wants a copy",
        Threat::Model => "listens and fits a model",
        Threat::ModelChosenProbe => "chooses the probe and fits a model",
        _ => "listens and wants every tap",
    }
}

/// The noise's level over the signal's variation at the output, in dB, if there are both.
pub fn noise_over_signal(reach: &Reach<'_>, design: &Design) -> Option<f64> {
    let signal = reach.times.as_ref().ok()?.verdict.signal_variance();
    Some(10.0 * (design.added_power() / signal).log10()).filter(|level| level.is_finite())
}

/// What must be said before anything else, if the noise ruins the signal.
pub fn drowning(reach: &Reach<'_>, design: &Design) -> Option<String> {
    let level = noise_over_signal(reach, design)
        .filter(|_| reach.scenario.measure != Measure::UnitEnergy)?;
    let is_process = !reach.times.as_ref().ok()?.verdict.structures().is_empty();
    let cure = if is_process { format!(" For a log or a feed, {PROTECT}.") } else { String::new() };
    match level {
        0.0.. => Some(format!(
            "This noise drowns the signal: it is {} louder. A decoy (firveil decoy) keeps the true taps secret for ever, and adds no noise.{cure}",
            decibels(level)
        )),
        RUINOUS.. if is_process => Some(format!(
            "This noise ruins the signal: it is only {} below it.{cure}",
            decibels(-level)
        )),
        _ => None,
    }
}

/// What must be said next, if a model fit ends a hold against another adversary early.
pub fn broken_hold(reach: &Reach<'_>, hold: &Hold) -> Option<String> {
    let verdict = &reach.times.as_ref().ok()?.verdict;
    // One who may choose the probe against the named adversary may do so with a model too.
    let fitter = match hold.threat? {
        Threat::ChosenProbe => Threat::ModelChosenProbe,
        Threat::Copy | Threat::EveryTap => Threat::Model,
        _ => return None,
    };
    let samples = verdict.least_samples(fitter, hold.decibels).filter(|&it| it < hold.samples)?;
    Some(format!(
        "A model fit breaks this hold sooner: one who {} has the gain or the time constant to {} in {}, not {}. To slow a listener down, use --against model. Or {PROTECT}.",
        describe_threat(fitter),
        share(hold.decibels),
        reach.scenario.time(samples),
        reach.scenario.time(hold.samples)
    ))
}

/// A relative error in dB as a percentage.
fn share(level: f64) -> String {
    format!("{}%", significant(100.0 * 10_f64.powf(level / 20.0), 2))
}

pub fn describe(page: &mut Page, reach: &Reach<'_>, design: &Design) {
    let verdict = match &reach.times {
        Ok(times) => &times.verdict,
        Err(reason) => {
            return page.say(format!("The time that an attack takes is left out: {reason}."));
        }
    };
    let band = design.band.map_or("at all frequencies".into(), |band| {
        format!("from {}", frequencies(&[band], design.rate))
    });
    page.say(format!(
        "Verdict: how long an adversary needs to get near {}, {band}.",
        reach.plant()
    ));

    let mut table = Table::numbers(
        ["Against one who".to_owned()].into_iter().chain(GOALS.map(|goal| format!("To {goal} dB"))),
    );
    for threat in verdict.ranked(GOALS[1]) {
        let time = |goal| {
            verdict
                .least_samples(threat, goal)
                .map_or("not known".into(), |it| reach.scenario.time(it))
        };
        table.row([describe_threat(threat).to_owned()].into_iter().chain(GOALS.map(time)));
    }
    page.table(&table);
    page.say(price(reach, verdict, design));
    page.say(remarks(reach, verdict, design).join(" "));
}

fn price(reach: &Reach<'_>, verdict: &Verdict, design: &Design) -> String {
    let [noise, signal] =
        [design.added_power(), verdict.signal_variance()].map(|it| significant(it.sqrt(), 3));
    match noise_over_signal(reach, design) {
        Some(level) => format!(
            "The noise is {} {} the signal. In the output's units it is {noise} rms, where the signal varies by {signal} rms about its mean.",
            decibels(level.abs()),
            if level < 0.0 { "below" } else { "above" }
        ),
        None if design.added_power() > 0.0 => {
            format!("The noise is {noise} rms, and the signal does not vary.")
        }
        None => "No noise is added.".into(),
    }
}

fn remarks(reach: &Reach<'_>, verdict: &Verdict, design: &Design) -> Vec<String> {
    let scenario = reach.scenario;
    let mut remarks = vec![format!(
        "Each adversary knows the noise's spectrum, and may drop what the probe barely shows. A chosen probe stays within ±{} (--input-limit), and goes where it tells most.",
        significant(scenario.input_limit, 4)
    )];
    let seconds = |threat| Some(verdict.least_samples(threat, GOALS[1])? * scenario.step?);
    let is_brief = |threat| seconds(threat).is_some_and(|seconds| seconds < A_WHILE);
    let names: Vec<String> = verdict.structures().iter().map(ToString::to_string).collect();
    if !names.is_empty() {
        remarks.push(format!(
            "A process model ({}) fits this plant. Its error is that of the gain or the slowest time constant, whichever is smaller: {} dB is {}.",
            names.join(", "),
            GOALS[0],
            share(GOALS[0])
        ));
        let shaped = verdict.samples_to_reach(Threat::Model, GOALS[1]);
        let gain =
            shaped.zip(verdict.model_under_white(GOALS[1])).map(|(shaped, white)| shaped / white);
        remarks.extend(gain.filter(|_| design.added_power() > 0.0).map(|gain| {
            format!("Against a listener who fits it, this noise holds {} as long as white noise of the same power.", times(gain))
        }));
        remarks.push(format!(
            "Noise only buys time against such a fit. For a log or a feed, {PROTECT}."
        ));
    }
    let is_slow = scenario.step.is_none_or(|step| step > 1e-3);
    if names.is_empty()
        && is_slow
        && scenario.problem.plant_length >= 20
        && scenario.measure != Measure::UnitEnergy
    {
        remarks.push("No process model comes within -20 dB of these taps, so no fit of one is counted. If they were estimated from a process's log, such a fit is far quicker than this: make the plant with firveil identify and no --length.".into());
    }
    if is_brief(Threat::Copy) {
        remarks.push(
            "Noise cannot stop a copy here, even by one who only listens. A decoy (firveil decoy) keeps the true taps secret for ever, and shows whose copy leaked.".into(),
        );
    } else if is_brief(Threat::ChosenProbe) {
        remarks.push("If strangers can feed this plant, noise will not protect it. A decoy (firveil decoy) will.".into());
    }
    remarks
}
