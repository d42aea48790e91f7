//! The steps in which a sensor reads.
//!
//! True readings lie on a grid. Unless y′ is rounded again, a search for the x′ − x̂ that puts it
//! back on that grid gives the true model.

use serde::{Deserialize, Serialize};

/// The values `origin + k·step`, written with so many decimals.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Grid {
    pub(super) origin: f64,
    pub(super) step: f64,
    pub(super) decimals: u16,
}

impl Grid {
    /// From readings of which two at least differ. `jitter` is how much they change from row to row.
    pub(super) fn find(readings: &[f64], jitter: f64) -> Self {
        let mut levels: Vec<f64> = readings.iter().copied().filter(|it| it.is_finite()).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let decimals = decimals(&levels, jitter);
        let digit = libm::pow(10.0, -f64::from(decimals));
        let mut gaps: Vec<f64> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        // Where few steps were visited, only the smallest gaps are single steps.
        let step =
            [2, 4, 20].into_iter().find_map(|part| lattice(&gaps, gaps[gaps.len() / part], digit));
        Self { origin: levels[levels.len() / 2], step: step.unwrap_or(digit), decimals }
    }

    pub(super) fn is_valid(self) -> bool {
        self.origin.is_finite() && self.step.is_normal() && self.step > 0.0 && self.decimals <= 200
    }

    /// `dither` is in steps, and `scale` is ten to the power of the decimals.
    pub(super) fn round(self, value: f64, dither: f64, scale: f64) -> f64 {
        let steps = ((value - self.origin) / self.step + dither).round();
        let rounded = ((self.origin + steps * self.step) * scale).round() / scale + 0.0;
        if rounded.is_finite() { rounded } else { value }
    }
}

/// The decimals that the readings have, but none that lie far below their noise.
fn decimals(levels: &[f64], jitter: f64) -> u16 {
    let (low, high) = (levels[0], levels[levels.len() - 1]);
    let finest = (1e-4 * jitter).max(1e-10 * low.abs().max(high.abs()));
    let suffice = |&decimals: &u16| {
        let scale = libm::pow(10.0, decimals.into());
        let is_whole = |level: &f64| (level * scale - (level * scale).round()).abs() < 1e-4;
        scale * finest >= 1.0 || (high - low) * scale > 0.5 && levels.iter().all(is_whole)
    };
    (0..200).find(suffice).unwrap_or(200)
}

/// The step near `guess` of which most small gaps are multiples, if it is above the last `digit`.
fn lattice(gaps: &[f64], guess: f64, digit: f64) -> Option<f64> {
    let single = || gaps.iter().filter(|&gap| (0.7..1.45).contains(&(gap / guess)));
    let step = single().sum::<f64>() / single().count() as f64;
    let small = &gaps[..gaps.partition_point(|&gap| gap < 6.5 * step)];
    // Writing the readings has moved each gap by up to one digit.
    let tolerance = (0.1 * step + digit).min(0.3 * step);
    let fits = |gap: &&f64| (*gap - step * (*gap / step).round().max(1.0)).abs() <= tolerance;
    let count = small.iter().filter(fits).count();
    if step < 1.5 * digit || 5 * count < 4 * small.len() || 2 * small.len() < gaps.len() {
        return None;
    }
    let steps: f64 = small.iter().filter(fits).map(|gap| (gap / step).round()).sum();
    let step = small.iter().filter(fits).sum::<f64>() / steps;
    let whole = (step / digit).round() * digit;
    Some(if (step / whole - 1.0).abs() < 1e-6 { whole } else { step })
}
