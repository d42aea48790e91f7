//! The line of source code on which a list starts.

use crate::io::select::variables::{is_denominator, is_numerator};
use crate::io::text::cell::{self, words};
use crate::io::text::lines::Line;
use crate::io::text::list::{CLOSING, OPENING};

pub struct Statement<'a> {
    /// Empty for a bare list.
    pub name: &'a str,
    /// All that stands before `=`, if anything does.
    pub target: &'a str,
    /// The part of the line where the values start. If it is empty, they are on the lines below.
    pub value: &'a str,
    pub is_bracketed: bool,
}

impl<'a> Statement<'a> {
    pub fn parse(line: &Line<'a>) -> Option<Self> {
        let text = line.text;
        // Accountants mean a negative number by `(0.5)`.
        let is_debit = text.starts_with('(') && text.ends_with(')') && !is_list(text);
        if line.is_comment || cell::starts_with_number(text) || is_debit {
            return None;
        }
        let new = |name, value, is_bracketed| Some(Self { name, target: "", value, is_bracketed });
        if let Some(list) = bracketed(text) {
            return new("", list, true);
        } else if let assignment @ Some(_) = Self::assignment(text) {
            return assignment;
        } else if let Some(name) = text.strip_suffix(':').filter(|name| is_side(name)) {
            return new(name, "", false);
        }
        let (name, value) = text
            .split_once([',', ':', ';', ' ', '\t'])
            .filter(|it| cell::starts_with_word(it.0))?;
        let list = bracketed(value.trim_start()).filter(|_| text[name.len()..].starts_with(':'));
        new(name, list.or(is_numbers(value).then_some(value))?, list.is_some())
    }

    fn assignment(text: &'a str) -> Option<Self> {
        let (target, value) = text.split_once('=').or_else(|| text.split_once("<-"))?;
        let (target, value) = (target.trim(), value.trim());
        let is_inline = is_numbers(value) && (is_list(value) || !is_element(target));
        let list = bracketed(value).or(is_initialiser(target, value).then_some(value));
        let value = list.or((value.is_empty() || is_inline).then_some(value))?;
        let name =
            target.split(['[', '(']).next()?.split(": ").next()?.split_whitespace().next_back()?;
        let is_name = name.chars().all(|letter| letter.is_alphanumeric() || "_.:".contains(letter));
        (is_name && !cell::starts_with_number(name)).then_some(Self {
            name,
            target,
            value,
            is_bracketed: list.is_some(),
        })
    }

    /// Whether this can only be code. A setting such as `fs = 48000` may as well be a title.
    pub fn is_sign(&self) -> bool {
        let are_taps = (is_side(self.name) || self.name == "h") && self.value.contains('.');
        self.is_bracketed
            || self.value.is_empty()
            || is_list(self.value) && (!self.target.is_empty() || is_side(self.name))
            || are_taps && (is_list(self.value) || !is_element(self.name))
    }
}

/// Whether a name is that of a filter's numerator or denominator, or of its sections' gains.
pub fn is_side(name: &str) -> bool {
    is_numerator(name) || is_denominator(name) || name.eq_ignore_ascii_case("scale values")
}

/// Whether a name is like `h[3]` or `b3`.
fn is_element(name: &str) -> bool {
    name.ends_with(|last: char| last.is_ascii_digit() || "])".contains(last))
}

/// Whether `value` starts the values of a C array, which `target` declares with its type.
pub fn is_initialiser(target: &str, value: &str) -> bool {
    is_list(target)
        && value
            .strip_prefix('{')
            .is_some_and(|it| bracketed(value).is_some() || it.trim_start().starts_with('('))
}

fn is_list(text: &str) -> bool {
    words(text).nth(1).is_some()
}

fn is_numbers(text: &str) -> bool {
    words(text).next().is_some() && words(text).all(cell::is_value)
}

/// The text from its opening bracket on, if it starts a list of numbers.
pub fn bracketed(text: &str) -> Option<&str> {
    const WRAPPERS: [&str; 8] =
        ["np.array(", "numpy.array(", "np.asarray(", "array(", "tensor(", "vec!", "&", "c"];
    let list = WRAPPERS.iter().find_map(|wrapper| text.strip_prefix(wrapper)).unwrap_or(text);
    let inside =
        list.trim_start_matches(|letter| OPENING.contains(letter) || " \"".contains(letter));
    let first = inside.split([',', ' ', ']', '"']).next().unwrap_or_default();
    let holds_numbers =
        inside.chars().next().is_none_or(|it| CLOSING.contains(it) || ",.".contains(it))
            || cell::is_value(first) && !cell::starts_with_word(first);
    (list.starts_with(|letter| OPENING.contains(letter)) && holds_numbers).then_some(list)
}
