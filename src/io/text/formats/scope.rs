//! Oscilloscopes' CSV files that keep their settings beside the samples.
//!
//! Rigol ends the two lines of headings with a start and an increment, and numbers the rows.
//! Tektronix fills the first three columns with settings.

use crate::io::problem::{Reading, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::text::lines::{Line, Text};
use crate::io::text::{cell, plain};

const MARKS: [char; 3] = [',', ';', '\t'];

pub fn claims(text: &Text) -> bool {
    let first = text.lines[0].text.trim_end_matches(MARKS);
    first.rsplit(MARKS).take(2).eq(["Increment", "Start"])
        || first.split(',').count() == 5 && first.contains("Record Length")
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let mut lines = text.lines.clone();
    let Some(mark) = lines[0].text.rsplit_once("Increment").and_then(|it| it.0.chars().last())
    else {
        lines.iter_mut().for_each(|it| it.text = it.text.splitn(4, ',').last().unwrap_or(""));
        lines.insert(0, Line { text: "time (s),value", ..Line::default() });
        return plain::read(&lines, request);
    };
    let mut clock = [None; 2];
    for line in lines.iter_mut().take(2).filter(|line| cell::starts_with_word(line.text)) {
        let mut cells = line.text.trim_end_matches(mark).rsplitn(3, mark);
        clock = [(); 2].map(|()| cells.next().and_then(cell::setting).filter(|it| it.is_finite()));
        line.text = cells.next().unwrap_or_default();
    }
    let [Some(step @ f64::MIN_POSITIVE..), Some(start)] = clock else {
        refuse!(Malformed, "its second line has no start and increment: export it again");
    };
    let mut samples = plain::read(&lines, request)?.with_interval(Some(step));
    if let Some(timeline) = &mut samples.timeline {
        timeline.put_in_seconds(start, step);
        samples.step = samples.step.or(timeline.measured_step());
    }
    Ok(samples)
}
