//! The noise, the grid and the budget that together give a guarantee.
//!
//! These are the Laplace and Gaussian mechanisms, on integers. Changing one tap by Δ changes the
//! output by Δ times a delayed copy of the probe r, so the sensitivity is Δ‖r‖₁ or Δ‖r‖₂, and the
//! noise's scale is that times the scale for unit sensitivity. It takes one pass over the probe.

use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

use super::calibration::unit_scale;
use super::checksum::checksum;
use super::tariff::Tariff;
use super::{Calibration, Mechanism, Probe};
use crate::dsp::Distribution;
use crate::error::{non_negative, positive, require};
use crate::{Result, Step, Taps};

/// Grid steps in a typical sample's charge, so that rounding adds about 1e-8 to the sensitivity.
const STEPS_PER_SAMPLE: f64 = (1_u64 << 26) as f64;
/// The fewest grid steps in the scale. [`least_scale`] relies on it.
const FEWEST_STEPS: f64 = (1_u64 << 30) as f64;
/// The most grid steps in the scale or the sensitivity, so that the integers cannot overflow.
const MOST_STEPS: f64 = (1_u64 << 62) as f64;
/// Within this range, no square or quotient of a design's figures overflows or underflows.
const MAGNITUDES: RangeInclusive<f64> = 1e-120..=1e120;

/// Output noise that makes a plant differentially private, for a limited amount of input.
///
/// Every value of this type gives the ε and δ that it states: one that is read or deserialised is
/// checked first. It holds nothing secret.
#[derive(Clone, Debug, PartialEq)]
pub struct PrivateDesign {
    pub(super) mechanism: Mechanism,
    pub(super) epsilon: f64,
    pub(super) delta: f64,
    pub(super) tap_change: f64,
    pub(super) sensitivity: f64,
    pub(super) grid: f64,
    pub(super) scale: f64,
    pub(super) sensor_variance: f64,
    pub(super) step: Option<Step>,
}

impl PrivateDesign {
    /// ε-private noise, with b = Δ‖r‖₁/ε. ε runs from 1e-9 to 1000, and `tap_change` is Δ.
    pub fn laplace(epsilon: f64, tap_change: f64, probe: Probe) -> Result<Self> {
        Self::new(Mechanism::Laplace, epsilon, 0.0, Calibration::Exact, tap_change, probe)
    }

    /// (ε, δ)-private noise, with σ = Δ‖r‖₂ times [`Calibration::deviation`].
    pub fn gaussian(
        epsilon: f64,
        delta: f64,
        calibration: Calibration,
        tap_change: f64,
        probe: Probe,
    ) -> Result<Self> {
        Self::new(Mechanism::Gaussian, epsilon, delta, calibration, tap_change, probe)
    }

    fn new(
        mechanism: Mechanism,
        epsilon: f64,
        delta: f64,
        calibration: Calibration,
        tap_change: f64,
        probe: Probe,
    ) -> Result<Self> {
        let unit_scale = unit_scale(mechanism, epsilon, delta, calibration)?;
        check_magnitude("the tap change", tap_change)?;
        probe.check()?;
        let unrounded = tap_change * probe.norm(mechanism);
        check_magnitude("the sensitivity", unrounded)?;

        let grid = choose_grid(unrounded, unit_scale, tap_change * probe.typical_level(mechanism));
        let tariff = Tariff::new(mechanism, tap_change, grid);
        let sensitivity = grid * tariff.sensitivity(probe.cost(tariff));
        // The spare step keeps a file valid if a later release calibrates a hair differently.
        let scale = grid * (least_scale(unit_scale, sensitivity / grid).ceil() + 1.0);
        require!(
            scale.max(sensitivity) / grid <= MOST_STEPS,
            "the probe is too long for an epsilon of {epsilon:?}: shorten it, or raise epsilon"
        );
        let (sensor_variance, step) = (0.0, None);
        Self {
            mechanism,
            epsilon,
            delta,
            tap_change,
            sensitivity,
            grid,
            scale,
            sensor_variance,
            step,
        }
        .checked()
    }

    /// The design, if its figures give its ε and δ and fit the integers that enforce them.
    pub(super) fn checked(self) -> Result<Self> {
        let Self { epsilon, delta, sensitivity, grid, scale, .. } = self;
        let unit_scale = unit_scale(self.mechanism, epsilon, delta, Calibration::Exact)?;
        non_negative("the sensor variance", self.sensor_variance)?;
        check_magnitude("the tap change", self.tap_change)?;
        check_magnitude("the sensitivity", sensitivity)?;
        require!(
            grid.is_normal() && grid == power_of_two_below(grid),
            "the grid {grid:?} is not a power of two"
        );
        let steps = scale / grid;
        require!(
            steps.fract() == 0.0
                && (FEWEST_STEPS..=MOST_STEPS).contains(&steps)
                && (1.0..=MOST_STEPS).contains(&(sensitivity / grid)),
            "the scale {scale:?} or the sensitivity {sensitivity:?} does not fit the grid {grid:?}"
        );
        require!(
            steps >= least_scale(unit_scale, sensitivity / grid),
            "the scale {scale:?} is too small to give epsilon {epsilon:?} and delta {delta:?} \
             at a sensitivity of {sensitivity:?}"
        );
        Ok(self)
    }

    /// Sets σ², the variance of the sensor's own noise. It counts towards
    /// [`Self::output_variance`], never towards the guarantee.
    pub fn with_sensor_variance(self, variance: f64) -> Result<Self> {
        Ok(Self { sensor_variance: non_negative("the sensor variance", variance)?, ..self })
    }

    /// Sets the sample rate, in Hz, that the design is for. `None` suits any rate.
    #[must_use]
    pub fn with_rate(self, rate: Option<u32>) -> Self {
        self.with_step(rate.and_then(Step::from_rate))
    }

    /// Sets the time between samples, in place of any rate, as [`Taps::with_step`] does.
    #[must_use]
    pub fn with_step(self, step: Option<Step>) -> Self {
        Self { step, ..self }
    }

    /// The kind of noise.
    pub fn mechanism(&self) -> Mechanism {
        self.mechanism
    }

    /// ε, for the whole budget.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// δ, for the whole budget. It is 0 for Laplace noise.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    /// Δ, the largest change of one tap that is hidden.
    pub fn tap_change(&self) -> f64 {
        self.tap_change
    }

    /// Δ‖r‖₁ or Δ‖r‖₂, with the rounding to the grid paid for. This is the budget.
    pub fn sensitivity(&self) -> f64 {
        self.sensitivity
    }

    /// The power of two of which every noisy sample is a multiple.
    pub fn grid(&self) -> f64 {
        self.grid
    }

    /// b for Laplace noise, σ for Gaussian: a whole number of grid steps.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The variance of the sensor's own noise.
    pub fn sensor_variance(&self) -> f64 {
        self.sensor_variance
    }

    /// The sample rate that the design is for, in Hz.
    pub fn rate(&self) -> Option<u32> {
        self.step?.rate()
    }

    /// The variance of the added noise: 2b² or σ².
    pub fn noise_variance(&self) -> f64 {
        self.deviation().powi(2)
    }

    /// λ_y, the variance of the output when the input is silent.
    pub fn output_variance(&self) -> f64 {
        self.noise_variance() + self.sensor_variance
    }

    /// The noise as a filter: one tap, its standard deviation. For scoring an attack; noise that
    /// is made from these taps in floating point is not private.
    pub fn taps(&self) -> Taps {
        Taps::new([self.deviation()]).expect("a checked scale is finite").with_step(self.step)
    }

    /// The distribution that goes with [`Self::taps`].
    pub fn distribution(&self) -> Distribution {
        match self.mechanism {
            Mechanism::Laplace => Distribution::Laplace,
            Mechanism::Gaussian => Distribution::Gaussian,
        }
    }

    /// The power of one channel of `plant`'s response to `probe` over [`Self::output_variance`],
    /// in decibels. Below 0 the noise drowns the signal. A bounded probe counts as white noise at
    /// its peak. The figure depends on the plant, and is not itself private.
    pub fn signal_to_noise_db(&self, probe: Probe, plant: &Taps) -> Result<f64> {
        probe.check()?;
        Ok(10.0 * (probe.response_power(plant)? / self.output_variance()).log10())
    }

    /// Equal for designs with the same noise and budget, in every release. The rate and the sensor
    /// variance play no part.
    pub fn fingerprint(&self) -> u64 {
        let figures =
            [self.epsilon, self.delta, self.tap_change, self.sensitivity, self.grid, self.scale];
        let figures = figures.into_iter().flat_map(f64::to_le_bytes);
        checksum(self.mechanism.to_string().bytes().chain(figures))
    }

    pub(super) fn deviation(&self) -> f64 {
        match self.mechanism {
            Mechanism::Laplace => SQRT_2 * self.scale,
            Mechanism::Gaussian => self.scale,
        }
    }

    pub(super) fn tariff(&self) -> Tariff {
        Tariff::new(self.mechanism, self.tap_change, self.grid)
    }

    /// The total of [`Tariff::charge`] that the noise hides.
    pub(super) fn allowance(&self) -> u128 {
        self.tariff().allowance(self.sensitivity / self.grid)
    }
}

/// The least scale of integer noise that gives the guarantee, with both figures in grid steps.
///
/// Discrete Laplace noise needs no margin. Discrete Gaussian noise of scale σ + 1 is continuous
/// noise of deviation σ followed by a random rounding of variance τ² > 2σ, which is
/// post-processing, to within a factor 1 ± 5·exp(−2π²τ²) on each probability. With σ near
/// [`FEWEST_STEPS`] or above, that error is below 10^(−10¹⁰), which no stream can add up.
fn least_scale(unit_scale: f64, sensitivity: f64) -> f64 {
    ((unit_scale * sensitivity).next_up() + 1.0).next_up()
}

/// A grid on which rounding costs next to nothing, or else the finest that the integers allow.
fn choose_grid(sensitivity: f64, unit_scale: f64, typical_change: f64) -> f64 {
    let scale = unit_scale * sensitivity;
    let wanted = f64::min(typical_change / STEPS_PER_SAMPLE, scale / FEWEST_STEPS);
    // One factor of 2 for reaching a power of two, and one for rounding the charges up.
    let finest = 4.0 * scale.max(sensitivity) / MOST_STEPS;
    power_of_two_below(wanted.max(finest))
}

/// The largest power of two that is not above the magnitude of a normal `value`.
fn power_of_two_below(value: f64) -> f64 {
    const EXPONENT: u64 = f64::INFINITY.to_bits();
    f64::from_bits(value.to_bits() & EXPONENT)
}

fn check_magnitude(what: &str, value: f64) -> Result<()> {
    require!(
        MAGNITUDES.contains(&positive(what, value)?),
        "{what} is {value:e}: choose units that bring it between {:e} and {:e}",
        MAGNITUDES.start(),
        MAGNITUDES.end()
    );
    Ok(())
}
