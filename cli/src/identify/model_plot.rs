//! `--plot` for `identify` with process models

use firveil::Dataset;
use firveil::model::{Fit, ProcessModel, Simulator};

use super::models::{ends, time_unit};
use super::summary::describe_fit;
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::span;

/// More outputs than this would make the page too long.
const MOST_OUTPUTS: usize = 4;
/// About the pixels across a chart.
const POINTS: usize = 500;
/// Tell the inputs apart. Grey is for readings, blue for the model's output and red for the residual.
const INPUT_COLOURS: [Colour; 5] =
    [Colour::Black, Colour::Green, Colour::Purple, Colour::Yellow, Colour::Sky];

/// For each output: the log with the model over it, the residual, the inputs and the step responses.
pub fn figure(title: String, log: &Dataset, fit: &Fit) -> Figure {
    let times = log.times();
    let (unit, name) = time_unit(log, times[times.len() - 1] / 2.0);
    let clock = || Axis::linear(format!("Time ({name})")).tight();
    let over_time = |values: &[f64]| -> Vec<(f64, f64)> {
        let points = times.iter().zip(values).map(|(time, &value)| (time / unit, value));
        points.filter(|point| point.1.is_finite()).collect()
    };
    let mut charts = Vec::new();
    for (index, (series, output)) in
        log.outputs().iter().zip(&fit.outputs).enumerate().take(MOST_OUTPUTS)
    {
        let mut both = Chart::new("The log and the model", clock(), Axis::linear(series.name()));
        both.add(Series::line(Colour::Grey, over_time(series.values())).labelled("Readings"));
        both.add(Series::line(Colour::Blue, over_time(&output.fitted)).labelled("Model"));

        let left: Vec<f64> =
            series.values().iter().zip(&output.fitted).map(|(y, x)| y - x).collect();
        let mut residual =
            Chart::new("Readings less the model", clock(), Axis::linear(series.name()));
        residual.add(Series::line(Colour::Red, over_time(&left)));

        let label = if let [only] = log.inputs() { only.name() } else { "Input" };
        let mut inputs = Chart::new("What went in", clock(), Axis::linear(label));
        for (input, &colour) in log.inputs().iter().zip(INPUT_COLOURS.iter().cycle()) {
            inputs.add(Series::line(colour, over_time(input.values())).labelled(input.name()));
        }
        charts.extend([both, residual, inputs, step_responses(log, fit, index)]);
    }
    let worst = fit.outputs.iter().map(|output| output.fit).fold(1.0, f64::min);
    let names: Vec<String> = fit.models.iter().map(|model| model.structure().to_string()).collect();
    let caption = format!(
        "{}, from {}. Fit: {}.",
        names.join(", "),
        span(log.rows(), log.step()),
        describe_fit(worst)
    );
    Figure { title, caption, charts }
}

fn step_responses(log: &Dataset, fit: &Fit, output: usize) -> Chart {
    let own = || fit.models.iter().enumerate().skip(output).step_by(fit.outputs.len());
    let settles = |model: &ProcessModel| {
        let ringing = model.resonance().map_or(0.0, |pair| pair.time_constant / pair.damping);
        model.dead_time().max(0.0) + 5.0 * (ringing + model.lags().iter().sum::<f64>())
    };
    // Past the log's own length, a response is guesswork.
    let end = own().map(|(_, model)| settles(model)).fold(0.0, f64::max);
    let end = end.min(2.0 * log.times()[log.rows() - 1]);
    let (unit, name) = time_unit(log, end / 2.0);
    let mut chart = Chart::new(
        "Response to a step of 1",
        Axis::linear(format!("Time ({name})")).tight(),
        Axis::linear(format!("Change of {}", log.outputs()[output].name())),
    );
    for ((index, model), &colour) in own().zip(INPUT_COLOURS.iter().cycle()) {
        let mut simulator = Simulator::new(model, 0.0);
        let times = (0..=POINTS).map(|point| end * point as f64 / POINTS as f64);
        let points = times.map(|time| (time / unit, simulator.advance(time, 1.0)));
        chart.add(Series::line(colour, points).labelled(ends(log, index).0.name()));
    }
    chart
}
