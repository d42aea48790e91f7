//! The errors that designs predict, against those that `lsestimator` makes.
//!
//! A mean of squared errors over n experiments has a relative standard deviation of √(2/n) at
//! most. The tolerances are 5 of those, for a false alarm once in a million runs.

use firveil::Taps;
use firveil::design::{Adversary, Budget, Design, Placement, Problem};
use firveil::identify::{Kernel, Report};

use crate::estimator::attack;
use crate::reference::*;
use crate::rig::*;

fn problem(plant: &[f64], noise_length: usize) -> Problem {
    let mut problem = Problem::new(plant.len());
    problem.plant = Some(Taps::new(plant).unwrap());
    (problem.noise_length, problem.sensor_variance) = (noise_length, 1.0);
    problem
}

fn design(problem: &Problem, probe: &[f64], variance: f64) -> Design {
    problem.analyse(&[probe]).unwrap().design(Budget::MaxVariance(variance)).unwrap()
}

/// Attacks a plant that the design's file protects, in experiments that start from rest.
fn measure(design: &Design, plant: &[f64], probe: &[f64], experiments: usize, how: &str) -> Report {
    let file = tempfile::NamedTempFile::new().unwrap();
    design.write(file.path()).unwrap();
    let (taps, path) = (list(plant), file.path());
    let mut device = [
        format!("firplant taps={taps} sensor-variance=1 seed=1"),
        format!("privacynoise location={path:?} seed=1"),
    ];
    if design.placement == Placement::Input {
        device.reverse();
    }
    let padded = [probe, &vec![0.0; plant.len() - 1]].concat();
    let (window, hop) = (probe.len(), padded.len());
    let settings =
        format!("true-taps={taps} noise-location={path:?} window={window} hop={hop} {how}");
    let mut rig = Rig::playing(&attack(&device.join(" ! "), &settings), F64);
    (0..experiments).for_each(|_| rig.feed().push(&padded));
    rig.result()
}

#[track_caller]
fn assert_as_predicted(problem: &Problem, how: &str) {
    let probe = low_pass(1, 100, 0.9);
    let design = design(problem, &probe, 3.0);
    let result = measure(&design, &PLANT, &probe, 10_000, how);
    assert_close(result.trace_p.unwrap(), design.trace_p, 1e-8);
    assert_close(result.mean_squared_error.unwrap(), design.trace_p, 0.071);
}

#[test]
fn input_noise_does_what_was_predicted() {
    let mut problem = problem(&PLANT, 6);
    problem.placement = Placement::Input;
    assert_as_predicted(&problem, "");
}

#[test]
fn a_regularised_adversary_errs_as_predicted() {
    let mut problem = problem(&PLANT, 6);
    problem.kernel = Kernel::StableSpline { beta: 0.7, eta: 2.0 };
    assert_as_predicted(&problem, "kernel=stable-spline beta=0.7 eta=2");
    problem.kernel = Kernel::Ridge { eta: 20.0 };
    assert_as_predicted(&problem, "kernel=ridge eta=20");
}

#[test]
fn a_tuned_kernel_beats_least_squares_on_a_smooth_plant() {
    let plant: Vec<f64> = (0..20).map(|lag| 0.7_f64.powi(lag)).collect();
    let probe = low_pass(1, 100, 0.9);
    let design = design(&problem(&plant, 1), &probe, 2.0);
    let result = measure(&design, &plant, &probe, 50, "kernel=stable-spline");
    assert!(result.beta.unwrap() > 0.0 && result.eta.unwrap() > 0.0);
    assert!(result.mean_squared_error.unwrap() < 0.5 * design.trace_p);
}

/// The sampling error here is about 2%, and the nearest limit is 5 of those away.
#[test]
fn whitening_breaks_the_papers_design_but_not_the_minimax_one() {
    let (plant, probe) = (white(2, 10), low_pass(1, 4000, 0.9));
    let mut problem = problem(&plant, 10);
    for adversary in [Adversary::Unaware, Adversary::Informed] {
        problem.adversary = adversary;
        let design = design(&problem, &probe, 100.0);
        let error =
            measure(&design, &plant, &probe, 1500, "prewhiten=true").mean_squared_error.unwrap();
        let (over_gls, over_white) =
            (error / design.trace_p_informed.unwrap(), error / design.trace_p_white);
        println!(
            "{adversary:?}: {over_gls:.3} times the GLS error, {over_white:.3} times white noise's"
        );
        assert_close(over_gls, 1.0, 0.2);
        assert!(if adversary == Adversary::Informed { over_white > 1.0 } else { over_white < 0.5 });
    }
}
