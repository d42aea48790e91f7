//! Text formats, each known by a positive sign. To add one, write its file and list it here.

mod audacity;
mod code;
mod coe;
mod elements;
mod equaliser;
mod fcf;
mod gnuradio;
mod json;
mod labview;
mod octave;
mod rew;
mod scope;
mod statement;

use super::lines::Text;
use super::plain;
use crate::io::problem::Reading;
use crate::io::select::samples::{Request, Samples};

/// A name, the test that recognises the format, and its parser.
type Format = (&'static str, fn(&Text) -> bool, fn(&Text, Request) -> Reading<Samples>);

const FORMATS: &[Format] = &[
    ("firveil JSON", json::claims, json::read),
    ("Room EQ Wizard export", rew::claims, rew::read),
    ("equaliser settings", equaliser::claims, equaliser::read),
    ("Audacity export", audacity::claims, audacity::read),
    ("Xilinx coefficients", coe::claims, coe::read),
    ("LabVIEW measurement", labview::claims, labview::read),
    ("oscilloscope export", scope::claims, scope::read),
    ("Octave text", octave::claims, octave::read),
    ("MATLAB filter coefficients", fcf::claims, fcf::read),
    ("GNU Radio filter", gnuradio::claims, gnuradio::read),
    ("list or source code", code::claims, code::read),
    ("numbered elements", elements::claims, elements::read),
];
const PLAIN: Format = ("plain table", |_| true, |text, request| plain::read(&text.lines, request));

/// The first format that claims the text, which has at least one line, or else a plain table.
pub(super) fn recognise(text: &Text) -> Format {
    FORMATS.iter().copied().find(|(_, claims, _)| claims(text)).unwrap_or(PLAIN)
}
