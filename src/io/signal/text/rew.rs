//! Impulse responses from Room EQ Wizard, whose header has lines like `8192 // Response length`.

use super::cell::{self, Decimal};
use super::delimited;
use super::lines::{self, Line};
use crate::io::signal::problem::{Reading, TRUNCATED, refuse};
use crate::io::signal::{Column, Signal, time};

const DATA_START: &str = "Data start";

pub(super) fn is_impulse_response(lines: &[Line]) -> bool {
    const LONGEST_HEADER: usize = 200;
    let mut comments = lines.iter().take(LONGEST_HEADER).filter(|line| line.is_comment);
    comments.any(|line| {
        line.text == DATA_START || line.text.starts_with("Impulse Response data saved by REW")
    })
}

pub(super) fn read(text: &str, mut lines: Vec<Line>, choice: Option<&Column>) -> Reading<Signal> {
    let Some(start) = lines.iter().position(|line| line.is_comment && line.text == DATA_START)
    else {
        refuse!("it has no line \"* {DATA_START}\": {TRUNCATED}");
    };
    let header_length = lines[start].number as usize;
    let setting = |label: &str| {
        let mut labelled =
            lines::raw(text).take(header_length).filter_map(|line| line.split_once("//"));
        let (value, _) = labelled.find(|(_, text)| text.trim().starts_with(label))?;
        cell::number(&value.trim().replace(',', "."), Decimal::Point)
    };

    lines.drain(..start);
    if let Some(declared) = setting("Response length") {
        let held = lines.iter().filter(|line| !line.is_comment).count();
        if held as f64 != declared {
            let cure = if (held as f64) < declared { TRUNCATED } else { "export it again" };
            refuse!("it declares {declared} taps and holds {held}: {cure}");
        }
    }
    // Older versions print the interval in single precision.
    let rate = setting("Sample interval").and_then(|step| time::whole_rate(step.recip(), 1e-6));
    Signal::new(delimited::read(lines, choice)?.channels, rate)
}
