//! Elements that run beside a live stream, and the share of a core that they take.

use anyhow::Result;

use crate::pipeline::Pipeline;
use crate::recordings::Recordings;
use crate::signals::{Folder, RATE, response};
use crate::table::{heading, row, verdict};

const SECONDS: usize = 20;

fn source(channels: usize) -> String {
    format!(
        "audiotestsrc wave=pink-noise samplesperbuffer={} num-buffers={} ! \
         audio/x-raw,format=F32LE,rate={RATE},channels={channels}",
        RATE / 50,
        50 * SECONDS
    )
}

/// The least of a few runs, as a percentage of the stream's own length.
fn share(description: &str) -> Result<f64> {
    let runs = (0..3).map(|_| Pipeline::new(description)?.play()).collect::<Result<Vec<f64>>>()?;
    Ok(100.0 * runs.into_iter().fold(f64::INFINITY, f64::min) / SECONDS as f64)
}

fn plants(folder: &Folder) -> Result<[(usize, String); 2]> {
    let (short, cabinet) = (response(10), Recordings::load()?.cabinet);
    Ok([
        (10, folder.text("short.txt", &short)?),
        (cabinet.len(), folder.text("cabinet.txt", &cabinet)?),
    ])
}

pub fn scope(folder: &Folder) -> Result<()> {
    const TARGET: f64 = 100.0 / 3.0;
    let columns = ["Taps", "`lsscope`", "`lsestimator` alone", "`wavescope`", "Target", ""];
    heading("1280×720 at 30 frames a second: the whole pipeline's share of one core", &columns);
    let (source, screen) =
        (source(1), "video/x-raw,width=1280,height=720,framerate=30/1 ! fakesink");
    let peer = share(&format!("{source} ! audioconvert ! wavescope ! {screen}"))?;
    for (length, taps) in plants(folder)? {
        let attack = |element: &str, rest: &str| {
            share(&format!(
                "{source} ! tee name=r r. ! a.reference r. ! firplant location=\"{taps}\" \
                 sensor-variance=1e-3 ! a.response {element} name=a true-location=\"{taps}\" {rest}"
            ))
        };
        let (drawn, alone) =
            (attack("lsscope", &format!("! {screen}"))?, attack("lsestimator", "")?);
        let [a, b, c, d] = [drawn, alone, peer, TARGET].map(|share| format!("{share:.1}%"));
        row(&[&length.to_string(), &a, &b, &c, &d, verdict(drawn <= TARGET)]);
    }
    Ok(())
}

pub fn self_designing(folder: &Folder) -> Result<()> {
    const TARGET: f64 = 5.0;
    let columns = ["Taps", "`noise-variance`", "A design file", "Target", ""];
    heading("`privacyplant` on 48 kHz stereo: the whole pipeline's share of one core", &columns);
    let (source, noise) = (source(2), folder.text("noise.txt", &response(32))?);
    for (length, taps) in plants(folder)? {
        let protect = |noise: &str| {
            share(&format!("{source} ! privacyplant plant-location=\"{taps}\" {noise} ! fakesink"))
        };
        let (tuned, fixed) =
            (protect("noise-variance=1e-4")?, protect(&format!("design-location=\"{noise}\""))?);
        let [a, b, c] = [tuned, fixed, TARGET].map(|share| format!("{share:.1}%"));
        row(&[&length.to_string(), &a, &b, &c, verdict(tuned < TARGET)]);
    }
    Ok(())
}
