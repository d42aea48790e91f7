//! The microphone, the loudspeaker and the display.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use gst::prelude::*;

use crate::console;
use crate::demo::description::Description;
use crate::demo::scene::Recorded;
use crate::pipeline::{self, FORMAT};

/// The seconds of sound for which the noise is designed.
const SAMPLE_SECONDS: u32 = 2;

/// The words for the microphone, as one channel of doubles.
pub fn microphone(rate: u32) -> String {
    format!(
        "autoaudiosrc ! audioconvert ! audioresample ! audio/x-raw,format={FORMAT},rate={rate},channels=1"
    )
}

pub const SPEAKER: &str = "audioconvert ! audioresample ! autoaudiosink";

/// With no device, GStreamer's automatic elements carry on with a fake one.
fn require(factory: &str, device: &str, package: &str, flag: &str) -> Result<()> {
    pipeline::require(factory)?;
    let element = gst::ElementFactory::make(factory).build()?;
    let is_ready = element.set_state(gst::State::Ready).is_ok();
    let chosen = element.downcast_ref::<gst::Bin>().map(gst::Bin::children).unwrap_or_default();
    let is_real = chosen.first().is_some_and(|child| !child.name().starts_with("fake"));
    element.set_state(gst::State::Null)?;
    ensure!(
        is_ready && is_real,
        "there is no {device} that GStreamer can open: connect one, install GStreamer's plugin \
         for it (such as {package}), or leave out {flag}"
    );
    Ok(())
}

pub fn require_speaker() -> Result<()> {
    require("autoaudiosink", "sound output", "gstreamer1.0-alsa", "--play")
}

pub fn require_display() -> Result<()> {
    // It is tried when there is no other display, and crashes if there is no frame buffer either.
    gst::ElementFactory::find("dfbvideosink").inspect(|sink| sink.set_rank(gst::Rank::NONE));
    require("autovideosink", "display", "gstreamer1.0-x", "--window")
}

/// Records a sample of what the adversary is going to play.
pub fn listen(rate: u32, will_play: bool) -> Result<Recorded> {
    require("autoaudiosrc", "microphone", "gstreamer1.0-alsa", "--microphone")?;
    if will_play {
        console::warn("the loudspeaker may feed back into the microphone: use headphones");
    }
    console::note(format!(
        "speak now: the noise is designed for the next {SAMPLE_SECONDS} seconds"
    ));
    let pipeline =
        Description::default().line(&microphone(rate)).words("! appsink name=ear").build()?;
    let ear = pipeline.app_sink("ear");
    pipeline.play()?;

    let deadline = Instant::now() + Duration::from_secs(5 * u64::from(SAMPLE_SECONDS));
    let mut samples = Vec::new();
    while samples.len() < (SAMPLE_SECONDS * rate) as usize {
        pipeline.check()?;
        ensure!(
            Instant::now() < deadline,
            "the microphone sends no sound: check that it is connected"
        );
        if let Some(sample) = ear.try_pull_sample(gst::ClockTime::from_mseconds(100)) {
            samples.extend(pipeline::samples(&sample)?);
        }
    }
    ensure!(samples.iter().any(|&sample| sample != 0.0), "the microphone is silent: unmute it");
    Ok(Recorded { name: "the microphone".into(), samples, rate: Some(rate) })
}
