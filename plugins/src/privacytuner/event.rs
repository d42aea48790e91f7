//! The sticky event that carries a tuner's taps to `privacynoise`.

use firveil::Taps;

use crate::common::property::{from_array, to_array};

const NAME: &str = "firveil-noise-taps";

/// `None` withdraws the taps that were sent before, which the pads would otherwise keep.
pub fn new(taps: Option<&Taps>) -> gst::Event {
    let channels = taps.map_or(&[][..], Taps::channels).iter().map(|taps| to_array(taps));
    let fields = gst::Structure::builder(NAME).field("taps", gst::Array::new(channels)).build();
    gst::event::CustomDownstreamSticky::new(fields)
}

/// What [`new`] was given, if this is such an event.
pub fn parse(event: &gst::Event) -> Option<Option<Taps>> {
    let fields = event.structure().filter(|fields| fields.has_name(NAME))?;
    let channels = fields.get::<gst::ArrayRef>("taps").ok()?;
    let channels = channels.iter().filter_map(|taps| taps.get::<gst::ArrayRef>().ok());
    Some(Taps::from_channels(channels.map(|taps| from_array(&taps)).collect()).ok())
}
