//! A chart of power spectra, which several commands and `lsscope` draw.

use firveil::dsp::PowerSpectrum;

use crate::{Axis, Chart, Colour, Series};

/// How far the chart reaches below the level that nine tenths of each spectrum stay above, in dB.
/// It cannot follow a null all the way down.
const DEPTH: f64 = 12.0;

/// The unit that suits a sample rate, and that rate in it.
pub fn frequency_unit(rate: Option<u32>) -> (&'static str, f64) {
    match rate {
        None => ("cycles per sample", 1.0),
        Some(rate @ ..4000) => ("Hz", f64::from(rate)),
        Some(rate) => ("kHz", f64::from(rate) / 1000.0),
    }
}

/// Spectra on shared axes, in Hz if the rate is known.
pub struct Spectra {
    unit: &'static str,
    /// The sample rate in that unit.
    rate: f64,
    series: Vec<Series>,
    /// The lowest level worth showing, in dB.
    floor: f64,
}

impl Spectra {
    pub fn new(rate: Option<u32>) -> Self {
        let (unit, rate) = frequency_unit(rate);
        Self { unit, rate, series: Vec::new(), floor: f64::INFINITY }
    }

    /// Adds a spectrum, unless it is silent.
    pub fn add(&mut self, label: &str, colour: Colour, spectrum: &PowerSpectrum) {
        let points = self.in_decibels(spectrum.points().collect());
        self.series.push(Series::line(colour, points).labelled(label));
    }

    /// Adds white noise, unless its variance is 0.
    pub fn add_white(&mut self, label: &str, colour: Colour, variance: f64) {
        let points = self.in_decibels(vec![(0.0, variance), (0.5, variance)]);
        self.series.push(Series::dashed(colour, points).labelled(label));
    }

    /// Shades a band that is given in cycles per sample.
    pub fn shade(&mut self, label: &str, [low, high]: [f64; 2]) {
        let span = Series::span(Colour::Yellow, low * self.rate, high * self.rate);
        self.series.push(span.labelled(label));
    }

    pub fn into_chart(self, title: &str) -> Chart {
        let frequency = Axis::linear(format!("Frequency ({})", self.unit)).tight();
        let mut level = Axis::linear("Power (dB, unit white noise at 0)");
        if self.floor.is_finite() {
            level = level.down_to(self.floor);
        }
        let mut chart = Chart::new(title, frequency, level);
        self.series.into_iter().for_each(|series| chart.add(series));
        chart
    }

    fn in_decibels(&mut self, points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
        let peak = points.iter().map(|point| point.1).fold(0.0, f64::max);
        if peak == 0.0 {
            return Vec::new();
        }
        // An exact null must still pull the line down.
        let level = |power: f64| 10.0 * power.max(1e-30 * peak).log10();
        let mut powers: Vec<f64> = points.iter().map(|point| point.1).collect();
        powers.sort_by(f64::total_cmp);
        self.floor = self.floor.min(level(powers[powers.len() / 10]) - DEPTH);
        points.into_iter().map(|(cycles, power)| (cycles * self.rate, level(power))).collect()
    }
}
