//! The properties of `firplant`, and the plant that they drive.

use firveil::Taps;
use firveil::dsp::{Entropy, Format, Plant};
use firveil::io::NoiseFile;

use crate::common::{Either, Fault, Layout, Setting, edit_samples, either, property};

#[derive(Clone)]
pub struct Settings {
    pub taps: Setting<Taps>,
    pub sensor_variance: f64,
    pub seed: i64,
    pub input_limit: f64,
    pub drain: bool,
    pub resample: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            taps: Setting::default(),
            sensor_variance: 0.0,
            seed: property::NO_SEED,
            input_limit: 0.0,
            drain: false,
            resample: false,
        }
    }
}

impl Settings {
    fn taps(&self) -> Result<&Taps, Fault> {
        self.taps.require("there are no taps, or they are empty: set taps or location")
    }

    fn check(&self) -> Result<(), Fault> {
        property::check_amount("input-limit", self.input_limit)?;
        property::check_amount("sensor-variance", self.sensor_variance)?;
        self.taps().map(drop)
    }

    /// A design may be run as a filter, but more likely two files have been swapped.
    pub fn caveat(&self) -> Option<String> {
        let path = self.taps.location()?;
        // A pipe cannot be read again, and a large file is no design.
        std::fs::metadata(path).ok().filter(|file| file.is_file() && file.len() < 1 << 20)?;
        NoiseFile::read(path).ok()?.distribution.map(|_| {
            format!(
                "{path} is a design for noise, not a plant. If the plant has gone to privacynoise \
                 in its place, the noise gives its spectrum away: swap the two"
            )
        })
    }

    fn taps_for(&self, format: Format) -> Result<Taps, Fault> {
        let (taps, rate) = (self.taps()?, format.rate());
        match taps.rate().filter(|&own| own != rate) {
            None => Ok(taps.clone()),
            Some(_) if self.resample => Ok(taps.resampled(rate)?),
            Some(own) => Err(Fault::stream(format!(
                "the taps are for {own} Hz and the stream runs at {rate} Hz: \
                 set resample=true, or resample the stream"
            ))),
        }
    }
}

#[derive(Default)]
pub struct State {
    pub settings: Settings,
    /// From start to stop. It outlasts changes of caps, so that the noise is never rewound.
    entropy: Option<Entropy>,
    running: Option<Running>,
}

struct Running {
    plant: Either<Plant<f32>, Plant<f64>>,
    format: Format,
    has_tail: bool,
}

impl State {
    pub fn start(&mut self) -> Result<(), Fault> {
        self.settings.taps.refresh();
        self.settings.check()?;
        self.entropy = Some(property::entropy(self.settings.seed)?);
        Ok(())
    }

    pub fn stop(&mut self) {
        (self.entropy, self.running) = (None, None);
    }

    pub fn configure(&mut self, Layout { format, is_f64 }: Layout) -> Result<(), Fault> {
        self.running = None;
        let entropy = self.entropy.as_mut().ok_or_else(Fault::not_started)?;
        let taps = self.settings.taps_for(format)?;
        let plant = match is_f64 {
            false => Either::F32(Plant::new(&taps, format, entropy)?),
            true => Either::F64(Plant::new(&taps, format, entropy)?),
        };
        let mut running = Running { plant, format, has_tail: false };
        running.set_levels(&self.settings)?;
        self.running = Some(running);
        Ok(())
    }

    /// Takes new settings, unless it has started and cannot run with them.
    pub fn update(&mut self, settings: Settings, taps_changed: bool) -> Result<(), Fault> {
        if self.entropy.is_some() {
            settings.check()?;
        }
        match &mut self.running {
            Some(Running { plant, format, .. }) if taps_changed => {
                let taps = settings.taps_for(*format)?;
                either!(plant, plant => plant.set_taps(&taps))?;
            }
            Some(running) => running.set_levels(&settings)?,
            None => {}
        }
        self.settings = settings;
        Ok(())
    }

    pub fn process(&mut self, buffer: &mut gst::Buffer) -> Result<(), Fault> {
        let running = self.running.as_mut().ok_or_else(Fault::not_started)?;
        running.has_tail |= buffer.size() > 0;
        either!(&mut running.plant, plant => edit_samples(buffer, |samples| plant.process(samples)))
    }

    /// The frames that are to follow the end of the input.
    pub fn tail(&self) -> usize {
        let running = self.running.as_ref().filter(|plant| plant.has_tail && self.settings.drain);
        running.map_or(0, |running| either!(&running.plant, plant => plant.tail_length()))
    }

    pub fn rest(&mut self) {
        if let Some(running) = &mut self.running {
            either!(&mut running.plant, plant => plant.reset());
            running.has_tail = false;
        }
    }
}

impl Running {
    fn set_levels(&mut self, settings: &Settings) -> firveil::Result<()> {
        either!(&mut self.plant, plant => {
            plant.set_sensor_variance(settings.sensor_variance)?;
            plant.set_input_limit(settings.input_limit)
        })
    }
}
