//! `--plot` for `audit`

use firveil::audit::Strategy;

use super::results::{Results, model_names, names};
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::counted;

pub fn figure(results: &Results) -> Figure {
    let audit = &results.setup.audit;
    let mut chart = Chart::new(
        "Each attack's error",
        Axis::time("Length of the attack"),
        Axis::linear("Error relative to the plant (dB)"),
    );
    for course in results.findings.courses.iter().rev() {
        let timed = |&(samples, error): &(usize, f64)| (results.seconds(samples), error);
        let points = course.points.iter().map(timed);
        let series = match course.strategy {
            Strategy::Click => Series::dots(Colour::Grey, points),
            Strategy::LoudClick => Series::dots(Colour::Red, points),
            _ if course.points.len() == 1 => Series::dots(colour(course.strategy), points),
            strategy => Series::line(colour(strategy), points),
        };
        chart.add(series.labelled(names(course.strategy).1));
    }
    if let Some(last) = results.predicted {
        let predicted = |samples: usize| {
            (
                results.seconds(samples),
                last + 10.0 * (audit.samples as f64 / samples as f64).log10(),
            )
        };
        let line = [audit.fewest_samples(), audit.samples].map(predicted);
        chart.add(Series::dashed(Colour::Black, line).labelled("Predicted, for a chosen probe"));
    }
    let caption = format!(
        "{}, {}, {}. The best attack: {}.",
        results.setup.plant_name,
        counted(audit.plant.length(), "tap"),
        results.band(),
        names(results.best.strategy).1.to_lowercase()
    );
    let charts = [chart].into_iter().chain(model_fits(results)).collect();
    Figure { title: results.headline(), caption, charts }
}

/// Held signs have the colour of random signs, and the user's probe has its own.
fn model_fits(results: &Results) -> Option<Chart> {
    results.findings.model_fits.first()?;
    let mut chart = Chart::new(
        "A model fit's standard error, and as dots its error",
        Axis::time("Time"),
        Axis::linear("Of the gain or the time constant (dB)"),
    );
    for course in &results.findings.model_fits {
        let colour = colour(if course.hold.is_some() { Strategy::Signs } else { Strategy::Probe });
        let points = || course.points.iter().map(|point| (results.seconds(point.samples), point));
        let line =
            Series::line(colour, points().map(|(time, point)| (time, point.standard_error_db)));
        chart.add(line.labelled(model_names(course).1));
        chart.add(Series::dots(colour, points().map(|(time, point)| (time, point.error_db))));
    }
    Some(chart)
}

fn colour(strategy: Strategy) -> Colour {
    match strategy {
        Strategy::Sweep => Colour::Green,
        Strategy::Signs => Colour::Blue,
        Strategy::LoudSigns => Colour::Red,
        Strategy::Probe => Colour::Yellow,
        Strategy::Whitening => Colour::Sky,
        Strategy::Restart => Colour::Purple,
        _ => Colour::Grey,
    }
}
