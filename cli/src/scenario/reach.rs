//! How long the adversary needs to get near the plant.

use anyhow::Result;
use firveil::Error;
use firveil::design::{Analysis, Average, Design, Progress, Threat, Verdict};
use firveil::identify::Kernel;
use serde_json::{Map, Value, json};

use super::{Measure, Scenario};
use crate::console::number::{count, duration, significant};
use crate::console::{Page, Table};

/// Errors relative to the plant's energy, in dB: a rough likeness, and a close one.
pub const GOALS: [f64; 2] = [-20.0, -40.0];
const NO_ENERGY: &str = "the taps that the adversary estimates have no energy";

/// The samples that each adversary and each kind of noise take.
pub struct Reach<'a> {
    pub scenario: &'a Scenario,
    /// Or the reason why there are none.
    pub times: Result<Times, &'static str>,
}

pub struct Times {
    pub verdict: Verdict,
    /// For one who listens and wants every tap.
    rows: Vec<Row>,
}

struct Row {
    key: &'static str,
    label: &'static str,
    /// For each of the [`GOALS`].
    samples: [f64; 2],
}

impl<'a> Reach<'a> {
    /// `analysis` is that of the scenario, and `design` its figures for the noise.
    pub fn new(
        scenario: &'a Scenario,
        analysis: &Analysis<'_>,
        design: &Design,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let times = |analysis: &Analysis<'_>, design: &Design| -> Result<_> {
            let verdict = analysis.verdict(design, scenario.input_limit)?;
            Ok(rows(analysis, design).map(|rows| Times { verdict, rows }))
        };
        let mut problem = scenario.problem.clone();
        let times = if problem.average != Average::Plain {
            Err("a relative average has no absolute error. Use --average plain")
        } else if problem.plant.as_ref().is_none_or(|plant| plant.energy() == 0.0) {
            Err(NO_ENERGY)
        } else if problem.kernel != Kernel::None {
            // A kernel's error does not fall as 1/N, and its help fades as the record grows.
            problem.kernel = Kernel::None;
            match problem.analyse_with_progress(&*scenario.probes, progress) {
                Ok(analysis) => times(&analysis, &analysis.evaluate(&design.filter()?)?)?,
                Err(Error::Unidentifiable(_)) => {
                    Err("without the kernel this probe does not identify the plant")
                }
                Err(error) => return Err(error.into()),
            }
        } else {
            times(analysis, design)?
        };
        Ok(Self { scenario, times })
    }

    /// What the errors are relative to.
    pub fn plant(&self) -> String {
        let kernel =
            if self.scenario.problem.kernel == Kernel::None { "" } else { ", without the kernel" };
        format!("{}{kernel}", self.scenario.measure.describe())
    }

    /// Adds the table that compares the kinds of noise.
    pub fn describe(&self, page: &mut Page) {
        let Ok(Times { rows, .. }) = &self.times else { return };
        page.say(format!(
            "Samples of such a probe that get a listener near every tap of {}.",
            self.plant()
        ));

        let headings = GOALS.iter().flat_map(|goal| {
            [format!("To {goal} dB")].into_iter().chain(self.scenario.step.map(|_| "Time".into()))
        });
        let mut table = Table::numbers([String::new()].into_iter().chain(headings));
        for row in rows {
            let cells = row.samples.iter().flat_map(|&samples| {
                let number =
                    if samples < 1e8 { count(samples as usize) } else { significant(samples, 3) };
                [number].into_iter().chain(self.seconds(samples).map(duration))
            });
            table.row([row.label.to_owned()].into_iter().chain(cells));
        }
        page.table(&table);
    }

    /// Adds `time_to_reach` to a JSON object, if it is known.
    pub fn add_to(&self, object: &mut Value) {
        let Ok(Times { verdict, rows }) = &self.times else { return };
        let goals = GOALS.iter().enumerate().map(|(index, &goal)| {
            let threats = [("copy", Threat::Copy), ("chosen_probe", Threat::ChosenProbe)];
            let threats = threats
                .into_iter()
                .filter_map(|(key, threat)| Some((key, verdict.samples_to_reach(threat, goal)?)));
            let known: Vec<_> =
                rows.iter().map(|row| (row.key, row.samples[index])).chain(threats).collect();
            let each = |convert: &dyn Fn(f64) -> Option<f64>| -> Option<Map<String, Value>> {
                known
                    .iter()
                    .map(|&(key, samples)| Some((key.into(), convert(samples)?.into())))
                    .collect()
            };
            let mut entry = json!({ "decibels": goal, "samples": each(&Some) });
            if let Some(seconds) = each(&|samples| self.seconds(samples)) {
                entry["seconds"] = seconds.into();
            }
            entry
        });
        object["time_to_reach"] = goals.collect();
        object["unit_energy_assumed"] = (self.scenario.measure == Measure::UnitEnergy).into();
    }

    fn seconds(&self, samples: f64) -> Option<f64> {
        self.scenario.step.map(|step| samples * step)
    }
}

fn rows(analysis: &Analysis<'_>, design: &Design) -> Result<Vec<Row>, &'static str> {
    let errors = [
        ("unprotected", "Unprotected", Some(design.trace_p_unprotected)),
        ("white", "White noise", Some(design.trace_p_white)),
        ("taps", "These taps, unaware", Some(design.trace_p)),
        ("taps_informed", "These taps, informed", design.trace_p_informed),
    ];
    let known = errors.into_iter().filter_map(|(key, label, error)| Some((key, label, error?)));
    known
        .map(|(key, label, error)| match GOALS.map(|goal| analysis.samples_to_reach(error, goal)) {
            [Some(rough), Some(close)] => Ok(Row { key, label, samples: [rough, close] }),
            _ => Err(NO_ENERGY),
        })
        .collect()
}
