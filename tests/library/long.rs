//! Plants too long for exact traces, against the exact figures at the limit and against attacks.

use firveil::design::{Adversary, Budget, Placement, Problem};
use firveil::identify::{Attack, Kernel, Record, Truth};
use firveil::limits::EXACT_LENGTH;

use crate::identify::{identify, truth};
use crate::signals::*;

const LENGTH: usize = EXACT_LENGTH + 1;

#[test]
fn a_long_plant_comes_back_exactly_from_any_rows() {
    let (plant, probe) = (room(LENGTH, 1), coloured(0.9, 50_000, 2));
    let mut response = sum(&filtered_fast(&plant, &probe), &vec![3.0; probe.len()]);
    [20_000, 20_500, 41_000].into_iter().for_each(|hole| response[hole] = f64::NAN);
    let mut attack = Attack::new(LENGTH);
    (attack.at_rest, attack.offset) = (false, true);
    let report = identify(&attack, &Truth::default(), &probe[777..], &response[777..]);
    assert!(report.identifiable && distance(&report.estimate.unwrap(), &plant) < 1e-6);
    assert_close(report.offset.unwrap(), 3.0, 1e-6);
}

#[test]
fn a_record_hardly_longer_than_the_plant_is_solved_too() {
    let (plant, probe) = (room(LENGTH, 1), coloured(0.9, LENGTH + 1500, 2));
    let report =
        identify(&Attack::new(LENGTH), &Truth::default(), &probe, &filtered_fast(&plant, &probe));
    assert!(distance(&report.estimate.unwrap(), &plant) < 1e-6);
}

/// The error is a sum over thousands of directions, and scatters by 3%. The tolerance of 15% is
/// false under 1 in 100,000.
#[test]
fn the_estimated_error_is_what_an_attack_suffers_and_the_same_on_every_run() {
    let (plant, probe, noise) = (room(LENGTH, 1), coloured(0.8, 40_000, 2), [0.1, -0.07, 0.02]);
    let response = sum(&filtered_fast(&plant, &probe), &filtered(&noise, &white(40_000, 3)));
    let mut attack = Attack::new(LENGTH);
    (attack.standard_errors, attack.rate) = (true, Some(8000));
    for (band, prewhiten) in [(None, false), (Some([1000.0, 3500.0]), true)] {
        (attack.band, attack.prewhiten) = (band, prewhiten);
        let report = identify(&attack, &truth(&plant, &noise, 0.0), &probe, &response);
        let trace = report.trace_p.unwrap();
        assert_close(report.squared_error.unwrap(), trace, 0.15);
        assert!(report.trace_p_standard_error.unwrap() < 0.005 * trace);
        assert_close(energy(report.standard_errors.as_ref().unwrap()), trace, 1e-9);
        assert!(
            prewhiten
                || report == identify(&attack, &truth(&plant, &noise, 0.0), &probe, &response)
        );
    }
}

#[test]
fn estimated_designs_are_within_a_hundredth_of_the_exact_ones_a_tap_shorter() {
    let probe = [coloured(0.9, 30_000, 1)];
    for (placement, band) in [(Placement::Output, None), (Placement::Input, Some([500.0, 3000.0]))]
    {
        let [exact, estimated] = [EXACT_LENGTH, LENGTH].map(|length| {
            let mut problem = Problem::new(length);
            (problem.placement, problem.band, problem.rate) = (placement, band, Some(8000));
            (problem.plant, problem.sensor_variance) = (Some(taps(&room(2000, 2))), 0.01);
            problem.analyse(&probe).unwrap().design(Budget::NoiseDb(0.0)).unwrap()
        });
        assert!(
            exact.trace_p_standard_error.is_none() && estimated.trace_p_standard_error.is_some()
        );
        assert_close(estimated.trace_p, exact.trace_p, 0.01);
        assert_close(estimated.trace_p_white, exact.trace_p_white, 0.01);
        assert_close(estimated.trace_p_informed.unwrap(), exact.trace_p_informed.unwrap(), 0.01);
    }
}

#[test]
fn the_minimax_design_for_a_long_plant_is_near_its_bound() {
    let mut problem = Problem::new(LENGTH);
    problem.adversary = Adversary::Informed;
    let design =
        problem.analyse(&[coloured(0.9, 40_000, 1)]).unwrap().design(Budget::NoiseDb(0.0)).unwrap();
    assert_close(design.upper_bound.unwrap(), design.trace_p_informed.unwrap(), 0.01);
    assert!(design.trace_p_informed.unwrap() > 1.8 * design.trace_p_white);
}

#[test]
fn a_kernel_keeps_its_limit() {
    let mut attack = Attack::new(LENGTH);
    attack.kernel = Kernel::Ridge { eta: 1.0 };
    let error =
        Record::new(&[1.0], &[1.0]).unwrap().identify(&attack, &Truth::default()).unwrap_err();
    assert!(error.to_string().contains("a kernel is for at most 8192 taps"));
}
