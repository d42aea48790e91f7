//! What the elements share.

mod fault;
pub mod filter;
mod layout;
pub mod property;
mod role;
mod setting;
mod time;

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use gst::prelude::*;

pub use fault::{Fault, warn};
pub(crate) use layout::either;
pub use layout::{Either, Layout, edit_samples, pad_template};
pub use role::Role;
pub use setting::Setting;
pub use time::{Cadence, Stamps, Timeline, is_reverse_seek};

pub static CAT: LazyLock<gst::DebugCategory> = LazyLock::new(|| {
    gst::DebugCategory::new("firveil", gst::DebugColorFlags::empty(), Some("firveil's elements"))
});

/// Locks even after a panic: the bindings have then stopped the element, and it must still be
/// able to shut down.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether what feeds a sink pad runs in real time, and so must not be kept waiting.
pub fn is_live(pad: &gst::Pad) -> bool {
    let mut query = gst::query::Latency::new();
    pad.peer_query(&mut query) && query.result().0
}

/// Posts a message. That fails only for an element in no pipeline, which has nobody to tell.
pub fn post(element: &impl IsA<gst::Element>, message: gst::Message) {
    let _ = element.post_message(message);
}

pub fn metadata(name: &str, class: &str, description: &str) -> gst::subclass::ElementMetadata {
    gst::subclass::ElementMetadata::new(name, class, description, "The firveil project")
}
