//! The informed adversary's error, and the minimax design.

use firveil::design::{Adversary, Budget, Design, Problem};
use firveil::identify::Kernel;
use proptest::prelude::*;

use crate::dense::{self, Reference};
use crate::design::small_problem;
use crate::signals::*;

fn minimax(mut problem: Problem) -> Problem {
    (problem.adversary, problem.kernel) = (Adversary::Informed, Kernel::None);
    problem
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_filter_exceeds_the_bound((problem, probes, seed) in small_problem(), power in 0.1..30.0) {
        let problem = minimax(problem);
        let design = problem.analyse(&probes).unwrap().design(Budget::MaxVariance(0.3 + power)).unwrap();
        let (reference, bound) = (Reference { problem: &problem, probes: &probes }, design.upper_bound.unwrap());
        assert_close(reference.power(&design.taps), power, 1e-12);
        assert_close(design.trace_p_informed.unwrap(), reference.informed(&design.taps), 1e-8);
        assert_close(design.trace_p_informed.unwrap(), bound, 1e-4);
        for (index, step) in (seed..).zip([1e-3, 0.03, 0.3, 1.0, 100.0, 100.0, 100.0]) {
            let other = sum(&design.taps, &scaled(&white(problem.noise_length, index), step));
            let other = scaled(&other, (power / reference.power(&other)).sqrt());
            prop_assert!(reference.informed(&other) <= bound * (1.0 + 1e-9));
        }
    }

    #[test]
    fn a_longer_filter_never_does_worse((problem, probes, _) in small_problem()) {
        let mut problem = minimax(problem);
        let error = |problem: &Problem| problem.analyse(&probes).unwrap().design(Budget::MaxRatio(3.0)).unwrap().trace_p_informed.unwrap();
        let shorter = error(&problem);
        problem.noise_length += 5;
        // The search ends this close to its bound.
        prop_assert!(error(&problem) >= shorter * (1.0 - 1e-4));
    }

    #[test]
    fn no_other_power_lowers_the_weighted_cost((problem, probes, _) in small_problem(), weight in 0.01..100.0) {
        let analysis = minimax(problem).analyse(&probes).unwrap();
        let cost = |design: &Design| 1.0 / design.trace_p_informed.unwrap() + weight * (design.output_variance - 0.3);
        let best = analysis.design(Budget::Weight(weight)).unwrap();
        for variance in [0.3, best.output_variance * 0.98, best.output_variance * 1.02] {
            let other = analysis.design(Budget::MaxVariance(variance.max(0.3))).unwrap();
            prop_assert!(cost(&best) <= cost(&other) * (1.0 + 1e-6));
        }
    }
}

#[test]
fn with_no_sensor_noise_the_papers_taps_help_the_informed_adversary() {
    let (mut problem, probes) = (Problem::new(10), vec![coloured(0.95, 300, 1)]);
    problem.noise_length = 10;
    let design = problem.analyse(&probes).unwrap().design(Budget::NoiseDb(0.0)).unwrap();
    let dense = Reference { problem: &problem, probes: &probes }.informed(&design.taps);
    assert_close(design.trace_p_informed.unwrap(), dense, 1e-7);
    assert!(design.helps_informed_adversary());
    assert!(
        !minimax(problem)
            .analyse(&probes)
            .unwrap()
            .design(Budget::NoiseDb(0.0))
            .unwrap()
            .helps_informed_adversary()
    );
}

#[test]
fn an_informed_adversary_with_a_kernel_is_refused() {
    let mut problem = minimax(Problem::new(3));
    (problem.kernel, problem.plant) = (Kernel::Ridge { eta: 1.0 }, Some(taps(&[1.0])));
    assert!(
        problem
            .analyse(&[white(30, 1)])
            .unwrap_err()
            .to_string()
            .contains("cannot be combined with a kernel")
    );
}

#[test]
fn noise_longer_than_the_probe_is_no_obstacle() {
    let (mut problem, probes) = (minimax(Problem::new(2)), vec![white(6, 1)]);
    (problem.noise_length, problem.sensor_variance) = (24, 0.01);
    let design = problem.analyse(&probes).unwrap().design(Budget::NoiseDb(0.0)).unwrap();
    let dense = Reference { problem: &problem, probes: &probes }.informed(&design.taps);
    assert_close(design.trace_p_informed.unwrap(), dense, 1e-8);
    assert_close(design.upper_bound.unwrap(), dense, 1e-4);
}

/// A probe with a deep notch, at which the paper's taps put all their power.
fn notched(samples: usize) -> Vec<f64> {
    filtered(&[1.0, 1.8, 0.9], &coloured(0.9, samples, 2))
}

/// The paper's taps have zeros on the unit circle. The fainter the sensor noise, the longer the
/// whitening filter: with none, no finite one will do.
#[test]
fn the_informed_error_of_a_long_probe_is_exact_however_faint_the_sensor_noise() {
    let probe = [notched(150_000)];
    // Both sides round by 1e-16 times the condition of RᵀΣ⁻¹R. That is the probe's, some 1e6,
    // times the depth of the noise's stop band, as far as 20 taps resolve it.
    for (sensor_variance, tolerance) in [(1.0, 1e-9), (1e-4, 1e-6), (1e-8, 1e-4), (0.0, 1e-4)] {
        let mut problem = Problem::new(20);
        (problem.noise_length, problem.sensor_variance) = (16, sensor_variance);
        let design = problem.analyse(&probe).unwrap().design(Budget::NoiseDb(0.0)).unwrap();
        let expected = dense::banded_informed(&probe[0], 20, &design.taps, sensor_variance);
        assert_eq!(design.informed_exact, Some(true));
        assert_close(design.trace_p_informed.unwrap(), expected, tolerance);
    }
}

#[test]
fn whitening_that_never_settles_is_cut_short_and_says_so() {
    let (mut problem, probe) = (Problem::new(400), [white(3_000_000, 4)]);
    problem.noise_length = 2;
    let figures = problem.analyse(&probe).unwrap().evaluate(&taps(&[1.0, -1.0])).unwrap();
    assert_eq!(figures.informed_exact, Some(false));
    // The taps' sum is read without error, and each other direction as from a white probe under
    // this noise: 2(n_h − 1)/N in all. Chance moves that by 0.1%: 1% is false under 1 in a million.
    assert_close(figures.trace_p_informed.unwrap(), 2.0 * 399.0 / 3e6, 0.01);
}

#[test]
fn rounding_never_passes_for_an_informed_error() {
    let probe = [filtered(&[1.0, 1.7, 0.72], &coloured(0.95, 20_000, 3))];
    let mut problem = Problem::new(400);
    let noise = problem.analyse(&probe).unwrap().design(Budget::NoiseDb(0.0)).unwrap().taps;
    // So many taps resolve the stop band, and the error has all but reached its limit here. With
    // less sensor noise, the condition of RᵀΣ⁻¹R passes what f64 can hold.
    let expected = dense::banded_informed(&probe[0], 400, &noise, 1e-5);
    for sensor_variance in [1e-6, 1e-7, 1e-8, 1e-10, 0.0] {
        problem.sensor_variance = sensor_variance;
        let figures = problem.analyse(&probe).unwrap().evaluate(&taps(&noise)).unwrap();
        assert_close(figures.trace_p_informed.unwrap(), expected, 2e-3);
        assert!(sensor_variance > 1e-8 || figures.informed_exact == Some(false));
    }
}

#[test]
fn the_spectral_form_is_as_close_as_the_docs_say() {
    // Padding makes a probe too long for the exact search, which can still run with less of it.
    // The silence is long enough in both for the adversary to learn all it can from it.
    let before: fn(usize, usize) -> _ = |samples, silence| [vec![0.0; silence], notched(samples)];
    let after: fn(usize, usize) -> _ = |samples, silence| [notched(samples), vec![0.0; silence]];
    for (samples, pad) in [(640, before), (640, after), (4000, before), (4000, after)] {
        let [short, long] = [2000, 300_000].map(|silence| [pad(samples, silence).concat()]);
        for sensor_variance in [1e-2, 0.0] {
            let mut problem = minimax(Problem::new(32));
            problem.sensor_variance = sensor_variance;
            let [exact, spectral] = [&short, &long]
                .map(|probe| problem.analyse(probe).unwrap().design(Budget::NoiseDb(0.0)).unwrap());
            assert_eq!((exact.informed_exact, spectral.informed_exact), (Some(true), Some(false)));
            let bound = exact.upper_bound.unwrap();
            assert_close(spectral.trace_p_informed.unwrap(), bound, 2e-3);
            assert_close(spectral.upper_bound.unwrap(), bound, 2e-3);
        }
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn on_speech_the_bound_stays_close_with_no_sensor_noise() {
    for length in [256, 512, 1024] {
        let problem = minimax(Problem::new(length));
        let design = problem.analyse(&[speech()]).unwrap().design(Budget::NoiseDb(-60.0)).unwrap();
        assert_close(design.upper_bound.unwrap(), design.trace_p_informed.unwrap(), 1e-2);
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn on_speech_the_minimax_and_band_designs_beat_white_noise() {
    let (mut problem, probe) = (Problem::new(64), [speech()]);
    (problem.sensor_variance, problem.rate) = (1e-8, Some(44_100));
    let design = |problem: &Problem| {
        problem.analyse(&probe).unwrap().design(Budget::MaxVariance(1e-6)).unwrap()
    };
    let informed = design(&minimax(problem.clone()));
    assert!(informed.trace_p_informed.unwrap() >= 3.2 * informed.trace_p_white, "{informed:?}");
    assert_close(informed.trace_p_informed.unwrap(), informed.upper_bound.unwrap(), 5e-3);
    problem.band = Some([100.0, 8000.0]);
    let banded = design(&problem);
    assert!(banded.trace_p >= 6.0 * banded.trace_p_white, "{banded:?}");
}
