//! Taking signals from a file's named arrays.

use std::fmt;
use std::ops::RangeInclusive;

use super::column::{self, Column};
use super::matrix::Matrix;
use super::samples::{Request, Samples};
use super::{heading, table, time};
use crate::ErrorKind;
use crate::io::problem::{IIR, NO_NUMBERS, Reading, refuse};

pub struct Variable {
    /// Empty for a bare list. A field of a structure is `run.flow`.
    pub name: String,
    /// Where it is in a text file.
    pub lines: Option<RangeInclusive<u32>>,
    /// An error matters only if this variable is the one that is wanted.
    pub matrix: Reading<Matrix>,
}

impl Variable {
    pub fn values(&self) -> &[f64] {
        self.matrix.as_ref().map_or(&[], |matrix| &matrix.values)
    }

    /// The name, without those of the structures around it.
    fn field(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    fn vector_length(&self) -> Option<usize> {
        self.matrix.as_ref().ok().filter(|it| it.is_vector()).map(|it| it.values.len())
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&*self.name, &self.lines) {
            ("", Some(lines)) => write!(f, "the list on line {}", lines.start()),
            (name, Some(lines)) => write!(f, "{name:.40} on line {}", lines.start()),
            (name, None) => write!(f, "{name:.60}"),
        }
    }
}

/// Refuses more variables than any workspace has.
pub fn check_count(variables: &[Variable]) -> Reading<()> {
    const MOST: usize = 10_000;
    if variables.len() > MOST {
        refuse!(TooLarge, "it has over {MOST} variables: save those that are needed");
    }
    Ok(())
}

/// The variables that are chosen, as `flow` or as `data:2` for a column, or else the only signal.
pub fn select(variables: &[Variable], request: Request) -> Reading<Samples> {
    let mut chosen = Vec::new();
    for choice in request.columns {
        chosen.push(match choice {
            Column::Name(name) => find(variables, name)?,
            Column::Number(_) => (only_signal(variables)?, Some(choice.clone())),
        });
    }
    if chosen.is_empty() {
        chosen.push((only_signal(variables)?, None));
    }

    let mut samples = Samples::default();
    let is_whole = chosen.iter().all(|(_, column)| column.is_none());
    let whole: Vec<&Variable> = chosen.iter().map(|&(variable, _)| variable).collect();
    if let Some(clock) = clock(variables, &whole).filter(|_| is_whole) {
        let columns = || std::iter::once(&clock).chain(&whole);
        let values = columns().flat_map(|variable| variable.values()).copied().collect();
        let table = Matrix::from_columns(values, whole.len() + 1)
            .with_headings(columns().map(|variable| vec![variable.field().to_owned()]).collect());
        let numbers: Vec<Column> = (2..whole.len() + 2).map(Column::Number).collect();
        let columns = if request.columns.is_empty() { &[][..] } else { &numbers };
        samples = table::select(&table, Request { columns, ..request })?;
    } else {
        for (variable, column) in &chosen {
            let matrix = variable.matrix.clone().map_err(|problem| problem.at(variable))?;
            let part = matrix.select(Request { columns: column.as_slice(), by_time: false });
            let is_named = column.is_none() && !request.columns.is_empty();
            if is_named && part.as_ref().is_err_and(|it| it.kind == ErrorKind::ChoiceNeeded) {
                let name = &variable.name;
                refuse!(ChoiceNeeded, "{name} has several columns, such as {name}:1: choose one");
            }
            samples.channels.extend(part?.channels);
        }
    }
    let describe = |(variable, column): &(&Variable, Option<Column>)| match column {
        Some(Column::Number(number)) => format!("column {number} of {variable}"),
        _ => variable.to_string(),
    };
    samples.origin.columns = chosen.iter().map(describe).collect();
    Ok(Samples { lines: whole[0].lines.clone(), ..samples }.with_rate(rate(variables)))
}

fn find<'a>(variables: &'a [Variable], choice: &str) -> Reading<(&'a Variable, Option<Column>)> {
    let (name, column) = column::split_qualified(choice);
    let spellings: [fn(&Variable, &str) -> bool; 3] = [
        |variable, name| variable.name == name,
        |variable, name| variable.field() == name,
        |variable, name| variable.name.eq_ignore_ascii_case(name),
    ];
    for matches in spellings {
        match *variables.iter().filter(|variable| matches(variable, name)).collect::<Vec<_>>() {
            [] => {}
            [variable] => return Ok((variable, column)),
            ref all => refuse!(ChoiceNeeded, "\"{name}\" may be {}: choose one", column::join(all)),
        }
    }
    let all = column::join(variables);
    refuse!(ChoiceNeeded, "it has no variable \"{name}\", only {all}: choose one")
}

fn only_signal(variables: &[Variable]) -> Reading<&Variable> {
    // An FIR filter is often saved as `b` over `a = 1`. On its own, `a` is just a name.
    let has_numerator = variables.iter().any(|variable| is_numerator(variable.field()));
    let (denominators, mut signals): (Vec<_>, Vec<_>) = variables.iter().partition(|variable| {
        is_denominator(variable.field()) && (has_numerator || stem(variable.field()) != "a")
    });
    let is_unit =
        |values: &[f64]| matches!(values, [1.0, rest @ ..] if rest.iter().all(|&it| it == 0.0));
    if let Some(feedback) = denominators.iter().find(|it| !is_unit(it.values()) || !has_numerator) {
        return Err(IIR.at(feedback));
    }

    // Beside a list, or beside something named as taps, a single number is a setting.
    let is_list = |variable: &&Variable| variable.values().len() > 1 || variable.matrix.is_err();
    if signals.iter().any(is_list) {
        signals.retain(|variable| is_list(variable) || variable.name.is_empty());
    } else if has_numerator {
        signals.retain(|variable| is_numerator(variable.field()));
    }
    match *signals {
        [] => Err(NO_NUMBERS),
        [only] => Ok(only),
        [one, other] | [other, one]
            if clock(variables, &[one]).is_some_and(|it| it.name == other.name) =>
        {
            Ok(one)
        }
        _ if signals.iter().any(|variable| variable.name.is_empty()) => {
            refuse!(
                Ambiguous,
                "it has several lists, {}: give a file with one",
                column::join(signals)
            )
        }
        _ => refuse!(ChoiceNeeded, "it has several lists, {}: choose one", column::join(signals)),
    }
}

/// The one vector of times that is as long as each of `signals`.
fn clock<'a>(variables: &'a [Variable], signals: &[&Variable]) -> Option<&'a Variable> {
    let mut clocks = variables.iter().filter(|clock| {
        let length = clock.vector_length().filter(|&length| length > 1);
        let fits =
            |signal: &&Variable| signal.name != clock.name && signal.vector_length() == length;
        heading::is_time(clock.field()) && length.is_some() && signals.iter().all(fits)
    });
    clocks.next().filter(|_| clocks.next().is_none())
}

/// `fs` is also MATLAB's usual name for a stopband edge, and then a passband edge goes with it.
fn rate(variables: &[Variable]) -> Option<u32> {
    let has_passband = variables.iter().any(|it| it.field().eq_ignore_ascii_case("fp"));
    let rate = variables.iter().find(|variable| is_rate(variable.field()))?;
    let is_disputed = |it: &Variable| it.field() == rate.field() && it.values() != rate.values();
    match *rate.values() {
        _ if has_passband || variables.iter().any(is_disputed) => None,
        // Designs in normalised frequency set it to 1 or 2.
        [rate] if rate > 2.0 => time::whole_rate(rate, 0.0),
        _ => None,
    }
}

pub fn is_rate(name: &str) -> bool {
    matches!(&*name.to_lowercase(), "fs" | "rate" | "sample_rate" | "samp_rate" | "samplerate")
}

pub fn is_numerator(name: &str) -> bool {
    matches!(&*stem(name), "b" | "num" | "numerator" | "taps")
}

pub fn is_denominator(name: &str) -> bool {
    matches!(&*stem(name), "a" | "den" | "denominator" | "sos" | "sos matrix")
}

/// A name in lower case, without the index of `a1`.
fn stem(name: &str) -> String {
    name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ':').to_lowercase()
}
