//! How finely a WAV file holds taps.

use std::path::Path;
use std::str::FromStr;

use super::atomic::{self, Access};
use super::binary::wav;
use crate::dsp::vector::peak;
use crate::error::require;
use crate::{Error, Result, Taps};

/// The samples of a WAV file. Many programs that load impulse responses refuse 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bits {
    /// Integers, with full scale at ±1.
    Integer16 = 16,
    /// The same, finer.
    Integer24 = 24,
    /// Single precision.
    Float32 = 32,
    /// Double precision, which holds taps exactly.
    Float64 = 64,
}

impl Bits {
    /// The distance between two integers.
    pub(crate) fn quantum(self) -> Option<f64> {
        matches!(self, Self::Integer16 | Self::Integer24).then(|| 0.5_f64.powi(self as i32 - 1))
    }

    /// The nearest value that is held.
    pub(crate) fn round(self, tap: f64) -> f64 {
        match self.quantum() {
            Some(quantum) => ((tap / quantum).round() * quantum).clamp(-1.0, 1.0 - quantum),
            None if self == Self::Float32 => f64::from(tap as f32),
            None => tap,
        }
    }

    /// Refuses taps whose size these samples do not reach.
    pub(crate) fn check(self, taps: &Taps) -> Result<()> {
        let peak = taps.channels().iter().map(|taps| peak(taps)).fold(0.0, f64::max);
        let fits = match self {
            Self::Float64 => true,
            Self::Float32 => peak == 0.0 || (1e-25..1e35).contains(&peak),
            _ => peak <= 1.0,
        };
        require!(
            fits,
            "the plant's peak is beyond what {} bits hold: scale it to just under 1, or use more bits",
            self as u32
        );
        Ok(())
    }
}

/// `16`, `24`, `32` or `64`.
impl FromStr for Bits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = [Self::Integer16, Self::Integer24, Self::Float32, Self::Float64];
        let found = all.into_iter().find(|&bits| text.parse() == Ok(bits as u32));
        found.ok_or_else(|| Error::Invalid("give 16, 24, 32 or 64".into()))
    }
}

/// As [`write_plant`](super::write_plant) does for a name that ends in `.wav`, with the taps rounded.
pub fn write_wav(path: impl AsRef<Path>, plant: &Taps, bits: Bits) -> Result<()> {
    bits.check(plant)?;
    atomic::write(path.as_ref(), &wav::encode(plant, bits), Access::Owner)
}
