//! `privacyplant`.

use firveil::design::Placement;
use gst::prelude::*;

use crate::budget::{stored, ten};
use crate::in_applications::caps_at;
use crate::mistakes::{design, warnings};
use crate::plant::{file, matrix};
use crate::reference::*;
use crate::rig::*;

pub fn protected(design: &str) -> String {
    format!("privacyplant name=it plant-taps={} design-{design}", list(&PLANT))
}

#[test]
fn each_kind_of_design_gives_what_the_right_chain_gives() {
    let [(_a, output), (_b, input)] = [Placement::Output, Placement::Input].map(design);
    let (_c, private) = stored(&ten(1.0));
    let (limit, plant) =
        ("firplant taps=<1> input-limit=0.5", format!("firplant taps={}", list(&PLANT)));
    let budget = format!("privacybudget {private} on-exhausted=mute");
    let chains = [
        (&output, format!("{limit} ! {plant} ! privacynoise seed=1 {output}")),
        (&input, format!("{limit} ! privacynoise seed=1 {input} ! {plant}")),
        (&private, format!("{limit} ! {budget} ! {plant} ! privacynoise seed=1 {private}")),
    ];
    let probe = [&[1000.0][..], &white(1, 60)].concat();
    // One element takes them in turn, so each start has to undo the last one's order.
    let mut rig =
        Rig::new(&format!("{} input-limit=0.5 seed=1 on-exhausted=mute", protected(&output)));
    for (design, chain) in chains {
        rig.pipeline.set_state(gst::State::Ready).unwrap();
        rig.element("it").set_property("design-location", design.split('"').nth(1));
        rig.start(F64);
        assert_eq!(rig.pass(&probe), Rig::playing(&chain, F64).pass(&probe), "{chain}");
        assert_eq!(rig.warnings().lines().count(), 1 + usize::from(*design == private) * 2);
    }
    assert!(rig.element("it").property::<f64>("spent") > 0.9);
}

#[test]
fn a_budget_outlasts_restarts_and_a_ledger_the_element() {
    let ((_file, private), folder) = (stored(&ten(1.0)), tempfile::tempdir().unwrap());
    let mut rig = Rig::playing(&protected(&private), F64);
    rig.pass(&[1.0; 6]);
    rig.pipeline.set_state(gst::State::Null).unwrap();
    rig.start(F64);
    assert!(rig.feed().try_push(&[1.0; 6], |_| {}).is_err());
    assert_eq!(rig.take().len(), 4);
    assert_says(&rig.error(), &["budget"]);

    let ledger = folder.path().join("ledger.json");
    let kept = format!("{} ledger={ledger:?} on-exhausted=eos", protected(&private));
    for frames in [6, 4, 0] {
        let mut rig = Rig::playing(&kept, F32);
        assert_refuses_to_start(&kept, &["locked"]);
        let _ = rig.feed().try_push(&[1.0; 6], |_| {});
        assert_eq!(rig.take().len(), frames);
    }
}

#[test]
fn every_format_comes_back_as_it_went_in_with_the_plant_and_the_noise() {
    let (_file, noise) = file(&[vec![0.01]], 48_000);
    let formats = ["S16LE", "S16BE", "S24LE", "S24_32LE", "S32LE", "F32LE", "F64BE"];
    let layouts = ["interleaved", "non-interleaved"];
    let probe: Vec<f64> = white(1, 20_000).iter().map(|sample| 0.1 * sample).collect();
    let expected = [0, 1].map(|index| convolve(&PLANT, &channel(&probe, index, 2)));
    for (format, layout) in formats.into_iter().flat_map(|f| layouts.map(|layout| (f, layout))) {
        let mut rig = Rig::playing(
            &format!(
                "audioconvert ! audio/x-raw,format={format},layout={layout} ! {} seed=1 ! \
                 audioconvert name=after ! \
                 capsfilter caps=audio/x-raw,format=F64LE,layout=interleaved",
                protected(&noise)
            ),
            Shape { channels: 2, ..F64 },
        );
        let output = rig.pass(&probe);
        let added: Vec<f64> =
            output.iter().zip(interleave(&expected)).map(|(y, x)| y - x).collect();
        // 6 standard deviations: a false alarm for one seed in 10⁸.
        assert_close(power(&added), 1e-4, 0.06);
        assert_eq!(caps_at(&rig, "after"), caps_at(&rig, "it"));
        assert_eq!(rig.warnings(), "", "{format}");
    }
}

#[test]
fn a_format_that_rounds_the_noise_away_brings_a_warning() {
    let (_file, faint) = file(&[vec![1e-6]], 48_000);
    for (format, warns) in [("S16LE", true), ("S24LE", false), ("F32LE", false)] {
        let device = format!(
            "audioconvert ! audio/x-raw,format={format} ! {} ! fakesink async=false",
            protected(&faint)
        );
        assert_eq!(warnings(&device, F64).contains("rounding removes it"), warns, "{format}");
    }
}

#[test]
fn a_matrix_new_caps_and_channels_with_no_positions_pass() {
    let (filters, probes, expected) = matrix();
    let ((_a, plant), (_b, noise)) = (file(&filters, 48_000), file(&[vec![1e-9]], 48_000));
    let settings = format!("plant-{plant} design-{noise} inputs=3 input-limit=9 drain=true");
    let mut rig = Rig::playing(&format!("privacyplant {settings}"), Shape { channels: 3, ..F64 });
    rig.feed().push(&interleave(&probes));
    rig.feed().end();
    assert!((-220.0..-180.0).contains(&residual_db(&rig.take(), &expected)));

    let mut rig = Rig::playing(&protected(&noise), F64);
    for shape in [Shape { channels: 5, ..F64 }, F32, Shape { channels: 2, ..F64 }] {
        rig.feed().reshape(shape);
        assert_same(&rig.pass(&vec![1.0; shape.channels]), &vec![0.9; shape.channels], 1e-6);
    }
}

#[test]
fn the_outputs_of_a_matrix_are_covered_by_the_charge_for_its_inputs() {
    let ((_a, plant), (_b, private)) = (file(&[vec![1.0], vec![0.5]], 48_000), stored(&ten(1.0)));
    assert_eq!(warnings(&format!("privacyplant plant-{plant} inputs=1 design-{private}"), F64), "");
}

/// The bound is 6 standard deviations: a false alarm for one seed in 10⁸.
#[test]
fn it_adds_the_sensor_noise_that_the_design_counts_on() {
    let mut problem = firveil::design::Problem::new(5);
    problem.sensor_variance = 1.0;
    let budget = firveil::design::Budget::MaxVariance(1.01);
    let design = tempfile::NamedTempFile::new().unwrap();
    problem
        .analyse(&[white(1, 100)])
        .unwrap()
        .design(budget)
        .unwrap()
        .write(design.path())
        .unwrap();
    for (settings, variance) in [("", 1.01), ("sensor-variance=4", 4.01)] {
        let device = protected(&format!("location={:?} seed=1 {settings}", design.path()));
        assert_close(power(&Rig::playing(&device, F64).pass(&[0.0; 20_000])), variance, 0.06);
    }
}

#[test]
fn it_fails_closed() {
    let [(_a, output), (b, _)] = [Placement::Output, Placement::Input].map(design);
    let [(_c, secret), (_d, zeros)] = [PLANT.into(), vec![0.0]].map(|taps| file(&[taps], 48_000));
    let refusals = [
        (format!("privacyplant design-{output}"), "plant-location"),
        ("privacyplant plant-taps=<1>".into(), "design-location"),
        (protected("location=/no/such.json"), "/no/such.json"),
        (format!("privacyplant plant-{output} design-{secret}"), "not a plant"),
        (protected(&secret), "the plant itself"),
        (protected(&zeros), "all zero"),
        (protected(&output) + " input-limit=0", "input-limit"),
        (protected(&output) + " input-limit=inf", "input-limit"),
        (protected(&output) + " ledger=ledger.json", "private design"),
    ];
    refusals.iter().for_each(|(device, word)| assert_refuses_to_start(device, &[word]));

    let [mut rig, mut untouched] =
        [(); 2].map(|()| Rig::playing(&(protected(&output) + " seed=1"), F64));
    let element = rig.element("it");
    element.set_property("input-limit", 0.0);
    element.set_property("design-location", None::<&str>);
    element.set_property("design-location", b.path().to_str());
    element.set_property("plant-location", "/no/such.wav");
    assert_eq!(rig.warnings().matches("stays as it was").count(), 4);
    assert_eq!(rig.pass(&[9.0; 50]), untouched.pass(&[9.0; 50]));
}

#[test]
fn the_plant_the_limit_and_the_design_can_change_while_it_plays() {
    let [(_a, faint), (loud, _)] = [1e-9, 1.0].map(|tap| file(&[vec![tap]], 48_000));
    let mut rig = Rig::playing(&(protected(&faint) + " seed=1"), F64);
    rig.element("it").set_property("plant-taps", gst::Array::new([2.0]));
    rig.element("it").set_property("input-limit", 0.25);
    assert_same(&rig.pass(&[1.0; 500])[480..], &[0.5; 20], 1e-7);
    rig.element("it").set_property("design-location", loud.path().to_str());
    // 6 standard deviations.
    assert_close(power(&rig.pass(&[0.0; 20_480])[480..]), 1.0, 0.06);
    assert!(!rig.warnings().contains("stays as it was"));
}

#[test]
fn playbin_plays_a_16_bit_file_through_it() {
    let ((_file, noise), folder) = (file(&[vec![0.001]], 48_000), tempfile::tempdir().unwrap());
    let [input, output] = ["in.wav", "out.wav"].map(|name| folder.path().join(name));
    Rig::launch(&format!(
        "audiotestsrc wave=white-noise volume=0.2 num-buffers=20 ! \
         audio/x-raw,format=S16LE,rate=48000 ! wavenc ! filesink location={input:?}"
    ))
    .messages();

    let rig = Rig::new(&format!("playbin name=player uri=file://{}", input.display()));
    let filter = gst::parse::launch(&(protected(&noise) + " seed=1")).unwrap();
    let sink = format!("wavenc ! filesink location={output:?}");
    let player = rig.element("player");
    player.set_property("audio-filter", &filter);
    player.set_property("audio-sink", gst::parse::bin_from_description(&sink, true).unwrap());
    rig.pipeline.set_state(gst::State::Playing).unwrap();
    rig.messages();
    assert_eq!(caps_at(&rig, "it").get("format"), Ok("S16LE"));
    drop(rig);

    let [input, output] = [input, output]
        .map(|path| firveil::io::Signal::read(path, None).unwrap().into_channels().remove(0));
    assert_eq!(output.len(), input.len());
    let added: Vec<f64> = output.iter().zip(convolve(&PLANT, &input)).map(|(y, x)| y - x).collect();
    // 6 standard deviations.
    assert_close(power(&added), 1e-6, 0.06);
}
