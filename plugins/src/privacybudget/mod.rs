//! `privacybudget`: lets the probe pass for as long as private noise can hide it.

mod imp;
pub mod query;
mod state;

use gst::glib;

glib::wrapper! {
    pub struct PrivacyBudget(ObjectSubclass<imp::PrivacyBudget>) @extends gst::Element, gst::Object;
}
