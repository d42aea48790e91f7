//! The dashboard's three charts.

use firveil::dsp::PowerSpectrum;
use ratatui::Frame;
use ratatui::layout::{Alignment, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Axis, Block, Chart, Dataset, GraphType};

use super::attack::Course;
use super::show::Show;
use crate::console::number::significant;

/// Of no noise, white noise and designed noise.
pub const COLOURS: [Color; 3] = [Color::Cyan, Color::Green, Color::Magenta];
/// Of the probe and the true plant.
const GIVEN: Color = Color::Yellow;

type Points = Vec<(f64, f64)>;

/// Points, their colour, and whether they are joined.
struct Trace(Points, Color, GraphType);

/// An axis from `low` to `high`, with `labels` labels evenly along it.
fn axis([low, high]: [f64; 2], labels: usize, label: impl Fn(f64) -> String) -> Axis<'static> {
    let at = |index| label(low + (high - low) * index as f64 / (labels - 1) as f64);
    Axis::default().bounds([low, high]).labels((0..labels).map(at)).dim()
}

fn plot(frame: &mut Frame, area: Rect, title: Line, [x, y]: [Axis; 2], traces: &[Trace]) {
    let datasets = traces.iter().map(|Trace(points, colour, kind)| {
        Dataset::default().data(points).marker(Marker::Braille).graph_type(*kind).fg(*colour)
    });
    let chart =
        Chart::new(datasets.collect()).x_axis(x).y_axis(y.labels_alignment(Alignment::Right));
    frame.render_widget(chart.block(Block::bordered().title(title)), area);
}

fn title<'a>(name: &'a str, legend: &[(&'a str, Color)]) -> Line<'a> {
    let legend = legend.iter().map(|&(name, colour)| Span::from(format!("{name} ")).fg(colour));
    [format!(" {name} ").bold()].into_iter().chain(legend).collect()
}

/// Both axes are logarithmic, so that an error that falls as 1/N is a straight line.
pub fn errors(frame: &mut Frame, area: Rect, show: &Show) {
    let end = show.seconds().log10().ceil().max(1.0);
    let span = [end - 2.0, end];
    let expected = |lane, time: f64| show.predicted(lane, 10_f64.powf(time)).log10();
    let low = (0..3).map(|lane| expected(lane, end)).fold(f64::MAX, f64::min) - 0.1;
    let high = (0..3).map(|lane| expected(lane, span[0])).fold(f64::MIN, f64::max) + 0.1;

    let dots = area.width / 2;
    let times =
        (0..=dots).map(|dot| span[0] + (span[1] - span[0]) * f64::from(dot) / f64::from(dots));
    let dotted = |lane: usize| {
        let points = times.clone().map(|time| (time, expected(lane, time)));
        Trace(points.collect(), COLOURS[lane], GraphType::Scatter)
    };
    let line = |course: &Course, colour| {
        let points =
            course.iter().map(|(time, error)| (time.log10(), error.log10().clamp(low, high)));
        Trace(
            points.filter(|point| (span[0]..=end).contains(&point.0)).collect(),
            colour,
            GraphType::Line,
        )
    };
    let earlier = show.attack.lanes[2].earlier.iter().map(|course| line(course, Color::DarkGray));
    let measured = |lane: usize| line(&show.attack.lanes[lane].course, COLOURS[lane]);
    let traces: Vec<Trace> =
        earlier.chain((0..3).map(dotted)).chain((0..3).map(measured)).collect();

    // ratatui places more than three labels unevenly.
    let axes = [
        axis(span, 3, |time| format!("{} s", significant(10_f64.powf(time), 1))),
        axis([low, high], 3, |error| format!("{:.0e}", 10_f64.powf(error))),
    ];
    plot(
        frame,
        area,
        title("Adversary's error (dots: expected, grey: before)", &[]),
        axes,
        &traces,
    );
}

pub fn response(frame: &mut Frame, area: Rect, show: &Show) {
    let plant = &show.scene.plant;
    let (least, most) =
        plant.iter().fold((0.0, 0.0), |(low, high), tap| (tap.min(low), tap.max(high)));
    let [low, high] = [least - 0.4 * (most - least), most + 0.4 * (most - least)];
    let trace = |taps: &[f64], colour| {
        let points = taps.iter().enumerate().map(|(lag, tap)| (lag as f64, tap.clamp(low, high)));
        Trace(points.collect(), colour, GraphType::Line)
    };
    let traces = [trace(&show.attack.estimate, COLOURS[2]), trace(plant, GIVEN)];
    let axes = [
        axis([0.0, (plant.len() - 1).max(1) as f64], 2, |lag| format!("tap {lag}")),
        axis([low, high], labels(area), |gain| significant(gain, 2)),
    ];
    plot(frame, area, title("Plant", &[("true", GIVEN), ("estimate", COLOURS[2])]), axes, &traces);
}

/// The labels that fit along the side of a chart.
fn labels(area: Rect) -> usize {
    if area.height < 16 { 2 } else { 3 }
}

pub fn spectra(frame: &mut Frame, area: Rect, show: &Show) {
    let kilohertz = f64::from(show.attack.rate) / 1000.0;
    let curve = |spectrum: &PowerSpectrum| -> Points {
        // Each point is the mean over one column of dots.
        let points: Points = spectrum.points().collect();
        let mean = |column: &[(f64, f64)]| {
            let power = column.iter().map(|point| point.1).sum::<f64>() / column.len() as f64;
            (column[column.len() / 2].0 * kilohertz, 10.0 * power.log10())
        };
        points.chunks(points.len().div_ceil(2 * usize::from(area.width))).map(mean).collect()
    };
    let noise = |lane: usize| curve(&PowerSpectrum::of_filter(&show.designs[lane].taps));
    let curves =
        [(noise(1), COLOURS[1]), (curve(&show.probe_spectrum), GIVEN), (noise(2), COLOURS[2])];

    let levels = |curves: &[(Points, Color)]| -> Vec<f64> {
        curves.iter().flat_map(|(points, _)| points).map(|point| point.1).collect()
    };
    // The design's nulls would pull the floor far below all that matters.
    let floor = levels(&curves[..2]).into_iter().fold(f64::MAX, f64::min) - 5.0;
    let high = (levels(&curves).into_iter().fold(f64::MIN, f64::max) / 10.0).ceil() * 10.0;
    let low = ((floor / 10.0).floor() * 10.0).max(high - 100.0);
    let traces = curves.map(|(points, colour)| {
        let points = points.into_iter().map(|(frequency, level)| (frequency, level.max(low)));
        Trace(points.collect(), colour, GraphType::Line)
    });
    let axes = [
        axis([0.0, kilohertz / 2.0], 2, |frequency| format!("{frequency:.0} kHz")),
        axis([low, high], labels(area), |level| format!("{:.0} dB", level + 0.0)),
    ];
    let legend = [("probe", GIVEN), ("white", COLOURS[1]), ("design", COLOURS[2])];
    plot(frame, area, title("Spectra", &legend), axes, &traces);
}
