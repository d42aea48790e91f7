//! Fits that take evenly spaced samples as they come, and judge nothing: to taps, and in an attack.

use super::estimate::{self, Uncertainty, Units};
use super::evidence::Cosines;
use super::rows::{Rows, Start};
use super::search::Search;
use crate::dsp::vector::{centred, convolve_start, energy, padded, peak, scaled};
use crate::model::{ProcessModel, Structure};
use crate::numeric::linalg::Matrix;
use crate::progress::UNWATCHED;

/// The share of the taps' energy that a model may miss: −20 dB.
const NEAR: f64 = 0.01;

/// The simplest model, with its times in samples, that comes within −20 dB of these taps and has
/// fewer parameters than they are many.
pub(crate) fn near_taps(taps: &[f64]) -> Option<ProcessModel> {
    let scale = scale_of(taps)?;
    let taps = scaled(taps, scale.recip());
    let (total, count) = (energy(&taps), taps.iter().filter(|&&tap| tap != 0.0).count());
    let mut ladder = ladder();
    ladder.retain(|it| it.parameters() < count);
    if ladder.is_empty() || [16, 64].iter().any(|&width| beyond_rank(&taps, width) > NEAR * total) {
        return None;
    }
    // The search passes over the silence at both ends, but for enough to hold the model to it.
    let faint = |taps: &mut dyn Iterator<Item = &f64>| {
        let sums = taps.scan(0.0, |sum, tap| Some(*sum + tap * tap).inspect(|new| *sum = *new));
        sums.take_while(|&sum| sum < 1e-5 * total).count()
    };
    let (start, end) = (faint(&mut taps.iter()), taps.len() - faint(&mut taps.iter().rev()));
    let first = start.saturating_sub(2 + (end - start) / 8);
    let rows = 2 * (end - first) + 16;
    let readings = [&[0.0][..], &padded(&taps[first..], rows - 1)].concat();
    let left_out = (total - energy(&readings)).max(0.0);
    let pulse = (0..rows).map(|row| f64::from(row == 1)).collect();
    let rows = Rows::new(even_times(rows), vec![pulse], &readings, Start::Zero);
    let costs = [NEAR * total - left_out, 0.5 * total];
    let mut fit = Search::new(&rows, UNWATCHED).simplest_within(&ladder, costs)?;
    fit.shapes[0] = fit.shapes[0].stretched(1.0, first as f64);
    estimate::model(&fit, 0, Units { gain: scale, time: 1.0 }).ok()
}

/// The simplest model, with its times in samples, whose response to this input comes within −20 dB of
/// that of the taps. Taps that were estimated from a log are wild where its input was weak, and so can
/// behave as a model does although none is near them.
pub(crate) fn near_response(taps: &[f64], input: &[f64]) -> Option<ProcessModel> {
    let centred = centred(input).into_iter();
    // Such taps may also end long before the response does, and then only their own span can count.
    let cut_short = || {
        let model = imitating(taps, std::iter::repeat_n(1.0, taps.len()), &[Structure::P1D])?;
        (4.0 * model.time_constants()[0] > taps.len() as f64).then_some(model)
    };
    imitating(taps, centred, &ladder()).or_else(cut_short)
}

fn imitating(
    taps: &[f64],
    input: impl Iterator<Item = f64>,
    ladder: &[Structure],
) -> Option<ProcessModel> {
    let input: Vec<f64> = [0.0].into_iter().chain(input).collect();
    let response = convolve_start(&input, taps, input.len());
    let [scale, size] = [scale_of(&input)?, scale_of(&response)?];
    let (inputs, response) = (vec![scaled(&input, scale.recip())], scaled(&response, size.recip()));
    let (rows, total) =
        (Rows::new(even_times(input.len()), inputs, &response, Start::Zero), energy(&response));
    let fit = Search::new(&rows, UNWATCHED).simplest_within(ladder, [NEAR * total, 0.1 * total])?;
    estimate::model(&fit, 0, Units { gain: size / scale, time: 1.0 }).ok()
}

/// With one pole, a zero and a dead time between samples cannot be told apart.
fn ladder() -> Vec<Structure> {
    Structure::FULLEST.ladder().into_iter().filter(|it| it.poles > 1 || !it.zero).collect()
}

fn scale_of(values: &[f64]) -> Option<f64> {
    Some(peak(values)).filter(|scale| scale.is_normal())
}

/// A quick lower bound on what any model misses. Cut into rows of this width, a model's taps span
/// one dimension for each pole, and one more for the row in which they start.
fn beyond_rank(taps: &[f64], width: usize) -> f64 {
    let rows = taps.len() / width;
    let cut = Matrix::from_column_slice(width, rows, &taps[..width * rows]);
    let mut energies: Vec<f64> = (&cut * cut.transpose()).symmetric_eigenvalues().as_slice().into();
    energies.sort_by(f64::total_cmp);
    energies[..width - 4].iter().sum()
}

/// Each input's model, with its times in samples and its standard errors. The output may have holes.
pub(crate) fn fit_evenly(
    inputs: &[Vec<f64>],
    output: &[f64],
    structure: Structure,
) -> Option<Vec<ProcessModel>> {
    let scales: Vec<f64> = inputs.iter().map(|input| scale_of(input)).collect::<Option<_>>()?;
    let inputs = inputs.iter().zip(&scales).map(|(input, it)| scaled(input, it.recip())).collect();
    let size = scale_of(output)?;
    let rows =
        Rows::new(even_times(output.len()), inputs, &scaled(output, size.recip()), Start::Free);
    if rows.readings.len() < super::scaled::least_readings(scales.len(), structure) {
        return None;
    }
    let fit = Search::new(&rows, UNWATCHED).fit(structure);
    let (mut columns, derivatives) = (fit.columns(), fit.derivatives(&rows));
    columns.extend(derivatives.iter().map(Vec::as_slice));
    let covariance = Cosines::new(rows.readings.len()).covariance(&columns, &fit.residual);
    let model = |(input, scale): (usize, &f64)| {
        let units = Units { gain: size / scale, time: 1.0 };
        Uncertainty { fit: &fit, covariance: &covariance, input, units }.model().ok()
    };
    scales.iter().enumerate().map(model).collect()
}

fn even_times(rows: usize) -> Vec<f64> {
    (0..rows).map(|row| row as f64).collect()
}
