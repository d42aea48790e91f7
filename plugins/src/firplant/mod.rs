//! `firplant`: the system whose impulse response is the secret.

mod imp;
pub mod secret;
pub mod settings;
mod state;

gst::glib::wrapper! {
    pub struct FirPlant(ObjectSubclass<imp::FirPlant>)
        @extends gst_base::BaseTransform, gst::Element, gst::Object;
}
