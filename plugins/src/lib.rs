//! The GStreamer plugin `firveil`: elements that keep a linear system's impulse response secret.
//!
//! | Element | Role |
//! |---|---|
//! | `privacyplant` | A plant with its input limit and its noise, in the right order |
//! | `firplant` | Simulates the plant |
//! | `privacynoise` | Adds shaped or differentially private noise |
//! | `privacytuner` | Redesigns that noise for the probe as it arrives |
//! | `privacybudget` | Stops the probe when a privacy budget is spent |
//! | `privacydecoy` | Makes a real process's readings follow a decoy of its model |
//! | `lsestimator` | Plays the eavesdropper, and posts an [`EstimatorReport`] for each channel |
//! | `lsscope` | The same, with a moving picture of the attack |
//!
//! An application can link the plugin in, so that nothing has to be installed:
//!
//! ```
//! gst::init()?;
//! gstfirveil::plugin_register_static()?;
//! let taps = gst::Array::new([1.0, 0.5]);
//! let plant = gst::ElementFactory::make("firplant").property("taps", taps).build()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod common;
mod firplant;
mod lsestimator;
mod lsscope;
mod privacybudget;
mod privacydecoy;
mod privacynoise;
mod privacyplant;
mod privacytuner;

use gst::glib;
use gst::prelude::*;

pub use lsestimator::EstimatorReport;

/// Makes the elements known to this process. Call it once, after `gst::init`.
pub fn plugin_register_static() -> Result<(), glib::BoolError> {
    entry::plugin_register_static()
}

fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    [
        ("privacyplant", privacyplant::PrivacyPlant::static_type()),
        ("firplant", firplant::FirPlant::static_type()),
        ("privacynoise", privacynoise::PrivacyNoise::static_type()),
        ("privacytuner", privacytuner::PrivacyTuner::static_type()),
        ("privacybudget", privacybudget::PrivacyBudget::static_type()),
        ("privacydecoy", privacydecoy::PrivacyDecoy::static_type()),
        ("lsestimator", lsestimator::LsEstimator::static_type()),
        ("lsscope", lsscope::LsScope::static_type()),
    ]
    .into_iter()
    .try_for_each(|(name, kind)| gst::Element::register(Some(plugin), name, gst::Rank::NONE, kind))
}

/// The symbols by which GStreamer loads the library, kept out of the Rust API.
mod entry {
    use super::register;

    gst::plugin_define!(
        firveil,
        env!("CARGO_PKG_DESCRIPTION"),
        register,
        env!("CARGO_PKG_VERSION"),
        "MIT/X11",
        env!("CARGO_PKG_NAME"),
        "firveil",
        "Unknown package origin"
    );
}
