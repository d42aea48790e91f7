//! What the adversary does, and the truth that it is scored against.

use super::{Kernel, residual};
use crate::dsp::vector::autocorrelation;
use crate::error::{non_negative, require};
use crate::numeric::toeplitz::{Band, Shape};
use crate::{Result, Taps, limits};

/// The adversary's choices.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attack {
    /// n_h, the number of taps to estimate for each input.
    pub length: usize,
    /// K, the inputs that the response depends on. The probe then comes as interleaved frames of K
    /// samples, and the estimate holds K filters, one after another.
    pub inputs: usize,
    /// Samples in one experiment. 0 makes the whole stream one experiment.
    pub window: u64,
    /// Samples from the start of one experiment to the start of the next. 0 stands for `window`.
    pub hop: u64,
    /// Whether the probe was zero before the stream. If not, the first n_h − 1 rows are dropped.
    pub at_rest: bool,
    /// Samples by which the response lags the probe.
    pub delay: usize,
    /// Samples by which the response leads the probe instead.
    pub lead: usize,
    /// Whether to fit a constant too.
    pub offset: bool,
    /// The prior belief about the plant.
    pub kernel: Kernel,
    /// Whether to learn the noise's colour from the residuals and use generalised least squares.
    pub prewhiten: bool,
    /// Whether to report each tap's standard error.
    pub standard_errors: bool,
    /// Whether those count every frequency that the probe covers, even if there is a `band`.
    pub errors_ignore_band: bool,
    /// Counts only the error between two frequencies, in Hz. Needs `rate`.
    pub band: Option<[f64; 2]>,
    /// The sample rate, in Hz.
    pub rate: Option<u32>,
}

impl Attack {
    /// Ordinary least squares for `length` taps, on a whole stream that starts from rest.
    pub fn new(length: usize) -> Self {
        Self {
            length,
            inputs: 1,
            window: 0,
            hop: 0,
            at_rest: true,
            delay: 0,
            lead: 0,
            offset: false,
            kernel: Kernel::None,
            prewhiten: false,
            standard_errors: false,
            errors_ignore_band: false,
            band: None,
            rate: None,
        }
    }

    pub(super) fn shape(&self) -> Shape {
        Shape { inputs: self.inputs, length: self.length }
    }

    /// Ordinary least squares on the whole record, for the same taps and rows.
    pub(super) fn ordinary(&self) -> Self {
        Self { window: 0, hop: 0, kernel: Kernel::None, prewhiten: false, band: None, ..*self }
    }

    pub(super) fn check(&self) -> Result<()> {
        limits::check("the number of taps to estimate", self.length, limits::PLANT_LENGTH)?;
        self.shape().check()?;
        limits::check("the delay", self.delay.max(self.lead).max(1), limits::TAPS)?;
        require!(
            self.delay == 0 || self.lead == 0,
            "the response cannot both lag and lead: give a delay or a lead"
        );
        require!(self.window > 0 || self.hop == 0, "a hop needs a window: set the window too");
        if self.window > 0 && self.hop > 0 {
            let overlap = usize::try_from(self.window.div_ceil(self.hop)).unwrap_or(usize::MAX);
            limits::check(
                "the number of overlapping windows (window / hop)",
                overlap,
                limits::OVERLAP,
            )?;
        }
        require!(
            !matches!(self.kernel, Kernel::Oracle { .. }),
            "the oracle kernel needs the plant, which an estimator does not know: use another kernel"
        );
        self.kernel.check(self.shape())
    }
}

/// What is really there, for one channel. It scores the estimate and never changes it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Truth {
    /// h, with one channel for each input.
    pub plant: Option<Taps>,
    /// The noise filter, as it appears at the output.
    pub noise: Option<Taps>,
    /// σ². With this or `noise` given, Tr(P_h) is exact, and the other counts as zero if absent.
    pub sensor_variance: Option<f64>,
}

/// An [`Attack`] and its [`Truth`], checked and in the form that a fit needs.
pub(super) struct Plan {
    pub(super) attack: Attack,
    /// One filter for each input.
    pub(super) plant: Option<Vec<Vec<f64>>>,
    pub(super) band: Band,
    /// The autocovariance of all the noise at the output.
    pub(super) noise: Option<Vec<f64>>,
}

impl Plan {
    pub(super) fn new(attack: &Attack, truth: &Truth) -> Result<Self> {
        attack.check()?;
        let plant = truth
            .plant
            .as_ref()
            .map(|plant| plant.filters("the true plant", attack.inputs))
            .transpose()?;
        let filter =
            truth.noise.as_ref().map_or(Ok(&[0.0][..]), |noise| noise.mono("the noise filter"))?;
        limits::check(
            "the length of the noise filter at the output",
            filter.len(),
            limits::NOISE_SPAN,
        )?;
        let mut noise = autocorrelation(filter);
        noise[0] += non_negative("the sensor variance", truth.sensor_variance.unwrap_or(0.0))?;
        let known = truth.noise.is_some() || truth.sensor_variance.is_some();
        Ok(Self {
            attack: attack.clone(),
            plant: plant.map(<[_]>::to_vec),
            band: Band::in_hertz(attack.shape(), attack.band, attack.rate)?,
            noise: known.then_some(noise),
        })
    }

    /// The lags of the record that a fit may ask for. It may have to learn the noise from the
    /// residuals even if the noise is given, since what is given may be wrong.
    pub(super) fn lags(&self) -> usize {
        self.lags_with(self.attack.prewhiten)
    }

    pub(super) fn lags_with(&self, prewhiten: bool) -> usize {
        let noise = self.noise.as_ref().map_or(0, Vec::len).max(residual::LAGS + 1);
        // Whitening lengthens both the regressor's reach and the noise's.
        self.attack.length + noise + if prewhiten { 2 * residual::LAGS + 1 } else { 0 }
    }
}
