//! What an application sets, signals and reads while the elements play.

use firveil::design::Problem;
use gst::prelude::*;

use crate::budget::{stored, ten};
use crate::estimator::attack;
use crate::plant::{file, matrix};
use crate::protected_plant::protected;
use crate::reference::*;
use crate::rig::*;

const SLOW: Shape = Shape { rate: 8000, ..F64 };

fn tuners_messages(rig: &Rig) -> Vec<gst::Structure> {
    let messages = rig
        .bus()
        .iter()
        .filter_map(|message| message.structure().map(ToOwned::to_owned))
        .collect::<Vec<_>>();
    messages.into_iter().filter(|fields| fields.has_name("privacytuner")).collect()
}

/// Each bound on a power lies 6 standard deviations out or more: a false alarm for one seed in 10⁸.
#[test]
fn with_a_variance_alone_it_adds_white_noise_and_then_its_own_design_at_that_power() {
    let device = format!("privacyplant name=it plant-taps={} input-limit=99 seed=1", list(&PLANT));
    let mut rig = Rig::playing(&format!("{device} noise-variance=0.01"), SLOW);
    let probe = low_pass(1, 72_000, 0.9);
    let mut output = rig.pass(&probe[..56_000]);
    let designs = tuners_messages(&rig);
    rig.element("it").set_property("noise-variance", 4.0);
    output.extend(rig.pass(&probe[56_000..]));
    let noise: Vec<f64> = output.iter().zip(convolve(&PLANT, &probe)).map(|(y, x)| y - x).collect();
    for (second, noise) in noise.chunks(8000).enumerate() {
        assert_close(power(&noise[80..]), if second < 7 { 0.01 } else { 4.0 }, 0.15);
        let colour = dot(noise, &noise[1..]) / dot(noise, noise);
        assert!(
            if second % 7 == 0 { colour.abs() < 0.07 } else { colour < -0.1 },
            "{second}: {colour}"
        );
    }

    let seconds = designs.iter().map(|each| each.get::<gst::ClockTime>("stream-time").unwrap());
    assert_eq!(seconds.collect::<Vec<_>>(), [1, 3, 7].map(gst::ClockTime::from_seconds));
    let taps = designs[2].get::<gst::Array>("taps").unwrap();
    let taps = firveil::Taps::new(Vec::from_iter(taps.iter().map(|tap| tap.get::<f64>().unwrap())))
        .unwrap();
    let figures = Problem::new(5).analyse(&[&probe]).unwrap().evaluate(&taps).unwrap();
    let gain = figures.trace_p_informed.unwrap() / figures.trace_p_white;
    assert!(gain > 1.1 && designs[2].get("channel") == Ok(0_u32));
    assert_close(designs[2].get("gain-over-white").unwrap(), gain, 0.03);

    let (_file, noise) = file(&[vec![0.1]], 8000);
    assert_refuses_to_start(&format!("{device} noise-variance=1 design-{noise}"), &["only one"]);
    assert_refuses_to_start(&format!("{device} noise-variance=-1"), &["noise-variance"]);
    rig.element("it").set_property("noise-variance", 0.0);
    rig.element("it").set_property("design-location", noise.split('"').nth(1));
    assert_eq!(rig.warnings().matches("stays as it was").count(), 2);
}

#[test]
fn one_design_of_its_own_serves_every_output_of_a_matrix() {
    let (_file, plant) = file(&matrix().0, 48_000);
    let device = format!("privacyplant plant-{plant} inputs=3 input-limit=99 noise-variance=1");
    let mut rig = Rig::playing(&device, Shape { channels: 3, ..F64 });
    rig.pass(&white(1, 3 * 50_000));
    assert_eq!(tuners_messages(&rig).len(), 1);
}

#[test]
fn the_gain_scales_the_noise_by_hand_or_by_a_controller_and_never_to_nothing() {
    use gst_controller::prelude::*;
    use gst_controller::{DirectControlBinding, InterpolationControlSource, InterpolationMode};

    let (_file, noise) = file(&[vec![0.1, 0.05]], 48_000);
    let [mut rig, mut plain] =
        [(); 2].map(|()| Rig::playing(&(protected(&noise) + " seed=1"), F64));
    let mut expect = |rig: &mut Rig, gain: f64| {
        let expected: Vec<f64> = plain.pass(&[0.0; 480]).iter().map(|w| gain * w).collect();
        assert_same(&rig.pass(&[0.0; 480]), &expected, 1e-12);
        assert_eq!(rig.element("it").property::<f64>("gain"), gain);
    };
    rig.element("it").set_property("gain", 3.0);
    expect(&mut rig, 3.0);

    let ramp = InterpolationControlSource::new();
    ramp.set_mode(InterpolationMode::Linear);
    for (frames, gain) in [(480, 2.0), (1440, 0.0), (9999, -1.0)] {
        ramp.set(F64.time(frames), gain);
    }
    let binding = DirectControlBinding::new_absolute(&rig.element("it"), "gain", &ramp);
    rig.element("it").add_control_binding(&binding).unwrap();
    [2.0, 1.0, 1.0, 1.0].into_iter().for_each(|gain| expect(&mut rig, gain));
    assert_eq!(rig.warnings().matches("gain stays as it was").count(), 1);

    let (_design, private) = stored(&ten(1.0));
    assert_refuses_to_start(&(protected(&noise) + " gain=0"), &["protect nothing"]);
    assert_refuses_to_start(&(protected(&private) + " gain=0.9"), &["gain below 1"]);
    let rig = Rig::playing(&protected(&private), F64);
    rig.element("it").set_property("gain", 0.9);
    assert_eq!(rig.element("it").property::<f64>("gain"), 1.0);
}

#[test]
fn a_reset_forgets_the_record_and_the_latest_error_is_notified() {
    let plant = format!("firplant name=plant taps={} sensor-variance=1e-20", list(&PLANT));
    let mut rig =
        Rig::playing(&attack(&plant, "length=5 sensor-variance=0.5"), Shape { rate: 90, ..F64 });
    let (adversary, (sender, notified)) = (rig.element("adversary"), std::sync::mpsc::channel());
    let latest = || adversary.property::<f64>("latest-trace-p");
    adversary.connect_notify(Some("latest-trace-p"), move |element, _| {
        sender.send(element.property::<f64>("latest-trace-p")).unwrap();
    });
    assert!(latest().is_nan());
    let probe = white(1, 180);
    rig.feed().push(&probe[..90]);
    let first = rig.next_report().result.trace_p.unwrap();
    assert_eq!([notified.try_recv().unwrap(), latest()], [first; 2]);

    rig.element("plant").set_property("taps", gst::Array::new([0.0, 2.0]));
    adversary.emit_by_name::<()>("reset", &[]);
    assert!(notified.try_recv().unwrap().is_nan() && latest().is_nan());
    rig.feed().push(&probe[90..]);
    let result = rig.result();
    assert_eq!((result.samples, result.trace_p), (86, Some(latest())));
    assert_same(&result.estimate.unwrap(), &[0.0, 2.0, 0.0, 0.0, 0.0], 1e-9);
}

#[test]
fn the_score_and_the_whitening_change_while_it_plays_and_the_record_goes_on() {
    let device =
        format!("firplant taps={} ! privacynoise seed=1 taps={}", list(&PLANT), list(&NOISE));
    let truth = format!("true-taps={} noise-taps={} prewhiten=true", list(&PLANT), list(&NOISE));
    let [mut changed, mut from_start] =
        ["length=5", &truth].map(|settings| Rig::playing(&attack(&device, settings), SLOW));
    let (probe, adversary) = (low_pass(1, 12_000, 0.9), changed.element("adversary"));
    changed.feed().push(&probe[..8000]);
    assert_eq!(changed.next_report().result.trace_p_exact, Some(false));
    adversary.set_property("true-taps", gst::Array::new(PLANT));
    adversary.set_property("noise-taps", gst::Array::new(NOISE));
    adversary.set_property("prewhiten", true);
    assert_eq!(changed.warnings(), "");
    adversary.set_property("sensor-variance", -1.0);
    assert_says(&changed.warnings(), &["stays as it was"]);
    changed.feed().push(&probe[8000..]);
    from_start.feed().push(&probe);

    let [got, wanted] = [changed.result(), from_start.result()];
    assert_eq!((got.samples, got.trace_p_exact), (12_000, Some(true)));
    assert_close(got.trace_p.unwrap(), wanted.trace_p.unwrap(), 1e-9);
    assert_close(got.squared_error.unwrap(), wanted.squared_error.unwrap(), 1e-6);
}

#[test]
fn a_report_as_text_is_one_short_line() {
    let journal = tempfile::NamedTempFile::new().unwrap();
    let settings = format!(
        "length=300 sensor-variance=1 report-format=text report-location={:?}",
        journal.path()
    );
    let mut rig = Rig::playing(&attack("firplant taps=<1,0.5>", &settings), SLOW);
    rig.feed().push(&white(1, 12_000));
    let error = rig.result().trace_p.unwrap();
    let lines = std::fs::read_to_string(journal).unwrap();
    let last = format!("    1.50 s  channel 0  Tr(P_h) {error:.2e} (exact)  final");
    assert_eq!((lines.lines().count(), lines.lines().last()), (2, Some(&*last)));
}

#[test]
fn every_property_has_a_nick_and_no_element_has_presets() {
    init();
    for feature in gst::Registry::get().features_by_plugin("firveil") {
        let element = gst::ElementFactory::make(&feature.name()).build().unwrap();
        assert!(!element.is::<gst::Preset>());
        for property in element.list_properties() {
            assert_ne!(property.nick(), property.name());
        }
    }
}
