//! The one pipeline of a show, in which adversaries each attack a copy of the plant.
//!
//! The dashboard's three lanes run under no noise, white noise and designed noise. The fourth is
//! the one in the picture. What is played has a plant and a noise of its own, so that it can fade
//! from one sound to another and leave the attacks alone.

use std::path::PathBuf;

use anyhow::Result;
use gst::prelude::*;

use super::devices;
use crate::demo::description::Description;
use crate::demo::scene::Scene;
use crate::pipeline::{FORMAT, Pipeline, RATE, buffer};

/// Each of the dashboard's adversaries makes this many attacks at once, one on each channel. The
/// error of a single attack swings by more than the designs differ.
pub const CHANNELS: usize = 16;
/// The lane in the picture.
pub const SHOWN: usize = 3;
/// The time between reports, in milliseconds, and the buffers in a second.
const INTERVAL: u64 = 200;
const BUFFERS: u32 = 100;

pub struct Wiring {
    pub microphone: bool,
    pub is_played: bool,
    pub picture: Picture,
}

pub enum Picture {
    None,
    Window,
    /// It is rendered as fast as it can be, with no dashboard.
    File {
        path: PathBuf,
        encoders: Encoders,
        seconds: u32,
    },
}

/// The words for the picture's encoder, the sound's, and their muxer.
pub type Encoders = [&'static str; 3];

pub fn build(scene: &Scene, wiring: &Wiring) -> Result<Pipeline> {
    let (rate, mut words) = (scene.rate.unwrap_or(RATE), Description::default());
    let length =
        if let Picture::File { seconds, .. } = wiring.picture { Some(seconds) } else { None };
    words.line(&match (wiring.microphone, length) {
        (true, _) => devices::microphone(rate),
        (false, Some(_)) => "appsrc name=probe format=time".into(),
        (false, None) => "appsrc name=probe is-live=true format=time ! identity sync=true".into(),
    });
    words.words("! tee name=mono");

    let limit =
        format!("input-limit={:?}", if wiring.microphone { 1.0 } else { scene.input_limit() });
    if wiring.is_played {
        words.line(&format!("mono. ! firplant name=voice {limit} ! privacynoise name=hiss ! firplant name=amplifier !"));
        match &wiring.picture {
            Picture::File { encoders: [_, sound, _], .. } => words
                .words(&format!("audioconvert ! audioresample ! {sound} ! {UNBOUNDED} ! file.")),
            _ => words.words("queue leaky=downstream !").words(devices::SPEAKER),
        };
    }
    let mut lanes = vec![(
        SHOWN,
        "mono",
        if let Picture::None = wiring.picture { "lsestimator" } else { "lsscope" },
    )];
    if length.is_none() {
        let copies = vec!["<(float)1>"; CHANNELS].join(",");
        words.line(&format!(
            "mono. ! audioconvert mix-matrix=<{copies}> ! \
             audio/x-raw,format={FORMAT},channels={CHANNELS},channel-mask=(bitmask)0 ! tee name=r"
        ));
        lanes.extend((0..SHOWN).map(|lane| (lane, "r", "lsestimator")));
    }
    let (variance, band) =
        (format!("sensor-variance={:?}", scene.sensor_variance), scene.band_words());
    for (lane, probe, adversary) in lanes {
        words.line(&format!(
            "mono. ! adversary{lane}.reference {probe}. ! firplant name=plant{lane} {limit} {variance} ! \
             privacynoise name=noise{lane} ! adversary{lane}.response \
             {adversary} name=adversary{lane} interval={} {variance} {band}",
            INTERVAL * 1_000_000
        ));
    }
    match &wiring.picture {
        Picture::None => &mut words,
        Picture::Window => words.line(&format!("adversary{SHOWN}.src ! videoconvert ! autovideosink")),
        Picture::File { path, encoders: [picture, _, muxer], .. } => words
            .line(&format!("adversary{SHOWN}.src ! videoconvert ! video/x-raw,format=I420 ! queue ! {picture} ! {UNBOUNDED} ! file."))
            .line(&format!("{muxer} name=file ! filesink"))
            .file("location", path),
    };
    let pipeline = words.build()?;
    if !wiring.microphone {
        play_in_a_loop(&pipeline.app_source("probe"), scene.probe.clone(), rate, length)?;
    }
    Ok(pipeline)
}

/// An encoder may hold back many frames, and the muxer then holds back the other stream. That
/// cannot grow far, since `lsscope` keeps the sound within two seconds of the picture.
const UNBOUNDED: &str = "queue max-size-buffers=0 max-size-bytes=0 max-size-time=0";

fn play_in_a_loop(
    source: &gst_app::AppSrc,
    probe: Vec<f64>,
    rate: u32,
    seconds: Option<u32>,
) -> Result<()> {
    let caps = format!("audio/x-raw,format={FORMAT},layout=interleaved,channels=1,rate={rate}");
    source.set_caps(Some(&caps.parse()?));

    let time = move |frame: u64| gst::ClockTime::SECOND.mul_div_floor(frame, rate.into());
    let (frames, mut position) = (u64::from(rate / BUFFERS), 0);
    let end = seconds.map_or(u64::MAX, |seconds| u64::from(seconds) * u64::from(rate));
    let push = move |source: &gst_app::AppSrc, _| {
        let frames = frames.min(end - position);
        let samples =
            (position..position + frames).map(|at| probe[(at % probe.len() as u64) as usize]);
        let mut buffer = buffer(&samples.collect::<Vec<_>>());
        buffer.make_mut().set_pts(time(position));
        position += frames;
        // It fails only while the pipeline stops.
        let _ = if frames > 0 { source.push_buffer(buffer) } else { source.end_of_stream() };
    };
    source.set_callbacks(gst_app::AppSrcCallbacks::builder().need_data(push).build());
    Ok(())
}
