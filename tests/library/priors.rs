//! Attacks with a prior, or with a shaped probe, do not beat the verdict by 1.5 dB.
//!
//! Each error is a mean square over enough taps and seeds to vary by under 0.4 dB.

use firveil::design::{Budget, Problem, Threat, Verdict};
use firveil::identify::{Attack, Kernel, Record, Truth};

use crate::signals::*;

fn verdict(plant: &[f64], probe: &[f64], noise: &[f64], band: Option<[f64; 2]>) -> Verdict {
    let mut problem = Problem::new(plant.len());
    (problem.plant, problem.noise_length) = (Some(taps(plant)), noise.len());
    (problem.band, problem.rate) = (band, Some(1000));
    let probes = [probe];
    let analysis = problem.analyse(&probes).unwrap();
    analysis.verdict(&analysis.evaluate(&taps(noise)).unwrap(), 1.0).unwrap()
}

/// The attack's relative error over all the taps, in dB.
fn attacked(attack: &Attack, plant: &[f64], probe: &[f64], noise: &[f64], seeds: u64) -> f64 {
    let clean = filtered_fast(plant, probe);
    let error = |seed| {
        let response = sum(&clean, &filtered_fast(noise, &white(probe.len(), seed)));
        let report = Record::new(probe, &response).unwrap().identify(attack, &Truth::default());
        distance(&report.unwrap().estimate.unwrap(), plant).powi(2)
    };
    10.0 * ((100..100 + seeds).map(error).sum::<f64>() / (seeds as f64 * energy(plant))).log10()
}

#[test]
fn a_tuned_kernel_beats_the_unbiased_figure_and_not_the_strongest() {
    let smooth = [1.0, 4.0, 6.0, 4.0, 1.0];
    let plant = filtered(&smooth, &room(80, 1));
    let probe = sum(&filtered(&smooth, &white(3000, 2)), &scaled(&white(3000, 3), 0.1));
    let verdict = verdict(&plant, &probe, &[10.0], None);
    let mut attack = Attack::new(80);
    attack.kernel = Kernel::StableSpline { beta: 0.0, eta: 0.0 };
    let error = attacked(&attack, &plant, &probe, &[10.0], 10);
    assert!(error < verdict.error_after(Threat::EveryTap, 3000.0).unwrap() - 6.0);
    let least = verdict.least_error(Threat::EveryTap, 3000.0).unwrap();
    assert!((least - 1.5..least + 12.0).contains(&error), "{error} and {least}");
}

#[test]
fn with_nothing_to_shrink_the_strongest_is_the_plain_one() {
    let verdict = verdict(&white(200, 1), &white(20_000, 2), &[0.5], None);
    for threat in Threat::ALL {
        let plain = verdict.samples_to_reach(threat, -60.0).unwrap();
        assert_close(verdict.least_samples(threat, -60.0).unwrap(), plain, 0.1);
    }
}

#[test]
fn a_chosen_probe_keeps_to_the_band_and_to_where_the_noise_is_weak() {
    let gain = |noise: &[f64], band| {
        let verdict = verdict(&white(1000, 1), &white(4000, 2), noise, band);
        let plain = verdict.samples_to_reach(Threat::ChosenProbe, -80.0).unwrap();
        plain / verdict.least_samples(Threat::ChosenProbe, -80.0).unwrap()
    };
    // All the power goes into a fifth of the frequencies.
    assert_close(gain(&[1.0], Some([100.0, 200.0])), 5.0, 0.1);
    // The power follows the noise's amplitude, whose mean for this filter is 1.2160.
    assert_close(gain(&[1.0, 0.9], None), 1.81 / 1.2160_f64.powi(2), 0.05);
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn whitening_does_not_beat_the_verdict_on_a_cabinet_with_speech() {
    let plant = real("ir/cab_80s_uk_002_44k1_f32_stereo.wav").into_channels().remove(0);
    let (probes, mut problem) = ([speech()], Problem::new(plant.len()));
    problem.plant = Some(taps(&plant));
    let analysis = problem.analyse(&probes).unwrap();
    let design = analysis.design(Budget::NoiseDb(-60.0)).unwrap();
    let verdict = analysis.verdict(&design, 1.0).unwrap();
    let mut attack = Attack::new(plant.len());
    attack.prewhiten = true;
    let error = attacked(&attack, &plant, &probes[0], &design.taps, 2);
    assert!(error > verdict.least_error(Threat::EveryTap, probes[0].len() as f64).unwrap() - 1.5);
}
