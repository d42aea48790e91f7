//! Words among the rows of a table, which may show that its numbers are not one signal.

use super::lines::Line;
use super::{cell, variables};
use crate::io::signal::problem::{IIR, Reading, refuse};

/// Refuses numbers that go on under a comment such as `# denominator` or `# right channel`.
pub(super) fn check_sections(lines: &[Line]) -> Reading<()> {
    let end = lines.iter().rposition(|line| !line.is_comment).unwrap_or(0);
    for comment in lines[..end].iter().filter(|line| line.is_comment) {
        let label = label(comment).to_lowercase();
        // A sentence may start with "a".
        if variables::is_feedback(comment.text) || label == "denominator" {
            refuse!("{comment}: {IIR}");
        } else if matches!(&*label, "right" | "channel") {
            refuse!("{comment} starts another channel: give each channel its own column");
        }
    }
    Ok(())
}

/// Refuses a row such as `Total,5` or `a1,0.5`, which holds a number and is no sample. Rows with
/// unlike labels may be settings, so they are read only if a column is chosen.
pub(super) fn check_rows(rows: &[Line], is_chosen: bool) -> Reading<()> {
    let first = &rows[0];
    let is_labelled = cell::starts_with_word(first.text);
    for row in rows.iter().filter(|row| cell::starts_with_word(row.text)) {
        if variables::is_feedback(label(row))
            && (!is_labelled || variables::is_forward(label(first)))
        {
            refuse!("{row}: {IIR}");
        } else if !is_labelled {
            refuse!("{row} has text among the numbers: mend it, or put # before it");
        } else if !is_chosen && label(row) != label(first) {
            refuse!(
                "{first} and {row} have different labels, so they may not be samples of one signal. \
                 To read one of the columns regardless, choose one"
            );
        }
    }
    Ok(())
}

/// The letters that a line starts with.
fn label<'a>(line: &Line<'a>) -> &'a str {
    let text = line.text.trim_start_matches('"');
    text.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default()
}
