//! Recognising the line on which a variable starts.

use super::cell;
use super::lines::Line;
use super::list::{CLOSING, OPENING};
use super::variables;

pub(super) struct Start<'a> {
    /// Empty for a bare list.
    pub(super) name: &'a str,
    pub(super) form: Form,
    /// The part of the line where the values are.
    pub(super) value: &'a str,
    /// The length in a C declaration.
    pub(super) declared: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// `b = [1 2 3]`, or the list alone.
    Bracketed,
    /// `b = 1, 2, 3`
    Inline,
    /// `taps,1,2,3`
    Labelled,
    /// `b =`, `Numerator:` or `# name: b`, with the values on the lines below.
    Block,
}

impl<'a> Start<'a> {
    pub(super) fn parse(line: &Line<'a>) -> Option<Self> {
        let new = |name, form, value| Some(Self { name, form, value, declared: None });
        if line.is_comment {
            return new(line.text.strip_prefix("name: ")?, Form::Block, "");
        }
        // Accountants mean a negative number by `(0.5)`.
        let unwrapped = line.text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        if cell::starts_with_number(line.text)
            || unwrapped.is_some_and(|text| words(text).count() == 1)
        {
            return None;
        }
        if let Some(list) = bracketed(line.text) {
            return new("", Form::Bracketed, list);
        }
        if let Some(start) = Self::assigned(line) {
            return Some(start);
        }
        if let Some(name) = line.text.strip_suffix(':').filter(|name| variables::is_side(name)) {
            return new(name, Form::Block, "");
        }
        let (name, value) = line.text.split_once([',', ':', ';', ' ', '\t'])?;
        match bracketed(value.trim_start()) {
            _ if !cell::starts_with_word(name) => None,
            Some(list) if line.text[name.len()..].starts_with(':') => {
                new(name, Form::Bracketed, list)
            }
            _ if is_numbers(value) => new(name, Form::Labelled, value),
            _ => None,
        }
    }

    pub(super) fn assigned(line: &Line<'a>) -> Option<Self> {
        let (target, value) = line.text.split_once('=').or_else(|| line.text.split_once("<-"))?;
        let (value, target) = (value.trim(), target.trim());
        let (form, value) = match bracketed(value) {
            Some(list) => (Form::Bracketed, list),
            None if value.is_empty() => (Form::Block, value),
            None if is_numbers(value) && (is_list(value) || !is_element(target)) => {
                (Form::Inline, value)
            }
            None => return None,
        };
        let name = target.split(['[', '(', ':']).next()?.split_whitespace().next_back()?;
        let is_name = name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
        let length = target.split_once('[').and_then(|(_, length)| length.strip_suffix(']'));
        let declared = length.and_then(|length| length.parse().ok());
        (is_name && !cell::starts_with_number(name)).then_some(Self { name, form, value, declared })
    }

    /// A setting such as `fs = 48000` may as well stand above a table.
    pub(super) fn shows_a_script(&self) -> bool {
        let has_fractions = self.value.contains('.');
        let is_named_as_taps = variables::is_side(self.name) || self.name == "h";
        match self.form {
            Form::Bracketed | Form::Block => true,
            Form::Inline => is_list(self.value) || is_named_as_taps && has_fractions,
            Form::Labelled if is_list(self.value) => {
                variables::is_side(self.name) || is_named_as_taps && has_fractions
            }
            Form::Labelled => is_named_as_taps && has_fractions && !is_element(self.name),
        }
    }
}

/// Whether a name is like `h[3]` or `b3`, so that its line is one row of a table.
fn is_element(name: &str) -> bool {
    name.ends_with(|last: char| last.is_ascii_digit() || "])".contains(last))
}

fn is_list(text: &str) -> bool {
    words(text).nth(1).is_some()
}

/// The text from its opening bracket on, if it starts a list of numbers.
pub(super) fn bracketed(text: &str) -> Option<&str> {
    const WRAPPERS: [&str; 8] =
        ["np.array(", "numpy.array(", "np.asarray(", "array(", "tensor(", "vec!", "&", "c"];
    let list = WRAPPERS.iter().find_map(|wrapper| text.strip_prefix(wrapper)).unwrap_or(text);
    let inside =
        list.trim_start_matches(|letter| OPENING.contains(&letter) || " \"".contains(letter));
    let first = inside.split([',', ' ', ']', '"']).next().unwrap_or_default();
    let holds_numbers = inside.is_empty()
        || inside.starts_with([',', '.'])
        || CLOSING.iter().any(|&bracket| inside.starts_with(bracket))
        || cell::is_value(first) && !cell::starts_with_word(first);
    (list.starts_with(OPENING) && holds_numbers).then_some(list)
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ';', ' ', '\t']).filter(|word| !word.is_empty())
}

fn is_numbers(text: &str) -> bool {
    words(text).next().is_some() && words(text).all(cell::is_value)
}
