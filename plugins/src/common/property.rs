//! The kinds of property that several elements have.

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

/// Adds a nick, which is the name as words, and a blurb.
pub fn explain<'a, B: ParamSpecBuilderExt<'a>>(builder: B, name: &str, blurb: &'a str) -> B {
    let nick = name[..1].to_uppercase() + &name[1..].replace('-', " ");
    builder.nick(glib::Quark::from_str(nick).as_str().as_str()).blurb(blurb)
}

/// Adds what `gst-inspect-1.0` says of a property that can be set.
pub fn describe<'a, B>(builder: B, name: &str, until: Until, blurb: &'a str) -> B
where
    B: ParamSpecBuilderExt<'a>,
{
    let flag = match until {
        Until::Ready => gst::PARAM_FLAG_MUTABLE_READY,
        Until::Playing => gst::PARAM_FLAG_MUTABLE_PLAYING,
    };
    let flags = builder.current_flags() | flag;
    explain(builder, name, blurb).flags(flags)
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
    describe(array, name, until, blurb).build()
}

pub fn location(name: &str, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecString::builder(name), name, until, blurb).build()
}

pub fn switch(name: &str, default: bool, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecBoolean::builder(name).default_value(default), name, until, blurb)
        .build()
}

pub fn choice<E>(name: &str, default: E, until: Until, blurb: &str) -> glib::ParamSpec
where
    E: StaticType + glib::translate::FromGlib<i32> + glib::translate::IntoGlib<GlibType = i32>,
{
    describe(glib::ParamSpecEnum::builder_with_default(name, default), name, until, blurb).build()
}

/// A number whose range is checked at the start. GLib would only log one that is out of its range,
/// and run on with the default, which for a limit is no limit.
fn unchecked(name: &str, default: f64) -> glib::ParamSpecDoubleBuilder<'_> {
    let any =
        glib::ParamSpecDouble::builder(name).minimum(f64::NEG_INFINITY).maximum(f64::INFINITY);
    any.default_value(default).lax_validation()
}

pub fn number(name: &str, default: f64, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(unchecked(name, default), name, until, blurb).build()
}

pub fn controllable(name: &str, default: f64, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(unchecked(name, default).controllable(), name, until, blurb).build()
}

/// A number that can only be read, from 0 to `maximum`.
pub fn reading(name: &str, maximum: f64, blurb: &str) -> glib::ParamSpec {
    let number = glib::ParamSpecDouble::builder(name).minimum(0.0).maximum(maximum);
    explain(number, name, blurb).read_only().build()
}

pub fn clipped() -> glib::ParamSpec {
    let blurb = "The samples that the input limit has changed since the start";
    explain(glib::ParamSpecUInt64::builder("clipped"), "clipped", blurb).read_only().build()
}

pub fn check_amount(name: &str, value: f64) -> Result<(), Fault> {
    if value.is_finite() && value >= 0.0 {
        return Ok(());
    }
    Err(Fault::settings(format!("{name} is {value}: give a finite number, 0 or more")))
}

/// The band that `band-low` and `band-high` name, if they name one and the rate is known.
pub fn band(low: f64, high: f64, rate: Option<u32>) -> Result<Option<[f64; 2]>, Fault> {
    check_amount("band-low", low)?;
    check_amount("band-high", high)?;
    let top = |rate| if high == 0.0 { f64::from(rate) / 2.0 } else { high };
    Ok(rate.filter(|_| [low, high] != [0.0; 2]).map(|rate| [low, top(rate)]))
}

/// A count that takes effect at the start. The library checks its limit, with a better message
/// than GLib's, which would also carry on with the default.
pub fn count(name: &str, default: u32, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecUInt::builder(name).default_value(default), name, Until::Ready, blurb)
        .build()
}

/// A time in nanoseconds, or a number of samples.
pub fn span(name: &str, default: u64, until: Until, blurb: &str) -> glib::ParamSpec {
    describe(glib::ParamSpecUInt64::builder(name).default_value(default), name, until, blurb)
        .build()
}

pub fn seed(name: &str, blurb: &str) -> glib::ParamSpec {
    let seed = glib::ParamSpecInt64::builder(name).minimum(NO_SEED).default_value(NO_SEED);
    describe(seed, name, Until::Ready, blurb).build()
}

pub fn entropy(seed: i64) -> Result<Entropy, Fault> {
    Ok(u64::try_from(seed).map_or_else(|_| Entropy::system(), |seed| Ok(Entropy::seeded(seed)))?)
}

pub fn to_array(numbers: &[f64]) -> gst::Array {
    gst::Array::new(numbers.iter().copied())
}

/// What is not a double becomes NaN, which no taps accept.
pub fn from_array(array: &[glib::SendValue]) -> Vec<f64> {
    array.iter().map(|number| number.get().unwrap_or(f64::NAN)).collect()
}
