//! The plant, the probe and the noise levels of a demonstration.

use anyhow::{Result, ensure};
use clap::Args;
use firveil::Step;
use firveil::Taps;
use firveil::decoy::{Decoy, Envelope};
use firveil::design::{Adversary, Budget, Design, Probes, Problem, RandomProbes, Spectrum};
use firveil::dsp::{Convolver, EnergySpectrum, Entropy};
use firveil::io::Column;

use crate::args::{Interval, Source, StepArguments};
use crate::console::number::{self, counted, decibels, figure};
use crate::console::{self, Table};
use crate::pipeline::RATE;

/// The plant of the paper's examples, and the pole of its probe's low-pass filter.
const PLANT: [f64; 10] = [0.0, 1.0, 0.7, 0.46, 0.295, 0.1873, 0.1184, 0.0747, 0.0471, 0.0297];
const POLE: f64 = 0.95;
/// The samples of a user's probe that are used.
const LONGEST_PROBE: usize = 1 << 17;
/// What every listener hears, in Hz, and the rates that a sound card plays.
const AUDIBLE: [f64; 2] = [100.0, 8000.0];
const AUDIO_RATES: std::ops::RangeInclusive<u32> = 8000..=192_000;
/// For a user's files, the added noise's power over that of the sensor's.
const NOISE_OVER_SENSOR: f64 = 100.0;

#[derive(Args)]
pub struct SceneArguments {
    /// The impulse response to protect, in place of the paper's
    #[arg(long, value_name = "SIGNAL")]
    plant: Option<Source>,
    /// The plant's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN", requires = "plant")]
    plant_column: Option<Column>,
    /// What the adversary plays, in place of low-pass noise
    #[arg(long, value_name = "SIGNAL")]
    probe: Option<Source>,
    /// The probe's column or channel, by name or counting from 1
    #[arg(long, value_name = "COLUMN", requires = "probe")]
    probe_column: Option<Column>,
    /// Count only the error between two frequencies, in Hz [default: 100:8000 live and in a
    /// recording, and otherwise all]
    #[arg(long, value_name = "LO:HI")]
    band: Option<Interval<f64>>,
    #[command(flatten)]
    step: StepArguments,
}

/// What one kind of demonstration asks for.
pub struct Recipe {
    /// The length of a made-up probe, at least.
    pub samples: usize,
    /// For the paper's plant and probe, γ₁ with a sensor variance of 1.
    pub max_variance: f64,
    /// The most taps that it can attack in good time.
    pub longest_plant: usize,
    /// For a user's files, the added noise's power over that of the plant's output.
    pub noise_share: f64,
    /// Whether it is for the ear, and so has an audio rate and an audible band.
    pub is_heard: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Noise {
    None,
    White,
    Paper,
    Minimax,
}

impl Recipe {
    /// For the demonstrations that measure.
    pub const fn silent(samples: usize, max_variance: f64, longest_plant: usize) -> Self {
        Self { samples, max_variance, longest_plant, noise_share: 1e-4, is_heard: false }
    }
}

impl Noise {
    pub fn label(self) -> &'static str {
        match self {
            Self::None => "No added noise",
            Self::White => "White noise",
            Self::Paper => "Paper's design",
            Self::Minimax => "Minimax design",
        }
    }

    /// Its name in JSON and in files' names.
    pub fn key(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::White => "white",
            Self::Paper => "paper",
            Self::Minimax => "minimax",
        }
    }
}

#[derive(Clone)]
pub struct Scene {
    pub plant: Vec<f64>,
    pub probe: Vec<f64>,
    /// If a file or a flag gave one, or if it is to be heard.
    pub rate: Option<u32>,
    /// In Hz.
    pub band: Option<[f64; 2]>,
    pub sensor_variance: f64,
    pub noise_power: f64,
    /// The power of the plant's response to the probe.
    pub output_power: f64,
    pub plant_name: String,
    pub probe_name: String,
    noise_length: usize,
}

/// A probe that the user has brought.
pub struct Recorded {
    pub name: String,
    pub samples: Vec<f64>,
    pub rate: Option<u32>,
}

impl SceneArguments {
    pub fn inputs(&self) -> impl Iterator<Item = &Source> {
        self.plant.iter().chain(&self.probe)
    }

    /// The rate that the flags ask for.
    pub fn rate(&self) -> Result<Option<u32>> {
        let given = self.step.common()?;
        ensure!(
            given.step().is_none() || given.rate().is_some(),
            "a demonstration runs at a whole number of hertz: give --rate"
        );
        Ok(given.rate())
    }

    /// `heard` takes the place of `--probe`. Whatever is changed in the user's files is said.
    pub fn load(&self, recipe: &Recipe, heard: Option<Recorded>) -> Result<Scene> {
        let wanted = self.rate()?;
        ensure!(
            !recipe.is_heard || wanted.is_none_or(|rate| AUDIO_RATES.contains(&rate)),
            "a show is heard, so its rate is from 8000 to 192000 Hz: give another --rate"
        );
        let recorded = heard.map(Ok).or_else(|| self.read_probe(wanted).transpose()).transpose()?;
        let (plant, mut rate) =
            self.read_plant(wanted.or(recorded.as_ref().and_then(|probe| probe.rate)))?;
        if recipe.is_heard {
            // A sensor's record is played as if it were audio, or nothing would happen for minutes.
            rate = rate.filter(|rate| rate >= AUDIO_RATES.start()).or(Some(RATE));
        }
        let audible = |rate: u32| [AUDIBLE[0], AUDIBLE[1].min(f64::from(rate) / 2.0)];
        let band = self
            .band
            .map(|band| [band.low, band.high])
            .or(rate.filter(|_| recipe.is_heard).map(audible));
        rate = rate.or(band.map(|_| RATE));
        let is_paper = self.plant.is_none() && recorded.is_none();
        let room = recorded.as_ref().map_or(usize::MAX, |probe| probe.samples.len().div_ceil(2));
        let plant = shorten(plant, recipe.longest_plant.min(room));
        let (probe_name, probe) = match recorded {
            Some(Recorded { name, samples, .. }) => (name, samples),
            None => {
                ("low-pass noise".into(), random_probe(POLE, recipe.samples.max(20 * plant.len()))?)
            }
        };

        let output_power = output_power(&plant, &probe)?;
        let (sensor_variance, noise_power) = match is_paper {
            true => (1.0, recipe.max_variance - 1.0),
            false => (
                output_power * recipe.noise_share / NOISE_OVER_SENSOR,
                output_power * recipe.noise_share,
            ),
        };
        Ok(Scene {
            plant_name: self.plant.as_ref().map_or("the paper's".into(), Source::short_name),
            noise_length: if is_paper { PLANT.len() } else { 32 },
            plant,
            probe,
            rate,
            band,
            sensor_variance,
            noise_power,
            output_power,
            probe_name,
        })
    }

    fn read_probe(&self, wanted: Option<u32>) -> Result<Option<Recorded>> {
        let Some(source) = &self.probe else { return Ok(None) };
        let signal = source.read(self.probe_column.as_ref(), "--probe-column")?;
        let mut samples = first_channel(source, signal.channels(), "--probe-column");
        if samples.len() > LONGEST_PROBE {
            let kept = number::length(LONGEST_PROBE, signal.rate());
            console::warn(format!("{source} is long, so the demo plays only its first {kept}"));
            samples.truncate(LONGEST_PROBE);
        }
        if let Some((own, rate)) = signal.rate().zip(wanted).filter(|(own, rate)| own != rate) {
            console::warn(format!("{source} is resampled from {own} Hz to {rate} Hz"));
            // Taps keep their gain, and a signal is to keep its level.
            let resampled = Taps::new(samples)?.with_rate(Some(own)).resampled(rate)?;
            let level = f64::from(rate) / f64::from(own);
            samples = resampled.channels()[0].iter().map(|sample| level * sample).collect();
        }
        Ok(Some(Recorded { name: source.short_name(), samples, rate: wanted.or(signal.rate()) }))
    }

    /// The plant, and the rate at which it runs with a probe of `rate`.
    fn read_plant(&self, rate: Option<u32>) -> Result<(Vec<f64>, Option<u32>)> {
        let Some(source) = &self.plant else { return Ok((PLANT.into(), rate)) };
        let filter = source.read_filter(self.plant_column.as_ref(), "--plant-column")?;
        let mut plant = source.sample(&filter, rate.and_then(Step::from_rate))?;
        if let Some((own, rate)) = plant.rate().zip(rate).filter(|(own, rate)| own != rate) {
            console::warn(format!("{source} is resampled from {own} Hz to {rate} Hz"));
            plant = plant.resampled(rate)?;
        }
        Ok((first_channel(source, plant.channels(), "--plant-column"), rate.or(plant.rate())))
    }
}

fn first_channel(source: &Source, channels: &[Vec<f64>], flag: &str) -> Vec<f64> {
    if channels.len() > 1 {
        let count = channels.len();
        console::warn(format!(
            "{source} has {count} channels, and the demo takes the first: {flag} picks another"
        ));
    }
    channels[0].clone()
}

/// Keeps `length` taps: the first, unless that would leave out the peak and what follows it.
fn shorten(plant: Vec<f64>, length: usize) -> Vec<f64> {
    if plant.len() <= length {
        return plant;
    }
    let peak = (0..plant.len()).max_by(|&a, &b| plant[a].abs().total_cmp(&plant[b].abs()));
    let late = peak.filter(|&peak| peak > length / 2);
    let start = late.map_or(0, |peak| (peak - length / 8).min(plant.len() - length));
    console::warn(format!(
        "the plant has {}, too many to attack here in seconds, so it is shortened to taps {start} to {}",
        counted(plant.len(), "tap"),
        start + length - 1
    ));
    plant[start..start + length].to_vec()
}

/// Seeded Gaussian noise through one pole.
fn random_probe(pole: f64, samples: usize) -> Result<Vec<f64>> {
    Ok(RandomProbes::new(Spectrum::Ar1(pole), samples..=samples, 1, 0)?.samples(0))
}

fn power(signal: &[f64]) -> f64 {
    signal.iter().map(|sample| sample * sample).sum::<f64>() / signal.len() as f64
}

fn output_power(plant: &[f64], probe: &[f64]) -> Result<f64> {
    let mut response = probe.to_vec();
    Convolver::new(&Taps::new(plant)?, 1)?.process(&mut response);
    ensure!(power(probe) > 0.0, "the probe is silent: give one that is not all zeros");
    ensure!(
        power(&response) > 0.0,
        "the plant's response is silent: give one that is not all zeros"
    );
    Ok(power(&response))
}

impl Scene {
    /// The noise and its predicted errors.
    pub fn design(&self, noise: Noise) -> Result<Design> {
        let mut problem = Problem::new(self.plant.len());
        problem.sensor_variance = self.sensor_variance;
        (problem.band, problem.rate) =
            self.band.map(|band| (band, self.rate.unwrap_or(RATE))).unzip();
        let is_shaped = matches!(noise, Noise::Paper | Noise::Minimax);
        problem.noise_length = if is_shaped { self.noise_length } else { 1 };
        if noise == Noise::Minimax {
            problem.adversary = Adversary::Informed;
        }
        let power = if noise == Noise::None { 0.0 } else { self.noise_power };
        let budget = Budget::MaxVariance(self.sensor_variance + power);
        Ok(problem.analyse(&[&self.probe])?.design(budget)?)
    }

    /// The same, but that the adversary plays white noise of the probe's power.
    pub fn with_white_probe(&self) -> Result<Self> {
        let white = random_probe(0.0, self.probe.len())?;
        let gain = (power(&self.probe) / power(&white)).sqrt();
        Ok(Self { probe: white.iter().map(|sample| gain * sample).collect(), ..self.clone() })
    }

    /// A decoy of the plant, which is the same in every demonstration.
    pub fn decoy(&self, distortion_db: f64) -> Result<Decoy> {
        let envelope = Envelope::of(&Taps::new(self.plant.clone())?)?;
        Ok(envelope.draw(distortion_db, &mut Entropy::seeded(1))?)
    }

    /// The band, as properties of `lsestimator`.
    pub fn band_words(&self) -> String {
        self.band
            .map(|[low, high]| format!("band-low={low:?} band-high={high:?}"))
            .unwrap_or_default()
    }

    /// The energy of taps in the band.
    pub fn energy(&self, taps: &Taps) -> f64 {
        let [low, high] = self.band.map_or([0.0, 0.5], |band| {
            band.map(|edge| edge / f64::from(self.rate.unwrap_or(RATE)))
        });
        EnergySpectrum::of(taps).energy_between(low, high)
    }

    /// For `firplant input-limit`: a power of two that the probe stays within.
    pub fn input_limit(&self) -> f64 {
        self.probe.iter().fold(0.0, |peak, sample| sample.abs().max(peak)).log2().ceil().exp2()
    }

    /// The added noise's level relative to the plant's output, in dB.
    pub fn noise_level(&self) -> f64 {
        10.0 * (self.noise_power / self.output_power).log10()
    }

    pub fn facts(&self) -> Table {
        let (taps, length) =
            (counted(self.plant.len(), "tap"), number::length(self.probe.len(), self.rate));
        let (power, level) = (figure(self.noise_power), decibels(self.noise_level()));
        let mut facts = Table::facts();
        facts.fact("Plant", format!("{}, {taps}", self.plant_name));
        facts.fact("Probe", format!("{}, {length}", self.probe_name));
        facts.fact("Band", self.band.map(|band| number::frequencies(&[band], self.rate)));
        facts.fact("Sensor noise", format!("variance {}", figure(self.sensor_variance)));
        facts.fact("Added noise", format!("variance {power}, {level} from the plant's output"));
        facts
    }
}
