//! `demo --adversaries`: each kind of noise against each kind of adversary.

use anyhow::Result;
use serde_json::json;

use super::scene::{Noise, Recipe, Scene, SceneArguments};
use super::trial::{MARGIN, Measurement, Stage};
use crate::console::number::{count, significant, times};
use crate::console::{self, Page, Progress, Table};

const RECIPE: Recipe = Recipe::silent(4000, 100.0, 64);
const EXPERIMENTS: u64 = 1000;
const NOISES: [Noise; 4] = [Noise::None, Noise::White, Noise::Paper, Noise::Minimax];

struct Adversary {
    key: &'static str,
    label: &'static str,
    /// For `lsestimator`.
    properties: &'static str,
    /// Whether it plays white noise, and not the probe that the noise was designed for.
    switches: bool,
}

const ADVERSARIES: [Adversary; 4] = [
    Adversary { key: "unaware", label: "Least squares", properties: "", switches: false },
    Adversary {
        key: "regularised",
        label: "Tuned spline kernel",
        properties: "kernel=stable-spline",
        switches: false,
    },
    Adversary {
        key: "informed",
        label: "Whitens the noise",
        properties: "prewhiten=true",
        switches: false,
    },
    Adversary {
        key: "white-probe",
        label: "Whitens, white probe",
        properties: "prewhiten=true",
        switches: true,
    },
];

pub fn run(arguments: &SceneArguments, json: bool) -> Result<()> {
    let scene = arguments.load(&RECIPE, None)?;
    let switched = scene.with_white_probe()?;
    let stages = [Stage::new(&scene, EXPERIMENTS)?, Stage::new(&switched, EXPERIMENTS)?];
    let progress = Progress::start("designing");
    let designs = NOISES.iter().map(|&noise| scene.design(noise)).collect::<Result<Vec<_>>>()?;

    let mut rows = Vec::new();
    for adversary in &ADVERSARIES {
        let stage = &stages[usize::from(adversary.switches)];
        let cell = |(index, defence): (usize, _)| {
            let show = |share| {
                progress.show(adversary.label, (index as f64 + share) / NOISES.len() as f64)
            };
            stage.measure(defence, adversary.properties, show)
        };
        let cells = NOISES.into_iter().zip(&designs).enumerate().map(cell);
        rows.push(cells.collect::<Result<Vec<_>>>()?);
    }
    progress.clear();

    let experiments = stages[0].experiments;
    if !json {
        return console::print(summary(&scene, &rows, experiments));
    }
    let cells = ADVERSARIES.iter().zip(&rows).flat_map(|(adversary, row)| {
        NOISES.iter().zip(row).map(|(noise, measured)| {
            json!({
                "adversary": adversary.key,
                "noise": noise.key(),
                "measured": measured.error,
                "margin": measured.margin,
            })
        })
    });
    console::print(json!({"experiments": experiments, "rows": cells.collect::<Vec<_>>()}))
}

fn summary(scene: &Scene, rows: &[Vec<Measurement>], experiments: u64) -> Page {
    let mut page = Page::default();
    page.say(format!(
        "Each figure is an adversary's mean squared error over {} attacks, run through \
         GStreamer. Higher protects better.",
        count(experiments as usize)
    ));
    page.table(&scene.facts());

    let mut table = Table::numbers(["Adversary", "No noise", "White", "Paper's", "Minimax"]);
    for (adversary, row) in ADVERSARIES.iter().zip(rows) {
        let cell = |(index, measured): (usize, &Measurement)| match significant(measured.error, 2) {
            error if index < 2 => error,
            error => format!("{error} ({})", times(measured.error / row[1].error)),
        };
        table.row([adversary.label.to_owned()].into_iter().chain(row.iter().enumerate().map(cell)));
    }
    page.table(&table);

    let widest = rows.iter().flatten().map(|cell| cell.margin / cell.error).fold(0.0, f64::max);
    page.say(format!(
        "In brackets is the multiple of the error under white noise: below 1, shaping the noise \
         does harm. The sampling error ({MARGIN} standard errors) is {:.0}% at most.",
        (100.0 * widest).ceil()
    ));
    page
}
