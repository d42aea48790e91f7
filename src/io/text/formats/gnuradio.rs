//! The CSV of GNU Radio's filter designer: a row for each setting, and one for the taps.

use super::code;
use crate::io::problem::{Reading, check_count};
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables;
use crate::io::text::lines::Text;

pub fn claims(text: &Text) -> bool {
    text.head().any(|line| line.text.starts_with("restype,") || line.text.starts_with("ntaps,"))
        && code::claims(text)
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let variables = code::parse(&text.lines)?;
    let values = |name| variables.iter().find(|it| it.name == name).map(|it| it.values());
    if let (Some(&[count]), Some(taps)) = (values("ntaps"), values("taps")) {
        check_count(count as u64, taps.len() as u64, "taps")?;
    }
    variables::select(&variables, request)
}
