//! `firveil identify` with a process model, beside SciPy, and the design against one.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use firveil::model::{ProcessModel, Simulator};
use serde_json::Value;

use crate::programs::{PEERS, built, output, python};
use crate::signals::{Folder, noise};
use crate::table::{figure, heading, row, verdict};
use crate::usage::{Usage, compare, comparison};

/// A log with a row each second, whose input takes a new level about every `hold` rows.
fn log(folder: &Folder, model: &ProcessModel, hold: f64, rows: usize) -> Result<String> {
    let (mut simulator, mut text) = (Simulator::new(model, 0.0), "time (s),u,y\n".to_owned());
    let (mut level, mut error) = (0.0, 0.0);
    for (time, ((a, b), fresh)) in noise(1).zip(noise(2)).zip(noise(3)).take(rows).enumerate() {
        // The squares of two Gaussians sum to an exponential, which passes this once in `hold`.
        if 50.0 * (a * a + b * b) > hold.ln() {
            level = a.atan2(b);
        }
        error = 0.8 * error + 0.3 * fresh;
        let reading = 20.0 + simulator.advance(time as f64, level) + error;
        writeln!(text, "{time},{level:.4},{reading:.4}")?;
    }
    let path = folder.path("process.csv");
    fs::write(&path, text)?;
    Ok(path)
}

fn json(program: &str, arguments: &[&str]) -> Result<Value> {
    Ok(serde_json::from_str(&output(Command::new(program).args(arguments))?)?)
}

pub fn fit(folder: &Folder) -> Result<()> {
    const TARGET: f64 = 20.0;
    let (model, program) = (ProcessModel::new(2.0, [60.0, 12.0], 7.3)?, built("firveil")?);
    let path = log(folder, &model, 50.0, 1_000_000)?;
    let arguments = ["identify", &path, "--from", "u", "--to", "y", "--model", "P2D", "--json"];
    let large = Usage::of(folder, &program, &arguments)?;
    log(folder, &model, 50.0, 100_000)?;
    let ours = Usage::of(folder, &program, &arguments)?;
    let left = json(&program, &arguments)?["residual_variance"].as_f64().context("no residual")?;

    let result = folder.path("residual.txt");
    let scipy = Usage::of(folder, &python(), &[PEERS, "process", &path, &result])?;
    let theirs: f64 = fs::read_to_string(result)?.trim().parse()?;
    ensure!(left <= theirs * (1.0 + 1e-6), "the fit leaves {left}, and SciPy's only {theirs}");

    comparison("A process model");
    let met = scipy.seconds >= TARGET * ours.seconds;
    compare("P2D, 100,000 rows", ours, ("SciPy, ten starts", scipy), &format!("{TARGET} ×"), met);
    println!(
        "\nIts residual variance is {:.6} times SciPy's. Ten times the rows take {} × the time and {} × the memory.",
        left / theirs,
        figure(large.seconds / ours.seconds),
        figure(large.megabytes / ours.megabytes)
    );
    Ok(())
}

pub fn design(folder: &Folder) -> Result<()> {
    let path = log(folder, &ProcessModel::new(1.0, [90.0], 2.4)?, 180.0, 60_000)?;
    let (program, plant) = (built("firveil")?, "tf(1, [90 1], delay=2.4)");
    let scene = ["design", "--probe", &path, "--probe-column", "u", "--plant", plant];
    let arguments = [&scene[..], &["--against", "model", "--noise-db", "-7", "--json"]].concat();
    let (usage, design) = (Usage::of(folder, &program, &arguments)?, json(&program, &arguments)?);
    let samples =
        |key: &str| design["time_to_reach"][1]["samples"][key].as_f64().context("no time");
    let gain = samples("model")? / samples("model_white")?;
    heading("Noise against a model fit", &["Job", "firveil", "Time held", "Target", ""]);
    let (job, held) =
        ("A time constant of 90 steps, 60,000 rows", format!("{} × white", figure(gain)));
    row(&[
        job,
        &usage.show(),
        &held,
        "130 × in 5 s",
        verdict(gain >= 130.0 && usage.seconds < 5.0),
    ]);
    Ok(())
}
