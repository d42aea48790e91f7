//! `firplant`.

use std::f64::consts::TAU;
use std::sync::{Arc, Barrier};

use gst::prelude::*;

use crate::reference::*;
use crate::rig::*;

fn plant(settings: &str, shape: Shape) -> Rig {
    Rig::playing(&format!("firplant name=plant taps={} {settings}", list(&PLANT)), shape)
}

/// A WAV file of doubles, and the property that names it.
pub fn file(channels: &[Vec<f64>], rate: u32) -> (tempfile::NamedTempFile, String) {
    let samples = interleave(channels).into_iter().flat_map(f64::to_le_bytes).collect::<Vec<_>>();
    let (count, size) = (channels.len() as u32, samples.len() as u32);
    let name = |name: &[u8; 4]| u32::from_le_bytes(*name);
    let format =
        [name(b"fmt "), 16, 3 | count << 16, rate, rate * 8 * count, (8 * count) | 64 << 16];
    let header = [&[name(b"RIFF"), 36 + size, name(b"WAVE")][..], &format, &[name(b"data"), size]];
    let bytes: Vec<u8> =
        header.concat().into_iter().flat_map(u32::to_le_bytes).chain(samples).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    let location = format!("location={:?}", file.path());
    (file, location)
}

#[test]
fn it_equals_direct_convolution_in_buffers_of_any_size() {
    let probe = white(1, 5000);
    for length in [1, 5, 70, 3000] {
        let taps = white(2, length);
        let expected = convolve(&taps, &probe);
        for (shape, floor) in [(F32, -100.0), (F64, -250.0)] {
            for sizes in [&[1][..], &[0, 7, 1023, 1, 48]] {
                let mut rig = Rig::playing(&format!("firplant taps={}", list(&taps)), shape);
                rig.feed().push_in(&probe, sizes);
                assert!(residual_db(&rig.take(), &expected) < floor, "{length} taps, {sizes:?}");
            }
        }
    }
}

#[test]
fn one_channel_of_taps_serves_all_and_several_pair_up() {
    let probes = [white(1, 100), white(2, 100), white(3, 100)];
    let shape = Shape { channels: 3, ..F64 };
    let expected = interleave(&probes.clone().map(|probe| convolve(&PLANT, &probe)));
    assert_same(&plant("", shape).pass(&interleave(&probes)), &expected, 1e-12);

    let taps = [white(4, 4), white(5, 4), white(6, 4)];
    let expected: Vec<_> = taps.iter().zip(&probes).map(|(h, r)| convolve(h, r)).collect();
    let (_file, location) = file(&taps, 48_000);
    let output = plant(&location, shape).pass(&interleave(&probes));
    assert_same(&output, &interleave(&expected), 1e-12);
}

#[test]
fn stereo_taps_make_an_audioconvert_adapt_or_name_the_mismatch() {
    let (_file, location) = file(&[vec![1.0, 0.5], vec![2.0, 0.25]], 48_000);
    let mut rig = Rig::playing(&format!("audioconvert ! firplant {location}"), F64);
    assert_eq!(rig.pass(&[1.0, 0.0]), [1.0, 2.0, 0.5, 0.25]);

    let mut rig = plant(&location, Shape { channels: 3, ..F64 });
    assert!(rig.feed().try_push(&[0.0; 3], |_| {}).is_err());
    assert_says(&rig.error(), &["2", "3", "channel"]);
}

/// Three inputs and two outputs, so that a transposed order shows.
pub fn matrix() -> (Vec<Vec<f64>>, [Vec<f64>; 3], Vec<f64>) {
    let filters: Vec<_> = (10..16).map(|seed| white(seed, 150)).collect();
    let probes = [1, 2, 3].map(|seed| [white(seed, 400), vec![0.0; 149]].concat());
    let output = |output: usize| {
        let [a, b, c] =
            [0, 1, 2].map(|input| convolve(&filters[2 * input + output], &probes[input]));
        (0..a.len()).map(|at| a[at] + b[at] + c[at]).collect()
    };
    let expected = interleave(&[output(0), output(1)]);
    (filters, probes.map(|probe| probe[..400].to_vec()), expected)
}

#[test]
fn a_matrix_sums_every_input_into_every_output_through_gaps_and_the_tail() {
    let (filters, probes, expected) = matrix();
    let (_file, location) = file(&filters, 48_000);
    for (shape, floor) in [(F32, -100.0), (F64, -250.0)] {
        let shape = Shape { channels: 3, ..shape };
        let mut rig = plant(&format!("{location} inputs=3 drain=true"), shape);
        rig.feed().push_in(&interleave(&probes), &[0, 7, 100]);
        rig.feed().gap(20);
        rig.feed().end();
        let output = rig.take();
        assert_eq!(output.len(), expected.len() + 2 * 20);
        assert!(residual_db(&output[..expected.len()], &expected) < floor);
    }
}

#[test]
fn a_matrix_makes_converters_adapt_or_names_the_mismatch() {
    let (_file, location) = file(&[1.0, 2.0, 3.0, 5.0].map(|tap| vec![tap]), 48_000);
    let mut rig = Rig::playing(&format!("audioconvert ! firplant {location} inputs=2"), F64);
    assert_eq!(rig.pass(&[1.0]), [4.0, 7.0]);
    let mut rig = plant(&format!("{location} inputs=1 ! audioconvert"), F64);
    assert_eq!(rig.pass(&[1.0]), [1.0, 2.0, 3.0, 5.0]);
    rig.element("plant").set_property("inputs", 2_u32);
    rig.element("plant").set_property("taps", gst::Array::new([1.0]));
    assert_says(&rig.warnings(), &["inputs stays", "taps stays"]);

    assert_refuses_to_start(&format!("firplant {location} inputs=3"), &["4 channels", "3 inputs"]);
    let mut rig = plant(&format!("{location} inputs=4"), Shape { channels: 2, ..F64 });
    assert!(rig.feed().try_push(&[0.0; 2], |_| {}).is_err());
    assert_says(&rig.error(), &["4 inputs", "2 channels"]);
}

#[test]
fn drain_pushes_the_tail_with_its_times() {
    for (settings, frames) in [("drain=true", 7), ("", 3)] {
        let mut rig = plant(settings, F64);
        rig.feed().push(&[0.0, 0.0, 1.0]);
        rig.feed().end();
        assert_same(&rig.take(), &[&[0.0; 2][..], &PLANT].concat()[..frames], 1e-15);
        let last = rig.output.lock().unwrap().buffers.pop().unwrap();
        let end = last.pts().unwrap() + last.duration().unwrap();
        assert!(end.absdiff(F64.time(frames as u64)).nseconds() <= 1);
    }
}

#[test]
fn what_is_not_finite_counts_as_zero_unless_a_limit_clamps_it() {
    for length in [5, 3000] {
        let (taps, mut probe) = (white(1, length), white(2, 8000));
        probe[100..103].copy_from_slice(&[f64::NAN, f64::INFINITY, 1000.0]);
        for limit in [0.0, 1.0] {
            let tame = |&sample: &f64| match sample {
                _ if sample.is_nan() || (limit == 0.0 && sample.is_infinite()) => 0.0,
                _ if limit == 0.0 => sample,
                _ => sample.clamp(-limit, limit),
            };
            let expected = convolve(&taps, &probe.iter().map(tame).collect::<Vec<_>>());
            let mut rig = plant(&format!("taps={} input-limit={limit}", list(&taps)), F64);
            assert!(residual_db(&rig.pass(&probe), &expected) < -250.0);
        }
    }
}

/// The bound is 5 standard deviations: a false alarm for 1 seed in a million.
#[test]
fn the_sensor_noise_has_its_variance() {
    let noise = plant("sensor-variance=0.25 seed=1", F32).pass(&vec![0.0; 200_000]);
    assert_close(power(&noise), 0.25, 5.0 * (2.0_f64 / 200_000.0).sqrt());
}

#[test]
fn the_tail_goes_on_through_gaps_and_reaches_an_audioconvert() {
    let mut rig = plant("! audioconvert ! capsfilter caps=audio/x-raw,format=F64LE", F32);
    rig.feed().push(&[1.0]);
    rig.feed().try_push(&[0.0; 2], |buffer| buffer.set_flags(gst::BufferFlags::GAP)).unwrap();
    rig.feed().gap(3);
    assert_same(&rig.take(), &[&PLANT[..], &[0.0]].concat(), 1e-7);
}

#[test]
fn hours_of_gaps_and_missing_timestamps_do_not_drift() {
    let shape = Shape { rate: 44_100, ..F32 };
    let mut rig = plant("drain=true", shape);
    let (mut frames, silence) = (0, vec![0.0; 30_011]);
    while frames < 2 * 3600 * 44_100 {
        rig.feed().gap(70_001);
        rig.feed().try_push(&silence, |buffer| buffer.set_pts(None)).unwrap();
        let mut output = rig.output.lock().unwrap();
        frames += output.samples.len() as u64;
        output.samples.clear();
        output.buffers.clear();
    }
    assert_eq!(frames, rig.feed().position);
    rig.feed().end();
    let tail = rig.output.lock().unwrap().buffers[0].pts().unwrap();
    assert!(tail.absdiff(shape.time(frames)).nseconds() <= 2);
}

#[test]
fn nothing_old_is_heard_after_a_flush_a_restart_or_new_caps() {
    let changes: [fn(&mut Rig); 5] = [
        |rig| rig.feed().flush(),
        |rig| rig.start(F64),
        |rig| rig.feed().reshape(F32),
        |rig| rig.feed().reshape(Shape { rate: 1, ..F64 }),
        |rig| rig.feed().reshape(Shape { channels: 2, ..F64 }),
    ];
    for change in changes {
        let mut rig = plant("", F64);
        rig.pass(&[1.0, 1.0]);
        change(&mut rig);
        assert_eq!(rig.pass(&[0.0; 8]), [0.0; 8]);
    }
}

#[test]
fn taps_swapped_from_another_thread_lose_no_sample_and_make_no_click() {
    let mut rig = Rig::playing("firplant name=plant taps=<1.0>", F64);
    let (element, mut output) = (rig.element("plant"), Vec::new());
    let swapper = std::thread::spawn(move || {
        for gain in [-1.0, 1.0].into_iter().cycle().take(201) {
            element.set_property("taps", gst::Array::new([0.75 * gain, 0.25 * gain]));
            std::thread::yield_now();
        }
    });
    while !swapper.is_finished() {
        output.extend(rig.pass(&[1.0; 37]));
    }
    output.extend(rig.pass(&[1.0; 1000]));
    assert_eq!(output.len() as u64, rig.feed().position);
    // A step of 2 is spread over 480 frames, along half a cosine.
    assert!(output[1..].windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.007));
    assert_eq!(output.last(), Some(&-1.0));
}

/// The setter is held at the log line that it writes as it begins to plan. A stream that had to
/// wait for it would hang.
#[test]
fn the_stream_goes_on_while_long_taps_are_planned_and_they_hear_its_past() {
    let mut rig = Rig::playing(&format!("firplant name=replanned taps={}", list(&PLANT)), F64);
    let (taps, probe) = (white(1, 5000), white(2, 9000));
    rig.pass(&probe[..3000]);
    let (element, gate) = (rig.element("replanned"), Arc::new(Barrier::new(2)));
    let held = gate.clone();
    let hold = gst::log::add_log_function(move |_, _, _, _, _, object, message| {
        if object.is_some_and(|object| object.to_string().contains("replanned"))
            && message.get().is_some_and(|text| text.starts_with("plans"))
        {
            held.wait();
            held.wait();
        }
    });
    gst::log::remove_default_log_function();
    gst::log::set_threshold_for_name("firveil", gst::DebugLevel::Debug);
    let list = gst::Array::new(taps.iter().copied());
    let setter = std::thread::spawn(move || element.set_property("taps", list));

    gate.wait();
    assert_same(&rig.pass(&probe[3000..6000]), &convolve(&PLANT, &probe)[3000..6000], 1e-12);
    gate.wait();
    setter.join().unwrap();
    gst::log::unset_threshold_for_name("firveil");
    gst::log::remove_log_function(hold);
    assert_same(&rig.pass(&probe[6000..])[480..], &convolve(&taps, &probe)[6480..], 1e-9);
}

#[test]
fn resampling_keeps_a_tones_gain() {
    let taps: Vec<f64> = (0..200).map(|at| 0.9_f64.powi(at) * f64::from(at).cos()).collect();
    let gain = |rate: u32, location: &str| {
        let tone: Vec<f64> =
            (0..rate).map(|at| (TAU * 1e3 * f64::from(at) / f64::from(rate)).sin()).collect();
        let output = plant(&format!("{location} resample=true"), Shape { rate, ..F64 }).pass(&tone);
        10.0 * power(&output[rate as usize / 2..]).log10()
    };
    for own in [44_100, 48_000, 96_000] {
        let (_file, location) = file(std::slice::from_ref(&taps), own);
        for rate in [44_100, 48_000, 96_000] {
            let change = gain(rate, &location) - gain(own, &location);
            assert!(change.abs() < 0.1, "{change} dB from {own} Hz to {rate} Hz");
        }
    }
}

#[test]
fn another_rate_is_an_error_that_names_both_and_the_cure() {
    let (_file, location) = file(&[PLANT.into()], 44_100);
    let mut rig = plant(&location, F64);
    assert!(rig.feed().try_push(&[1.0], |_| {}).is_err());
    assert_says(&rig.error(), &["44100", "48000", "resample=true"]);
    assert!(rig.take().is_empty());
}

#[test]
fn bad_taps_stop_the_start_but_only_warn_while_playing() {
    assert_refuses_to_start("firplant", &["no taps"]);
    assert_refuses_to_start("firplant taps=<>", &["empty"]);
    assert_refuses_to_start("firplant taps=<1,nan>", &["tap"]);
    assert_refuses_to_start("firplant location=/no/such.wav", &["/no/such.wav"]);

    let mut rig = plant("", F64);
    rig.element("plant").set_property("taps", gst::Array::new([f64::NAN]));
    rig.element("plant").set_property("location", "/no/such.wav");
    assert_says(&rig.warnings(), &["taps stays", "location stays"]);
    assert_eq!(rig.pass(&[1.0, 0.0]), PLANT[..2]);
}

#[test]
fn whole_numbers_in_a_list_are_decimal_doubles() {
    assert_eq!(plant("taps=<1,010,-2e-3>", F64).pass(&[1.0, 0.0, 0.0]), [1.0, 10.0, -2e-3]);
}

#[test]
fn a_files_taps_stay_out_of_the_properties_and_the_last_twin_wins() {
    let (_file, location) = file(&[vec![7.0]], 48_000);
    let mut rig = plant(&location, F64);
    assert!(rig.element("plant").property::<gst::Array>("taps").is_empty());
    assert_eq!(rig.pass(&[1.0]), [7.0]);
    assert_eq!(plant(&format!("{location} taps=<3>"), F64).pass(&[1.0]), [3.0]);
}

#[test]
fn a_broken_frame_is_an_error() {
    let rig = plant("", F64);
    assert!(rig.feeds[0].pad.push(gst::Buffer::from_slice([0; 9])).is_err());
    assert_says(&rig.error(), &["9 bytes", "whole frames"]);
}

#[test]
fn every_element_refuses_reverse_playback_by_name() {
    let elements = [
        "firplant taps=<1>",
        "privacynoise taps=<1>",
        "privacytuner noise-variance=1",
        "lsestimator",
    ];
    for element in elements {
        let mut rig = Rig::playing(element, F64);
        let mut segment = gst::FormattedSegment::<gst::ClockTime>::new();
        segment.set_rate(-1.0);
        rig.feed().pad.push_event(gst::event::Segment::new(&segment));
        assert!(rig.feed().try_push(&[1.0], |_| {}).is_err());
        assert_says(&rig.error(), &["reverse playback"]);
    }
}

#[test]
fn a_transfer_function_runs_as_its_recursion() {
    let probe = white(1, 400);
    let lag = |pole: f64| -> Vec<f64> {
        let next = |state: &mut f64, input: &f64| {
            Some(std::mem::replace(state, pole * *state + (1.0 - pole) * input))
        };
        probe.iter().scan(0.0, next).collect()
    };
    let run =
        |description: &str, rate| Rig::playing(description, Shape { rate, ..F64 }).pass(&probe);
    let discrete = run("firplant location=\"tf(0.25, [1 -0.75], 0.001)\"", 1000);
    assert!(residual_db(&discrete, &lag(0.75)) < -110.0);
    // A continuous one is held over the stream's own step.
    for rate in [100, 1000] {
        let held = run("firplant location=\"tf(1, [0.02 1])\"", rate);
        assert!(residual_db(&held, &lag((-50.0 / f64::from(rate)).exp())) < -110.0);
    }
    // Under a design for a slow plant, it is held over the design's.
    let design = tempfile::NamedTempFile::new().unwrap();
    let content = r#"{"format": "firveil-design", "version": 1, "taps": [1e-9], "step": 5.0}"#;
    std::fs::write(&design, content).unwrap();
    let description = format!(
        "privacyplant plant-location=\"tf(1, [20 1])\" input-limit=9 design-location={:?}",
        design.path()
    );
    assert!(residual_db(&run(&description, 1), &lag((-0.25_f64).exp())) < -110.0);
    assert_refuses_to_start("firplant location=\"tf(1, [1 -2])\"", &["unstable", "s = 2"]);
}
