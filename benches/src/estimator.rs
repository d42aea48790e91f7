//! `lsestimator` beside least squares in SciPy and NumPy.

use std::fs;

use anyhow::{Context, Result, ensure};
use firveil::Taps;
use firveil::dsp::Convolver;

use crate::pipeline::{Feed, Pipeline};
use crate::programs::in_python;
use crate::race::{Contender, Cost, Task, race};
use crate::recordings::Recordings;
use crate::signals::{Folder, RATE, noise, residual_db, response, take, white};
use crate::table::{Basis, heading, row, verdict};

/// A record of one minute. The time includes one solve at its end.
const SAMPLES: usize = 60 * RATE as usize;
/// How near to dense least squares an exact estimate must be, and one that ignores the edges.
const EXACT_DB: f64 = -200.0;
const ROUGH_DB: f64 = -60.0;

pub fn run(folder: &Folder) -> Result<()> {
    let probe = white(SAMPLES, 1);
    let probe_file = folder.raw("probe.f32", &probe)?;
    let mut rows = Vec::new();
    for length in [64, 512] {
        let mut output = probe.clone();
        Convolver::new(&Taps::new(response(length))?, 1)?.process(&mut output);
        output.iter_mut().zip(noise(2)).for_each(|(sample, noise)| *sample += 0.1 * noise as f32);
        let files = [&probe_file[..], &folder.raw("response.f32", &output)?];
        let (path, taps) = (folder.path("estimate.f64"), length.to_string());
        let [levinson, dense] = ["levinson", "dense"].map(|how| [how, files[0], files[1], &taps]);

        // It is slow enough that the run which gives the reference also gives its time.
        let whole = in_python("dense NumPy", &dense).run(Task::Keep(&path))? * 1e9 / SAMPLES as f64;
        let dense = Cost { name: "dense NumPy", whole, baseline: 0.0 };
        let expected: Vec<f64> = take(&path)?;

        let contenders = [
            lsestimator(folder, Feed::buffers_of(1024), files, length),
            lsestimator(folder, Feed::PLAIN, files, length),
            in_python("SciPy", &levinson),
        ];
        for (contender, tolerance) in contenders.iter().zip([EXACT_DB, EXACT_DB, ROUGH_DB]) {
            contender.run(Task::Keep(&path))?;
            let got: Vec<f64> = take(&path)?;
            let residual = residual_db(got.iter().copied().zip(expected.iter().copied()));
            ensure!(
                got.len() == length && residual < tolerance,
                "with {length} taps, {} differs from dense least squares by {residual:.1} dB",
                contender.name
            );
        }
        rows.push((format!("{length} taps"), race(&contenders, SAMPLES)?, dense));
    }
    for (basis, title, ours) in [
        (Basis::Net, "`lsestimator` in buffers of 1024", 0),
        (Basis::Whole, "`filesrc ! rawaudioparse ! lsestimator`", 1),
    ] {
        basis.heading(title);
        for (name, costs, dense) in &rows {
            basis.compare(name, costs[ours], &[costs[2], *dense], 10.0);
        }
    }
    Ok(())
}

/// Plays by the clock, so that the estimator skips the reports that it has no time for.
pub fn live(folder: &Folder) -> Result<()> {
    const SECONDS: usize = 20;
    let Recordings { room, source, .. } = Recordings::load()?;
    let (taps, path) = (folder.text("taps.txt", &room)?, folder.path("reports.json"));
    let seconds = Pipeline::new(&format!(
        "audiotestsrc is-live=true wave=pink-noise samplesperbuffer={} num-buffers={} \
         ! audio/x-raw,format=F32LE,rate={RATE},channels=1 ! tee name=probe \
         probe. ! adversary.reference probe. ! firplant location=\"{taps}\" ! adversary.response \
         lsestimator name=adversary length={} report-location=\"{path}\"",
        RATE / 50,
        50 * SECONDS,
        room.len()
    ))?
    .play()?;

    let mut reports: Vec<serde_json::Value> =
        serde_json::Deserializer::from_slice(&take::<u8>(&path)?)
            .into_iter()
            .collect::<Result<_, _>>()?;
    let last = reports.last_mut().context("there is no report")?["estimate"].take();
    let estimate: Vec<f64> = serde_json::from_value(last).context("there is no last estimate")?;
    let residual = residual_db(estimate.iter().copied().zip(room.iter().copied()));
    ensure!(residual < ROUGH_DB, "the last estimate differs from the room by {residual:.1} dB");
    reports.dedup_by_key(|report| report["samples"].as_u64());
    heading(
        &format!("`lsestimator length={}`, live at 48 kHz, with {source}", room.len()),
        &["Seconds", "Reports", "Share of one core", "Last error", "Target", ""],
    );
    row(&[
        &SECONDS.to_string(),
        &reports.len().to_string(),
        &format!("{:.0}%", 100.0 * seconds / SECONDS as f64),
        &format!("{residual:.0} dB"),
        "A report each second",
        verdict(reports.len() >= SECONDS && seconds < SECONDS as f64),
    ]);
    Ok(())
}

fn lsestimator<'a>(
    folder: &'a Folder,
    feed: Feed,
    files: [&'a str; 2],
    length: usize,
) -> Contender<'a> {
    Contender::new("lsestimator", move |task| {
        let [probe, response] = files.map(|file| feed.source(file));
        let report = folder.path("report.json");
        let description = match task {
            Task::Work | Task::Keep(_) => format!(
                "{probe} ! adversary.reference {response} ! adversary.response \
                 lsestimator name=adversary length={length} interval=0 report-location=\"{report}\""
            ),
            Task::Baseline => format!("{probe} ! fakesink {response} ! fakesink"),
            Task::Start | Task::BaselineStart => return Ok(0.0),
        };
        let seconds = Pipeline::new(&description)?.play()?;
        if task != Task::Baseline {
            let mut report: serde_json::Value = serde_json::from_slice(&take::<u8>(&report)?)?;
            let estimate: Vec<f64> = serde_json::from_value(report["estimate"].take())?;
            if let Task::Keep(path) = task {
                fs::write(path, bytemuck::cast_slice(&estimate))?;
            }
        }
        Ok(seconds)
    })
}
