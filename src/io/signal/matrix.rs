//! A rectangle of numbers without headings, from an array or a bracketed list.

use super::problem::Reading;
use super::table::{self, Table};
use super::{Column, Signal, column};

pub(super) struct Matrix {
    values: Vec<f64>,
    columns: usize,
    is_by_rows: bool,
}

impl Matrix {
    /// From values stored row after row.
    pub(super) fn from_rows(values: Vec<f64>, columns: usize) -> Self {
        Self { values, columns, is_by_rows: true }
    }

    /// From values stored column after column.
    pub(super) fn from_columns(values: Vec<f64>, columns: usize) -> Self {
        Self { values, columns, is_by_rows: false }
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(super) fn scaled(mut self, factor: f64) -> Self {
        self.values.iter_mut().for_each(|value| *value *= factor);
        self
    }

    /// Whether it is one row or one column, which are the same signal.
    pub(super) fn is_vector(&self) -> bool {
        self.columns <= 1 || self.values.len() <= self.columns
    }

    pub(super) fn pick(self, choice: Option<&Column>) -> Reading<Signal> {
        if !self.is_vector() {
            return table::pick(&self, choice);
        }
        if let Some(choice) = choice {
            column::find(choice, 1, &[])?;
        }
        Signal::new(vec![self.values], None)
    }
}

impl Table for Matrix {
    fn width(&self) -> usize {
        self.columns
    }

    fn column(&self, index: usize) -> Reading<Vec<f64>> {
        let rows = self.values.len() / self.columns;
        let (start, step) = if self.is_by_rows { (index, self.columns) } else { (index * rows, 1) };
        Ok(self.values[start..].iter().step_by(step).take(rows).copied().collect())
    }
}
