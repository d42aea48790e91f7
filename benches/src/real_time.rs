//! What a live stream asks of `firplant`: no slow buffer, and no slow input.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use gst::prelude::*;

use crate::pipeline::{Feed, Pipeline};
use crate::race::{EQUAL, race};
use crate::signals::{Folder, RATE, SAMPLES, response, white};
use crate::table::{figure, heading, row, verdict};

pub fn run(folder: &Folder) -> Result<()> {
    slowest_buffers(folder)?;
    subnormal_input(folder)
}

/// Plays by the clock, so that the core idles between buffers as it does on a sound card.
fn slowest_buffers(folder: &Folder) -> Result<()> {
    const FRAMES: usize = 64;
    const BUFFERS: usize = 15_000;
    const TARGET: f64 = 20.0;
    let input = folder.raw("input.f32", &white(FRAMES * BUFFERS, 1))?;
    let taps = folder.text("taps.txt", &response(65_536))?;
    let pipeline = Pipeline::new(&format!(
        "{} ! firplant name=plant location=\"{taps}\" ! fakesink sync=true",
        Feed::buffers_of(FRAMES).source(&input)
    ))?;
    let stamps = Arc::new(Mutex::new(Vec::with_capacity(2 * BUFFERS)));
    for pad in pipeline.element("plant")?.pads() {
        let stamps = Arc::clone(&stamps);
        pad.add_probe(gst::PadProbeType::BUFFER, move |_, _| {
            stamps.lock().expect("no holder panics").push(Instant::now());
            gst::PadProbeReturn::Ok
        });
    }
    pipeline.play()?;

    let stamps = stamps.lock().ok().context("no holder panics")?;
    ensure!(stamps.len() == 2 * BUFFERS, "the buffers were not of {FRAMES} frames");
    let period = FRAMES as f64 / f64::from(RATE);
    let share = |pair: &[Instant]| 100.0 * (pair[1] - pair[0]).as_secs_f64() / period;
    let mut shares: Vec<f64> = stamps.chunks(2).map(share).collect();
    shares.sort_by(f64::total_cmp);
    let [median, slow, slowest] =
        [BUFFERS / 2, BUFFERS - BUFFERS / 1000, BUFFERS - 1].map(|rank| shares[rank]);
    heading(
        "65536 taps, live in buffers of 64: wall time in `firplant`, as a share of the period",
        &["Median", "Slowest in 1000", "Slowest of 15000", "Target for 1 in 1000", ""],
    );
    let [a, b, c, d] = [median, slow, slowest, TARGET].map(|share| format!("{share:.1}%"));
    row(&[&a, &b, &c, &d, verdict(slow < TARGET)]);
    Ok(())
}

fn subnormal_input(folder: &Folder) -> Result<()> {
    let input = white(SAMPLES, 1);
    let faint: Vec<f32> = input.iter().map(|sample| sample * f32::MIN_POSITIVE).collect();
    let (input, faint) = (folder.raw("input.f32", &input)?, folder.raw("faint.f32", &faint)?);
    heading(
        "`firplant` in buffers of 1024 frames: ns for each sample, less the baseline",
        &["Taps", "Normal input", "Subnormal input", "No slower"],
    );
    for length in [10, 64, 512, 4096, 65_536] {
        let element =
            format!("firplant location=\"{}\"", folder.text("taps.txt", &response(length))?);
        let contenders = [&input, &faint]
            .map(|path| Feed::buffers_of(1024).through("firplant", path, element.clone(), &[]));
        let costs = race(&contenders, SAMPLES)?;
        let [one, subnormal] = [0, 1].map(|case| costs[case].net());
        row(&[
            &length.to_string(),
            &figure(one),
            &figure(subnormal),
            verdict(subnormal <= EQUAL * one),
        ]);
    }
    Ok(())
}
