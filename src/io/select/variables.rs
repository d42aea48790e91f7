//! Taking signals from a file's named arrays.

use std::fmt;
use std::ops::RangeInclusive;

use super::column::{self, Column};
use super::filter;
use super::matrix::Matrix;
use super::samples::{Request, Samples};
use crate::io::csv::Csv;
use crate::io::log::{Clock, LogOptions};
use crate::io::pairing::merge;
use crate::io::problem::{IIR, NO_NUMBERS, Reading, refuse};
use crate::io::table::{Table, heading, is_clock};
use crate::step::whole_rate;
use crate::{ErrorKind, Step};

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
    pub fn field(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    /// The rest of the name, up to its last point.
    fn owner(&self) -> &str {
        &self.name[..self.name.len() - self.field().len()]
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
    let wants_sections =
        matches!(request.columns, [Column::Name(name)] if name.eq_ignore_ascii_case("sos"));
    if request.log.is_none()
        && (request.columns.is_empty() || wants_sections)
        && let Some(filter) = filter::find(variables)?
    {
        let lines = variables.iter().filter_map(|variable| variable.lines.clone());
        let lines = lines.reduce(|first, last| *first.start()..=*last.end());
        return Ok(Samples { lines, ..filter });
    }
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

    let signals: Vec<&Variable> = chosen.iter().map(|&(variable, _)| variable).collect();
    let read = |(variable, column): &(&Variable, Option<Column>)| {
        let clock = match request.log.map(|options| &options.time) {
            Some(Clock::None | Clock::Column(Column::Number(_))) => None,
            Some(Clock::Column(Column::Name(name))) => match find(variables, name) {
                Ok((clock, None)) if clock.vector_length().is_some() => Some(clock),
                _ => refuse!(
                    Invalid,
                    "--time names no list of times: give one of {}",
                    column::join(variables)
                ),
            },
            _ => clock(variables, variable, &signals, request),
        };
        read(variable, column.as_ref(), clock, request)
    };
    let samples = merge(chosen.iter().map(read).collect::<Reading<_>>()?)?;
    let csv = request.wants_csv().then(|| csv(variables, &chosen, request)).transpose()?;
    let samples = Samples { lines: signals[0].lines.clone(), csv, ..samples };
    Ok(samples.with_step(own_step(variables, signals[0])).with_rate(rate(variables)))
}

/// A table of all the variables that are as long as the `chosen`.
fn csv(
    variables: &[Variable],
    chosen: &[(&Variable, Option<Column>)],
    request: Request,
) -> Reading<Csv> {
    let length = |variable: &Variable| variable.matrix.as_ref().ok().map(|it| it.length(request));
    let (mut headings, mut columns, mut places) =
        (Vec::new(), Vec::new(), vec![None; chosen.len()]);
    for variable in variables.iter().filter(|it| length(it) == length(chosen[0].0)) {
        let signals = variable.matrix.as_ref().map(|it| it.signals(request)).unwrap_or_default();
        let is_unique = variables.iter().filter(|it| it.field() == variable.field()).count() == 1;
        let name = if is_unique { variable.field() } else { &variable.name };
        for (place, (_, column)) in
            places.iter_mut().zip(chosen).filter(|it| std::ptr::eq(it.1.0, variable))
        {
            let number = if let Some(Column::Number(number)) = column { *number } else { 1 };
            *place = Some(Column::Number(columns.len() + number));
        }
        let heading =
            |number| if signals.len() > 1 { format!("{name}:{number}") } else { name.into() };
        headings.extend((1..=signals.len()).map(heading));
        columns.extend(signals);
    }
    let Some(places) = places.into_iter().collect() else {
        refuse!(Invalid, "its inputs and outputs differ in length: save them as one table");
    };
    Ok(Csv::of_numbers(&headings, &columns, places))
}

/// One signal. With a `clock`, the two make a table.
fn read(
    variable: &Variable,
    column: Option<&Column>,
    clock: Option<&Variable>,
    request: Request,
) -> Reading<Samples> {
    let matrix = variable.matrix.clone().map_err(|problem| problem.at(variable))?;
    let options = request.log.map(|options| match (&options.time, clock) {
        // The values as they stand, since the table with the clock will judge them.
        (_, Some(_)) => {
            LogOptions { time: Clock::None, missing: vec!["none".into()], ..options.clone() }
        }
        _ => options.clone(),
    });
    let columns = column.map_or(&[][..], std::slice::from_ref);
    let mut samples = match matrix.select(Request { columns, log: options.as_ref() }) {
        Err(problem)
            if problem.kind == ErrorKind::ChoiceNeeded
                && column.is_none()
                && !request.columns.is_empty() =>
        {
            let name = &variable.name;
            refuse!(ChoiceNeeded, "{name} has several columns, such as {name}:1: choose one")
        }
        samples => samples?,
    };
    if samples.function.is_some() {
        return Ok(samples);
    }
    let name = match samples.origin.columns.first().filter(|_| column.is_some()) {
        Some(column) => format!("{column} of {variable}"),
        None => variable.to_string(),
    };
    if let Some(clock) = clock {
        if clock.values().len() != samples.channels[0].len() {
            refuse!(
                Invalid,
                "{clock} and {name} differ in length: give --time their own times, or none"
            );
        }
        let values = [clock.values(), &samples.channels[0]].concat();
        let headings = vec![vec![clock.field().to_owned()], vec![variable.field().to_owned()]];
        let options = request.log.map(|options| match options.time {
            Clock::Auto => options.clone(),
            _ => LogOptions { time: Clock::Column(Column::Number(1)), ..options.clone() },
        });
        let columns = if request.columns.is_empty() { &[][..] } else { &[Column::Number(2)] };
        samples = Table::of_numbers(values, 2, false, headings)
            .select(Request { columns, log: options.as_ref() })?;
        samples
            .reports
            .iter_mut()
            .flat_map(|report| &mut report.clock)
            .for_each(|it| *it = format!("the variable {clock}"));
    }
    (samples.names, samples.cells) = (vec![name.clone()], vec![None]);
    samples.origin.columns = vec![name];
    Ok(samples)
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
            if clock(variables, one, &[one], Request::default())
                .is_some_and(|it| it.name == other.name) =>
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

/// The vector of times that is as long as `signal`, and is not itself among the `chosen`. One in the
/// same structure comes first.
fn clock<'a>(
    variables: &'a [Variable],
    signal: &Variable,
    chosen: &[&Variable],
    request: Request,
) -> Option<&'a Variable> {
    let length = signal.matrix.as_ref().ok().map(|it| it.length(request)).filter(|&it| it > 1)?;
    let fits = |clock: &&Variable| {
        clock.vector_length() == Some(length)
            && chosen.iter().all(|signal| signal.name != clock.name)
            && is_clock(clock.field(), clock.values())
    };
    let shared =
        |clock: &Variable| signal.name.starts_with(clock.owner()).then(|| clock.owner().len());
    variables
        .iter()
        .filter(fits)
        .min_by_key(|clock| (std::cmp::Reverse(shared(clock)), heading::role(clock.field())))
}

/// The `Ts` beside the signals of MATLAB's `iddata`.
fn own_step(variables: &[Variable], signal: &Variable) -> Option<Step> {
    let is_own = |it: &&Variable| it.field() == "Ts" && it.owner() == signal.owner();
    match (signal.field(), variables.iter().find(is_own)?.values()) {
        ("InputData" | "OutputData", &[seconds]) => Step::from_seconds(seconds).ok(),
        _ => None,
    }
}

/// `fs` is also MATLAB's usual name for a stopband edge, and then a passband edge goes with it.
pub fn rate(variables: &[Variable]) -> Option<u32> {
    let has_passband = variables.iter().any(|it| it.field().eq_ignore_ascii_case("fp"));
    let rate = variables.iter().find(|variable| is_rate(variable.field()))?;
    let is_disputed = |it: &Variable| it.field() == rate.field() && it.values() != rate.values();
    match *rate.values() {
        _ if has_passband || variables.iter().any(is_disputed) => None,
        // Designs in normalised frequency set it to 1 or 2.
        [rate] if rate > 2.0 => whole_rate(rate, 0.0),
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
