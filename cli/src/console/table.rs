//! Text in aligned columns.

use std::fmt;

/// Rows of cells, indented. A row may be shorter than the others.
pub struct Table {
    rows: Vec<Vec<String>>,
    /// The columns that are set to the left. The rest hold numbers, and are set to the right.
    text_columns: usize,
}

impl Table {
    /// Labels, each with a text beside it.
    pub fn facts() -> Self {
        Self { rows: Vec::new(), text_columns: usize::MAX }
    }

    /// Labels in the first column, and numbers in the others.
    pub fn numbers(headings: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { rows: Vec::new(), text_columns: 1 };
        table.row(headings);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    /// Adds a row of two cells, unless the text is `None`.
    pub fn fact(&mut self, label: &str, text: impl Into<Option<String>>) {
        self.rows.extend(text.into().map(|text| vec![label.to_owned(), text]));
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = vec![0; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.chars().count().max(*width);
            }
        }
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                if column < self.text_columns {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                }
            });
            format!("  {}", cells.collect::<Vec<_>>().join("   ")).trim_end().to_owned()
        };
        f.write_str(&self.rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}
