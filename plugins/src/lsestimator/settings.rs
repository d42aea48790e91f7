//! The properties of `lsestimator`, and the estimators that they describe.

use firveil::design::Placement;
use firveil::dsp::Format;
use firveil::identify::{self, Attack, Estimator, Truth};
use firveil::io::NoiseFile;
use firveil::{Taps, limits};
use gst::glib;

use super::journal::{Journal, ReportFormat};
use super::view::Subject;
use super::{REFERENCE, RESPONSE};
use crate::common::caps::Needs;
use crate::common::property::Until::{Playing, Ready};
use crate::common::property::{SECOND, band, choice, count, location, number, span, switch, taps};
use crate::common::{Fault, Loaded, settings};

const LENGTH: usize = 32;
const TIMEOUT: u64 = 5 * SECOND;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstFirveilKernel")]
pub enum Kernel {
    #[default]
    #[enum_value(name = "Ordinary least squares", nick = "none")]
    None,
    #[enum_value(name = "The taps are believed to be small", nick = "ridge")]
    Ridge,
    #[enum_value(name = "The taps are believed to be smooth and to decay", nick = "stable-spline")]
    StableSpline,
}

settings::declare! {
    length: u32 = count("length", 0,
        "The number of taps to estimate in each filter (0 = that of the true taps, else 32)");
    window: u64 = span("window", 0, Ready, "Samples in one experiment (0 = the whole stream)");
    hop: u64 = span("hop", 0, Ready,
        "Samples from one experiment's start to the next (0 = window)");
    at_rest: bool = switch("at-rest", true, Ready,
        "The reference was zero before the stream began");
    drain: bool = switch("drain", false, Ready,
        "Take a reference that has ended as silence, and go on until the response ends");
    delay: u32 = count("delay", 0,
        "Samples by which the response lags the reference. In a pipeline's description it may be \
         negative; from code, use lead");
    lead: u32 = count("lead", 0, "Samples by which the response comes before the reference");
    matrix: bool = switch("matrix", false, Ready,
        "Each channel of the response depends on every channel of the reference");
    band_low: f64 = number("band-low", 0.0, Ready,
        "Count only the error above this frequency, in Hz");
    band_high: f64 = number("band-high", 0.0, Ready,
        "Count only the error below this frequency, in Hz (0 = half the rate)");
    offset: bool = switch("offset", false, Ready, "Also fit a constant");
    kernel: Kernel = choice("kernel", Kernel::None, Ready, "The prior belief");
    beta: f64 = number("beta", 0.0, Ready,
        "The stable spline's decay for each tap, below 1 (0 = tune it)");
    eta: f64 = number("eta", 0.0, Ready,
        "The kernel's weight, in sample units squared (0 = tune it)");
    prewhiten: bool = switch("prewhiten", false, Playing,
        "Learn the noise's colour from the residuals, and use GLS");
    plant: Loaded<Taps> = taps("true-taps", Playing,
        "The plant, one gain for each sample of lag. For scoring only")
        | location("true-location", Playing, "A file that holds the plant. For scoring only");
    noise: Loaded<NoiseFile> = taps("noise-taps", Playing,
        "The noise filter at the output, in sample units. For scoring only")
        | location("noise-location", Playing, "A design, or a file of noise taps. For scoring only");
    sensor_variance: f64 = number("sensor-variance", 0.0, Playing,
        "The sensor noise's variance, in sample units squared, in place of a design's. \
         For scoring only");
    interval: u64 = span("interval", SECOND, Playing,
        "Stream time between reports, in nanoseconds (0 = at the end)");
    post_messages: bool = switch("post-messages", true, Playing, "Post each report on the bus");
    report_location: Option<String> = location("report-location", Ready,
        "A file that gets each report as one line, or - for standard output");
    report_format: ReportFormat = choice("report-format", ReportFormat::Json, Ready,
        "The form of those lines. With no report-location, text goes to standard output");
    timeout: u64 = span("timeout", TIMEOUT, Playing,
        "How long one input may keep the other waiting, in nanoseconds (0 = for ever)");
    has_sensor_variance: bool;
    /// Whether a picture needs each tap's standard error.
    is_drawn: bool;
}

impl Settings {
    pub fn length(&self) -> usize {
        match self.length {
            0 => self.plant.usable().map_or(LENGTH, Taps::length),
            length => length as usize,
        }
    }

    pub fn sensor_variance(&self) -> Option<f64> {
        let own = self.has_sensor_variance.then_some(self.sensor_variance);
        own.or(self.noise.usable().and_then(|noise| noise.sensor_variance))
    }

    /// Taps that score the estimate hold at their own rate only.
    pub fn needs(&self) -> Needs {
        let taps = [self.plant.usable(), self.noise.usable().map(|noise| &noise.taps)];
        Needs { rate: taps.into_iter().flatten().find_map(Taps::rate), channels: None }
    }

    /// Checks all that does not depend on the caps, and opens the file for the reports.
    pub fn start(&mut self) -> Result<Option<Journal>, Fault> {
        self.plant.refresh();
        self.noise.refresh();
        if self.length() > limits::PLANT_LENGTH {
            return Err(Fault::settings(format!(
                "{} taps are too many to estimate: set length to {} or less, and to {} or less \
                 with a kernel",
                self.length(),
                limits::PLANT_LENGTH,
                limits::KERNEL_LENGTH
            )));
        }
        self.estimators(None, true)?;
        let sources = [self.plant.location(), self.noise.location()];
        let terminal = (self.report_format == ReportFormat::Text).then_some("-");
        let path = self.report_location.as_deref().or(terminal);
        path.map(|path| Journal::open(path, self.report_format, sources)).transpose()
    }

    /// What the user should know of settings that are allowed, but mislead.
    pub fn caveat(&self) -> Option<String> {
        let (plant, length) = (self.plant.usable()?, self.length());
        let is_cut = |taps: &Vec<f64>| taps.iter().skip(length).any(|&tap| tap != 0.0);
        plant.channels().iter().any(is_cut).then(|| {
            format!(
                "the plant has {} taps and only {length} are estimated. The rest count in \
                 squared-error and hide the noise's effect: raise length",
                plant.length()
            )
        })
    }

    /// The most frames to record in one go, so that few experiments wait to be solved.
    pub fn stride(&self) -> usize {
        let hop = [self.hop, self.window].into_iter().find(|&hop| hop > 0).unwrap_or(u64::MAX);
        hop.saturating_mul(64).min(4096) as usize
    }

    /// The channels of the reference that each channel of the response depends on.
    pub fn inputs(&self, reference: Format) -> usize {
        if self.matrix { reference.channels() } else { 1 }
    }

    /// One for each channel of the response. Only a stream's first can start from rest. With no
    /// formats, it checks all that does not depend on them.
    pub fn estimators(
        &self,
        formats: Option<[Format; 2]>,
        is_first: bool,
    ) -> Result<Vec<Estimator>, Fault> {
        let (plant, design) = (self.plant.get()?, self.noise.get()?);
        let inputs = formats.map_or(1, |formats| self.inputs(formats[REFERENCE]));
        let response = formats.map(|formats| formats[RESPONSE]);
        let mut noise = design.map(|design| design.at_output(plant)).transpose()?;
        // Noise on several inputs reaches an output by several paths, which no one filter describes.
        let has_paths = inputs > 1 && design.is_some_and(|d| d.placement == Placement::Input);
        noise.take_if(|_| has_paths);
        if let Some(response) = response {
            let side_by_side = plant.filter(|_| !self.matrix);
            for (what, taps) in [("true taps", side_by_side), ("noise taps", noise.as_ref())] {
                if let Some(Err(error)) = taps.map(|taps| response.check(taps)) {
                    return Err(Fault::stream(format!(
                        "the {what} do not fit the response: {error}"
                    )));
                }
            }
        }
        let mut attack = self.attack(response.map(Format::rate))?;
        (attack.inputs, attack.at_rest) = (inputs, is_first && self.at_rest);
        let estimator = |output| {
            let mut truth = Truth::default();
            truth.plant = self.true_plant(output, formats)?;
            truth.noise = noise.as_ref().map(|noise| noise.for_channel(output));
            truth.sensor_variance = self.sensor_variance().filter(|_| !has_paths);
            Ok(Estimator::new(&attack, &truth)?)
        };
        (0..response.map_or(1, Format::channels)).map(estimator).collect()
    }

    /// The attack on one channel of the response.
    pub fn subject(&self, channel: usize, formats: [Format; 2]) -> Result<Subject, Fault> {
        let channels = formats[RESPONSE].channels();
        if channel >= channels {
            return Err(Fault::settings(format!(
                "channel is {channel}, and the response has {channels}: count them from 0"
            )));
        }
        let mut attack = self.attack(Some(formats[RESPONSE].rate()))?;
        attack.inputs = self.inputs(formats[REFERENCE]);
        Ok(Subject { attack, truth: self.true_plant(channel, Some(formats))? })
    }

    fn true_plant(
        &self,
        output: usize,
        formats: Option<[Format; 2]>,
    ) -> Result<Option<Taps>, Fault> {
        match (self.plant.get()?, formats) {
            (Some(plant), Some([reference, response])) if self.matrix => {
                filters_to(output, plant, self.inputs(reference), response).map(Some)
            }
            (plant, _) => Ok(plant.map(|plant| plant.for_channel(output))),
        }
    }

    fn attack(&self, rate: Option<u32>) -> Result<Attack, Fault> {
        let Self { beta, eta, .. } = *self;
        let mut attack = Attack::new(self.length());
        (attack.window, attack.hop) = (self.window, self.hop);
        // The property is unsigned, as programs expect. GStreamer reads "-20" into it as 2³² − 20.
        let delay = i64::from(self.delay.cast_signed()) - i64::from(self.lead);
        (attack.delay, attack.lead) = (delay.max(0) as usize, (-delay).max(0) as usize);
        (attack.rate, attack.band) = (rate, band(self.band_low, self.band_high, rate)?);
        (attack.standard_errors, attack.errors_ignore_band) = (self.is_drawn, true);
        (attack.offset, attack.prewhiten) = (self.offset, self.prewhiten);
        attack.kernel = match self.kernel {
            Kernel::StableSpline => identify::Kernel::StableSpline { beta, eta },
            _ if beta != 0.0 => return Err(Fault::settings("beta needs kernel=stable-spline")),
            Kernel::Ridge => identify::Kernel::Ridge { eta },
            _ if eta != 0.0 => return Err(Fault::settings("eta needs a kernel: set kernel too")),
            Kernel::None => identify::Kernel::None,
        };
        Ok(attack)
    }
}

/// The filters of a matrix that lead to one output.
fn filters_to(output: usize, plant: &Taps, inputs: usize, response: Format) -> Result<Taps, Fault> {
    let (all, outputs) = (plant.channels(), response.channels());
    if all.len() != inputs * outputs {
        return Err(Fault::stream(format!(
            "the true taps have {} channels, and a matrix from {inputs} inputs to {outputs} \
             outputs has {}: give one channel from each input to each output",
            all.len(),
            inputs * outputs
        )));
    }
    response.check(&plant.for_channel(output))?;
    Ok(plant.for_output(outputs, output))
}
