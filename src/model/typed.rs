//! Transfer functions as people type them: `tf([1 -0.2], [1 -0.9 0.17], 1, delay=2)`.

use std::str::FromStr;

use super::TransferFunction;
use crate::error::require;
use crate::{Error, Result, Step};

const FORM: &str = "write tf([1 -0.2], [1 -0.9 0.17], Ts) in descending powers of z, or with no Ts \
                    in powers of s. Either may end in delay=T";

impl TransferFunction {
    /// Whether this text is meant as a transfer function, and not as a list or a file's name.
    pub fn is_typed(text: &str) -> bool {
        arguments(text).is_some()
    }
}

/// What follows `tf(`.
fn arguments(text: &str) -> Option<&str> {
    let text = text.trim();
    let text = ["control.", "ct."].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(text);
    let (name, rest) = text.split_once('(')?;
    name.trim_end().eq_ignore_ascii_case("tf").then_some(rest)
}

/// `tf(NUM, DEN)` is continuous and `tf(NUM, DEN, Ts)` discrete, in descending powers. Either may
/// end in `delay=T`. Times are in seconds. A `Ts` of 0 means continuous, and one of −1 or `True`
/// means discrete with no step.
impl FromStr for TransferFunction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = |cause: &str| Error::Invalid(format!("{cause}: {FORM}"));
        let inside =
            arguments(text).and_then(|it| it.trim_end_matches([';', ' ']).strip_suffix(')'));
        let inside = inside.ok_or_else(|| malformed("this is not of the form tf(…)"))?;
        let inside = inside.replace('−', "-");
        let parts = split(&inside);
        let [numerator, denominator, ref rest @ ..] = parts[..] else {
            return Err(malformed("a transfer function needs a numerator and a denominator"));
        };
        // The text is a secret, so errors name a part and do not quote it.
        let side = |name: &str, text: &str| {
            list(text).ok_or_else(|| malformed(&format!("the {name} is not a list of numbers")))
        };
        let (numerator, denominator) =
            (side("numerator", numerator)?, side("denominator", denominator)?);

        let (mut step, mut delay, mut rest) = (None, None, rest.iter());
        while let Some(part) = rest.next() {
            let (name, value) = match part.split_once('=') {
                Some(pair) => pair,
                None if part.starts_with(['\'', '"']) => (*part, *rest.next().unwrap_or(&"")),
                None if delay.is_none() => ("ts", *part),
                None => ("", *part),
            };
            let slot = match &*name.trim_matches([' ', '\'', '"']).to_lowercase() {
                "ts" | "dt" => &mut step,
                "delay" | "inputdelay" | "outputdelay" | "iodelay" => &mut delay,
                _ => return Err(malformed("only Ts and a delay may follow the denominator")),
            };
            let value = if value.trim() == "True" { Some(-1.0) } else { number(value) };
            let value =
                value.ok_or_else(|| malformed("Ts and the delay must be numbers of seconds"))?;
            require!(slot.replace((value, name)).is_none(), "there is a number too many: {FORM}");
        }
        let function = match step.map_or(0.0, |(step, _)| step) {
            0.0 => Self::continuous(&numerator, &denominator)?,
            -1.0 => Self::discrete(&numerator, &denominator, None)?,
            step => Self::discrete(&numerator, &denominator, Some(Step::from_seconds(step)?))?,
        };
        let Some((delay, name)) = delay else { return Ok(function) };
        // MATLAB's own names count a discrete system's delay in samples.
        let in_samples = !name.trim_matches([' ', '\'', '"']).eq_ignore_ascii_case("delay");
        let unit = function.step().filter(|_| in_samples).map_or(1.0, Step::seconds);
        function.with_dead_time(delay * unit)
    }
}

/// At the commas that are outside brackets.
fn split(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_boundary = |letter: char| {
        depth += i32::from("[(".contains(letter)) - i32::from("])".contains(letter));
        letter == ',' && depth == 0
    };
    text.split(is_boundary).map(str::trim).collect()
}

fn list(text: &str) -> Option<Vec<f64>> {
    let inside = |[open, close]: [char; 2]| text.strip_prefix(open)?.strip_suffix(close);
    let Some(inside) = inside(['[', ']']).or_else(|| inside(['(', ')'])) else {
        return Some(vec![number(text)?]);
    };
    let mut numbers = Vec::new();
    for cell in inside.trim_end().trim_end_matches(',').split(',') {
        let before = numbers.len();
        for word in cell.split_whitespace() {
            numbers.push(number(word)?);
        }
        // Both kinds of separator, as in `[1 -0,9]`, may be a decimal comma.
        let count = numbers.len() - before;
        if count == 0 || count > 1 && inside.contains(',') {
            return None;
        }
    }
    Some(numbers)
}

/// A number, or a quotient such as `1/48000`.
fn number(text: &str) -> Option<f64> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let value = above.trim().parse::<f64>().ok()? / below.trim().parse::<f64>().ok()?;
    value.is_finite().then_some(value)
}
