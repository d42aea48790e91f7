//! Plants as engineers know them: transfer functions and process models.
//!
//! A [`TransferFunction`] is typed or read from a file, and gives taps. A [`ProcessModel`] is a
//! gain, a few time constants and a dead time: a [`Fit`] finds one in a log, and a [`Simulator`]
//! runs it row by row. [`Feedback`] recognises a log that a controller made, where a fit misleads.
//!
//! ```
//! use firveil::model::{Fit, ProcessModel, Simulator};
//! use firveil::{Dataset, Series};
//!
//! let tank = ProcessModel::new(2.0, [30.0], 4.5)?;
//! let valve: Vec<f64> = (0..600).map(|row| f64::from(row / 70 % 3)).collect();
//! let mut simulator = Simulator::new(&tank, 0.0);
//! let level: Vec<f64> =
//!     (0..).zip(&valve).map(|(row, &valve)| simulator.advance(row.into(), valve)).collect();
//!
//! let log = Dataset::new(vec![Series::new("valve", valve)], vec![Series::new("level", level)])?;
//! let found = &Fit::new(&log, None)?.models[0];
//! assert_eq!(found.structure().to_string(), "P1D");
//! assert!((found.time_constants()[0] - 30.0).abs() < 1e-3);
//! # Ok::<(), firveil::Error>(())
//! ```

pub(crate) mod dynamics;
mod feedback;
mod fit;
mod held;
mod impulse;
mod polynomial;
mod process;
mod simulator;
mod structure;
mod transfer;
mod typed;

pub use feedback::Feedback;
pub use fit::{Doubt, Fit, OutputFit};
pub(crate) use fit::{fit_evenly, near_response, near_taps};
pub(crate) use impulse::cut;
pub use process::{ProcessModel, Resonance, StandardErrors};
pub use simulator::Simulator;
pub use structure::Structure;
pub use transfer::TransferFunction;
