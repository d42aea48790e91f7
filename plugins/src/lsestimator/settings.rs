//! The properties of `lsestimator`, and the estimators that they describe.

use firveil::dsp::Format;
use firveil::identify::{self, Attack, Estimator, Truth};
use firveil::io::NoiseFile;
use firveil::{Taps, limits};
use gst::glib;
use gst::prelude::*;

use super::journal::Journal;
use crate::common::property::{self, SECOND, Until, describe, get};
use crate::common::{Fault, Setting};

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

#[derive(Clone, Default)]
pub struct Settings {
    length: u32,
    window: u64,
    hop: u64,
    is_mid_stream: bool,
    delay: u32,
    offset: bool,
    kernel: Kernel,
    beta: f64,
    eta: f64,
    prewhiten: bool,
    plant: Setting<Taps>,
    noise: Setting<NoiseFile>,
    sensor_variance: Option<f64>,
    report_location: Option<String>,
    pub pace: Pace,
}

/// The settings that may change while it plays.
#[derive(Clone, Copy)]
pub struct Pace {
    pub interval: u64,
    pub post_messages: bool,
    pub timeout: u64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { interval: SECOND, post_messages: true, timeout: TIMEOUT }
    }
}

pub fn properties() -> Vec<glib::ParamSpec> {
    use Until::{Playing, Ready};
    use property::{amount, count, location, span, switch, taps};
    vec![
        count("length", 0, "The number of taps to estimate (0 = that of the true taps, else 32)"),
        span("window", 0, Ready, "Samples in one experiment (0 = the whole stream)"),
        span("hop", 0, Ready, "Samples from one experiment's start to the next (0 = window)"),
        switch("at-rest", true, Ready, "The reference was zero before the stream began"),
        count("delay", 0, "Samples by which the response lags the reference"),
        switch("offset", false, Ready, "Also fit a constant"),
        describe(glib::ParamSpecEnum::builder::<Kernel>("kernel"), Ready, "The prior belief")
            .build(),
        amount("beta", Ready, "The stable spline's decay for each tap, below 1 (0 = tune it)"),
        amount("eta", Ready, "The kernel's weight, in sample units squared (0 = tune it)"),
        switch(
            "prewhiten",
            false,
            Ready,
            "Learn the noise's colour from the residuals, and use GLS",
        ),
        taps("true-taps", Ready, "The plant, one gain for each sample of lag. For scoring only"),
        location("true-location", Ready, "A file that holds the plant. For scoring only"),
        taps(
            "noise-taps",
            Ready,
            "The noise filter at the output, in sample units. For scoring only",
        ),
        location("noise-location", Ready, "A design, or a file of noise taps. For scoring only"),
        amount(
            "sensor-variance",
            Ready,
            "The sensor noise's variance, in sample units squared, in place of a design's. \
             For scoring only",
        ),
        span(
            "interval",
            SECOND,
            Playing,
            "Stream time between reports, in nanoseconds (0 = at the end)",
        ),
        switch("post-messages", true, Playing, "Post each report on the bus"),
        location("report-location", Ready, "A file that gets each report as one line of JSON"),
        span(
            "timeout",
            TIMEOUT,
            Playing,
            "How long one input may keep the other waiting, in nanoseconds (0 = for ever)",
        ),
        glib::ParamSpecBoxed::builder::<gst::Structure>("stats")
            .blurb("The last report")
            .read_only()
            .build(),
    ]
}

impl Settings {
    pub fn set(&mut self, name: &str, value: &glib::Value) {
        match name {
            "length" => self.length = get(value),
            "window" => self.window = get(value),
            "hop" => self.hop = get(value),
            "at-rest" => self.is_mid_stream = !get::<bool>(value),
            "delay" => self.delay = get(value),
            "offset" => self.offset = get(value),
            "kernel" => self.kernel = get(value),
            "beta" => self.beta = get(value),
            "eta" => self.eta = get(value),
            "prewhiten" => self.prewhiten = get(value),
            "true-taps" => self.plant = Setting::from_list(value),
            "true-location" => self.plant = Setting::from_location(value),
            "noise-taps" => self.noise = Setting::from_list(value),
            "noise-location" => self.noise = Setting::from_location(value),
            "sensor-variance" => self.sensor_variance = Some(get(value)),
            "interval" => self.pace.interval = get(value),
            "post-messages" => self.pace.post_messages = get(value),
            "report-location" => self.report_location = get(value),
            "timeout" => self.pace.timeout = get(value),
            _ => unreachable!("there is no writable property {name}"),
        }
    }

    pub fn get(&self, name: &str) -> glib::Value {
        match name {
            "length" => (self.length() as u32).to_value(),
            "window" => self.window.to_value(),
            "hop" => self.hop.to_value(),
            "at-rest" => (!self.is_mid_stream).to_value(),
            "delay" => self.delay.to_value(),
            "offset" => self.offset.to_value(),
            "kernel" => self.kernel.to_value(),
            "beta" => self.beta.to_value(),
            "eta" => self.eta.to_value(),
            "prewhiten" => self.prewhiten.to_value(),
            "true-taps" => self.plant.list(),
            "true-location" => self.plant.location().to_value(),
            "noise-taps" => self.noise.list(),
            "noise-location" => self.noise.location().to_value(),
            "sensor-variance" => self.sensor_variance().unwrap_or(0.0).to_value(),
            "interval" => self.pace.interval.to_value(),
            "post-messages" => self.pace.post_messages.to_value(),
            "report-location" => self.report_location.to_value(),
            "timeout" => self.pace.timeout.to_value(),
            _ => unreachable!("there is no property {name}"),
        }
    }

    fn length(&self) -> usize {
        match self.length {
            0 => self.plant.usable().map_or(LENGTH, Taps::length),
            length => length as usize,
        }
    }

    fn sensor_variance(&self) -> Option<f64> {
        self.sensor_variance.or(self.noise.usable().and_then(|noise| noise.sensor_variance))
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
        attack.at_rest = is_first && !self.is_mid_stream;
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
