//! Tables in long form, with a time, a tag and a value in each row. Each tag is a column.

use std::collections::HashSet;

use super::{Table, clock, heading, signal};
use crate::io::log::LogOptions;
use crate::io::pairing::merge;
use crate::io::problem::{Reading, refuse};
use crate::io::select::column::{self, Column};
use crate::io::select::samples::{Request, Samples};

/// `None` unless the choices are tags. With no choice, a table in long form is refused.
pub fn select(table: &Table, request: Request) -> Reading<Option<Samples>> {
    let tags: Vec<&str> = request
        .columns
        .iter()
        .filter_map(|choice| match choice {
            Column::Name(name) if table.find(choice).is_err() => Some(name.trim()),
            _ => None,
        })
        .collect();
    if table.width() < 2 || tags.len() < request.columns.len() {
        return Ok(None);
    }
    // Tags may start with digits, but are no numbers.
    let mut labels = (0..table.width()).filter(|&column| table.number(0, column).is_none());
    let rows = |column: usize, tag: &str| -> Vec<usize> {
        (0..table.height())
            .filter(|&row| table.text(row, column).eq_ignore_ascii_case(tag))
            .collect()
    };
    let is_chosen =
        |&column: &usize| !tags.is_empty() && tags.iter().all(|tag| !rows(column, tag).is_empty());
    let clocks = clock::candidates(table, &[], request.log.unwrap_or(&LogOptions::default()))?;
    let Some(label) = labels.clone().find(is_chosen) else {
        let time = clocks.first().map(|clock| &clock.columns[..]).unwrap_or_default();
        return match labels.find_map(|column| interleaved(table, column, time)) {
            Some(all) => refuse!(ChoiceNeeded, "its rows are of several tags, {all}: choose one"),
            None => Ok(None),
        };
    };

    let mut others = signal::clocks(table, &clocks);
    others.push(label);
    let values: Vec<usize> = table.numeric().filter(|column| !others.contains(column)).collect();
    let value =
        match (values.iter().find(|&&it| table.is_headed(it, heading::is_value)), &values[..]) {
            (Some(&value), _) | (None, &[value]) => value,
            _ => refuse!(
                Ambiguous,
                "its tags have no one column of values: give one the heading \"value\""
            ),
        };
    let read = |&tag: &&str| {
        let mut samples = table.subset(rows(label, tag).into_iter()).read(&[value], request)?;
        samples.names = vec![tag.to_owned()];
        samples.origin.columns = vec![format!("the rows of {tag} in {}", table.describe(value))];
        Ok(samples)
    };
    merge(tags.iter().map(read).collect::<Reading<_>>()?).map(Some)
}

/// A list of the tags in a column, if they take turns: under a heading such as `tag`, or at one
/// `time`. A remark or a mode does neither.
fn interleaved(table: &Table, column: usize, time: &[usize]) -> Option<String> {
    let changes = || {
        (1..table.height()).filter(|&row| table.text(row, column) != table.text(row - 1, column))
    };
    let is_at_once =
        |&row: &usize| time.iter().all(|&it| table.text(row, it) == table.text(row - 1, it));
    let is_tag = table.is_headed(column, heading::is_tag)
        || !time.is_empty() && 3 * changes().filter(is_at_once).count() >= table.height();
    if !is_tag || time.contains(&column) {
        return None;
    }
    let mut seen = HashSet::new();
    let all = (0..table.height()).map(|row| table.text(row, column));
    let tags: Vec<_> = all.filter(|tag| !tag.is_empty() && seen.insert(tag.clone())).collect();
    let are_names = tags.iter().all(|tag| !super::cell::is_value(tag) || super::cell::is_tag(tag));
    (are_names && tags.len() > 1 && 2 * tags.len() <= table.height()).then(|| column::join(tags))
}
