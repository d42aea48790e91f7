//! The plain demonstration: no noise, white noise and designed noise, predicted and measured.

use std::path::Path;

use anyhow::Result;
use serde_json::json;

use super::floor::Floor;
use super::plot;
use super::scene::{Noise, Recipe, Scene, SceneArguments};
use super::trial::{MARGIN, Row, Stage};
use crate::args::Outputs;
use crate::console::number::{count, figure, significant, times};
use crate::console::{self, Page, Progress, Table};

/// The paper's first example.
const RECIPE: Recipe = Recipe::silent(200, 2.0, 256);
const EXPERIMENTS: u64 = 20_000;

pub fn run(arguments: &SceneArguments, outputs: &Outputs, json: bool) -> Result<()> {
    let scene = arguments.load(&RECIPE, None)?;
    let stage = Stage::new(&scene, EXPERIMENTS)?;
    let progress = Progress::start("designing");
    let attack = |noise: Noise| -> Result<Row> {
        let design = scene.design(noise)?;
        let show = |share| progress.show(noise.label(), share);
        Ok(Row { noise, measured: stage.measure((noise, &design), "", show)?, design })
    };
    let rows = [attack(Noise::None)?, attack(Noise::White)?, attack(Noise::Paper)?];
    let floor = Floor::measure(&scene, &stage, &rows[2].design)?;
    progress.clear();

    if let Some(path) = &outputs.plot {
        plot::figure(&scene, &rows, &floor).write(path)?;
    }
    for row in rows
        .iter()
        .filter(|row| (row.measured.error - row.design.trace_p).abs() > row.measured.margin)
    {
        console::warn(format!(
            "{}: the measurement is further from the prediction than chance should put it",
            row.noise.label()
        ));
    }
    let (experiments, (mut folder, command)) = (stage.experiments, stage.export(&rows[2])?);
    let results = if json {
        let rows = rows.map(|Row { noise, design, measured }| {
            json!({
                "noise": noise.key(),
                "predicted": design.trace_p,
                "measured": measured.error,
                "margin": measured.margin,
            })
        });
        let object = json!({"experiments": experiments, "rows": rows, "command": command, "over_time": floor.to_json()});
        object.to_string()
    } else {
        let mut page = summary(&scene, &rows, experiments, folder.path());
        page.verbatim(command);
        floor.describe(&mut page);
        page.extend(outputs.written());
        page.to_string()
    };
    // The folder holds the plant, so it stays only if the user has been told of it.
    outputs.print(&results)?;
    folder.disable_cleanup(outputs.prints());
    Ok(())
}

fn summary(scene: &Scene, rows: &[Row; 3], experiments: u64, folder: &Path) -> Page {
    let mut page = Page::default();
    page.say(format!(
        "An adversary plays a probe through a secret plant and estimates its taps by least \
         squares. Each row is {} such attacks, run through GStreamer.",
        count(experiments as usize)
    ));
    page.table(&scene.facts());

    let mut table =
        Table::numbers(["Its error, Tr(P_h)", "Predicted", "Measured", "Sampling error"]);
    for Row { noise, design, measured } in rows {
        let margin = format!("± {}", significant(measured.margin, 2));
        table.row([noise.label().into(), figure(design.trace_p), figure(measured.error), margin]);
    }
    page.table(&table);

    let [_, white, designed] = rows;
    let mut verdict = format!(
        "The designed noise causes {} the error of white noise of the same power. \
         The sampling error is {MARGIN} standard errors.",
        times(designed.measured.error / white.measured.error)
    );
    verdict.extend(designed.design.trace_p_informed.map(|informed| {
        format!(
            " An adversary who learns the noise's colour would bring that to {}: \
             `firveil demo --live` shows that attack, and the design that withstands it.",
            times(informed / white.design.trace_p)
        )
    }));
    page.say(verdict);
    page.say(format!("This repeats the last row, from the files left in {}:", folder.display()));
    page
}
