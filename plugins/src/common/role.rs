//! The query by which an element finds out whether its partners stand on the right side of it.

use gst::prelude::*;

const NAME: &str = "firveil-role";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A `firplant` of several taps. One of a single tap is only a gain and a limiter.
    Plant,
    /// A `firplant` with an input limit.
    Limiter,
    Tuner,
    /// A `privacynoise` that takes a tuner's taps.
    Follower,
}

impl Role {
    /// Whether an element beyond `pad` has this role.
    pub fn lies_beyond(self, pad: &gst::Pad) -> bool {
        let question = gst::Structure::builder(NAME).field("role", self as u32).build();
        pad.peer_query(&mut gst::query::Custom::new(question))
    }

    /// The role that a query asks for, if it is such a query.
    pub fn sought_by(query: &gst::StructureRef) -> Option<Self> {
        let sought = query.get("role").ok().filter(|_| query.has_name(NAME));
        let roles = [Self::Plant, Self::Limiter, Self::Tuner, Self::Follower];
        roles.into_iter().find(|&role| sought == Some(role as u32))
    }
}
