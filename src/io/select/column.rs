//! Naming one column of a table, or one channel of audio.

use std::convert::Infallible;
use std::fmt::Display;
use std::str::FromStr;

use crate::io::problem::{Reading, refuse};

/// A column of a table, a channel of an audio file, or a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Counting from 1.
    Number(usize),
    /// As the header has it. The channels of stereo audio are `left` and `right`. A
    /// column of one variable or sheet among several is `data:2` or `Run 1:flow`.
    Name(String),
}

impl FromStr for Column {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.parse().map_or_else(|_| Self::Name(text.to_owned()), Self::Number))
    }
}

impl Column {
    /// As [`find`], with the problem as text.
    pub(crate) fn find(&self, width: usize, headings: &[Vec<String>]) -> Result<usize, String> {
        find(self, width, headings).map_err(|problem| problem.text.into())
    }
}

/// The `data` and the 2 of `data:2`.
pub fn split_qualified(name: &str) -> (&str, Option<Column>) {
    name.split_once(':').map_or((name, None), |(owner, column)| (owner, column.parse().ok()))
}

/// Which of `count` audio channels to read, counting from 0.
pub fn channels(choices: &[Column], count: usize) -> Reading<Vec<usize>> {
    let find = |choice: &Column| match choice {
        &Column::Number(number) if (1..=count).contains(&number) => Ok(number - 1),
        Column::Name(name) if count == 2 && name.eq_ignore_ascii_case("left") => Ok(0),
        Column::Name(name) if count == 2 && name.eq_ignore_ascii_case("right") => Ok(1),
        Column::Name(name) => {
            refuse!(Invalid, "it has no channel \"{name}\": choose a number from 1 to {count}")
        }
        Column::Number(number) => {
            refuse!(Invalid, "it has no channel {number}: choose a number from 1 to {count}")
        }
    };
    if choices.is_empty() { Ok((0..count).collect()) } else { choices.iter().map(find).collect() }
}

/// Which of `width` columns to read, counting from 0. `headings` has the lines of text above each
/// column, if there are any.
pub fn find(choice: &Column, width: usize, headings: &[Vec<String>]) -> Reading<usize> {
    let all = || list(0..width, headings);
    let name = match choice {
        &Column::Number(number) if (1..=width).contains(&number) => return Ok(number - 1),
        Column::Number(number) => {
            refuse!(ChoiceNeeded, "it has no column {number}, only {}: choose one", all())
        }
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
            _ => refuse!(Ambiguous, "it has several columns \"{name}\": choose one by its number"),
        }
    }
    refuse!(ChoiceNeeded, "it has no column \"{name}\", only {}: choose one", all())
}

fn without_unit(heading: &str) -> String {
    heading.split(['(', '[', '（', ',']).next().unwrap_or_default().trim().to_lowercase()
}

/// A column for a message, as in `2 (flow)`.
pub fn describe(index: usize, headings: &[Vec<String>]) -> String {
    match headings.get(index).filter(|lines| !lines.is_empty()) {
        Some(lines) => format!("{} ({:.40})", index + 1, lines.join(" ")),
        None => (index + 1).to_string(),
    }
}

pub fn list(columns: impl Iterator<Item = usize>, headings: &[Vec<String>]) -> String {
    join(columns.map(|index| describe(index, headings)))
}

/// The first few items, with commas between them.
pub fn join(items: impl IntoIterator<Item: Display>) -> String {
    const MOST: usize = 12;
    let mut listed: Vec<_> = items.into_iter().take(MOST + 1).map(|it| it.to_string()).collect();
    if let Some(last) = listed.get_mut(MOST) {
        *last = "…".into();
    }
    listed.join(", ")
}
