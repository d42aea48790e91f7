//! Audacity's "Sample Data Export", with a header.

use crate::io::problem::{Reading, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::text::lines::{Line, Text};
use crate::io::text::{cell, plain};

pub fn claims(text: &Text) -> bool {
    text.head().any(|line| line.text.contains("Sample values on "))
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let find = |phrase| text.head().position(|line: &Line| line.text.contains(phrase));
    let Some(start) = find("Sample values on linear scale") else {
        refuse!(
            NotSamples,
            "its samples are on a decibel (dB) scale, so their signs are lost: export them on a linear scale"
        );
    };
    if find("alternate lines").or(find("row per channel")).is_some() {
        refuse!(Unsupported, "its channels share a column: export them side by side");
    }
    let rate = cell::words(text.lines[start].text).find_map(|word| word.parse().ok());
    Ok(plain::read(&text.lines[start + 1..], request)?.with_rate(rate))
}
