//! Finding out what else stands in the pipeline.

use gst::prelude::*;

const QUERY: &str = "firveil-role";

/// What one element may look for in another, to check that it stands on the right side of it.
#[derive(Clone, Copy)]
pub enum Role {
    /// Any `firplant`.
    Filter,
    /// A `firplant` of several taps. One of a single tap is only a gain and a limiter.
    Plant,
    /// A `firplant` with an input limit.
    Limiter,
    Tuner,
    /// Any `privacynoise`.
    Noise,
    /// A `privacynoise` that takes a tuner's taps.
    Follower,
}

impl Role {
    /// Whether an element beyond `pad` has this role.
    pub fn lies_beyond(self, pad: &gst::Pad) -> bool {
        pad.peer_query(&mut self.question())
    }

    fn question(self) -> gst::query::Custom<gst::Query> {
        gst::query::Custom::new(gst::Structure::builder(QUERY).field("role", self as u32).build())
    }

    /// Whether one upstream of `filter` has it, and whether one downstream has.
    pub fn around(self, filter: &impl IsA<gst_base::BaseTransform>) -> (bool, bool) {
        use gst_base::prelude::*;
        (self.lies_beyond(filter.sink_pad()), self.lies_beyond(filter.src_pad()))
    }

    pub fn is_sought_by(self, query: &gst::QueryRef) -> bool {
        let question = query.structure().filter(|question| question.has_name(QUERY));
        question.is_some_and(|question| question.get("role") == Ok(self as u32))
    }
}

/// The lowest input limit beyond `pad`.
pub fn input_limit(pad: &gst::Pad) -> Option<f64> {
    let mut query = Role::Limiter.question();
    pad.peer_query(&mut query).then(|| query.structure()?.get("limit").ok())?
}

/// Answers that question for a limiter, which passes it on by `pad`.
pub fn tell_limit(query: &mut gst::QueryRef, own: f64, pad: &gst::Pad) {
    query.structure_mut().set("limit", input_limit(pad).unwrap_or(own).min(own));
}

/// Whether what feeds a sink pad runs in real time, and so must not be kept waiting.
pub fn is_live(pad: &gst::Pad) -> bool {
    let mut query = gst::query::Latency::new();
    pad.peer_query(&mut query) && query.result().0
}

/// The elements that feed a sink pad, nearest first, each with the number of its inputs that
/// reach the pad. The list ends with the first that has none, or several.
pub fn upstream(pad: &gst::Pad) -> Vec<(gst::Element, usize)> {
    let (mut found, mut visited) = (Vec::new(), Vec::new());
    let mut next = pad.peer();
    // A pad with no parent has no list of links, not even an empty one.
    while let Some(output) = next.filter(|pad| pad.parent().is_some() && !visited.contains(pad)) {
        let inputs = output.iterate_internal_links().into_iter().flatten();
        let mut feeds: Vec<_> = inputs.filter_map(|input| input.peer()).collect();
        found.extend(output.parent_element().map(|element| (element, feeds.len())));
        next = feeds.pop().filter(|_| feeds.is_empty());
        visited.push(output);
    }
    found
}

/// Every element in the same pipeline as `element`, bins included.
pub fn in_pipeline(element: &impl IsA<gst::Element>) -> Vec<gst::Element> {
    let top = std::iter::successors(element.as_ref().parent(), gst::Object::parent).last();
    let top = top.and_downcast::<gst::Bin>();
    top.map_or_else(Vec::new, |top| top.iterate_recurse().into_iter().flatten().collect())
}
