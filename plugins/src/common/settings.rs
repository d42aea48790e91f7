//! Keeping an element's properties in one struct, and changing them while it runs.

use std::sync::Mutex;

use gst::glib;
use gst::prelude::*;

use super::{CAT, Fault, lock, warn};

/// What can hold a property.
pub trait Field: Clone {
    fn parse(value: &glib::Value) -> Self;
    fn show(&self, pspec: &glib::ParamSpec) -> glib::Value;
}

impl<T: Clone + ToValue + for<'a> glib::value::FromValue<'a>> Field for T {
    fn parse(value: &glib::Value) -> Self {
        value.get().expect("GLib checks a property's type")
    }

    fn show(&self, _: &glib::ParamSpec) -> glib::Value {
        self.to_value()
    }
}

/// A property's new value, ready to be put in its place.
pub type Edit<S> = Box<dyn Fn(&mut S)>;

/// Declares `Settings` from a table. Each row has a field, and the properties that set it as
/// calls that make their `ParamSpec`, from which the field also takes its default.
macro_rules! declare {
    ($(
        $(#[$doc:meta])*
        $field:ident: $kind:ty $(= $($make:ident($name:literal, $($detail:expr),+))|+)?;
    )+) => {
        #[derive(Clone)]
        pub struct Settings {
            $($(#[$doc])* pub $field: $kind,)+
        }

        impl Settings {
            pub fn properties() -> Vec<gst::glib::ParamSpec> {
                vec![$($($($make($name, $($detail),+),)+)?)+]
            }

            /// It reads any file that `value` names, so no lock is to be held.
            pub fn edit(name: &str, value: &gst::glib::Value) -> $crate::common::settings::Edit<Self> {
                match name {
                    $($($($name)|+ => {
                        let new = <$kind as $crate::common::settings::Field>::parse(value);
                        Box::new(move |settings| settings.$field.clone_from(&new))
                    })?)+
                    _ => unreachable!("there is no writable property {name}"),
                }
            }

            pub fn get(&self, pspec: &gst::glib::ParamSpec) -> gst::glib::Value {
                match pspec.name() {
                    $($($($name)|+ => $crate::common::settings::Field::show(&self.$field, pspec),)?)+
                    name => unreachable!("there is no property {name}"),
                }
            }
        }

        impl Default for Settings {
            /// Made once, since GStreamer never frees the default of a list's `ParamSpec`.
            fn default() -> Self {
                static DEFAULT: std::sync::LazyLock<Settings> = std::sync::LazyLock::new(|| {
                    let mut settings = Settings { $($field: Default::default(),)+ };
                    for pspec in Settings::properties() {
                        Settings::edit(pspec.name(), pspec.default_value())(&mut settings);
                    }
                    settings
                });
                DEFAULT.clone()
            }
        }
    };
}
pub(crate) use declare;

/// Edits the settings. If the element has started, `apply` first gets its state with the old
/// settings and the new, and may refuse them.
pub fn update<S: Clone, T>(
    settings: &Mutex<S>,
    state: &Mutex<Option<T>>,
    edit: &dyn Fn(&mut S),
    apply: impl FnOnce(&mut T, &S, &S) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut state, mut settings) = (lock(state), lock(settings));
    let mut other = settings.clone();
    edit(&mut other);
    if let Some(state) = &mut *state {
        apply(state, &settings, &other)?;
    }
    std::mem::swap(&mut *settings, &mut other);
    // Freeing long taps takes a while, and no stream is to wait for it.
    drop((settings, state));
    Ok(())
}

/// Makes the state from the settings. Both stay locked meanwhile, so that a setter on another
/// thread comes wholly before or wholly after. Returns the settings that it has started with.
pub fn start<S: Clone, T>(
    settings: &Mutex<S>,
    state: &Mutex<Option<T>>,
    make: impl FnOnce(&mut S) -> Result<T, Fault>,
) -> Result<S, Fault> {
    let (mut state, mut settings) = (lock(state), lock(settings));
    *state = Some(make(&mut settings)?);
    Ok(settings.clone())
}

/// Says what has become of a new value. A setter cannot fail, so a refusal is a warning.
pub fn announce(
    element: &impl IsA<gst::Element>,
    pspec: &glib::ParamSpec,
    outcome: Result<(), Fault>,
) {
    let (element, name) = (element.as_ref(), pspec.name());
    let is_late = element.current_state() > gst::State::Ready
        && pspec.flags().contains(gst::PARAM_FLAG_MUTABLE_READY);
    match outcome {
        Err(fault) => fault.refuse(element, name),
        Ok(()) if is_late => {
            warn(element, &format!("{name} takes effect at the next start: go to READY first"));
        }
        // The value may be a secret plant, or a seed.
        Ok(()) => gst::debug!(CAT, obj = element, "{name} has a new value"),
    }
}
