//! `lsscope`: `lsestimator` with a picture.
//!
//! The estimator's session gathers a view of the attack. On the source pad's own thread, the
//! `painter` keeps time, the `motion` follows that view, and the `picture` draws it.

mod imp;
mod motion;
mod painter;
mod picture;
mod video;

use crate::lsestimator::LsEstimator;

gst::glib::wrapper! {
    pub struct LsScope(ObjectSubclass<imp::LsScope>)
        @extends LsEstimator, gst::Element, gst::Object;
}
