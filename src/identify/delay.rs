//! Finding where a plant's taps start.
//!
//! The cross-correlation, with the probe's colour divided out, gives the strongest tap (Knapp and
//! Carter, IEEE Transactions on ASSP 24, 1976). Weaker taps before it show only in a fit. So windows
//! that start ever earlier are fitted to the same rows, and the answer is the latest whose residual
//! is as small as any, to within chance. That takes O(log n) fits.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::dsp::sample::finite_or_zero;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{centred, energy, peak_lag};
use crate::{Error, Progress, Result, limits};

/// The first step back from the strongest tap, as a share of a long plant's length.
const RESOLUTION: usize = 2048;
/// The most samples by which the taps start before the first that shows.
const MARGIN: usize = 8;
/// A window has lost much of the plant once it leaves this share more unexplained. Noise alone
/// cannot do that, and one faint tap should not end the search.
const MUCH: f64 = 0.1;
/// The standard deviations by which a sum of squares must pass what noise explains: that such a fit
/// is a plant at all, and that one window is worse than another. Many windows are compared, so
/// the usual two or three would often be passed by chance.
const CLEAR: f64 = 5.0;
const WORSE: f64 = 4.0;
/// A tap with this share of the response's energy, −80 dB, is too faint to make room for.
const FAINTEST: f64 = 1e-8;
/// A lag counts as a tap if it has this share of the peak's power. Below that lie the side lobes
/// that the probe's colour leaves.
const STRONG: f64 = 0.01;
/// The share of the probe's mean power below which a band is not raised any further. It keeps
/// bands where the probe is empty from amplifying the noise.
const FLOOR: f64 = 0.1;
/// The rows that a fit must have to spare, to tell the noise's variance.
const SPARE_ROWS: usize = 10;

/// The fit of one window.
pub(super) struct Trial {
    pub(super) unexplained: f64,
    pub(super) explained: f64,
    pub(super) freedom: f64,
}

/// Fits the taps from a lag on, to some rows of the response.
type Fitter<'a> = &'a dyn Fn(i64, Range<usize>) -> Option<Trial>;

/// The lag of the first tap that shows, and the lag at which to start.
pub(super) fn search(
    inputs: &[Vec<f64>],
    response: &[f64],
    length: usize,
    fit: Fitter<'_>,
    progress: Progress<'_>,
) -> Result<(i64, i64)> {
    let failure = |cause: &str| {
        Error::Invalid(format!("the delay cannot be found, because {cause}: give it as a number"))
    };
    let strengths = strengths(inputs, response);
    let (peak, _) = peak_lag(&strengths, None);
    let rows = rows(inputs, response.len(), length, peak);
    // Keyed by how far before the peak they start.
    let mut trials = BTreeMap::new();
    let attempt = |trials: &mut BTreeMap<usize, Trial>, before: usize| {
        progress("finding the delay", trials.len() as f64 / (3 * length.ilog2() + 2) as f64);
        if !trials.contains_key(&before) {
            trials.extend(fit(peak - before as i64, rows.clone()).map(|trial| (before, trial)));
        }
    };
    let unit = length.div_ceil(RESOLUTION);
    let doubling = std::iter::successors(Some(unit), |before| Some(2 * before))
        .take_while(|before| 2 * before <= length);
    // Windows with ever more room before the peak, and then ever less after it.
    let starts: BTreeSet<usize> =
        doubling.flat_map(|step| [step - 1, length - step]).chain([0]).collect();
    attempt(&mut trials, fullest_window(&strengths, peak, length));
    for before in starts {
        attempt(&mut trials, before);
        // Once the window has lost much of the tail, earlier ones only lose more.
        let least = trials.values().map(|trial| trial.unexplained).fold(f64::INFINITY, f64::min);
        let is_worse =
            |trial: &Trial| trial.unexplained - least > MUCH * trial.explained.max(least);
        let has_been_better = trials.range(..before).any(|(_, trial)| !is_worse(trial));
        if has_been_better && trials.get(&before).is_some_and(is_worse) {
            break;
        }
    }

    let (before, margin) = loop {
        let best = trials.iter().min_by(|a, b| a.1.unexplained.total_cmp(&b.1.unexplained));
        let (&at, best) =
            best.ok_or_else(|| failure("the record does not identify the taps around it"))?;
        let (variance, size) =
            (best.unexplained / best.freedom.max(1.0), (inputs.len() * length) as f64);
        let (least, explained) = (best.unexplained, best.explained);
        // Noise explains a χ² with `size` degrees of freedom. The square is its tail when that is few.
        if explained < variance * (size + CLEAR * (2.0 * size).sqrt() + CLEAR * CLEAR) {
            return Err(failure("no tap stands clear of the noise"));
        }
        let chance = |before: usize| {
            // Each window has so many taps that the other lacks: a difference of two χ².
            let apart = (inputs.len() * at.abs_diff(before)) as f64;
            variance * WORSE * (WORSE + 2.0 * apart.sqrt())
        };
        let good =
            trials.iter().find(|(before, trial)| trial.unexplained <= least + chance(**before));
        let good = good.map_or(at, |(before, _)| *before);
        // The least residual may lie on either side of the best so far.
        let later = trials.range(..good).next_back().map(|(before, _)| *before);
        let earlier = trials
            .range(at + 1..)
            .next()
            .filter(|(before, trial)| trial.unexplained > least + chance(**before));
        let gaps = [
            later.map(|later| (later, good)),
            earlier.filter(|_| good == at).map(|(earlier, _)| (at, *earlier)),
        ];
        let count = trials.len();
        if let Some((low, high)) = gaps.into_iter().flatten().find(|(low, high)| high - low > 1) {
            attempt(&mut trials, low.midpoint(high));
        }
        if trials.len() == count {
            // Start earlier by half the room that the taps have to spare, unless the noise is too
            // faint to hide a tap that matters.
            let is_good =
                |(before, trial): &(&usize, &Trial)| trial.unexplained <= least + chance(**before);
            let spare = trials
                .range(good..)
                .take_while(is_good)
                .last()
                .map_or(0, |(before, _)| before - good);
            break (
                good,
                if CLEAR * CLEAR * variance < FAINTEST * explained {
                    0
                } else {
                    MARGIN.min(spare / 2)
                },
            );
        }
    };
    let lag = peak - before as i64;
    Ok((lag, lag - margin as i64))
}

/// The rows that every window is fitted to. Where enough is left, which is twice the unknowns and half
/// the probe's energy, they are those that need nothing from outside the record, since the probe
/// may have been running there.
fn rows(inputs: &[Vec<f64>], samples: usize, length: usize, peak: i64) -> Range<usize> {
    let within = |time: i64| time.clamp(0, samples as i64) as usize;
    let inner = within(peak + length as i64)..within(samples as i64 + peak - length as i64 + 1);
    let energy_of = |frames: Range<usize>| {
        inputs
            .iter()
            .map(|input| energy(input.get(frames.clone()).unwrap_or_default()))
            .sum::<f64>()
    };
    let is_enough = inner.len() > 2 * inputs.len() * length + SPARE_ROWS
        && energy_of(within(inner.start as i64 - peak)..within(inner.end as i64 - peak))
            > 0.5 * energy_of(0..samples);
    if is_enough { inner } else { 0..samples }
}

/// The lag at which the cross-correlation peaks, once the probe's colour is divided out.
pub(super) fn strongest_lag(inputs: &[Vec<f64>], response: &[f64]) -> i64 {
    peak_lag(&strengths(inputs, response), None).0
}

/// How far before the peak the window starts that holds the most of the strong taps.
fn fullest_window(strengths: &[f64], peak: i64, length: usize) -> usize {
    let at = |lag: i64| strengths[lag.rem_euclid(strengths.len() as i64) as usize];
    let strong = |lag: i64| if at(lag) > STRONG * at(peak) { at(lag) } else { 0.0 };
    let (mut best, mut gain) = ((0, 0.0), 0.0);
    for before in 1..length.min(strengths.len() / 2) {
        let start = peak - before as i64;
        gain += strong(start) - strong(start + length as i64);
        best = if gain > best.1 { (before, gain) } else { best };
    }
    best.0
}

/// The square of that cross-correlation at each lag, with the negative ones last.
fn strengths(inputs: &[Vec<f64>], response: &[f64]) -> Vec<f64> {
    let length = response.len().min(2 * limits::TAPS);
    let fourier = Fourier::at_least(2 * length);
    let spectrum = |signal: &[f64]| {
        let known: Vec<f64> = centred(&signal[..length]).into_iter().map(finite_or_zero).collect();
        fourier.forward(&known)
    };
    let (response, mut strengths) = (spectrum(response), vec![0.0; fourier.size()]);
    for probe in inputs.iter().map(|input| spectrum(input)) {
        let power = probe.iter().map(|r| r.norm_sqr()).sum::<f64>() / probe.len() as f64;
        let ratio =
            probe.iter().zip(&response).map(|(r, y)| y * r.conj() / (r.norm_sqr() + FLOOR * power));
        for (strength, tap) in strengths.iter_mut().zip(fourier.inverse(ratio.collect())) {
            *strength += finite_or_zero(tap * tap * power);
        }
    }
    strengths
}
