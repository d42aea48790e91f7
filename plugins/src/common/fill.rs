//! Keeping a plant full of the noise that stands before it.
//!
//! A plant that starts from rest, or rings out into silence, shows its taps through any noise at
//! its input. So `privacynoise` asks how far back the plant remembers. Ahead of a stream it sends
//! that much noise, which the plant hears and does not put out. At the end, it supplies the tail.

use firveil::dsp::Format;

use super::Layout;

const QUERY: &str = "firveil-memory";
const EVENT: &str = "firveil-fill";

/// What a plant downstream remembers.
pub struct Memory {
    pub frames: u64,
    /// Whether as many frames are to follow the end of the stream.
    pub drains: bool,
}

impl Memory {
    /// Asks downstream of a source pad, for a stream at this rate.
    pub fn ask(pad: &gst::Pad, rate: u32) -> Option<Self> {
        use gst::prelude::*;
        let question = gst::Structure::builder(QUERY).field("rate", rate).build();
        let mut query = gst::query::Custom::new(question);
        let fields = pad.peer_query(&mut query).then(|| query.structure())??;
        Some(Self { frames: fields.get("frames").ok()?, drains: fields.get("drains").ok()? })
    }

    /// The rate that `query` asks about, if it is such a query.
    pub fn question(query: &gst::QueryRef) -> Option<u32> {
        query.structure().filter(|fields| fields.has_name(QUERY))?.get("rate").ok()
    }

    pub fn write(self, query: &mut gst::QueryRef) {
        query.structure_mut().set("frames", self.frames);
        query.structure_mut().set("drains", self.drains);
    }
}

/// What the noise tells the plant, in order with the stream.
pub enum Fill {
    /// Noise from before the stream.
    Past(Layout, gst::Buffer),
    /// The stream is about to end, and any tail comes with noise.
    End,
}

impl Fill {
    pub fn into_event(self) -> gst::Event {
        let mut fields = gst::Structure::new_empty(EVENT);
        if let Self::Past(Layout { format, is_f64 }, noise) = self {
            fields.set("rate", format.rate());
            fields.set("channels", format.channels() as u32);
            fields.set("is-f64", is_f64);
            fields.set("noise", noise);
        }
        gst::event::CustomDownstream::new(fields)
    }

    pub fn parse(event: &gst::Event) -> Option<Self> {
        let fields = event.structure().filter(|fields| fields.has_name(EVENT))?;
        let Ok(noise) = fields.get("noise") else { return Some(Self::End) };
        let channels = fields.get::<u32>("channels").ok()? as usize;
        let format = Format::new(fields.get("rate").ok()?, channels).ok()?;
        Some(Self::Past(Layout { format, is_f64: fields.get("is-f64").ok()? }, noise))
    }
}
