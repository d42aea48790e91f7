//! The adversary's error against the noise's power, with the best noise at each.

use anyhow::Result;
use firveil::design::{Analysis, Design, Threat};
use serde_json::{Value, json};

use super::Scenario;
use super::reach::GOALS;
use crate::console::number::{decibels, figure};
use crate::console::{Page, Table};

pub struct TradeOff {
    /// In rising order of power.
    pub points: Vec<Point>,
}

pub struct Point {
    /// The added power at the output, in dB.
    pub level: f64,
    pub design: Design,
    /// If the noise is shaped against a model fit: the samples that such a listener takes to the first
    /// of the [`GOALS`], under it and under white noise.
    pub model: Option<[f64; 2]>,
}

impl TradeOff {
    /// Around the power of `design`.
    pub fn new(
        scenario: &Scenario,
        analysis: &Analysis<'_>,
        design: &Design,
        against_model: bool,
    ) -> Result<Self> {
        let point = |design: Design| {
            let reach = against_model.then(|| analysis.reach(&design, scenario.input_limit));
            let model = reach.transpose()?.and_then(Result::ok).and_then(|reach| {
                let shaped = reach.verdict.least_samples(Threat::Model, GOALS[0])?;
                Some([shaped, reach.verdict.model_under_white(GOALS[0])?])
            });
            Ok(Point { level: 10.0 * design.added_power().log10(), design, model })
        };
        let points = analysis.trade_off(design, against_model)?.into_iter().map(point);
        Ok(Self { points: points.collect::<Result<_>>()? })
    }

    /// Adds `error_against_power` to a JSON object.
    pub fn add_to(&self, object: &mut Value) {
        let point = |Point { level, design, model }: &Point| {
            let mut point = json!({
                "noise_db": level,
                "output_variance": design.output_variance,
                "trace_p": design.trace_p,
                "trace_p_informed": design.trace_p_informed,
                "trace_p_white": design.trace_p_white,
            });
            if let Some([shaped, white]) = *model {
                (point["model_samples"], point["model_white_samples"]) =
                    (shaped.into(), white.into());
            }
            point
        };
        object["error_against_power"] = self.points.iter().map(point).collect();
    }

    pub fn describe(&self, page: &mut Page, scenario: &Scenario) {
        let Some(first) = self.points.first() else { return };
        let mut table = if first.model.is_some() {
            page.say(format!(
                "How long a model fit takes to {} dB, under the best noise of each power.",
                GOALS[0]
            ));
            Table::numbers(["Added power", "Shaped", "White"])
        } else {
            page.say("The adversary's error under the best noise of each power.");
            Table::numbers(["Added power", "Unaware", "Informed", "Under white"])
        };
        for Point { level, design, model } in &self.points {
            let cells: Vec<String> = match model {
                Some(samples) => samples.map(|samples| scenario.time(samples)).into(),
                None => [Some(design.trace_p), design.trace_p_informed, Some(design.trace_p_white)]
                    .map(|error| error.map(figure).unwrap_or_default())
                    .into(),
            };
            table.row([decibels(*level)].into_iter().chain(cells));
        }
        page.table(&table);
    }
}
