//! `--plot` for `identify`

use anyhow::Result;
use firveil::dsp::PowerSpectrum;
use firveil::identify::{Identification, Kernel};

use super::summary::describe_fit;
use crate::chart::{Axis, Chart, Colour, Figure, Series};
use crate::console::number::{counted, span};
use crate::spectra::Spectra;

/// The standard errors either side of a Gaussian's mean that hold 95% of it.
const CONFIDENCE: f64 = 1.96;
/// More taps than this are a curve, and their dots would run together.
const MOST_DOTS: usize = 64;
/// More filters than this would make the page too long.
const MOST_FILTERS: usize = 8;

/// Each filter with its confidence band, and the spectra that explain the first output's.
pub fn figure(title: String, found: &Identification) -> Result<Figure> {
    let Identification { attack, reports, .. } = found;
    let mut caption =
        format!("{}, from {}.", counted(attack.length, "tap"), span(found.samples(), found.step));
    let worst = reports.iter().filter_map(|report| report.fit).min_by(f64::total_cmp);
    caption.extend(worst.map(|fit| format!(" Fit: {}.", describe_fit(fit))));
    if attack.kernel != Kernel::None {
        caption += " The band leaves out the kernel's bias.";
    }
    let (plant, errors) = (found.plant()?, found.standard_errors());
    let count = plant.channels().len();
    let filter = |index: usize| {
        let (input, output) = (index / reports.len(), index % reports.len());
        let title = if count == 1 {
            "Impulse response".into()
        } else {
            format!("From input {} to output {}", input + 1, output + 1)
        };
        taps(
            title,
            &plant.channels()[index],
            errors.get(index).map_or(&[], Vec::as_slice),
            found.lag(),
        )
    };
    let mut charts: Vec<_> = (0..count.min(MOST_FILTERS)).map(filter).collect();
    charts.push(spectra(found));
    Ok(Figure { title, caption, charts })
}

fn taps(title: String, estimate: &[f64], errors: &[f64], delay: i64) -> Chart {
    let mut chart = Chart::new(
        title,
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

fn spectra(found: &Identification) -> Chart {
    let (attack, report, record) = (&found.attack, &found.reports[0], found.record(0));
    let (fitted, response) = (record.fitted(attack, report), record.response());
    let residual: Vec<f64> =
        response.iter().zip(fitted).map(|(measured, fitted)| measured - fitted).collect();
    let reference: Vec<f64> = record.probe().iter().step_by(attack.inputs).copied().collect();

    let unknown_past = if attack.at_rest { 0 } else { attack.length - 1 };
    let mut spectra = Spectra::new(attack.rate);
    for covered in report.covered.iter().flatten() {
        spectra.shade(
            "Band that is covered",
            covered.map(|edge| edge / attack.rate.map_or(1.0, f64::from)),
        );
    }
    for (label, colour, signal, start) in [
        ("Reference", Colour::Black, &reference[..], unknown_past),
        ("Response", Colour::Blue, response, attack.delay + unknown_past),
        ("Residual noise", Colour::Red, &residual, attack.delay + unknown_past),
    ] {
        let rows: Vec<f64> =
            signal.iter().skip(start).copied().filter(|sample| sample.is_finite()).collect();
        let mean = if attack.offset { rows.iter().sum::<f64>() / rows.len() as f64 } else { 0.0 };
        let centred: Vec<f64> = rows.iter().map(|sample| sample - mean).collect();
        spectra.add(label, colour, &PowerSpectrum::of_signals([centred]));
    }
    spectra.into_chart(if attack.offset { "Spectra, without the means" } else { "Spectra" })
}
