//! The rest of the pipeline, as far as it decides what `lsestimator` may do.
//!
//! The estimator keeps to no clock, so it runs ahead of a sink that someone listens to. A bin takes
//! the greatest position among its sinks, and remembers a sink's EOS across a flush. So beside such
//! a listener the estimator gives no position, and is the last to post EOS.

use gst::glib::WeakRef;
use gst::prelude::*;

use crate::common::neighbours::{in_pipeline, upstream};

pub fn is_sink(element: &gst::Element) -> bool {
    element.element_flags().contains(gst::ElementFlags::SINK)
}

fn listeners(element: &gst::Element) -> impl Iterator<Item = gst::Element> {
    in_pipeline(element).into_iter().filter(move |other| {
        is_sink(other) && !other.is::<gst::Bin>() && other.type_() != element.type_()
    })
}

pub fn has_listener(element: &gst::Element) -> bool {
    listeners(element).next().is_some()
}

/// A sink's pad takes the EOS flag once the sink has played to the end, and loses it in a flush.
pub fn have_listeners_ended(element: &gst::Element) -> bool {
    let mut pads = listeners(element).flat_map(|listener| listener.sink_pads());
    pads.all(|pad| pad.mode() != gst::PadMode::Push || pad.pad_flags().contains(gst::PadFlags::EOS))
}

/// Whether a live source waits for PLAYING. Unlike a latency query, this needs no stream yet.
pub fn awaits_live_source(element: &gst::Element) -> bool {
    let is_live = |other: &gst::Element| {
        other.state(gst::ClockTime::ZERO).0 == Ok(gst::StateChangeSuccess::NoPreroll)
    };
    in_pipeline(element).iter().any(is_live)
}

/// The `audiomixer`, or one of its kind, that the stream on `pad` comes out of.
pub fn mixer(pad: &gst::Pad) -> Option<WeakRef<gst::Element>> {
    let kind = gst::glib::Type::from_name("GstAudioAggregator")?;
    let mut elements = upstream(pad).into_iter().map(|(element, _)| element);
    elements.find(|element| element.type_().is_a(kind)).map(|mixer| mixer.downgrade())
}
