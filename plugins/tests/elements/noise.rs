//! `privacynoise`, with shaped noise.
//!
//! Each statistical bound is 6 standard deviations or more, which chance passes once in 5·10⁸
//! comparisons. There are fewer than 500, so a false alarm comes less than once in a million runs.

use gst::prelude::*;

use crate::reference::*;
use crate::rig::*;

const N: usize = 20_000;

fn noise(settings: &str, shape: Shape) -> Rig {
    Rig::playing(&format!("privacynoise name=noise taps=<1> {settings}"), shape)
}

fn listen(rig: &mut Rig) -> Vec<f64> {
    rig.pass(&vec![0.0; N])
}

#[test]
fn the_autocorrelation_is_that_of_the_taps_from_the_first_sample() {
    for distribution in ["gaussian", "laplace", "uniform"] {
        let settings = format!("taps={} distribution={distribution}", list(&NOISE));
        let (mut rig, mut frames) = (noise(&settings, F32), vec![Vec::new(); 5]);
        for seed in 0..500_i64 {
            rig.element("noise").set_property("seed", seed);
            rig.start(Shape { channels: 64, ..F32 });
            let start = rig.pass(&[0.0; 5 * 64]);
            frames.iter_mut().zip(start.chunks(64)).for_each(|(all, frame)| all.extend(frame));
        }
        let count = frames[0].len() as f64;
        for lag in 0..5 {
            let expected = dot(&NOISE, NOISE.get(lag..).unwrap_or_default());
            let measured = dot(&frames[0], &frames[lag]) / count;
            // A Laplace product's variance is at most 5 times the power squared.
            let bound = 6.0 * dot(&NOISE, &NOISE) * (5.0 / count).sqrt();
            assert!((measured - expected).abs() < bound, "{distribution}, lag {lag}: {measured}");
        }
    }
}

#[test]
fn each_distribution_has_its_own_fourth_moment() {
    for (distribution, kurtosis) in [("gaussian", 3.0), ("laplace", 6.0), ("uniform", 1.8)] {
        let mut rig = noise(&format!("seed=1 distribution={distribution}"), F64);
        let squares: Vec<f64> = rig.pass(&vec![0.0; 500_000]).iter().map(|v| v * v).collect();
        assert_close(power(&squares), kurtosis, 0.08);
        assert_eq!(rig.warnings().contains("not Gaussian"), distribution != "gaussian");
    }
}

#[test]
fn default_runs_instances_channels_and_flushes_are_uncorrelated() {
    let mut rig = noise("", F64);
    let mut heard = vec![listen(&mut rig), listen(&mut noise("", F64))];
    rig.feed().flush();
    heard.push(listen(&mut rig));
    rig.start(F64);
    heard.push(listen(&mut rig));
    rig.feed().reshape(Shape { channels: 2, ..F64 });
    let stereo = rig.pass(&vec![0.0; 2 * N]);
    heard.extend([channel(&stereo, 0, 2), channel(&stereo, 1, 2)]);
    for (index, first) in heard.iter().enumerate() {
        assert!(heard[..index].iter().all(|second| z_score(first, second) < 6.0), "{index}");
    }
}

#[test]
fn a_seed_repeats_from_each_start_whatever_the_buffers_but_never_after_a_flush() {
    for shape in [F32, Shape { channels: 3, ..F64 }] {
        let silence = vec![0.0; 3 * N];
        let mut rig = noise(&format!("seed=7 taps={}", list(&white(1, 300))), shape);
        let first = rig.pass(&silence);
        rig.start(shape);
        rig.feed().push_in(&silence, &[1, 0, 1023, 48, 5]);
        assert!(rig.take() == first);
        rig.feed().flush();
        assert_ne!(rig.pass(&silence)[..9], first[..9]);
    }
}

#[test]
fn equal_seeds_leave_the_plants_noise_independent() {
    let sensor = listen(&mut Rig::playing("firplant taps=<1> sensor-variance=1 seed=3", F64));
    assert!(z_score(&sensor, &listen(&mut noise("seed=3", F64))) < 6.0);
}

#[test]
fn it_adds_to_the_signal_and_the_gain_scales_it() {
    let (signal, alone) = (white(1, N), listen(&mut noise("seed=1", F64)));
    let mut rig = noise("seed=1 gain=0.5", F64);
    let expected: Vec<f64> = signal.iter().zip(&alone).map(|(y, w)| y + 0.5 * w).collect();
    assert_same(&rig.pass(&signal), &expected, 1e-14);
    rig.element("noise").set_property("taps", gst::Array::new([3.0, 4.0]));
    assert_eq!(rig.element("noise").property::<f64>("variance"), 6.25);
}

#[test]
fn an_ordinary_binding_on_the_gain_brings_one_warning_and_an_absolute_one_works() {
    use gst_controller::prelude::*;
    use gst_controller::{DirectControlBinding, InterpolationControlSource, InterpolationMode};

    let mut plain = noise("seed=1", F64);
    let alone = [(); 3].map(|()| listen(&mut plain));
    let ramp = InterpolationControlSource::new();
    ramp.set_mode(InterpolationMode::Linear);
    ramp.set(gst::ClockTime::ZERO, 0.25);
    ramp.set(F64.time(2 * N as u64), 0.75);
    for (is_absolute, gains) in [(false, [1.0; 3]), (true, [0.25, 0.5, 0.75])] {
        let mut rig = noise("seed=1", F64);
        let element = rig.element("noise");
        let binding = match is_absolute {
            false => DirectControlBinding::new(&element, "gain", &ramp),
            true => DirectControlBinding::new_absolute(&element, "gain", &ramp),
        };
        element.add_control_binding(&binding).unwrap();
        for (alone, gain) in alone.iter().zip(gains) {
            assert_same(
                &listen(&mut rig),
                &alone.iter().map(|w| gain * w).collect::<Vec<_>>(),
                1e-6,
            );
        }
        let warnings = rig.warnings();
        assert_eq!(warnings.lines().count(), usize::from(!is_absolute));
        assert_eq!(warnings.contains("new_absolute"), !is_absolute);
    }
}

#[test]
fn f64_noise_fills_the_low_bits() {
    let heard = listen(&mut noise("seed=1", F64));
    assert!(heard.iter().all(|&sample| f64::from(sample as f32) != sample));
}

#[test]
fn the_noise_goes_on_through_gaps_and_reaches_an_audioconvert() {
    let expected = listen(&mut noise("seed=1", F32));
    let mut rig = noise("seed=1 ! audioconvert ! capsfilter caps=audio/x-raw,format=F64LE", F32);
    rig.feed().try_push(&[0.0; 100], |buffer| buffer.set_flags(gst::BufferFlags::GAP)).unwrap();
    rig.feed().gap(N as u64 - 100);
    assert!(rig.take() == expected);
}

#[test]
fn what_is_not_finite_comes_out_as_noise_alone() {
    let expected = noise("seed=1", F32).pass(&[0.0; 4]);
    let output = noise("seed=1", F32).pass(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0]);
    assert_eq!(output, expected);
}

#[test]
fn new_taps_bring_no_dip_and_no_overshoot_in_power() {
    let shape = Shape { channels: 64, ..F64 };
    let (mut rig, mut powers) = (noise("seed=1", shape), [0.0; 12]);
    for taps in [[0.6, 0.8], [-0.6, -0.8]].into_iter().cycle().take(20) {
        rig.element("noise").set_property("taps", gst::Array::new(taps));
        let fade = rig.pass(&vec![0.0; 600 * 64]);
        powers
            .iter_mut()
            .zip(fade.chunks(50 * 64))
            .for_each(|(sum, part)| *sum += power(part) / 20.0);
    }
    powers.iter().for_each(|&power| assert_close(power, 1.0, 0.045));
}

#[test]
fn it_fails_closed() {
    assert_refuses_to_start("privacynoise", &["no taps"]);
    assert_refuses_to_start("privacynoise taps=<inf>", &["tap"]);
    assert_refuses_to_start("privacynoise taps=<1> location=/no/such.json", &["/no/such.json"]);

    let file = tempfile::NamedTempFile::new().unwrap();
    firveil::io::write_plant(file.path(), &firveil::Taps::new(PLANT).unwrap()).unwrap();
    assert_refuses_to_start(&format!("privacynoise location={:?}", file.path()), &["plant"]);

    let mut rig = noise("seed=1", F64);
    rig.element("noise").set_property("taps", gst::Array::new([0.0; 0]));
    assert_says(&rig.warnings(), &["taps stays"]);
    assert_close(power(&listen(&mut rig)), 1.0, 0.06);
}

#[test]
fn no_noise_at_all_runs_with_a_warning() {
    for settings in ["taps=<0,0>", "gain=0"] {
        let mut rig = noise(settings, F64);
        assert_eq!(rig.pass(&[0.5]), [0.5]);
        assert_says(&rig.warnings(), &["nothing is protected"]);
    }
}
