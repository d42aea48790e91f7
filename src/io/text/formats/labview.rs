//! LabVIEW's `.lvm` files: a header for the file, one for the segment, and then a table.

use crate::io::problem::{Reading, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::text::dialect::Separator;
use crate::io::text::lines::Text;
use crate::io::text::{cell, plain};

pub fn claims(text: &Text) -> bool {
    text.lines[0].text.starts_with("LabVIEW Measurement")
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let parts: Vec<_> = text.lines.split(|line| line.text.contains("End_of_Header")).collect();
    let ([header, table] | [_, header, table]) = parts[..] else {
        refuse!(Unsupported, "it has no segment or several: save it with \"One header only\"");
    };
    let separator =
        if text.lines[0].text.contains(',') { Separator::Comma } else { Separator::Tab };
    let step = header.iter().find_map(|line| {
        cell::setting(line.text.strip_prefix("Delta_X")?.split(char::from(separator as u8)).nth(1)?)
    });
    // A step of 1 is what LabVIEW writes for values that have no times.
    Ok(plain::read_separated(table, separator, request)?
        .with_interval(step.filter(|&it| it != 1.0)))
}
