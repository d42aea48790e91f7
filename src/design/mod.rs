//! The defender: finds the noise that hurts identification most for a given power.
//!
//! A [`Problem`] says where the noise goes and whom it must stop. [`Problem::analyse`] reads the
//! [`Probes`] once, and the [`Analysis`] then designs taps for any [`Budget`], or scores given ones.
//! Its [`Verdict`] says how long the plant then holds, and a [`Hold`] asks for a time. A [`Tuner`] does the same for a probe that is still arriving.

mod against_model;
mod analysis;
mod budget;
mod closed_loop;
mod curve;
mod ensemble;
mod exposure;
mod fitters;
mod hold;
mod informed;
mod lbfgs;
mod linear_error;
mod minimax;
mod model_error;
mod noise_file;
mod objective;
mod outcome;
mod prior;
mod probes;
mod problem;
mod reach;
mod space;
mod trade_off;
mod tuner;
mod verdict;

pub use crate::progress::Progress;
pub use analysis::Analysis;
pub use budget::Budget;
pub(crate) use fitters::{behaving_as, models_of};
pub use hold::Hold;
pub(crate) use informed::spectral::white_probe_error;
pub(crate) use model_error::Sensitivity;
pub use noise_file::NoiseFile;
pub use outcome::{Design, LoopFigures};
pub use probes::{Probes, RandomProbes, Spectrum};
pub use problem::{Adversary, Average, Placement, Problem};
pub use reach::{Listening, Reach};
pub use tuner::{Snapshot, Tuned, Tuner, Tuning};
pub use verdict::{Threat, Verdict};
