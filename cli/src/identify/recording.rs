//! The two signals that the adversary has recorded.

use anyhow::Result;
use firveil::io::Column;

use super::Arguments;
use crate::args::{Rate, Source};
use crate::console::number::{count, counted};
use crate::console::warn;

/// They are equally long.
pub struct Recording {
    pub reference: Vec<f64>,
    pub response: Vec<f64>,
    pub rate: Option<u32>,
}

pub fn read(arguments: &Arguments) -> Result<Recording> {
    let mut rate = Rate::from_flag(arguments.rate);
    let mut read = |source: &Source, column: &Option<Column>, flag| {
        let signal = source.read_mono(column.as_ref(), flag)?;
        rate.agree(signal.rate, source).map(|()| signal.samples)
    };
    let mut reference =
        read(&arguments.reference, &arguments.reference_column, "--reference-column")?;
    let mut response = read(&arguments.response, &arguments.response_column, "--response-column")?;
    let shared = reference.len().min(response.len());
    if reference.len() != response.len() {
        warn(format_args!(
            "the reference has {} and the response {}: using the first {} of each",
            counted(reference.len(), "sample"),
            count(response.len()),
            count(shared)
        ));
    } else if reference == response {
        warn("the reference and the response are the same signal: check the files and columns");
    }
    reference.truncate(shared);
    response.truncate(shared);
    Ok(Recording { reference, response, rate: rate.hertz() })
}
