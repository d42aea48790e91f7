//! Declaring and reading the kinds of property that several elements have.

use firveil::dsp::Entropy;
use gst::glib;
use gst::prelude::*;

use super::{Fault, warn};

pub const SECOND: u64 = gst::ClockTime::SECOND.nseconds();
/// The `seed` that takes a key from the operating system.
pub const NO_SEED: i64 = -1;

/// The last state in which a change takes effect at once.
#[derive(Clone, Copy)]
pub enum Until {
    Ready,
    Playing,
}

/// Adds what `gst-inspect-1.0` says of a property.
pub fn describe<'a, B: ParamSpecBuilderExt<'a>>(builder: B, until: Until, blurb: &'a str) -> B {
    let flag = match until {
        Until::Ready => gst::PARAM_FLAG_MUTABLE_READY,
        Until::Playing => gst::PARAM_FLAG_MUTABLE_PLAYING,
    };
    let flags = builder.current_flags() | flag;
    builder.blurb(blurb).flags(flags)
}

pub fn taps(name: &str, until: Until, blurb: &str) -> glib::ParamSpec {
    // GLib would drop a list with NaN in it, and print the taps in its warning. Lax validation
    // lets the list through to be refused here. It puts the default in place of a tap that is
    // not a double, so the default is one that is refused too.
    let tap = glib::ParamSpecDouble::builder("tap")
        .minimum(f64::NEG_INFINITY)
        .maximum(f64::INFINITY)
        .default_value(f64::INFINITY)
        .build();
    let array = gst::ParamSpecArray::builder(name).element_spec(&tap).lax_validation();
    describe(array, until, blurb).build()
}

pub fn location(name: &str, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecString::builder(name), until, blurb).build()
}

pub fn switch(name: &str, default: bool, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecBoolean::builder(name).default_value(default), until, blurb).build()
}

/// A number whose range is checked at the start. GLib would only log one that is out of its range,
/// and run on with the default, which for a limit is no limit.
pub fn number(name: &str, default: f64) -> glib::ParamSpecDoubleBuilder<'_> {
    let any =
        glib::ParamSpecDouble::builder(name).minimum(f64::NEG_INFINITY).maximum(f64::INFINITY);
    any.default_value(default).lax_validation()
}

/// A [`number`] that is 0 by default.
pub fn amount(name: &str, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(number(name, 0.0), until, blurb).build()
}

pub fn check_amount(name: &str, value: f64) -> Result<(), Fault> {
    if value.is_finite() && value >= 0.0 {
        return Ok(());
    }
    Err(Fault::settings(format!("{name} is {value}: give a finite number, 0 or more")))
}

/// Warns if a property that takes effect only at the start has been set after it.
pub fn warn_if_late(element: &impl IsA<gst::Element>, pspec: &glib::ParamSpec) {
    let has_started = element.current_state() > gst::State::Ready;
    if has_started && pspec.flags().contains(gst::PARAM_FLAG_MUTABLE_READY) {
        let name = pspec.name();
        warn(element, &format!("{name} takes effect at the next start: go to READY first"));
    }
}

/// A count that takes effect at the start. The library checks its limit, with a better message
/// than GLib's, which would also carry on with the default.
pub fn count(name: &str, default: u32, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecUInt::builder(name).default_value(default), Until::Ready, blurb).build()
}

/// A time in nanoseconds, or a number of samples.
pub fn span(name: &str, default: u64, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecUInt64::builder(name).default_value(default), until, blurb).build()
}

pub fn seed(blurb: &str) -> glib::ParamSpec {
    let seed = glib::ParamSpecInt64::builder("seed").minimum(NO_SEED).default_value(NO_SEED);
    describe(seed, Until::Ready, blurb).build()
}

pub fn entropy(seed: i64) -> Result<Entropy, Fault> {
    Ok(u64::try_from(seed).map_or_else(|_| Entropy::system(), |seed| Ok(Entropy::seeded(seed)))?)
}

/// A value whose type GLib has checked against the property's.
pub fn get<'a, T: glib::value::FromValue<'a>>(value: &'a glib::Value) -> T {
    value.get().expect("GLib checks a property's type")
}

pub fn to_array(numbers: &[f64]) -> gst::Array {
    gst::Array::new(numbers.iter().copied())
}

/// What is not a double becomes NaN, which no taps accept.
pub fn from_array(array: &[glib::SendValue]) -> Vec<f64> {
    array.iter().map(|number| number.get().unwrap_or(f64::NAN)).collect()
}
