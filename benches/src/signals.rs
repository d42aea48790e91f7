//! The signals and filters that everyone is given, and the files that hold them.

use std::fs;

use anyhow::{Context, Result};
use bytemuck::Pod;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use tempfile::TempDir;

/// The sample rate, in Hz.
pub const RATE: u32 = 48_000;
/// The length of the stream that is filtered: nearly three minutes.
pub const SAMPLES: usize = 1 << 23;

/// Endless white Gaussian noise, quiet enough that no peer clips it.
pub fn noise(seed: u64) -> impl Iterator<Item = f64> {
    SmallRng::seed_from_u64(seed).sample_iter(StandardNormal).map(|sample: f64| 0.1 * sample)
}

/// Endless noise through one pole at 0.95, so that its spectrum falls by 32 dB.
pub fn low_pass() -> impl Iterator<Item = f64> {
    noise(1).scan(0.0, |state, sample| {
        *state = 0.95 * *state + 0.3 * sample;
        Some(*state)
    })
}

/// [`noise`] as a stream of `length` samples.
pub fn white(length: usize, seed: u64) -> Vec<f32> {
    noise(seed).take(length).map(|sample| sample as f32).collect()
}

/// A response of unit energy that decays by 26 dB, so that even its last taps show in a check.
pub fn response(length: usize) -> Vec<f64> {
    seeded_response(length, length as u64)
}

/// One of many such responses.
pub fn seeded_response(length: usize, seed: u64) -> Vec<f64> {
    let decayed = |(lag, tap): (usize, f64)| tap * (-3.0 * lag as f64 / length as f64).exp();
    let taps: Vec<f64> = noise(seed).take(length).enumerate().map(decayed).collect();
    let norm = taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
    taps.iter().map(|tap| tap / norm).collect()
}

/// A temporary folder. It hands out paths as text, to go into command lines.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Result<Self> {
        Ok(Self(TempDir::with_prefix("firveil-bench-")?))
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Writes samples with no header.
    pub fn raw<T: Pod>(&self, name: &str, samples: &[T]) -> Result<String> {
        let path = self.path(name);
        fs::write(&path, bytemuck::cast_slice(samples))?;
        Ok(path)
    }

    /// Writes a mono WAV file of 16-bit integers or 64-bit floats.
    pub fn wav<T: Pod>(&self, name: &str, samples: &[T], rate: u32) -> Result<String> {
        let (width, bytes) = (size_of::<T>() as u32, size_of_val(samples) as u32);
        let (encoding, channels) = (if width == 2 { 1 } else { 3 }, 1);
        let format = [16, encoding | channels << 16, rate, rate * width, width | (8 * width) << 16];
        let pieces: [&[u8]; 7] = [
            b"RIFF",
            &(36 + bytes).to_le_bytes(),
            b"WAVEfmt ",
            &format.map(u32::to_le_bytes).concat(),
            b"data",
            &bytes.to_le_bytes(),
            bytemuck::cast_slice(samples),
        ];
        self.raw(name, &pieces.concat())
    }

    /// Writes one number on each line.
    pub fn text(&self, name: &str, values: &[f64]) -> Result<String> {
        let lines: String = values.iter().map(|value| format!("{value:e}\n")).collect();
        self.raw(name, lines.as_bytes())
    }
}

/// Reads samples with no header, and removes the file so that it cannot pass for a later result.
pub fn take<T: Pod>(path: &str) -> Result<Vec<T>> {
    let bytes = fs::read(path).with_context(|| format!("there is no output in {path}"))?;
    fs::remove_file(path)?;
    Ok(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
}

/// ‖got − expected‖/‖expected‖ in decibels, over pairs of the two.
pub fn residual_db(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (error, energy) = pairs.fold((0.0, 0.0), |(error, energy), (got, expected)| {
        (error + (got - expected).powi(2), energy + expected * expected)
    });
    10.0 * f64::log10(error / energy)
}
