//! Declaring and reading the kinds of property that several elements have.

use firveil::dsp::Entropy;
use gst::glib;
use gst::prelude::*;

use super::Fault;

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

/// A number that is 0 or more, and 0 by default.
pub fn amount(name: &str, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecDouble::builder(name).minimum(0.0), until, blurb).build()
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
