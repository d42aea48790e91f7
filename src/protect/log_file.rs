//! A log's file, written again with only its readings changed.

use std::fmt;

use super::key::readings;
use super::names::is_alike;
use super::stored::Field;
use super::{Key, Protected};
use crate::dataset::Layout;
use crate::dsp::vector::{centred, energy};
use crate::error::require;
use crate::io::{Column, Rewriter, SignalFile};
use crate::numeric::regression::Regression;
use crate::{CommonStep, Dataset, Error, Result, Series, Step};

/// The rows from which to judge whether another column follows an output.
const SAMPLE: usize = 2000;
/// It does if the output leaves less than this share of what the inputs and the time leave of it.
const FOLLOWS: f64 = 0.3;

/// A table whose outputs are to be protected. A spreadsheet or an array is held as CSV.
pub struct LogFile {
    file: SignalFile,
    log: Dataset,
    /// Counting from 0.
    dropped: Vec<usize>,
    is_converted: bool,
}

impl LogFile {
    /// With no `from`, the dataset has the readings as its inputs, and no outputs. `step` serves
    /// where the file gives none.
    pub fn new(
        file: SignalFile,
        from: &[Column],
        to: &[Column],
        step: Option<Step>,
    ) -> Result<Self> {
        require!(!to.is_empty(), "name the readings to protect with --to");
        let (mut common, mut columns) = (CommonStep::default(), [from, to].concat());
        common.agree(step, "--step")?;
        let converted = file.as_csv(&columns)?;
        let is_converted = converted.is_some();
        let file = match converted {
            Some((csv, chosen, step)) => {
                common.agree(step, &file.name)?;
                columns = chosen;
                csv
            }
            None => file,
        };
        let (from, to) = columns.split_at(if from.is_empty() { to.len() } else { from.len() });
        let mut log = Dataset::from_file(&file, from, to)?;
        name_as_chosen(&mut log, &columns);
        common.agree(log.step(), &file.name)?;
        let log = common.step().into_iter().fold(log, Dataset::with_step);
        let log = if to.is_empty() { log } else { log.with_set_points(&file, &[])? };
        let all: Vec<&Series> = log.inputs().iter().chain(log.outputs()).collect();
        for (index, series) in all.iter().enumerate() {
            require!(
                series.cells().is_some(),
                "{} is no table, so it cannot be written again: export the log as CSV",
                file.name
            );
            require!(
                all[..index].iter().all(|other| other.cells() != series.cells()),
                "{} is named twice: give each column once",
                series.name()
            );
        }
        Ok(Self { file, log, dropped: Vec::new(), is_converted })
    }

    /// Reads the key's columns, unless `from` or `to` says where they are, and leaves out those that
    /// were left out when it was made.
    pub fn for_key(
        file: SignalFile,
        key: &Key,
        from: &[Column],
        to: &[Column],
        step: Option<Step>,
    ) -> Result<Self> {
        let stored = key.stored();
        let choose = |given: &[Column], fields: Vec<&Field>| match given {
            [] => fields.into_iter().map(column).collect(),
            _ => given.to_vec(),
        };
        require!(
            key.has_decoy() || from.is_empty(),
            "this key has no decoy, and is never replaced: leave out --from, or name a new key"
        );
        let (inputs, outputs) = key.fields();
        let (from, to) = (choose(from, inputs), choose(to, outputs));
        let file = file.with_missing(&stored.missing);
        let mut file = Self::new(file, &from, &to, step)?;
        if let (None, Some(step)) = (file.log.step(), key.step()) {
            file.log = file.log.with_step(step);
        }
        key.require_columns(&file.log)?;
        let dropped = stored.dropped.iter().filter_map(|field| file.find(&column(field)).ok());
        file.dropped = dropped.collect();
        Ok(file)
    }

    /// Leaves these columns out of what is written.
    pub fn leave_out(&mut self, columns: &[Column]) -> Result<()> {
        for column in columns {
            let index = self.find(column)?;
            require!(
                !self.used().any(|used| used == index),
                "--drop names an input, an output or the clock: give only other columns"
            );
            self.dropped.push(index);
        }
        Ok(())
    }

    /// Adds columns that a controller may have followed, for the test for feedback.
    pub fn with_set_points(mut self, columns: &[Column]) -> Result<Self> {
        if !columns.is_empty() {
            self.log = self.log.with_set_points(&self.file, columns)?;
        }
        Ok(self)
    }

    /// The true inputs and outputs.
    pub fn log(&self) -> &Dataset {
        &self.log
    }

    /// Whether it was no text, so that what is written is CSV.
    pub fn is_converted(&self) -> bool {
        self.is_converted
    }

    /// Makes a new key leave out, from every later log and feed, the columns that this leaves out.
    #[must_use]
    pub fn remember(&self, key: Key) -> Key {
        let field = |&index: &usize| Field { name: self.layout().name(index), column: index + 1 };
        key.with_dropped(self.dropped.iter().map(field).collect())
    }

    /// The file's new content, and warnings of what else in it may give the true readings away.
    pub fn rewrite(&self, protected: &Protected, key: &Key) -> Result<(Vec<u8>, Vec<String>)> {
        key.require_columns(&self.log)?;
        let (before, after) = (readings(&self.log), protected.readings());
        require!(
            protected.log.rows() == self.log.rows() && before.len() == after.len(),
            "the protected readings are of another log: give those of this one"
        );
        let text = self.file.text()?;
        let rewriter = Rewriter::new(&text, &self.file.name, before)?;
        let decimals: Vec<u16> = key.stored().outputs.iter().map(|it| it.grid.decimals).collect();
        let (written, mut warnings) = rewriter.rewrite(after, &decimals, &self.dropped)?;
        warnings.extend(self.followers(&rewriter));
        for ((series, moved), output) in
            before.iter().zip(&protected.moved_rms).zip(&key.stored().outputs)
        {
            if key.has_decoy() && *moved > output.span() {
                warnings.push(format!(
                    "{} has moved by more than its whole range: before you share it, consider a new \
                     key with a smaller --spread, or an --anchor nearer to the usual input",
                    series.name()
                ));
            }
        }
        Ok((self.file.encode(written), warnings))
    }

    fn layout(&self) -> Layout {
        self.log.reports().first().map(|report| report.layout.clone()).unwrap_or_default()
    }

    fn find(&self, column: &Column) -> Result<usize> {
        let layout = self.layout();
        column
            .find(layout.width, &layout.headings)
            .map_err(|text| Error::file(&self.file.name, text))
    }

    fn used(&self) -> impl Iterator<Item = usize> {
        let cells = self.log.inputs().iter().chain(self.log.outputs()).filter_map(Series::cells);
        cells.map(|cells| cells.column - 1).chain(self.layout().clock)
    }

    /// A warning for each other column that says more of an output than the inputs do.
    fn followers(&self, rewriter: &Rewriter) -> Vec<String> {
        let (layout, times, mut warnings) = (self.layout(), self.log.times(), Vec::new());
        let inputs = if self.log.outputs().is_empty() { &[] } else { self.log.inputs() };
        let mut others: Vec<usize> = (0..layout.width).collect();
        others.retain(|index| !self.dropped.contains(index) && !self.used().any(|it| it == *index));
        for (index, output) in readings(&self.log).iter().enumerate() {
            let column = |series: &Series| series.cells().map(|cells| cells.column);
            if inputs.iter().any(|input| column(input) == column(output)) {
                return vec![
                    "each row of this log has one tag, and other tags are copied unchecked: remove \
                     any that follows a protected one"
                        .into(),
                ];
            }
            let sample = rewriter.sample(index, SAMPLE, &others);
            others = (others.iter().enumerate())
                .filter_map(|(at, &other)| {
                    let mut columns = vec![&times[..]];
                    columns.extend(inputs.iter().chain([output]).map(Series::values));
                    if !follows(sample.iter().map(|(row, cells)| (*row, cells[at])), &columns) {
                        return Some(other);
                    }
                    let name = layout.name(other);
                    warnings.push(format!(
                        "{} follows {}, and would give its true readings back: leave it out with \
                         --drop {}",
                        name.as_ref().map_or(format!("column {}", other + 1), String::clone),
                        output.name(),
                        name.map_or((other + 1).to_string(), |name| format!("{name:?}")),
                    ));
                    None
                })
                .collect();
        }
        warnings
    }
}

fn column(field: &Field) -> Column {
    field.name.clone().map_or(Column::Number(field.column), Column::Name)
}

/// Whether the last of `columns` explains what the rest leave of the `cells`, each with its row.
fn follows(cells: impl Iterator<Item = (usize, f64)>, columns: &[&[f64]]) -> bool {
    let is_whole = |&(row, value): &(usize, f64)| {
        value.is_finite() && columns.iter().all(|it| it[row].is_finite())
    };
    let (rows, values): (Vec<usize>, Vec<f64>) = cells.filter(is_whole).unzip();
    let sampled = columns
        .iter()
        .map(|column| centred(&rows.iter().map(|&row| column[row]).collect::<Vec<_>>()));
    let (sampled, is_constant) =
        (sampled.collect::<Vec<_>>(), values.iter().all(|it| *it == values[0]));
    let (columns, target): (Vec<&[f64]>, _) =
        (sampled.iter().map(Vec::as_slice).collect(), centred(&values));
    if rows.len() < 5 * columns.len() || is_constant {
        return false;
    }
    let without = Regression::new(&columns[..columns.len() - 1], &target).squares();
    without > 1e-6 * energy(&target)
        && Regression::new(&columns, &target).squares() < FOLLOWS * without
}

impl fmt::Debug for LogFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogFile").field("log", &self.log).finish_non_exhaustive()
    }
}

/// Above a column may stand a name, a description and a unit. A feed will use the one that the user did.
fn name_as_chosen(log: &mut Dataset, columns: &[Column]) {
    let Some(headings) = log.reports().first().map(|it| it.layout.headings.clone()) else { return };
    for (series, column) in log.inputs.iter_mut().chain(&mut log.outputs).zip(columns) {
        if let Column::Name(chosen) = column
            && !is_alike(chosen, series.name())
            && let Some(lines) = series.cells().and_then(|cells| headings.get(cells.column - 1))
            && let Some(line) = lines.iter().find(|line| is_alike(line, chosen))
        {
            series.name.clone_from(line);
        }
    }
}
