//! Streaming signal processing: the plant and the noise that protects it.
//!
//! Each object is planned once by `new`. After that it works in place on interleaved buffers of
//! any size, and allocates nothing.

pub(crate) mod bands;
mod butterfly;
mod convolver;
pub(crate) mod correlator;
mod crossfade;
mod delay_line;
mod direct;
mod direct_matrix;
pub(crate) mod entropy;
mod fft;
pub(crate) mod fork;
mod format;
mod history;
mod matrix;
mod noise;
mod partitioned;
mod planes;
mod planner;
mod plant;
mod power;
pub(crate) mod resample;
mod rounding;
pub(crate) mod sample;
mod schedule;
mod shuffle;
pub(crate) mod spectrum;
mod stage;
pub(crate) mod vector;
mod white;

pub use bands::EnergySpectrum;
pub use convolver::Convolver;
pub use entropy::Entropy;
pub use format::Format;
pub use noise::Noise;
pub use planner::{PlannedTaps, Planner};
pub use plant::Plant;
pub use power::PowerSpectrum;
pub use rounding::{LostNoise, Resolution};
pub use sample::Sample;
pub use white::Distribution;
