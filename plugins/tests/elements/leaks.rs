//! Ways in which a plant could get out, or a figure flatter, with nobody told.

use firveil::design::{Design, Placement};
use gst::prelude::*;

use crate::estimator::attack;
use crate::mistakes::{design, warnings};
use crate::plant::file;
use crate::protected_plant::protected;
use crate::reference::*;
use crate::rig::*;

const MEMORY: usize = PLANT.len() - 1;

/// The reference is the same seeded noise on its own, and a direct convolution that began earlier.
#[test]
fn noise_at_the_input_fills_the_plant_before_each_stream_and_through_its_tail() {
    let (_file, input) = design(Placement::Input);
    let by_hand = format!(
        "firplant taps=<1> input-limit=1 ! privacynoise seed=1 {input} ! queue ! \
         firplant taps={} drain=true",
        list(&PLANT)
    );
    for device in [protected(&input) + " seed=1 drain=true", by_hand] {
        let (mut rig, mut alone) = (
            Rig::playing(
                &format!("{device} ! appsink name=end sync=false async=false wait-on-eos=false"),
                F64,
            ),
            Rig::playing(&format!("privacynoise seed=1 {input}"), F64),
        );
        let end: gst_app::AppSink = rig.element("end").downcast().unwrap();
        let mut expect = |shape: Shape, frames: usize| {
            alone.feed().reshape(shape);
            let noise = alone.pass(&vec![0.0; MEMORY + frames]);
            let mut heard = Vec::new();
            while heard.len() < frames {
                let buffer = end.try_pull_sample(PATIENCE).unwrap().buffer_owned().unwrap();
                let bytes = buffer.map_readable().unwrap();
                heard.extend(bytes.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word)));
            }
            assert_same(&heard, &convolve(&PLANT, &noise)[MEMORY..], 1e-12);
        };
        rig.feed().push(&[0.0; 3]);
        expect(F64, 3);
        rig.feed().flush();
        rig.feed().gap(2);
        expect(F64, 2);
        let slower = Shape { rate: 8000, ..F64 };
        rig.feed().reshape(slower);
        rig.feed().push(&[0.0]);
        rig.feed().end();
        expect(slower, 1 + MEMORY);
        assert!(end.try_pull_sample(PATIENCE).is_none() && end.is_eos());
        assert_eq!(rig.warnings(), "");
    }
}

#[test]
fn a_plant_that_the_noise_cannot_fill_brings_a_warning() {
    let noise = "firplant taps=<1> input-limit=1 ! privacynoise taps=<0.1>";
    let plant = format!("firplant taps={}", list(&PLANT));
    let stereo = "audioconvert ! capsfilter caps=audio/x-raw,channels=2";
    assert_says(&warnings(&format!("{noise} ! {stereo} ! {plant}"), F64), &["could not fill"]);
    assert_says(&warnings(&format!("{noise} ! {plant} ! {plant}"), F64), &["join the two"]);
}

#[test]
fn a_designs_input_limit_holds_unless_another_is_set_and_a_higher_one_brings_a_warning() {
    let (stored, location) = design(Placement::Output);
    let mut limited = Design::read(stored.path()).unwrap();
    (limited.input_limit, limited.taps) = (Some(0.125), vec![1e-9]);
    limited.write(stored.path()).unwrap();
    for (setting, limit) in [("", 0.125), ("input-limit=0.0625", 0.0625), ("input-limit=1", 1.0)] {
        let mut rig = Rig::playing(&format!("{} {setting}", protected(&location)), F64);
        assert_eq!(rig.warnings().contains("higher than the design's 0.125"), limit > 0.125);
        assert_eq!(rig.element("it").property::<f64>("input-limit"), limit);
        assert_same(&rig.pass(&[9.0]), &[limit * PLANT[0]], 1e-7);
        rig.element("it").set_property("input-limit", 0.25);
        assert_says(&rig.warnings(), &["4.00 times as fast"]);
    }
    let by_hand =
        |limit| format!("firplant taps=<1,0.5> input-limit={limit} ! privacynoise {location}");
    assert_says(&warnings(&by_hand(1.0), F64), &["higher than the design's"]);
    assert!(!warnings(&by_hand(0.125), F64).contains("higher"));
}

#[test]
fn rounding_is_judged_from_the_samples_of_each_channel() {
    let stereo = Shape { channels: 2, ..F32 };
    let (_file, noise) = file(&[vec![0.01]], 48_000);
    let (_design, input) = design(Placement::Input);
    let whole =
        |design: &str| format!("privacyplant plant-taps=<1,0.5> input-limit=1e9 design-{design}");
    for (device, reading) in
        [(format!("privacynoise {noise}"), 4e5), (whole(&noise), 4e5), (whole(&input), 4e7)]
    {
        let mut rig = Rig::playing(&device, stereo);
        rig.pass(&[100.0; 20]);
        assert_eq!(rig.warnings(), "");
        rig.pass(&[100.0, reading].repeat(10));
        assert_says(&rig.warnings(), &["channel 1", "rounding removes it"]);
        rig.pass(&[100.0, reading].repeat(10));
        assert_eq!(rig.warnings(), "");
    }

    let mut rig = Rig::playing("privacynoise taps=<1e-9>", F32);
    rig.pass(&[1e-5; 10]);
    assert_eq!(rig.warnings(), "");

    let (_file, uneven) = file(&[vec![0.01], vec![1e-6]], 48_000);
    let s16 = |settings: &str| {
        let device =
            format!("audioconvert ! audio/x-raw,format=S16LE ! {settings} ! fakesink async=false");
        let mut rig = Rig::playing(&device, stereo);
        rig.pass(&[0.1; 20]);
        rig.warnings()
    };
    assert_says(&s16(&protected(&uneven)), &["channel 1", "rounding removes it"]);
    assert_says(&s16(&(protected(&noise) + " gain=1e-4")), &["rounding removes it"]);
    assert_eq!(s16(&(protected(&uneven) + " sensor-variance=1e-6")), "");
}

#[test]
fn readings_that_are_lost_with_no_flag_are_a_hole() {
    let probe = white(1, 120);
    let response = convolve(&PLANT, &probe);
    for (rate, size, lost) in [(1, 1, 1), (1, 1, 2), (1, 10, 1), (1000, 1, 1), (1000, 2, 2)] {
        let mut rig = Rig::playing("lsestimator length=5", Shape { rate, ..F64 });
        for (feed, signal) in rig.feeds.iter_mut().zip([&probe, &response]) {
            feed.push_in(&signal[..60], &[size]);
            feed.position += lost as u64;
            feed.push_in(&signal[60 + lost..], &[size]);
        }
        let result = rig.result();
        assert_same(&result.estimate.unwrap(), &PLANT, 1e-9);
        assert_eq!(result.samples_left_out as usize, lost + MEMORY);
    }

    let mut rig = Rig::playing("lsestimator length=5", Shape { rate: 1, ..F64 });
    for (feed, signal) in rig.feeds.iter_mut().zip([&probe, &response]) {
        for (second, &reading) in (0..).zip(signal) {
            let jittered = gst::ClockTime::from_mseconds(1000 * second + 600 * (second % 2));
            feed.try_push(&[reading], |buffer| buffer.set_pts(jittered)).unwrap();
        }
    }
    assert_eq!(rig.result().samples_left_out, 0);
}

#[test]
fn clipping_is_told_once_and_counted_and_the_error_is_then_not_called_exact() {
    let probe = low_pass(1, 4000, 0.9);
    let beyond = probe.iter().filter(|sample| sample.abs() > 1.0).count() as u64;
    let ((_file, noise), (_design, input)) =
        (file(&[vec![0.001]], 48_000), design(Placement::Input));
    let by_hand =
        format!("firplant name=it taps={} input-limit=1 sensor-variance=1e-6", list(&PLANT));
    for device in [protected(&noise), protected(&input), by_hand] {
        let truth = format!("true-taps={} noise-{noise}", list(&PLANT));
        let mut rig = Rig::playing(&attack(&(device + " seed=1"), &truth), F64);
        rig.feed().push_in(&probe, &[100]);
        rig.feed().end();
        let messages = rig.messages();
        let told = |words: &str| messages.iter().filter(|each| text(each).contains(words)).count();
        assert_eq!([told("is clipped"), told("far larger than the given noise")], [1, 1]);

        let stats = rig.element("adversary").property::<gst::Structure>("stats");
        assert_eq!(stats.get("trace-p-exact"), Ok(false));
        assert!(stats.get::<f64>("trace-p").unwrap() > 1e-4);
        rig.pipeline.set_state(gst::State::Null).unwrap();
        assert_eq!(rig.element("it").property::<u64>("clipped"), beyond);
    }
}

#[test]
fn an_output_that_clips_and_a_design_for_a_loop_each_bring_one_warning() {
    let device = |gain: f64| {
        format!(
            "audioconvert ! audio/x-raw,format=S16LE ! privacyplant plant-taps=<{gain:?}> \
             noise-variance=1e-6 ! audioconvert"
        )
    };
    assert_eq!(warnings(&device(1.5), F64), "");
    assert_says(&warnings(&device(3.0), F64), &["full scale", "F32LE"]);

    let design = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/formats/design-v1-loop.json");
    let rig = Rig::playing(&protected(&format!("location={design}")), F64);
    assert_says(&rig.warnings(), &["inside a loop"]);
}
