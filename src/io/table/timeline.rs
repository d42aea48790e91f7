//! The even grid that the rows of a log lie on, though some may be missing or out of order.

use std::fmt;

use crate::Step;
use crate::io::problem::{Reading, check_size, refuse};
use crate::step::rounded;

/// What a clock's readings mean.
#[derive(Clone, Copy)]
pub struct Scale {
    /// False if the file names no unit.
    pub is_in_seconds: bool,
    pub zone: Zone,
    /// The first day on which local time ran through an hour twice. Later times were moved on.
    pub fold: Option<i64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Zone {
    /// The times are plain numbers.
    None,
    /// They are dates or times of day that name no zone.
    Local,
    /// They are now in UTC, and were written so many seconds ahead of it.
    Offset(i32),
}

/// Nearly evenly spaced instants.
#[derive(Clone)]
pub struct Timeline {
    /// Each row's own. That of an absent row lies evenly between its neighbours.
    pub times: Vec<f64>,
    pub step: f64,
    /// How far the step may be off, as a share of itself, given how the times were rounded.
    pub doubt: f64,
    pub scale: Scale,
    /// Whether nothing but its values made the column a clock, so that its zero may mean nothing.
    pub is_guessed: bool,
}

impl Timeline {
    /// The timeline of two or more rising `times`, and the place of each on it. `locate` says where
    /// one of them is, for a message.
    pub fn fit(
        times: &[f64],
        scale: Scale,
        locate: &dyn Fn(usize) -> String,
    ) -> Reading<(Self, Vec<usize>)> {
        let gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let strides = match Even::fit(times) {
            Ok(_) => vec![1; gaps.len()],
            Err(_) => count_strides(
                &gaps,
                |time| Duration(time, scale.is_in_seconds),
                |gap| format!("{} and {}", locate(gap), locate(gap + 1)),
            )?,
        };
        let last: usize = strides.iter().sum();
        check_size(last as u64 + 1, 1)?;
        let (mut all, mut places) = (Vec::with_capacity(last + 1), Vec::with_capacity(times.len()));
        for ((time, gap), &stride) in times.iter().zip(&gaps).zip(&strides) {
            places.push(all.len());
            all.extend((0..stride).map(|row| time + gap * row as f64 / stride as f64));
        }
        let (start, end) = (times[0], times[gaps.len()]);
        places.push(last);
        all.push(end);

        let step = (end - start) / last as f64;
        let miss = |(time, &place): (&f64, &usize)| (time - start - place as f64 * step).abs();
        let rounding = f64::EPSILON * start.abs().max(end.abs());
        let doubt =
            2.0 * times.iter().zip(&places).map(miss).fold(rounding, f64::max) / (end - start);
        Ok((Self { times: all, step, doubt, scale, is_guessed: false }, places))
    }

    /// The step, if the unit is known.
    pub fn measured_step(&self) -> Option<Step> {
        Step::measured(self.step, self.doubt).filter(|_| self.scale.is_in_seconds)
    }

    /// Turns a timeline of sample numbers into seconds. Number 0 is at `start`.
    pub fn put_in_seconds(&mut self, start: f64, step: f64) {
        self.times.iter_mut().for_each(|time| *time = start + *time * step);
        (self.step, self.scale.is_in_seconds) = (self.step * step, true);
    }

    /// Adds absent rows at both ends, up to `length` in all.
    pub fn pad(&mut self, before: usize, length: usize) {
        let (first, last, step) = (self.times[0], self.times[self.times.len() - 1], self.step);
        self.times.splice(..0, (1..=before).rev().map(|rows| first - rows as f64 * step));
        let after = length - self.times.len();
        self.times.extend((1..=after).map(|rows| last + rows as f64 * step));
    }

    /// A length of time in this timeline's unit, for a message.
    pub fn show(&self, time: f64) -> impl fmt::Display + use<> {
        Duration(time, self.scale.is_in_seconds)
    }
}

/// Evenly rising times, with none missing.
pub struct Even {
    pub step: f64,
    /// As for a [`Timeline`].
    pub doubt: f64,
}

impl Even {
    /// Fails with the row at which the spacing is worst.
    pub fn fit(times: &[f64]) -> Result<Self, usize> {
        // A missing row moves some time by a third of a step or more. Rounding moves them less.
        const TOLERANCE: f64 = 0.2;
        let [first, .., last] = *times else {
            return Ok(Self { step: 1.0, doubt: f64::INFINITY });
        };
        let step = (last - first) / (times.len() - 1) as f64;
        let misses =
            || times.iter().enumerate().map(|(row, time)| (time - first - row as f64 * step).abs());
        if misses().all(|miss| miss < TOLERANCE * step) {
            let worst = misses().fold(0.0, f64::max);
            return Ok(Self { step, doubt: 2.0 * worst / (last - first) });
        }
        let jolt = |row: usize| (times[row] - times[row - 1] - step).abs();
        Err((1..times.len()).max_by(|&a, &b| jolt(a).total_cmp(&jolt(b))).unwrap_or(0))
    }
}

/// The middle one of the steps from each value to the next, with its sign.
pub fn median_gap(values: &[f64]) -> Option<f64> {
    let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
    let mut gaps: Vec<f64> = gaps.filter(|gap| gap.is_finite()).collect();
    let middle = gaps.len().checked_sub(1)? / 2;
    Some(*gaps.select_nth_unstable_by(middle, f64::total_cmp).1)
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
        write!(f, "{}{}", rounded(self.0), if self.1 { " s" } else { "" })
    }
}
