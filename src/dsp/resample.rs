//! Band-limited interpolation with a Kaiser-windowed sinc, at one table look-up for each product:
//! of an impulse response to another sample rate, and of a recording to another clock.
//!
//! A sample costs as many products as the pulse covers samples. See Smith and Gossett, "A flexible
//! sampling-rate conversion method" (1984).

use std::f64::consts::PI;

use super::vector::dot;
use crate::error::require;
use crate::{Result, Taps, limits};

/// How far the interpolating pulse reaches to each side, in periods of the lower rate.
const REACH: u64 = 32;
/// With that reach: flat up to 45% of the lower rate, and 90 dB down from 55%.
const KAISER_BETA: f64 = 9.0;
/// Straight lines between this many points miss the pulse by less than the window leaks.
const POINTS_PER_PERIOD: usize = 512;

impl Taps {
    /// The same filter for a stream at `rate` Hz. Taps with no rate, or with that rate already,
    /// come back unchanged.
    ///
    /// The gain is kept to 0.01 dB up to 45% of the lower of the two rates.
    ///
    /// The result is **late by 32 periods of the lower rate**, rounded up to a whole new sample:
    /// 0.73 ms between 44.1 and 48 kHz. A band-limited pulse rings before its peak, and cutting
    /// that off would change the gain of any response that starts at once. The delay depends on
    /// the rates alone, so channels stay aligned, and it tells nothing about the taps.
    ///
    /// ```
    /// let taps = firveil::Taps::new([0.5])?.with_rate(Some(48_000)).resampled(96_000)?;
    /// let gain: f64 = taps.channels()[0].iter().sum();
    /// assert!((gain - 0.5).abs() < 1e-4);
    /// # Ok::<(), firveil::Error>(())
    /// ```
    pub fn resampled(&self, rate: u32) -> Result<Taps> {
        require!(rate > 0, "the sample rate is 0: give at least 1 Hz");
        let Some(own_rate) = self.rate().filter(|&own_rate| own_rate != rate) else {
            return Ok(self.clone());
        };
        let (from, to) = (u64::from(own_rate), u64::from(rate));
        let lower = from.min(to);
        let delay = (REACH * to).div_ceil(lower);
        let length = ((self.length() as u64 - 1) * to).div_ceil(from) + 2 * delay;
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        limits::check("the number of resampled taps", length, limits::TAPS)?;

        let old_per_new = from as f64 / to as f64;
        let periods_per_old = lower as f64 / from as f64;
        let reach = REACH as f64 / periods_per_old;
        // A signal's samples keep their height, but a filter's must keep their sum.
        let gain = periods_per_old * old_per_new;

        let pulse = Pulse::new(REACH as usize, KAISER_BETA);
        let mut weights = Vec::new();
        let mut channels = vec![vec![0.0; length]; self.channels().len()];
        for new in 0..length {
            let centre = (new as f64 - delay as f64) * old_per_new;
            let [first, end] = [centre - reach, centre + reach]
                .map(|edge| (edge.ceil().max(0.0) as usize).min(self.length()));
            weights.clear();
            weights
                .extend((first..end).map(|old| pulse.at((old as f64 - centre) * periods_per_old)));
            for (resampled, taps) in channels.iter_mut().zip(self.channels()) {
                resampled[new] = gain * dot(&weights, &taps[first..end]);
            }
        }
        Ok(Taps::from_channels(channels)?.with_rate(Some(rate)))
    }
}

/// The signal at the times 0, `step`, 2·`step`, …, for a step near 1. It is zero before its start,
/// and NaN after its end. The error is 110 dB down, up to 48% of the rate.
pub(crate) fn interpolate(signal: &[f64], step: f64) -> Vec<f64> {
    const REACH: usize = 96;
    let (pulse, mut weights) = (Pulse::new(REACH, 11.5), Vec::new());
    let at = |index: usize| {
        let time = index as f64 * step;
        let near = (time as usize + 1).saturating_sub(REACH)..time as usize + 1 + REACH;
        weights.clear();
        weights.extend(near.clone().map(|old| pulse.at(old as f64 - time)));
        signal.get(near).map_or(f64::NAN, |samples| dot(&weights, samples))
    };
    (0..signal.len()).map(at).collect()
}

/// One side of a sinc under a Kaiser window, as a table.
struct Pulse(Vec<f64>);

impl Pulse {
    fn new(reach: usize, beta: f64) -> Self {
        let peak = bessel_i0(beta);
        let height = |point: usize| {
            let time = point as f64 / POINTS_PER_PERIOD as f64;
            let sinc = if point == 0 { 1.0 } else { (PI * time).sin() / (PI * time) };
            let window = bessel_i0(beta * (1.0 - (time / reach as f64).powi(2)).sqrt());
            sinc * window / peak
        };
        Self((0..=reach * POINTS_PER_PERIOD).map(height).collect())
    }

    /// The height at `time` periods from the peak.
    fn at(&self, time: f64) -> f64 {
        let position = time.abs() * POINTS_PER_PERIOD as f64;
        let point = position as u32;
        match self.0.get(point as usize..) {
            Some([before, after, ..]) => before + (position - f64::from(point)) * (after - before),
            _ => 0.0,
        }
    }
}

/// The modified Bessel function I₀, by its power series, which converges fast up to the window's β.
fn bessel_i0(x: f64) -> f64 {
    (1..32).rev().fold(1.0, |tail, k| 1.0 + tail * (x / f64::from(2 * k)).powi(2))
}
