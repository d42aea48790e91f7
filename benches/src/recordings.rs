//! Real recordings, or synthetic signals of the same lengths.

use std::env;

use anyhow::Result;
use firveil::io::Signal;

use crate::signals::{low_pass, response};

/// The rate of the recordings, in Hz.
pub const RATE: u32 = 44_100;

pub struct Recordings {
    pub speech: Vec<f64>,
    pub cabinet: Vec<f64>,
    pub room: Vec<f64>,
    /// Where they come from, for a heading.
    pub source: &'static str,
}

impl Recordings {
    pub fn load() -> Result<Self> {
        let Ok(data) = env::var("FIRVEIL_REAL_DATA") else {
            return Ok(Self {
                speech: low_pass().take(2 * RATE as usize).collect(),
                cabinet: response(3526),
                room: response(44_100),
                source: "synthetic stand-ins, since FIRVEIL_REAL_DATA is not set",
            });
        };
        let read = |name: &str| -> Result<Vec<f64>> {
            Ok(Signal::read(format!("{data}/{name}"), None)?.into_channels().remove(0))
        };
        Ok(Self {
            speech: read("probe/speech_librivox_44k1_s16_mono.wav")?,
            cabinet: read("ir/cab_80s_uk_002_44k1_f32_stereo.wav")?,
            room: read("ir/room_seminar_clap_44k1_s16_mono.wav")?,
            source: "recordings",
        })
    }
}
