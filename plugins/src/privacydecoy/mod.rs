//! `privacydecoy`: makes a real process's readings follow a decoy of its model.

mod imp;
mod settings;
mod state;

gst::glib::wrapper! {
    pub struct PrivacyDecoy(ObjectSubclass<imp::PrivacyDecoy>)
        @extends gst_base::BaseTransform, gst::Element, gst::Object;
}
