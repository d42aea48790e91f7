//! The online design.

use firveil::Taps;
use firveil::design::{Adversary, Budget, Design, Problem, Tuner, Tuning};

use crate::signals::*;

fn problem(adversary: Adversary) -> Problem {
    let mut problem = Problem::new(16);
    (problem.noise_length, problem.sensor_variance, problem.adversary) = (16, 0.01, adversary);
    problem
}

fn tuned(adversary: Adversary, white_fraction: f64, memory: u64, probe: &[f64]) -> Taps {
    let mut tuning = Tuning::new(2.0);
    (tuning.white_fraction, tuning.memory) = (white_fraction, memory);
    let mut tuner = Tuner::new(&problem(adversary), &tuning).unwrap();
    probe.chunks(777).for_each(|piece| tuner.push(piece));
    let taps = tuner.snapshot().solve().unwrap();
    assert_close(taps.energy(), 2.0, 1e-12);
    taps
}

fn scored(taps: &Taps, probe: &[f64]) -> Design {
    problem(Adversary::Unaware).analyse(&[probe]).unwrap().evaluate(taps).unwrap()
}

#[test]
fn the_tuner_reaches_the_offline_design() {
    let probe = coloured(0.9, 40_000, 1);
    let offline = |adversary| {
        problem(adversary).analyse(&[&probe]).unwrap().design(Budget::MaxVariance(2.01)).unwrap()
    };
    let online = |adversary| scored(&tuned(adversary, 0.0, 0, &probe[..10_000]), &probe);
    assert_close(online(Adversary::Unaware).trace_p, offline(Adversary::Unaware).trace_p, 0.03);
    assert_close(
        online(Adversary::Informed).trace_p_informed.unwrap(),
        offline(Adversary::Informed).trace_p_informed.unwrap(),
        0.03,
    );
}

#[test]
fn a_short_memory_follows_the_probe() {
    let (low, high) = (scaled(&coloured(0.9, 150_000, 1), 100.0), coloured(-0.9, 50_000, 2));
    let both = [&low[..], &high].concat();
    let gain = |memory| {
        let figures = scored(&tuned(Adversary::Unaware, 0.0, memory, &both), &high);
        figures.trace_p / figures.trace_p_white
    };
    assert!(gain(1000) > 1.7 && gain(0) < 0.3, "{} {}", gain(1000), gain(0));
}

#[test]
fn the_white_fraction_is_a_floor_under_any_probe() {
    let (low, high) = (coloured(0.95, 20_000, 1), coloured(-0.95, 20_000, 2));
    let floor = |white_fraction| {
        let figures = scored(&tuned(Adversary::Unaware, white_fraction, 0, &low), &high);
        figures.trace_p_informed.unwrap() / figures.trace_p_white
    };
    assert!(floor(0.0) < 0.05);
    assert!((0.3..0.4).contains(&floor(0.3)), "{}", floor(0.3));
    assert_close(floor(1.0), 1.0, 1e-9);
}

#[test]
fn silence_gives_no_design_and_a_tone_gives_one() {
    let tone: Vec<f64> = (0..5000).map(|t| (0.3 * f64::from(t)).sin()).collect();
    for adversary in [Adversary::Unaware, Adversary::Informed] {
        let mut tuner = Tuner::new(&problem(adversary), &Tuning::new(1.0)).unwrap();
        tuner.push(&[0.0, f64::NAN, f64::INFINITY].repeat(500));
        assert!(tuner.snapshot().solve().unwrap_err().to_string().contains("silent"));
        tuner.push(&tone);
        assert_close(tuner.snapshot().solve().unwrap().energy(), 1.0, 1e-12);
    }
}

#[test]
fn the_predicted_gain_is_that_of_an_offline_analysis() {
    let probe = coloured(0.9, 40_000, 1);
    for adversary in [Adversary::Unaware, Adversary::Informed] {
        let mut tuner = Tuner::new(&problem(adversary), &Tuning::new(2.0)).unwrap();
        tuner.push(&probe);
        let tuned = tuner.snapshot().design().unwrap();
        let figures = scored(&tuned.taps, &probe);
        let informed = figures.trace_p_informed.filter(|_| adversary == Adversary::Informed);
        let gain = informed.unwrap_or(figures.trace_p) / figures.trace_p_white;
        assert!(gain > 1.2);
        assert_close(tuned.gain_over_white, gain, 0.02);
    }
}
