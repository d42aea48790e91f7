//! Short experiments that each show one fault, whatever the plant and the design are.

use super::probes::{LOUD, Play, uniform};
use super::{Audit, Fault};
use crate::dsp::vector::{add_multiple, energy, peak};

/// The frames in an experiment, beside those in which the device settles.
const FRAMES: usize = 1 << 14;
/// A power has evidently changed if it has fallen to this share. Over so many frames, noise in a
/// hundredth of the band does that by chance less than once in 10¹⁰.
const EVIDENT: f64 = 0.25;
/// The output clips if more than this share of its samples are at its peak.
const CLIPPED: f64 = 2e-3;

/// What the experiments have shown.
pub(super) struct Examination {
    pub(super) faults: Vec<Fault>,
    pub(super) noise_variance: f64,
    /// The height of random signs that the output can follow without clipping.
    pub(super) clean_height: f64,
}

pub(super) fn examine<E>(audit: &Audit, play: Play<'_, E>) -> Result<Examination, E> {
    let (frames, limit) = (FRAMES + audit.latency + audit.plant.length(), audit.input_limit);
    let (silence, loud) = (audit.silence(frames), audit.signs(frames, LOUD * limit));
    let silences = [play(&silence)?, play(&silence)?];
    let louds = [play(&loud)?, play(&loud)?];
    let signs = audit.signs(frames, limit);
    let at_limit = [play(&signs)?, play(&signs)?];

    let mut height = limit;
    let mut varied = play(&uniform(silence.len(), height))?;
    while height > 1e-4 * limit && varied.iter().any(|output| is_clipped(output)) {
        height /= 2.0;
        varied = play(&uniform(silence.len(), height))?;
    }
    // Signs have 3 times the power of uniform noise. If no height helps, the clipping is no overload.
    let is_overload = height < limit && height > 1e-4 * limit;
    let clean_height = if is_overload { height / 2.0 } else { limit };

    let (noise, fresh_noise) = (variance(&silences[0]), unrepeated(&silences));
    let step = rounding_step(&varied, noise > 0.0);
    let is_rounded = step.is_some_and(|step| noise < 0.5 * step * step);
    let excess =
        ((variance(&louds[0]) - noise) / (variance(&at_limit[0]) - noise).max(noise)).sqrt();
    // An output that is overloaded anyway loses noise to clipping, and gives nothing away by it.
    let usual_noise = if is_overload { unrepeated(&at_limit) } else { fresh_noise };

    let mut faults = Vec::new();
    if noise > 0.0 && excess > 1.5 {
        faults.push(match excess {
            ..1e3 => Fault::HighInputLimit(excess),
            _ => Fault::NoInputLimit,
        });
    }
    if is_rounded {
        faults.extend(step.map(Fault::RoundedNoise));
    } else if fresh_noise < EVIDENT * noise {
        faults.push(Fault::FixedSeed);
    } else if unrepeated(&louds) < EVIDENT * usual_noise && excess < 1e3 {
        faults.push(Fault::ClippedNoise);
    }
    Ok(Examination { faults, noise_variance: noise, clean_height })
}

/// The mean over the outputs.
fn variance(outputs: &[Vec<f64>]) -> f64 {
    let of_one = |output: &Vec<f64>| {
        // Taken from the first sample, a constant output has no variance at all.
        let first = output.first().copied().unwrap_or(0.0);
        let shifted: Vec<f64> = output.iter().map(|sample| sample - first).collect();
        let count = output.len().max(1) as f64;
        (energy(&shifted) - shifted.iter().sum::<f64>().powi(2) / count) / count
    };
    outputs.iter().map(of_one).sum::<f64>() / outputs.len() as f64
}

/// The variance of the noise that differs between two responses to one probe.
fn unrepeated([first, second]: &[Vec<Vec<f64>>; 2]) -> f64 {
    let subtract = |(first, second): (&Vec<f64>, &Vec<f64>)| {
        let mut difference = first[..first.len().min(second.len())].to_vec();
        add_multiple(&mut difference, -1.0, second);
        difference
    };
    variance(&first.iter().zip(second).map(subtract).collect::<Vec<_>>()) / 2.0
}

fn is_clipped(output: &[f64]) -> bool {
    let highest = peak(output);
    let at_peak = output.iter().filter(|sample| sample.abs() > 0.9999 * highest).count();
    at_peak > 2 && at_peak as f64 > CLIPPED * output.len() as f64
}

/// The step of integers, if the outputs are such. With `floats`, also that of single precision at
/// the outputs' level.
fn rounding_step(outputs: &[Vec<f64>], floats: bool) -> Option<f64> {
    let samples = || outputs.iter().flatten();
    let is_grid = |step: &f64| samples().all(|sample| (sample / step).fract() == 0.0);
    let integers = (0..32).map(|bits| 0.5_f64.powi(bits)).find(is_grid);
    let is_single = floats && samples().all(|&sample| f64::from(sample as f32) == sample);
    integers.or(is_single.then(|| f64::from(f32::EPSILON) * variance(outputs).sqrt()))
}
