//! `privacyplant`: the limit, the plant and the noise, in the order that a design needs.

mod coding;
mod ends;
mod imp;
mod parts;
mod settings;

gst::glib::wrapper! {
    pub struct PrivacyPlant(ObjectSubclass<imp::PrivacyPlant>)
        @extends gst::Bin, gst::Element, gst::Object;
}
