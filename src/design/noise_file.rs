//! Reading noise from any file that can describe it.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;

use super::{Average, Placement};
use crate::dsp::Distribution;
use crate::dsp::vector::{convolve, energy};
use crate::io::stored::{DESIGN, PLANT, json_object};
use crate::io::{Signal, SignalFile};
use crate::privacy::PrivateDesign;
use crate::{Error, Result, Taps};

/// The noise in a design file, or in a file of plain taps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NoiseFile {
    /// l
    pub taps: Taps,
    /// Of the white noise that drives the taps, if the file says.
    pub distribution: Option<Distribution>,
    /// Where the noise goes. Plain taps count as output noise.
    pub placement: Placement,
    /// Whether it was designed to go inside a control loop, before the controller.
    pub is_in_loop: bool,
    /// σ², if the file says.
    pub sensor_variance: Option<f64>,
    /// The largest input that the design counts on, if the file says.
    pub input_limit: Option<f64>,
    /// n_h, the number of plant taps that the design was made for, if the file says.
    pub plant_length: Option<usize>,
    /// The band that it was made for, in Hz.
    pub band: Option<[f64; 2]>,
    /// How its probes were combined.
    pub average: Average,
    /// Set for a differentially private design. The other fields then only describe its noise,
    /// which must come from [`PrivateNoise`](crate::privacy::PrivateNoise).
    pub private: Option<PrivateDesign>,
}

/// The fields of a design file beside its taps. One written by hand may leave them out.
#[derive(Deserialize)]
struct Details {
    distribution: Option<Distribution>,
    #[serde(default)]
    placement: Placement,
    sensor_variance: Option<f64>,
    input_limit: Option<f64>,
    plant_length: Option<usize>,
    band: Option<[f64; 2]>,
    #[serde(default)]
    average: Average,
}

impl NoiseFile {
    /// Reads a design file or anything that [`Signal::read`] takes, but refuses a plant file:
    /// noise with the plant's own spectrum would give the plant away.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_file(&SignalFile::open(path, None)?)
    }

    /// Reads a stream to its end. `name` stands for it in errors.
    pub fn from_reader(reader: impl Read, name: &str) -> Result<Self> {
        Self::from_file(&SignalFile::from_reader(reader, name, None)?)
    }

    /// As [`Self::read`], from a file that is already in memory.
    pub fn from_file(file: &SignalFile) -> Result<Self> {
        let name = &*file.name;
        let taps = || Signal::from_file(file, None)?.into_taps();
        match json_object(&file.bytes) {
            None => taps().map(Self::from),
            Some(object) if PLANT.matches(&object) => Err(Error::file(
                name,
                "this is a plant, not noise: give it to firplant, and make noise with `firveil design`",
            )),
            Some(object) if PrivateDesign::is_claimed_by(&object) => {
                let design = PrivateDesign::from_object(&object, name)?;
                let plain = Self::from(design.taps());
                Ok(Self {
                    distribution: Some(design.distribution()),
                    sensor_variance: Some(design.sensor_variance()),
                    private: Some(design),
                    ..plain
                })
            }
            Some(object) => {
                let taps = taps()?;
                let Details {
                    distribution,
                    placement,
                    sensor_variance,
                    input_limit,
                    plant_length,
                    band,
                    average,
                } = DESIGN.open(&object, name)?;
                if input_limit.is_some_and(|limit| limit <= 0.0) {
                    return Err(Error::file(name, "its input_limit is not above 0: design again"));
                }
                Ok(Self {
                    taps,
                    distribution,
                    placement,
                    is_in_loop: object["loop"].is_object(),
                    sensor_variance,
                    input_limit,
                    plant_length,
                    band,
                    average,
                    private: None,
                })
            }
        }
    }

    /// The filter as it appears at the plant's output: h∗l for input noise, which needs `plant`.
    pub fn at_output(&self, plant: Option<&Taps>) -> Result<Taps> {
        if self.placement == Placement::Output {
            return Ok(self.taps.clone());
        }
        let plant = plant.ok_or_else(|| {
            Error::Invalid("input noise passes through the plant: give the plant's taps too".into())
        })?;
        let filter = self.taps.mono("input noise")?;
        let channels = plant.channels().iter().map(|plant| convolve(plant, filter)).collect();
        Ok(Taps::from_channels(channels)?.with_step(self.taps.step()))
    }

    /// The variance of the noise in each of the plant's outputs, or one that holds for them all.
    /// With `inputs` above 0, the plant is a matrix for so many.
    pub fn output_variances(&self, plant: &Taps, inputs: usize) -> Result<Vec<f64>> {
        let (noise, filters) = (self.taps.channels(), plant.channels());
        if self.placement == Placement::Output {
            return Ok(noise.iter().map(|taps| energy(taps)).collect());
        }
        let path = |input: usize, filter: usize| {
            energy(&convolve(&filters[filter % filters.len()], &noise[input % noise.len()]))
        };
        if inputs == 0 {
            return Ok((0..filters.len().max(noise.len())).map(|each| path(each, each)).collect());
        }
        let outputs = plant.outputs(inputs)?;
        let sum = |output| (0..inputs).map(|input| path(input, input * outputs + output)).sum();
        Ok((0..outputs).map(sum).collect())
    }

    /// A warning, if a device with this input limit lets in more than the design counts on.
    pub fn limit_warning(&self, limit: f64) -> Option<String> {
        let designed = self.input_limit.filter(|&designed| limit > designed)?;
        Some(format!(
            "the input limit of {limit} is higher than the design's {designed}, so one who chooses \
             the probe finishes {:.2} times as fast as the design says: use the design's limit, or \
             design again",
            (limit / designed).powi(2)
        ))
    }
}

/// Plain taps, as output noise.
impl From<Taps> for NoiseFile {
    fn from(taps: Taps) -> Self {
        Self {
            taps,
            distribution: None,
            placement: Placement::Output,
            is_in_loop: false,
            sensor_variance: None,
            input_limit: None,
            plant_length: None,
            band: None,
            average: Average::Plain,
            private: None,
        }
    }
}
