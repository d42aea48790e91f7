//! `privacynoise`: adds the noise, and lets nothing out without it.

mod imp;
pub mod settings;
mod state;
mod wiring;

gst::glib::wrapper! {
    pub struct PrivacyNoise(ObjectSubclass<imp::PrivacyNoise>)
        @extends gst_base::BaseTransform, gst::Element, gst::Object;
}
