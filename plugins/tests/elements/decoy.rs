//! `privacydecoy`

use firveil::protect::{Key, Protector};
use gst::prelude::*;

use crate::rig::{F64, Rig, Shape, assert_refuses_to_start, assert_says};

const KEY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/formats/key-v1.json");
/// A heater, and two thermometers.
const SHAPE: Shape = Shape { rate: 10, channels: 3, ..F64 };

fn rig(shape: Shape) -> Rig {
    Rig::playing(&format!("privacydecoy name=decoy key-location={KEY}"), shape)
}

fn frames(count: u32) -> Vec<f64> {
    let frame = |row: u32| {
        [f64::from(row / 9 % 2 * 80), 30.0 + f64::from(row % 5), 25.0 + f64::from(row % 3)]
    };
    (0..count).flat_map(frame).collect()
}

fn through(protector: &mut Protector, mut samples: Vec<f64>) -> Vec<f64> {
    for frame in samples.chunks_mut(3) {
        let (inputs, outputs) = frame.split_at_mut(1);
        protector.protect(None, inputs, outputs);
    }
    samples
}

#[test]
fn it_follows_the_library_through_gaps_and_flushes() {
    let (mut rig, mut protector) =
        (rig(SHAPE), Protector::new(&Key::read(KEY).unwrap(), None).unwrap());
    rig.feed().push_in(&frames(100), &[1, 7, 30]);
    let first = rig.take();
    assert_eq!(first, through(&mut protector, frames(100)));
    assert_ne!(first, frames(100));

    rig.feed().gap(20);
    rig.feed().try_push(&frames(10), |buffer| buffer.set_flags(gst::BufferFlags::GAP)).unwrap();
    assert_eq!(rig.take(), [0.0; 30]);
    protector.skip(30);
    assert_eq!(rig.pass(&frames(50)), through(&mut protector, frames(50)));

    rig.feed().flush();
    protector.restart();
    assert_eq!(rig.pass(&frames(50)), through(&mut protector, frames(50)));
    assert!(rig.pass(&[0.0, f64::NAN, f64::INFINITY])[1..].iter().all(|it| it.is_nan()));
}

#[test]
fn mistakes_are_named_and_nothing_passes() {
    assert_refuses_to_start("privacydecoy", &["key-location"]);
    assert_refuses_to_start(
        &format!("privacydecoy key-location={}", KEY.replace("key-v1", "plant-v1")),
        &["firveil-key"],
    );
    let mut narrow = rig(Shape { channels: 2, ..SHAPE });
    assert!(narrow.feed().try_push(&[1.0, 2.0], |_| {}).is_err() && narrow.take().is_empty());
    assert_says(&narrow.error(), &["2 channels", "needs 3"]);

    let rig = rig(SHAPE);
    rig.element("decoy").set_property("key-location", "other.key");
    assert_says(&rig.warnings(), &["stays as it was"]);
}
