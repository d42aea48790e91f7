//! Writing a plant, as JSON or as WAV.

use std::path::Path;

use serde::Serialize;

use super::atomic::{self, Access};
use super::binary::wav;
use super::stored::PLANT;
use crate::model::ProcessModel;
use crate::{Result, Step, Taps};

/// Writes a plant, with all its channels and its step. If the file is new, only its owner can
/// read it.
///
/// A name that ends in `.wav` gets a WAV file of 64-bit floats, and any other name a plant file.
/// A WAV file must state a rate, so a plant with no whole rate is written at 48 kHz, with a mark
/// by which firveil reads it back with its own step, or with none.
pub fn write_plant(path: impl AsRef<Path>, plant: &Taps) -> Result<()> {
    let path = path.as_ref();
    let bytes = if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("wav")) {
        wav::encode(plant, super::Bits::Float64)
    } else {
        (plant_to_json(plant)? + "\n").into_bytes()
    };
    atomic::write(path, &bytes, Access::Owner)
}

/// The content of a plant file, on one line. Its `taps` are a list of numbers or, for several
/// channels, a list of such lists. It has `models` too, if the taps have.
pub fn plant_to_json(plant: &Taps) -> Result<String> {
    #[derive(Serialize)]
    struct Content<'a, T> {
        taps: T,
        rate: Option<u32>,
        /// Left out at the rates of audio, where it would only repeat the rate with many digits.
        #[serde(skip_serializing_if = "Option::is_none")]
        step: Option<Step>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        models: &'a [ProcessModel],
    }
    let models = plant.models();
    let rate = plant.rate();
    let step = plant.step().filter(|_| rate.is_none_or(|rate| rate < 1000));
    Ok(match plant.channels() {
        [taps] => PLANT.to_json(&Content { taps, rate, step, models }),
        taps => PLANT.to_json(&Content { taps, rate, step, models }),
    })
}
