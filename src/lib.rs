//! Keep a linear system's impulse response secret from whoever can feed it signals and record
//! what comes out.

pub mod dsp;
mod error;
pub mod io;
pub mod limits;
mod taps;

pub use error::{Error, Result};
pub use taps::Taps;
