//! The budget stops at the exact frame, and what it admits is within the sensitivity.

use firveil::privacy::{Budget, Mechanism, PrivateDesign, Probe, Refusal};
use proptest::prelude::*;

use crate::{MECHANISMS, assert_close, assert_refused, design, ones, probe200, seeded, with_noise};

fn fresh(design: &PrivateDesign) -> Budget {
    Budget::new(design, None).unwrap()
}

#[test]
fn the_designs_own_probe_passes_whole_and_no_more() {
    let wide = probe200();
    let narrow: Vec<f32> = wide.iter().map(|&r| r as f32).collect();
    for mechanism in MECHANISMS {
        for epsilon in [1e-9, 1.0, 1000.0] {
            let design = design(mechanism, epsilon, Probe::Samples(&wide));
            assert_eq!(fresh(&design).admit(&narrow, 1).unwrap(), 200);
            let mut budget = fresh(&design);
            assert_eq!(budget.admit(&wide, 1).unwrap(), 200);
            assert_close(budget.spent(), 1.0, 1e-6);
            assert!(!budget.is_exhausted());
            assert_eq!(budget.admit(&[0.0, 0.1], 1).unwrap(), 1);
        }
    }
}

#[test]
fn spending_follows_the_mechanisms_norm() {
    for (mechanism, share) in [(Mechanism::Laplace, 0.2), (Mechanism::Gaussian, 0.4)] {
        let mut budget = fresh(&design(mechanism, 1.0, ones(100)));
        assert_eq!(budget.spent(), 0.0);
        assert_eq!(budget.admit(&[-2.0; 10], 1).unwrap(), 10);
        assert_close(budget.spent(), share, 1e-6);
    }
}

#[test]
fn a_refusal_is_final() {
    for mechanism in MECHANISMS {
        for (bad, refusal) in [
            (f64::NAN, Refusal::NotFinite),
            (f64::INFINITY, Refusal::NotFinite),
            (f64::NEG_INFINITY, Refusal::NotFinite),
            (f64::MAX, Refusal::Overspend),
            (1e30, Refusal::Overspend),
            (101.0, Refusal::Overspend),
        ] {
            let mut budget = fresh(&design(mechanism, 1.0, ones(100)));
            assert_eq!(budget.admit(&[1.0, 1.0, 1.0, 1.0, bad, bad, 0.0, 0.0, 0.0], 3).unwrap(), 1);
            assert_eq!(budget.admit(&[0.0; 3], 3).unwrap(), 0);
            assert_eq!(budget.refusal(), Some(refusal));
            assert_close(budget.spent(), 0.03, 1e-9);
        }
    }
}

#[test]
fn broken_frames_are_errors_and_cost_nothing() {
    let mut budget = fresh(&design(Mechanism::Laplace, 1.0, ones(100)));
    assert_refused(budget.admit(&[1.0; 3], 2), "whole frames");
    assert_refused(budget.admit(&[1.0; 3], 0), "channels");
    assert_eq!(budget.admit::<f32>(&[], 2).unwrap(), 0);
    assert_eq!((budget.spent(), budget.is_exhausted()), (0.0, false));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn it_stops_at_the_exact_frame_however_the_stream_is_cut(
        mechanism in prop::sample::select(&MECHANISMS[..]),
        samples in 1..500_usize,
        peak in 1e-3..1e3,
        channels in 1..=8_usize,
        frames_per_buffer in 1..70_usize,
    ) {
        let probe = Probe::Bounded { samples: samples as u64, peak };
        let mut budget = fresh(&design(mechanism, 1.0, probe));
        let stream = vec![peak as f32; 501 * channels];
        let buffers = stream.chunks(frames_per_buffer * channels);
        let passed: usize = buffers.map(|buffer| budget.admit(buffer, channels).unwrap()).sum();
        prop_assert_eq!(passed, samples / channels);
        prop_assert!(budget.is_exhausted() && budget.spent() <= 1.0);
    }

    /// With equal noise, the outputs of two plants differ by exactly what the noise has to hide.
    #[test]
    fn rounding_never_parts_neighbours_by_more_than_was_charged(
        mechanism in prop::sample::select(&MECHANISMS[..]),
        tap in -2.0..2.0,
        steps in prop::collection::vec(-3.0..3.0, 50),
    ) {
        let design = design(mechanism, 1.0, ones(1));
        let probe: Vec<f64> = steps.iter().map(|step| step * design.grid() / 0.1).collect();
        let mut budget = fresh(&design);
        prop_assert_eq!(budget.admit(&probe, 1).unwrap(), 50);
        let output = |tap: f64| with_noise(&design, 1, probe.iter().map(|r| tap * r).collect());
        let power = if mechanism == Mechanism::Laplace { 1 } else { 2 };
        let share = |(a, b): (f64, f64)| ((a - b).abs() / design.sensitivity()).powi(power);
        let used: f64 = output(tap).into_iter().zip(output(tap + 0.1)).map(share).sum();
        prop_assert!(used <= budget.spent() * (1.0 + 1e-12));
    }
}
