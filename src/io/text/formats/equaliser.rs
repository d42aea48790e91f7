//! The settings of an equaliser, as Equalizer APO, AutoEq and Room EQ Wizard write them.

use crate::io::problem::{IIR, Reading};
use crate::io::select::samples::{Request, Samples};
use crate::io::text::cell;
use crate::io::text::lines::Text;

pub fn claims(text: &Text) -> bool {
    text.head().filter(|line| !line.is_comment).filter_map(|it| it.text.split_once(':')).any(
        |(name, rest)| {
            let is_switched = matches!(cell::words(rest).next(), Some("ON" | "OFF"));
            name == "GraphicEQ"
                || name.starts_with("Filter") && is_switched && rest.contains(" Fc ")
        },
    )
}

pub fn read(_: &Text, _: Request) -> Reading<Samples> {
    Err(IIR.at("it holds the settings of an equaliser"))
}
