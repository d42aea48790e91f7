//! Noise inside a control loop, against dense matrices and against running the loop.

use firveil::design::{Budget, Problem};
use firveil::identify::Kernel;
use firveil::model::TransferFunction;

use crate::dense::{convolution, estimator, inverse};
use crate::signals::*;

const TAPS: usize = 12;

/// The output and the actuator of u = C(r − y) and y = Gu + w, where C is b/a and G is the paper's.
fn run_loop([b, a]: [&[f64]; 2], set_points: &[f64], noise: &[f64]) -> [Vec<f64>; 2] {
    let past = |taps: &[f64], values: &[f64]| -> f64 {
        taps.iter().zip(values.iter().rev()).map(|(tap, value)| tap * value).sum()
    };
    let (mut outputs, mut errors, mut moves) = (Vec::new(), Vec::new(), Vec::new());
    for (set_point, noise) in set_points.iter().zip(noise) {
        outputs.push(past(&PAPER_PLANT[1..], &moves) + noise);
        errors.push(set_point - outputs[outputs.len() - 1]);
        moves.push(past(b, &errors) - past(&a[1..], &moves));
    }
    [outputs, moves]
}

fn closed([b, a]: [&[f64]; 2]) -> firveil::Result<Problem> {
    let mut problem = Problem::new(1);
    (problem.plant, problem.sensor_variance, problem.noise_length) =
        (Some(taps(&PAPER_PLANT)), 1.0, 6);
    problem.close_loop(&TransferFunction::filter(b, a)?)?;
    problem.plant_length = TAPS;
    Ok(problem)
}

const CONTROLLERS: [[&[f64]; 2]; 2] = [[&[1.2], &[1.0]], [&[0.5, -0.3], &[1.0, -1.0]]];

#[test]
fn the_design_is_the_dense_optimum() {
    let (probe, pulse) =
        (coloured(0.7, 90, 1), (0..300).map(|t| f64::from(t == 0)).collect::<Vec<_>>());
    for controller in CONTROLLERS {
        let design = closed(controller)
            .unwrap()
            .analyse(&[&probe])
            .unwrap()
            .design(Budget::MaxVariance(5.0))
            .unwrap();
        let [s, _] = run_loop(controller, &[0.0; 300], &pulse);
        // M is Toeplitz in the lagged products of the estimator's rows.
        let c = estimator(&convolution(&probe, 90, TAPS), Kernel::None, &[]);
        let lagged =
            |d: usize| if d < 90 { c.columns(0, 90 - d).dot(&c.columns(d, 90 - d)) } else { 0.0 };
        let m: Vec<f64> = (0..305).map(lagged).collect();
        let m = nalgebra::DMatrix::from_fn(305, 305, |i, j| m[i.abs_diff(j)]);
        let path = convolution(&s, 305, 6);
        let (form, power) = (path.transpose() * &m * &path, path.transpose() * &path);
        let half = inverse(power.clone().cholesky().unwrap().l());
        let largest = (&half * &form * half.transpose()).symmetric_eigenvalues().max();
        assert_close(design.trace_p, largest * (5.0 - power[(0, 0)]) + form[(0, 0)], 1e-6);
        assert_close(design.trace_p_white, 5.0 * form[(0, 0)] / power[(0, 0)], 1e-6);
        assert_close(design.trace_p_unprotected, form[(0, 0)], 1e-6);
    }
}

/// Each tolerance is over four standard deviations.
#[test]
fn the_running_loop_keeps_the_budget_and_gives_the_error() {
    const WINDOW: usize = 400;
    let probe = coloured(0.7, WINDOW, 2);
    let c = estimator(&convolution(&probe, WINDOW, TAPS), Kernel::None, &[]);
    for controller in CONTROLLERS {
        let problem = closed(controller).unwrap();
        let design = problem.analyse(&[&probe]).unwrap().design(Budget::MaxRatio(5.0)).unwrap();
        let rows = 1000 * WINDOW;
        let noise = sum(&filtered(&design.taps, &white(rows, 3)), &white(rows, 4));
        let [output, moves] = run_loop(controller, &vec![0.0; rows], &noise);
        assert_close(energy(&output) / rows as f64, 5.0, 0.03);
        let figures = design.closed_loop.unwrap();
        let actuator = figures.actuator_variance + figures.sensor_actuator_variance;
        assert_close(energy(&moves) / rows as f64, actuator, 0.03);
        let errors =
            output.chunks(WINDOW).map(|noise| (&c * crate::dense::vector(noise)).norm_squared());
        assert_close(errors.sum::<f64>() / 1000.0, design.trace_p, 0.15);

        let [response, _] = run_loop(controller, &probe, &[0.0; WINDOW]);
        let closed_loop = problem.plant.unwrap();
        assert!(distance(&filtered(&closed_loop.channels()[0], &probe), &response) < 1e-4);
    }
}

#[test]
fn an_unstable_loop_and_too_small_a_budget_are_refused() {
    for controller in [[&[3.0][..], &[1.0]], [&[-0.5], &[1.0]], [&[-0.01], &[1.0, -1.0]]] {
        assert!(closed(controller).unwrap_err().to_string().contains("unstable"));
    }
    let probes = [white(90, 1)];
    let analysis = closed(CONTROLLERS[0]).unwrap().analyse(&probes).unwrap();
    let error = analysis.design(Budget::MaxVariance(2.0)).unwrap_err().to_string();
    assert!(error.contains("alone gives the output a variance of 2.89"), "{error}");
}
