//! Telling which of a file's variables holds the signal.

use super::lines::Line;
use crate::io::signal::matrix::Matrix;
use crate::io::signal::problem::{IIR, Reading, refuse};
use crate::io::signal::{Column, Signal, time};

/// More variables than any export has.
pub(super) const MOST: usize = 256;

pub(super) struct Variable<'a> {
    /// Empty for a bare list.
    pub(super) name: &'a str,
    pub(super) line: Line<'a>,
    pub(super) matrix: Matrix,
}

pub(super) fn pick(mut variables: Vec<Variable>, choice: Option<&Column>) -> Reading<Signal> {
    if let Some(Column::Name(name)) = choice
        && let Some(index) = variables.iter().position(|variable| variable.name == name)
    {
        let rate = rate(&variables);
        return Signal::new(variables.swap_remove(index).matrix.pick(None)?.channels, rate);
    }
    remove_unit_denominator(&mut variables)?;
    let rate = rate(&variables);

    // Beside a list, or beside something named as taps, a single number is a setting.
    let is_signal =
        |variable: &Variable| variable.matrix.values().len() > 1 || is_forward(variable.name);
    if variables.iter().any(|variable| variable.matrix.values().len() > 1) {
        variables.retain(|variable| variable.matrix.values().len() > 1 || variable.name.is_empty());
    } else if variables.iter().any(is_signal) {
        variables.retain(is_signal);
    }
    match <[Variable; 1]>::try_from(variables) {
        Ok([only]) => {
            let signal = only.matrix.pick(choice)?;
            Signal::new(signal.channels, rate)
        }
        Err(several) => {
            let describe = |variable: &Variable| match variable.name {
                "" => variable.line.to_string(),
                name => format!("{name:.40} on {}", variable.line),
            };
            let listed: Vec<String> = several.iter().take(12).map(describe).collect();
            let is_named = several.iter().all(|variable| !variable.name.is_empty());
            let cure = if is_named { "choose one" } else { "give a file with one" };
            refuse!("it has several lists, {}: {cure}", listed.join(", "))
        }
    }
}

/// An FIR filter is often saved as `b` over `a = 1`. Any other denominator is refused.
fn remove_unit_denominator(variables: &mut Vec<Variable>) -> Reading<()> {
    let has_numerator = variables.iter().any(|variable| is_forward(variable.name));
    let is_denominator = |variable: &Variable| {
        // On its own, `a` is just the first name that comes to mind.
        is_feedback(variable.name) && (has_numerator || stem(variable.name) != "a")
    };
    for variable in variables.iter().filter(|variable| is_denominator(variable)) {
        let is_unit = matches!(variable.matrix.values(), [1.0, rest @ ..] if rest.iter().all(|&value| value == 0.0));
        if !is_unit || !has_numerator {
            refuse!("{}: {IIR}", variable.line);
        }
    }
    variables.retain(|variable| !is_denominator(variable));
    Ok(())
}

/// `fs` is also MATLAB's usual name for a stopband edge, and then a passband edge goes with it.
fn rate(variables: &[Variable]) -> Option<u32> {
    let find = |names: &[&str]| {
        variables.iter().find(|variable| names.contains(&&*variable.name.to_lowercase()))
    };
    let rate = find(&["fs", "rate", "sample_rate", "samp_rate", "samplerate"])?;
    match *rate.matrix.values() {
        // Designs in normalised frequency set it to 1 or 2.
        [rate] if rate > 2.0 && find(&["fp"]).is_none() => time::whole_rate(rate, 0.0),
        _ => None,
    }
}

/// Whether a name is that of a filter's numerator or denominator.
pub(super) fn is_side(name: &str) -> bool {
    is_forward(name) || is_feedback(name)
}

pub(super) fn is_forward(name: &str) -> bool {
    matches!(&*stem(name), "b" | "num" | "numerator" | "taps")
}

pub(super) fn is_feedback(name: &str) -> bool {
    matches!(&*stem(name), "a" | "den" | "denominator" | "sos" | "sos matrix")
}

/// A name in lower case, without the index of `a1`.
fn stem(name: &str) -> String {
    name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ':').to_lowercase()
}
