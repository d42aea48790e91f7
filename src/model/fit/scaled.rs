//! Fitting one output of a log, and judging what the fit has shown.

use super::estimate::{Uncertainty, Units};
use super::evidence::Cosines;
use super::projection::Projection;
use super::rows::{Rows, Start};
use super::search::Search;
use super::shape::Shape;
use super::{Doubt, OutputFit};
use crate::dsp::vector::{energy, peak};
use crate::error::require;
use crate::model::{ProcessModel, Structure};
use crate::numeric::regression::{Normal, Regression, add_combination, products};
use crate::{Dataset, Error, Progress, Result, Series, Step};

/// The readings that are needed for each parameter, the offset and the starting state included.
const READINGS_PER_PARAMETER: usize = 3;
/// A fit that leaves less than this share of the readings' variance has left only their rounding.
const EXACT: f64 = 1e-10;

/// A log in the search's units: times in steps, and values of order 1.
pub(super) struct Scaled<'a> {
    log: &'a Dataset,
    step: f64,
    times: Vec<f64>,
    inputs: Vec<Vec<f64>>,
    input_scales: Vec<[f64; 2]>,
}

impl<'a> Scaled<'a> {
    pub(super) fn new(log: &'a Dataset) -> Result<Self> {
        let step = log.step().map_or(1.0, Step::seconds);
        // Rows that are even but for rounding are made so, which is far quicker to simulate.
        let in_steps = |time: &f64| {
            let steps = time / step;
            if (steps - steps.round()).abs() < 1e-5 { steps.round() } else { steps }
        };
        let times = log.times().iter().map(in_steps).collect();
        let (mut inputs, mut input_scales) = (Vec::new(), Vec::new());
        for input in log.inputs() {
            let (mut values, scale) = normalised(input, "input")?;
            let mut last = 0.0;
            for value in &mut values {
                last = if value.is_finite() { *value } else { last };
                *value = last;
            }
            inputs.push(values);
            input_scales.push(scale);
        }
        Ok(Self { log, step, times, inputs, input_scales })
    }

    pub(super) fn fit(
        &self,
        output: usize,
        structure: Option<Structure>,
        doubts: &mut Vec<Doubt>,
        progress: Progress<'_>,
    ) -> Result<(Vec<ProcessModel>, OutputFit)> {
        let series = &self.log.outputs()[output];
        self.require_readings(series, structure.unwrap_or(Structure::P1D))?;
        let (values, [origin, scale]) = normalised(series, "output")?;
        let mut rows = Rows::new(self.times.clone(), self.inputs.clone(), &values, Start::Free);
        self.require_distinct_inputs()?;
        let count = rows.readings.len();
        let variation =
            energy(&rows.readings) - rows.readings.iter().sum::<f64>().powi(2) / count as f64;
        let cosines = Cosines::new(count);
        let suffices = |simpler: &[f64], best: Option<(&[f64], usize)>| {
            let is_short = count < least_readings(self.inputs.len(), Structure::FULLEST);
            is_short
                || energy(simpler) < EXACT * variation
                || best.is_some_and(|(best, more)| !cosines.is_better(simpler, best, more))
        };
        let search = |rows: &Rows| {
            let search = Search::new(rows, progress);
            structure.map_or_else(|| search.choose(&suffices), |structure| search.fit(structure))
        };
        let mut fit = search(&rows);
        let mut derivatives = fit.derivatives(&rows);
        if gains_from_rest(&fit, &derivatives) {
            rows.start = Start::Rest;
            let at_rest = search(&rows);
            let unknowns = |fit: &Projection| fit.weights.len() + fit.free().len();
            let more = unknowns(&fit).saturating_sub(unknowns(&at_rest)).max(1);
            // A free start can also take up what is not linear, which a level start speaks against.
            let is_level =
                rows.starts_level(fit.cost / count as f64) && at_rest.cost < 30.0 * fit.cost;
            let is_refuted = !is_level
                && at_rest.cost > EXACT * variation
                && cosines.is_better(&at_rest.residual, &fit.residual, more);
            if is_refuted {
                rows.start = Start::Free;
            } else {
                derivatives = at_rest.derivatives(&rows);
                fit = at_rest;
            }
        }

        // A weak input can pass for one that integrates, by taking up a drift. Its gain is then absurd.
        let is_slow = |shape: &Shape| shape.dynamics().settling() > 10.0 * rows.span();
        if self.inputs.len() > 1 && fit.shapes.iter().any(is_slow) {
            rows.slowest = 1.0;
            let settling = search(&rows);
            if !cosines.is_better(&settling.residual, &fit.residual, 1) {
                derivatives = settling.derivatives(&rows);
                fit = settling;
            }
        }

        let has_effect: Vec<bool> =
            (0..self.inputs.len()).map(|input| has_effect(&fit, input, &rows, &cosines)).collect();
        if !has_effect.contains(&true) {
            return Err(Error::Unidentifiable(format!(
                "{} follows {} no better than chance would: check the columns, or give a log in \
                 which the input moves more",
                series.name(),
                self.log.inputs().iter().map(Series::name).collect::<Vec<_>>().join(" and ")
            )));
        }
        let mut columns = fit.columns();
        columns.extend(derivatives.iter().map(Vec::as_slice));
        let covariance = cosines.covariance(&columns, &fit.residual);
        let mut offset = origin + scale * fit.weights[fit.weights.len() - 1];
        let mut models = Vec::new();
        for (input, &[level, spread]) in self.input_scales.iter().enumerate() {
            let units = Units { gain: scale / spread, time: self.step };
            let uncertainty = Uncertainty { fit: &fit, covariance: &covariance, input, units };
            let model = uncertainty.model()?;
            offset -= model.gain() * level;
            models.push(model);
            let model = input * self.log.outputs().len() + output;
            if !has_effect[input] {
                doubts.push(Doubt::NoEffect { model });
            } else if let Some([ratio, standard_error]) = uncertainty.lone_ratio(rows.span()) {
                doubts.push(Doubt::Integrates { model, ratio, standard_error });
            }
        }
        let squares = energy(&fit.residual);
        let output = OutputFit {
            fit: 1.0 - squares / variation,
            offset,
            readings: count,
            residual_rms: scale * (squares / count as f64).sqrt(),
            starts_at_rest: rows.start == Start::Rest,
            fitted: fit.fitted(&rows).iter().map(|value| origin + scale * value).collect(),
        };
        Ok((models, output))
    }

    fn require_readings(&self, output: &Series, structure: Structure) -> Result<()> {
        let count = output.values().iter().filter(|value| value.is_finite()).count();
        let least = least_readings(self.inputs.len(), structure);
        if count < least {
            return Err(Error::Unidentifiable(format!(
                "{} has {count} readings, and {structure} needs at least {least}: give a longer log",
                output.name()
            )));
        }
        Ok(())
    }

    /// Of inputs that move together, no log can say which had the effect.
    fn require_distinct_inputs(&self) -> Result<()> {
        let inputs: Vec<&[f64]> = self.inputs.iter().map(Vec::as_slice).collect();
        for (index, input) in inputs.iter().enumerate().skip(1) {
            if Regression::new(&inputs[..index], input).squares() < 1e-8 * energy(input) {
                return Err(Error::Unidentifiable(format!(
                    "{} moves only together with the inputs before it: leave it out",
                    self.log.inputs()[index].name()
                )));
            }
        }
        Ok(())
    }
}

pub(super) fn least_readings(inputs: usize, structure: Structure) -> usize {
    READINGS_PER_PARAMETER * (1 + inputs * (structure.parameters() + structure.poles + 1))
}

/// A series less its first value and over its largest departure from that, with those two numbers.
fn normalised(series: &Series, role: &str) -> Result<(Vec<f64>, [f64; 2])> {
    let first = series.values().iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
    let mut values: Vec<f64> = series.values().iter().map(|value| value - first).collect();
    let scale = peak(&values);
    if scale == 0.0 {
        return Err(Error::Unidentifiable(format!(
            "the {role} {} is constant: give a log in which it moves, from before its first change",
            series.name()
        )));
    }
    require!((1e-100..1e100).contains(&scale), "{} is out of range: rescale it", series.name());
    values.iter_mut().for_each(|value| *value /= scale);
    Ok((values, [first, scale]))
}

/// Whether knowing the starting state would make some gain much more certain.
fn gains_from_rest(fit: &Projection, derivatives: &[Vec<f64>]) -> bool {
    let (mut columns, inputs) = (fit.columns(), 0..fit.shapes.len());
    columns.extend(derivatives.iter().map(Vec::as_slice));
    let gram = products(&columns, &columns);
    let of_start = |input: usize| {
        let forced = 1 + usize::from(fit.shapes[input].structure.zero);
        fit.first_weight(input) + forced..fit.first_weight(input + 1)
    };
    let all: Vec<usize> = (0..columns.len()).collect();
    let mut kept = all.clone();
    kept.retain(|index| !inputs.clone().any(|input| of_start(input).contains(index)));
    let variance = |indices: &[usize], gain: usize| {
        let unit: Vec<f64> = indices.iter().map(|&index| f64::from(index == gain)).collect();
        energy(&Normal::new(&gram.select_rows(indices).select_columns(indices)).whiten(&unit))
    };
    let mut gains = inputs.clone().map(|input| fit.first_weight(input));
    gains.any(|gain| variance(&all, gain) > 3.0 * variance(&kept, gain))
}

/// Whether the fit is worse, beyond chance, with this input's gain at zero.
fn has_effect(fit: &Projection, input: usize, rows: &Rows, cosines: &Cosines) -> bool {
    let (structure, gain) = (fit.shapes[input].structure, fit.first_weight(input));
    let mut others = fit.columns();
    let own: Vec<&[f64]> = others.drain(gain..=gain + usize::from(structure.zero)).collect();
    let mut forced = vec![0.0; rows.readings.len()];
    add_combination(&mut forced, &fit.weights[gain..], &own);
    let without = Regression::new(&others, &rows.readings).residual;
    cosines.is_caused([&without, &fit.residual], &fit.shapes[input], [&fit.share(input), &forced])
}
