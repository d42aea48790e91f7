//! Files that other people recorded or exported, from the folder that `FIRVEIL_REAL_DATA` names.

use std::path::PathBuf;

use firveil::io::{Column, Signal};

use crate::resample::gain;

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("FIRVEIL_REAL_DATA").expect("FIRVEIL_REAL_DATA is set"))
        .join(name)
}

fn read(name: &str) -> Signal {
    Signal::read(path(name), None).unwrap()
}

/// The rate, the channels and the frames.
fn shape(signal: &Signal) -> (Option<u32>, usize, usize) {
    (signal.rate(), signal.channels().len(), signal.channels()[0].len())
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn recordings() {
    for (name, expected, frame, height) in [
        ("ir/cab_80s_uk_002_44k1_f32_stereo.wav", (Some(44_100), 2, 3526), 3, -1.0),
        ("ir/hrir_sadie_az45_48k_s24_stereo.wav", (Some(48_000), 2, 256), 22, 0.665864),
        ("ir/room_seminar_clap_44k1_s16_mono.wav", (Some(44_100), 1, 44_100), 80, -0.499847),
    ] {
        let signal = read(name);
        assert_eq!(shape(&signal), expected, "{name}");
        let samples = signal.channels().iter().flat_map(|channel| channel.iter().enumerate());
        let (lag, peak) = samples.max_by(|(_, a), (_, b)| a.abs().total_cmp(&b.abs())).unwrap();
        assert!(lag == frame && (peak - height).abs() < 1e-6, "{name}: {peak} at {lag}");

        let taps = signal.into_taps().unwrap();
        for rate in [44_100, 48_000, 96_000] {
            let change = gain(&taps.resampled(rate).unwrap(), 1000.0) - gain(&taps, 1000.0);
            assert!(change.abs() < 0.01, "{name} at {rate} Hz: {change} dB");
        }
    }
    assert_eq!(shape(&read("probe/speech_librivox_44k1_s16_mono.wav")), (Some(44_100), 1, 77_092));
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn coefficients() {
    for (name, expected, sum) in [
        ("coeffs/rew_ir_export.CUT.txt", (Some(96_000), 1, 8192), -0.00517553054),
        ("coeffs/numpy_savetxt_firwin.dat", (None, 1, 999), 1.0),
    ] {
        let signal = read(name);
        assert_eq!(shape(&signal), expected, "{name}");
        assert!((signal.channels()[0].iter().sum::<f64>() - sum).abs() < 1e-11, "{name}");
    }
    let error = Signal::read(path("coeffs/rew_ir_export.TRUNCATED.txt"), None).unwrap_err();
    assert!(error.to_string().contains("262144 taps and holds 500"), "{error}");
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn heat_exchanger_record() {
    let path = path("sysid/daisy_heat_exchanger.csv");
    for (column, first) in [(Column::Name("flow".into()), 0.3), (Column::Number(3), 98.6281)] {
        let signal = Signal::read(&path, Some(&column)).unwrap();
        assert_eq!((shape(&signal), signal.channels()[0][0]), ((None, 1, 4000), first));
    }
    let error = Signal::read(&path, None).unwrap_err();
    assert!(error.to_string().ends_with("2 (flow), 3 (temperature): choose one"), "{error}");
}

#[test]
#[ignore = "needs FIRVEIL_REAL_DATA"]
fn wav_formats() {
    for entry in path("wav-formats").read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let named = |unit| name.split('-').find_map(|part| part.strip_suffix(unit)?.parse().ok());
        let (rate, channels, frames) = shape(&read(&format!("wav-formats/{name}")));
        assert_eq!(rate.map(|rate| rate as usize), named("Hz"), "{name}");
        assert_eq!(Some(channels), named("ch"), "{name}");
        assert!(named("S").is_none_or(|named| named == frames), "{name}");
    }
    let read = |name| read(&format!("wav-formats/test-{name}.wav"));
    for (name, twin) in [
        ("44100Hz-2ch-32bit-float-le", "44100Hz-2ch-32bit-float-be"),
        ("44100Hz-le-1ch-4bytes", "44100Hz-be-1ch-4bytes"),
        ("44100Hz-le-1ch-4bytes", "44100Hz-le-1ch-4bytes-rf64"),
        ("8000Hz-le-3ch-5S-24bit", "8000Hz-be-3ch-5S-24bit"),
        ("8000Hz-le-3ch-5S-24bit", "8000Hz-le-3ch-5S-24bit-rf64"),
    ] {
        let [one, other] = [name, twin].map(|name| read(name).into_channels().concat());
        assert_eq!(one.len(), other.len(), "{twin}");
        // The two float files were rounded differently, by one bit.
        assert!(one.iter().zip(other).all(|(a, b)| (a - b).abs() < 1e-7), "{twin}");
    }
    for name in ["8000Hz-le-3ch-5S-24bit", "8000Hz-le-3ch-5S-64bit"] {
        assert_eq!(read(name).channels()[0][..4], [-1.0, -0.5, 0.0, 0.5], "{name}");
    }
}
