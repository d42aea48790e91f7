//! Records whose two signals do not line up: in their start, or in their clocks.

use std::f64::consts::TAU;

use firveil::identify::{Attack, Record, Truth, undo_drift};

use crate::identify::identify;
use crate::signals::*;

const PLANT: [f64; 4] = [0.05, 1.0, 0.5, -0.2];

fn onset(probe: &[f64], response: &[f64], length: usize) -> (i64, i64) {
    let onset =
        Record::new(probe, response).unwrap().find_onset(&Attack::new(length), &|_, _| {}).unwrap();
    (onset.lag, onset.start)
}

#[test]
fn a_faint_first_tap_under_a_smooth_probe_is_not_cut_off() {
    let probe = filtered(&[1.0, 2.7, 2.43, 0.729], &coloured(0.9, 20_000, 1));
    for level in [0.0, 0.1, 3.0] {
        let response = sum(
            &filtered(&[&[0.0; 700], &PLANT[..]].concat(), &probe),
            &scaled(&white(20_000, 2), level),
        );
        let (_, start) = onset(&probe, &response, 16);
        assert!((688..=700).contains(&start), "{start} under noise of {level}");
    }
}

#[test]
fn a_response_that_leads_is_found_and_fitted() {
    let probe = white(3000, 1);
    let response = filtered(&PLANT, &probe);
    let (probe, response) = (&probe[..2900], &response[100..]);
    assert_eq!(onset(probe, response, 4), (-100, -100));
    let mut attack = Attack::new(4);
    attack.lead = 100;
    let report = identify(&attack, &Truth::default(), probe, response);
    assert_eq!((report.samples, report.samples_left_out), (2800, 0));
    assert!(distance(&report.estimate.unwrap(), &PLANT) < 1e-12);
}

#[test]
fn the_direct_sound_is_found_before_a_louder_echo() {
    let mut plant = [vec![0.0; 900], scaled(&room(300, 1), 0.3)].concat();
    (plant[750], plant[900]) = (0.1, 1.0);
    let probe = white(8000, 2);
    assert_eq!(onset(&probe, &filtered_fast(&plant, &probe), 500), (750, 750));
}

/// Two hundred tones, and the plant's response to them on a clock that runs fast. Tones can be
/// sampled at any time exactly, so this shares nothing with the interpolator.
fn drifting(ppm: f64) -> (Vec<f64>, Vec<f64>) {
    let tones: Vec<(f64, f64)> = white(200, 1)
        .into_iter()
        .zip(0..)
        .map(|(phase, k)| (0.00224 * (f64::from(k) + 0.5 + 0.1 * phase), 9.0 * phase))
        .collect();
    let at = |time: f64| {
        tones.iter().map(|(frequency, phase)| (TAU * frequency * time + phase).cos()).sum::<f64>()
    };
    let response = |t: u32| {
        PLANT
            .iter()
            .zip(0..)
            .map(|(tap, lag)| tap * at(f64::from(t) / (1.0 + 1e-6 * ppm) - f64::from(lag)))
            .sum()
    };
    ((0..12_000).map(|t| at(t.into())).collect(), (0..12_000).map(response).collect())
}

#[test]
fn drift_is_noticed_found_and_undone() {
    let mut attack = Attack::new(4);
    attack.at_rest = false;
    for ppm in [200.0, -60.0, 0.0] {
        let (probe, response) = drifting(ppm);
        let record = Record::new(&probe, &response).unwrap();
        let noticed = record.plain_drift(&attack);
        assert!(
            noticed.map_or(ppm == 0.0, |noticed| ppm != 0.0 && (noticed - ppm).abs() < 5.0),
            "{noticed:?} for {ppm}"
        );
        let found = record.find_drift(&attack, &|_, _| {}).unwrap();
        assert!((found - ppm).abs() < 0.01, "{found} for {ppm}");
        let report =
            identify(&attack, &Truth::default(), &probe, &undo_drift(&response, found).unwrap());
        assert!(distance(&report.estimate.unwrap(), &PLANT) < 1e-4);
    }
    assert!(undo_drift(&[1.0], 1000.0).unwrap_err().to_string().contains("between -250 and 250"));
}

#[test]
fn a_first_tap_is_found_across_any_gap_that_the_taps_can_span() {
    let probe = white(4000, 1);
    for (first, gap) in [(0.5, 20), (0.5, 40), (0.5, 60), (0.02, 40)] {
        let plant = [&[0.0; 70], &[first][..], &vec![0.0; gap], &PLANT[1..]].concat();
        let response = sum(&filtered(&plant, &probe), &scaled(&white(4000, 2), 0.01));
        assert_eq!(onset(&probe, &response, 64).0, 70, "{first}, and a gap of {gap}");
    }
}
