//! Why a record gives no estimate, or one that would mislead.

use anyhow::{Result, bail};
use firveil::identify::{Attack, Record, Report, Truth, undo_drift};
use firveil::limits;

use super::recording::Recording;
use crate::console::number::{count, counted, frequencies};

pub fn require_estimate(recording: &Recording, attack: &Attack, report: &Report) -> Result<()> {
    if report.estimate.is_some() {
        return Ok(());
    }
    let unknowns = attack.inputs * attack.length + usize::from(attack.offset);
    let input = |index: usize| recording.reference.iter().skip(index).step_by(attack.inputs);
    let silent = (0..attack.inputs)
        .find(|&index| input(index).all(|&sample| sample == 0.0 || sample.is_nan()));
    let cause = match silent {
        Some(_) if attack.inputs == 1 => {
            "the reference is silent. Record one with some signal in it".into()
        }
        Some(index) => {
            format!("input {} is silent. Leave it out, or give it some signal", index + 1)
        }
        None if report.samples < unknowns as u64 => format!(
            "it has fewer usable samples ({}) than unknowns ({unknowns}). \
             Use a longer record, or a smaller --length or --delay",
            report.samples
        ),
        None if attack.inputs > 1 => format!(
            "the condition of RᵀR is above {:e}, so the inputs are copies of each other, perhaps \
             filtered, or too poor. Drive each with a signal of its own, or leave one out",
            limits::CONDITION
        ),
        None => format!(
            "the condition of RᵀR is above {:e}, and the reference covers no band. \
             Use a richer reference, a smaller --length, or a --kernel",
            limits::CONDITION
        ),
    };
    bail!("the record does not identify the plant: {cause}")
}

/// Whatever would make one output's estimate mislead, each with its cure.
pub fn warnings(
    recording: &Recording,
    output: usize,
    attack: &Attack,
    report: &Report,
) -> Result<Vec<String>> {
    let (record, mut warnings) = (recording.records()?[output], Vec::new());
    let suspected = recording.drift.is_none().then(|| record.plain_drift(attack)).flatten();
    let drift = suspected.filter(|&ppm| fits_better(recording, output, attack, report, ppm));
    if let Some(ppm) = drift {
        warnings.push(format!(
            "the two clocks plainly drift apart, by about {ppm:.0} ppm, which smears the taps: add --drift auto"
        ));
    }
    // A record that drifts fits worst at its ends, which would pass for these.
    let doubts =
        if drift.is_some() { Default::default() } else { record.doubts_after(attack, report)? };
    if doubts.offset {
        warnings.push(
            "the response plainly has an offset, which distorts the taps: add --offset".into(),
        );
    }
    if doubts.not_at_rest {
        warnings.push(
            "the record plainly does not start at rest, which distorts the taps: add --mid-stream"
                .into(),
        );
    }

    let unknown_past =
        if attack.at_rest { 0 } else { (attack.length - 1).saturating_sub(attack.lead) };
    let spoilt = (report.samples_left_out as usize).saturating_sub(unknown_past);
    if spoilt > 0 {
        warnings.push(format!(
            "left out {} that a hole touches: a missing row, an empty cell or a value too large to compute with",
            counted(spoilt, "row")
        ));
    }
    if spoilt > 0 && recording.drift.is_some() {
        warnings.push("undoing the drift widens each hole by about 200 rows: leave out --drift if the clocks agree".into());
    }
    let (played, heard) = (recording.reference_length, recording.response_length);
    if heard + attack.lead < played {
        warnings.push(format!(
            "the reference has {} and the response {}: using the first {} of the reference",
            counted(played, "sample"),
            count(heard),
            count(heard + attack.lead)
        ));
    }
    let end = (played + attack.delay).saturating_sub(attack.lead);
    if end < heard
        && !recording.timed
        && goes_on(
            &recording.responses[output],
            &record.fitted(attack, report),
            end + attack.length,
        )
    {
        warnings.push(format!(
            "the reference ends after {} and is taken as silent from there, but the response goes on: \
             give the whole reference, cut the response, or raise --length",
            counted(played, "sample")
        ));
    }
    if let Some(covered) =
        report.covered.as_ref().filter(|_| attack.band.is_some() && !report.identifiable)
    {
        warnings.push(format!(
            "the reference covers only {}, and the rest of the band is not counted: narrow --band, or use a wider reference",
            frequencies(covered, recording.rate)
        ));
    }
    Ok(warnings)
}

/// Whether undoing this drift leaves clearly less residual. A probe that repeats can mimic drift.
fn fits_better(
    recording: &Recording,
    output: usize,
    attack: &Attack,
    report: &Report,
    ppm: f64,
) -> bool {
    let undone = || {
        let response = undo_drift(&recording.responses[output], ppm).ok()?;
        let record = Record::with_inputs(&recording.reference, recording.inputs, &response).ok()?;
        record.identify(attack, &Truth::default()).ok()?.residual_variance
    };
    undone().zip(report.residual_variance).is_some_and(|(after, before)| after < 0.9 * before)
}

/// Whether the residual is far larger from `end` on than before.
fn goes_on(response: &[f64], fitted: &[f64], end: usize) -> bool {
    let power = |rows: std::ops::Range<usize>| {
        let squares =
            rows.map(|t| (response[t] - fitted[t]).powi(2)).filter(|square| square.is_finite());
        let (sum, count) =
            squares.fold((0.0, 0.0), |(sum, count), square| (sum + square, count + 1.0));
        sum / count
    };
    let (end, signal) = (
        end.min(response.len()),
        fitted.iter().filter(|y| y.is_finite()).map(|y| y * y).sum::<f64>() / fitted.len() as f64,
    );
    power(end..response.len()) > 10.0 * power(0..end) + 1e-6 * signal
}
