//! A plant inside a control loop: u = C(r − y) and y = Gu + w + e.
//!
//! The noise w enters where the sensor's noise e does, and the controller acts on both. With s the
//! response of the sensitivity 1/(1 + CG), the listener sees y = t∗r + s∗(w + e), where t = δ − s.

use std::fmt;

use super::{LoopFigures, Problem};
use crate::dsp::spectrum::Fourier;
use crate::dsp::vector::{accumulate, convolve, energy, scaled};
use crate::error::require;
use crate::model::{TransferFunction, cut};
use crate::{Error, Result, Step, Taps, limits};

/// The impulse responses of a stable loop.
#[derive(Clone, PartialEq)]
pub(super) struct Loop {
    /// G
    pub(super) plant: Taps,
    /// s, from the noise to the output.
    pub(super) sensitivity: Vec<f64>,
    /// C∗s, from the noise to the actuator.
    pub(super) effort: Vec<f64>,
}

impl Loop {
    pub(super) fn figures(&self, taps: &[f64], sensor_variance: f64) -> LoopFigures {
        LoopFigures {
            noise_enters: "inside the loop: add it to the sensor's reading, before the controller"
                .into(),
            sensor_output_variance: sensor_variance * energy(&self.sensitivity),
            added_output_variance: energy(&convolve(&self.sensitivity, taps)),
            actuator_variance: energy(&convolve(&self.effort, taps)),
            sensor_actuator_variance: sensor_variance * energy(&self.effort),
        }
    }
}

impl Problem {
    /// Puts the plant G inside a loop with this controller, C, and adds the noise to the reading that
    /// the controller acts on. Set the plant and the step first.
    ///
    /// The probe is then the set point. [`Self::plant`] becomes the closed loop CG/(1 + CG), which
    /// gives G to whoever knows C, and [`Self::plant_length`] its length. Budgets hold at the loop's
    /// output. An unstable loop is refused.
    pub fn close_loop(&mut self, controller: &TransferFunction) -> Result<()> {
        require!(self.closed.is_none(), "the loop is closed already: close it once");
        require!(self.inputs == 1, "a controller is for a plant with one input: choose one");
        let plant = &self.plant_for("a controller")?[0];
        let step = self.rate.and_then(Step::from_rate).or(self.step);
        let [numerator, denominator] = controller.polynomials(step)?;
        // With C = b/a, the sensitivity is a/(a + b∗g).
        let mut characteristic = convolve(&numerator, plant);
        require!(energy(&characteristic) > 0.0, "the controller is zero: give another, or none");
        accumulate(&mut characteristic, &denominator);
        let inverse = stable_inverse(&characteristic)?;
        let [sensitivity, effort] = [denominator, numerator].map(|it| convolve(&it, &inverse));
        let mut closed = scaled(&sensitivity, -1.0);
        closed[0] += 1.0;
        let closed = Taps::new(cut(closed)?)?.with_step(step);
        self.plant_length = closed.length();
        let plant = self.plant.replace(closed).expect("it has been checked");
        self.closed = Some(Loop { plant, sensitivity: cut(sensitivity)?, effort: cut(effort)? });
        Ok(())
    }
}

/// The impulse response of one over a polynomial in z⁻¹.
///
/// A transform finds the inverse that is bounded. Roots outside the unit circle put part of that
/// before lag 0, which wraps around to the end, and roots on the circle never let it die away.
fn stable_inverse(polynomial: &[f64]) -> Result<Vec<f64>> {
    const QUIET: f64 = 1e-20;
    let unstable = |cause: &str| {
        Error::Invalid(format!(
            "the loop is unstable: {cause}. Lower the controller's gain, or check its sign, for u = C(r - y)"
        ))
    };
    let mut size = (8 * polynomial.len()).next_power_of_two();
    while size <= 8 * limits::PLANT_LENGTH {
        let fourier = Fourier::new(size);
        let mut inverse =
            fourier.inverse(fourier.forward(polynomial).iter().map(|it| it.inv()).collect());
        let total = energy(&inverse);
        if !total.is_finite() {
            break;
        }
        if energy(&inverse[size / 2..3 * size / 4]) < QUIET * total {
            if energy(&inverse[3 * size / 4..]) > 1e4 * QUIET * total {
                return Err(unstable("1 + CG has a root outside the unit circle"));
            }
            inverse.truncate(size / 2);
            return Ok(inverse);
        }
        size *= 2;
    }
    Err(unstable("1 + CG has a root on the unit circle, or too near it for the limit on taps"))
}

impl fmt::Debug for Loop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loop").finish_non_exhaustive()
    }
}
