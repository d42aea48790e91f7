//! The probes that the adversary is expected to use.

use std::fmt;
use std::ops::RangeInclusive;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::dsp::Entropy;
use crate::dsp::entropy::{Purpose, Words};
use crate::dsp::vector::{convolve_start, energy, peak, scaled};
use crate::error::require;
use crate::{Result, limits};

/// A set of probes, each of which can be read more than once.
///
/// For a plant with several inputs, a probe is interleaved frames of one sample for each.
///
/// Arrays and vectors of signals are such sets. Implement it to stream a probe that does not
/// fit in memory.
pub trait Probes: Sync {
    /// The number of probes.
    fn count(&self) -> usize;

    /// Gives probe number `index` to `sink`, in pieces of any size, and the same each time.
    fn stream(&self, index: usize, sink: &mut dyn FnMut(&[f64]));

    /// Probe number `index`, whole.
    fn samples(&self, index: usize) -> Vec<f64> {
        let mut samples = Vec::new();
        self.stream(index, &mut |piece| samples.extend_from_slice(piece));
        samples
    }

    /// The largest magnitude in any of them.
    fn peak(&self) -> f64 {
        let mut largest = 0.0_f64;
        for index in 0..self.count() {
            self.stream(index, &mut |piece| largest = largest.max(peak(piece)));
        }
        largest
    }

    /// Whether these are draws from a distribution. Draws that do not identify the plant are
    /// then counted and passed over, where a given probe would be an error.
    fn is_random(&self) -> bool {
        false
    }
}

impl<P: AsRef<[f64]> + Sync> Probes for Vec<P> {
    fn count(&self) -> usize {
        self.len()
    }

    fn stream(&self, index: usize, sink: &mut dyn FnMut(&[f64])) {
        sink(self[index].as_ref());
    }
}

impl<P: AsRef<[f64]> + Sync, const N: usize> Probes for [P; N] {
    fn count(&self) -> usize {
        N
    }

    fn stream(&self, index: usize, sink: &mut dyn FnMut(&[f64])) {
        sink(self[index].as_ref());
    }
}

/// A filter through which unit Gaussian noise passes, from rest, to make a random probe.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Spectrum {
    /// None.
    White,
    /// One of unit energy whose power falls as 1/f, down to a thousandth of the sample rate.
    Pink,
    /// 1/(1 − pole·q⁻¹), with the pole between −1 and 1.
    Ar1(f64),
}

type Sampler = dyn Fn(&mut dyn Rng) -> Vec<f64> + Send + Sync;

/// Seeded draws of a probe. Each draw has a generator of its own, so results do not depend on
/// the number of threads.
pub struct RandomProbes {
    draws: usize,
    entropy: Entropy,
    sampler: Box<Sampler>,
}

impl RandomProbes {
    /// Gaussian probes, each with a length drawn evenly from `samples`.
    pub fn new(
        spectrum: Spectrum,
        samples: RangeInclusive<usize>,
        draws: usize,
        seed: u64,
    ) -> Result<Self> {
        Self::for_inputs(1, spectrum, samples, draws, seed)
    }

    /// The same for a plant with several inputs, which are driven independently.
    pub fn for_inputs(
        inputs: usize,
        spectrum: Spectrum,
        samples: RangeInclusive<usize>,
        draws: usize,
        seed: u64,
    ) -> Result<Self> {
        limits::check("the number of inputs", inputs, limits::CHANNELS)?;
        require!(
            !samples.is_empty(),
            "the probe lengths {}:{} must rise: swap them",
            samples.start(),
            samples.end()
        );
        for length in [samples.start(), samples.end()] {
            limits::check(
                "the length of a random probe",
                *length,
                limits::RANDOM_SAMPLES / inputs,
            )?;
        }
        let (pole, taps) = match spectrum {
            Spectrum::White => (0.0, None),
            Spectrum::Pink => (0.0, Some(half_integrator())),
            Spectrum::Ar1(pole) => (pole, None),
        };
        require!(pole.abs() < 1.0, "the pole is {pole}: give one between -1 and 1");
        Ok(Self::from_generator(draws, seed, move |rng| {
            let length = rng.random_range(samples.clone());
            let mut frames = vec![0.0; inputs * length];
            for input in 0..inputs {
                let mut state = 0.0;
                let next = |_| {
                    state = pole * state + rng.sample::<f64, _>(StandardNormal);
                    state
                };
                let mut probe: Vec<f64> = (0..length).map(next).collect();
                if let Some(taps) = &taps {
                    probe = convolve_start(&probe, taps, length);
                }
                frames[input..]
                    .iter_mut()
                    .step_by(inputs)
                    .zip(probe)
                    .for_each(|(slot, sample)| *slot = sample);
            }
            frames
        }))
    }

    /// Probes from any sampler, which must take all its randomness from the seed that it is given.
    ///
    /// ```
    /// use firveil::design::{Budget, Problem, RandomProbes};
    ///
    /// let signs = |seed: u64| (0..64).map(|bit| if seed >> bit & 1 == 0 { -1.0 } else { 1.0 }).collect();
    /// let probes = RandomProbes::from_sampler(100, 0, signs);
    /// let design = Problem::new(4).analyse(&probes)?.design(Budget::NoiseDb(0.0))?;
    /// assert!(design.draws == Some(100) && design.standard_error > Some(0.0));
    /// # Ok::<(), firveil::Error>(())
    /// ```
    pub fn from_sampler(
        draws: usize,
        seed: u64,
        sampler: impl Fn(u64) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        Self::from_generator(draws, seed, move |generator| sampler(generator.next_u64()))
    }

    fn from_generator(
        draws: usize,
        seed: u64,
        sampler: impl Fn(&mut dyn Rng) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        Self { draws, entropy: Entropy::seeded(seed), sampler: Box::new(sampler) }
    }
}

/// The start of the series for (1 − q⁻¹)^(−1/2).
fn half_integrator() -> Vec<f64> {
    let step =
        |tap: &mut f64, k: u32| Some(std::mem::replace(tap, *tap * (1.0 - 0.5 / f64::from(k))));
    let taps: Vec<f64> = (1..=1024).scan(1.0, step).collect();
    scaled(&taps, 1.0 / energy(&taps).sqrt())
}

impl Probes for RandomProbes {
    fn count(&self) -> usize {
        self.draws
    }

    fn stream(&self, index: usize, sink: &mut dyn FnMut(&[f64])) {
        sink(&(self.sampler)(&mut Words::new(self.entropy.child(Purpose::Probe, index as u64))));
    }

    fn is_random(&self) -> bool {
        true
    }
}

impl fmt::Debug for RandomProbes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RandomProbes").field("draws", &self.draws).finish_non_exhaustive()
    }
}
