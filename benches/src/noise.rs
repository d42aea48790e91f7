//! `privacynoise`: shaped noise beside its peers, and the exact samplers beside real time.

use anyhow::{Result, ensure};
use firveil::privacy::{Calibration, PrivateDesign, Probe};

use crate::pipeline::Feed;
use crate::programs::in_python;
use crate::race::{Contender, Task, race};
use crate::signals::{Folder, RATE, SAMPLES, response, take, white};
use crate::table::{Basis, figure, heading, row, verdict};

/// The deviation of the noise.
const LEVEL: f64 = 0.1;

pub fn shaped(folder: &Folder) -> Result<()> {
    let input = white(SAMPLES, 1);
    let shape = response(10);
    let taps: Vec<f64> = shape.iter().map(|tap| LEVEL * tap).collect();
    let input_file = folder.raw("input.f32", &input)?;
    let taps_file = folder.text("taps.txt", &taps)?;
    let ours = |feed: Feed| {
        let element = format!("privacynoise location=\"{taps_file}\"");
        feed.through("privacynoise", &input_file, element, &[])
    };
    let stock = |feed: Feed| {
        let frames = feed.frames.unwrap_or(1 << 14);
        let graph = format!(
            "mixer. audiotestsrc wave=gaussian-noise volume={LEVEL} samplesperbuffer={frames} \
             num-buffers={} ! audio/x-raw,format=F32LE,rate={RATE},channels=1 \
             ! audiofirfilter name=fir ! audiomixer name=mixer output-buffer-duration={}",
            SAMPLES / frames,
            1_000_000_000 * frames / RATE as usize
        );
        feed.through("stock graph", &input_file, graph, &shape)
    };
    let python = ["plain-noise", "tuned-noise"].map(|how| [how, &input_file, &taps_file]);
    let (small, plain) = (Feed::buffers_of(1024), Feed::PLAIN);
    let contenders = [
        in_python("NumPy", &python[0]),
        in_python("tuned NumPy", &python[1]),
        ours(small),
        stock(small),
        ours(plain),
        stock(plain),
    ];
    for contender in &contenders {
        check(contender, folder, &input, &taps)?;
    }
    let costs = race(&contenders, SAMPLES)?;
    for (basis, title, ours, stock) in [
        (Basis::Net, "`privacynoise` in buffers of 1024", costs[2], costs[3]),
        (Basis::Whole, "`filesrc ! rawaudioparse ! privacynoise ! fakesink`", costs[4], costs[5]),
    ] {
        basis.heading(title);
        for (peer, target) in [(costs[0], 8.0), (costs[1], 8.0), (stock, 25.0)] {
            basis.compare("10 taps, Gaussian", ours, &[peer], target);
        }
    }
    Ok(())
}

pub fn private(folder: &Folder) -> Result<()> {
    const TARGET: f64 = 200.0;
    let input = white(SAMPLES / 4, 1);
    let input_file = folder.raw("input.f32", &input)?;
    let probe = Probe::Bounded { samples: RATE.into(), peak: 1.0 };
    heading(
        "The exact samplers: one channel at 48 kHz in buffers of 1024, with nothing left out",
        &["Mechanism", "ns for each sample", "Times real time", "Target", ""],
    );
    for (name, design) in [
        ("Laplace", PrivateDesign::laplace(1.0, 0.1, probe)?),
        ("Gaussian", PrivateDesign::gaussian(1.0, 1e-5, Calibration::Exact, 0.1, probe)?),
    ] {
        let path = folder.path("private.json");
        design.write(&path)?;
        let element = format!("privacynoise location=\"{path}\"");
        let contender = Feed::buffers_of(1024).through(name, &input_file, element, &[]);
        check(&contender, folder, &input, &[design.noise_variance().sqrt()])?;
        let cost = race(&[contender], input.len())?[0].whole;
        let speed = 1e9 / (cost * f64::from(RATE));
        row(&[name, &figure(cost), &figure(speed), &figure(TARGET), verdict(speed >= TARGET)]);
    }
    Ok(())
}

/// Checks that what a contender adds to `input` has the autocovariance of `taps`.
fn check(contender: &Contender, folder: &Folder, input: &[f32], taps: &[f64]) -> Result<()> {
    let (name, path) = (contender.name, folder.path("output.f32"));
    contender.run(Task::Keep(&path))?;
    let output: Vec<f32> = take(&path)?;
    ensure!(output.len() >= input.len(), "{name} gave only {} samples", output.len());
    let noise: Vec<f64> = output.iter().zip(input).map(|(y, r)| f64::from(y - r)).collect();
    let product = |values: &[f64], lag: usize| -> f64 {
        values.iter().zip(&values[lag..]).map(|(a, b)| a * b).sum()
    };
    for lag in 0..=taps.len() {
        let (got, expected) = (product(&noise, lag) / noise.len() as f64, product(taps, lag));
        // The tolerance is more than six standard errors, so chance does not reach it.
        ensure!(
            (got - expected).abs() < 0.01 * product(taps, 0),
            "at lag {lag}, the noise of {name} has the autocovariance {got}, and not {expected}"
        );
    }
    Ok(())
}
