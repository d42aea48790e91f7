//! `--plot` for `identify`

use anyhow::Result;
use firveil::Taps;
use firveil::dsp::{Convolver, PowerSpectrum};
use firveil::identify::{Attack, Kernel, Report};

use super::recording::Recording;
use super::summary::describe_fit;
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::{counted, length};
use crate::spectra::Spectra;

/// The standard errors either side of a Gaussian's mean that hold 95% of it.
const CONFIDENCE: f64 = 1.96;
/// More taps than this are a curve, and their dots would run together.
const MOST_DOTS: usize = 64;

/// The estimate with its confidence band, and the spectra that explain the band's width.
pub fn figure(
    title: String,
    recording: &Recording,
    attack: &Attack,
    report: &Report,
) -> Result<Figure> {
    let estimate = report.estimate.as_deref().unwrap_or_default();
    let mut caption = format!(
        "{}, from {}.",
        counted(attack.length, "tap"),
        length(recording.reference.len(), recording.rate)
    );
    caption.extend(report.fit.map(|fit| format!(" Fit: {}.", describe_fit(fit))));
    if attack.kernel != Kernel::None {
        caption += " The band leaves out the kernel's bias.";
    }
    let errors = report.standard_errors.as_deref().unwrap_or_default();
    let charts = vec![taps(estimate, errors, attack.delay), spectra(recording, attack, estimate)?];
    Ok(Figure { title, caption, charts })
}

fn taps(estimate: &[f64], errors: &[f64], delay: usize) -> Chart {
    let mut chart = Chart::new(
        "Impulse response",
        Axis::linear("Lag (samples)").whole(),
        Axis::linear("Tap (response per unit of reference)"),
    );
    let points = || (delay..).zip(estimate).map(|(lag, &tap)| (lag as f64, tap));
    let mut ranges: Vec<_> = points()
        .zip(errors)
        .map(|((lag, tap), error)| (lag, tap - CONFIDENCE * error, tap + CONFIDENCE * error))
        .collect();
    // One tap's band would have no width.
    if let [(lag, low, high)] = ranges[..] {
        ranges = vec![(lag - 0.25, low, high), (lag + 0.25, low, high)];
    }
    chart.add(Series::band(Colour::Blue, ranges).labelled("95% confidence band"));
    chart.add(Series::line(Colour::Blue, points()).labelled("Estimate"));
    if estimate.len() <= MOST_DOTS {
        chart.add(Series::dots(Colour::Blue, points()));
    }
    chart
}

fn spectra(recording: &Recording, attack: &Attack, estimate: &[f64]) -> Result<Chart> {
    let response = recording.response.get(attack.delay..).unwrap_or_default();
    let reference = &recording.reference[..response.len()];
    let mut residual = reference.to_vec();
    Convolver::new(&Taps::new(estimate)?, 1)?.process(&mut residual);
    residual.iter_mut().zip(response).for_each(|(fitted, measured)| *fitted = measured - *fitted);

    let unknown_past = if attack.at_rest { 0 } else { attack.length - 1 };
    let mut spectra = Spectra::new(recording.rate);
    for (label, colour, signal) in [
        ("Reference", Colour::Black, reference),
        ("Response", Colour::Blue, response),
        ("Residual noise", Colour::Red, &residual),
    ] {
        let rows = signal.get(unknown_past..).unwrap_or_default();
        let mean = if attack.offset { rows.iter().sum::<f64>() / rows.len() as f64 } else { 0.0 };
        let centred: Vec<f64> = rows.iter().map(|sample| sample - mean).collect();
        spectra.add(label, colour, &PowerSpectrum::of_signals([centred]));
    }
    Ok(spectra.into_chart(if attack.offset { "Spectra, without the means" } else { "Spectra" }))
}
