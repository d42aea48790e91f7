//! The running pipeline of a show: what is done to it, and what its adversaries report.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Receiver;

use anyhow::Result;
use gst::prelude::*;
use gstfirveil::EstimatorReport;

use super::keys::{self, Action};
use super::prompter::Prompter;
use super::stage::{self, CHANNELS, SHOWN, Wiring};
use crate::demo::scene::Scene;
use crate::pipeline::{Pipeline, RATE};

/// The first output's RMS at full volume. It leaves room for 10 dB more noise below the limit.
const LOUDNESS: f64 = 0.1;
/// The seconds from a change until the attack on it begins, by when all its fades are over.
const SETTLING: f64 = 0.03;
/// The courses from before a change that a lane keeps.
const MOST_EARLIER: usize = 3;

/// The seconds of probe that an adversary has heard, and its mean squared error then.
pub type Course = Vec<(f64, f64)>;

/// What one of the dashboard's adversaries has found.
#[derive(Default)]
pub struct Lane {
    pub course: Course,
    pub earlier: Vec<Course>,
    errors: Vec<f64>,
    /// Whether the next attack is to keep nothing of those before it.
    is_wiped: bool,
}

/// What one lane's device runs.
pub struct Defence<'a> {
    pub plant: &'a [f64],
    pub noise: &'a [f64],
}

pub struct Attack {
    pipeline: Pipeline,
    prompter: Prompter,
    /// Changes come at this time in the stream, or at once if it has passed.
    pub cue_time: f64,
    /// Whether the adversary's estimate is what is played.
    plays_copy: Arc<AtomicBool>,
    /// The first output's RMS before it is scaled for the loudspeaker.
    level: f64,
    pub rate: u32,
    pub lanes: [Lane; 3],
    /// That of the lane in the picture.
    pub estimate: Vec<f64>,
    pub window_keys: Receiver<Action>,
}

fn array(taps: &[f64]) -> gst::glib::SendValue {
    gst::Array::new(taps.iter().copied()).to_send_value()
}

/// Gives `voice` the taps that `adversary` has last reported, if it has any.
fn imitate(adversary: &gst::Element, voice: &gst::Element) {
    let report = EstimatorReport::from_structure(&adversary.property::<gst::Structure>("stats"));
    if let Some(estimate) = report.and_then(|report| report.result.estimate) {
        voice.set_property_from_value("taps", &array(&estimate));
    }
}

impl Attack {
    pub fn new(scene: &Scene, wiring: &Wiring) -> Result<Self> {
        let pipeline = stage::build(scene, wiring)?;
        for adversary in (0..=SHOWN).filter_map(|lane| pipeline.find(&format!("adversary{lane}"))) {
            adversary.set_property_from_value("true-taps", &array(&scene.plant));
        }
        let (shown, plays_copy) =
            (pipeline.element(&format!("adversary{SHOWN}")), Arc::<AtomicBool>::default());
        if let Some(voice) = pipeline.find("voice") {
            let is_wanted = plays_copy.clone();
            shown.connect_notify(Some("latest-trace-p"), move |adversary, _| {
                if is_wanted.load(Ordering::Relaxed) {
                    imitate(adversary, &voice);
                }
            });
        }
        Ok(Self {
            prompter: Prompter::new(&pipeline.element("mono").sink_pads()[0]),
            cue_time: 0.0,
            plays_copy,
            level: (scene.output_power + scene.noise_power).sqrt(),
            rate: scene.rate.unwrap_or(RATE),
            lanes: Default::default(),
            estimate: Vec::new(),
            window_keys: keys::in_window(&shown),
            pipeline,
        })
    }

    /// Carries out the changes so far at once, as the pipeline needs them before it starts.
    pub fn prepare(&self) {
        self.prompter.run_until(f64::INFINITY);
    }

    pub fn start(&self) -> Result<()> {
        self.pipeline.play()
    }

    /// Has `work` done to an element, if this pipeline has it, so many seconds after the cue.
    fn cue(&self, name: &str, delay: f64, work: impl FnOnce(&gst::Element) + Send + 'static) {
        // A cue that is still waiting at the end must not keep its element alive.
        let Some(element) = self.pipeline.find(name).map(|element| element.downgrade()) else {
            return;
        };
        let time = self.cue_time.max(self.prompter.now()) + delay;
        self.prompter.add(time, move || {
            if let Some(element) = element.upgrade() {
                work(&element);
            }
        });
    }

    fn set(&self, name: &str, property: &'static str, value: gst::glib::SendValue) {
        self.cue(name, 0.0, move |element| element.set_property_from_value(property, &value));
    }

    /// Changes the devices, and attacks them anew: the old records were made under other noise.
    /// The earlier curves stay, unless they are `wiped`.
    pub fn defend(
        &mut self,
        defences: [Defence<'_>; 4],
        is_informed: bool,
        label: String,
        wiped: bool,
    ) {
        for (lane, Defence { plant, noise }) in defences.into_iter().enumerate() {
            self.set(&format!("plant{lane}"), "taps", array(plant));
            self.set(&format!("noise{lane}"), "taps", array(noise));
            let (noise, label) = (array(noise), label.clone());
            self.cue(&format!("adversary{lane}"), SETTLING, move |adversary| {
                adversary.emit_by_name::<()>("reset", &[]);
                adversary.set_property_from_value("noise-taps", &noise);
                adversary.set_property("prewhiten", is_informed);
                if adversary.has_property("label") {
                    adversary.set_property("label", label);
                    wiped.then(|| adversary.emit_by_name::<()>("clear", &[]));
                }
            });
        }
        self.lanes.iter_mut().for_each(|lane| lane.is_wiped |= wiped && !lane.course.is_empty());
    }

    /// Fades to this plant and this noise. With no plant, it plays the adversary's estimate.
    pub fn play(&self, plant: Option<&[f64]>, noise: &[f64]) {
        let (plays_copy, plant) = (self.plays_copy.clone(), plant.map(array));
        let adversary = self.pipeline.element(&format!("adversary{SHOWN}"));
        self.cue("voice", 0.0, move |voice| {
            plays_copy.store(plant.is_none(), Ordering::Relaxed);
            match plant {
                Some(taps) => voice.set_property_from_value("taps", &taps),
                None => imitate(&adversary, voice),
            }
        });
        self.set("hiss", "taps", array(noise));
    }

    /// A plant of one tap serves as amplifier and limiter: no peak passes `volume`. The gain does
    /// not follow the noise, so more noise is louder.
    pub fn set_volume(&self, volume: f64) {
        let peak = self.level / LOUDNESS;
        self.set("amplifier", "input-limit", peak.to_send_value());
        self.set("amplifier", "taps", array(&[volume / peak]));
    }

    /// Sets one of the picture's texts.
    pub fn say(&self, property: &'static str, text: String) {
        self.cue(&format!("adversary{SHOWN}"), SETTLING, move |adversary| {
            if adversary.has_property(property) {
                adversary.set_property(property, text.replace(" -", " −"));
            }
        });
    }

    /// Waits for the next report, and gives the stream time that it has got to, or `None` at the end.
    pub fn next_progress(&self) -> Result<Option<f64>> {
        Ok(self.pipeline.next_report(None)?.map(|_| self.prompter.now()))
    }

    /// Takes in the reports that have come.
    pub fn poll(&mut self) -> Result<()> {
        while let Some((name, report)) = self.pipeline.next_report(Some(gst::ClockTime::ZERO))? {
            let index = name.strip_prefix("adversary").and_then(|lane| lane.parse::<usize>().ok());
            let Some(lane) = index.and_then(|index| self.lanes.get_mut(index)) else {
                self.estimate = report.result.estimate.unwrap_or_default();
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
        if self.course.last().is_some_and(|last| last.0 >= seconds) {
            self.earlier.push(std::mem::take(&mut self.course));
            let kept = if std::mem::take(&mut self.is_wiped) { 0 } else { MOST_EARLIER };
            self.earlier.drain(..self.earlier.len().saturating_sub(kept));
        }
        if matches!(self.course[..], [.., before, last] if last.0 < 1.01 * before.0) {
            self.course.pop();
        }
        self.course.push((seconds, error));
    }
}
