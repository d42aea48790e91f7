//! Reading signals and taps, and writing firveil's own files.

pub(crate) mod atomic;
mod descriptor;
mod noise;
mod plant;
pub(crate) mod signal;
pub(crate) mod stored;

pub use atomic::{create_private, write_atomically, write_private};
pub use noise::NoiseFile;
pub use plant::{plant_to_json, write_plant};
pub use signal::{Column, Log, Signal};
