//! Protecting a whole log, and attacking what comes out.

use super::key::readings;
use super::{Key, Protector};
use crate::design::NoiseFile;
use crate::dsp::vector::mean;
use crate::error::require;
use crate::model::{Fit, ProcessModel};
use crate::{CommonStep, Dataset, Progress, Result, Series, Step};

/// A log as it may be shared, and the price.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Protected {
    /// With its readings replaced.
    pub log: Dataset,
    /// For each output, the root mean square of how far its readings moved.
    pub moved_rms: Vec<f64>,
    /// And the furthest that one did.
    pub moved_max: Vec<f64>,
    /// To compare those with: from the least true reading to the greatest.
    pub ranges: Vec<f64>,
}

impl Protected {
    /// Runs a [`Protector`] over the rows. [`Settings::admit_for`](super::Settings::admit_for) says
    /// whether that is safe, for a log from which the key was not drawn.
    pub fn new(log: &Dataset, key: &Key, noise: Option<&NoiseFile>) -> Result<Self> {
        key.require_columns(log)?;
        let mut common = CommonStep::default();
        common.agree(log.step(), "the log")?;
        common.agree(noise.and_then(|noise| noise.taps.step()), "the design")?;
        let (mut protector, mut shared) = (Protector::new(key, noise)?, log.clone());
        let written =
            if shared.outputs.is_empty() { &mut shared.inputs } else { &mut shared.outputs };
        let (mut inputs, mut outputs) = (vec![0.0; key.inputs()], vec![0.0; key.outputs()]);
        for (row, time) in times(log, key).into_iter().enumerate() {
            inputs.iter_mut().zip(log.inputs()).for_each(|(value, it)| *value = it.values[row]);
            outputs.iter_mut().zip(&*written).for_each(|(value, it)| *value = it.values[row]);
            require!(
                protector.protect(Some(time), &inputs, &mut outputs),
                "the log's times are too large for its step: count them from a later start"
            );
            written.iter_mut().zip(&outputs).for_each(|(it, &value)| it.values[row] = value);
        }
        let (mut moved_rms, mut moved_max) = (Vec::new(), Vec::new());
        for (before, after) in readings(log).iter().zip(&*written) {
            let squares: Vec<f64> =
                before.values.iter().zip(&after.values).map(|(a, b)| (a - b).powi(2)).collect();
            moved_rms.push(mean(&squares).sqrt());
            moved_max.push(squares.into_iter().fold(0.0, f64::max).sqrt());
        }
        let range = |series: &Series| {
            let values = || series.values.iter().copied();
            values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
        };
        Ok(Self {
            log: shared,
            moved_rms,
            moved_max,
            ranges: readings(log).iter().map(range).collect(),
        })
    }

    /// The readings that were written.
    pub fn readings(&self) -> &[Series] {
        readings(&self.log)
    }

    /// What an outsider finds who fits process models to the first `rows`. If all of the key's have
    /// one structure, the outsider knows it, since a wrong one would only flatter the decoy.
    pub fn attack(&self, key: &Key, rows: usize, progress: Progress<'_>) -> Result<Fit> {
        let mut structures = key.decoys().iter().map(ProcessModel::structure);
        let structure = structures.next().filter(|&first| structures.all(|it| it == first));
        let rows = rows.clamp(1, self.log.rows());
        let cut = |all: &[Series]| {
            all.iter().map(|it| Series::new(it.name(), &it.values[..rows])).collect()
        };
        let mut part = Dataset::new(cut(&self.log.inputs), cut(&self.log.outputs))?;
        (part.step, part.times) =
            (self.log.step, self.log.times.as_ref().map(|it| it[..rows].to_vec()));
        Fit::with_progress(&part, structure, progress)
    }
}

/// Each row's time, as a feed would read it from the clock: in the unit of the key's models.
pub(super) fn times(log: &Dataset, key: &Key) -> Vec<f64> {
    let own_step = log.step().map_or(1.0, Step::seconds);
    let tick = log.reports().first().and_then(|report| report.layout.tick);
    let unit =
        key.stored().clock.as_ref().filter(|clock| clock.pattern.is_none()).map(|it| it.unit);
    let scale = match tick.zip(unit) {
        // The step of a clock with no unit is measured anew in each log, and the key's must hold.
        Some((tick, unit)) => unit * tick / own_step,
        None if key.step().is_some() && log.step().is_some() => 1.0,
        None => key.interval() / own_step,
    };
    let start = log.start().unwrap_or(0.0);
    log.times().into_iter().map(|time| (start + time) * scale).collect()
}
