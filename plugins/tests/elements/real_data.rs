//! Recorded speech and measured responses, from the folder that `FIRVEIL_REAL_DATA` names.

use std::path::{Path, PathBuf};

use firveil::io::Signal;

use crate::estimator::{attack, sweep};
use crate::reference::*;
use crate::rig::*;

fn data(name: &str) -> (PathBuf, Vec<Vec<f64>>) {
    let path = Path::new(&std::env::var_os("FIRVEIL_REAL_DATA").unwrap()).join(name);
    let channels = Signal::read(&path, None).unwrap().into_channels();
    (path, channels)
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn speech_through_the_cabinet_and_the_room_equals_direct_convolution() {
    let speech = data("probe/speech_librivox_44k1_s16_mono.wav").1.remove(0);
    let random: Vec<usize> =
        white(1, 99).iter().map(|draw| (draw.abs() * 900.0) as usize).collect();
    for name in ["ir/cab_80s_uk_002_44k1_f32_stereo.wav", "ir/room_seminar_clap_44k1_s16_mono.wav"]
    {
        let (path, plant) = data(name);
        let expected: Vec<_> = plant.iter().map(|taps| convolve(taps, &speech)).collect();
        let (probe, channels) = (interleave(&vec![speech.clone(); plant.len()]), plant.len());
        for (is_f64, floor) in [(false, -100.0), (true, -250.0)] {
            for sizes in [&[1][..], &[48], &[1023], &random] {
                let shape = Shape { rate: 44_100, channels, is_f64 };
                let mut rig = Rig::playing(&format!("firplant location={path:?}"), shape);
                rig.feed().push_in(&probe, sizes);
                let output = rig.take();
                for (index, expected) in expected.iter().enumerate() {
                    let residual = residual_db(&channel(&output, index, channels), expected);
                    println!("{name}, {shape:?}, buffers from {}: {residual:.0} dB", sizes[0]);
                    assert!(residual < floor);
                }
            }
        }
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn both_ears_of_the_head_related_response_are_recovered() {
    let (path, plant) = data("ir/hrir_sadie_az45_48k_s24_stereo.wav");
    let description =
        attack(&format!("firplant location={path:?}"), &format!("true-location={path:?}"));
    let mut rig = Rig::playing(&description, Shape { channels: 2, ..F64 });
    rig.feed().push_in(&white(1, 20_000), &[1024]);
    let reports = rig.reports();
    assert_eq!(reports.len(), 2);
    for (report, taps) in reports.into_iter().zip(plant) {
        println!("the error's norm is {:e}", report.result.squared_error.unwrap().sqrt());
        assert_same(&report.result.estimate.unwrap(), &taps, 1e-9);
    }
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn a_sweep_gives_the_cabinet_and_the_room_between_100_hz_and_8_khz() {
    for name in ["ir/cab_80s_uk_002_44k1_f32_stereo.wav", "ir/room_seminar_clap_44k1_s16_mono.wav"]
    {
        let (path, plant) = data(name);
        let settings =
            format!("true-location={path:?} drain=true band-low=100 band-high=8000 interval=0");
        let device = format!("firplant location={path:?} drain=true");
        let shape = Shape { rate: 44_100, channels: plant.len(), is_f64: false };
        let mut rig = Rig::playing(&attack(&device, &settings), shape);
        rig.feed().push_in(&interleave(&vec![sweep(150_000, 44_100.0); plant.len()]), &[1024]);
        let (result, taps) = (rig.result(), plant.last().unwrap());
        // Most of either plant's energy lies in the band, and 5 dB of margin allows for the rest.
        let error = 10.0 * (result.squared_error.unwrap() / dot(taps, taps)).log10();
        println!("{name}: {error:.0} dB");
        assert!(result.identifiable && error < -90.0);
    }
}
