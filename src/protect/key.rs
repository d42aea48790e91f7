//! The secret that protects a process: its columns, its models, their decoys and a random key.

use std::fmt;
use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Settings;
use super::draws::{Draws, Seed, Use};
use super::grid::Grid;
use super::names::is_alike;
use super::settings::{mean, variance};
use crate::dsp::Entropy;
use crate::error::require;
use crate::io::stored::KEY;
use crate::io::{Column, atomic, is_missing_code};
use crate::model::{Doubt, Fit, ProcessModel};
use crate::{Dataset, Error, Result, Series, Step, limits};

/// All that is needed to protect one process's readings, for ever. Whoever has it has the true
/// model, and two keys for one process can be averaged. `Debug` shows nothing.
#[derive(Clone)]
pub struct Key(Arc<Stored>);

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Stored {
    secret: [u8; 32],
    step: Option<Step>,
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
    measured: Measured,
    pub(super) anchor: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Output {
    #[serde(flatten)]
    measured: Measured,
    /// The reading at rest, with every input at its anchor.
    pub(super) level: f64,
    pub(super) variance: f64,
    pub(super) residual_rms: f64,
    /// The part of the residual that is new in each row.
    pub(super) noise_rms: f64,
    pub(super) grid: Grid,
}

impl Key {
    /// Draws a decoy of the models that `fit` found in `log`. It refuses feedback and a poor fit.
    pub fn draw(
        log: &Dataset,
        fit: &Fit,
        settings: &Settings,
        entropy: &mut Entropy,
    ) -> Result<Self> {
        settings.admit(log)?;
        require!(
            fit.models.len() == log.inputs().len() * log.outputs().len()
                && fit.outputs.len() == log.outputs().len()
                && fit.outputs.iter().all(|output| output.fitted.len() == log.rows()),
            "the fit is of another log: give the one that it was made from"
        );
        let mut stored = Stored::new(log, settings, entropy);
        for (index, series) in log.inputs().iter().enumerate() {
            let measured = Measured::new(log, series, index);
            let usual = match (&fit.models[..], integrates(fit, 0)) {
                // It has no rest but at the input that balances it.
                ([only], true) => {
                    (mean(log.outputs()[0].values()) - fit.outputs[0].offset) / only.gain()
                }
                _ if measured.is_within(0.0, 0.01) => 0.0,
                _ => mean(series.values()),
            };
            let anchor = settings.anchors.get(index).copied().unwrap_or(usual);
            stored.inputs.push(Input { measured, anchor });
        }
        for (index, (series, found)) in log.outputs().iter().zip(&fit.outputs).enumerate() {
            settings.require_fit(series.name(), found.fit, "the best model")?;
            let models = fit.models.iter().skip(index).step_by(fit.outputs.len());
            let raised: f64 =
                models.zip(&stored.inputs).map(|(it, input)| it.gain() * input.anchor).sum();
            let residual: Vec<f64> =
                series.values().iter().zip(&found.fitted).map(|(y, x)| y - x).collect();
            let measured = Measured::new(log, series, log.inputs().len() + index);
            let (mut own, duration) = (
                fit.models.iter().skip(index).step_by(fit.outputs.len()),
                log.times()[log.rows() - 1],
            );
            require!(
                log.inputs().len() == 1 || own.all(|it| it.time_constants()[0] < 10.0 * duration),
                "in this log {} does not level off after one of its inputs, and with several inputs \
                 a decoy would then swamp the readings: give flows that it integrates as one net \
                 input, or give a longer log",
                series.name()
            );
            require!(
                !integrates(fit, index) || measured.is_within(found.offset + raised, 5.0),
                "in this log {} looks as if it integrates, and at the anchor it would rest far out of \
                 its range, so a decoy would swamp the readings: leave out an input that has little \
                 effect on it, give a log in which it levels off, or give an --anchor that balances it",
                series.name()
            );
            stored.outputs.push(Output::new(measured, series, found.offset + raised, &residual)?);
        }
        // All models share their factors, or those of one process could be averaged.
        let draws = Draws::new(&stored.secret);
        let [gain, delay, zero, lags @ ..] = std::array::from_fn::<_, 6, _>(|it| {
            draws.factor(Seed::default(), Use::Factor, it, settings.spread)
        });
        for model in &fit.models {
            let dead_time = model.dead_time() * if model.dead_time() > 0.0 { delay } else { 1.0 };
            let decoy = model.varied(gain * model.gain(), &lags, dead_time)?;
            stored.decoys.push(match model.zero() {
                Some(time) => decoy.with_zero(zero * time)?,
                None => decoy,
            });
        }
        stored.models.clone_from(&fit.models);
        Ok(Self(Arc::new(stored)))
    }

    /// A key with no decoy, for adding only noise. It protects the outputs of `log` or, if that has
    /// none, its inputs.
    pub fn for_noise(log: &Dataset, settings: &Settings, entropy: &mut Entropy) -> Result<Self> {
        let mut stored = Stored::new(log, settings, entropy);
        for (index, series) in readings(log).iter().enumerate() {
            let (measured, level) = (Measured::new(log, series, index), mean(series.values()));
            stored.outputs.push(Output::new(measured, series, level, series.values())?);
        }
        Ok(Self(Arc::new(stored)))
    }

    /// Reads what [`Self::create`] wrote, in this release or an earlier one.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let stored: Stored = KEY.read(path.as_ref())?;
        if !stored.is_valid() {
            let problem = "this key is damaged: restore it from a copy";
            return Err(Error::file(path.as_ref().display(), problem));
        }
        Ok(Self(Arc::new(stored)))
    }

    /// Writes it whole and durably, for its owner alone. It fails if the file exists.
    pub fn create(&self, path: impl AsRef<Path>) -> Result<()> {
        atomic::create_secret(path.as_ref(), (KEY.to_json(&*self.0) + "\n").as_bytes())
    }

    /// How many inputs a row has. A key with no decoy has none.
    pub fn inputs(&self) -> usize {
        self.0.inputs.len()
    }

    /// How many outputs it has.
    pub fn outputs(&self) -> usize {
        self.0.outputs.len()
    }

    /// False for a key that serves only to add noise.
    pub fn has_decoy(&self) -> bool {
        !self.0.decoys.is_empty()
    }

    /// The true models, in the order of [`Fit::models`].
    pub fn models(&self) -> &[ProcessModel] {
        &self.0.models
    }

    /// What stands in for each.
    pub fn decoys(&self) -> &[ProcessModel] {
        &self.0.decoys
    }

    /// For each input, the value at which the readings stay true.
    pub fn anchors(&self) -> Vec<f64> {
        self.0.inputs.iter().map(|input| input.anchor).collect()
    }

    /// For each output, the step to which its readings are rounded.
    pub fn resolutions(&self) -> Vec<f64> {
        self.0.outputs.iter().map(|output| output.grid.step).collect()
    }

    /// The time between rows. With none, the models' times are in rows.
    pub fn step(&self) -> Option<Step> {
        self.0.step
    }

    /// One step, in the models' unit.
    pub(super) fn interval(&self) -> f64 {
        self.0.step.map_or(1.0, Step::seconds)
    }

    pub(super) fn stored(&self) -> &Stored {
        &self.0
    }

    pub(super) fn draws(&self) -> Draws {
        Draws::new(&self.0.secret)
    }

    pub(super) fn with_dropped(mut self, dropped: Vec<Field>) -> Self {
        Arc::make_mut(&mut self.0).dropped = dropped;
        self
    }

    /// Refuses inputs or outputs that are not those for which the key was made. Either may be empty.
    pub fn require_names(&self, from: &[Column], to: &[Column]) -> Result<()> {
        let agree = |given: &[Column], fields: Vec<&Field>| {
            let is_same = |(column, field): (&Column, &&Field)| match column {
                Column::Name(name) => field.name.as_ref().is_some_and(|ours| is_alike(ours, name)),
                Column::Number(number) => *number == field.column,
            };
            given.is_empty()
                || given.len() == fields.len() && given.iter().zip(&fields).all(is_same)
        };
        let (inputs, outputs) = self.fields();
        if agree(from, inputs) && agree(to, outputs) { Ok(()) } else { Err(self.other_columns()) }
    }

    pub(super) fn fields(&self) -> (Vec<&Field>, Vec<&Field>) {
        let Stored { inputs, outputs, .. } = &*self.0;
        (inputs.iter().map(|it| &it.field).collect(), outputs.iter().map(|it| &it.field).collect())
    }

    fn other_columns(&self) -> Error {
        let list = |fields: Vec<&Field>| {
            fields.iter().map(|it| it.to_string()).collect::<Vec<_>>().join(", ")
        };
        let (inputs, outputs) = self.fields();
        let from =
            if inputs.is_empty() { String::new() } else { format!(" from {}", list(inputs)) };
        Error::Invalid(format!(
            "this key protects {}{from}: leave out --from and --to, or name a new key for other columns",
            list(outputs)
        ))
    }

    /// Refuses a log whose columns are not those for which the key was made.
    pub(super) fn require_columns(&self, log: &Dataset) -> Result<()> {
        let agree = |given: &[Series], fields: Vec<&Field>| {
            let is_same = |(series, field): (&Series, &&Field)| {
                let names = field.name.as_ref().zip(Field::of(log, series, 0).name);
                names.is_none_or(|(ours, its)| is_alike(ours, &its))
            };
            given.len() == fields.len() && given.iter().zip(&fields).all(is_same)
        };
        let (inputs, outputs) = self.fields();
        let has_inputs =
            !self.has_decoy() || agree(log.inputs(), inputs) && !log.outputs().is_empty();
        if has_inputs && agree(readings(log), outputs) { Ok(()) } else { Err(self.other_columns()) }
    }
}

/// Whether the log could not tell a gain of this output from its time constant.
fn integrates(fit: &Fit, output: usize) -> bool {
    let is_its = |model: usize| model % fit.outputs.len() == output;
    fit.doubts
        .iter()
        .any(|doubt| matches!(*doubt, Doubt::Integrates { model, .. } if is_its(model)))
}

/// The series that are to be protected.
pub(super) fn readings(log: &Dataset) -> &[Series] {
    if log.outputs().is_empty() { log.inputs() } else { log.outputs() }
}

impl Stored {
    fn new(log: &Dataset, settings: &Settings, entropy: &mut Entropy) -> Self {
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
    pub(super) fn is_code(&self, output: &Output, value: f64) -> bool {
        self.missing.contains(&value) || !output.is_within(value, 3.0) && is_missing_code(value)
    }

    fn is_valid(&self) -> bool {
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
    fn of(log: &Dataset, series: &Series, index: usize) -> Self {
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
    fn new(log: &Dataset, series: &Series, index: usize) -> Self {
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
    fn new(measured: Measured, series: &Series, level: f64, residual: &[f64]) -> Result<Self> {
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

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").finish_non_exhaustive()
    }
}
