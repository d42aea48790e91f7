//! Keep a linear system's impulse response secret from whoever can feed it signals and record
//! what comes out.
//!
//! ```
//! use firveil::design::{Adversary, Budget, Problem};
//!
//! // A chirp that stays in the lower half of the band, and a plant of four taps.
//! let probe: Vec<f64> = (0..4000).map(|t| (2e-4 * f64::from(t * t)).cos()).collect();
//! let mut problem = Problem::new(4);
//! problem.adversary = Adversary::Informed;
//! let design = problem.analyse(&[&probe])?.design(Budget::NoiseDb(-20.0))?;
//! assert!(design.trace_p_informed > Some(1.5 * design.trace_p_white));
//! # Ok::<(), firveil::Error>(())
//! ```
//!
//! That designs the noise that hurts identification most. The manual's walk through the library,
//! `docs/library.md`, goes on to add it to a plant's output and to play the eavesdropper.
//!
//! Noise buys time. It multiplies the samples that an attack needs, and does not make it
//! impossible. For a guarantee, see [`privacy`].
//!
//! | Module | Role |
//! |---|---|
//! | [`dsp`] | The plant and the noise, for streams |
//! | [`identify`] | The adversary |
//! | [`model`] | Transfer functions, and process models fitted to a log |
//! | [`design`] | The defender |
//! | [`audit`] | Every attack on a device, as a black box |
//! | [`decoy`] | Plants that are near the secret one, and finding which was copied |
//! | [`protect`] | A decoy for a real process, in a log or a live feed |
//! | [`privacy`] | Differential privacy |
//! | [`io`] | Signal files and firveil's own files |
//!
//! The symbols are those of Bottegal, Farokhi and Shames, "Preserving Privacy of Finite Impulse
//! Response Systems": probe r, plant h, noise filter l, response y, sensor variance σ², and
//! Tr(P_h) for the adversary's error.

pub mod audit;
mod dataset;
pub mod decoy;
pub mod design;
pub mod dsp;
mod error;
pub mod identify;
pub mod io;
pub mod limits;
pub mod model;
mod numeric;
pub mod privacy;
mod progress;
pub mod protect;
mod step;
mod taps;

pub use dataset::{Cells, Dataset, LogReport, Series};
pub use error::{Error, ErrorKind, Result};
pub use progress::Progress;
pub use step::{CommonStep, Step};
pub use taps::Taps;

/// The manual's walk through the library is run as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Walk;
