//! How long a plant holds, against dense formulas and against simulated attacks.

use firveil::design::{Budget, Design, Hold, Problem, Threat};
use firveil::identify::Attack;

use crate::dense::{self, vector};
use crate::identify::{identify, truth};
use crate::signals::*;

fn problem() -> Problem {
    let mut problem = Problem::new(10);
    (problem.plant, problem.noise_length, problem.sensor_variance) =
        (Some(taps(&PAPER_PLANT)), 6, 0.01);
    problem
}

#[test]
fn each_adversarys_error_is_its_dense_formula() {
    let (probe, noise) = ([coloured(0.9, 300, 1)], [1.0, -0.7, 0.2]);
    let analysis = problem().analyse(&probe).unwrap();
    let verdict = analysis.verdict(&analysis.evaluate(&taps(&noise)).unwrap(), 0.5).unwrap();
    let error = |threat| 10_f64.powf(verdict.error_after(threat, 300.0).unwrap() / 10.0);

    let (regressor, precision) = (
        dense::convolution(&probe[0], 300, 10),
        dense::inverse(dense::covariance(&noise, 0.01, 300)),
    );
    let covariance = dense::inverse(regressor.transpose() * &precision * &regressor);
    let signal = (&regressor * vector(&PAPER_PLANT)).norm_squared();
    assert_close(error(Threat::EveryTap), covariance.trace() / energy(&PAPER_PLANT), 1e-8);
    assert_close(
        error(Threat::Copy),
        (regressor.transpose() * &regressor * covariance).trace() / signal,
        1e-8,
    );
    assert_close(verdict.signal_power(), signal / 300.0, 1e-12);
    // Far from the ends, this is the mean of RᵀΣ⁻¹R for each sample of a white probe.
    let white = dense::inverse(precision.view((150, 150), (10, 10)).into()).trace();
    assert_close(error(Threat::ChosenProbe), white / (300.0 * 0.25 * energy(&PAPER_PLANT)), 1e-6);
}

/// The mean squared error of 200 whitening attacks of 3000 samples, over the plant's energy.
fn attacked(design: &Design, gain: f64, probe: &[f64]) -> f64 {
    let noise = scaled(&design.taps, gain);
    let added =
        sum(&filtered(&noise, &white(probe.len(), 2)), &scaled(&white(probe.len(), 3), 0.1));
    let mut attack = Attack::new(10);
    (attack.window, attack.prewhiten) = (3000, true);
    let report = identify(
        &attack,
        &truth(&PAPER_PLANT, &noise, 0.01),
        probe,
        &sum(&filtered(&PAPER_PLANT, probe), &added),
    );
    report.mean_squared_error.unwrap() / energy(&PAPER_PLANT)
}

/// The mean scatters by under 5%, so a margin of 20% is false under 1 in 10,000.
#[test]
fn a_design_holds_for_its_time_and_half_the_noise_does_not() {
    let listened = coloured(0.9, 600_000, 1);
    let signs = white(600_000, 4).iter().map(|sample| sample.signum()).collect();
    let sample = [&listened[..30_000]];
    let analysis = problem().analyse(&sample).unwrap();
    let mut hold = Hold::new(3000.0);
    hold.decibels = -25.0;
    for (threat, probe) in [(Threat::ChosenProbe, &signs), (Threat::EveryTap, &listened)] {
        hold.threat = Some(threat);
        let design = analysis.design_to_hold(&hold).unwrap();
        let predicted =
            analysis.verdict(&design, 1.0).unwrap().error_after(threat, 3000.0).unwrap();
        assert!((-25.0..-24.99).contains(&predicted), "{predicted}");
        let level = 10_f64.powf(-2.5);
        assert_close(attacked(&design, 1.0, probe), 1.02 * level, 0.2);
        assert!(attacked(&design, 0.5_f64.sqrt(), probe) < 0.7 * level);
    }
}

#[test]
fn with_no_adversary_named_all_three_are_held_off_at_the_least_cost() {
    let probe = [coloured(0.9, 2000, 1)];
    let analysis = problem().analyse(&probe).unwrap();
    let mut hold = Hold::new(1e6);
    let all = analysis.design_to_hold(&hold).unwrap();
    let verdict = analysis.verdict(&all, 1.0).unwrap();
    let shortest = Threat::ALL
        .map(|threat| verdict.samples_to_reach(threat, -40.0).unwrap())
        .into_iter()
        .fold(f64::INFINITY, f64::min);
    assert!((1e6..1.001e6).contains(&shortest), "{shortest}");

    hold.threat = Some(Threat::EveryTap);
    let shaped = analysis.design_to_hold(&hold).unwrap();
    assert!(
        shaped.output_variance < all.output_variance
            && shaped.trace_p_informed.unwrap() >= shaped.trace_p_white
    );
    hold.samples = 20.0;
    assert!(analysis.design_to_hold(&hold).unwrap().taps.iter().all(|&tap| tap == 0.0));
}

/// Its rounding to 16 bits fills the band above the sweep, so the probe is not quite narrow.
#[test]
fn noise_where_the_probe_has_only_rounding_does_not_pass_for_protection() {
    let rounded =
        sweep([0.002, 0.3], 4000).into_iter().map(|sample| (sample * 16_384.0).round() / 32_768.0);
    let (probe, mut problem) = ([rounded.chain([0.0; 64]).collect::<Vec<_>>()], Problem::new(64));
    problem.plant = Some(taps(&room(64, 1)));
    let analysis = problem.analyse(&probe).unwrap();
    let design = analysis.design(Budget::NoiseDb(-20.0)).unwrap();
    assert!(design.condition > Some(1e9) && design.trace_p_informed.is_some());
    let mut white = design.clone();
    white.taps = vec![0.1];
    let copy =
        |design| analysis.verdict(design, 1.0).unwrap().error_after(Threat::Copy, 4064.0).unwrap();
    assert!(copy(&design) < copy(&white) - 15.0, "{} {}", copy(&design), copy(&white));
    assert!(analysis.design_to_hold(&Hold::new(1e5)).is_ok());
}
