//! The properties of `firplant`.

use firveil::Taps;
use firveil::dsp::Format;
use firveil::io::NoiseFile;

use super::secret::Secret;
use crate::common::caps::Needs;
use crate::common::fill::Memory;
use crate::common::property::Until::{Playing, Ready};
use crate::common::property::{check_amount, count, location, number, seed, switch, taps};
use crate::common::{Fault, Loaded, settings};

settings::declare! {
    taps: Loaded<Secret> = taps("taps", Playing,
        "The impulse response h, one gain for each sample of lag, from lag 0. \
         Of taps and location, the one set last wins")
        | location("location", Playing,
        "A file that holds h, or a transfer function as tf(NUM, DEN, Ts). \
         One channel serves every channel; N channels pair with N");
    inputs: u32 = count("inputs", 0,
        "With K above 0, the file is a matrix of filters from K inputs to each output, \
         in the order LL, LR, RL, RR");
    sensor_variance: f64 = number("sensor-variance", 0.0, Playing,
        "The variance of the white Gaussian sensor noise e, in sample units squared");
    seed: i64 = seed("seed",
        "Makes the sensor noise the same from each start (-1 = a key from the system)");
    input_limit: f64 = number("input-limit", 0.0, Playing,
        "Clamps the input to plus or minus this, in sample units (0 = no limit). \
         Noise protects nothing without a limit");
    drain: bool = switch("drain", false, Playing,
        "Push the response's tail at the end of the stream: one sample less than h");
    resample: bool = switch("resample", false, Ready,
        "Convert a file's taps to the stream's rate, keeping their gain");
}

impl Settings {
    /// The taps, if the element may run with these settings.
    pub fn checked(&self) -> Result<&Secret, Fault> {
        check_amount("input-limit", self.input_limit)?;
        check_amount("sensor-variance", self.sensor_variance)?;
        let taps =
            self.taps.require("there are no taps, or they are empty: set taps or location")?;
        if self.inputs > 0 {
            taps.outputs(self.inputs as usize)?;
        }
        Ok(taps)
    }

    /// The number of outputs, for a matrix.
    pub fn outputs(&self) -> Option<usize> {
        self.taps.usable()?.outputs(self.inputs as usize).ok()
    }

    pub fn needs(&self, side: gst::PadDirection) -> Needs {
        let Needs { rate, channels } = Needs::of(self.taps.usable().and_then(Secret::fixed));
        let channels = match (self.inputs, side) {
            (0, _) => channels,
            (inputs, gst::PadDirection::Sink) => Some(inputs as usize),
            _ => self.outputs(),
        };
        Needs { rate: rate.filter(|_| !self.resample), channels }
    }

    /// A design may be run as a filter, but more likely two files have been swapped.
    pub fn design_in_place_of_plant(&self) -> Option<&str> {
        let path = self.taps.location()?;
        // A pipe cannot be read again, and a large file is no design.
        std::fs::metadata(path).ok().filter(|file| file.is_file() && file.len() < 1 << 20)?;
        NoiseFile::read(path).ok()?.distribution.map(|_| path)
    }

    /// What the plant remembers of a stream at this rate.
    pub fn memory(&self, rate: u32) -> Option<Memory> {
        let taps = self.taps.usable()?.at(rate).ok()?;
        let is_converted = self.resample && taps.rate().is_some_and(|own| own != rate);
        let length = if is_converted { taps.resampled(rate).ok()?.length() } else { taps.length() };
        Some(Memory { frames: length as u64 - 1, drains: self.drain })
    }

    pub fn taps_for(&self, format: Format) -> Result<Taps, Fault> {
        let (rate, inputs) = (format.rate(), self.inputs as usize);
        let taps = self.checked()?.at(rate)?;
        if ![0, format.channels()].contains(&inputs) {
            return Err(Fault::stream(format!(
                "the plant has {inputs} inputs and the stream has {} channels: \
                 convert the stream to {inputs} channels, or change inputs",
                format.channels()
            )));
        }
        match taps.rate().filter(|&own| own != rate) {
            None => Ok(taps),
            Some(_) if self.resample => Ok(taps.resampled(rate)?),
            Some(own) => Err(Fault::stream(format!(
                "the taps are for {own} Hz and the stream runs at {rate} Hz: \
                 set resample=true, or put an audioresample upstream"
            ))),
        }
    }
}
