//! A rectangle of numbers, from an array or a bracketed list.

use super::column;
use super::samples::{Request, Samples};
use super::table::{self, Table};
use crate::io::problem::{Reading, refuse};

#[derive(Clone)]
pub struct Matrix {
    pub values: Vec<f64>,
    columns: usize,
    is_by_rows: bool,
    headings: Vec<Vec<String>>,
}

impl Matrix {
    pub fn vector(values: Vec<f64>) -> Self {
        Self::from_rows(values, 1)
    }

    /// From values stored row after row.
    pub fn from_rows(values: Vec<f64>, columns: usize) -> Self {
        Self { values, columns, is_by_rows: true, headings: Vec::new() }
    }

    /// From values stored column after column.
    pub fn from_columns(values: Vec<f64>, columns: usize) -> Self {
        Self { is_by_rows: false, ..Self::from_rows(values, columns) }
    }

    pub fn with_headings(self, headings: Vec<Vec<String>>) -> Self {
        Self { headings, ..self }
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

    pub fn select(self, request: Request) -> Reading<Samples> {
        if !self.is_vector() {
            return table::select(&self, request);
        }
        for choice in request.columns {
            column::find(choice, 1, &[])?;
        }
        Ok(Samples::new(vec![self.values; request.columns.len().max(1)], Vec::new()))
    }
}

impl Table for Matrix {
    fn width(&self) -> usize {
        self.columns
    }

    fn column(&self, index: usize, _: bool) -> Reading<Vec<f64>> {
        let rows = self.values.len() / self.columns;
        let (start, step) = if self.is_by_rows { (index, self.columns) } else { (index * rows, 1) };
        Ok(self.values[start..].iter().step_by(step).take(rows).copied().collect())
    }

    fn headings(&self) -> &[Vec<String>] {
        &self.headings
    }
}
