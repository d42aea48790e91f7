//! The likelihood-ratio test between two neighbouring plants, through the real elements.
//!
//! The probe is an impulse, whose one telling sample hides no fault in a sum. For both kinds of
//! noise the ratio rises with that sample, so the best tests are thresholds on it.

use firveil::privacy::{Calibration, PrivateDesign, Probe};

use crate::budget::stored;
use crate::rig::*;

const EPSILON: f64 = 1.0;
const TAP_CHANGE: f64 = 0.1;
const TRIALS: usize = 400_000;
/// Of the confidence bounds. With 48 of them, a false alarm comes once in ten million runs.
const DEVIATIONS: f64 = 6.0;

/// The sample that the first tap decides, in many attacks with all that the budget lets through.
fn responses(design: &PrivateDesign, first_tap: f64, seed: u32) -> Vec<f64> {
    let (_file, location) = stored(design);
    let budget = format!("privacybudget {location} on-exhausted=mute");
    let probe = Rig::playing(&budget, F64).pass(&[1.0, 1.0]);
    assert_eq!(probe, [1.0, 0.0]);
    let device = format!("firplant taps=<{first_tap},-0.4> ! privacynoise {location} seed={seed}");
    Rig::playing(&device, F64).pass(&probe.repeat(TRIALS)).into_iter().step_by(2).collect()
}

/// A lower confidence bound on the ε that the design really gives.
fn audit(design: &PrivateDesign) -> f64 {
    let [low, high] =
        [(0.3, 1), (0.3 + TAP_CHANGE, 2)].map(|(tap, seed)| responses(design, tap, seed));
    // Wilson's interval, on the side that `sign` gives.
    let bound = |samples: &[f64], threshold: f64, sign: f64| {
        let hits = samples.iter().filter(|&&sample| sample > threshold).count() as f64;
        let (n, z) = (TRIALS as f64, DEVIATIONS);
        (hits + z * z / 2.0 + sign * z * (hits * (n - hits) / n + z * z / 4.0).sqrt()) / (n + z * z)
    };
    let thresholds = (0..12).map(|step| 0.3 + 0.25 * f64::from(step) * design.scale());
    let ratio = |at| (bound(&high, at, -1.0) - design.delta()) / bound(&low, at, 1.0);
    thresholds.map(ratio).fold(0.0, f64::max).ln()
}

#[track_caller]
fn assert_holds_and_half_the_noise_is_caught(
    design: impl Fn(f64) -> firveil::Result<PrivateDesign>,
) {
    let [whole, halved] =
        [TAP_CHANGE, TAP_CHANGE / 2.0].map(|change| audit(&design(change).unwrap()));
    println!("ε is at least {whole:.3}, and {halved:.3} with half the noise");
    assert!(whole < EPSILON && halved > EPSILON);
}

#[test]
fn laplace_noise_passes() {
    let probe = Probe::Samples(&[1.0]);
    assert_holds_and_half_the_noise_is_caught(|change| {
        PrivateDesign::laplace(EPSILON, change, probe)
    });
}

#[test]
fn gaussian_noise_passes() {
    assert_holds_and_half_the_noise_is_caught(|change| {
        PrivateDesign::gaussian(EPSILON, 1e-5, Calibration::Exact, change, Probe::Samples(&[1.0]))
    });
}
