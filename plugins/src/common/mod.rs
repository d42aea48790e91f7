//! What the elements share.
//!
//! Every element has one shape. Its `settings` hold the properties, and its `state` exists from
//! start to stop. Each has a lock, and that of the state is taken first. No lock is held while a
//! message is posted or data is pushed, since either may call back into the element.

pub mod caps;
mod fault;
pub mod fill;
mod layout;
mod loaded;
pub mod neighbours;
pub mod property;
pub mod receipt;
pub mod settings;
mod time;
mod watch;

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use gst::prelude::*;

pub use fault::{Fault, warn};
pub(crate) use layout::either;
pub use layout::{Either, Layout, edit_samples, new_buffer, read_samples, whole_frames};
pub use loaded::{Load, Loaded};
pub use time::{Cadence, Silence, Stamps, Timeline, is_reverse_seek};
pub use watch::Watch;

pub type Flow = Result<gst::FlowSuccess, gst::FlowError>;

pub static CAT: LazyLock<gst::DebugCategory> = LazyLock::new(|| {
    gst::DebugCategory::new("firveil", gst::DebugColorFlags::empty(), Some("firveil's elements"))
});

/// Locks even after a panic: the bindings have then stopped the element, and it must still be
/// able to shut down.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Works on the state of an element that has started.
pub fn with<S, T>(
    state: &Mutex<Option<S>>,
    work: impl FnOnce(&mut S) -> Result<T, Fault>,
) -> Result<T, Fault> {
    work(lock(state).as_mut().ok_or_else(Fault::not_started)?)
}

/// Posts a message. That fails only for an element in no pipeline, which has nobody to tell.
pub fn post(element: &impl IsA<gst::Element>, message: gst::Message) {
    let _ = element.post_message(message);
}

/// Lets a filter that leaves these steps to `BaseTransform` reach them directly. The bindings
/// would go through Rust and back, four times for each buffer, which small buffers notice.
pub fn keep_stock_steps(class: &mut gst::glib::Class<gst_base::BaseTransform>) {
    type Class = gst::glib::Class<gst_base::BaseTransform>;
    let Some(stock) = Class::from_type(gst_base::BaseTransform::static_type()) else { return };
    let (own, stock) = (class.as_mut(), stock.as_ref());
    own.before_transform = stock.before_transform;
    own.prepare_output_buffer = stock.prepare_output_buffer;
    own.generate_output = stock.generate_output;
}

/// The two functions of `ElementImpl` that tell `gst-inspect-1.0` what an element is.
macro_rules! details {
    ($name:literal, $class:literal, $description:literal, $templates:expr) => {
        fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
            use gst::subclass::ElementMetadata;
            static METADATA: std::sync::LazyLock<ElementMetadata> =
                std::sync::LazyLock::new(|| {
                    ElementMetadata::new($name, $class, $description, "The firveil project")
                });
            Some(&METADATA)
        }

        fn pad_templates() -> &'static [gst::PadTemplate] {
            static TEMPLATES: std::sync::LazyLock<Vec<gst::PadTemplate>> =
                std::sync::LazyLock::new(|| $templates.into());
            &TEMPLATES
        }
    };
}
pub(crate) use details;

/// `ObjectImpl::properties`: those of the element's `Settings`, and then any that are given.
macro_rules! properties {
    ($($more:expr),* $(,)?) => {
        fn properties() -> &'static [gst::glib::ParamSpec] {
            static ALL: std::sync::LazyLock<Vec<gst::glib::ParamSpec>> =
                std::sync::LazyLock::new(|| [Settings::properties(), vec![$($more),*]].concat());
            &ALL
        }
    };
}
pub(crate) use properties;

/// Makes a struct the filter of the same name, with this name as a `GType`.
macro_rules! subclass {
    ($filter:ident, $name:literal $(, $prepare:path)?) => {
        #[gst::glib::object_subclass]
        impl ObjectSubclass for $filter {
            const NAME: &'static str = $name;
            type Type = super::$filter;
            type ParentType = gst_base::BaseTransform;

            fn class_init(_class: &mut Self::Class) {
                $($prepare(_class.upcast_ref_mut());)?
            }
        }

        impl GstObjectImpl for $filter {}
    };
}
pub(crate) use subclass;

/// The part of `BaseTransformImpl` that is the same for every filter: it never passes through,
/// names the cause if a buffer comes with no caps, and refuses to play backwards. At a stop its
/// state is dropped, after any method `$close` has run.
macro_rules! filter {
    ($mode:ident $(, $close:ident)?) => {
        const MODE: gst_base::subclass::BaseTransformMode =
            gst_base::subclass::BaseTransformMode::$mode;
        const PASSTHROUGH_ON_SAME_CAPS: bool = false;
        const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

        fn stop(&self) -> Result<(), gst::ErrorMessage> {
            gst::info!($crate::common::CAT, imp = self, "stops");
            $(self.$close();)?
            *$crate::common::lock(&self.state) = None;
            Ok(())
        }

        fn submit_input_buffer(
            &self,
            is_discont: bool,
            buffer: gst::Buffer,
        ) -> $crate::common::Flow {
            self.parent_submit_input_buffer(is_discont, buffer)
                .map_err(|flow| $crate::common::caps::explain(&*self.obj(), flow))
        }

        fn src_event(&self, event: gst::Event) -> bool {
            !$crate::common::is_reverse_seek(&*self.obj(), &event) && self.parent_src_event(event)
        }
    };
}
pub(crate) use filter;
