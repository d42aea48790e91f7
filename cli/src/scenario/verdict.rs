//! The verdict, in a few plain lines: how long the plant holds, against whom, and at what cost.

use firveil::design::{Design, Threat};

use super::reach::{GOALS, Reach};
use super::{Measure, added_power};
use crate::console::number::{decibels, frequencies, significant};
use crate::console::{Page, Table};

/// A plant that falls in fewer seconds than this is not protected in any useful sense.
const A_WHILE: f64 = 600.0;

/// An adversary, as the end of "against one who".
pub fn describe_threat(threat: Threat) -> &'static str {
    match threat {
        Threat::ChosenProbe => "chooses the probe",
        Threat::Copy => "listens and wants a copy",
        _ => "listens and wants every tap",
    }
}

/// The noise's level over the signal's at the output, in dB, if there are both.
pub fn noise_over_signal(reach: &Reach<'_>, design: &Design) -> Option<f64> {
    let signal = reach.times.as_ref().ok()?.verdict.signal_power();
    Some(10.0 * (added_power(design) / signal).log10()).filter(|level| level.is_finite())
}

/// What must be said before anything else, if the noise is louder than the signal.
pub fn drowning(reach: &Reach<'_>, design: &Design) -> Option<String> {
    let level = noise_over_signal(reach, design)
        .filter(|&level| level >= 0.0 && reach.scenario.measure != Measure::UnitEnergy)?;
    Some(format!(
        "This noise drowns the signal: it is {} louder. A decoy (firveil decoy) keeps the true taps secret for ever, and adds no noise.",
        decibels(level)
    ))
}

pub fn describe(page: &mut Page, reach: &Reach<'_>, design: &Design) {
    let verdict = match &reach.times {
        Ok(times) => &times.verdict,
        Err(reason) => {
            return page.say(format!("The time that an attack takes is left out: {reason}."));
        }
    };
    let scenario = reach.scenario;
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
    for threat in verdict.ranked() {
        let time = |goal| {
            verdict
                .samples_to_reach(threat, goal)
                .map_or("not known".into(), |samples| scenario.time(samples))
        };
        table.row([describe_threat(threat).to_owned()].into_iter().chain(GOALS.map(time)));
    }
    page.table(&table);

    let mut remarks = vec![match noise_over_signal(reach, design) {
        Some(level) if level < 0.0 => {
            format!("The noise is {} below the signal.", decibels(-level))
        }
        Some(level) => format!("The noise is {} above the signal.", decibels(level)),
        None => "No noise is added.".into(),
    }];
    remarks.push(format!(
        "The chosen probe is random signs at ±{} (--input-limit).",
        significant(scenario.input_limit, 4)
    ));
    if design.band.is_some() {
        remarks.push("A probe that keeps to the band is quicker still.".into());
    }
    let seconds = |threat| Some(verdict.samples_to_reach(threat, GOALS[1])? * scenario.step?);
    if seconds(Threat::Copy).is_some_and(|seconds| seconds < A_WHILE) {
        remarks.push(
            "Noise cannot stop a copy here, even by one who only listens. A decoy (firveil decoy) keeps the true taps secret for ever, and shows whose copy leaked.".into(),
        );
    } else if seconds(Threat::ChosenProbe).is_some_and(|seconds| seconds < A_WHILE) {
        remarks.push("If strangers can feed this plant, noise will not protect it. A decoy (firveil decoy) will.".into());
    }
    page.say(remarks.join(" "));
}
