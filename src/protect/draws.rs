//! Random numbers that depend only on a key's secret and on what they are for.

use std::f64::consts::{SQRT_2, TAU};

use firveil_cipher::Cipher;

use crate::dsp::Distribution;

/// What a draw is for. The numbers are part of the key's format.
#[derive(Clone, Copy)]
pub(super) enum Use {
    Factor = 1,
    Start = 2,
    Dither = 3,
    Veil = 4,
    Noise = 5,
}

/// A digest of a row, from which all of its draws come.
#[derive(Clone, Copy, Default)]
pub(super) struct Seed(u128);

/// CBC-MAC with AES-256. It is a pseudorandom function because each message starts with its length.
pub(super) struct Draws(Cipher);

impl Draws {
    pub(super) fn new(secret: &[u8; 32]) -> Self {
        Self(Cipher::new(*secret))
    }

    fn absorb(&self, chain: u128, block: u128) -> u128 {
        u128::from_le_bytes(self.0.encrypt_one((chain ^ block).to_le_bytes()))
    }

    /// Values count in single precision, so that a stream of either width draws the same.
    pub(super) fn seed(&self, tick: i64, output: usize, reading: f64, inputs: &[f64]) -> Seed {
        let bits = |value: f64| u128::from((value as f32 + 0.0).to_bits());
        let head = (inputs.len() as u128 + 1) << 112 | (output as u128) << 96 | bits(reading) << 64;
        let first = self.absorb(0, head | u128::from(tick as u64));
        let pack = |four: &[f64]| four.iter().fold(0, |block, &value| block << 32 | bits(value));
        Seed(inputs.chunks(4).fold(first, |chain, four| self.absorb(chain, pack(four))))
    }

    /// Three numbers, each uniform between −½ and ½.
    pub(super) fn uniform(&self, seed: Seed, purpose: Use, index: usize) -> [f64; 3] {
        const RANGE: u64 = 1 << 42;
        let bits = self.absorb(seed.0, (purpose as u128) << 64 | index as u128);
        [0, 42, 84]
            .map(|shift| (((bits >> shift) as u64 % RANGE) as f64 + 0.5) / RANGE as f64 - 0.5)
    }

    /// Nearly normal, with a variance of ¼, and never beyond ±1½. Added before rounding, it makes
    /// the first three moments of the error independent of where the value lay between two steps.
    pub(super) fn bell(&self, seed: Seed, purpose: Use) -> f64 {
        self.uniform(seed, purpose, 0).iter().sum()
    }

    /// With a variance of 1.
    pub(super) fn white(&self, seed: Seed, index: usize, distribution: Distribution) -> f64 {
        let [first, second, _] = self.uniform(seed, Use::Noise, index);
        let exponential = || -libm::log(first + 0.5);
        match distribution {
            Distribution::Gaussian => (2.0 * exponential()).sqrt() * libm::cos(TAU * second),
            Distribution::Laplace => (exponential() / SQRT_2).copysign(second),
            Distribution::Uniform => 12f64.sqrt() * first,
        }
    }

    /// Its logarithm is uniform within ±ln(1 + spread).
    pub(super) fn factor(&self, seed: Seed, purpose: Use, index: usize, spread: f64) -> f64 {
        libm::exp(2.0 * self.uniform(seed, purpose, index)[0] * libm::log1p(spread))
    }
}
