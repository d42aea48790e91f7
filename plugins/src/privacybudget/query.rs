//! The query by which `privacynoise` finds its budget upstream. Unlike an event, an answer
//! cannot be stale.

use firveil::privacy::PrivateDesign;
use gst::prelude::*;

use crate::common::Layout;

const NAME: &str = "firveil-budget";

/// Asks upstream of a sink pad. The error says why the design's guarantee does not hold.
pub fn ask(pad: &gst::Pad, design: &PrivateDesign, layout: Layout) -> Result<(), &'static str> {
    let question = gst::Structure::builder(NAME).field("design", design.fingerprint()).build();
    let mut query = gst::query::Custom::new(question);
    if !pad.peer_query(&mut query) {
        return Err("no privacybudget with this design stands upstream, so nothing limits the \
                    input and there is no privacy guarantee: put one before the plant");
    }
    let charged = query.structure().and_then(|answer| answer.get::<u32>("channels").ok());
    if charged.is_some_and(|charged| (charged as usize) < layout.format.channels()) {
        return Err("the privacybudget upstream charges fewer channels than leave here, so there \
                    is no privacy guarantee: convert the channels before it");
    }
    Ok(())
}

/// Answers the query if it asks for `design`, and says whether it did.
pub fn answer(query: &mut gst::StructureRef, design: &PrivateDesign, layout: Layout) -> bool {
    let is_ours = query.has_name(NAME) && query.get("design") == Ok(design.fingerprint());
    if is_ours {
        query.set("channels", layout.format.channels() as u32);
    }
    is_ours
}
