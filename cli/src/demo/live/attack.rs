//! One running pipeline, in which adversaries each attack a copy of the plant.
//!
//! Three lanes keep all that they hear, under no noise, white noise and designed noise. Their
//! estimates soon lie on top of the truth, so a fourth makes short attacks under the designed
//! noise, whose errors can be seen. It is also the one that is played.

use anyhow::Result;
use firveil::decoy::Decoy;
use firveil::design::Design;
use gst::prelude::*;

use super::devices;
use crate::demo::description::Description;
use crate::demo::scene::Scene;
use crate::pipeline::{FORMAT, Pipeline, RATE};

/// Each adversary makes this many attacks at once, one on each channel. The error of a single
/// attack swings by more than the designs differ.
pub const CHANNELS: usize = 16;
/// The time between reports, and the length of a buffer, in milliseconds.
const INTERVAL: u64 = 200;
const BUFFER: u32 = 10;
/// The output's RMS at full volume, which leaves room for its peaks.
const LOUDEST: f64 = 0.25;

/// How the pipeline is wired.
#[derive(Clone, Copy)]
pub struct Wiring {
    pub microphone: bool,
    /// The volume, from 0 to 1, if the output is played.
    pub volume: Option<f64>,
    pub is_informed: bool,
    /// The length of a short attack, in seconds.
    pub short_attack: f64,
}

/// What one adversary has found so far.
#[derive(Default)]
pub struct Lane {
    /// The seconds of probe that it has heard, and its mean squared error then.
    pub course: Vec<(f64, f64)>,
    errors: Vec<f64>,
}

pub struct Attack {
    pipeline: Pipeline,
    /// The output's RMS before it is scaled for the loudspeaker.
    level: f64,
    pub rate: u32,
    pub lanes: [Lane; 3],
    /// From the latest short attack.
    pub estimate: Vec<f64>,
}

/// A sensor's record is played as if it were audio, or nothing would happen for minutes.
pub fn rate(scene: &Scene) -> u32 {
    scene.rate.filter(|&rate| rate >= 8000).unwrap_or(RATE)
}

impl Attack {
    /// `designs` are no noise, white noise and designed noise. The first lane runs `decoy`, if any.
    pub fn start(
        scene: &Scene,
        designs: &[Design; 3],
        decoy: Option<&Decoy>,
        wiring: Wiring,
    ) -> Result<Self> {
        let rate = rate(scene);
        let pipeline = describe(scene, wiring).build()?;
        let set = |element: String, property: &str, taps: &[f64]| {
            pipeline
                .element(&element)
                .set_property(property, gst::Array::new(taps.iter().copied()));
        };
        for (lane, design) in designs.iter().chain([&designs[2]]).enumerate() {
            set(format!("plant{lane}"), "taps", &scene.plant);
            set(format!("noise{lane}"), "taps", &design.taps);
            set(format!("adversary{lane}"), "true-taps", &scene.plant);
            set(format!("adversary{lane}"), "noise-taps", &design.taps);
        }
        if let Some(decoy) = decoy {
            set("plant0".into(), "taps", &decoy.plant.channels()[0]);
        }
        if !wiring.microphone {
            play_in_a_loop(&pipeline.app_source("probe"), scene.probe.clone(), rate)?;
        }
        let level = (scene.output_power + designs[2].output_variance).sqrt();
        let attack =
            Self { pipeline, level, rate, lanes: Default::default(), estimate: Vec::new() };
        wiring.volume.inspect(|&volume| attack.set_volume(volume));
        attack.pipeline.play()?;
        Ok(attack)
    }

    /// A plant of one tap serves as amplifier and limiter: no peak passes `volume`.
    pub fn set_volume(&self, volume: f64) {
        let (amplifier, peak) = (self.pipeline.element("amplifier"), self.level / LOUDEST);
        amplifier.set_property("input-limit", peak);
        amplifier.set_property("taps", gst::Array::new([volume / peak]));
    }

    pub fn stop(&self) {
        self.pipeline.stop();
    }

    /// Takes in the reports that have come.
    pub fn poll(&mut self) -> Result<()> {
        while let Some((name, report)) = self.pipeline.next_report(Some(gst::ClockTime::ZERO))? {
            let index = name.strip_prefix("adversary").and_then(|lane| lane.parse::<usize>().ok());
            let Some(lane) = index.and_then(|index| self.lanes.get_mut(index)) else {
                if report.result.experiments > 0 && report.result.identifiable {
                    self.estimate = report.result.estimate.unwrap_or_default();
                }
                continue;
            };
            if report.channel == 0 {
                lane.errors.clear();
            }
            lane.errors.extend(report.result.squared_error);
            if lane.errors.len() == CHANNELS {
                let seconds = report.result.samples as f64 / f64::from(self.rate);
                lane.note(seconds, lane.errors.iter().sum::<f64>() / CHANNELS as f64);
            }
        }
        Ok(())
    }
}

impl Lane {
    /// Old points are kept 1% apart in time, so that a show may run for days.
    fn note(&mut self, seconds: f64, error: f64) {
        if matches!(self.course[..], [.., before, last] if last.0 < 1.01 * before.0) {
            self.course.pop();
        }
        self.course.push((seconds, error));
    }
}

fn describe(scene: &Scene, wiring: Wiring) -> Description {
    let mut words = Description::default();
    match wiring.microphone {
        true => words.line(&devices::microphone()),
        false => words.line("appsrc name=probe is-live=true format=time ! identity sync=true"),
    };
    let copies = vec!["<(float)1>"; CHANNELS].join(",");
    words.line(&format!(
        "! tee name=mono mono. ! audioconvert mix-matrix=<{copies}> ! \
         audio/x-raw,format={FORMAT},channels={CHANNELS},channel-mask=(bitmask)0 ! tee name=r"
    ));
    let limit = if wiring.microphone { 1.0 } else { scene.input_limit() };
    let variance = format!("sensor-variance={:?}", scene.sensor_variance);
    let (interval, prewhiten) = (INTERVAL * 1_000_000, wiring.is_informed);
    let short_attack = (wiring.short_attack * f64::from(rate(scene))) as u64;
    for (lane, (probe, window)) in
        [("r", 0), ("r", 0), ("r", 0), ("mono", short_attack)].iter().enumerate()
    {
        words.line(&format!(
            "mono. ! adversary{lane}.reference \
             {probe}. ! firplant name=plant{lane} input-limit={limit:?} {variance} ! \
             privacynoise name=noise{lane} ! tee name=y{lane} ! adversary{lane}.response \
             lsestimator name=adversary{lane} window={window} prewhiten={prewhiten} \
             interval={interval} {variance}"
        ));
    }
    if wiring.volume.is_some() {
        words
            .line("y3. ! firplant name=amplifier ! queue leaky=downstream !")
            .words(devices::SPEAKER);
    }
    words
}

fn play_in_a_loop(source: &gst_app::AppSrc, probe: Vec<f64>, rate: u32) -> Result<()> {
    let caps = format!("audio/x-raw,format={FORMAT},layout=interleaved,channels=1,rate={rate}");
    source.set_caps(Some(&caps.parse()?));

    let time = move |frame: u64| gst::ClockTime::SECOND.mul_div_floor(frame, rate.into());
    let (frames, mut position) = (u64::from(rate * BUFFER / 1000), 0);
    let push = move |source: &gst_app::AppSrc, _| {
        let samples =
            (position..position + frames).map(|at| probe[(at % probe.len() as u64) as usize]);
        let mut buffer =
            gst::Buffer::from_mut_slice(samples.flat_map(f64::to_ne_bytes).collect::<Vec<_>>());
        buffer.make_mut().set_pts(time(position));
        position += frames;
        // It fails only while the pipeline stops.
        let _ = source.push_buffer(buffer);
    };
    source.set_callbacks(gst_app::AppSrcCallbacks::builder().need_data(push).build());
    Ok(())
}
