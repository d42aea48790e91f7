//! How a key is drawn, and which logs are refused.

use crate::dsp::vector::variance;
use crate::error::require;
use crate::model::{Feedback, Simulator};
use crate::{Dataset, Error, Result};

use super::Key;
use super::protected::times;

/// The choices that go into a [`Key`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Each parameter is multiplied or divided by up to 1 + `spread`. The default is 0.2.
    pub spread: f64,
    /// For each input, the value at which the readings stay true. With none, it is 0 if the input
    /// reaches that, and otherwise its mean.
    pub anchors: Vec<f64>,
    /// The caller vouches that no controller sets an input from an output.
    pub open_loop: bool,
    /// The least share of an output's variance that its model must explain. The default is 0.8.
    pub min_fit: f64,
    /// Numbers that stand for no reading, which a feed is to pass as they are.
    pub missing: Vec<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            spread: 0.2,
            anchors: Vec::new(),
            open_loop: false,
            min_fit: 0.8,
            missing: Vec::new(),
        }
    }
}

impl Settings {
    /// Refuses values out of range, and a log that shows feedback. It takes far less time than a fit.
    pub fn admit(&self, log: &Dataset) -> Result<()> {
        require!(
            (0.01..=10.0).contains(&self.spread),
            "the spread is {}%: give one from 1 to 1000",
            100.0 * self.spread
        );
        require!(
            (0.0..=1.0).contains(&self.min_fit),
            "the least fit is {}%: give one from 0 to 100",
            100.0 * self.min_fit
        );
        require!(
            self.anchors.iter().all(|anchor| anchor.is_finite())
                && [0, log.inputs().len()].contains(&self.anchors.len()),
            "give one finite anchor for each input, of which there are {}",
            log.inputs().len()
        );
        let Some(found) = (!self.open_loop).then(|| Feedback::find(log, &[])).flatten() else {
            return Ok(());
        };
        Err(Error::Invalid(format!(
            "this log shows feedback: {} follows {} as {} does. A controller's output is a known \
             function of the true reading, so it would give the truth back, whatever is done to the \
             readings. Give a log from a time when the loop was open. If no controller is at work, \
             add --open-loop",
            log.inputs()[found.input].name(),
            log.outputs()[found.output].name(),
            if found.switches { "a thermostat" } else { "a controller" }
        )))
    }

    /// As [`Self::admit`], for a later log. It also refuses one that the key's model does not explain.
    pub fn admit_for(&self, log: &Dataset, key: &Key) -> Result<()> {
        key.require_columns(log)?;
        let stored = key.stored();
        if !key.has_decoy() {
            return Ok(());
        }
        Self { open_loop: self.open_loop || stored.open_loop, ..self.clone() }.admit(log)?;
        let times = times(log, key);
        for (index, (series, output)) in log.outputs().iter().zip(&stored.outputs).enumerate() {
            let mut residual = series.values().to_vec();
            let models = stored.models.iter().skip(index).step_by(stored.outputs.len());
            let mut settled = times[0];
            for (model, input) in models.zip(log.inputs()) {
                let first = input.values().iter().find(|value| value.is_finite());
                let mut simulator = Simulator::new(model, first.copied().unwrap_or(0.0));
                for ((left, &time), &value) in residual.iter_mut().zip(&times).zip(input.values()) {
                    *left -= simulator.advance(time - times[0], value);
                }
                let lags: f64 = model.time_constants().iter().sum();
                settled = settled.max(times[0] + model.dead_time() + 2.0 * lags);
            }
            // The start's transient is no misfit, and a steady log has little to explain.
            let first = times.partition_point(|&time| time < settled);
            let whole = variance(&series.values()[first..]).max(output.variance);
            self.require_fit(
                series.name(),
                1.0 - variance(&residual[first..]) / whole,
                "the key's model",
            )?;
        }
        Ok(())
    }

    pub(super) fn require_fit(&self, output: &str, fit: f64, model: &str) -> Result<()> {
        require!(
            fit.max(0.0) >= self.min_fit,
            "{model} explains {:.1}% of {output}, and {}% is needed. What a model misses still \
             follows the true process, and would give it away. Check the columns, add any input that \
             is missing, or lower --min-fit",
            100.0 * fit.max(0.0),
            (1e4 * self.min_fit).round() / 100.0
        );
        Ok(())
    }
}
