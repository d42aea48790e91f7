//! Running GStreamer pipelines, with the plugin as it is shipped.

use anyhow::{Context, Result, bail};
use gst::glib;
use gst::prelude::*;

use crate::programs::built;
use crate::race::{Contender, Task, cpu_seconds};
use crate::signals::RATE;

pub fn load_plugin() -> Result<()> {
    gst::init()?;
    gst::Plugin::load_file(built("libgstfirveil.so")?)?;
    Ok(())
}

/// How a mono file of 32-bit floats enters a pipeline.
#[derive(Clone, Copy)]
pub struct Feed {
    /// Frames in a buffer. `None` leaves it to `rawaudioparse`, which takes 64 KiB at a time.
    pub frames: Option<usize>,
}

impl Feed {
    pub const PLAIN: Self = Self { frames: None };

    pub const fn buffers_of(frames: usize) -> Self {
        Self { frames: Some(frames) }
    }

    pub fn source(self, path: &str) -> String {
        // The parser ignores the source's block size unless it is pushed to.
        let source = self.frames.map_or("filesrc".into(), |frames| {
            format!("pushfilesrc real-filesrc::blocksize={}", 4 * frames)
        });
        format!(
            "{source} location=\"{path}\" ! rawaudioparse pcm-format=f32le sample-rate={RATE} \
             num-channels=1"
        )
    }

    /// `source ! element ! sink`, with `identity` as the baseline. Any element named `fir` is an
    /// `audiofirfilter`, and gets `kernel`.
    pub fn through<'a>(
        self,
        name: &'static str,
        path: &'a str,
        element: String,
        kernel: &'a [f64],
    ) -> Contender<'a> {
        Contender::new(name, move |task| {
            let rest = match task {
                Task::Work => format!("{element} ! fakesink"),
                Task::Keep(output) => format!("{element} ! filesink location=\"{output}\""),
                Task::Baseline => "identity ! fakesink".into(),
                Task::Start | Task::BaselineStart => return Ok(0.0),
            };
            let pipeline = Pipeline::new(&format!("{} ! {rest}", self.source(path)))?;
            if let Ok(filter) = pipeline.element("fir") {
                filter.set_property("kernel", glib::ValueArray::new(kernel));
            }
            pipeline.preroll()?;
            pipeline.play()
        })
    }
}

/// A pipeline that stops when it is dropped.
pub struct Pipeline(gst::Bin);

impl Pipeline {
    pub fn new(description: &str) -> Result<Self> {
        let pipeline = gst::parse::launch(description).context(description.to_owned())?;
        Ok(Self(pipeline.downcast().ok().context("a pipeline needs several elements")?))
    }

    pub fn element(&self, name: &str) -> Result<gst::Element> {
        self.0.by_name(name).with_context(|| format!("there is no element {name}"))
    }

    /// Takes the first buffer through, so that filters are planned before the clock starts.
    pub fn preroll(&self) -> Result<()> {
        self.reach(gst::State::Paused, gst::MessageType::AsyncDone)
    }

    /// The CPU seconds to the end of the stream.
    pub fn play(&self) -> Result<f64> {
        cpu_seconds(|| self.reach(gst::State::Playing, gst::MessageType::Eos))
    }

    fn reach(&self, state: gst::State, sign: gst::MessageType) -> Result<()> {
        // A failure to change state also posts an error, which says more.
        let _ = self.0.set_state(state);
        let bus = self.0.bus().context("a pipeline has a bus")?;
        let message = bus
            .timed_pop_filtered(gst::ClockTime::from_seconds(120), &[sign, gst::MessageType::Error])
            .context("the pipeline stalled")?;
        if let gst::MessageView::Error(error) = message.view() {
            bail!("{error}");
        }
        Ok(())
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        let _ = self.0.set_state(gst::State::Null);
    }
}
