//! The conversions from any raw audio to floats and back, at the two ends of `privacyplant`.

use gst::prelude::*;
use gst_audio::{AUDIO_FORMAT_F32, AUDIO_FORMAT_F64, AudioFormat, AudioFormatInfo};

use crate::common::caps::{self, MASK};
use crate::common::{CAT, Fault};

/// Each end is an `audioconvert`, and a `capsfilter` that tells it what to make.
pub struct Converters {
    pub entry: [gst::Element; 2],
    pub exit: [gst::Element; 2],
}

impl Converters {
    pub fn new() -> Result<Self, Fault> {
        let end = || -> Result<_, gst::glib::BoolError> {
            // The design's noise is dither enough, and its figures count on no other.
            let convert = gst::ElementFactory::make("audioconvert");
            let convert = convert.property_from_str("dithering", "none").build()?;
            Ok([convert, gst::ElementFactory::make("capsfilter").build()?])
        };
        let missing = |_| {
            let text = "audioconvert is missing: install GStreamer's base plugins";
            Fault::resource(gst::ResourceError::NotFound, text)
        };
        Ok(Self { entry: end().map_err(missing)?, exit: end().map_err(missing)? })
    }

    /// Gets ready for a stream with these caps, which leaves with as many channels or with
    /// `outputs`. Returns the step between the levels of its format, if that is coarser than the
    /// floats inside.
    pub fn configure(
        &self,
        input: &gst::Caps,
        outputs: Option<usize>,
        is_private: bool,
    ) -> Option<f64> {
        let format: AudioFormat = input.structure(0)?.get::<&str>("format").ok()?.parse().ok()?;
        let info = AudioFormatInfo::from_format(format);
        // The private guarantee takes the convolution as exact, so it gets the best that there is.
        let fits_f32 = info.depth() <= if info.is_float() { 32 } else { 16 };
        let floats = if fits_f32 && !is_private { AUDIO_FORMAT_F32 } else { AUDIO_FORMAT_F64 };
        gst::debug!(CAT, obj = self.entry[0], "{format} is processed as {floats}");

        let mut inside = input.clone();
        inside.make_mut().set("format", floats.to_str());
        inside.make_mut().set("layout", "interleaved");
        let output = caps::across(input, gst::PadDirection::Sink, outputs);
        for (filter, caps) in [(&self.entry[1], inside), (&self.exit[1], output)] {
            // Each change asks all that is upstream to negotiate again.
            if filter.property::<gst::Caps>("caps") != caps {
                filter.set_property("caps", caps);
            }
        }
        match (info.is_float(), info.depth()) {
            (false, depth) => Some(0.5_f64.powi(depth as i32 - 1)),
            (true, depth) => (depth == 32 && is_private).then_some(f32::EPSILON.into()),
        }
    }
}

/// `audioconvert` refuses three or more channels with no positions, as sensors have, unless the
/// caps say so.
pub fn with_mask(mut caps: gst::Caps) -> gst::Caps {
    if let Some(fields) = caps.make_mut().structure_mut(0)
        && let (Ok(3..), false) = (fields.get::<i32>("channels"), fields.has_field(MASK))
    {
        fields.set(MASK, gst::Bitmask(0));
    }
    caps
}
