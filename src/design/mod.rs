//! The defender: finds the noise that hurts identification most for a given power.
//!
//! A [`Problem`] says where the noise goes and whom it must stop. [`Problem::analyse`] reads the
//! [`Probes`] once, and the [`Analysis`] then designs taps for any [`Budget`], or scores given ones.
//! A [`Tuner`] does the same for a probe that is still arriving.

mod analysis;
mod ascent;
mod budget;
mod informed;
mod minimax;
mod objective;
mod outcome;
mod probes;
mod problem;
mod space;
mod tuner;

pub use analysis::{Analysis, Progress};
pub use budget::Budget;
pub use outcome::Design;
pub use probes::{Probes, RandomProbes, Spectrum};
pub use problem::{Adversary, Average, Placement, Problem};
pub use tuner::{Snapshot, Tuner, Tuning};
