//! `--plot` for `decoy`

use firveil::Taps;
use firveil::decoy::Decoy;
use firveil::dsp::EnergySpectrum;

use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::{counted, decibels};

/// Up to this many taps are drawn one by one. More are drawn as a level.
const MOST_TAPS: usize = 64;
/// The points along a curve.
const POINTS: usize = 200;
/// How far a chart reaches below its highest level, in dB.
const DEPTH: f64 = 130.0;

type Points = Vec<(f64, f64)>;

pub fn figure(name: &str, plant: &Taps, decoy: &Decoy) -> Figure {
    let curves = [plant, &decoy.plant, &decoy.difference];
    let channels = match (plant.channels().len(), plant.length()) {
        (1, _) => String::new(),
        (count, ..=MOST_TAPS) => format!(" Taps of the first of {count} channels."),
        (count, _) => format!(" Levels are means over {count} channels."),
    };
    Figure {
        title: format!("The decoy follows the plant, {} away", decibels(decoy.distortion_db)),
        caption: format!("{name}, {}.{channels}", counted(plant.length(), "tap")),
        charts: vec![in_time(curves), in_frequency(curves)],
    }
}

fn chart(title: &str, x: Axis, y: Axis, [plant, decoy, difference]: [Points; 3]) -> Chart {
    let mut chart = Chart::new(title, x, y);
    chart.add(Series::line(Colour::Blue, plant).labelled("Plant"));
    chart.add(Series::dashed(Colour::Yellow, decoy).labelled("Decoy"));
    chart.add(Series::line(Colour::Red, difference).labelled("Difference"));
    chart
}

/// Draws powers in dB. Silence is drawn at the foot of the chart.
fn levels(title: &str, x: Axis, label: &str, mut curves: [Points; 3]) -> Chart {
    let highest = curves.iter().flatten().map(|point| point.1).fold(0.0, f64::max);
    let least = highest * 10_f64.powf(-DEPTH / 10.0);
    curves.iter_mut().flatten().for_each(|point| point.1 = 10.0 * point.1.max(least).log10());
    chart(title, x.tight(), Axis::linear(label), curves)
}

fn in_time(curves: [&Taps; 3]) -> Chart {
    let (length, title) = (curves[0].length(), "In time");
    if length <= MOST_TAPS {
        let taps = |taps: &Taps| (0..).map(f64::from).zip(taps.channels()[0].clone()).collect();
        let (x, y) = (Axis::linear("Lag (samples)").whole(), Axis::linear("Tap"));
        return chart(title, x, y, curves.map(taps));
    }
    let (unit, step) = match curves[0].rate().map(f64::from) {
        Some(rate) if (length as f64) < rate => ("ms", 1000.0 / rate),
        Some(rate) => ("s", rate.recip()),
        None => ("samples", 1.0),
    };
    let width = length.div_ceil(POINTS).max(4);
    let powers = |taps: &Taps| {
        let power = |start: usize| {
            let end = (start + width).min(length);
            let squares = taps.channels().iter().flat_map(|taps| &taps[start..end]).map(|h| h * h);
            let count = (end - start) * taps.channels().len();
            (step * start as f64, squares.sum::<f64>() / count as f64)
        };
        (0..length).step_by(width).map(power).collect()
    };
    levels(title, Axis::linear(format!("Lag ({unit})")), "Level of a tap (dB)", curves.map(powers))
}

fn in_frequency(curves: [&Taps; 3]) -> Chart {
    let (unit, rate) = curves[0].rate().map_or(("cycles per sample", 1.0), |r| ("Hz", r.into()));
    let lowest = (0.5 / curves[0].length() as f64).clamp(4e-4, 0.01);
    let frequency = |point: f64| lowest * (0.5 / lowest).powf(point / POINTS as f64);
    let powers = |taps: &Taps| {
        let spectrum = EnergySpectrum::of(taps);
        let power = |point: f64| {
            let (low, high) = (frequency(point - 1.0), frequency(point + 1.0).min(0.5));
            (rate * frequency(point), spectrum.energy_between(low, high) / (2.0 * (high - low)))
        };
        (0..=POINTS).map(|point| power(point as f64)).collect()
    };
    let x = Axis::logarithmic(format!("Frequency ({unit})"));
    levels("In frequency", x, "Gain (dB)", curves.map(powers))
}
