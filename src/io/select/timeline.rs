//! The even grid that the rows of a log lie on, though some may be missing or out of order.

use std::fmt;

use super::time::{self, Clock};
use crate::io::problem::{Reading, check_size, refuse};

/// Evenly spaced instants.
#[derive(Clone, Copy)]
pub struct Timeline {
    pub start: f64,
    pub step: f64,
    pub length: usize,
    /// How far the step may be off, as a share of itself, given how the times were rounded.
    pub doubt: f64,
    /// False if the file names no unit.
    pub is_in_seconds: bool,
}

impl Timeline {
    /// The timeline of two or more `times`, and the place of each on it. `locate` says
    /// where a row is, for a message.
    pub fn fit(
        times: &[f64],
        is_in_seconds: bool,
        locate: &dyn Fn(usize) -> String,
    ) -> Reading<(Self, Vec<usize>)> {
        if let Some(row) = times.iter().position(|time| !time.is_finite()) {
            refuse!(MissingValue, "{}: the time is NaN or infinite: mend it", locate(row));
        }
        let mut rows: Vec<usize> = (0..times.len()).collect();
        rows.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let sorted: Vec<f64> = rows.iter().map(|&row| times[row]).collect();
        let around = |gap: usize| format!("{} and {}", locate(rows[gap]), locate(rows[gap + 1]));
        let gaps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if let Some(gap) = gaps.iter().position(|&gap| gap == 0.0) {
            refuse!(
                Malformed,
                "{} have the same time: remove one of them, or write the times with more digits",
                around(gap)
            );
        }

        let strides = match Clock::fit(&sorted) {
            Ok(_) => vec![1; gaps.len()],
            Err(_) => count_strides(&gaps, |time| Duration(time, is_in_seconds), around)?,
        };
        let mut places = vec![0; times.len()];
        let mut last = 0;
        for (&row, stride) in rows[1..].iter().zip(strides) {
            last += stride;
            places[row] = last;
        }
        check_size(last as u64 + 1, 1)?;

        let (start, end) = (sorted[0], sorted[gaps.len()]);
        let step = (end - start) / last as f64;
        let miss = |(time, &place): (&f64, &usize)| (time - start - place as f64 * step).abs();
        let rounding = f64::EPSILON * start.abs().max(end.abs());
        let doubt = 2.0 * times.iter().zip(&places).map(miss).fold(rounding, f64::max);
        let doubt = doubt / (end - start);
        Ok((Self { start, step, length: last + 1, doubt, is_in_seconds }, places))
    }

    /// The rate in Hz, if the unit is known and the times leave one whole number.
    pub fn rate(&self) -> Option<u32> {
        time::whole_rate(self.step.recip(), self.doubt).filter(|_| self.is_in_seconds)
    }

    /// Turns a timeline of sample numbers into seconds. Number 0 is at `start`.
    pub fn in_seconds(self, start: f64, step: f64) -> Self {
        Self {
            start: start + self.start * step,
            step: self.step * step,
            is_in_seconds: true,
            ..self
        }
    }

    /// A length of time in this timeline's unit, for a message.
    pub fn show(&self, time: f64) -> impl fmt::Display + use<> {
        Duration(time, self.is_in_seconds)
    }
}

/// How many steps each gap is. `around` names the two rows of a gap.
fn count_strides(
    gaps: &[f64],
    show: impl Fn(f64) -> Duration,
    around: impl Fn(usize) -> String,
) -> Reading<Vec<usize>> {
    /// How far jitter may take a gap from a whole number of steps.
    const JITTER: f64 = 0.35;
    /// So many like gaps in a row are a step of their own, and no chance.
    const RUN: usize = 12;

    let step = usual_gap(gaps);
    let is_own_step = |run: &[f64]| {
        (run[0] / step - 1.0).abs() > 0.15
            && run.iter().all(|gap| (gap / run[0] - 1.0).abs() < 0.05)
    };
    if let Some(gap) = gaps.windows(RUN).position(is_own_step) {
        refuse!(
            Malformed,
            "it has two steps, {} and, from {}, {}: give a part with one step",
            show(step),
            around(gap),
            show(gaps[gap])
        );
    }
    let longest = (10 * gaps.len()).max(100_000) as f64;
    let mut total = 0.0;
    let stride = |(index, &gap): (usize, &f64)| {
        let steps = (gap / step).round();
        total += steps;
        let (rows, [gap_shown, step_shown]) = (|| around(index), [gap, step].map(&show));
        if total > longest || total.is_nan() {
            refuse!(
                Malformed,
                "{} are {gap_shown} apart and the step is {step_shown}, so the log would be \
                 nearly all holes: mend the time, or give the part on one side of the gap",
                rows()
            );
        }
        // The error of the step adds up over a long gap, and no fit reaches across one anyway.
        if steps == 0.0 || steps < 10.0 && (gap / step - steps).abs() > JITTER {
            refuse!(
                Malformed,
                "{} are {gap_shown} apart, which is no whole number of steps of {step_shown}: \
                 resample the log at one step",
                rows()
            );
        }
        Ok(steps as usize)
    };
    gaps.iter().enumerate().map(stride).collect()
}

/// The mean of the gaps near the lower quartile, which is one step even if most rows are missing.
fn usual_gap(gaps: &[f64]) -> f64 {
    let quartile = *gaps.to_vec().select_nth_unstable_by(gaps.len() / 4, f64::total_cmp).1;
    let near = || gaps.iter().filter(|&gap| (0.7..1.45).contains(&(gap / quartile)));
    near().sum::<f64>() / near().count() as f64
}

/// A time, and whether it is in seconds. It displays with six digits at most.
struct Duration(f64, bool);

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        write!(f, "{rounded}{}", if self.1 { " s" } else { "" })
    }
}
