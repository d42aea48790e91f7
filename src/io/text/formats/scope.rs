//! Oscilloscopes' CSV files that keep their settings beside the samples.
//!
//! Rigol ends the two lines of headings with a start and an increment, and numbers the rows.
//! Tektronix fills the first three columns with settings.

use crate::io::problem::{Reading, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::text::dialect::Separator::Comma;
use crate::io::text::lines::{Line, Text};
use crate::io::text::{cell, plain};

pub fn claims(text: &Text) -> bool {
    let first = text.lines[0].text.trim_end_matches(',');
    first.ends_with(",Start,Increment")
        || first.contains("Record Length") && first.split(',').count() == 5
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let mut lines = text.lines.clone();
    if !lines[0].text.contains(",Start,") {
        lines.iter_mut().for_each(|it| it.text = it.text.splitn(4, ',').last().unwrap_or(""));
        lines.insert(0, Line { text: "time (s),value", ..Line::default() });
        return plain::read_separated(&lines, Comma, request);
    }
    let mut clock = [None; 2];
    for line in lines.iter_mut().take(2) {
        let mut cells = line.text.trim_end_matches(',').rsplitn(3, ',');
        clock = [(); 2].map(|()| cells.next().and_then(cell::setting));
        line.text = cells.next().unwrap_or_default();
        clock[0].take_if(|_| !cell::starts_with_word(line.text));
    }
    let [Some(step @ f64::MIN_POSITIVE..=f64::MAX), Some(start @ f64::MIN..=f64::MAX)] = clock
    else {
        refuse!(Malformed, "its second line has no start and increment: export it again");
    };
    let mut samples = plain::read_separated(&lines, Comma, request)?.with_step(Some(step));
    samples.timeline = samples.timeline.map(|numbers| numbers.in_seconds(start, step));
    Ok(samples)
}
