//! JSON objects, such as firveil's own files. A JSON list is read as any other bracketed list.

use serde_json::Value;

use crate::ErrorKind;
use crate::io::problem::{Problem, Reading, TRUNCATED, refuse};
use crate::io::select::matrix::Matrix;
use crate::io::select::samples::{Request, Samples};
use crate::io::select::variables::{self, Variable, is_denominator};
use crate::io::stored;
use crate::io::text::lines::Text;

/// An object starts with a key, as a list in braces such as `{1, 2}` does not.
pub fn claims(text: &Text) -> bool {
    let mut letters =
        text.content().flat_map(|it| it.text.chars()).filter(|it| !it.is_whitespace());
    letters.next() == Some('{')
        && letters.next().is_some_and(|it| it.is_alphabetic() || "\"'".contains(it))
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let object: Value = match (serde_json::from_str(text.raw), text.content().next()) {
        (Ok(object), _) => object,
        (_, Some(line)) if text.lines[0].is_comment => {
            refuse!(Malformed, "{line}: JSON allows no comments: remove them")
        }
        (Err(cause), _) if cause.is_eof() => refuse!(Truncated, "its JSON is damaged: {TRUNCATED}"),
        (Err(cause), _) => refuse!(Malformed, "its JSON is damaged ({cause}): write it again"),
    };
    let fields = || object.as_object().into_iter().flatten();
    if object.get("format").is_none() && fields().any(|(name, _)| is_denominator(name)) {
        let variables: Vec<Variable> = fields().filter_map(variable).collect();
        variables::check_count(&variables)?;
        return variables::select(&variables, request);
    }
    let ((taps, step), all) = (stored::read_taps(&object)?, stored::read_models(&object)?);
    if ![0, taps.len()].contains(&all.len()) {
        refuse!(Malformed, "it has not one model for each channel: write it again");
    }
    let mut models = Vec::new();
    let samples = Samples::of_audio(taps.len(), request, &mut |index| {
        models.extend(all.get(index).cloned());
        taps[index].clone()
    })?;
    Ok(Samples { models, ..samples }.with_step(step))
}

/// A field that holds numbers, in lists of any depth.
fn variable((name, value): (&String, &Value)) -> Option<Variable> {
    /// The length of the innermost lists.
    fn gather(value: &Value, numbers: &mut Vec<f64>) -> Option<usize> {
        let Value::Array(items) = value else {
            numbers.push(value.as_f64()?);
            return Some(0);
        };
        let mut widths = items.iter().map(|item| gather(item, numbers));
        let first = widths.next()??;
        widths.all(|width| width == Some(first)).then_some(if first == 0 {
            items.len()
        } else {
            first
        })
    }
    let mut numbers = Vec::new();
    let matrix = match (value, gather(value, &mut numbers)) {
        (_, Some(columns)) => Ok(Matrix::from_rows(numbers, columns.max(1))),
        // So python-control marks a discrete system that has no step.
        (Value::Bool(true), _) if name == "dt" => Ok(Matrix::vector(vec![-1.0])),
        (Value::Array(_), _) => Err(NOT_NUMBERS),
        _ => return None,
    };
    Some(Variable { name: name.clone(), lines: None, matrix })
}

const NOT_NUMBERS: Problem =
    Problem::new(ErrorKind::Malformed, "it is not a list of numbers, or of rows of one length");
