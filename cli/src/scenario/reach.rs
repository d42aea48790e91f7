//! How long the adversary needs to get near the plant.

use anyhow::Result;
use firveil::design::{self, Analysis, Design, Listening, Threat};
use firveil::identify::Kernel;
use serde_json::{Map, Value, json};

use super::verdict::noise_over_signal;
use super::{Measure, Scenario};
use crate::console::number::{count, duration, significant};
use crate::console::{Page, Table};

/// Errors relative to the plant's energy, in dB: a rough likeness, and a close one.
pub const GOALS: [f64; 2] = [-20.0, -40.0];
/// Each kind of listener, with its key in JSON and its label.
const LISTENERS: [(Listening, &str, &str); 4] = [
    (Listening::Unprotected, "unprotected", "Unprotected"),
    (Listening::White, "white", "White noise"),
    (Listening::Unaware, "taps", "These taps, unaware"),
    (Listening::Informed, "taps_informed", "These taps, informed"),
];

/// The samples that each adversary and each kind of noise take.
pub struct Reach<'a> {
    pub scenario: &'a Scenario,
    /// Or the reason why there are none.
    pub times: Result<design::Reach, &'static str>,
}

impl<'a> Reach<'a> {
    /// `analysis` is that of the scenario, and `design` its figures for the noise.
    pub fn new(scenario: &'a Scenario, analysis: &Analysis<'_>, design: &Design) -> Result<Self> {
        Ok(Self { scenario, times: analysis.reach(design, scenario.input_limit)? })
    }

    /// What the errors are relative to.
    pub fn plant(&self) -> String {
        let kernel =
            if self.scenario.problem.kernel == Kernel::None { "" } else { ", without the kernel" };
        format!("{}{kernel}", self.scenario.measure.describe())
    }

    /// Adds the table that compares the kinds of noise.
    pub fn describe(&self, page: &mut Page) {
        let Ok(times) = &self.times else { return };
        page.say(format!(
            "Samples of such a probe that get an unbiased estimate near every tap of {}.",
            self.plant()
        ));

        let headings = GOALS.iter().flat_map(|goal| {
            [format!("To {goal} dB")].into_iter().chain(self.scenario.step.map(|_| "Time".into()))
        });
        let mut table = Table::numbers([String::new()].into_iter().chain(headings));
        for (listening, _, label) in LISTENERS {
            let [Some(rough), Some(close)] =
                GOALS.map(|goal| times.samples_to_reach(listening, goal))
            else {
                continue;
            };
            let cells = [rough, close].into_iter().flat_map(|samples| {
                let number =
                    if samples < 1e8 { count(samples as usize) } else { significant(samples, 3) };
                [number].into_iter().chain(self.seconds(samples).map(duration))
            });
            table.row([label.to_owned()].into_iter().chain(cells));
        }
        page.table(&table);
    }

    /// Adds `time_to_reach` and the noise's price to a JSON object, if they are known.
    pub fn add_to(&self, object: &mut Value, design: &Design) {
        let Ok(times) = &self.times else { return };
        let goals = GOALS.iter().map(|&goal| {
            let threats = [
                ("copy", Threat::Copy),
                ("chosen_probe", Threat::ChosenProbe),
                ("model", Threat::Model),
                ("model_chosen_probe", Threat::ModelChosenProbe),
            ];
            let threats = threats.into_iter().filter_map(|(key, threat)| {
                Some((key, times.verdict.samples_to_reach(threat, goal)?))
            });
            let listeners = LISTENERS.into_iter().filter_map(|(listening, key, _)| {
                Some((key, times.samples_to_reach(listening, goal)?))
            });
            let others = [
                ("model_white", times.verdict.model_under_white(goal)),
                ("taps_with_prior", times.verdict.least_samples(Threat::EveryTap, goal)),
                ("soonest", times.verdict.soonest(goal)),
            ];
            let others = others.into_iter().filter_map(|(key, samples)| Some((key, samples?)));
            let known: Vec<_> = listeners.chain(threats).chain(others).collect();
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
        object["signal_to_noise_db"] = noise_over_signal(self, design).map(|level| -level).into();
        object["noise_rms"] = design.added_power().sqrt().into();
        object["signal_rms"] = times.verdict.signal_variance().sqrt().into();
        object["unit_energy_assumed"] = (self.scenario.measure == Measure::UnitEnergy).into();
    }

    fn seconds(&self, samples: f64) -> Option<f64> {
        self.scenario.step.map(|step| samples * step)
    }
}
