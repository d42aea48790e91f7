//! Recursive filters among a file's variables: `b` and `a`, `num` and `den`, or `sos`.

use super::matrix::Matrix;
use super::samples::{Origin, Samples};
use super::variables::{self, Variable, is_denominator, is_numerator};
use crate::io::problem::{IIR, Problem, Reading, refuse};
use crate::model::TransferFunction;
use crate::{Error, Step};

/// The filter that the variables describe, unless they are just taps or signals.
pub fn find(variables: &[Variable]) -> Reading<Option<Samples>> {
    let all = |test: fn(&str) -> bool| -> Vec<&Variable> {
        variables.iter().filter(|variable| test(variable.field())).collect()
    };
    let named = |names: &[&str]| {
        let is_it = |it: &&Variable| names.iter().any(|name| it.field().eq_ignore_ascii_case(name));
        variables.iter().find(is_it)
    };
    let number = |names: &[&str]| named(names).and_then(|it| it.values().first().copied());
    let (interval, rate) = (number(&["ts", "dt", "step"]), variables::rate(variables));
    let step =
        interval.and_then(|it| Step::from_seconds(it).ok()).or(rate.and_then(Step::from_rate));

    let mut warning = None;
    let (function, taken) = if let Some(sos) = named(&["sos", "sos matrix", "sosmatrix"]) {
        let scales = named(&["g", "gain", "scale values", "scalevalues"]);
        let gain = scales.map_or(1.0, |scales| scales.values().iter().product());
        let matrix = sos.matrix.as_ref().map_err(|problem| problem.clone().at(sos))?;
        let Some(mut sections) = sections(matrix) else {
            refuse!(Malformed, "{sos} is not second-order sections: give six numbers in each row");
        };
        sections[0][..3].iter_mut().for_each(|b| *b *= gain);
        let scales = scales.map(|scales| format!(", times {scales}")).unwrap_or_default();
        (TransferFunction::sections(&sections), format!("{sos} as second-order sections{scales}"))
    } else if let ([above], [below]) = (&all(is_numerator)[..], &all(is_denominator)[..]) {
        let (b, a) = (vector(above)?, vector(below)?);
        let name = below.field().to_lowercase();
        let is_powers = name.starts_with("den") && (interval.is_some() || name == "den");
        let is_fir = a.first() == Some(&1.0) && a[1..].iter().all(|&value| value == 0.0);
        if is_fir && !(is_powers && interval.is_some() && b.len() < a.len()) {
            return Ok(None);
        }
        let (function, powers) = if is_powers {
            let is_discrete = match interval {
                Some(interval) => interval != 0.0,
                None => rate.is_some() || looks_discrete([b, a], &mut warning)?,
            };
            let unit = step.filter(|_| is_discrete).map_or(1.0, Step::seconds);
            let in_samples = ["inputdelay", "outputdelay", "iodelay"].map(|name| number(&[name]));
            let delay = number(&["delay", "dead_time"]).unwrap_or(0.0)
                + unit * in_samples.into_iter().flatten().sum::<f64>();
            let (function, powers) = match is_discrete {
                true => (TransferFunction::discrete(b, a, step), "descending powers of z"),
                false => (TransferFunction::continuous(b, a), "descending powers of s"),
            };
            (function.and_then(|function| function.with_dead_time(delay)), powers)
        } else if below.lines.is_some() && (a.first() != Some(&1.0) || a.len() < 2) {
            // Source code often leaves a₀ out, and may then negate the rest.
            return Err(IIR.at(below));
        } else {
            (TransferFunction::filter(b, a), "ascending powers of 1/z")
        };
        (function, format!("{above} over {below}, in {powers}"))
    } else {
        return Ok(None);
    };
    let mut samples = of_function(function, taken)?.with_step(step);
    samples.origin.warning = warning;
    Ok(Some(samples))
}

/// An array with no name, whose rows all look like sections.
pub fn unnamed_sections(matrix: &Matrix) -> Option<Reading<Samples>> {
    let sections = sections(matrix).filter(|all| all.iter().all(|row| is_section(row)))?;
    Some(of_function(
        TransferFunction::sections(&sections),
        "its rows as second-order sections".into(),
    ))
}

/// Whether these are six numbers with an a₀ of 1 and stable feedback.
pub fn is_section(row: &[f64]) -> bool {
    matches!(*row, [_, _, _, 1.0, a1, a2] if a2.abs() < 1.0 && a1.abs() < 1.0 + a2 && [a1, a2] != [0.0; 2])
}

fn sections(matrix: &Matrix) -> Option<Vec<[f64; 6]>> {
    let rows = if matrix.is_vector() { matrix.values.clone() } else { matrix.by_rows(6)? };
    let (sections, rest) = rows.as_chunks();
    (rest.is_empty() && !sections.is_empty()).then(|| sections.to_vec())
}

fn vector(variable: &Variable) -> Reading<&[f64]> {
    match &variable.matrix {
        Ok(matrix) if matrix.is_vector() => Ok(&matrix.values),
        Ok(_) => Err(IIR.at(variable)),
        Err(problem) => Err(problem.clone().at(variable)),
    }
}

/// With no step beside them, `num` and `den` are continuous, as when they are typed. But MATLAB's
/// filter designer exports discrete filters so too, and those have both of one length.
fn looks_discrete([num, den]: [&[f64]; 2], warning: &mut Option<&'static str>) -> Reading<bool> {
    let is_stable = |function: crate::Result<TransferFunction>| {
        function.is_ok_and(|it| it.require_stable().is_ok())
    };
    let in_z = is_stable(TransferFunction::discrete(num, den, None));
    let in_s = is_stable(TransferFunction::continuous(num, den));
    if in_z && in_s && num.len() == den.len() && den[0] == 1.0 {
        refuse!(
            Ambiguous,
            "its num and den may be in powers of z or of s: save Ts beside them, with 0 for s"
        );
    }
    let is_discrete = in_z && !in_s;
    *warning = in_z.then_some(match is_discrete {
        true => "it has no Ts, and num and den are stable only in powers of z, so they were read so: save Ts beside them",
        false => "it has no Ts, so num and den were read in powers of s: for powers of z, save Ts beside them",
    });
    Ok(is_discrete)
}

fn of_function(function: Result<TransferFunction, Error>, taken: String) -> Reading<Samples> {
    let origin = Origin { columns: vec![taken], ..Origin::default() };
    Ok(Samples { function: Some(function.map_err(Problem::from)?), origin, ..Samples::default() })
}
