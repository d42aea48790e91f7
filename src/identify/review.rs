//! Why a record gives no estimate, or one that would mislead.

use std::fmt;

use super::{Identification, Record, Report, Truth, undo_drift};
use crate::{Error, Result};

/// Something that would make an estimate mislead. `Display` gives the cause, and the cure as a flag
/// of `firveil identify`, after which the fields of an [`Attack`](super::Attack) are named.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The two clocks drift apart, by about so many parts per million.
    Drift(f64),
    /// The response has an offset, and none is fitted.
    Offset,
    /// The plant was already moving when the record began.
    NotAtRest,
    /// The response lasts longer than the taps.
    TooFewTaps,
    /// So many rows are left out, because a hole touches them.
    Holes(usize),
    /// Undoing the drift has made the holes wider.
    WidenedHoles,
    /// The response ends first: the samples of the probe, those of the response, and those used.
    ShortResponse([usize; 3]),
    /// The probe ends after so many samples, and the response goes on.
    ShortProbe(usize),
    /// The probe covers only these stretches of the band, in Hz.
    NarrowProbe(Vec<[f64; 2]>),
    /// A controller seems to have set the input: see [`Feedback`](crate::model::Feedback).
    Feedback(String),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Drift(ppm) => write!(
                f,
                "the two clocks plainly drift apart, by about {ppm:.0} ppm, which smears the taps: add --drift auto"
            ),
            Self::Offset => write!(
                f,
                "the response plainly has an offset, which distorts the taps: add --offset"
            ),
            Self::NotAtRest => write!(
                f,
                "the record plainly does not start at rest, which distorts the taps: add --mid-stream"
            ),
            Self::TooFewTaps => write!(
                f,
                "the response plainly outlasts --length, which distorts the taps: give a greater one"
            ),
            Self::Holes(rows) => write!(
                f,
                "left out {rows} row{} that a hole touches: a missing row, an empty cell or a value too large to compute with",
                if *rows == 1 { "" } else { "s" }
            ),
            Self::WidenedHoles => write!(
                f,
                "undoing the drift widens each hole by about 200 rows: leave out --drift if the clocks agree"
            ),
            Self::ShortResponse([played, heard, used]) => write!(
                f,
                "the reference has {played} samples and the response {heard}: using the first {used} of the reference"
            ),
            Self::ShortProbe(played) => write!(
                f,
                "the reference ends after {played} samples and is taken as silent from there, but the response goes on: \
                 give the whole reference, cut the response, or raise --length"
            ),
            Self::Feedback(text) => f.write_str(text),
            Self::NarrowProbe(covered) => {
                let edge = |edge: f64| format!("{edge:.3e}").parse().unwrap_or(edge);
                let stretch = |&[low, high]: &[f64; 2]| format!("{} to {}", edge(low), edge(high));
                write!(
                    f,
                    "the reference covers only {} Hz, and the rest of the band is not counted: narrow --band, or use a wider reference",
                    covered.iter().map(stretch).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }
}

pub(super) fn require_estimate(found: &Identification, report: &Report) -> Result<()> {
    if report.estimate.is_some() {
        return Ok(());
    }
    let attack = &found.attack;
    let unknowns = attack.inputs * attack.length + usize::from(attack.offset);
    let input = |index: usize| found.record(0).probe.iter().skip(index).step_by(attack.inputs);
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
        None => report.failure.clone().unwrap_or_default(),
    };
    Err(Error::Unidentifiable(cause))
}

/// Whatever would make one output's estimate mislead.
pub(super) fn warnings(
    found: &Identification,
    output: usize,
    report: &Report,
) -> Result<Vec<Warning>> {
    let (record, attack, mut warnings) = (found.record(output), &found.attack, Vec::new());
    // A probe that repeats can mimic drift, so undoing it must leave clearly less residual.
    let fits_better = |&ppm: &f64| {
        let undone = || {
            let response = undo_drift(record.response, ppm).ok()?;
            Record { response: &response, ..record }
                .identify(attack, &Truth::default())
                .ok()?
                .residual_variance
        };
        undone().zip(report.residual_variance).is_some_and(|(after, before)| after < 0.9 * before)
    };
    let suspected = found.drift.is_none().then(|| record.plain_drift(attack)).flatten();
    warnings.extend(suspected.filter(fits_better).map(Warning::Drift));
    // Each of these would pass for those after it.
    if warnings.is_empty() {
        let doubts = record.doubts_after(attack, report)?;
        warnings.extend(doubts.offset.then_some(Warning::Offset));
        warnings.extend(doubts.not_at_rest.then_some(Warning::NotAtRest));
    }
    if warnings.is_empty() && record.outlasts(attack, report) {
        warnings.push(Warning::TooFewTaps);
    }

    let unknown_past =
        if attack.at_rest { 0 } else { (attack.length - 1).saturating_sub(attack.lead) };
    let spoilt = (report.samples_left_out as usize).saturating_sub(unknown_past);
    if spoilt > 0 {
        warnings.push(Warning::Holes(spoilt));
        warnings.extend(found.drift.map(|_| Warning::WidenedHoles));
    }
    let [played, heard] = found.held;
    if heard + attack.lead < played {
        warnings.push(Warning::ShortResponse([played, heard, heard + attack.lead]));
    }
    let end = (played + attack.delay).saturating_sub(attack.lead);
    if end < heard
        && !found.is_timed
        && goes_on(record.response, &record.fitted(attack, report), end + attack.length)
    {
        warnings.push(Warning::ShortProbe(played));
    }
    if attack.band.is_some() && !report.identifiable {
        warnings.extend(report.covered.clone().map(Warning::NarrowProbe));
    }
    Ok(warnings)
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
