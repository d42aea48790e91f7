//! The frames that `lsscope` makes: their caps and their times.

use gst::prelude::*;

/// Each has four bytes to a pixel, so rows need no padding.
const FORMATS: [&str; 4] = ["BGRx", "RGBx", "BGRA", "RGBA"];
/// The longest side of a frame, in pixels, and the most frames in a second.
const LONGEST: i32 = 16_384;
const FASTEST: i32 = 1000;

pub fn caps() -> gst::Caps {
    let side = gst::IntRange::new(1, LONGEST);
    gst::Caps::builder("video/x-raw")
        .field("format", gst::List::new(FORMATS))
        .field("width", side)
        .field("height", side)
        .field("framerate", gst::FractionRange::new((1, i32::MAX), (FASTEST, 1)))
        .build()
}

#[derive(Clone, Copy, PartialEq)]
pub struct Video {
    pub size: [u32; 2],
    pub is_blue_first: bool,
    /// The seconds from one frame to the next.
    pub period: f64,
}

impl Video {
    /// Chooses among the caps that are wanted downstream. If only one side is fixed, the other
    /// follows from the usual shape.
    pub fn choose(pad: &gst::Pad) -> Option<(Self, gst::Caps)> {
        let mut chosen =
            pad.peer_query_caps(None).intersect_with_mode(&caps(), gst::CapsIntersectMode::First);
        chosen.truncate();
        let fields = chosen.make_mut().structure_mut(0)?;
        let usual_width = fields.get::<i32>("height").map_or(1280, |height| height * 8 / 9 * 2);
        fields.fixate_field_nearest_int("width", usual_width);
        fields.fixate_field_nearest_int("height", fields.get::<i32>("width").ok()? * 9 / 32 * 2);
        fields.fixate_field_nearest_fraction("framerate", (30, 1));
        if fields.has_field("pixel-aspect-ratio") {
            fields.fixate_field_nearest_fraction("pixel-aspect-ratio", (1, 1));
        } else {
            fields.set("pixel-aspect-ratio", gst::Fraction::new(1, 1));
        }
        chosen.fixate();

        let fields = chosen.structure(0)?;
        let side = |name| u32::try_from(fields.get::<i32>(name).ok()?).ok();
        let rate = fields.get::<gst::Fraction>("framerate").ok()?;
        let video = Self {
            size: [side("width")?, side("height")?],
            is_blue_first: fields.get::<&str>("format").ok()?.starts_with('B'),
            period: f64::from(rate.denom()) / f64::from(rate.numer()),
        };
        Some((video, chosen))
    }

    pub fn bytes(self) -> usize {
        4 * self.size[0] as usize * self.size[1] as usize
    }
}

/// The nearest time to so many seconds, or to 0 if they are negative.
pub fn clock_time(seconds: f64) -> gst::ClockTime {
    gst::ClockTime::from_nseconds(
        ((seconds * 1e9).round() as u64).min(gst::ClockTime::MAX.nseconds()),
    )
}
