//! Plants with three inputs, against dense block matrices.

use firveil::Taps;
use firveil::design::{Adversary, Budget, Placement, Problem};
use firveil::identify::{Attack, Kernel, Record, Truth};
use proptest::prelude::*;
use proptest::sample::select;

use crate::dense::{self, Matrix, vector};
use crate::signals::*;

const INPUTS: usize = 3;

/// Each input is partly a late copy of the one before.
fn inputs(samples: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut inputs = vec![coloured(0.7, samples, seed)];
    for input in 1..INPUTS {
        let shared = filtered(&[0.3, 0.8, -0.4], &inputs[input - 1]);
        inputs.push(sum(&shared, &coloured(-0.3, samples, seed + input as u64)));
    }
    inputs
}

/// R = [R₁ R₂ R₃]
fn regressor(inputs: &[Vec<f64>], length: usize) -> Matrix {
    let blocks: Vec<_> =
        inputs.iter().map(|input| dense::convolution(input, input.len(), length)).collect();
    Matrix::from_fn(inputs[0].len(), INPUTS * length, |t, k| blocks[k / length][(t, k % length)])
}

fn attack(length: usize) -> Attack {
    let mut attack = Attack::new(length);
    attack.inputs = INPUTS;
    attack
}

fn problem(length: usize) -> Problem {
    let mut problem = Problem::new(length);
    (problem.inputs, problem.noise_length, problem.sensor_variance) = (INPUTS, 4, 0.2);
    problem
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn an_estimate_equals_the_block_formulas(
        (length, seed, at_rest, offset) in (1..7_usize, 0..1_000_000_u64, any::<bool>(), any::<bool>()),
        kernel in select(&[Kernel::None, Kernel::Ridge { eta: 5.0 }]),
        lead in select(&[0, 3]),
    ) {
        let (inputs, response, noise) = (inputs(120, seed), white(120, seed + 5), white(5, seed + 6));
        let mut attack = attack(length);
        (attack.at_rest, attack.offset, attack.kernel, attack.lead, attack.standard_errors) = (at_rest, offset, kernel, lead, true);
        let mut truth = Truth::default();
        (truth.noise, truth.sensor_variance) = (Some(taps(&noise)), Some(0.1));
        let report = Record::with_inputs(&interleaved(&inputs), INPUTS, &response).unwrap().identify(&attack, &truth).unwrap();

        let first = lead.max(if at_rest { 0 } else { length - 1 });
        let mut regressor: Matrix = regressor(&inputs, length).rows(first, 120 - first).into();
        if offset {
            regressor.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
        }
        let c = dense::estimator(&regressor, kernel, &[]);
        prop_assert!(distance(&report.estimate.unwrap(), (&c * vector(&response[first - lead..120 - lead])).as_slice()) < 1e-9);
        let variance = &c * dense::covariance(&noise, 0.1, 120 - first) * c.transpose();
        assert_close(report.trace_p.unwrap(), variance.trace(), 1e-8);
        prop_assert!(distance(&report.standard_errors.unwrap(), variance.diagonal().map(f64::sqrt).as_slice()) < 1e-8);
    }

    #[test]
    fn a_design_equals_the_block_formulas(
        (length, seed, banded) in (1..6_usize, 0..1_000_000_u64, any::<bool>()),
        adversary in select(&[Adversary::Unaware, Adversary::Informed]),
    ) {
        let (inputs, mut problem) = (inputs(40, seed), problem(length));
        (problem.adversary, problem.band, problem.rate) = (adversary, banded.then_some([100.0, 300.0]), Some(1000));
        let design = problem.analyse(&[interleaved(&inputs)]).unwrap().design(Budget::NoiseDb(0.0)).unwrap();

        let regressor = regressor(&inputs, length);
        let weighting = dense::identity(INPUTS).kronecker(&dense::weighting(if banded { [0.1, 0.3] } else { [0.0, 0.5] }, length));
        let (c, noise) = (dense::estimator(&regressor, Kernel::None, &[]), dense::covariance(&design.taps, 0.2, 40));
        assert_close(design.trace_p, (&weighting * &c * &noise * c.transpose()).trace(), 1e-8);
        let informed = (&weighting * dense::inverse(regressor.transpose() * dense::inverse(noise) * regressor)).trace();
        assert_close(design.trace_p_informed.unwrap(), informed, 1e-8);
        match design.upper_bound {
            Some(bound) => assert_close(bound, informed, 1e-3),
            None => {
                let form = dense::kronecker_form(&(c.transpose() * weighting * c), 4);
                assert_close(design.trace_p - design.trace_p_unprotected, form.symmetric_eigenvalues().max(), 1e-8);
            }
        }
    }
}

#[test]
fn the_spectral_search_finds_the_exact_minimax_design() {
    let mut problem = problem(12);
    problem.adversary = Adversary::Informed;
    // Silence after the probe makes it too long for the exact search, and teaches nothing more.
    let [exact, spectral] = [200, 500_000].map(|silence| {
        let probe = [interleaved(&inputs(3000, 1)), vec![0.0; INPUTS * silence]].concat();
        problem.analyse(&[probe]).unwrap().design(Budget::NoiseDb(10.0)).unwrap()
    });
    assert_eq!((exact.informed_exact, spectral.informed_exact), (Some(true), Some(false)));
    assert_close(spectral.trace_p_informed.unwrap(), exact.upper_bound.unwrap(), 1e-3);
}

#[test]
fn input_noise_reaches_the_output_through_every_filter() {
    let (mut problem, filters) =
        (problem(2), vec![vec![1.0, 0.5], vec![0.0, -2.0], vec![0.3, 0.1]]);
    (problem.placement, problem.plant) =
        (Placement::Input, Some(Taps::from_channels(filters.clone()).unwrap()));
    let design = problem
        .analyse(&[interleaved(&inputs(50, 1))])
        .unwrap()
        .design(Budget::NoiseDb(0.0))
        .unwrap();
    let padded = [&design.taps[..], &[0.0]].concat();
    assert_close(filters.iter().map(|filter| energy(&filtered(filter, &padded))).sum(), 1.0, 1e-12);
}

#[test]
fn long_filters_come_back_from_correlated_inputs_of_any_size() {
    let (mut inputs, filters) = (inputs(40_000, 1), [1, 2, 3].map(|seed| room(3000, seed)));
    let outputs = inputs.iter().zip(&filters).map(|(input, filter)| filtered_fast(filter, input));
    let response = outputs.reduce(|all, output| sum(&all, &output)).unwrap();
    inputs[1] = scaled(&inputs[1], 1e7);
    let report = Record::with_inputs(&interleaved(&inputs), INPUTS, &response)
        .unwrap()
        .identify(&attack(3000), &Truth::default())
        .unwrap();
    let mut estimate = report.estimate.unwrap();
    estimate[3000..6000].iter_mut().for_each(|tap| *tap *= 1e7);
    assert!(report.identifiable && distance(&estimate, &filters.concat()) < 1e-6);
}

#[test]
fn inputs_that_are_copies_are_refused_as_such() {
    let mut inputs = inputs(500, 1);
    inputs[2] = scaled(&inputs[0], -0.5);
    let probe = [interleaved(&inputs)];
    let report = Record::with_inputs(&probe[0], INPUTS, &inputs[1])
        .unwrap()
        .identify(&attack(8), &Truth::default())
        .unwrap();
    assert!(!report.identifiable && report.estimate.is_none());
    assert!(problem(8).analyse(&probe).unwrap_err().to_string().contains("copies of each other"));
}
