//! What a key's file holds, and how that is measured on a log.

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::Settings;
use super::grid::Grid;
use crate::dsp::Entropy;
use crate::dsp::vector::{mean, variance};
use crate::error::require;
use crate::io::is_missing_code;
use crate::model::ProcessModel;
use crate::{Dataset, Result, Series, Step, limits};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Stored {
    pub(super) secret: [u8; 32],
    pub(super) step: Option<Step>,
    pub(super) clock: Option<Clock>,
    /// The columns that the log had, if it was a table.
    pub(super) width: usize,
    pub(super) inputs: Vec<Input>,
    pub(super) outputs: Vec<Output>,
    pub(super) dropped: Vec<Field>,
    pub(super) missing: Vec<f64>,
    pub(super) open_loop: bool,
    pub(super) spread: f64,
    /// Both in the order of [`Fit::models`].
    pub(super) models: Vec<ProcessModel>,
    pub(super) decoys: Vec<ProcessModel>,
}

/// A column of the log.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Field {
    /// Its heading, if it had one.
    pub(super) name: Option<String>,
    /// Counting from 1.
    pub(super) column: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Clock {
    /// One, or a date and a time of day.
    pub(super) fields: Vec<Field>,
    /// For stamps, their `strftime` pattern.
    pub(super) pattern: Option<String>,
    /// For numbers, the models' time is `(number − zero)·unit`.
    pub(super) unit: f64,
    pub(super) zero: f64,
}

/// A column, and the least and the most that it held.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Measured {
    #[serde(flatten)]
    pub(super) field: Field,
    range: [f64; 2],
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Input {
    #[serde(flatten)]
    pub(super) measured: Measured,
    pub(super) anchor: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Output {
    #[serde(flatten)]
    pub(super) measured: Measured,
    /// The reading at rest, with every input at its anchor.
    pub(super) level: f64,
    pub(super) variance: f64,
    pub(super) residual_rms: f64,
    /// The part of the residual that is new in each row.
    pub(super) noise_rms: f64,
    pub(super) grid: Grid,
}

impl Stored {
    pub(super) fn new(log: &Dataset, settings: &Settings, entropy: &mut Entropy) -> Self {
        let mut secret = [[0; 2]; 2];
        entropy.branch().fill(&mut secret);
        let layout = log.reports().first().map(|report| &report.layout);
        let clock = layout.filter(|layout| !layout.clock.is_empty()).map(|layout| {
            let field = |&column: &usize| Field { name: layout.name(column), column: column + 1 };
            let [unit, zero] = layout.numbers.unwrap_or([1.0, 0.0]);
            Clock {
                fields: layout.clock.iter().map(field).collect(),
                pattern: log.reports()[0].time_format.clone().filter(|_| layout.numbers.is_none()),
                unit: layout.tick.map_or(unit, |tick| log.step().map_or(1.0, Step::seconds) / tick),
                zero,
            }
        });
        Self {
            secret: bytemuck::cast(secret),
            step: log.step(),
            clock,
            width: layout.map_or(log.inputs().len() + log.outputs().len(), |it| it.width),
            inputs: Vec::new(),
            outputs: Vec::new(),
            dropped: Vec::new(),
            missing: settings.missing.iter().copied().filter(|it| it.is_finite()).collect(),
            open_loop: settings.open_loop,
            spread: settings.spread,
            models: Vec::new(),
            decoys: Vec::new(),
        }
    }

    /// Whether a number stands for no reading.
    pub(super) fn is_code(&self, column: &Measured, value: f64) -> bool {
        self.missing.contains(&value) || !column.is_within(value, 3.0) && is_missing_code(value)
    }

    pub(super) fn is_valid(&self) -> bool {
        let is_sound = |it: &Measured| it.field.column > 0 && it.span() > 0.0 && it.span() < 1e150;
        let is_tame =
            |model: &ProcessModel| model.dead_time() / self.step.map_or(1.0, Step::seconds) < 1e8;
        self.inputs.len() <= limits::MODEL_INPUTS
            && (1..=limits::CHANNELS).contains(&self.outputs.len())
            && self.models.len() == self.inputs.len() * self.outputs.len()
            && self.decoys.len() == self.models.len()
            && self.models.iter().zip(&self.decoys).all(|(model, decoy)| {
                is_tame(model) && is_tame(decoy) && model.gain() != decoy.gain()
                    || model.gain() == 0.0
            })
            && (0.0..=10.0).contains(&self.spread)
            && self.inputs.iter().all(|input| is_sound(input))
            && self
                .outputs
                .iter()
                .all(|it| is_sound(it) && it.grid.is_valid() && it.noise_rms >= 0.0)
            && self.dropped.iter().all(|field| field.column > 0)
            && self.clock.as_ref().is_none_or(|clock| {
                clock.unit > 0.0
                    && !clock.fields.is_empty()
                    && clock.fields.iter().all(|it| it.column > 0)
            })
    }
}

impl Field {
    /// `index` is its place among the inputs and outputs, which serves if it came from no table.
    pub(super) fn of(log: &Dataset, series: &Series, index: usize) -> Self {
        let column = series.cells().map_or(index + 1, |cells| cells.column);
        let is_headed =
            log.reports().first().is_some_and(|it| it.layout.name(column - 1).is_some());
        let is_named = is_headed || series.name() != format!("column {column}");
        Self { name: is_named.then(|| series.name().to_owned()), column }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => f.write_str(name),
            None => write!(f, "column {}", self.column),
        }
    }
}

impl Measured {
    pub(super) fn new(log: &Dataset, series: &Series, index: usize) -> Self {
        let widen = |[low, high]: [f64; 2], &value: &f64| [low.min(value), high.max(value)];
        let range = series.values().iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen);
        Self { field: Field::of(log, series, index), range }
    }

    pub(super) fn span(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    /// Whether a value lies no more than so many spans outside the range. NaN does not.
    pub(super) fn is_within(&self, value: f64, spans: f64) -> bool {
        let margin = spans * self.span();
        (self.range[0] - margin..=self.range[1] + margin).contains(&value)
    }
}

impl Output {
    pub(super) fn new(
        measured: Measured,
        series: &Series,
        level: f64,
        residual: &[f64],
    ) -> Result<Self> {
        require!(
            (1e-100..1e100).contains(&measured.span()),
            "{} is constant or out of range, so its steps cannot be found: give a log in which it moves",
            series.name()
        );
        let changes = residual.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let mut changes: Vec<f64> = changes.filter(|change| change.is_finite()).collect();
        changes.sort_by(f64::total_cmp);
        let usual = changes.get(changes.len() / 2).copied().unwrap_or(0.0);
        let grid = Grid::find(series.values(), usual);
        // A few spikes must not pass for noise, which would lift the veil.
        let most = 5.0 * usual.max(grid.step / 2.0);
        changes.iter_mut().for_each(|change| *change = change.min(most).powi(2));
        Ok(Self {
            measured,
            level,
            variance: variance(series.values()),
            residual_rms: variance(residual).sqrt(),
            noise_rms: (mean(&changes) / 2.0).sqrt(),
            grid,
        })
    }

    /// Whether the sensor's noise is too small to hide its rounding.
    pub(super) fn is_quiet(&self) -> bool {
        self.noise_rms < self.grid.step
    }
}

impl Deref for Input {
    type Target = Measured;

    fn deref(&self) -> &Measured {
        &self.measured
    }
}

impl Deref for Output {
    type Target = Measured;

    fn deref(&self) -> &Measured {
        &self.measured
    }
}
