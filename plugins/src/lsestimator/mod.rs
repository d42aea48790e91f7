//! `lsestimator`: the eavesdropper.
//!
//! Each pad's `stream` queues its `input`, pairs the two (`align`) and gathers their statistics
//! (`recording`), all within one `session`. A thread of its own (`worker`) solves and reports.
//! For `lsscope`, which is built on it, the session also keeps a `view` of what happens.

mod align;
mod company;
pub mod imp;
mod input;
mod journal;
mod recording;
mod report;
pub mod session;
mod settings;
mod stream;
pub mod view;
pub mod worker;

use gst::glib;

pub use report::EstimatorReport;

glib::wrapper! {
    pub struct LsEstimator(ObjectSubclass<imp::LsEstimator>) @extends gst::Element, gst::Object;
}

/// The pads. A `side` is an index into this, and into every other pair in these modules.
pub const SIDES: [&str; 2] = ["reference", "response"];
const REFERENCE: usize = 0;
pub const RESPONSE: usize = 1;
