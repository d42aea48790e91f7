//! `--plot` for `protect`

use super::summary::Outcome;
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::identify::models::time_unit;

/// More outputs than this would make the page too long.
const MOST_OUTPUTS: usize = 4;

/// For each output: the readings before and after, and their difference.
pub fn figure(name: &str, outcome: &Outcome) -> Figure {
    let times = outcome.log.times();
    let (unit, unit_name) = time_unit(outcome.log, times[times.len() - 1] / 2.0);
    let clock = || Axis::linear(format!("Time ({unit_name})")).tight();
    let line = |colour, values: &[f64]| {
        let points = times.iter().zip(values).map(|(time, &value)| (time / unit, value));
        Series::line(colour, points.filter(|point| point.1.is_finite()))
    };
    let mut charts = Vec::new();
    for (before, after) in
        outcome.readings().iter().zip(outcome.protected.readings()).take(MOST_OUTPUTS)
    {
        let mut both = Chart::new("Before and after", clock(), Axis::linear(before.name()));
        both.add(line(Colour::Grey, before.values()).labelled("True"));
        both.add(line(Colour::Blue, after.values()).labelled("Shared"));
        let moved: Vec<f64> =
            after.values().iter().zip(before.values()).map(|(a, b)| a - b).collect();
        let mut change = Chart::new("Shared less true", clock(), Axis::linear(before.name()));
        change.add(line(Colour::Red, &moved));
        charts.extend([both, change]);
    }
    let caption = "This picture shows the true readings. Keep it as secret as the key.".into();
    Figure { title: format!("{name}, protected"), caption, charts }
}
