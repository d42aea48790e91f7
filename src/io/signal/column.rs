//! Naming one column of a table, or one channel of audio.

use std::convert::Infallible;
use std::ops::Range;
use std::str::FromStr;

use super::problem::{Reading, refuse};

/// A column of a table, or a channel of an audio file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Counting from 1.
    Number(usize),
    /// As the header has it. The channels of stereo audio are `left` and `right`.
    Name(String),
}

impl FromStr for Column {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.parse().map_or_else(|_| Self::Name(text.to_owned()), Self::Number))
    }
}

/// Which of `count` audio channels to read, counting from 0.
pub(super) fn channels(choice: Option<&Column>, count: usize) -> Reading<Range<usize>> {
    let number = match choice {
        None => return Ok(0..count),
        Some(&Column::Number(number)) => number,
        Some(Column::Name(name)) if count == 2 && name.eq_ignore_ascii_case("left") => 1,
        Some(Column::Name(name)) if count == 2 && name.eq_ignore_ascii_case("right") => 2,
        Some(Column::Name(name)) => {
            refuse!("it has no channel \"{name}\": choose a number from 1 to {count}")
        }
    };
    if !(1..=count).contains(&number) {
        refuse!("it has no channel {number}: choose a number from 1 to {count}");
    }
    Ok(number - 1..number)
}
