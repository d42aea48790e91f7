//! `--plot` for `demo`

use firveil::dsp::PowerSpectrum;

use super::floor::Floor;
use super::scene::Scene;
use super::trial::Row;
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::{counted, times};
use crate::spectra::Spectra;

/// `rows` are for no noise, white noise and designed noise.
pub fn figure(scene: &Scene, rows: &[Row; 3], floor: &Floor) -> Figure {
    let [_, white, designed] = rows;
    let mut spectra = Spectra::new(scene.rate);
    spectra.add("Probe", Colour::Black, &PowerSpectrum::of_signals([&scene.probe]));
    spectra.add(
        designed.noise.label(),
        Colour::Red,
        &PowerSpectrum::of_filter(&designed.design.taps),
    );
    spectra.add_white("White noise, equal power", Colour::Green, scene.noise_power);

    let mut errors = Chart::new(
        "The adversary's error, measured and predicted (dashed)",
        Axis::linear("Attacks so far").tight(),
        Axis::logarithmic("Mean error over all taps (tap units squared)"),
    );
    for (row, colour) in rows.iter().zip([Colour::Grey, Colour::Green, Colour::Red]).rev() {
        let course = &row.measured.course;
        errors
            .add(Series::dashed(colour, course.iter().map(|point| (point.0, row.design.trace_p))));
        errors.add(Series::line(colour, course.iter().copied()).labelled(row.noise.label()));
    }

    let ratio = times(designed.measured.error / white.measured.error);
    Figure {
        title: format!(
            "Noise where the probe is weak causes {ratio} the error of white noise. A decoy gives a floor"
        ),
        caption: format!(
            "Plant: {}, {}. Probe: {}, {}. The adversary takes the noise to be white.",
            scene.plant_name,
            counted(scene.plant.len(), "tap"),
            scene.probe_name,
            counted(scene.probe.len(), "sample")
        ),
        charts: vec![spectra.into_chart("Spectra"), errors, floor.chart()],
    }
}
