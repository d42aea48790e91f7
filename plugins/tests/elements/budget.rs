//! `privacybudget`, and `privacynoise` with a differentially private design.

use firveil::privacy::{PrivateDesign, Probe};
use gst::prelude::*;
use tempfile::NamedTempFile;

use crate::reference::*;
use crate::rig::*;

/// A design that pays for ten samples of height 1.
pub fn ten(epsilon: f64) -> PrivateDesign {
    PrivateDesign::laplace(epsilon, 0.1, Probe::Bounded { samples: 10, peak: 1.0 }).unwrap()
}

/// A design's file, and the property that names it.
pub fn stored(design: &PrivateDesign) -> (NamedTempFile, String) {
    let file = NamedTempFile::new().unwrap();
    design.write(file.path()).unwrap();
    let location = format!("location={:?}", file.path());
    (file, location)
}

fn budget(location: &str, settings: &str) -> Rig {
    Rig::playing(&format!("privacybudget name=budget {location} {settings}"), F64)
}

fn spent(rig: &Rig) -> f64 {
    rig.element("budget").property("spent")
}

#[test]
fn it_stops_at_the_sample_that_would_overspend() {
    let (_file, location) = stored(&ten(1.0));
    let flows = [("error", Err(gst::FlowError::Error)), ("eos", Err(gst::FlowError::Eos))];
    for (action, flow) in flows {
        let mut rig = budget(&location, &format!("on-exhausted={action}"));
        assert_eq!(rig.pass(&[-1.0; 4]), [-1.0; 4]);
        assert_eq!(rig.feed().try_push(&[1.0; 9], |_| {}), flow);
        assert_eq!(rig.take(), [1.0; 6]);
        let last = rig.output.lock().unwrap().events.pop().unwrap();
        assert_eq!(last.type_() == gst::EventType::Eos, action == "eos");
        if action == "error" {
            assert_says(&rig.error(), &["budget"]);
        }
    }
}

#[test]
fn every_channel_is_charged_and_mute_passes_silence() {
    let (_file, location) = stored(&ten(1.0));
    let mut rig = budget(&location, "on-exhausted=mute");
    rig.feed().reshape(Shape { channels: 3, ..F32 });
    assert_eq!(rig.pass(&[1.0; 15]), [&[1.0; 9][..], &[0.0; 6]].concat());
    assert_says(&rig.warnings(), &["budget"]);
}

#[test]
fn what_is_not_finite_never_passes() {
    let (_file, location) = stored(&ten(1.0));
    for bad in [f64::NAN, f64::INFINITY] {
        assert_eq!(budget(&location, "on-exhausted=mute").pass(&[1.0, bad]), [1.0, 0.0]);
    }
}

#[test]
fn what_was_spent_survives_flushes_and_state_changes() {
    let (_file, location) = stored(&ten(1.0));
    let mut rig = budget(&location, "on-exhausted=mute");
    rig.pass(&[1.0; 3]);
    rig.feed().flush();
    rig.pass(&[1.0; 3]);
    rig.pipeline.set_state(gst::State::Null).unwrap();
    rig.start(F64);
    assert_close(spent(&rig), 0.6, 1e-6);
    assert_eq!(rig.pass(&[1.0; 5]), [1.0, 1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_ledger_outlasts_the_element_is_locked_and_is_never_replaced() {
    let ((_file, location), folder) = (stored(&ten(1.0)), tempfile::tempdir().unwrap());
    let ledger = folder.path().join("ledger.json");
    let settings = format!("on-exhausted=mute ledger={ledger:?}");
    let second = format!("privacybudget {location} {settings}");

    let mut rig = budget(&location, &settings);
    rig.pass(&[1.0; 8]);
    assert_refuses_to_start(&second, &["ledger.json"]);
    drop(rig);
    assert_eq!(budget(&location, &settings).pass(&[1.0; 3]), [1.0, 1.0, 0.0]);
    std::fs::write(&ledger, "").unwrap();
    assert_refuses_to_start(&second, &["ledger.json"]);
}

#[test]
fn it_posts_what_has_been_spent() {
    let (_file, location) = stored(&ten(1.0));
    let mut rig = budget(&location, "interval=2000000000");
    rig.feed().reshape(Shape { rate: 1, ..F64 });
    rig.feed().push_in(&[1.0; 5], &[1]);
    rig.feed().end();
    let messages = rig.bus().iter_filtered(&[gst::MessageType::Element]).collect::<Vec<_>>();
    let shares: Vec<f64> =
        messages.iter().map(|m| m.structure().unwrap().get("spent").unwrap()).collect();
    assert_same(&shares, &[0.2, 0.4, 0.5], 1e-6);
}

#[test]
fn it_needs_a_private_design_and_keeps_it_while_it_runs() {
    assert_refuses_to_start("privacybudget", &["firveil dp"]);
    let [(_file, location), (other, _)] = [1.0, 2.0].map(|epsilon| stored(&ten(epsilon)));
    let rig = budget(&location, "");
    rig.element("budget").set_property("location", other.path().to_str());
    assert_says(&rig.warnings(), &["location stays"]);
}

#[test]
fn private_noise_warns_unless_its_own_budget_stands_upstream() {
    let [(_file, own), (_other, other)] = [1.0, 2.0].map(|epsilon| stored(&ten(epsilon)));
    for (upstream, warns) in [
        (format!("privacybudget {own}"), false),
        (format!("privacybudget {other}"), true),
        ("identity".into(), true),
    ] {
        let mut rig =
            Rig::playing(&format!("{upstream} ! firplant taps=<1> ! privacynoise {own}"), F64);
        rig.pass(&[1.0]);
        assert_eq!(rig.warnings().contains("no privacybudget"), warns);
    }
}

#[test]
fn nothing_leaves_that_a_resampler_or_a_mixer_has_added_after_the_budget() {
    let (_file, dp) = stored(&ten(1.0));
    let resample = |rate| format!("audioresample ! capsfilter caps=audio/x-raw,rate={rate}");
    let (up, back, plant) = (resample(96_000), resample(48_000), "firplant taps=<1,0.5>");
    let source = "audiotestsrc volume=1e-4 num-buffers=9 ! audio/x-raw,format=F64LE,rate=48000";
    let mix = |mixer| format!("{mixer} name=mix {source} ! mix. mix.");
    let devices = [
        format!("{up} ! {plant}"),
        format!("{plant} ! {up}"),
        format!("{up} ! {plant} ! {back}"),
        format!("{} ! {plant}", mix("audiomixer")),
        format!("{plant} ! {}", mix("adder")),
    ];
    for device in devices {
        let rig =
            Rig::launch(&format!("{source} ! privacybudget {dp} ! {device} ! privacynoise {dp}"));
        let error = rig.error();
        assert!(error.contains("has not charged"), "{device}: {error}");
        assert!(rig.take().is_empty(), "{device}");
    }
}

#[test]
fn frames_that_are_repeated_in_mid_stream_are_caught_too() {
    let (_file, dp) = stored(&ten(1.0));
    let mut rig = Rig::playing(&format!("privacybudget {dp} ! privacynoise name=noise {dp}"), F64);
    assert_eq!(rig.pass(&[1.0; 3]).len(), 3);
    let repeated = rig.feed().buffer(&[1.0]);
    assert!(rig.element("noise").static_pad("sink").unwrap().chain(repeated).is_err());
    assert_says(&rig.error(), &["passed 3 frames", "4 have come"]);
    assert!(rig.take().is_empty());
}

#[test]
fn gaps_tails_conversions_and_new_rates_need_no_charge() {
    let (_file, dp) = stored(&ten(1.0));
    let device = "audioconvert ! capsfilter caps=audio/x-raw,format=F32LE ! \
                  firplant taps=<1,0.5,0.2> drain=true ! identity";
    let mut rig = Rig::playing(&format!("privacybudget {dp} ! {device} ! privacynoise {dp}"), F64);
    rig.feed().push(&[0.1; 4]);
    rig.feed().gap(5000);
    rig.feed().flush();
    rig.feed().reshape(Shape { rate: 100, ..F64 });
    rig.feed().push(&[0.1; 4]);
    rig.feed().end();
    assert_eq!((rig.take().len(), rig.warnings()), (5010, String::new()));
}

#[test]
fn private_noise_lies_on_its_grid_and_cannot_be_weakened() {
    let (design, (other, _)) = (ten(1.0), stored(&ten(2.0)));
    let (_file, location) = stored(&design);
    for weakening in ["gain=0.9", "taps=<1e-9>", "follow=true", "distribution=uniform"] {
        assert_refuses_to_start(&format!("privacynoise {location} {weakening}"), &["guarantee"]);
    }

    let mut rig = Rig::playing(&format!("privacynoise name=noise seed=1 {location}"), F64);
    let noise = rig.element("noise");
    noise.set_property("gain", 0.5);
    noise.set_property("taps", gst::Array::new([1e-9]));
    noise.set_property("location", other.path().to_str());
    assert_says(&rig.warnings(), &["gain stays", "taps stays", "location stays"]);
    let output = rig.pass(&vec![0.123; 100_000]);
    assert!(output.iter().all(|sample| (sample / design.grid()).fract() == 0.0));
    // 7 standard deviations, of which the signal's own power takes one.
    assert_close(power(&output), design.noise_variance(), 0.05);
}
