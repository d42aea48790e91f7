//! Where to start a descent from.

use super::rows::{Rows, Start};
use super::shape::Shape;
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{add_multiple, dot, energy, scaled};
use crate::model::simulator::Response;
use crate::model::{Resonance, Structure};

/// The starts that a scan gives.
const PEAKS: usize = 4;

/// The best of a ladder of single poles, or of resonant pairs, each at every dead time.
/// `share` is what this input should explain of the readings.
pub(super) fn scanned(
    rows: &Rows,
    input: usize,
    share: &[f64],
    structure: Structure,
) -> Vec<Shape> {
    let ladder = |least: f64, ratio: f64, most: f64| {
        std::iter::successors(Some(least), move |time| Some(time * ratio))
            .take_while(move |&time| time <= most.max(least))
    };
    let shapes: Vec<Shape> = match structure {
        Structure { poles: 1, .. } => ladder(0.5, 2.5, 3.0 * rows.span())
            .map(|lag| Shape::new(structure, &[lag], None, 0.0))
            .collect(),
        Structure { poles: 2, resonant: true, .. } => [(0.05, 1.15), (0.3, 1.6)]
            .into_iter()
            .flat_map(|(damping, ratio)| {
                ladder(0.5, ratio, rows.span() / (4.0 / damping)).map(move |time_constant| {
                    Shape::new(structure, &[], Some(Resonance { time_constant, damping }), 0.0)
                })
            })
            .collect(),
        _ => return Vec::new(),
    };
    let scan = Scan::new(rows, share);
    let mut peaks = Vec::new();
    let mut prompt: Option<(f64, Shape)> = None;
    for shape in shapes {
        let explained = scan.explained(&rows.inputs[input], &shape);
        let reach = if structure.dead_time { explained.len() } else { 1 };
        let delay = (0..reach).rev().max_by(|&a, &b| explained[a].total_cmp(&explained[b]));
        let delay = delay.unwrap_or(0);
        peaks.push((explained[delay], shape.stretched(1.0, delay as f64 - 0.5)));
        if prompt.is_none_or(|(best, _)| explained[0] > best) {
            prompt = Some((explained[0], shape));
        }
    }
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    // An input that repeats fits as well a period late, so no dead time is always tried.
    peaks.into_iter().take(PEAKS).chain(prompt).map(|(_, shape)| shape).collect()
}

/// Takes the rows as evenly spaced, so that every whole dead time is tried by a few transforms.
struct Scan<'a> {
    rows: &'a Rows,
    fourier: Fourier,
    /// These have a value for each row, which is 0 in a hole.
    target: Vec<f64>,
    is_read: Vec<f64>,
}

impl<'a> Scan<'a> {
    fn new(rows: &'a Rows, share: &[f64]) -> Self {
        let is_read = rows.is_read.iter().map(|&is_read| f64::from(is_read)).collect();
        let fourier = Fourier::at_least(2 * rows.times.len());
        Self { rows, fourier, target: rows.spread(share, 0.0), is_read }
    }

    /// The squares that this shape explains at each dead time, beyond an offset and a transient.
    fn explained(&self, input: &[f64], shape: &Shape) -> Vec<f64> {
        let (dynamics, fourier, delays) =
            (shape.dynamics(), &self.fourier, input.len() * 3 / 4 + 1);
        let run = |mut response: Response, gain: f64| -> Vec<f64> {
            let next = |(row, value): (usize, &f64)| response.advance(row as f64, gain * value)[0];
            input.iter().enumerate().map(next).collect()
        };
        let response = run(Response::at_rest(dynamics, -0.5, 0.0), 1.0);
        let mut nuisances = vec![self.is_read.clone(); usize::from(self.rows.start != Start::Zero)];
        if self.rows.start == Start::Free {
            for mode in dynamics.modes() {
                let decay = run(Response::new(dynamics, 0.0, mode), 0.0);
                nuisances.push(decay.iter().zip(&self.is_read).map(|(a, b)| a * b).collect());
            }
        }
        let correlate = |fixed: &[f64], delayed: &[realfft::num_complex::Complex64]| {
            let mut spectrum = fourier.forward(fixed);
            spectrum.iter_mut().zip(delayed).for_each(|(a, b)| *a *= b.conj());
            fourier.inverse_start(spectrum, delays)
        };
        let squares: Vec<f64> = response.iter().map(|value| value * value).collect();
        let (spectrum, least) = (fourier.forward(&response), 1e-9 * energy(&response));
        let mut energies = correlate(&self.is_read, &fourier.forward(&squares));
        let mut target = self.target.clone();
        while let Some(nuisance) = nuisances.pop() {
            let unit = scaled(&nuisance, energy(&nuisance).max(1e-30).sqrt().recip());
            for other in nuisances.iter_mut().chain([&mut target]) {
                let along = dot(other, &unit);
                add_multiple(other, -along, &unit);
            }
            let parts = energies.iter_mut().zip(correlate(&unit, &spectrum));
            parts.for_each(|(energy, along)| *energy -= along * along);
        }
        let pairs = correlate(&target, &spectrum).into_iter().zip(energies);
        pairs
            .map(|(along, energy)| if energy > least { along * along / energy } else { 0.0 })
            .collect()
    }
}

/// Shapes of this structure that behave somewhat as a simpler one does.
pub(super) fn grown(parent: &Shape, structure: Structure) -> Vec<Shape> {
    let ((lags, resonance), dead_time) = (parent.poles(), parent.dead_time());
    let delay = dead_time.max(0.0);
    if structure.poles == parent.structure.poles {
        let same = Shape { structure, ..*parent };
        if structure.zero == parent.structure.zero {
            return vec![same];
        }
        // An inverse response passes for a dead time, and an overshoot for a faster pole.
        let shifts = [0.0, -1.0, -delay / 2.0, -delay];
        let mut shapes = shifts.map(|shift| same.stretched(1.0, shift)).to_vec();
        shapes.push(same.stretched(4.0, -3.0 * dead_time));
        return shapes;
    }
    let slowest = lags.iter().fold(resonance.map_or(0.0, |it| it.time_constant), |a, &b| b.max(a));
    let with = |lag: f64, shrink: f64, dead_time: f64| {
        let mut lags = scaled(&lags, shrink);
        lags.push(lag.max(0.1));
        Shape::new(structure, &lags, resonance, dead_time)
    };
    // A pole that was left out has passed for some dead time, or has lengthened the others.
    let mut shapes = vec![
        with(0.3, 1.0, dead_time - 0.2),
        with(delay / 2.0, 1.0, dead_time - delay / 2.0),
        with(slowest / 8.0, 1.0, (dead_time - slowest / 8.0).max(-0.5)),
        with(slowest * 0.4, 0.7, (dead_time - slowest / 4.0).max(-0.5)),
    ];
    if structure.zero || structure.resonant {
        shapes.extend([3.0, 15.0].map(|factor| with(slowest * factor, 1.0, dead_time)));
        shapes.push(with(delay, 1.0, dead_time - delay));
    }
    shapes
}
