//! The end of the plain demonstration: noise buys time, and a decoy gives a floor.

use std::time::Duration;

use anyhow::Result;
use firveil::Taps;
use firveil::audit::{Audit, Strategy};
use firveil::design::Design;
use serde_json::{Value, json};

use super::scene::Scene;
use super::trial::Stage;
use crate::chart::{Axis, Chart, Colour, Series};
use crate::console::number::{decibels, duration};
use crate::console::{Page, Table};
use crate::device::{Chain, Device};
use crate::pipeline::RATE;
use crate::scratch::Scratch;

const SAMPLES: usize = 48_000;
/// In dB.
const DISTORTION: f64 = -30.0;
const LABELS: [&str; 2] = ["Designed noise", "The same, on a decoy"];

/// Seconds and the error then, in dB, under noise alone and with a decoy too.
pub struct Floor([Vec<(f64, f64)>; 2]);

impl Floor {
    /// Audits both devices.
    pub fn measure(scene: &Scene, stage: &Stage, design: &Design) -> Result<Self> {
        let design = Scratch::new(design.to_json())?;
        let (rate, input_limit) = (scene.rate.unwrap_or(RATE), scene.input_limit());
        let mut audit = Audit::new(Taps::new(scene.plant.clone())?, rate, SAMPLES);
        (audit.input_limit, audit.band) = (input_limit, scene.band);
        let attack = |plant: &Scratch| -> Result<Vec<(f64, f64)>> {
            let (plant, design) = (plant.path().into(), design.path().into());
            let chain = Chain::Designed { plant, design, input_limit, inputs: 0, seed: Some(1) };
            let patience = Duration::from_secs(60);
            let device = Device { chain, rate, inputs: 1, outputs: 1, patience };
            let courses = audit.run(|probe| device.play(probe), &|_, _| {})?.courses;
            let signs = courses.into_iter().filter(|course| course.strategy == Strategy::Signs);
            let points = signs.flat_map(|course| course.points);
            Ok(points.map(|(samples, error)| (samples as f64 / f64::from(rate), error)).collect())
        };
        let decoy = Scratch::plant(&scene.decoy(DISTORTION)?.plant)?;
        Ok(Self([attack(&stage.plant)?, attack(&decoy)?]))
    }

    pub fn describe(&self, page: &mut Page) {
        page.say(format!(
            "Now the adversary plays random signs at the input limit, and keeps listening. This is \
             its error relative to the plant, as `firveil audit` measures it. A decoy is the plant \
             with its taps changed once, here by {DISTORTION} dB."
        ));
        let shown = |points: &[(f64, f64)]| -> Vec<(f64, f64)> {
            points.iter().rev().step_by(2).rev().copied().collect()
        };
        let times = shown(&self.0[0]).into_iter().map(|point| duration(point.0));
        let mut table = Table::numbers(["After".to_owned()].into_iter().chain(times));
        for (label, points) in LABELS.iter().zip(&self.0) {
            let errors = shown(points).into_iter().map(|point| decibels(point.1));
            table.row([label.to_string()].into_iter().chain(errors));
        }
        page.table(&table);
        page.say("Noise buys time, and a decoy gives a floor. Neither stops a copy of the sound.");
    }

    pub fn to_json(&self) -> Value {
        let point = |&(seconds, error): &(f64, f64)| json!({"seconds": seconds, "error_db": error});
        let [noise, decoy] =
            self.0.each_ref().map(|points| Value::from_iter(points.iter().map(point)));
        json!({"noise": noise, "decoy": decoy})
    }

    pub fn chart(&self) -> Chart {
        let mut chart = Chart::new(
            "One long attack, with random signs",
            Axis::time("Length of the attack"),
            Axis::linear("Error relative to the plant (dB)"),
        );
        for ((points, label), colour) in self.0.iter().zip(LABELS).zip([Colour::Red, Colour::Blue])
        {
            chart.add(Series::line(colour, points.iter().copied()).labelled(label));
        }
        chart
    }
}
