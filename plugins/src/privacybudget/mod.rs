//! `privacybudget`: lets the probe pass for as long as private noise can hide it.

mod imp;
pub mod settings;
mod state;

gst::glib::wrapper! {
    pub struct PrivacyBudget(ObjectSubclass<imp::PrivacyBudget>)
        @extends gst_base::BaseTransform, gst::Element, gst::Object;
}
