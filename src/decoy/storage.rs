//! What storing a decoy in few bits did to it.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::io::Bits;

/// More clipped taps than this are a decoy that was changed, and not only stored.
const MOST_CLIPPED: usize = 32;

/// The coarsest samples that hold these taps exactly.
pub(super) fn bits(decoy: &[f64]) -> Bits {
    let holds = |bits: &Bits| decoy.iter().all(|&tap| bits.round(tap) == tap);
    [Bits::Integer16, Bits::Integer24, Bits::Float32]
        .into_iter()
        .find(holds)
        .unwrap_or(Bits::Float64)
}

/// A signal that is as large as the error of rounding, tap by tap, and as white.
pub(super) fn rounding_noise(decoy: &[f64], plant: &[f64], bits: Bits) -> Vec<f64> {
    // The signs only stand for those of the error, and hide nothing.
    let mut signs = StdRng::seed_from_u64(0);
    let error = |(&tap, &original): (&f64, &f64)| {
        let spread = bits.quantum().unwrap_or(tap.abs() * f64::from(f32::EPSILON)) / 12_f64.sqrt();
        // What was rounded to 0 has lost no more than itself.
        let size = if tap == 0.0 { spread.min(original.abs()) } else { spread };
        if signs.random() { size } else { -size }
    };
    decoy.iter().zip(plant).map(error).collect()
}

/// The lags of the taps that stand at full scale, and so may have been greater.
pub(super) fn clipped(decoy: &[f64], bits: Bits) -> impl Iterator<Item = usize> {
    let top = bits.quantum().map_or(f64::INFINITY, |quantum| 1.0 - quantum);
    (0..decoy.len()).filter(move |&lag| decoy[lag].abs() >= top).take(MOST_CLIPPED)
}
