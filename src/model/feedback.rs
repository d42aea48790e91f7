//! Recognising a log in which a controller set the input from the output.
//!
//! A controller's law is nearly exact, where a plant is not. So this tests the law, in short windows
//! through which a set point stays put, and takes the lower quartile of their scores. Each score is
//! near 0 under the law and near 1 without it.

use crate::dsp::vector::{centred, difference, energy, mean, variance};
use crate::numeric::regression::Regression;
use crate::{Dataset, Series};

/// A score below this is feedback.
const THRESHOLD: f64 = 0.1;
/// Rows in a window, for an input with many values.
const WINDOW: usize = 30;
/// The rows before a window that its regressions reach back to.
const LAGS: usize = 5;
/// Switches in a window, for an input with two values.
const SWITCHES: usize = 12;
/// A controller may act on a reading that is up to so many rows old.
const OLDEST: usize = 8;
/// More windows than this are thinned out evenly.
const MOST_WINDOWS: usize = 400;

/// An input that follows an output as a controller's does. A fit to such a log can be wrong with
/// small standard errors, and the input gives the true output away.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Feedback {
    /// Counting from 0.
    pub input: usize,
    /// Counting from 0.
    pub output: usize,
    /// Whether the input switches between two values, as under a thermostat.
    pub switches: bool,
    /// Below 0.1, and the lower the surer: for a law, the share of the input's moves that it leaves.
    pub score: f64,
}

impl Feedback {
    /// The clearest case among the pairs of an input and an output. `set_points` are any other
    /// columns of the log that a controller may have followed, beside
    /// [those that it has](Dataset::with_set_points).
    ///
    /// `None` does not prove that the loop is open. It is also the answer for a loop that was logged
    /// more slowly than it ran, or whose set point keeps moving and is not given.
    pub fn find(log: &Dataset, set_points: &[Series]) -> Option<Self> {
        let set_points: Vec<&[f64]> = set_points
            .iter()
            .chain(&log.set_points)
            .map(Series::values)
            .filter(|it| it.len() == log.rows())
            .collect();
        let pairs = (0..log.inputs().len())
            .flat_map(|input| (0..log.outputs().len()).map(move |output| (input, output)));
        let test = |(input, output): (usize, usize)| {
            let (u, y) = (log.inputs()[input].values(), log.outputs()[output].values());
            let known = || u.iter().copied().filter(|value| value.is_finite());
            let limits = [known().reduce(f64::min)?, known().reduce(f64::max)?];
            // An odd row may catch a switch on its way.
            let at_limits = known().filter(|value| limits.contains(value)).count();
            let switches = 100 * at_limits >= 98 * known().count();
            let law = |set_point: Option<&[f64]>| match set_point {
                _ if !switches => linear_law(u, y, set_point, limits),
                Some(aim) => switching_law(u, &difference(y, aim), limits),
                None => switching_law(u, y, limits),
            };
            let aims = || set_points.iter().copied();
            let laws = [None].into_iter().chain(aims().map(Some)).filter_map(law);
            let score = laws.chain(aims().map(|aim| tracking(u, y, aim))).reduce(f64::min)?;
            (score < THRESHOLD).then_some(Self { input, output, switches, score })
        };
        pairs.filter_map(test).min_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// The finding and what it does to a fit, with the names of the log in which it was found.
    pub fn warning(&self, log: &Dataset) -> String {
        let name =
            |all: &[Series], index: usize| all.get(index).map_or("", Series::name).to_owned();
        format!(
            "this looks like a log under feedback: {} follows {} as {} does. A fit can then be far \
             off, however small its standard errors. Log the plant with the controller in manual, \
             or take the set point as the input to get the closed loop",
            name(log.inputs(), self.input),
            name(log.outputs(), self.output),
            if self.switches { "a thermostat's switch" } else { "a controller's output" }
        )
    }
}

/// A law may hide behind a filter, a dead band or rounding. But only a controller makes an output
/// follow a moving set point, unless that is the input itself.
fn tracking(u: &[f64], y: &[f64], set_point: &[f64]) -> f64 {
    let apart = |values: &[f64]| {
        let squares: Vec<f64> = difference(values, set_point).iter().map(|it| it * it).collect();
        let is_known = squares.iter().filter(|it| it.is_finite()).count() >= WINDOW;
        if is_known { mean(&squares) / variance(set_point) } else { f64::NAN }
    };
    // It passes the threshold if the output is off by less than 0.7 of the set point's own swing.
    let score = apart(y) * 2.0 * THRESHOLD;
    if score.is_finite() && apart(u) > 0.01 { score } else { 1.0 }
}

/// The least score, with the readings of the same row or of an earlier one.
fn linear_law(u: &[f64], y: &[f64], set_point: Option<&[f64]>, limits: [f64; 2]) -> Option<f64> {
    let with_age = |age: usize| {
        let (u, aim) = (u.get(age..)?, set_point.and_then(|it| it.get(age..)));
        lower_quartile(linear_scores(u, &y[..u.len()], aim, limits))
    };
    (0..=OLDEST).filter_map(with_age).reduce(f64::min)
}

fn switching_law(u: &[f64], y: &[f64], [low, high]: [f64; 2]) -> Option<f64> {
    let side = |value: &f64| (2.0 * value - low - high).signum();
    lower_quartile(switching_scores(&u.iter().map(side).collect::<Vec<_>>(), y, 1.0))
}

fn lower_quartile(mut scores: Vec<f64>) -> Option<f64> {
    scores.sort_by(f64::total_cmp);
    scores.get(scores.len() / 4).copied()
}

fn thinned<T>(windows: Vec<T>) -> impl Iterator<Item = T> {
    let stride = windows.len().div_ceil(MOST_WINDOWS).max(1);
    windows.into_iter().step_by(stride)
}

/// For each window in which the input moves freely. Rows next to a hole are passed over.
fn linear_scores(u: &[f64], y: &[f64], set_point: Option<&[f64]>, limits: [f64; 2]) -> Vec<f64> {
    let is_known = |row: &usize| {
        let mut values = [u, y].into_iter().chain(set_point).flat_map(|it| &it[row - 2..=*row]);
        values.all(|value| value.is_finite())
    };
    let rows: Vec<usize> = (LAGS..u.len()).filter(is_known).collect();
    let is_free = |rows: &&[usize]| {
        let moves = rows.iter().filter(|&&row| u[row] != u[row - 1]).count();
        4 * moves >= WINDOW && rows.iter().all(|&row| !limits.contains(&u[row]))
    };
    let windows = rows.windows(WINDOW).step_by(WINDOW / 2).filter(is_free).collect();
    thinned(windows).filter_map(|rows| linear_score(u, y, set_point, rows)).collect()
}

/// What is left of the input's moves once the output is known, over what is left without it.
fn linear_score(u: &[f64], y: &[f64], set_point: Option<&[f64]>, rows: &[usize]) -> Option<f64> {
    let lagged = |series: &[f64], lag: usize| {
        let known = |row: usize| (row - lag..=row).map(|at| series[at]).find(|it| it.is_finite());
        let values: Vec<f64> = rows.iter().map(|&row| known(row).unwrap_or(0.0)).collect();
        centred(&values)
    };

    let us: Vec<Vec<f64>> = (0..=LAGS).map(|lag| lagged(u, lag)).collect();
    let ys = [0, 1, 2].map(|lag| lagged(y, lag));
    let aims: Vec<Vec<f64>> =
        set_point.iter().flat_map(|it| [0, 1].map(|lag| lagged(it, lag))).collect();
    let (moves, last_moves) = (difference(&us[0], &us[1]), difference(&us[1], &us[2]));
    let fit = |columns: &[&Vec<f64>]| {
        let columns: Vec<&[f64]> =
            columns.iter().copied().chain(&aims).map(Vec::as_slice).collect();
        Regression::new(&columns, &moves)
    };
    // As many of its own lags as the law has terms, or a smooth input would be foretold by any.
    let alone = fit(&us[1..].iter().collect::<Vec<_>>()).squares();
    if alone <= 1e-6 * energy(&moves) {
        return None;
    }
    let law = fit(&[&ys[0], &ys[1], &ys[2], &us[1], &us[2]]);
    let is_white = energy(&moves) > 1.2 * energy(&us[0]);
    if law.weights[0] < 0.0 && !is_white {
        return Some(law.squares() / alone);
    }
    // A plant that answers in the same row, with little noise, also gives its input exactly. Such a
    // relation is a controller's only if it needs no reading of this row, or holds for the changes
    // alone, as proportional and integral action do.
    let delayed = fit(&[&ys[1], &ys[2], &us[1], &us[2]]).squares();
    // Derivative action adds a third reading. It makes the input white only from a noisy output.
    let is_noisy = energy(&difference(&ys[0], &ys[1])) > energy(&ys[0]);
    let readings = if law.weights[0] < 0.0 && is_noisy { 3 } else { 2 };
    let incremental =
        fit(&ys[..readings].iter().chain([&last_moves]).collect::<Vec<_>>()).squares();
    let is_law =
        incremental <= 4.0 * law.squares() + 1e-9 * alone && (law.weights[0] < 0.0 || !is_white);
    Some(if is_law { incremental.min(delayed) } else { delayed } / alone)
}

/// For each window: the rows that the best rule with hysteresis gets wrong, over the switches.
fn switching_scores(u: &[f64], y: &[f64], high: f64) -> Vec<f64> {
    let is_known =
        |&row: &usize| [u[row], u[row - 1], y[row], y[row - 1]].iter().all(|it| it.is_finite());
    let rows: Vec<usize> = (1..u.len()).filter(is_known).collect();
    let switches: Vec<usize> =
        (0..rows.len()).filter(|&at| u[rows[at]] != u[rows[at] - 1]).collect();
    let score = |switches: &[usize]| {
        let rows = &rows[switches[0]..=switches[SWITCHES - 1]];
        let jumps = |at_switch: bool| {
            let rows = || rows.iter().filter(move |&&row| (u[row] != u[row - 1]) == at_switch);
            rows().map(|&row| (y[row] - y[row - 1]).abs()).sum::<f64>()
                / rows().count().max(1) as f64
        };
        // An output that jumps in the very row of each switch is answering it.
        let first_lag = usize::from(jumps(true) > 3.0 * jumps(false));
        let wrong = (first_lag..=1).flat_map(|lag| {
            [1.0, -1.0].map(|sign| {
                let case = |&row: &usize| (sign * y[row - lag], u[row - 1] == high, u[row] == high);
                fewest_wrong(rows.iter().map(case).collect())
            })
        });
        wrong.min().unwrap_or(SWITCHES) as f64 / SWITCHES as f64
    };
    thinned(switches.windows(SWITCHES).step_by(SWITCHES / 2).collect()).map(score).collect()
}

/// Under the best rule "on below a, off above b" with a ≤ b. Each case is a reading, whether the
/// input was on, and whether it then is.
fn fewest_wrong(mut cases: Vec<(f64, bool, bool)>) -> usize {
    cases.sort_by(|a, b| a.0.total_cmp(&b.0));
    // Both thresholds start below every reading, where the rule is "off", and rise through them.
    let always_off = cases.iter().filter(|case| case.2).count() as isize;
    let (mut changes, mut best_a, mut best) = ([0, 0], 0, 0);
    for equal in cases.chunk_by(|a, b| a.0 == b.0) {
        for &(_, was_on, is_on) in equal {
            changes[usize::from(was_on)] += if is_on { -1 } else { 1 };
        }
        best_a = changes[0].min(best_a);
        best = (best_a + changes[1]).min(best);
    }
    (always_off + best) as usize
}
