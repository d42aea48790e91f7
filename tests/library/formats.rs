//! Files that an earlier release wrote still open. The samples in `tests/formats` never change.

use std::fs;

use firveil::design::{Adversary, Average, Design, Placement};
use firveil::dsp::Distribution;
use firveil::io::{NoiseFile, PlantFile, Signal, write_plant};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::signals::*;

const DESIGN: &str = "formats/design-v1.json";
const PLANT: &str = "formats/plant-v1.json";

fn content(name: &str) -> Value {
    serde_json::from_slice(&fs::read(fixture(name)).unwrap()).unwrap()
}

/// A copy of a sample with one field set.
fn edited(name: &str, field: &str, value: Value) -> NamedTempFile {
    let (mut object, file) = (content(name), NamedTempFile::new().unwrap());
    object[field] = value;
    fs::write(&file, object.to_string()).unwrap();
    file
}

#[test]
fn the_version_1_design_opens_whole() {
    let design = Design::read(fixture(DESIGN)).unwrap();
    assert_eq!(
        (design.placement, design.adversary, design.average, design.band),
        (Placement::Input, Adversary::Informed, Average::Relative, Some([100.0, 3000.0]))
    );
    let written: Value = serde_json::from_str(&design.to_json()).unwrap();
    for (field, value) in content(DESIGN).as_object().unwrap() {
        assert_eq!(&written[field], value, "{field}");
    }

    let values: Vec<f64> = serde_json::from_value(content(DESIGN)["taps"].clone()).unwrap();
    let filter = taps(&values).with_rate(Some(8000));
    let noise = NoiseFile::read(fixture(DESIGN)).unwrap();
    assert_eq!(
        (&noise.taps, noise.placement, noise.distribution, noise.sensor_variance, noise.private),
        (&filter, Placement::Input, Some(Distribution::Gaussian), Some(0.25), None)
    );
    assert_eq!(design.filter().unwrap(), filter);
    assert_eq!(Signal::read(fixture(DESIGN), None).unwrap().into_taps().unwrap(), filter);
}

#[test]
fn the_version_1_plant_opens_whole_with_its_sign_but_not_as_noise() {
    let plant = Signal::read(fixture(PLANT), None).unwrap().into_taps().unwrap();
    assert_eq!(plant, taps(&[0.0, -1.0, 1.0 / 3.0, 2e-300]).with_rate(Some(44_100)));

    let copy = NamedTempFile::new().unwrap();
    write_plant(&copy, &plant).unwrap();
    assert_eq!(fs::read(&copy).unwrap(), fs::read(fixture(PLANT)).unwrap());

    let refusal = NoiseFile::read(fixture(PLANT)).unwrap_err().to_string();
    assert!(refusal.contains("a plant, not noise"), "{refusal}");
}

#[test]
fn a_step_with_no_whole_rate_is_kept_in_each_kind_of_file() {
    let step = Some("15min".parse().unwrap());
    let (plant, folder) = (taps(&[0.0, 0.5, 0.25]).with_step(step), tempfile::tempdir().unwrap());
    for name in ["plant-v1-step.json", "plant-v1-step.wav"] {
        let (sample, copy) = (fixture(&format!("formats/{name}")), folder.path().join(name));
        assert_eq!(Signal::read(&sample, None).unwrap().into_taps().unwrap(), plant);
        write_plant(&copy, &plant).unwrap();
        assert_eq!(fs::read(copy).unwrap(), fs::read(sample).unwrap());
    }
    let design = fixture("formats/design-v1-step.json");
    let filter = taps(&[0.5, -0.25]).with_step(step);
    assert_eq!(Design::read(&design).unwrap().filter().unwrap(), filter);
    assert_eq!(NoiseFile::read(&design).unwrap().taps, filter);
}

#[test]
fn unknown_fields_are_ignored() {
    let extended = |name| edited(name, "added_later", json!({"taps": [9], "version": 7}));
    assert_eq!(Design::read(extended(DESIGN)).unwrap(), Design::read(fixture(DESIGN)).unwrap());
    assert_eq!(
        NoiseFile::read(extended(DESIGN)).unwrap(),
        NoiseFile::read(fixture(DESIGN)).unwrap()
    );
    for name in [DESIGN, PLANT] {
        assert_eq!(
            Signal::read(extended(name), None).unwrap(),
            Signal::read(fixture(name), None).unwrap()
        );
    }
}

#[test]
fn a_later_version_is_refused_by_name() {
    let later = |name| edited(name, "version", json!(2));
    for (error, name) in [
        (Design::read(later(DESIGN)).unwrap_err(), "firveil-design version 2"),
        (NoiseFile::read(later(DESIGN)).unwrap_err(), "firveil-design version 2"),
        (Signal::read(later(DESIGN), None).unwrap_err(), "firveil-design version 2"),
        (Signal::read(later(PLANT), None).unwrap_err(), "firveil-plant version 2"),
    ] {
        let message = error.to_string();
        assert!(message.contains(name) && message.contains("update firveil"), "{message}");
    }
}

#[test]
fn a_design_keeps_its_input_limit() {
    let limited = fixture("formats/design-v1-input-limit.json");
    assert_eq!(Design::read(&limited).unwrap().input_limit, Some(0.1));
    assert_eq!(NoiseFile::read(limited).unwrap().input_limit, Some(0.1));
    assert_eq!(NoiseFile::read(fixture(DESIGN)).unwrap().input_limit, None);
    let refusal = NoiseFile::read(edited(DESIGN, "input_limit", json!(0))).unwrap_err();
    assert!(refusal.to_string().contains("input_limit"), "{refusal}");
}

#[test]
fn a_plant_keeps_its_model() {
    let plant =
        PlantFile::read(fixture("formats/plant-v1-model.json")).unwrap().taps(None).unwrap();
    let [model] = plant.models() else { panic!("{plant:?}") };
    assert_eq!(model.structure().to_string(), "P1D");
    assert!(model.standard_errors().is_some_and(|errors| errors.gain > 0.0));
    let again = model.taps(plant.step()).unwrap();
    assert!(distance(&again.channels()[0], &plant.channels()[0]) < 1e-12);

    let copy = NamedTempFile::new().unwrap();
    write_plant(&copy, &plant).unwrap();
    assert_eq!(fs::read(&copy).unwrap(), fs::read(fixture("formats/plant-v1-model.json")).unwrap());
}

#[test]
fn a_design_for_a_loop_says_so() {
    let path = fixture("formats/design-v1-loop.json");
    assert!(NoiseFile::read(&path).unwrap().is_in_loop);
    let figures = Design::read(&path).unwrap().closed_loop.unwrap();
    assert!(
        figures.noise_enters.contains("before the controller") && figures.actuator_variance > 0.0
    );
}
