//! The verdict on one who fits a model, the noise against that one, and the audit that plays it.

use firveil::Taps;
use firveil::audit::{Audit, Fault};
use firveil::design::{Budget, Hold, NoiseFile, Problem, Threat, Verdict};
use firveil::model::{Fit, ProcessModel};
use nalgebra::DMatrix;

use crate::processes::{levels, log, respond_evenly};
use crate::signals::*;

fn lag(parameters: [f64; 3]) -> ProcessModel {
    ProcessModel::new(parameters[0], [parameters[1]], parameters[2]).unwrap()
}

fn problem(plant: Taps, noise_length: usize) -> Problem {
    let mut problem = Problem::new(plant.length().min(100));
    (problem.plant, problem.noise_length) = (Some(plant), noise_length);
    problem
}

fn verdict(plant: Taps, probe: &[f64], noise: &[f64]) -> Verdict {
    let probes = [probe];
    let analysis = problem(plant, noise.len()).analyse(&probes).unwrap();
    analysis.verdict(&analysis.evaluate(&taps(noise)).unwrap(), 1.0).unwrap()
}

/// The lesser relative variance of the gain and the time constant, from JᵀΣ⁻¹J. The noise's filter
/// is of minimum phase, so its inverse whitens.
fn dense_error(truth: [f64; 3], probe: &[f64], noise: &[f64]) -> f64 {
    let derivative = |index: usize| {
        let [low, high] = [-1e-5, 1e-5].map(|by| {
            let mut moved = truth;
            moved[index] *= 1.0 + by;
            respond_evenly(&lag(moved), probe)
        });
        scaled(&sum(&high, &scaled(&low, -1.0)), 0.5e5)
    };
    let mut columns = [derivative(0), derivative(1), derivative(2), vec![1.0; probe.len()]];
    for column in &mut columns {
        for t in 0..column.len() {
            let past: f64 = (1..noise.len().min(t + 1)).map(|k| noise[k] * column[t - k]).sum();
            column[t] = (column[t] - past) / noise[0];
        }
    }
    let jacobian = DMatrix::from_fn(probe.len(), 4, |row, column| columns[column][row]);
    let covariance = jacobian.tr_mul(&jacobian).try_inverse().unwrap();
    covariance[(0, 0)].min(covariance[(1, 1)])
}

#[test]
fn the_verdict_is_the_dense_covariance_for_a_model_or_its_taps() {
    let (truth, noise) = ([-2.0, 7.0, 2.4], [0.5, 0.4, -0.05, 0.02]);
    // The operating point is no help, since the offset is not known.
    let probe: Vec<f64> = levels(9.0, 6000, 1).iter().map(|level| level + 50.0).collect();
    let with_model = lag(truth).taps(None).unwrap();
    for plant in [with_model.clone(), taps(&with_model.channels()[0])] {
        let error = verdict(plant, &probe, &noise).error_after(Threat::Model, 6000.0).unwrap();
        assert_close(10_f64.powf(error / 10.0), dense_error(truth, &probe, &noise), 0.03);
    }
}

#[test]
fn held_signs_come_near_the_figure_for_a_chosen_probe_and_never_pass_the_strongest() {
    let (truth, noise) = ([2.0, 5.0, 0.5], [0.5, 0.45]);
    let verdict = verdict(lag(truth).taps(None).unwrap(), &white(500, 1), &noise);
    let held = |hold: usize| {
        let signs = white(40_000 / hold + 1, hold as u64);
        let probe: Vec<f64> = (0..40_000).map(|t| signs[t / hold].signum()).collect();
        10.0 * dense_error(truth, &probe, &noise).log10()
    };
    let best = [1, 4, 16, 64, 256].map(held).into_iter().fold(0.0, f64::min);
    assert!((verdict.error_after(Threat::ModelChosenProbe, 4e4).unwrap() - best).abs() < 0.5);
    assert!(verdict.least_error(Threat::ModelChosenProbe, 4e4).unwrap() < best + 0.1);
}

#[test]
fn no_model_is_counted_for_a_plant_that_none_fits() {
    for plant in [room(60, 1), room(3000, 2), vec![1.0, 0.5, -0.2]] {
        let verdict = verdict(taps(&plant), &white(500, 1), &[0.1]);
        assert!(
            verdict.structures().is_empty()
                && verdict.least_samples(Threat::Model, -20.0).is_none()
        );
    }
    let paper = verdict(taps(&PAPER_PLANT), &white(500, 1), &[0.1]);
    assert_eq!(paper.structures()[0].to_string(), "P1D");
    assert_eq!(paper.ranked(-40.0)[0], Threat::ModelChosenProbe);
}

#[test]
fn taps_that_are_wild_or_cut_short_still_have_their_model() {
    let (truth, probe) = ([2.0, 8.0, 1.5], filtered(&[1.0; 4], &levels(15.0, 3000, 1)));
    let exact = lag(truth).taps(None).unwrap();
    let wild = filtered(&[0.02, -0.04, 0.02], &white(exact.length(), 1));
    let estimate = sum(&exact.channels()[0], &wild);
    assert!(energy(&wild) > 0.3 * exact.energy());
    let time =
        |plant| verdict(plant, &probe, &[1.0]).samples_to_reach(Threat::Model, -60.0).unwrap();
    assert_close(time(taps(&estimate)), time(exact), 0.1);
    let slow = lag([2.0, 40.0, 1.5]).taps(None).unwrap();
    assert_close(time(taps(&slow.channels()[0][..50])), time(slow), 0.2);

    for probe in [None, Some(vec![probe.clone()])] {
        let mut audit = Audit::new(taps(&estimate), 1, 4000);
        audit.probe = probe;
        let device = |probe: &[f64]| -> firveil::Result<Vec<f64>> {
            Ok(sum(&filtered(&estimate, probe), &white(probe.len(), 2)))
        };
        let fits = audit.run(device, &|_, _| {}).unwrap().model_fits;
        assert!(fits[0].points.last().unwrap().gain_error < 0.05);
    }
}

#[test]
fn the_price_leaves_out_the_operating_point() {
    let (model, probe) = (lag([3.0, 4.0, 0.0]), levels(5.0, 8000, 3));
    let raised: Vec<f64> = probe.iter().map(|level| level + 20.0).collect();
    let response = respond_evenly(&model, &probe);
    let mean = response.iter().sum::<f64>() / 8000.0;
    let variance = verdict(model.taps(None).unwrap(), &raised, &[0.1]).signal_variance();
    assert_close(variance, energy(&response) / 8000.0 - mean * mean, 0.01);
}

#[test]
fn noise_against_a_slow_process_holds_over_130_times_as_long_as_white() {
    let (truth, probes) = ([1.0, 90.0, 2.4], [levels(180.0, 60_000, 1)]);
    let mut problem = problem(lag(truth).taps(None).unwrap(), 1);
    problem.noise_length = problem.noise_length_against_model(&probes).unwrap();
    let design =
        problem.analyse(&probes).unwrap().design_against_model(Budget::NoiseDb(-16.0)).unwrap();
    assert_close(energy(&design.taps), 10_f64.powf(-1.6), 1e-9);
    // It is scored on a probe that it has not seen.
    let fresh = verdict(lag(truth).taps(None).unwrap(), &levels(180.0, 60_000, 2), &design.taps);
    let shaped = fresh.least_samples(Threat::Model, -60.0).unwrap();
    assert!(shaped > 130.0 * fresh.model_under_white(-60.0).unwrap());
}

#[test]
fn every_budget_serves_against_a_model() {
    let probes = [levels(6.0, 2000, 1)];
    let mut problem = problem(lag([2.0, 5.0, 0.5]).taps(None).unwrap(), 48);
    problem.sensor_variance = 0.01;
    let analysis = problem.analyse(&probes).unwrap();
    let error = |budget| {
        let design = analysis.design_against_model(budget).unwrap();
        let level = analysis.verdict(&design, 1.0).unwrap().error_after(Threat::Model, 2000.0);
        (design.added_power(), 10_f64.powf(level.unwrap() / 10.0))
    };
    assert_close(error(Budget::MaxRatio(5.0)).0, 0.04, 1e-9);
    let (power, best) = error(Budget::Weight(1e4));
    for factor in [0.7, 1.4] {
        let (other, error) = error(Budget::MaxVariance(0.01 + factor * power));
        assert!(best.recip() + 1e4 * power < error.recip() + 1e4 * other);
    }
    assert_eq!(error(Budget::Weight(1e12)).0, 0.0);

    let mut hold = Hold::against_all(1e5);
    hold.threat = Some(Threat::Model);
    let verdict = analysis.verdict(&analysis.design_to_hold(&hold).unwrap(), 1.0).unwrap();
    assert!((1e5..1.02e5).contains(&verdict.least_samples(Threat::Model, -40.0).unwrap()));
    assert!(verdict.model_under_white(-40.0).unwrap() < 0.5e5);
    let verdict =
        analysis.verdict(&analysis.design_to_hold(&Hold::against_all(1e5)).unwrap(), 1.0).unwrap();
    assert!((1e5..1.02e5).contains(&verdict.soonest(-40.0).unwrap()));
}

/// Over 100 fits the mean square varies by 14%, so this fails about once in 200 changes of seed.
#[test]
fn a_fit_takes_the_time_that_the_verdict_gives() {
    let (model, probe) = (lag([2.0, 5.0, 0.5]), levels(6.0, 1000, 1));
    let clean = respond_evenly(&model, &probe);
    let mut squares = [0.0; 2];
    for seed in 0..100 {
        let record = log(&probe, &sum(&clean, &scaled(&white(1000, seed), 0.2)));
        let found = &Fit::new(&record, Some(model.structure())).unwrap().models[0];
        squares[0] += (found.gain() / 2.0 - 1.0).powi(2) / 100.0;
        squares[1] += (found.time_constants()[0] / 5.0 - 1.0).powi(2) / 100.0;
    }
    let level = 10.0 * squares[0].min(squares[1]).log10();
    let verdict = verdict(model.taps(None).unwrap(), &probe, &[0.2]);
    assert_close(verdict.samples_to_reach(Threat::Model, level).unwrap(), 1000.0, 0.45);
}

#[test]
fn an_audit_fits_the_model_and_names_noise_that_only_that_fit_shows_to_be_wrong() {
    let plant = lag([2.0, 4.0, 0.5]).taps(None).unwrap();
    // Both have the same power, but only the first lies where a model fit looks.
    let slow: Vec<f64> = (0..40).map(|lag| 0.1 * 0.9_f64.powi(lag)).collect();
    let fast: Vec<f64> = (0..40).map(|lag| 0.1 * (-0.9_f64).powi(lag)).collect();
    let audit = Audit::new(plant.clone(), 1, 8000);
    for (noise, is_faulty) in [(&slow, false), (&fast, true)] {
        let mut seed = 0;
        let device = |probe: &[f64]| -> firveil::Result<Vec<f64>> {
            seed += 1;
            let limited: Vec<f64> = probe.iter().map(|sample| sample.clamp(-1.0, 1.0)).collect();
            Ok(sum(
                &filtered(&plant.channels()[0], &limited),
                &filtered(noise, &white(probe.len(), seed)),
            ))
        };
        let mut findings = audit.run(device, &|_, _| {}).unwrap();
        let design = NoiseFile::from(taps(&slow));
        audit.compare(&mut findings, &design).unwrap();
        assert_eq!(matches!(findings.faults[..], [Fault::WorseThanDesign(_)]), is_faulty);
        let course = &findings.model_fits[0];
        let (last, promised) =
            (course.points.last().unwrap(), audit.predicted_model(&design, course));
        assert_eq!((last.standard_error_db - promised.unwrap().unwrap()).abs() < 3.0, !is_faulty);
        assert!(last.gain_error < 0.03 && last.time_constant_error < 0.03);
    }
}

#[test]
fn the_noise_does_not_tell_nearby_plants_apart() {
    let probes = [levels(6.0, 2000, 1)];
    let design = |gain, slowest| {
        let mut problem = problem(lag([gain, slowest, 0.5]).taps(None).unwrap(), 1);
        problem.noise_length = problem.noise_length_against_model(&probes).unwrap();
        problem.analyse(&probes).unwrap().design_against_model(Budget::NoiseDb(0.0)).unwrap().taps
    };
    assert!(distance(&design(2.0, 6.0), &design(3.0, 11.0)) < 1e-4);
    assert!(distance(&design(2.0, 6.0), &design(2.0, 12.0)) > 0.05);
}
