//! A filter sounds the same at another rate.

use std::f64::consts::TAU;

use firveil::{Error, Taps, limits};

const RATES: [u32; 3] = [44_100, 48_000, 96_000];

fn taps(values: &[f64], rate: u32) -> Taps {
    Taps::new(values).unwrap().with_rate(Some(rate))
}

/// The gain in dB at `frequency` Hz.
pub fn gain(taps: &Taps, frequency: f64) -> f64 {
    let turn = TAU * frequency / f64::from(taps.rate().unwrap());
    let part = |wave: fn(f64) -> f64| -> f64 {
        taps.channels()[0].iter().enumerate().map(|(lag, tap)| tap * wave(turn * lag as f64)).sum()
    };
    20.0 * part(f64::cos).hypot(part(f64::sin)).log10()
}

#[test]
fn the_gain_is_kept() {
    let decay: Vec<f64> = (0..300).map(|lag| 0.9_f64.powi(lag)).collect();
    for values in [&[0.5][..], &[1.0, -0.9], &[0.0, 0.1, -0.3, 1.0, 0.2], &decay] {
        for (from, to) in RATES.into_iter().flat_map(|from| RATES.map(|to| (from, to))) {
            let before = taps(values, from);
            let after = before.resampled(to).unwrap();
            assert_eq!(after.rate(), Some(to));
            for frequency in [0.0, 1000.0, 10_000.0, 0.45 * f64::from(from.min(to))] {
                let change = gain(&after, frequency) - gain(&before, frequency);
                assert!(change.abs() < 0.01, "{from} to {to} Hz, at {frequency} Hz: {change} dB");
            }
        }
    }
}

#[test]
fn what_the_new_rate_cannot_carry_does_not_alias() {
    // A smooth burst at 30 kHz, which would fold to 18 kHz.
    let burst = |lag: f64| (1.0 - (TAU * lag / 512.0).cos()) * (TAU * lag * 30.0 / 96.0).cos();
    let before = taps(&(0..512).map(|lag| burst(lag.into())).collect::<Vec<_>>(), 96_000);
    assert!(gain(&before.resampled(48_000).unwrap(), 18_000.0) < gain(&before, 30_000.0) - 90.0);
}

#[test]
fn every_channel_is_late_by_32_periods_of_the_lower_rate() {
    let stereo = Taps::from_channels(vec![vec![1.0, 0.0, 0.0], vec![0.0, 0.0, 1.0]]).unwrap();
    let peak =
        |taps: &Vec<f64>| (0..taps.len()).max_by(|&a, &b| taps[a].total_cmp(&taps[b])).unwrap();
    for (from, to, peaks) in
        [(48_000, 96_000, [64, 68]), (96_000, 48_000, [32, 33]), (44_100, 48_000, [35, 37])]
    {
        let after = stereo.clone().with_rate(Some(from)).resampled(to).unwrap();
        assert_eq!(after.channels().iter().map(peak).collect::<Vec<_>>(), peaks);
    }
}

#[test]
fn taps_that_suit_the_rate_are_unchanged() {
    for same in [Taps::new([1.0, 2.0]).unwrap(), taps(&[1.0, 2.0], 48_000)] {
        assert_eq!(same.resampled(48_000).unwrap(), same);
    }
}

#[test]
fn extreme_rates() {
    assert!(taps(&[1.0], 48_000).resampled(0).is_err());
    assert!(matches!(taps(&[1.0], 1).resampled(u32::MAX), Err(Error::TooLarge { .. })));
    let longest = taps(&vec![0.0; limits::TAPS], 48_000);
    assert!(matches!(longest.resampled(96_000), Err(Error::TooLarge { .. })));
    assert!(gain(&taps(&[0.5, 0.5], u32::MAX).resampled(1).unwrap(), 0.0).abs() < 0.01);
}
