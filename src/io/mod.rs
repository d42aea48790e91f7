//! Reading signals and taps, and writing firveil's own files.

pub(crate) mod atomic;
mod descriptor;
mod noise;
pub(crate) mod signal;
pub(crate) mod stored;

pub use atomic::{create_private, write_atomically};
pub use noise::NoiseFile;
pub use signal::{Column, Signal};
pub use stored::{plant_to_json, write_plant};
