//! A device under audit, as a pipeline that is built anew for each probe.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use firveil::limits;
use gst::prelude::*;

use crate::console::number::{counted, duration};
use crate::pipeline::{FORMAT, Pipeline, buffer, samples};

const BUFFER_FRAMES: usize = 4096;
const POLL: gst::ClockTime = gst::ClockTime::from_mseconds(50);

pub enum Chain {
    /// The user's own words.
    Described(String),
    /// `privacyplant` with these files, and so many inputs if the plant is a matrix.
    Designed { plant: PathBuf, design: PathBuf, input_limit: f64, inputs: u32, seed: Option<i64> },
}

pub struct Device {
    pub chain: Chain,
    pub rate: u32,
    pub inputs: usize,
    pub outputs: usize,
    /// How long it may give nothing.
    pub patience: Duration,
}

impl Device {
    /// Starts it, plays interleaved frames, and gives as many of those that come out.
    pub fn play(&self, probe: &[f64]) -> Result<Vec<f64>> {
        let pipeline = self.build()?;
        pipeline.play().context("the device does not start")?;
        self.feed(&pipeline.app_source("audit-in"), probe);

        let sink = pipeline.app_sink("audit-out");
        let wanted = probe.len() / self.inputs * self.outputs;
        let (mut response, mut heard) = (Vec::with_capacity(wanted), Instant::now());
        while response.len() < wanted && !sink.is_eos() {
            let before = response.len();
            if let Some(sample) = sink.try_pull_sample(POLL) {
                self.check_channels(&sample)?;
                response.extend(samples(&sample)?);
            }
            pipeline.check().context("the device fails")?;
            if response.len() > before {
                heard = Instant::now();
            } else if heard.elapsed() > self.patience {
                // To stop it would be to wait for the element that is stuck.
                std::mem::forget(pipeline);
                bail!(
                    "the device stalls: nothing came out for {}. Put a queue in each branch of a \
                     tee, or raise --timeout if it is only slow",
                    duration(self.patience.as_secs_f64())
                );
            }
        }
        pipeline.check().context("the device fails")?;
        ensure!(
            !response.is_empty(),
            "the device gives nothing back: check that no element in it drops the stream"
        );
        response.truncate(wanted);
        Ok(response)
    }

    fn build(&self) -> Result<Pipeline> {
        let Self { rate, inputs, .. } = self;
        let doubles = format!("audio/x-raw,format={FORMAT},layout=interleaved,rate={rate}");
        let mask = if *inputs > 2 { ",channel-mask=(bitmask)0" } else { "" };
        let caps = format!("{doubles},channels={inputs}{mask}");
        let words = match &self.chain {
            // GStreamer 1.22's audioconvert crashes on so many channels.
            Chain::Described(words) if self.outputs.max(*inputs) == limits::CHANNELS => {
                words.clone()
            }
            // The converters change only the format, and only if the chain needs another.
            Chain::Described(words) => format!(
                "audioconvert dithering=none ! capsfilter caps=audio/x-raw,channels={inputs} ! \
                 {words} ! audioconvert ! audioresample"
            ),
            Chain::Designed { .. } => "privacyplant name=audit-plant on-exhausted=eos".into(),
        };
        let pipeline = Pipeline::parse(&format!(
            "appsrc name=audit-in format=time max-bytes=0 caps=\"{caps}\" ! {words} ! {doubles} ! \
             appsink name=audit-out sync=false max-buffers=64"
        ))
        .with_context(|| {
            format!(
                "the device cannot be built. It must be a chain of elements with no source and no \
                 sink, which takes {} of raw audio at {rate} Hz and gives raw audio",
                counted(*inputs, "channel")
            )
        })?;
        if let Chain::Designed { plant, design, input_limit, inputs, seed } = &self.chain {
            let element = pipeline.element("audit-plant");
            element.set_property("plant-location", text(plant)?);
            element.set_property("design-location", text(design)?);
            element.set_property("input-limit", input_limit);
            element.set_property("inputs", inputs);
            seed.inspect(|seed| element.set_property("seed", seed));
        }
        Ok(pipeline)
    }

    fn feed(&self, source: &gst_app::AppSrc, probe: &[f64]) {
        let time =
            |frame: usize| gst::ClockTime::SECOND.mul_div_floor(frame as u64, self.rate.into());
        for (index, frames) in probe.chunks(BUFFER_FRAMES * self.inputs).enumerate() {
            let mut buffer = buffer(frames);
            let start = index * BUFFER_FRAMES;
            let times = time(start).zip(time(start + frames.len() / self.inputs));
            buffer.make_mut().set_pts(time(start));
            buffer.make_mut().set_duration(times.map(|(start, end)| end - start));
            // If the device has ended or failed, the bus and the sink tell more than this does.
            if source.push_buffer(buffer).is_err() {
                return;
            }
        }
        let _ = source.end_of_stream();
    }

    fn check_channels(&self, sample: &gst::Sample) -> Result<()> {
        let caps = sample.caps().and_then(|caps| caps.structure(0));
        let channels = caps.and_then(|caps| caps.get::<i32>("channels").ok()).unwrap_or(0) as usize;
        ensure!(
            channels == self.outputs,
            "the device gives {} and the plant has {}: choose a channel with --plant-column, or \
             give --inputs for a matrix",
            counted(channels, "channel"),
            counted(self.outputs, "output")
        );
        Ok(())
    }
}

fn text(path: &Path) -> Result<&str> {
    let problem = || format!("GStreamer needs names in UTF-8: rename {}", path.display());
    path.to_str().with_context(problem)
}
