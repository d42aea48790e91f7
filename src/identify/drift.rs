//! Finding and undoing a difference between the probe's clock and the response's.
//!
//! A clock that runs fast by ε delays the response by εt at time t, which turns the cross-spectrum
//! of each stretch of the record by ωεt. The rough estimate is the ε that makes those add up best,
//! in O(N log N). A fit then leaves a residual proportional to t·ŷ′(t), and a few Gauss–Newton steps
//! on that make the estimate exact.

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use crate::dsp::resample::interpolate;
use crate::dsp::sample::finite_or_zero;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{correlate_from, dot, energy};
use crate::error::require;
use crate::{Error, Progress, Result, limits};

/// Samples in a stretch, within which the greatest drift slips by about one.
const STRETCH: usize = 4096;
/// The most stretches that the rough estimate looks at.
const STRETCHES: usize = 32;

/// The response on the probe's clock, if its own runs fast by `ppm` parts per million. It is as
/// long as before, with NaN for what then lies beyond the record or next to a hole.
pub fn undo_drift(response: &[f64], ppm: f64) -> Result<Vec<f64>> {
    require!(
        ppm.abs() <= limits::DRIFT,
        "the drift is {ppm} ppm: give one between -{0} and {0}",
        limits::DRIFT
    );
    Ok(if ppm == 0.0 { response.to_vec() } else { interpolate(response, 1.0 + 1e-6 * ppm) })
}

/// A first estimate of the drift.
pub(super) struct Rough {
    pub(super) ppm: f64,
    /// How well the stretches agree with it, and with none: 1 by chance, and up to their number.
    agreement: [f64; 2],
}

impl Rough {
    pub(super) fn is_evident(&self) -> bool {
        let [with, without] = self.agreement;
        with > 2.0 && with > 1.02 * without
    }
}

/// `None` if the record is too short to tell.
pub(super) fn rough(probe: &[f64], response: &[f64]) -> Option<Rough> {
    let samples = probe.len().min(response.len());
    let stretch = (samples / 8).next_power_of_two().min(STRETCH);
    let count = (stretch >= 32).then(|| (samples / stretch).min(STRETCHES))?;
    let loudness = |first: &usize| {
        probe[first * stretch..][..count * stretch]
            .iter()
            .step_by(7)
            .map(|&sample| finite_or_zero(sample * sample))
            .sum::<f64>()
    };
    let start = (0..=samples / stretch - count)
        .step_by(count / 2)
        .max_by(|a, b| loudness(a).total_cmp(&loudness(b)))?;

    // The lowest bins hold any offset, and a hundred or so of the others are enough.
    const LOWEST: usize = 2;
    let (fourier, stride) = (Fourier::new(stretch), stretch.div_ceil(256));
    let bins = (LOWEST..stretch / 2).step_by(stride);
    let window: Vec<f64> =
        (0..stretch).map(|t| (PI * (t as f64 + 0.5) / stretch as f64).sin().powi(2)).collect();
    let cross = |index: usize| {
        let [probe, response] = [probe, response].map(|signal| {
            let samples = signal[(start + index) * stretch..].iter().zip(&window);
            fourier.forward(
                &samples
                    .map(|(&sample, weight)| finite_or_zero(sample) * weight)
                    .collect::<Vec<_>>(),
            )
        });
        bins.clone().map(|bin| response[bin] * probe[bin].conj()).collect()
    };
    let spectra: Vec<Vec<Complex64>> = (0..count).map(cross).collect();
    let powers: Vec<f64> = (0..bins.len())
        .map(|bin| spectra.iter().map(|spectrum| spectrum[bin].norm_sqr()).sum())
        .collect();
    let agreement = |ppm: f64| {
        let turn = |bins: usize| Complex64::cis(2.0 * PI * bins as f64 * 1e-6 * ppm);
        let (first, step) = (turn(LOWEST), turn(stride));
        let turns: Vec<_> = std::iter::successors(Some(first), |turn| Some(turn * step))
            .take(powers.len())
            .collect();
        let mut sums = vec![Complex64::ZERO; powers.len()];
        for spectrum in spectra.iter().rev() {
            sums.iter_mut()
                .zip(&turns)
                .zip(spectrum)
                .for_each(|((sum, turn), value)| *sum = *sum * turn + value);
        }
        let ratios =
            sums.iter().zip(&powers).map(|(sum, power)| finite_or_zero(sum.norm_sqr() / power));
        ratios.sum::<f64>() / powers.len() as f64
    };

    // The peak is as wide as the drift that slips by one sample over all the stretches.
    let mut step = (0.5e6 / (count * stretch) as f64).min(limits::DRIFT / 4.0);
    let best = |centre: f64, step: f64, reach: i32| {
        let candidates = (-reach..=reach).map(|index| centre + f64::from(index) * step);
        let scored =
            candidates.filter(|ppm| ppm.abs() <= limits::DRIFT).map(|ppm| (ppm, agreement(ppm)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0.0, 0.0))
    };
    let mut found = best(0.0, step, (limits::DRIFT / step) as i32);
    for _ in 0..4 {
        step /= 3.0;
        found = best(found.0, step, 2);
    }
    Some(Rough { ppm: found.0, agreement: [found.1, agreement(0.0)] }).filter(|_| found.1 > 1.5)
}

/// The drift in ppm that best explains what a fit leaves of a response, if that is small.
pub(super) fn slip(response: &[f64], fitted: &[f64]) -> f64 {
    // So short a filter is summed directly, and a hole spoils only the slopes near it.
    const REACH: isize = 32;
    let differentiator: Vec<f64> = (-REACH..=REACH)
        .map(|lag| {
            let (lag, taper) =
                (lag as f64, (0.5 * PI * lag as f64 / (REACH + 1) as f64).cos().powi(2));
            if lag == 0.0 { 0.0 } else { -(PI * lag).cos() / lag * taper }
        })
        .collect();
    let mut slopes = correlate_from(fitted, &differentiator, -REACH, fitted.len());
    for (t, (slope, sample)) in slopes.iter_mut().zip(response).enumerate() {
        if !(sample + *slope).is_finite() || t.min(fitted.len() - 1 - t) < REACH as usize {
            *slope = 0.0;
        }
    }
    // The taps have taken up the mean delay, so time counts from the middle.
    let middle = slopes.iter().enumerate().map(|(t, slope)| t as f64 * slope * slope).sum::<f64>()
        / energy(&slopes);
    slopes.iter_mut().enumerate().for_each(|(t, slope)| *slope *= middle - t as f64);
    let residual: Vec<f64> =
        response.iter().zip(fitted).map(|(y, fitted)| finite_or_zero(y - fitted)).collect();
    1e6 * dot(&residual, &slopes) / energy(&slopes)
}

/// The drift at which `slip` is zero, by the secant method, since the taps take up part of each step.
pub(super) fn refine(
    mut ppm: f64,
    samples: usize,
    progress: Progress<'_>,
    slip: &dyn Fn(f64) -> Option<f64>,
) -> Result<f64> {
    const ROUNDS: u8 = 16;
    let mut last: Option<(f64, f64)> = None;
    for round in 0..ROUNDS {
        progress("finding the drift", 1.0 - 0.7_f64.powi(round.into()));
        let Some(left) = slip(ppm).filter(|left| left.is_finite()) else { break };
        let share = last.map_or(1.0, |(before, earlier)| (earlier - left) / (ppm - before));
        if last.is_some() && share < 0.01 && round < 3 {
            break;
        }
        let step = left / share.clamp(0.01, 2.0);
        // A hundred thousandth of a sample, over the whole record.
        if (1e-6 * step * samples as f64).abs() < 1e-5 {
            return Ok(ppm + step);
        }
        (last, ppm) = (Some((ppm, left)), ppm + step);
    }
    Err(Error::Invalid(
        "the drift cannot be found, because no one value fits best. It takes a probe that returns to \
         its frequencies, as noise or music does and a sweep does not: give it in ppm"
            .into(),
    ))
}
