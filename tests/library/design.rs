//! Designs against the unaware adversary, for every combination of the problem's choices.

use firveil::design::{Average, Budget, Design, Placement, Problem, RandomProbes, Spectrum};
use firveil::identify::Kernel;
use proptest::prelude::*;
use proptest::sample::select;

use crate::dense::Reference;
use crate::signals::*;

/// A small problem of any kind, its probes, and a seed for whatever else is needed.
pub fn small_problem() -> impl Strategy<Value = (Problem, Vec<Vec<f64>>, u64)> {
    let kernels = [
        Kernel::None,
        Kernel::Ridge { eta: 2.0 },
        Kernel::StableSpline { beta: 0.7, eta: 0.3 },
        Kernel::Oracle { eta: 0.5 },
    ];
    let choices = (
        select(&[Placement::Output, Placement::Input]),
        select(kernels.to_vec()),
        select(&[Average::Plain, Average::Relative]),
    );
    let sizes = (1..6_usize, 1..6_usize, 1..4_u64);
    (choices, sizes, any::<bool>(), 0..1_000_000_u64).prop_map(
        |((placement, kernel, average), (length, noise_length, count), banded, seed)| {
            let mut problem = Problem::new(length);
            (problem.placement, problem.kernel, problem.average) = (placement, kernel, average);
            (problem.plant, problem.noise_length, problem.sensor_variance) =
                (Some(taps(&white(length, seed))), noise_length, 0.3);
            (problem.band, problem.rate) = (banded.then_some([500.0, 2500.0]), Some(8000));
            let probes = (1..=count)
                .map(|index| coloured(0.8, 9 + (seed + 5 * index) as usize % 12, seed + index))
                .collect();
            (problem, probes, seed)
        },
    )
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_design_is_the_optimum_of_the_kronecker_form((problem, probes, _) in small_problem()) {
        let design = problem.analyse(&probes).unwrap().design(Budget::MaxVariance(2.0)).unwrap();
        let reference = Reference { problem: &problem, probes: &probes };
        let unprotected = reference.unaware(&vec![0.0; problem.noise_length]);
        assert_close(design.trace_p_unprotected, unprotected, 1e-8);
        assert_close(design.trace_p, unprotected + 1.7 * reference.largest_eigenvalue(), 1e-8);
        assert_close(design.trace_p, reference.unaware(&design.taps), 1e-8);
        assert_close(reference.power(&design.taps), 1.7, 1e-12);
        assert_close(design.output_variance, 2.0, 1e-12);
        prop_assert!(design.taps.iter().find(|tap| tap.abs() > 1e-5).is_some_and(|&tap| tap > 0.0));

        // Local ascent has nowhere to go: no step along any tap gains, whether short or long.
        for tap in 0..problem.noise_length {
            for step in [1e-3, -1e-3, 0.3, -0.3] {
                let mut nearby = design.taps.clone();
                nearby[tap] += step;
                let nearby = scaled(&nearby, (1.7 / reference.power(&nearby)).sqrt());
                prop_assert!(reference.unaware(&nearby) <= design.trace_p * (1.0 + 1e-9));
            }
        }
    }

    #[test]
    fn a_longer_filter_never_does_worse((mut problem, probes, _) in small_problem()) {
        let error = |problem: &Problem| problem.analyse(&probes).unwrap().design(Budget::MaxRatio(3.0)).unwrap().trace_p;
        let shorter = error(&problem);
        problem.noise_length += 25;
        prop_assert!(error(&problem) >= shorter * (1.0 - 1e-9));
    }

    #[test]
    fn the_weighted_design_is_the_theorems_and_no_other_power_costs_less((problem, probes, _) in small_problem(), weight in select(&[0.01, 1.0, 1e4])) {
        let analysis = problem.analyse(&probes).unwrap();
        let cost = |design: &Design| 1.0 / design.trace_p + weight * (design.output_variance - 0.3);
        let best = analysis.design(Budget::Weight(weight)).unwrap();
        let reference = Reference { problem: &problem, probes: &probes };
        let (c, largest) = (reference.unaware(&vec![0.0; problem.noise_length]), reference.largest_eigenvalue());
        let power = if largest <= weight * c * c { 0.0 } else { 1.0 / (weight * largest).sqrt() - c / largest };
        assert_close(reference.power(&best.taps), power, 1e-6);
        assert_close(reference.unaware(&best.taps), c + power * largest, 1e-8);
        for variance in [0.3, best.output_variance * 0.99, best.output_variance * 1.01, 10.0] {
            let other = analysis.design(Budget::MaxVariance(variance.max(0.3))).unwrap();
            prop_assert!(cost(&best) <= cost(&other) * (1.0 + 1e-9));
        }
    }

    #[test]
    fn any_taps_are_scored_as_the_dense_formulas_do((mut problem, probes, seed) in small_problem(), length in 1..30_usize) {
        problem.noise_length = length;
        let noise = white(length, seed + 9);
        let figures = problem.analyse(&probes).unwrap().evaluate(&taps(&noise)).unwrap();
        let reference = Reference { problem: &problem, probes: &probes };
        assert_close(figures.trace_p, reference.unaware(&noise), 1e-8);
        assert_close(figures.trace_p_informed.unwrap(), reference.informed(&noise), 1e-7);
    }
}

#[test]
fn a_probe_of_many_blocks_is_exact_at_its_edges() {
    let (mut problem, probes) = (Problem::new(40), vec![coloured(0.95, 700, 1)]);
    problem.noise_length = 300;
    let noise = white(300, 2);
    let figures = problem.analyse(&probes).unwrap().evaluate(&taps(&noise)).unwrap();
    assert_close(
        figures.trace_p,
        Reference { problem: &problem, probes: &probes }.unaware(&noise),
        1e-9,
    );
}

#[test]
fn the_white_probe_figures_are_those_of_a_long_white_probe() {
    let mut problem = Problem::new(12);
    (problem.sensor_variance, problem.band, problem.rate) = (0.1, Some([0.0, 3000.0]), Some(8000));
    let figures =
        problem.analyse(&[white(100_000, 3)]).unwrap().evaluate(&taps(&[1.0, -0.8, 0.1])).unwrap();
    // The probe's sample autocorrelation is off by 0.3% at each lag: 3% is false under 1 in 1000.
    assert_close(figures.trace_p_white_probe.unwrap(), figures.trace_p, 0.03);
    assert_close(
        figures.trace_p_informed_white_probe.unwrap(),
        figures.trace_p_informed.unwrap(),
        0.03,
    );
}

fn papers_random_example(average: Average, draws: usize, threads: usize) -> Design {
    let mut problem = Problem::new(10);
    (problem.noise_length, problem.sensor_variance, problem.average) = (5, 0.1, average);
    let probes = RandomProbes::new(Spectrum::White, 10..=20, draws, 1).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| problem.analyse(&probes).unwrap().design(Budget::MaxVariance(0.2)).unwrap())
}

#[test]
fn monte_carlo_gives_the_same_bits_on_any_number_of_threads() {
    assert_eq!(
        papers_random_example(Average::Plain, 5000, 1),
        papers_random_example(Average::Plain, 5000, 5)
    );
}

#[test]
fn a_few_draws_dominate_the_papers_mean_but_not_the_relative_one() {
    let [plain, relative] = [Average::Plain, Average::Relative]
        .map(|average| papers_random_example(average, 100_000, 2));
    assert!(plain.is_dominated() && !relative.is_dominated());
    assert!(plain.draws_skipped > Some(0));
    assert_eq!(plain.draws.unwrap() + plain.draws_skipped.unwrap(), 100_000);
    assert_close(relative.trace_p_white / relative.trace_p_unprotected, 2.0, 1e-12);
    // Five standard errors, and 0.01 for the rounding of 2.04.
    let margin = 5.0 * relative.standard_error.unwrap() / 0.1 + 0.01;
    assert!(margin < 0.06 && (relative.trace_p / 0.1 - 2.04).abs() < margin, "{relative:?}");
}

#[test]
fn the_time_to_reach_an_error_is_what_a_probe_of_that_length_gives() {
    let mut problem = Problem::new(10);
    (problem.plant, problem.sensor_variance) = (Some(taps(&PAPER_PLANT)), 1.0);
    let probe = [coloured(0.9, 20_000, 4)];
    let analysis = problem.analyse(&probe).unwrap();
    let design = analysis.design(Budget::MaxRatio(4.0)).unwrap();
    let samples = analysis.samples_to_reach(design.trace_p, -40.0).unwrap();
    let longer = problem
        .analyse(&[coloured(0.9, samples as usize, 5)])
        .unwrap()
        .evaluate(&design.filter().unwrap())
        .unwrap();
    assert_close(longer.trace_p, 1e-4 * energy(&PAPER_PLANT), 0.1);
}

#[test]
fn what_cannot_be_designed_is_refused_by_its_cause() {
    let refusal = |change: fn(&mut Problem), probe: Vec<f64>, budget| {
        let mut problem = Problem::new(8);
        problem.sensor_variance = 1.0;
        change(&mut problem);
        problem
            .analyse(&[probe])
            .and_then(|analysis| analysis.design(budget))
            .unwrap_err()
            .to_string()
    };
    let (good, budget) = (|| white(50, 1), Budget::MaxVariance(2.0));
    let cases = [
        (refusal(|_| {}, vec![0.0; 50], budget), "silent"),
        (refusal(|_| {}, white(7, 1), budget), "fewer samples"),
        (refusal(|_| {}, vec![f64::NAN; 50], budget), "NaN"),
        (refusal(|_| {}, [vec![0.0; 49], vec![1.0]].concat(), budget), "condition"),
        (refusal(|_| {}, good(), Budget::MaxVariance(0.5)), "sensor variance"),
        (refusal(|_| {}, good(), Budget::Weight(f64::NAN)), "weight"),
        (
            refusal(|p| p.sensor_variance = 0.0, good(), Budget::MaxRatio(2.0)),
            "sensor variance above 0",
        ),
        (refusal(|p| p.placement = Placement::Input, good(), budget), "needs the plant"),
        (refusal(|p| p.kernel = Kernel::Ridge { eta: 0.0 }, good(), budget), "give eta"),
        (refusal(|p| p.band = Some([1.0, 2.0]), good(), budget), "sample rate"),
        (refusal(|p| p.plant_length = usize::MAX, good(), budget), "limit is 1048576"),
        (refusal(|p| p.noise_length = 3000, good(), budget), "limit is 2048"),
    ];
    for (message, cause) in cases {
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn speech_gives_the_figures_of_dense_matrices() {
    let mut problem = Problem::new(64);
    problem.sensor_variance = 1e-8;
    let design = problem.analyse(&[speech()]).unwrap().design(Budget::MaxVariance(1e-6)).unwrap();
    assert_close(design.trace_p, 0.0478104415, 1e-6);
    assert_close(design.trace_p_white, 0.0120532467, 1e-6);
}
