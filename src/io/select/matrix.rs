//! A rectangle of numbers, from an array or a bracketed list.

use super::samples::{Request, Samples};
use super::{column, filter};
use crate::io::csv::Csv;
use crate::io::problem::{Reading, refuse};
use crate::io::table::Table;
use crate::io::table::timeline::Even;

#[derive(Clone)]
pub struct Matrix {
    pub values: Vec<f64>,
    columns: usize,
    is_by_rows: bool,
}

impl Matrix {
    pub fn vector(values: Vec<f64>) -> Self {
        Self::from_rows(values, 1)
    }

    /// From values stored row after row.
    pub fn from_rows(values: Vec<f64>, columns: usize) -> Self {
        Self { values, columns, is_by_rows: true }
    }

    /// From values stored column after column.
    pub fn from_columns(values: Vec<f64>, columns: usize) -> Self {
        Self { is_by_rows: false, ..Self::from_rows(values, columns) }
    }

    /// The columns in an array of this shape. Axes of length 1 change nothing, and are often left
    /// over from MATLAB or from slicing.
    pub fn columns_in(shape: &[u64]) -> Reading<usize> {
        match *shape.iter().filter(|&&axis| axis != 1).collect::<Vec<_>>() {
            [] | [_] => Ok(1),
            [_, &columns] => Ok(columns as usize),
            ref axes => {
                refuse!(Unsupported, "its array has {} dimensions: save one of 1 or 2", axes.len())
            }
        }
    }

    /// Whether it is one row or one column, which are the same signal.
    pub fn is_vector(&self) -> bool {
        self.columns <= 1 || self.values.len() <= self.columns
    }

    /// Its values row after row, if it has so many columns.
    pub fn by_rows(&self, columns: usize) -> Option<Vec<f64>> {
        let rows = self.values.len() / columns;
        let at = |index: usize| match self.is_by_rows {
            true => self.values[index],
            false => self.values[index % columns * rows + index / columns],
        };
        (self.columns == columns).then(|| (0..self.values.len()).map(at).collect())
    }

    /// The samples in each of its signals.
    pub fn length(&self, request: Request) -> usize {
        match () {
            _ if self.is_vector() => self.values.len(),
            _ if self.has_signals_in_rows(request) => self.columns,
            _ => self.values.len() / self.columns,
        }
    }

    /// Simulink writes the times in the first row, and each signal in a row below. A log has more
    /// samples than signals too, but a bank of short filters need not.
    fn has_signals_in_rows(&self, request: Request) -> bool {
        let rows = self.values.len() / self.columns;
        let first = self.values.iter().step_by(if self.is_by_rows { 1 } else { rows });
        let first = || first.take(self.columns).copied().collect::<Vec<f64>>();
        self.columns > 2 * rows
            && (request.log.is_some() || self.values[0] == 0.0 && Even::fit(&first()).is_ok())
    }

    /// Each of its signals.
    pub fn signals(&self, request: Request) -> Vec<Vec<f64>> {
        let length = self.length(request).max(1);
        let count = self.values.len() / length;
        let is_turned = !self.is_vector() && self.has_signals_in_rows(request);
        let [apart, stride] = if self.is_by_rows != is_turned { [1, count] } else { [length, 1] };
        let signal = |index: usize| {
            (0..length).map(|row| self.values[index * apart + row * stride]).collect()
        };
        (0..count).map(signal).collect()
    }

    pub fn select(self, request: Request) -> Reading<Samples> {
        if self.is_vector() {
            for choice in request.columns {
                column::find(choice, 1, &[])?;
            }
            if request.log.is_none() || self.values.is_empty() {
                let channels = vec![self.values; request.columns.len().max(1)];
                return Ok(Samples::new(channels, Vec::new()));
            }
            // A table finds the holes, though there is no column to name.
            let mut samples =
                Table::of_numbers(self.values, 1, true, Vec::new()).select(request)?;
            (samples.origin.columns, samples.names, samples.cells) = Default::default();
            return Ok(samples);
        }
        if request.log.is_none()
            && request.columns.is_empty()
            && let Some(sections) = filter::unnamed_sections(&self)
        {
            return sections;
        }
        let (rows, is_turned) =
            (self.values.len() / self.columns, self.has_signals_in_rows(request));
        let width = if is_turned { rows } else { self.columns };
        let csv = (request.wants_csv())
            .then(|| Csv::of_numbers(&[], &self.signals(request), request.columns.to_vec()));
        let table = Table::of_numbers(self.values, width, self.is_by_rows != is_turned, Vec::new());
        let mut samples = Samples { csv, ..table.select(request)? };
        if is_turned {
            let names = samples.reports.iter_mut().flat_map(|report| &mut report.clock);
            for name in names.chain(&mut samples.origin.columns).chain(&mut samples.names) {
                *name = name.replace("column", "row");
            }
            let shape = format!("each row of its {rows} × {} array is a signal", self.columns);
            samples.reports.iter_mut().for_each(|report| report.remarks.push(shape.clone()));
        } else if self.columns > 2 * rows {
            samples.origin.warning = Some(
                "its array has far more columns than rows, and a column was read: \
                 if each row is a signal, save it transposed",
            );
        }
        Ok(samples)
    }
}
