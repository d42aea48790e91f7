//! Running a GStreamer pipeline, with the plugin linked in.

use anyhow::{Context, Result, anyhow, bail};
use gst::prelude::*;
use gstfirveil::EstimatorReport;

/// Doubles, as this machine stores them.
pub const FORMAT: &str = if cfg!(target_endian = "little") { "F64LE" } else { "F64BE" };
/// The rate of signals that have none of their own, in Hz.
pub const RATE: u32 = 48_000;

/// Call it once, before any pipeline is built.
pub fn init() -> Result<()> {
    gst::init().context("GStreamer does not start")?;
    gstfirveil::plugin_register_static().context("firveil's elements cannot be registered")
}

/// The plugins that hold the stock elements that we use, as Debian and Ubuntu name their packages.
const PACKAGES: [(&str, &str); 4] = [
    (
        "gstreamer1.0-plugins-base",
        "appsink appsrc audioconvert audioresample rawaudioparse videoconvert vorbisenc",
    ),
    (
        "gstreamer1.0-plugins-good",
        "autoaudiosink autoaudiosrc autovideosink lamemp3enc matroskamux mp4mux multifilesrc vp8enc webmmux",
    ),
    ("gstreamer1.0-plugins-ugly", "x264enc"),
    ("gstreamer1.0-x", "ximagesink"),
];

/// Fails, with the package to install if it is known, unless GStreamer has this element.
pub fn require(element: &str) -> Result<()> {
    if gst::ElementFactory::find(element).is_some() {
        return Ok(());
    }
    match PACKAGES.iter().find(|(_, elements)| elements.split(' ').any(|each| each == element)) {
        Some((package, _)) => {
            bail!("GStreamer has no element \"{element}\": install the package {package}")
        }
        None => {
            bail!("GStreamer has no element \"{element}\": check the name, or install its plugin")
        }
    }
}

/// The content of a buffer in [`FORMAT`].
pub fn samples(sample: &gst::Sample) -> Result<Vec<f64>> {
    let Some(buffer) = sample.buffer() else { return Ok(Vec::new()) };
    let bytes = buffer.map_readable()?;
    Ok(bytemuck::pod_collect_to_vec(&bytes[..bytes.len() / 8 * 8]))
}

/// A buffer in [`FORMAT`].
pub fn buffer(samples: &[f64]) -> gst::Buffer {
    gst::Buffer::from_mut_slice(bytemuck::cast_slice::<f64, u8>(samples).to_vec())
}

/// The user has closed a video sink's window, which GStreamer counts as an error.
#[derive(Debug)]
pub struct WindowClosed;

impl std::fmt::Display for WindowClosed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the window was closed")
    }
}

impl std::error::Error for WindowClosed {}

/// Dropping it stops it.
pub struct Pipeline {
    pipeline: gst::Pipeline,
    bus: gst::Bus,
}

impl Pipeline {
    /// From a description as `gst-launch-1.0` takes it.
    pub fn parse(description: &str) -> Result<Self> {
        Self::new(|context, flags| gst::parse::launch_full(description, context, flags))
    }

    /// From the same, split as a shell would split it.
    pub fn from_words(words: &[&str]) -> Result<Self> {
        Self::new(|context, flags| gst::parse::launchv_full(words, context, flags))
    }

    fn new(
        parse: impl FnOnce(
            Option<&mut gst::ParseContext>,
            gst::ParseFlags,
        ) -> Result<gst::Element, gst::glib::Error>,
    ) -> Result<Self> {
        let mut context = gst::ParseContext::new();
        let parsed = parse(Some(&mut context), gst::ParseFlags::FATAL_ERRORS);
        context.missing_elements().iter().try_for_each(|name| require(name))?;
        let element = parsed?;
        let pipeline: gst::Pipeline =
            element.downcast().map_err(|_| anyhow!("a pipeline needs two elements"))?;
        let bus = pipeline.bus().context("the pipeline has no bus")?;
        Ok(Self { pipeline, bus })
    }

    /// # Panics
    /// If the description has not named it.
    pub fn element(&self, name: &str) -> gst::Element {
        self.find(name).expect("the description names this element")
    }

    pub fn find(&self, name: &str) -> Option<gst::Element> {
        self.pipeline.by_name(name)
    }

    /// # Panics
    /// If the description has no `appsrc` of this name.
    pub fn app_source(&self, name: &str) -> gst_app::AppSrc {
        self.element(name).downcast().expect("the description makes this an appsrc")
    }

    /// # Panics
    /// If the description has no `appsink` of this name.
    pub fn app_sink(&self, name: &str) -> gst_app::AppSink {
        self.element(name).downcast().expect("the description makes this an appsink")
    }

    pub fn play(&self) -> Result<()> {
        if self.pipeline.set_state(gst::State::Playing).is_err() {
            self.check()?;
            return Err(anyhow!("the pipeline does not start: GST_DEBUG=2 shows why"));
        }
        Ok(())
    }

    pub fn stop(&self) {
        // Nothing more can be done for one that does not stop.
        let _ = self.pipeline.set_state(gst::State::Null);
    }

    /// Fails if an element has. Reports that have not been read are lost.
    pub fn check(&self) -> Result<()> {
        while self.next_report(Some(gst::ClockTime::ZERO))?.is_some() {}
        Ok(())
    }

    /// The next report and its element's name, or `None` at the end of the stream or the wait.
    pub fn next_report(
        &self,
        wait: Option<gst::ClockTime>,
    ) -> Result<Option<(String, EstimatorReport)>> {
        while let Some(message) = self.bus.timed_pop(wait) {
            let sender = message.src().map(|source| source.name().to_string()).unwrap_or_default();
            match (message.view(), EstimatorReport::from_message(&message)) {
                (gst::MessageView::Error(error), _) => {
                    // A source reports these two for whatever is downstream, in the same words.
                    let says = |reason| error.debug().is_some_and(|text| text.contains(reason));
                    return Err(if error.error().message() == "Output window was closed" {
                        WindowClosed.into()
                    } else if says("reason not-negotiated") {
                        anyhow!(
                            "the elements cannot agree on a format: add audioconvert or audioresample"
                        )
                    } else if says("reason not-linked") {
                        anyhow!("an element's output is linked to nothing: join them all with !")
                    } else {
                        anyhow!("{sender}: {}", error.error())
                    });
                }
                (gst::MessageView::Eos(_), _) => break,
                (_, Some(report)) => return Ok(Some((sender, report))),
                _ => {}
            }
        }
        Ok(None)
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        self.stop();
    }
}
