//! Slips in a pipeline that would leave a plant less protected than its user thinks.

use firveil::Taps;
use firveil::design::{Budget, Placement, Problem};
use firveil::privacy::{PrivateDesign, Probe};
use gst::prelude::*;

use crate::budget::stored;
use crate::reference::*;
use crate::rig::*;

const FIRPLANT: &str = "firplant taps=<1,0.5> input-limit=1";
const UNLIMITED: &str = "firplant taps=<1,0.5>";

pub fn design(placement: Placement) -> (tempfile::NamedTempFile, String) {
    let mut problem = Problem::new(PLANT.len());
    (problem.plant, problem.placement) = (Some(Taps::new(PLANT).unwrap()), placement);
    let design = problem.analyse(&[white(1, 100)]).unwrap().design(Budget::NoiseDb(-20.0));
    let file = tempfile::NamedTempFile::new().unwrap();
    design.unwrap().write(file.path()).unwrap();
    let location = format!("location={:?}", file.path());
    (file, location)
}

pub fn warnings(description: &str, shape: Shape) -> String {
    let mut rig = Rig::playing(description, shape);
    rig.pass(&[0.5]);
    rig.warnings()
}

#[test]
fn a_design_on_the_wrong_side_of_the_plant_brings_a_warning() {
    let [(_a, output), (_b, input)] = [Placement::Output, Placement::Input].map(design);
    let before = |noise| {
        format!("firplant taps=<1> input-limit=1 ! privacynoise {noise} ! identity ! {UNLIMITED}")
    };
    let after = |noise| format!("{FIRPLANT} ! identity ! privacynoise {noise}");
    assert_eq!(warnings(&before(&input), F64) + &warnings(&after(&output), F64), "");
    assert_says(&warnings(&before(&output), F64), &["after firplant"]);
    assert_says(&warnings(&after(&input), F64), &["before firplant"]);
    assert_says(&warnings(&format!("firplant {output}"), F64), &["not a plant"]);
}

#[test]
fn private_elements_in_the_wrong_order_bring_a_warning() {
    let (_file, dp) = stored(&PrivateDesign::laplace(1.0, 0.1, Probe::Samples(&[1.0])).unwrap());
    let (budget, noise) = (format!("privacybudget {dp}"), format!("privacynoise {dp}"));
    assert_eq!(warnings(&format!("{budget} ! {UNLIMITED} ! {noise}"), F64), "");
    assert_says(&warnings(&format!("{FIRPLANT} ! {budget} ! {noise}"), F64), &["before firplant"]);
    assert_says(&warnings(&format!("{budget} ! {noise} ! {FIRPLANT}"), F64), &["after firplant"]);
}

#[test]
fn input_noise_that_a_limit_would_clip_and_a_seed_under_privacy_bring_warnings() {
    let device = format!("privacynoise taps=<1> ! {FIRPLANT} input-limit=9");
    assert_says(&warnings(&device, F64), &["limit the input first"]);
    assert_eq!(warnings(&format!("firplant taps=<1> input-limit=1 ! {device}"), F64), "");
    let (_file, dp) = stored(&PrivateDesign::laplace(1.0, 0.1, Probe::Samples(&[1.0])).unwrap());
    assert_says(&warnings(&format!("privacynoise {dp} seed=1"), F64), &["a seed is set"]);
}

#[test]
fn a_plant_with_no_limit_brings_a_warning_and_so_does_lifting_it() {
    let noise = "privacynoise taps=<1>";
    for device in [format!("{UNLIMITED} ! identity ! {noise}"), format!("{noise} ! {UNLIMITED}")] {
        assert_says(&warnings(&device, F64), &["input-limit"]);
    }
    assert_eq!(warnings(UNLIMITED, F64) + &warnings(noise, F64), "");

    let mut rig = Rig::playing(&format!("{FIRPLANT} name=plant ! {noise}"), F64);
    rig.pass(&[0.5]);
    assert_eq!(rig.warnings(), "");
    rig.element("plant").set_property("input-limit", 0.0);
    assert_says(&rig.warnings(), &["input-limit"]);
}

#[test]
fn a_tuner_and_its_follower_each_miss_the_other() {
    let (tuner, noise) = ("privacytuner noise-variance=1", "privacynoise taps=<1>");
    assert_eq!(warnings(&format!("{tuner} ! {FIRPLANT} ! {noise} follow=true"), F64), "");
    assert_says(&warnings(&format!("{tuner} ! {noise}"), F64), &["set follow=true"]);
    assert_says(&warnings(&format!("{noise} follow=true ! {tuner}"), F64), &["no privacytuner"]);
}

#[test]
fn noise_that_rounding_would_remove_brings_a_warning() {
    assert_says(&warnings("privacynoise taps=<1e-9>", F32), &["rounding"]);
    assert_eq!(warnings("privacynoise taps=<1e-9>", F64), "");
}

#[test]
fn a_number_out_of_range_stops_the_start_and_never_becomes_the_default() {
    let settings = [
        (FIRPLANT, "input-limit"),
        (FIRPLANT, "sensor-variance"),
        ("privacynoise taps=<1>", "gain"),
        ("privacytuner", "noise-variance"),
        ("privacytuner noise-variance=1", "sensor-variance"),
        ("privacytuner noise-variance=1", "white-fraction"),
        ("privacytuner noise-variance=1", "band-low"),
        ("lsestimator", "sensor-variance"),
        ("lsestimator kernel=ridge", "eta"),
        ("lsestimator kernel=stable-spline", "beta"),
    ];
    for (element, property) in settings {
        for value in ["-1", "nan", "inf"] {
            let word = property.split('-').next().unwrap();
            assert_refuses_to_start(&format!("{element} {property}={value}"), &[word]);
        }
    }
}

#[test]
fn a_change_that_must_wait_or_that_switches_the_noise_off_brings_a_warning() {
    let changes = [
        (FIRPLANT, "seed", "1", "next start"),
        (FIRPLANT, "input-limit", "-1", "stays as it was"),
        ("privacynoise taps=<1>", "seed", "1", "next start"),
        ("privacynoise taps=<1>", "gain", "0", "nothing is protected"),
        ("privacytuner noise-variance=1", "noise-variance", "2", "next start"),
        ("lsestimator", "length", "3", "next start"),
    ];
    for (element, property, value, words) in changes {
        let rig = Rig::playing(&format!("{element} name=it"), F64);
        rig.element("it").set_property_from_str(property, value);
        assert_says(&rig.warnings(), &[words]);
    }
}

#[test]
fn caps_that_cannot_be_used_bring_one_error() {
    let mut rig = Rig::playing("privacytuner noise-variance=1 band-high=30000", F64);
    (0..3).for_each(|_| assert!(rig.feed().try_push(&[1.0], |_| {}).is_err()));
    assert_eq!(rig.bus().iter_filtered(&[gst::MessageType::Error]).count(), 1);
}
