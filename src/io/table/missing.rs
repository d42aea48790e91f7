//! A log's readings, and the cells that stand for none.

use super::{Table, cell};
use crate::io::problem::Reading;

/// What loggers write for no reading, and no process gives.
const SENTINELS: [f64; 10] =
    [-999.0, -999.25, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99_999.0, -999_999.0, 9.9e37];
/// What may be the same, or a true value at the end of a range.
const SUSPECTS: [f64; 13] = [
    -32_768.0, -32_767.0, -6999.0, -127.0, -99.99, -99.9, -99.0, 999.0, 999.9, 9999.0, 32_767.0,
    65_535.0, 99_999.0,
];

/// Whether some logger writes this for no reading.
pub fn is_missing_code(value: f64) -> bool {
    SENTINELS.contains(&value) || SUSPECTS.contains(&value)
}

/// A column of a log.
pub struct Readings {
    /// NaN where there is none.
    pub values: Vec<f64>,
    pub warnings: Vec<String>,
}

impl Readings {
    /// A cell that is empty, or holds a word such as `Bad` or one of the `marks`, is no reading.
    /// One that holds a mangled number is an error. With no marks, a sentinel is found by itself.
    pub fn of(table: &Table, column: usize, marks: &[String]) -> Reading<Self> {
        let numbers: Vec<f64> = marks.iter().filter_map(|mark| cell::setting(mark)).collect();
        let read = |row| match table.number(row, column) {
            Some(value) => Ok(if numbers.contains(&value) { f64::NAN } else { value }),
            None => match &*table.text(row, column) {
                text if is_no_reading(text) || marks.iter().any(|mark| mark == text) => {
                    Ok(f64::NAN)
                }
                _ => table.value(row, column),
            },
        };
        let mut values = (0..table.height()).map(read).collect::<Reading<Vec<f64>>>()?;
        if values.iter().all(|value| value.is_nan()) {
            table.value(0, column)?;
        }

        let (name, mut warnings) = (table.describe(column), Vec::new());
        if let Some(value) = outlier(&values, &SENTINELS).filter(|_| marks.is_empty()) {
            values.iter_mut().filter(|it| **it == value).for_each(|it| *it = f64::NAN);
            warnings.push(format!(
                "{} in {name} is taken for no reading. If it is one, add --missing none",
                format!("{value:?}").trim_end_matches(".0")
            ));
        } else if let Some(value) = outlier(&values, &SUSPECTS).filter(|_| marks.is_empty()) {
            warnings.push(format!(
                "{value} in {name} is far from every other reading. If it stands for none, add --missing {value}"
            ));
        }
        Ok(Self { values, warnings })
    }
}

fn is_no_reading(text: &str) -> bool {
    let is_mark = |text: &str| !text.contains(char::is_numeric) && !matches!(text, "..." | "…");
    text != cell::NOT_COMPUTED && (cell::is_missing(text) || is_mark(text))
}

/// The first of `known` that is among the values, if the others vary, and it lies more than three
/// times their range from them.
fn outlier(values: &[f64], known: &[f64]) -> Option<f64> {
    let ends = |skipped: f64| {
        let others = values.iter().filter(|&&value| value != skipped);
        others.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &it| {
            [low.min(it), high.max(it)]
        })
    };
    ends(f64::NAN).into_iter().filter(|end| known.contains(end)).find(|&value| {
        let [low, high] = ends(value);
        high > low && (low - value).max(value - high) > 3.0 * (high - low)
    })
}
