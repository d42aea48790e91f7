//! Changing elements between two buffers of the probe, at times that are given in the stream.
//!
//! So the parts of one change come together, and a recording's story keeps its time however fast
//! it is rendered.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use gst::prelude::*;

type Cue = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct Script {
    /// In the order in which they were given, each with its time in seconds.
    cues: Vec<(f64, Cue)>,
    /// The time of the last buffer, counted from the first.
    now: f64,
    start: Option<gst::ClockTime>,
}

#[derive(Clone, Default)]
pub struct Prompter(Arc<Mutex<Script>>);

impl Prompter {
    /// Follows the buffers that come to `pad`.
    pub fn new(pad: &gst::Pad) -> Self {
        let prompter = Self::default();
        let own = prompter.clone();
        pad.add_probe(gst::PadProbeType::BUFFER, move |_, probe| {
            if let Some(time) = probe.buffer().and_then(|buffer| buffer.pts()) {
                let mut script = own.script();
                let now = time.saturating_sub(*script.start.get_or_insert(time)).seconds_f64();
                script.now = now;
                drop(script);
                own.run_until(now);
            }
            gst::PadProbeReturn::Ok
        });
        prompter
    }

    pub fn now(&self) -> f64 {
        self.script().now
    }

    pub fn add(&self, time: f64, cue: impl FnOnce() + Send + 'static) {
        self.script().cues.push((time, Box::new(cue)));
    }

    pub fn run_until(&self, time: f64) {
        let due: Vec<_> = self.script().cues.extract_if(.., |(from, _)| *from <= time).collect();
        due.into_iter().for_each(|(_, cue)| cue());
    }

    fn script(&self) -> MutexGuard<'_, Script> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
