//! Impulse responses from Room EQ Wizard, whose header has lines like `8192 // Response length`.

use crate::io::problem::{Reading, TRUNCATED, check_count, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::text::lines::{self, Text};
use crate::io::text::{cell, plain};

pub fn claims(text: &Text) -> bool {
    let is_sign =
        |it: &str| it == "Data start" || it.starts_with("Impulse Response data saved by REW");
    text.head().any(|line| line.is_comment && is_sign(line.text))
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let Some(start) = text.lines.iter().position(|it| it.is_comment && it.text == "Data start")
    else {
        refuse!(Truncated, "it has no line \"* Data start\": {TRUNCATED}");
    };
    let data = &text.lines[start..];
    let setting = |label: &str| {
        let header = lines::raw(text.raw).take(data[0].number as usize);
        let mut settings = header.filter_map(|(line, _)| line.split_once("//"));
        cell::setting(settings.find(|(_, name)| name.trim().starts_with(label))?.0)
    };
    if let Some(length) = setting("Response length") {
        check_count(length as u64, data.iter().filter(|it| !it.is_comment).count() as u64, "taps")?;
    }
    Ok(plain::read(data, request)?.with_interval(setting("Sample interval")))
}
