//! The `.fcf` files of MATLAB's filter designer, whose comments say what follows.

use super::code;
use super::statement::Statement;
use crate::io::problem::{IIR, Reading, check_count, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::text::lines::Text;

pub fn claims(text: &Text) -> bool {
    let is_sign =
        |it: &str| it.starts_with("Discrete-Time ") || it.starts_with("Coefficient Format");
    text.head().any(|line| line.is_comment && is_sign(line.text))
        && text
            .content()
            .next()
            .is_some_and(|it| it.text.ends_with(':') || Statement::parse(it).is_some())
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let (mut length, mut recursive) = (None, None);
    for line in text.head().filter(|line| line.is_comment) {
        let says = |key, value| line.text.starts_with(key) && line.text.contains(value);
        if says("Discrete-Time", "IIR") {
            recursive = Some(line);
        } else if says("Filter Structure", "Lattice") {
            refuse!(
                NotSamples,
                "{line}: lattice coefficients are not taps: export the direct form"
            );
        } else if says("Coefficient Format", "Hex") || says("Coefficient Format", "Binary") {
            refuse!(
                Unsupported,
                "{line}: the coefficients are not decimal: export them as decimal"
            );
        } else if says("Filter Length", ":") {
            length = line.text.rsplit(':').next().and_then(|count| count.trim().parse().ok());
        }
    }
    let samples = code::read(text, request)?;
    if samples.function.is_some() {
        return Ok(samples);
    } else if let Some(line) = recursive {
        return Err(IIR.at(line));
    }
    length.map_or(Ok(()), |it| check_count(it, samples.channels[0].len() as u64, "values"))?;
    Ok(samples)
}
