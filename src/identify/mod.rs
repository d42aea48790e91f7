//! The adversary: estimates a plant from its input and output, and says how wrong it is.
//!
//! For a log or a recording, use an [`Identification`], and for one output's signals a [`Record`].
//! For a stream, feed a [`Recorder`] and let an
//! [`Estimator`] solve what it gathers.

mod attack;
mod delay;
mod drift;
mod edge;
mod estimator;
mod fit;
pub(crate) mod gain;
mod identification;
mod kernel;
pub(crate) mod moments;
mod record;
mod recorder;
pub(crate) mod regressor;
mod report;
mod residual;
mod review;

pub use attack::{Attack, Truth};
pub use drift::undo_drift;
pub use estimator::Estimator;
pub use identification::{Alignment, Identification, Setting};
pub use kernel::Kernel;
pub use record::{Doubts, Onset, Record};
pub use recorder::{Experiment, Recorder};
pub use report::Report;
pub use review::Warning;
