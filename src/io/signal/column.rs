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

/// Which of `width` columns to read, counting from 0. `headings` has the lines of text above each
/// column, if there are any.
pub(super) fn find(choice: &Column, width: usize, headings: &[Vec<&str>]) -> Reading<usize> {
    let all = || list(0..width, headings);
    let name = match choice {
        &Column::Number(number) if (1..=width).contains(&number) => return Ok(number - 1),
        Column::Number(number) => refuse!("it has no column {number}, only {}: choose one", all()),
        Column::Name(name) => name.trim(),
    };
    // Looser spellings count only where the stricter find nothing.
    let spellings: [fn(&str) -> String; 3] = [str::to_owned, str::to_lowercase, without_unit];
    for spell in spellings {
        let matches =
            |&index: &usize| headings[index].iter().any(|line| spell(line) == spell(name));
        match *(0..headings.len()).filter(matches).collect::<Vec<_>>() {
            [] => {}
            [index] => return Ok(index),
            _ => refuse!("it has several columns \"{name}\": choose one by its number"),
        }
    }
    refuse!("it has no column \"{name}\", only {}: choose one", all())
}

fn without_unit(heading: &str) -> String {
    heading.split(['(', '[', '（']).next().unwrap_or_default().trim().to_lowercase()
}

/// Columns for a message, as in `2 (flow), 3 (temperature)`.
pub(super) fn list(columns: impl Iterator<Item = usize>, headings: &[Vec<&str>]) -> String {
    const MOST_LISTED: usize = 12;
    let describe = |index: usize| match headings.get(index).filter(|lines| !lines.is_empty()) {
        Some(lines) => format!("{} ({:.40})", index + 1, lines.join(" ")),
        None => (index + 1).to_string(),
    };
    let mut listed: Vec<String> = columns.take(MOST_LISTED + 1).map(describe).collect();
    if let Some(last) = listed.get_mut(MOST_LISTED) {
        *last = "…".into();
    }
    listed.join(", ")
}
