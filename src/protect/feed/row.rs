//! What a line holds, whatever its format, and the changes that it is to get.

use std::ops::Range;

use super::Withheld;
use super::clock::Clock;
use crate::io::fields;
use crate::protect::Key;

/// How a reading is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Point,
    Comma,
    Integer,
    Unsigned,
}

/// A place in the line, with the output that goes there, or nothing.
type Edit = (Range<usize>, Option<(usize, Style)>);

pub(super) struct Row {
    pub(super) key: Key,
    pub(super) clock: Clock,
    /// Empty but in line protocol.
    pub(super) series: String,
    pub(super) time: Result<Option<f64>, Withheld>,
    /// NaN where the line has none.
    pub(super) inputs: Vec<f64>,
    pub(super) outputs: Vec<f64>,
    /// Room for a parser's cells or fields, and for whether each is dropped.
    pub(super) items: Vec<Range<usize>>,
    pub(super) dropped: Vec<bool>,
    /// A bit for each output that the line names.
    named: u64,
    edits: Vec<Edit>,
}

impl Row {
    pub(super) fn new(key: &Key) -> Self {
        Self {
            key: key.clone(),
            clock: Clock::new(key),
            series: String::new(),
            time: Ok(None),
            inputs: vec![f64::NAN; key.inputs()],
            outputs: vec![f64::NAN; key.outputs()],
            items: Vec::new(),
            dropped: Vec::new(),
            named: 0,
            edits: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.series.clear();
        (self.time, self.named) = (Ok(None), 0);
        self.inputs.fill(f64::NAN);
        self.outputs.fill(f64::NAN);
        self.items.clear();
        self.dropped.clear();
        self.edits.clear();
    }

    /// Whether it names an output.
    pub(super) fn is_ours(&self) -> bool {
        self.named != 0
    }

    /// Takes the text at `place` as an output: a number, or a word such as `null` for no reading.
    pub(super) fn take_output(
        &mut self,
        output: usize,
        line: &str,
        place: Range<usize>,
        style: Style,
    ) -> Result<(), Withheld> {
        let text = &line[place.clone()];
        let value = fields::number(text);
        if self.named & 1 << output != 0 || value.is_none() && text.contains(char::is_numeric) {
            return Err(Withheld::Unrewritable);
        }
        self.named |= 1 << output;
        if let Some(value) = value {
            self.outputs[output] = value;
            self.edits.push((place, Some((output, style))));
        }
        Ok(())
    }

    /// A switch's state counts as 0 or 1. Anything else that is no number is a missing input.
    pub(super) fn take_input(&mut self, input: usize, text: &str) {
        let is = |words: [&str; 3]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
        self.inputs[input] = fields::number(text).unwrap_or_else(|| match () {
            _ if is(["true", "t", "on"]) => 1.0,
            _ if is(["false", "f", "off"]) => 0.0,
            _ => f64::NAN,
        });
    }

    /// Cuts out the items that are dropped.
    pub(super) fn cut(&mut self) {
        if self.dropped.contains(&true) {
            self.edits
                .extend(fields::cuts(&self.items, |at| self.dropped[at]).map(|cut| (cut, None)));
        }
    }

    pub(super) fn write(&mut self, line: &str, text: &mut String) {
        self.edits.sort_unstable_by_key(|edit| edit.0.start);
        let mut copied = 0;
        for (place, reading) in &self.edits {
            text.push_str(&line[copied..place.start]);
            copied = place.end;
            let Some((output, style)) = *reading else { continue };
            let (value, decimals) =
                (self.outputs[output], self.key.stored().outputs[output].grid.decimals);
            match style {
                // It is a code for no reading.
                _ if value.is_nan() => text.push_str(&line[place.clone()]),
                Style::Integer => fields::write_number(text, value.round() + 0.0, 0, false),
                Style::Unsigned => {
                    fields::write_number(text, value.round().max(0.0) + 0.0, 0, false)
                }
                _ => fields::write_number(text, value, decimals, style == Style::Comma),
            }
        }
        text.push_str(&line[copied..]);
    }
}
