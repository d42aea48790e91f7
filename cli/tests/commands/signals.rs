//! Signals to test with, and the files that hold them.

use firveil::Taps;
use firveil::dsp::{Distribution, Entropy, Format, Noise};

/// Seeded Gaussian noise through `taps`.
pub fn noise(taps: &[f64], length: usize, seed: u64) -> Vec<f64> {
    let (taps, format) = (Taps::new(taps).unwrap(), Format::new(1, 1).unwrap());
    let mut samples = vec![0.0; length];
    Noise::new(&taps, Distribution::Gaussian, format, &mut Entropy::seeded(seed))
        .unwrap()
        .add_to(&mut samples);
    samples
}

/// The response from rest, plus `added`.
pub fn respond(plant: &[f64], probe: &[f64], added: &[f64]) -> Vec<f64> {
    let output = |t: usize| plant.iter().zip(probe[..=t].iter().rev()).map(|(h, r)| h * r);
    added.iter().enumerate().map(|(t, added)| added + output(t).sum::<f64>()).collect()
}

/// A table with the columns `r` and `y`.
pub fn csv(reference: &[f64], response: &[f64]) -> String {
    let rows = reference.iter().zip(response).map(|(r, y)| format!("{r:?},{y:?}\n"));
    format!("r,y\n{}", rows.collect::<String>())
}

/// A WAV file of 64-bit floats, from interleaved samples.
pub fn wav(rate: u32, channels: u32, samples: &[f64]) -> Vec<u8> {
    const FLOAT: u32 = 3;
    let (frame, size) = (8 * channels, 8 * samples.len() as u32);
    let format = [16, FLOAT | channels << 16, rate, rate * frame, frame | 64 << 16];
    let mut file = [*b"RIFF", (36 + size).to_le_bytes(), *b"WAVE", *b"fmt "].concat();
    file.extend(format.into_iter().flat_map(u32::to_le_bytes));
    file.extend([*b"data", size.to_le_bytes()].concat());
    file.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
    file
}
