//! MP3 and Ogg Vorbis. FFmpeg made the samples from 1501 frames of [`chirp`].

use crate::{assert_refused, read, sample_bytes};

fn chirp(frame: usize) -> f64 {
    let time = frame as f64 / 44_100.0;
    0.5 * (std::f64::consts::TAU * (200.0 * time + 3000.0 * time * time)).sin()
}

#[test]
fn the_padding_is_cut_off_to_the_sample() {
    for name in ["chirp.mp3", "chirp.ogg"] {
        let signal = read(sample_bytes(name), "").unwrap();
        let samples = &signal.channels()[0];
        assert_eq!(
            (samples.len(), signal.rate(), signal.origin().warning),
            (1501, Some(44_100), None)
        );
        let error = |shift: usize| -> f64 {
            (1..1500).map(|frame| (samples[frame] - chirp(frame + shift - 1)).powi(2)).sum()
        };
        assert!(error(1) < 1.0 && error(1) < error(0).min(error(2)), "{name}: {}", error(1));
    }
}

#[test]
fn mp3_that_does_not_state_its_padding_says_so() {
    let file = sample_bytes("chirp.mp3");
    let mut frames = (0..file.len()).filter(|&at| file[at..].starts_with(b"\xff\xfb"));
    let signal = read(&file[frames.nth(1).unwrap()..], "").unwrap();
    assert!(signal.origin().warning.unwrap().contains("padding"));
}

#[test]
fn audio_that_is_cut_or_joined_is_refused() {
    for name in ["chirp.mp3", "chirp.ogg"] {
        let file = sample_bytes(name);
        assert_refused(&file[..file.len() - 20], &["truncated"]);
        assert!(read(file.repeat(2), "").is_err(), "{name}");
    }
}

#[test]
fn a_stream_that_was_cut_or_tagged_by_gstreamer_gives_what_ffmpeg_decodes() {
    // The lengths are those of `ffmpeg -i FILE -f f32le -`.
    for (name, length, warning) in
        [("cut.ogg", 11552, "cut from"), ("xingmux.mp3", 5760, "padding")]
    {
        let signal = read(sample_bytes(name), "").unwrap();
        assert_eq!(signal.channels()[0].len(), length, "{name}");
        assert!(signal.origin().warning.unwrap().contains(warning), "{name}");
    }
    let file = sample_bytes("xingmux.mp3");
    let last = (0..file.len()).rfind(|&at| file[at..].starts_with(b"\xff\xfb")).unwrap();
    assert_refused(&file[..last], &["truncated"]);
    let mut file = sample_bytes("cut.ogg");
    *file.last_mut().unwrap() ^= 1;
    assert_refused(file, &["cannot be decoded"]);
}

#[test]
fn vorbis_with_three_channels_is_refused() {
    assert_refused(sample_bytes("three-channels.ogg"), &["3 channels", "WAV or FLAC"]);
}
