//! `privacytuner`, with a `privacynoise` that follows it.

use firveil::Taps;
use firveil::design::{Adversary, Budget, Problem};
use gst::prelude::*;

use crate::reference::*;
use crate::rig::*;

fn tuned(tuner: &str, noise: &str) -> Rig {
    let description = format!(
        "privacytuner length=10 noise-length=10 noise-variance=1 sensor-variance=0.01 \
         interval=100000000 {tuner} ! firplant taps=<0> ! \
         privacynoise name=noise taps=<1> seed=1 {noise}"
    );
    Rig::playing(&description, F64)
}

fn taps_in_force(rig: &Rig) -> Vec<f64> {
    let taps = rig.element("noise").property::<gst::Array>("taps");
    taps.iter().map(|tap| tap.get().unwrap()).collect()
}

#[test]
fn it_reaches_nine_tenths_of_the_offline_design() {
    let probes = [low_pass(1, 48_000, 0.9)];
    for (name, adversary) in [("unaware", Adversary::Unaware), ("informed", Adversary::Informed)] {
        let mut rig = tuned(&format!("white-fraction=0 adversary={name}"), "follow=true");
        // It hears another draw than the one on which it is scored.
        rig.feed().push_in(&low_pass(2, 48_000, 0.9), &[1024]);

        let mut problem = Problem::new(10);
        (problem.noise_length, problem.sensor_variance, problem.adversary) = (10, 0.01, adversary);
        let analysis = problem.analyse(&probes).unwrap();
        let online = analysis.evaluate(&Taps::new(taps_in_force(&rig)).unwrap()).unwrap();
        let offline = analysis.design(Budget::NoiseDb(0.0)).unwrap();
        let [online, offline] = [online, offline].map(|design| match adversary {
            Adversary::Informed => design.trace_p_informed.unwrap(),
            _ => design.trace_p,
        });
        println!("{name}: {:.4} of the offline error", online / offline);
        assert!(online > 0.9 * offline);
        assert_close(rig.element("noise").property("variance"), 1.0, 1e-9);
    }
}

#[test]
fn from_a_file_the_noise_does_not_depend_on_the_buffers() {
    let [first, second] = [&[20_000][..], &[1, 4799, 0, 333]].map(|sizes| {
        let mut rig = tuned("", "follow=true");
        rig.feed().push_in(&low_pass(1, 20_000, 0.9), sizes);
        rig.take()
    });
    assert!(first == second);
    // White at first, and then high-pass. Chance moves these figures by about 0.015.
    let colour = |noise: &[f64]| dot(noise, &noise[1..]) / dot(noise, noise);
    assert!(colour(&first[..4800]).abs() < 0.1 && colour(&first[6000..]) < -0.4);
}

#[test]
fn a_live_stream_is_not_cut_and_gets_its_taps_when_they_are_ready() {
    let mut rig = tuned("", "follow=true");
    rig.feed().go_live();
    rig.feed().push(&low_pass(1, 10_000, 0.9));
    assert_eq!((taps_in_force(&rig), rig.output.lock().unwrap().buffers.len()), (vec![1.0], 1));
    while taps_in_force(&rig).len() == 1 {
        std::thread::sleep(std::time::Duration::from_millis(5));
        rig.feed().push(&[0.0]);
    }
    assert_eq!(taps_in_force(&rig).len(), 10);
}

#[test]
fn the_taps_go_no_further_and_serve_only_a_follower() {
    let mut rig = tuned("", "");
    rig.feed().push(&low_pass(1, 10_000, 0.9));
    assert_eq!(taps_in_force(&rig), [1.0]);
    let is_custom = |event: &gst::Event| event.type_() == gst::EventType::CustomDownstreamSticky;
    assert!(!rig.output.lock().unwrap().events.iter().any(is_custom));
    rig.element("noise").set_property("follow", true);
    assert_eq!(taps_in_force(&rig).len(), 10);
}

#[test]
fn the_taps_pass_noise_that_does_not_follow_and_reach_noise_that_does() {
    let mut rig = Rig::playing(
        "privacytuner length=10 noise-length=10 noise-variance=1 interval=100000000 ! \
         privacynoise name=first taps=<0.1> ! privacynoise name=noise taps=<1> follow=true",
        F64,
    );
    rig.feed().push(&low_pass(1, 10_000, 0.9));
    assert_eq!(taps_in_force(&rig).len(), 10);
    assert_eq!(rig.element("first").property::<gst::Array>("taps").len(), 1);
}

#[test]
fn taps_do_not_outlive_their_stream() {
    let changes: [fn(&mut Rig); 3] =
        [|rig| rig.feed().flush(), |rig| rig.feed().begin(F64), |rig| rig.start(F64)];
    for change in changes {
        let mut rig = tuned("", "follow=true");
        rig.feed().push(&low_pass(1, 10_000, 0.9));
        change(&mut rig);
        rig.feed().push(&[0.0]);
        assert_eq!(taps_in_force(&rig), [1.0]);
    }
}

#[test]
fn a_stream_that_waits_for_a_solve_lets_go_when_it_is_flushed() {
    let tuner = "privacytuner length=100 noise-variance=1 interval=100000000";
    let mut rig =
        Rig::playing(&format!("{tuner} ! privacynoise name=noise taps=<1> follow=true"), F64);
    let (tuner, noise) = (rig.feed().pad.peer().unwrap().parent_element(), rig.element("noise"));
    let pad = tuner.unwrap().static_pad("src").unwrap();
    // The flush comes as the piece that ends the interval has gone through.
    noise.static_pad("src").unwrap().add_probe(gst::PadProbeType::BUFFER, move |_, _| {
        pad.push_event(gst::event::FlushStart::new());
        gst::PadProbeReturn::Drop
    });
    let flow = rig.feed().try_push(&low_pass(1, 4800, 0.9), |_| {});
    assert_eq!((flow, taps_in_force(&rig)), (Err(gst::FlowError::Flushing), vec![1.0]));
}

#[test]
fn a_stream_from_a_file_waits_for_a_long_solve() {
    let tuner = "privacytuner length=100 noise-variance=1 interval=100000000";
    let mut rig =
        Rig::playing(&format!("{tuner} ! privacynoise name=noise taps=<1> follow=true"), F64);
    rig.feed().push(&low_pass(1, 4800, 0.9));
    assert_eq!(taps_in_force(&rig).len(), 32);
}

#[test]
fn silence_and_nan_never_switch_the_noise_off() {
    let mut rig = tuned("", "follow=true");
    for probe in [vec![0.0; 10_000], vec![f64::NAN; 10_000], vec![1e300; 10_000], vec![1.0; 10_000]]
    {
        rig.feed().push(&probe);
        assert_close(rig.element("noise").property("variance"), 1.0, 1e-9);
    }
    rig.feed().push(&low_pass(1, 10_000, 0.9));
    assert_eq!(taps_in_force(&rig).len(), 10);
}

#[test]
fn bad_settings_are_errors() {
    assert_refuses_to_start("privacytuner", &["noise-variance"]);
    assert_refuses_to_start("privacytuner noise-variance=1 length=2000000", &["1048576"]);
    let mut rig = tuned("band-low=30000 band-high=40000", "");
    assert!(rig.feed().try_push(&[1.0], |_| {}).is_err());
    assert_says(&rig.error(), &["band"]);
}
