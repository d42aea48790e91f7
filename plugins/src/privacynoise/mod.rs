//! `privacynoise`: adds the noise, and lets nothing out without it.

mod imp;
mod settings;
mod state;

use gst::glib;

glib::wrapper! {
    pub struct PrivacyNoise(ObjectSubclass<imp::PrivacyNoise>) @extends gst::Element, gst::Object;
}
