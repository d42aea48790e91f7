//! `firplant`: the system whose impulse response is the secret.

mod imp;
mod state;

use gst::glib;

glib::wrapper! {
    pub struct FirPlant(ObjectSubclass<imp::FirPlant>) @extends gst::Element, gst::Object;
}
