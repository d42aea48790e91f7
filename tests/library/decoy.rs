//! Decoys keep the plant's character, and a match knows them again and accuses nobody else.

use std::f64::consts::{PI, SQRT_2, TAU};

use firveil::Taps;
use firveil::decoy::{Decoy, Envelope, Matcher, threshold};
use firveil::dsp::{Convolver, Entropy};
use firveil::identify::{Attack, Record, Truth};
use firveil::io::{Bits, Signal};
use proptest::prelude::*;

use crate::signals::{
    PAPER_PLANT, coloured, energy, filtered, fixture, real, scaled, seeded, sum, taps, white,
};

const RATE: u32 = 44_100;
const CABINET: &str = "ir/cab_80s_uk_002_44k1_f32_stereo.wav";
const ROOM: &str = "ir/room_seminar_clap_44k1_s16_mono.wav";

fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// Coloured noise that decays by 60 dB.
fn reverb(length: usize, seed: u64) -> Vec<f64> {
    let decay = |t: usize| 1e-3_f64.powf(t as f64 / length as f64);
    coloured(0.7, length, seed).iter().enumerate().map(|(t, x)| 0.1 * x * decay(t)).collect()
}

fn audio(channels: Vec<Vec<f64>>) -> Taps {
    Taps::from_channels(channels).unwrap().with_rate(Some(RATE))
}

fn each_channel(plant: &Taps, change: impl Fn(&[f64]) -> Vec<f64>) -> Taps {
    audio(plant.channels().iter().map(|channel| change(channel)).collect())
}

fn draws(plant: &Taps, count: usize, seed: u64) -> Vec<Decoy> {
    let (envelope, mut entropy) = (Envelope::of(plant).unwrap(), Entropy::seeded(seed));
    (0..count).map(|_| envelope.draw(-30.0, &mut entropy).unwrap()).collect()
}

fn decoys(plant: &Taps, count: usize, seed: u64) -> Vec<Taps> {
    draws(plant, count, seed).into_iter().map(|decoy| decoy.plant).collect()
}

/// The places in the list of those that are named, at a false-alarm rate of 10⁻⁶.
fn named(plant: &Taps, suspect: &Taps, list: &[Taps]) -> Vec<usize> {
    let envelope = Envelope::of(plant).unwrap();
    let mut matcher = Matcher::new(&envelope, suspect).unwrap();
    let least = threshold(1e-6, list.len()).unwrap();
    (0..list.len()).filter(|&index| matcher.score(&list[index]).unwrap().score > least).collect()
}

/// The mean of |H|² from `low` to `high` cycles per sample, by Horner's rule at 48 frequencies.
fn band_power(taps: &[f64], low: f64, high: f64) -> f64 {
    let power = |step: u32| {
        let (sine, cosine) = (TAU * (low + (high - low) * f64::from(step) / 47.0)).sin_cos();
        let turn = |(x, y): (f64, f64), tap| (x * cosine - y * sine + tap, x * sine + y * cosine);
        let (x, y) = taps.iter().fold((0.0, 0.0), turn);
        x * x + y * y
    };
    (0..48).map(power).sum::<f64>() / 48.0
}

fn assert_keeps_its_character(plant: &Taps) {
    let original = &plant.channels()[0];
    let thirds = |taps: &[f64]| -> Vec<f64> {
        let edge = |step: f64| 1000.0 * (step / 3.0).exp2() / f64::from(RATE);
        (-9..=10).map(f64::from).map(|k| band_power(taps, edge(k - 0.5), edge(k + 0.5))).collect()
    };
    let (before, mut worst) = (thirds(original), Vec::new());
    for decoy in draws(plant, 15, 1) {
        let taps = &decoy.plant.channels()[0];
        let gain = original.iter().zip(taps).map(|(h, d)| h * d).sum::<f64>() / energy(taps);
        let floor = decibels(energy(&sum(original, &scaled(taps, -gain))) / energy(original));
        assert!((floor + 30.0).abs() < 3.0 && (floor - decoy.floor_db).abs() < 1e-6, "{floor}");

        for start in (0..taps.len()).step_by(taps.len() / 20).take(20) {
            let decay = decibels(energy(&taps[start..]) / energy(&original[start..]));
            let is_faint = energy(&original[start..]) < 1e-4 * energy(original);
            assert!(
                decay.abs() < if is_faint { 3.0 } else { 1.5 },
                "the decay moved by {decay} dB at tap {start}"
            );
        }
        let changes = before.iter().zip(thirds(taps)).map(|(a, b)| decibels(b / a).abs());
        worst.push(changes.fold(0.0, f64::max));
    }
    worst.sort_by(f64::total_cmp);
    assert!(worst[7] <= 0.5, "{worst:?}");
}

#[test]
fn a_decoy_has_a_floor_and_keeps_the_bands_and_the_decay() {
    assert_keeps_its_character(&audio(vec![reverb(6000, 1)]));
}

#[test]
fn the_silence_before_the_onset_is_kept() {
    let plant = [vec![0.0; 300], scaled(&white(700, 2), 1e-5), reverb(3000, 3), vec![0.0; 50]];
    let decoy = draws(&taps(&plant.concat()), 1, 4).remove(0);
    let difference = &decoy.difference.channels()[0];
    assert_eq!(energy(&difference[..300]) + energy(&difference[4000..]), 0.0);
    let in_the_noise = decibels(energy(&difference[300..1000]) / energy(&plant[1]));
    assert!((in_the_noise + 30.0).abs() < 3.0, "{in_the_noise}");
}

#[test]
fn a_stop_band_is_kept() {
    // A low-pass filter under a Blackman window, with its edge in the middle of an octave.
    let tap = |t: f64| {
        let window = 0.42 + 0.5 * (PI * t / 250.0).cos() + 0.08 * (TAU * t / 250.0).cos();
        window * (TAU * 0.17 * t).sin() / (PI * t)
    };
    let plant: Vec<f64> = (-250..250).map(|t| tap(f64::from(t) + 0.5)).collect();
    for decoy in decoys(&taps(&plant), 10, 5) {
        let level = decibels(band_power(&decoy.channels()[0], 0.22, 0.5));
        assert!(level < -75.0, "{level}");
    }
}

#[test]
fn each_channel_has_its_own_level_and_repeats_share_a_difference() {
    let (loud, quiet) = (reverb(2000, 6), scaled(&reverb(2000, 7), 1e-3));
    let plant = audio(vec![loud.clone(), vec![0.0; 2000], quiet.clone(), scaled(&loud, -0.5)]);
    let decoy = draws(&plant, 1, 8).remove(0);
    let [first, silent, third, repeat] = decoy.difference.channels() else { panic!() };
    assert!((decibels(energy(third) / energy(&quiet)) + 30.0).abs() < 2.0);
    assert_eq!((energy(silent), repeat), (0.0, &scaled(first, -0.5)));
    assert_eq!(decoy.plant.channels()[0], sum(&loud, first));
    assert_eq!(decoy.plant.rate(), Some(RATE));
}

/// What the library's adversary makes of a device, under noise 50 dB below its output.
fn captured(decoy: &Taps, probe: &[f64]) -> Taps {
    each_channel(decoy, |channel| {
        let mut output = probe.to_vec();
        Convolver::new(&taps(channel), 1).unwrap().process(&mut output);
        let deviation = (1e-5 * energy(&output) / probe.len() as f64).sqrt();
        let heard = sum(&output, &scaled(&white(probe.len(), 9), deviation));
        let attack = Attack::new(channel.len());
        let report = Record::new(probe, &heard).unwrap().identify(&attack, &Truth::default());
        report.unwrap().estimate.unwrap()
    })
}

/// Three bells of up to 6 dB, in series.
fn equalised(taps: &[f64]) -> Vec<f64> {
    let bell = |input: Vec<f64>, (hertz, gain): (f64, f64)| {
        let (sine, cosine) = (TAU * hertz / f64::from(RATE)).sin_cos();
        let (zero, pole) = (0.5 * sine * gain.sqrt(), 0.5 * sine / gain.sqrt());
        let mut past = [0.0; 2];
        let recurse = |x: &f64| {
            past = [(x + 2.0 * cosine * past[0] - (1.0 - pole) * past[1]) / (1.0 + pole), past[0]];
            past[0]
        };
        filtered(&[1.0 + zero, -2.0 * cosine, 1.0 - zero], &input).iter().map(recurse).collect()
    };
    [(200.0, 2.0), (1000.0, 0.6), (5000.0, 1.6)].into_iter().fold(taps.to_vec(), bell)
}

/// Each kind of suspect, with how many of the first decoys it was made from.
fn suspects(plant: &Taps, decoys: &[Taps]) -> Vec<(&'static str, Taps, usize)> {
    let (decoy, length) = (&decoys[0], plant.length());
    let sweep = (0..8 * length).map(|t| (PI * (t * t) as f64 / (16 * length) as f64).cos());
    let sweep: Vec<f64> = sweep.chain(vec![0.0; length]).collect();
    let moved = |taps: &[f64]| [vec![0.0; 123], scaled(taps, -0.05)].concat();
    let rounded = |taps: &[f64]| taps.iter().map(|h| (h * 32768.0).round() / 32768.0).collect();
    let mean = |channel: usize| {
        let add = |total: Vec<f64>, decoy: &Taps| sum(&total, &decoy.channels()[channel]);
        scaled(&decoys[..4].iter().fold(vec![0.0; length], add), 0.25)
    };
    vec![
        ("a copy", decoy.clone(), 1),
        ("a capture with noise", captured(decoy, &white(8 * length, 10)), 1),
        ("a capture with a sweep", captured(decoy, &sweep), 1),
        ("another gain, sign and delay", each_channel(decoy, moved), 1),
        ("a higher rate", decoy.resampled(48_000).unwrap(), 1),
        ("a lower rate", decoy.resampled(32_000).unwrap(), 1),
        ("16 bits", each_channel(decoy, rounded), 1),
        ("a cut tail", each_channel(decoy, |taps| taps[..length / 3].to_vec()), 1),
        ("equalisation", each_channel(decoy, equalised), 1),
        ("the mean of four", audio((0..plant.channels().len()).map(mean).collect()), 4),
        ("the original", plant.clone(), 0),
        ("a decoy that is not listed", self::decoys(plant, 1, 99).remove(0), 0),
        ("another plant", audio(vec![reverb(length, 98)]), 0),
    ]
}

fn assert_knows_its_decoys(plant: &Taps) {
    let list = decoys(plant, 12, 11);
    for (kind, suspect, sources) in suspects(plant, &list) {
        assert_eq!(named(plant, &suspect, &list), Vec::from_iter(0..sources), "{kind}");
    }
}

#[test]
fn a_decoy_is_known_again_and_nobody_else_is_named() {
    assert_knows_its_decoys(&audio(vec![reverb(1000, 12)]));
}

#[test]
fn a_matrix_is_known_from_one_channel_a_mix_or_another_order() {
    let plant = audio((20..24).map(|seed| reverb(1500, seed)).collect());
    let list = decoys(&plant, 5, 13);
    let channels = list[3].channels();
    let mix = channels.iter().fold(vec![0.0; 1500], |mix, channel| sum(&mix, channel));
    for suspect in [vec![channels[2].clone()], vec![mix], channels.iter().rev().cloned().collect()]
    {
        assert_eq!(named(&plant, &audio(suspect), &list), [3]);
    }
}

#[test]
fn a_plant_of_ten_taps_is_known_from_an_exact_copy() {
    let (plant, list) = (taps(&PAPER_PLANT), decoys(&taps(&PAPER_PLANT), 20, 14));
    assert_eq!(named(&plant, &taps(&scaled(&list[7].channels()[0], -3.0)), &list), [7]);
}

/// Kolmogorov's distance, the variance and the upper tail together fail by chance once in 10⁵.
fn assert_innocents_are_standard_normal(plant: &Taps, suspects: &[(&str, Taps, usize)]) {
    const COUNT: f64 = 10_000.0;
    let (envelope, mut entropy) = (Envelope::of(plant).unwrap(), Entropy::seeded(15));
    let start =
        |(_, suspect, _): &(_, Taps, _)| (Matcher::new(&envelope, suspect).unwrap(), vec![]);
    let mut trials: Vec<(Matcher, Vec<f64>)> = suspects.iter().map(start).collect();
    for index in 0..COUNT as u32 {
        let decoy = envelope.draw(-20.0 - f64::from(index % 30), &mut entropy).unwrap().plant;
        for (matcher, scores) in &mut trials {
            let evidence = matcher.score(&decoy).unwrap();
            assert!((evidence.p_value - 0.5 * libm::erfc(evidence.score / SQRT_2)).abs() < 1e-9);
            scores.push(evidence.score);
        }
    }
    for ((kind, ..), (_, mut scores)) in suspects.iter().zip(trials) {
        scores.sort_by(f64::total_cmp);
        let below = |score: f64| 0.5 * libm::erfc(-score / SQRT_2);
        let gaps = (0..).zip(&scores).map(|(rank, &x)| (below(x) - f64::from(rank) / COUNT).abs());
        let (distance, variance) = (gaps.fold(0.0, f64::max), energy(&scores) / COUNT);
        let high = scores.iter().filter(|&&score| score > 3.0).count();
        assert!(
            distance < 0.026 && (variance - 1.0).abs() < 0.07 && high < 35,
            "{kind}: distance {distance}, variance {variance}, {high} above 3"
        );
    }
}

#[test]
fn innocent_decoys_score_as_a_standard_normal_for_every_kind_of_suspect() {
    let plant = audio(vec![reverb(96, 16)]);
    assert_innocents_are_standard_normal(&plant, &suspects(&plant, &decoys(&plant, 4, 17)));
    let shortest = taps(&[1.0, -0.5, 0.2]);
    assert_innocents_are_standard_normal(&shortest, &[("3 taps", taps(&[1.0, -0.4, 0.3]), 0)]);
}

#[test]
fn a_list_that_would_accuse_the_innocent_is_refused() {
    let plant = audio(vec![reverb(2000, 18)]);
    let master = decoys(&plant, 1, 19).remove(0);
    let customers = decoys(&master, 3, 20);
    assert_eq!(named(&master, &customers[1], &customers), [1]);

    let envelope = Envelope::of(&plant).unwrap();
    let refusal = |list: &[Taps]| {
        let mut matcher = Matcher::new(&envelope, &customers[1]).unwrap();
        list.iter().find_map(|decoy| matcher.score(decoy).err()).map(|error| error.to_string())
    };
    let rounded = |taps: &[f64]| taps.iter().map(|h| (h * 256.0).round() / 256.0).collect();
    let with_the_masters_change =
        |decoy: &Decoy| audio(vec![sum(&master.channels()[0], &decoy.difference.channels()[0])]);
    for (list, cause) in [
        (draws(&plant, 2, 22).iter().map(with_the_masters_change).collect(), "named together"),
        (customers.clone(), "master decoy"),
        (vec![plant.clone()], "the plant itself"),
        (vec![audio(vec![reverb(2000, 21)])], "not a decoy"),
        (vec![each_channel(&master, |taps| scaled(taps, 0.9))], "has been changed"),
        (vec![each_channel(&master, rounded)], "has been changed"),
        (vec![audio(vec![reverb(1999, 18)])], "1 × 1999"),
    ] {
        assert!(refusal(&list).is_some_and(|text| text.contains(cause)), "{cause}");
    }
    let single = each_channel(&master, |taps| taps.iter().map(|&h| f64::from(h as f32)).collect());
    assert_eq!(refusal(&[single]), None);
    assert_eq!(refusal(&[master.clone(), master]), None);
}

/// The plant is at full scale, fades to far below one integer, and is faint at high frequencies.
/// With 400 innocents, chance fails the bounds on their mean and variance less than once in 10⁵.
#[test]
fn decoys_that_were_rounded_and_clipped_are_known_again_and_accuse_nobody_else() {
    let smooth = filtered(&[0.25, 0.75, 0.75, 0.25], &reverb(1500, 23));
    let mut plant: Vec<f64> = (0..).zip(smooth).map(|(t, h)| 0.5 * h * 0.997_f64.powi(t)).collect();
    plant[4] = -1.0;
    let plant = audio(vec![plant]);
    let (envelope, mut entropy) = (Envelope::of(&plant).unwrap(), Entropy::seeded(24));
    for (bits, level) in
        [(Bits::Integer16, -30.0), (Bits::Integer24, -70.0), (Bits::Float32, -110.0)]
    {
        let mut draw =
            || envelope.round(&envelope.draw(level, &mut entropy).unwrap(), bits).unwrap();
        let list: Vec<Taps> = (0..401).map(|_| draw().plant).collect();
        let clipped = list.iter().filter(|decoy| decoy.channels()[0][4] == -1.0).count();
        assert!(bits == Bits::Float32 || clipped > 100);
        let mut matcher = Matcher::new(&envelope, &list[0]).unwrap();
        let scores: Vec<f64> = list.iter().map(|it| matcher.score(it).unwrap().score).collect();
        let (mean, variance) =
            (scores[1..].iter().sum::<f64>() / 400.0, energy(&scores[1..]) / 400.0);
        assert!(mean.abs() < 0.25 && (variance - 1.0).abs() < 0.38, "{bits:?}: {mean}, {variance}");
        assert!(scores[0] > 10.0, "{bits:?}: {}", scores[0]);
    }
    let faint = envelope.draw(-110.0, &mut entropy).unwrap();
    assert!(envelope.round(&faint, Bits::Integer16).unwrap_err().to_string().contains("more bits"));
}

/// If the tiling changed, this decoy's z would no longer be white, and it would be refused.
#[test]
fn a_stored_decoy_still_matches() {
    let read = |name| Signal::read(fixture(name), None).unwrap().into_taps().unwrap();
    let (plant, decoy) = (read("formats/decoy-v1-plant.wav"), read("formats/decoy-v1.wav"));
    let envelope = Envelope::of(&plant).unwrap();
    let score = Matcher::new(&envelope, &decoy).unwrap().score(&decoy).unwrap().score;
    assert_eq!(envelope.tiles(), 70);
    assert!(score > 30.0, "{score}");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_plant_gets_a_decoy_at_its_level_that_a_match_accepts(
        runs in prop::collection::vec((0..150_usize, -12..2_i32, any::<bool>()), 0..5),
        distortion in -120.0..0.0,
        suspect in prop::collection::vec(-1.0..1.0, 1..50),
        seed in any::<u64>(),
    ) {
        let run = |&(length, exponent, is_noise): &(usize, i32, bool)| match is_noise {
            true => scaled(&white(length, seed), 10_f64.powi(exponent)),
            false => vec![f64::from(exponent > -5); length],
        };
        let mut runs: Vec<Vec<f64>> = runs.iter().map(run).collect();
        runs.insert(runs.len() / 2, vec![0.9, -0.5, 0.3]);
        let plant = taps(&runs.concat());
        let envelope = Envelope::of(&plant).unwrap();
        let decoy = envelope.draw(distortion, &mut Entropy::seeded(seed)).unwrap();
        let level = decibels(decoy.difference.energy() / plant.energy());
        prop_assert!((level - distortion).abs() < 2.0 && (level - decoy.distortion_db).abs() < 1e-9);
        let evidence = Matcher::new(&envelope, &taps(&suspect)).unwrap().score(&decoy.plant);
        prop_assert!(evidence.unwrap().score.abs() < 6.0);
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn the_cabinet_and_the_room_keep_their_character_and_are_known_again() {
    for name in [CABINET, ROOM] {
        let plant = real(name).into_taps().unwrap();
        assert_keeps_its_character(&plant);
        assert_knows_its_decoys(&plant);
    }
}
