//! `privacytuner`: listens to the probe, and sends taps for it to `privacynoise`.

pub mod event;
mod imp;
pub mod settings;
mod state;

gst::glib::wrapper! {
    pub struct PrivacyTuner(ObjectSubclass<imp::PrivacyTuner>)
        @extends gst_base::BaseTransform, gst::Element, gst::Object;
}
