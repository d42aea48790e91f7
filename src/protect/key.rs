//! The secret that protects a process: its columns, its models, their decoys and a random key.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::Settings;
use super::draws::{Draws, Seed, Use};
use super::names::is_alike;
use super::stored::{Field, Input, Measured, Output, Stored};
use crate::dsp::Entropy;
use crate::dsp::vector::{difference, mean};
use crate::error::require;
use crate::io::stored::KEY;
use crate::io::{Column, atomic};
use crate::model::{Doubt, Fit, ProcessModel};
use crate::{Dataset, Error, Result, Series, Step};

/// All that is needed to protect one process's readings, for ever. Whoever has it has the true
/// model, and two keys for one process can be averaged. `Debug` shows nothing.
#[derive(Clone)]
pub struct Key(Arc<Stored>);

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
            let own = || fit.models.iter().skip(index).step_by(fit.outputs.len());
            let raised: f64 =
                own().zip(&stored.inputs).map(|(it, input)| it.gain() * input.anchor).sum();
            let residual = difference(series.values(), &found.fitted);
            let measured = Measured::new(log, series, log.inputs().len() + index);
            let duration = log.times()[log.rows() - 1];
            require!(
                log.inputs().len() == 1 || own().all(|it| it.time_constants()[0] < 10.0 * duration),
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

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").finish_non_exhaustive()
    }
}
