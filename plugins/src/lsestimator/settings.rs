//! The properties of `lsestimator`, and the estimators that they describe.

use firveil::dsp::Format;
use firveil::identify::{self, Attack, Estimator, Truth};
use firveil::io::NoiseFile;
use firveil::{Taps, limits};
use gst::glib;

use super::journal::Journal;
use crate::common::caps::Needs;
use crate::common::property::Until::{Playing, Ready};
use crate::common::property::{SECOND, choice, count, location, number, span, switch, taps};
use crate::common::{Fault, Loaded, settings};

const LENGTH: usize = 32;
const TIMEOUT: u64 = 5 * SECOND;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstFirveilKernel")]
pub enum Kernel {
    #[default]
    #[enum_value(name = "Plain least squares", nick = "none")]
    None,
    #[enum_value(name = "The taps are believed to be small", nick = "ridge")]
    Ridge,
    #[enum_value(name = "The taps are believed to be smooth and to decay", nick = "stable-spline")]
    StableSpline,
}

settings::declare! {
    length: u32 = count("length", 0,
        "The number of taps to estimate (0 = that of the true taps, else 32)");
    window: u64 = span("window", 0, Ready, "Samples in one experiment (0 = the whole stream)");
    hop: u64 = span("hop", 0, Ready,
        "Samples from one experiment's start to the next (0 = window)");
    at_rest: bool = switch("at-rest", true, Ready,
        "The reference was zero before the stream began");
    delay: u32 = count("delay", 0, "Samples by which the response lags the reference");
    offset: bool = switch("offset", false, Ready, "Also fit a constant");
    kernel: Kernel = choice("kernel", Kernel::None, Ready, "The prior belief");
    beta: f64 = number("beta", 0.0, Ready,
        "The stable spline's decay for each tap, below 1 (0 = tune it)");
    eta: f64 = number("eta", 0.0, Ready,
        "The kernel's weight, in sample units squared (0 = tune it)");
    prewhiten: bool = switch("prewhiten", false, Ready,
        "Learn the noise's colour from the residuals, and use GLS");
    plant: Loaded<Taps> = taps("true-taps", Ready,
        "The plant, one gain for each sample of lag. For scoring only")
        | location("true-location", Ready, "A file that holds the plant. For scoring only");
    noise: Loaded<NoiseFile> = taps("noise-taps", Ready,
        "The noise filter at the output, in sample units. For scoring only")
        | location("noise-location", Ready, "A design, or a file of noise taps. For scoring only");
    sensor_variance: f64 = number("sensor-variance", 0.0, Ready,
        "The sensor noise's variance, in sample units squared, in place of a design's. \
         For scoring only");
    interval: u64 = span("interval", SECOND, Playing,
        "Stream time between reports, in nanoseconds (0 = at the end)");
    post_messages: bool = switch("post-messages", true, Playing, "Post each report on the bus");
    report_location: Option<String> = location("report-location", Ready,
        "A file that gets each report as one line of JSON");
    timeout: u64 = span("timeout", TIMEOUT, Playing,
        "How long one input may keep the other waiting, in nanoseconds (0 = for ever)");
    has_sensor_variance: bool;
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
                "{} taps are too many to estimate: set length to {} or less",
                self.length(),
                limits::PLANT_LENGTH
            )));
        }
        self.estimators(None, true)?;
        let sources = [self.plant.location(), self.noise.location()];
        self.report_location.as_deref().map(|path| Journal::open(path, sources)).transpose()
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

    /// One for each channel of the response. Only a stream's first can start from rest.
    pub fn estimators(
        &self,
        format: Option<Format>,
        is_first: bool,
    ) -> Result<Vec<Estimator>, Fault> {
        let plant = self.plant.get()?;
        let noise = self.noise.get()?.map(|noise| noise.at_output(plant)).transpose()?;
        for (what, taps) in [("the true taps", plant), ("the noise taps", noise.as_ref())] {
            if let Some(Err(error)) = format.zip(taps).map(|(format, taps)| format.check(taps)) {
                return Err(Fault::stream(format!("{what} do not fit the response: {error}")));
            }
        }
        let mut attack = self.attack()?;
        attack.at_rest = is_first && self.at_rest;
        let estimator = |channel| {
            let mut truth = Truth::default();
            truth.plant = plant.map(|plant| plant.for_channel(channel));
            truth.noise = noise.as_ref().map(|noise| noise.for_channel(channel));
            truth.sensor_variance = self.sensor_variance();
            Ok(Estimator::new(&attack, &truth)?)
        };
        (0..format.map_or(1, Format::channels)).map(estimator).collect()
    }

    fn attack(&self) -> Result<Attack, Fault> {
        let Self { beta, eta, .. } = *self;
        let mut attack = Attack::new(self.length());
        (attack.window, attack.hop, attack.delay) = (self.window, self.hop, self.delay as usize);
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
