//! What firveil writes, it reads back.

use std::fs;

use firveil::Taps;
use firveil::io::{Signal, write_plant};

#[test]
fn a_plant_reads_back_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let channels = [vec![0.1, 1.0 / 3.0, -2e-300], vec![7.0, 0.0, -1.0], vec![0.0, 1.0, 2.0]];
    for name in ["plant.wav", "PLANT.WAV", "plant.json", "plant.f32", "plant"] {
        for (count, rate) in [(1, None), (2, Some(48_000)), (3, None), (3, Some(1))] {
            let plant = Taps::from_channels(channels[..count].to_vec()).unwrap().with_rate(rate);
            let path = folder.path().join(name);
            write_plant(&path, &plant).unwrap();
            assert_eq!(Signal::read(&path, None).unwrap().into_taps().unwrap(), plant, "{name}");
            let is_wav = fs::read(&path).unwrap().starts_with(b"RIFF");
            assert_eq!(is_wav, name.to_lowercase().ends_with(".wav"), "{name}");
        }
    }
}
