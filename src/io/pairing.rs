//! Bringing signals that each have a clock onto one.

use super::problem::{Reading, check_size, refuse};
use super::select::samples::Samples;
use super::table::stamp::HOUR;
use super::table::timeline::{Timeline, Zone};

/// All the channels of one file's `parts`, of which there is at least one, on one timeline.
pub(super) fn merge(parts: Vec<Samples>) -> Reading<Samples> {
    let mut parts = parts.into_iter();
    let mut all = parts.next().unwrap_or_default();
    for mut part in parts {
        let names = [&all, &part].map(|it| it.origin.columns.last().cloned().unwrap_or_default());
        if all.timeline.is_some() != part.timeline.is_some() {
            refuse!(
                Ambiguous,
                "only one of {} and {} has times: give both a clock, or add --time none",
                names[0],
                names[1]
            );
        }
        align(&mut all, &mut part, [&names[0], &names[1]])?;
        all.append(part);
    }
    Ok(all)
}

/// Pads both with holes, so that their rows pair up. Returns how far apart the paired rows still
/// are, as a share of a step, or `None` if they were not paired by their times.
pub(super) fn align(
    one: &mut Samples,
    other: &mut Samples,
    names: [&str; 2],
) -> Reading<Option<f64>> {
    let (Some(ours), Some(theirs)) = (&one.timeline, &other.timeline) else {
        return Ok(None);
    };
    let [our_name, their_name] = names;
    let [our_length, their_length] = [ours, theirs].map(|timeline| timeline.times.len());
    let mismatch = (theirs.step / ours.step - 1.0).abs();
    let is_in_step = mismatch <= ours.doubt + theirs.doubt
        || mismatch * (our_length.max(their_length) as f64) < 0.1;
    let mut warnings = Vec::new();
    if ours.is_guessed || theirs.is_guessed {
        if !is_in_step || ((theirs.times[0] - ours.times[0]) / ours.step).abs() > 0.5 {
            other.warn(format!(
                "its clock differs from that of {our_name}, but no heading says that both are times, \
                 so the signals are taken to start together: add --time to pair them by their times"
            ));
        }
        return Ok(None);
    } else if !is_in_step {
        refuse!(
            Invalid,
            "the steps differ: {our_name} has a row every {} and {their_name} every {}. Bring them to one step",
            ours.show(ours.step),
            theirs.show(theirs.step)
        );
    }
    let shift = zone_shift(ours, theirs, names, &mut warnings)?;
    let exact_lead = (theirs.times[0] + shift - ours.times[0]) / ours.step;
    if !overlap(ours, theirs, shift) {
        refuse!(
            Invalid,
            "{our_name} and {their_name} have no time in common, as their starts are {} apart: \
             give logs of one run, with times from one clock. --time-format says how dates are \
             written, and --time none starts both together",
            ours.show((theirs.times[0] - ours.times[0]).abs())
        );
    }
    let (lead, offset) = (exact_lead.round(), (exact_lead - exact_lead.round()).abs());
    if offset > 0.1 {
        warnings.push(format!(
            "the times of {our_name} and {their_name} are {offset:.2} of a step apart: \
             each row is paired with the nearest, so the taps are shifted by that much"
        ));
    }
    let (our_holes, their_holes) = ((-lead).max(0.0) as usize, lead.max(0.0) as usize);
    let length = (our_holes + our_length).max(their_holes + their_length);
    check_size(length as u64, 1)?;
    one.pad(our_holes, length);
    other.pad(their_holes, length);
    warnings.into_iter().for_each(|warning| other.warn(warning));
    Ok(Some(offset))
}

/// Whether the two have a row in common, once `shift` is added to their times.
fn overlap(ours: &Timeline, theirs: &Timeline, shift: f64) -> bool {
    let lead = ((theirs.times[0] + shift - ours.times[0]) / ours.step).round();
    -(theirs.times.len() as f64) < lead && lead < ours.times.len() as f64
}

/// What to add to their times, where only one of the two names its zone.
fn zone_shift(
    ours: &Timeline,
    theirs: &Timeline,
    names: [&str; 2],
    warnings: &mut Vec<String>,
) -> Reading<f64> {
    const CURE: &str =
        "write its zone in the clock's heading, as in \"time (UTC+01:00)\", or add --time none";
    let (offset, sign, [zoned, local]) = match (ours.scale.zone, theirs.scale.zone) {
        (Zone::Offset(offset), Zone::Local) => (offset, -1.0, names),
        (Zone::Local, Zone::Offset(offset)) => (offset, 1.0, [names[1], names[0]]),
        (Zone::Local, Zone::Local) if ours.scale.fold != theirs.scale.fold => {
            let (folded, plain) =
                if ours.scale.fold.is_some() { (ours, theirs) } else { (theirs, ours) };
            let night = folded.scale.fold.unwrap_or_default() as f64 * crate::step::DAY;
            if plain.times[plain.times.len() - 1] > night {
                refuse!(
                    Ambiguous,
                    "only one of {} and {} repeats an hour when summer time ends, so after that night \
                     they may be an hour apart: export both in UTC, or add --time none",
                    names[0],
                    names[1]
                );
            }
            return Ok(0.0);
        }
        _ => return Ok(0.0),
    };
    // The other's zone, UTC, or the zone in which both start together.
    let apart = sign * (ours.times[0] - theirs.times[0]);
    let together = (apart / (HOUR / 2.0)).round() * HOUR / 2.0;
    let is_a_zone =
        together.abs() <= 14.0 * HOUR && (apart - together).abs() < ours.step.min(HOUR / 4.0) / 2.0;
    let mut zones = vec![f64::from(offset)];
    for zone in [0.0].into_iter().chain(is_a_zone.then_some(together)) {
        if !zones.contains(&zone) {
            zones.push(zone);
        }
    }
    zones.retain(|zone| overlap(ours, theirs, sign * zone));
    let show = |zone: f64| format!("UTC{:+}", zone / HOUR + 0.0);
    match zones[..] {
        [] => Ok(0.0),
        [zone] => {
            warnings.push(format!(
                "{local} names no zone, and is taken to be in {}. If it is not, {CURE}",
                show(zone)
            ));
            Ok(sign * zone)
        }
        [one, other, ..] => refuse!(
            Ambiguous,
            "{zoned} names its zone and {local} does not, which may be in {} or in {}: {CURE}",
            show(one),
            show(other)
        ),
    }
}
