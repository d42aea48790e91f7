//! Design files survive a round trip, and cannot be edited into a false claim.

use std::fs;

use firveil::privacy::{Mechanism, PrivateDesign, Probe};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::{MECHANISMS, assert_close, assert_refused, design, fixture, ones, seeded};

fn read_text(text: &str) -> firveil::Result<PrivateDesign> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    PrivateDesign::read(&file)
}

fn read_edited(
    design: &PrivateDesign,
    field: &str,
    value: Value,
) -> firveil::Result<PrivateDesign> {
    let mut object: Value = serde_json::from_str(&design.to_json()).unwrap();
    object[field] = value;
    read_text(&object.to_string())
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_design_is_read_back_as_it_was(
        mechanism in prop::sample::select(&MECHANISMS[..]),
        epsilon_decades in -8.99..3.0,
        peak_decades in -100.0..100.0,
        samples in 1..100_000_000_u64,
    ) {
        let probe = Probe::Bounded { samples, peak: 10_f64.powf(peak_decades) };
        let design = design(mechanism, 10_f64.powf(epsilon_decades), probe);
        prop_assert_eq!(read_text(&design.to_json()).unwrap(), design);
    }
}

#[test]
fn the_frozen_version_1_file_opens() {
    let design = PrivateDesign::read(fixture("formats/dp-design-v1.json")).unwrap();
    assert_eq!(design.mechanism(), Mechanism::Gaussian);
    assert_eq!((design.epsilon(), design.delta(), design.tap_change()), (1.0, 1e-5, 0.1));
    assert_eq!((design.rate(), design.sensor_variance()), (Some(10), 0.25));
    assert_close(design.scale(), 3.73063163, 1e-6);

    let folder = tempfile::tempdir().unwrap();
    design.write(folder.path().join("dp.json")).unwrap();
    let frozen = fs::read_to_string(fixture("formats/dp-design-v1.json")).unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("dp.json")).unwrap(), frozen);
}

#[test]
fn edits_that_break_the_guarantee_are_refused() {
    for mechanism in MECHANISMS {
        let design = design(mechanism, 1.0, ones(100));
        for (field, value, words) in [
            ("scale", json!(design.scale() - 4.0 * design.grid()), "too small"),
            ("sensitivity", json!(design.sensitivity() * 1.000001), "too small"),
            ("epsilon", json!(0.999999), "too small"),
            ("delta", json!(1e-6), "delta"),
            ("sensitivity", json!(0), "sensitivity"),
            ("tap_change", json!(0), "tap change"),
            ("grid", json!(1e-9), "power of two"),
            ("grid", json!(-design.grid()), "power of two"),
            ("grid", json!(0), "power of two"),
            ("grid", json!(0.5), "does not fit"),
            ("grid", json!(2_f64.powi(-100)), "does not fit"),
            ("taps", json!([0.001]), "taps"),
            ("placement", json!("input"), "output"),
            ("distribution", json!("uniform"), "damaged"),
            ("scale", json!(null), "damaged"),
            ("version", json!(2), "version 2"),
            ("format", json!("firveil-plant"), "firveil-design"),
        ] {
            assert_refused(read_edited(&design, field, value), words);
        }
        assert_eq!(read_edited(&design, "note", json!("unknown")).unwrap(), design);
    }
}

#[test]
fn serde_checks_a_design_too() {
    let design = design(Mechanism::Laplace, 1.0, ones(100));
    let mut object = serde_json::to_value(&design).unwrap();
    assert_eq!(serde_json::from_value::<PrivateDesign>(object.clone()).unwrap(), design);
    object["epsilon"] = json!(0.5);
    assert!(serde_json::from_value::<PrivateDesign>(object).is_err());
}

#[test]
fn other_files_are_refused() {
    let shaped = r#"{"format": "firveil-design", "version": 1, "taps": [0.1]}"#;
    assert_refused(read_text(shaped), "no differential privacy");
    assert_refused(read_text(""), "not a design file");
    assert_refused(read_text("[1, 2]"), "firveil-design");
    assert_refused(PrivateDesign::read(fixture("absent.json")), "cannot read");
}

#[test]
fn the_fingerprint_follows_the_guarantee_alone() {
    let original = design(Mechanism::Laplace, 1.0, ones(100));
    let relabelled = original.clone().with_rate(Some(10)).with_sensor_variance(1.0).unwrap();
    assert_eq!(relabelled.fingerprint(), original.fingerprint());
    assert_ne!(design(Mechanism::Laplace, 1.0, ones(101)).fingerprint(), original.fingerprint());
}
