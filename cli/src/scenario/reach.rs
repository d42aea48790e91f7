//! How long the adversary needs to get near the plant.

use anyhow::Result;
use firveil::design::{Analysis, Average, Design, Probes, Problem, Progress};
use firveil::identify::Kernel;
use firveil::{Error, Taps};
use serde_json::{Map, Value, json};

use crate::console::number::{count, duration, significant};
use crate::console::{Page, Table};

/// Errors relative to the plant's energy, in dB: a rough likeness, and a copy.
const GOALS: [f64; 2] = [-20.0, -40.0];

/// Whose energy the goals are relative to.
#[derive(Clone, Copy, PartialEq)]
pub enum Yardstick {
    Plant,
    LoudestChannel,
    UnitEnergy,
}

/// The samples that each kind of noise makes the adversary collect.
pub struct Reach {
    /// Or the reason why there are none.
    rows: Result<Vec<Row>, &'static str>,
    yardstick: Yardstick,
    rate: Option<u32>,
    ignores_kernel: bool,
}

struct Row {
    key: &'static str,
    label: &'static str,
    /// For each of the [`GOALS`].
    samples: [f64; 2],
}

impl Reach {
    /// The problem with one channel of plant to measure against. Only output noise with no kernel
    /// can lack that, and its errors do not depend on the plant.
    pub fn with_yardstick(problem: &Problem) -> Result<(Problem, Yardstick)> {
        let (plant, yardstick) = match &problem.plant {
            None => (Taps::new([1.0])?, Yardstick::UnitEnergy),
            Some(plant) if plant.channels().len() == 1 => (plant.clone(), Yardstick::Plant),
            Some(plant) => {
                let channels = (0..plant.channels().len()).map(|index| plant.for_channel(index));
                let loudest = channels.max_by(|a, b| a.energy().total_cmp(&b.energy()));
                (loudest.unwrap_or_else(|| plant.clone()), Yardstick::LoudestChannel)
            }
        };
        let mut problem = problem.clone();
        problem.plant = Some(plant);
        Ok((problem, yardstick))
    }

    /// `scored` is the analysis of `problem` on `probes`, and its figures for the noise.
    pub fn new(
        problem: &Problem,
        yardstick: Yardstick,
        probes: &dyn Probes,
        scored: (&Analysis<'_>, &Design),
        progress: Progress<'_>,
    ) -> Result<Self> {
        let (analysis, design) = scored;
        let ignores_kernel = problem.kernel != Kernel::None;
        let rows = if problem.average != Average::Plain {
            Err("a relative average has no absolute error. Use --average plain")
        } else if ignores_kernel {
            // A kernel's error does not fall as 1/N, and its help fades as the record grows.
            let mut plain = problem.clone();
            plain.kernel = Kernel::None;
            match plain.analyse_with_progress(probes, progress) {
                Ok(analysis) => rows(&analysis, &analysis.evaluate(&design.filter()?)?),
                Err(Error::Unidentifiable(_)) => {
                    Err("without the kernel this probe does not identify the plant")
                }
                Err(error) => return Err(error.into()),
            }
        } else {
            rows(analysis, design)
        };
        Ok(Self { rows, yardstick, rate: problem.rate, ignores_kernel })
    }

    pub fn describe(&self, page: &mut Page) {
        let rows = match &self.rows {
            Ok(rows) => rows,
            Err(reason) => {
                return page.say(format!("The time that an attack takes is left out: {reason}."));
            }
        };
        let plant = match self.yardstick {
            Yardstick::Plant => "the plant",
            Yardstick::LoudestChannel => "the plant's loudest channel",
            Yardstick::UnitEnergy => "a plant of unit energy (assumed: add --plant for your own)",
        };
        let kernel = if self.ignores_kernel { ", without the kernel" } else { "" };
        page.say(format!("Samples of such a probe that get the adversary near {plant}{kernel}."));

        let headings = GOALS.iter().flat_map(|goal| {
            [format!("To {goal} dB")].into_iter().chain(self.rate.map(|_| "Time".into()))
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
        let Ok(rows) = &self.rows else { return };
        let goals = GOALS.iter().enumerate().map(|(index, goal)| {
            let each = |convert: &dyn Fn(f64) -> Option<f64>| -> Option<Map<String, Value>> {
                let entry = |row: &Row| Some((row.key.into(), convert(row.samples[index])?.into()));
                rows.iter().map(entry).collect()
            };
            let mut entry = json!({ "decibels": goal, "samples": each(&Some) });
            if let Some(seconds) = each(&|samples| self.seconds(samples)) {
                entry["seconds"] = seconds.into();
            }
            entry
        });
        object["time_to_reach"] = goals.collect();
        object["unit_energy_assumed"] = (self.yardstick == Yardstick::UnitEnergy).into();
    }

    fn seconds(&self, samples: f64) -> Option<f64> {
        self.rate.map(|rate| samples / f64::from(rate))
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
            _ => Err("the taps that the adversary estimates have no energy"),
        })
        .collect()
}
