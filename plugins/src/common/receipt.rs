//! The query by which private noise learns how much of its input a budget has charged.
//!
//! It travels upstream, so the answer cannot be stale. `privacybudget` answers it, and each
//! `firplant` on the way back amends the answer for what it has made of those frames.

use gst::prelude::*;

const QUERY: &str = "firveil-budget";

/// Frames that have been counted, at each rate. Queues part the elements in time, so their rates
/// of the moment may differ with no resampler between them.
#[derive(Default)]
pub struct Tally(Vec<(u32, u64)>);

impl Tally {
    /// Returns the new count at `rate`.
    pub fn add(&mut self, rate: u32, frames: usize) -> u64 {
        let known = self.0.iter().position(|&(each, _)| each == rate);
        let index = known.unwrap_or_else(|| {
            self.0.push((rate, 0));
            self.0.len() - 1
        });
        self.0[index].1 += frames as u64;
        self.0[index].1
    }

    /// `None` if the stream has never had this rate.
    pub fn at(&self, rate: u32) -> Option<u64> {
        self.0.iter().find(|&&(each, _)| each == rate).map(|&(_, frames)| frames)
    }
}

pub struct Receipt {
    pub budget: gst::Element,
    /// The frames, at the rate in the question, that were charged or that cost nothing.
    pub frames: u64,
    /// The channels in each that the charge covers.
    pub channels: u32,
}

impl Receipt {
    /// Asks upstream of a sink pad for the budget of the design with this fingerprint.
    pub fn ask(pad: &gst::Pad, design: u64, rate: u32) -> Option<Self> {
        let question = gst::Structure::builder(QUERY).field("design", design).field("rate", rate);
        let mut query = gst::query::Custom::new(question.build());
        pad.peer_query(&mut query).then(|| Self::read(&query))?
    }

    /// The design and the rate that `query` asks about, if it is such a query.
    pub fn question(query: &gst::QueryRef) -> Option<(u64, u32)> {
        let fields = query.structure().filter(|fields| fields.has_name(QUERY))?;
        fields.get("design").ok().zip(fields.get("rate").ok())
    }

    pub fn read(query: &gst::QueryRef) -> Option<Self> {
        let fields = query.structure()?;
        Some(Self {
            budget: fields.get("budget").ok()?,
            frames: fields.get("frames").ok()?,
            channels: fields.get("channels").ok()?,
        })
    }

    pub fn write(self, query: &mut gst::QueryRef) {
        let fields = query.structure_mut();
        fields.set("budget", self.budget);
        fields.set("frames", self.frames);
        fields.set("channels", self.channels);
    }
}
