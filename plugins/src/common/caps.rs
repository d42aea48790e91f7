//! The caps that the elements take, and asking for those that suit their taps.

use firveil::Taps;
use gst::prelude::*;
use gst_audio::{AUDIO_FORMAT_F32, AUDIO_FORMAT_F64, AudioChannelPosition};

use super::{CAT, Fault};

const FIRST: gst::CapsIntersectMode = gst::CapsIntersectMode::First;
pub const CHANNELS: std::ops::RangeInclusive<i32> = 1..=firveil::limits::CHANNELS as i32;
pub const MASK: &str = "channel-mask";

/// Interleaved F32 or F64.
pub fn floats() -> gst::Caps {
    let caps = gst_audio::AudioCapsBuilder::new_interleaved().channels_range(CHANNELS);
    caps.format_list([AUDIO_FORMAT_F32, AUDIO_FORMAT_F64]).build()
}

pub fn template(name: &str, direction: gst::PadDirection, caps: &gst::Caps) -> gst::PadTemplate {
    gst::PadTemplate::new(name, direction, gst::PadPresence::Always, caps)
        .expect("an always pad may have any name")
}

pub fn sink_and_src(caps: &gst::Caps) -> [gst::PadTemplate; 2] {
    [template("sink", gst::PadDirection::Sink, caps), template("src", gst::PadDirection::Src, caps)]
}

/// What an element requires of the stream on one pad.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Needs {
    pub rate: Option<u32>,
    pub channels: Option<usize>,
}

impl Needs {
    /// Those of taps that filter the channels side by side. One channel of taps serves any stream.
    pub fn of(taps: Option<&Taps>) -> Self {
        let channels = taps.map(|taps| taps.channels().len()).filter(|&channels| channels > 1);
        Self { rate: taps.and_then(Taps::rate), channels }
    }

    pub fn or(self, other: Self) -> Self {
        Self { rate: self.rate.or(other.rate), channels: self.channels.or(other.channels) }
    }

    /// Narrows the answer to a caps query, so that a converter or a resampler adapts.
    ///
    /// An empty answer would give only "not negotiated" or "could not link". So what cannot fit is
    /// let through, to be refused by name when the stream starts. A query with no filter comes
    /// from a link that is being made, and does not say what the stream can be. It gets the caps
    /// that fit, and then the rest.
    pub fn narrow(self, query: &mut gst::query::Caps) {
        let Some(offered) = query.result_owned() else { return };
        let mut fitting = offered.clone();
        let rate = self.rate.map(|rate| rate as usize);
        for (field, wanted) in [("rate", rate), ("channels", self.channels)] {
            let wanted = wanted.and_then(|wanted| i32::try_from(wanted).ok());
            let wanted = gst::Caps::builder("audio/x-raw").field_if_some(field, wanted).build();
            let narrowed = fitting.intersect_with_mode(&wanted, FIRST);
            if narrowed.is_empty() {
                gst::debug!(CAT, "{wanted} is wanted, but only {offered} is on offer");
            } else {
                fitting = narrowed;
            }
        }
        if query.filter().is_none() {
            fitting.merge(offered);
        }
        query.set_result(&fitting);
    }
}

pub fn filtered(caps: gst::Caps, filter: Option<&gst::Caps>) -> gst::Caps {
    filter.map(|filter| filter.intersect_with_mode(&caps, FIRST)).unwrap_or(caps)
}

/// The caps on the other side of a plant, which is a matrix if it has a number of `outputs`. `from` is
/// the side of `caps`. The inputs are left open, for [`Needs::narrow`] to settle. So are their
/// positions, or a converter upstream would remix them to suit what follows the outputs.
pub fn across(caps: &gst::Caps, from: gst::PadDirection, outputs: Option<usize>) -> gst::Caps {
    let mut caps = caps.clone();
    let Some(outputs) = outputs else { return caps };
    for fields in caps.make_mut().iter_mut() {
        fields.remove_field(MASK);
        match from {
            gst::PadDirection::Sink => fields.set("channels", outputs as i32),
            _ => fields.set("channels", gst::IntRange::new(*CHANNELS.start(), *CHANNELS.end())),
        }
    }
    caps
}

/// Gives a plant's output `caps` the positions of its `input`, if those will do downstream of `pad`. Or else
/// it gets those that are wanted there, or the usual ones.
pub fn position(input: &gst::Caps, caps: gst::Caps, pad: &gst::Pad) -> gst::Caps {
    let suits = || input.is_subset(&caps) && !pad.peer_query_caps(Some(input)).is_empty();
    if suits() {
        return input.clone();
    }
    let wanted = pad.peer_query_caps(Some(&caps));
    let mut caps = if wanted.is_empty() { caps } else { wanted };
    caps.fixate();
    if let Some(fields) = caps.make_mut().structure_mut(0)
        && let (Ok(channels @ 2..), false) = (fields.get::<i32>("channels"), fields.has_field(MASK))
    {
        fields.set(MASK, gst::Bitmask(AudioChannelPosition::fallback_mask(channels as u32)));
    }
    caps
}

/// Answers a query on a filter's pad by way of `parent`, which asks the neighbours.
///
/// Nothing may pull from a filter: its output depends on all that came before, in order.
pub fn answer(
    query: &mut gst::QueryRef,
    needs: impl FnOnce() -> Needs,
    parent: impl FnOnce(&mut gst::QueryRef) -> bool,
) -> bool {
    if let gst::QueryViewMut::Scheduling(scheduling) = query.view_mut() {
        scheduling.add_scheduling_modes([gst::PadMode::Push]);
        return true;
    }
    let is_answered = parent(query);
    if let gst::QueryViewMut::Caps(query) = query.view_mut() {
        needs().narrow(query);
    }
    is_answered
}

/// Names the cause, if a filter has refused a buffer because no caps came before it.
pub fn explain(filter: &impl IsA<gst_base::BaseTransform>, flow: gst::FlowError) -> gst::FlowError {
    use gst_base::prelude::*;
    if flow == gst::FlowError::NotNegotiated && !filter.sink_pad().has_current_caps() {
        return Fault::no_caps().halt(filter.as_ref());
    }
    flow
}
