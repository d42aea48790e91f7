//! Properties that several threads set at once, while the state changes and the stream runs.

use gst::prelude::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::plant::file;
use crate::reference::*;
use crate::rig::*;

/// At this rate a change takes no fade.
const SHAPE: Shape = Shape { rate: 90, ..F64 };
const DEVIATIONS: [f64; 2] = [1e-6, 1e-4];
const FRAMES: usize = 300;

/// A measured power lies within a factor of 3 of the true one, but for one in 10²⁰.
#[test]
fn no_setting_is_lost_and_no_buffer_leaves_without_noise() {
    let designs = DEVIATIONS.map(|deviation| file(&[vec![deviation]], SHAPE.rate));
    let whole = format!("privacyplant name=plant plant-taps=<1,0> design-{}", designs[0].1);
    let by_hand =
        format!("firplant name=plant taps=<1,0> ! privacynoise name=noise {}", designs[0].1);
    for (device, [noise, taps, design]) in [
        (whole, ["plant", "plant-taps", "design-location"]),
        (by_hand, ["noise", "taps", "location"]),
    ] {
        let (mut rig, random) = (Rig::playing(&device, SHAPE), &mut StdRng::seed_from_u64(1));
        let [plant, noise] = ["plant", noise].map(|name| rig.element(name));
        for round in 0..1000 {
            let [first_tap, limit] = [(); 2].map(|()| random.random_range(0.1..1.0));
            let (gain, kind) = (*[1.0, 10.0].choose(random).unwrap(), random.random_range(0..2));
            let mut list = vec![0.0; *[2, 3000].choose(random).unwrap()];
            list[0] = first_tap;
            let (state, start) = (random.random_range(0..3), std::sync::Barrier::new(5));
            std::thread::scope(|threads| {
                for (element, name, value) in [
                    (&plant, taps, gst::Array::new(list).to_send_value()),
                    (&plant, "input-limit", limit.to_send_value()),
                    (&noise, "gain", gain.to_send_value()),
                    (&noise, design, designs[kind].0.path().to_str().to_send_value()),
                ] {
                    let start = &start;
                    threads.spawn(move || {
                        start.wait();
                        element.set_property_from_value(name, &value);
                    });
                }
                start.wait();
                rig.pipeline
                    .set_state([gst::State::Null, gst::State::Ready, gst::State::Paused][state])
                    .unwrap();
                if state < 2 {
                    rig.start(SHAPE);
                }
                assert!(
                    power(&rig.pass(&[0.0; FRAMES])) > DEVIATIONS[0].powi(2) / 3.0,
                    "round {round}"
                );
            });

            rig.feed().flush();
            let added: Vec<f64> =
                rig.pass(&[5.0; FRAMES]).iter().map(|y| y - first_tap * limit).collect();
            let ratio = power(&added) / (gain * DEVIATIONS[kind]).powi(2);
            assert!((0.33..3.0).contains(&ratio), "round {round}: {ratio}");
            assert_eq!(
                [plant.property::<f64>("input-limit"), noise.property("gain")],
                [limit, gain]
            );
            assert!(!rig.warnings().contains("stays as it was"));
        }
    }
}
