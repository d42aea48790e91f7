//! WAV, AIFF, FLAC and raw samples.

use firveil::io::{RawFormat, Signal, SignalFile};

use crate::{assert_column, assert_column_refused, assert_reads, assert_refused, rate, read};

const SAMPLES: [f64; 3] = [0.5, -1.0, 0.25];
const PCM16: [i16; 3] = [0x4000, -0x8000, 0x2000];
const PCM: u16 = 1;
const FLOAT: u16 = 3;

fn chunk(id: &[u8; 4], size: [u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &size, body, &[0][..body.len() % 2]].concat()
}

fn little(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    chunk(id, (body.len() as u32).to_le_bytes(), body)
}

fn big(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    chunk(id, (body.len() as u32).to_be_bytes(), body)
}

/// The fields of a format chunk at 8 kHz, in 16-bit words.
fn format_words(tag: u16, channels: u16, bits: u16) -> [u16; 8] {
    [tag, channels, 8000, 0, 0, 0, channels * bits.div_ceil(8), bits]
}

fn format(tag: u16, channels: u16, bits: u16) -> Vec<u8> {
    little(b"fmt ", &format_words(tag, channels, bits).map(u16::to_le_bytes).concat())
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    little(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

pub fn wav(tag: u16, channels: u16, bits: u16, data: &[u8]) -> Vec<u8> {
    riff(&[format(tag, channels, bits), little(b"data", data)])
}

fn pcm16() -> Vec<u8> {
    PCM16.map(i16::to_le_bytes).concat()
}

/// Three frames of mono at 8 kHz.
pub fn aiff(form: &[u8; 4], bits: u8, coding: &[u8], data: &[u8]) -> Vec<u8> {
    let common =
        [&[0, 1, 0, 0, 0, 3, 0, bits, 0x40, 0x0b, 0xfa, 0, 0, 0, 0, 0, 0, 0], coding].concat();
    let sound = [&[0; 8], data].concat();
    big(
        b"FORM",
        &[form.to_vec(), big(b"NAME", b"odd"), big(b"COMM", &common), big(b"SSND", &sound)]
            .concat(),
    )
}

/// 16-bit stereo at 8 kHz, in frames of 16 samples. In frame n, left is n/128 and right is −n/128.
pub fn flac(frames: u8, declared: u64) -> Vec<u8> {
    let crc = |bytes: &[u8], polynomial: u16| {
        let shift = |crc: u16, _| (crc << 1) ^ if crc & 0x8000 == 0 { 0 } else { polynomial };
        bytes
            .iter()
            .fold(0, |crc, &byte| (0..8).fold(crc ^ (u16::from(byte) << 8), shift))
            .to_be_bytes()
    };
    let layout: u64 = (8000 << 44) | (1 << 41) | (15 << 36) | declared;
    let mut file =
        [b"fLaC\x80\0\0\x22\0\x10\0\x10\0\0\0\0\0\0", &layout.to_be_bytes()[..], &[0; 16]].concat();
    for number in 0..frames {
        let mut frame = vec![0xff, 0xf8, 0x64, 0x18, number, 15];
        frame.push(crc(&frame, 0x0700)[0]);
        frame.extend([0, number, 0, 0, number.wrapping_neg(), 0]);
        frame.extend(crc(&frame, 0x8005));
        file.extend(frame);
    }
    file
}

#[test]
fn wav_sample_formats() {
    assert_reads(wav(PCM, 1, 8, &[0xc0, 0, 0xa0]), &SAMPLES);
    for (bits, width) in [(12, 2), (16, 2), (20, 3), (24, 3), (32, 4), (64, 8)] {
        let data = PCM16.map(|sample| [&vec![0; width - 2], &sample.to_le_bytes()[..]].concat());
        assert_reads(wav(PCM, 1, bits, &data.concat()), &SAMPLES);
    }
    assert_reads(wav(FLOAT, 1, 32, &SAMPLES.map(|x| (x as f32).to_le_bytes()).concat()), &SAMPLES);
    assert_reads(wav(FLOAT, 1, 64, &SAMPLES.map(f64::to_le_bytes).concat()), &SAMPLES);
    assert_reads(wav(6, 1, 8, &[0xd5, 0x55, 0xaa]), &[8.0, -8.0, 32256.0].map(|x| x / 32768.0));
    assert_reads(wav(7, 1, 8, &[0xff, 0xfe, 0x00]), &[0.0, 8.0, -32124.0].map(|x| x / 32768.0));
    assert_eq!(rate(wav(PCM, 1, 16, &pcm16())), Some(8000));
}

#[test]
fn wav_containers() {
    let (format, data) = (format(PCM, 1, 16), little(b"data", &pcm16()));
    let odd = little(b"junk", b"odd");
    let unpadded = odd[..odd.len() - 1].to_vec();
    assert_reads(riff(&[odd.clone(), format.clone(), odd.clone(), data.clone(), odd]), &SAMPLES);
    assert_reads(riff(&[format.clone(), unpadded, data.clone()]), &SAMPLES);
    assert_reads(riff(&[data.clone(), format.clone()]), &SAMPLES);

    let extensible = [&format_words(0xfffe, 1, 16)[..], &[22, 16, 4, 0, PCM], &[0; 7]].concat();
    let extensible: Vec<u8> = extensible.into_iter().flat_map(u16::to_le_bytes).collect();
    assert_reads(riff(&[little(b"fmt ", &extensible), data]), &SAMPLES);

    let sizes = little(b"ds64", &[0, 6, 3].map(u64::to_le_bytes).concat());
    let long = riff(&[sizes, format, chunk(b"data", [0xff; 4], &pcm16()), little(b"junk", b"ab")]);
    assert_reads([b"RF64", &long[4..]].concat(), &SAMPLES);

    let format = big(b"fmt ", &[PCM, 1, 0, 8000, 0, 0, 2, 16].map(u16::to_be_bytes).concat());
    let data = big(b"data", &PCM16.map(i16::to_be_bytes).concat());
    assert_reads(big(b"RIFX", &[b"WAVE".to_vec(), format, data].concat()), &SAMPLES);

    // SoX and libsndfile put the tag of an extensible format in different places.
    for tag in [[PCM, 0], [0, PCM]] {
        let words = [&[0xfffe, 1, 0, 8000, 0, 0, 2, 16, 22, 16, 0, 4], &tag[..], &[0; 6]].concat();
        let format =
            big(b"fmt ", &words.into_iter().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        let data = big(b"data", &PCM16.map(i16::to_be_bytes).concat());
        assert_reads(big(b"RIFX", &[b"WAVE".to_vec(), format, data].concat()), &SAMPLES);
    }
}

#[test]
fn raw_samples_go_by_their_name_or_a_stated_type() {
    let read = |bytes: &[u8], name, raw: Option<&str>| {
        let file = SignalFile::from_reader(bytes, name, raw.map(|raw| raw.parse().unwrap()))?;
        Signal::from_file(&file, None).map(|signal| signal.into_channels().concat())
    };
    let (singles, doubles) =
        (SAMPLES.map(|x| (x as f32).to_le_bytes()), SAMPLES.map(f64::to_le_bytes));
    for (bytes, name, raw) in [
        (singles.concat(), "h.f32", None),
        (doubles.concat(), "h.F64", None),
        (doubles.concat(), "h.dbl", None),
        (SAMPLES.map(f64::to_be_bytes).concat(), "h.f32", Some("f64be")),
        (pcm16(), "h.pcm", Some("s16")),
        // What has a header, or is text, is not raw.
        (wav(PCM, 1, 16, &pcm16()), "h.f32", None),
        (b"0.5\n-1\n0.25\n".to_vec(), "h.txt", Some("f32")),
    ] {
        assert_eq!(read(&bytes, name, raw).unwrap(), SAMPLES, "{name}");
    }
    assert_eq!(read(b"fff?", "h.f32", None).unwrap(), [f64::from(0.9_f32)]);
    assert!(read(&singles.concat(), "h.f64", None).unwrap_err().to_string().contains("12 bytes"));
    assert!("f16".parse::<RawFormat>().is_err());
}

#[test]
fn wav_from_a_pipe() {
    for size in [0, 0x7fff_0000, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, u32::MAX] {
        let piped = riff(&[format(PCM, 1, 16), chunk(b"data", size.to_le_bytes(), &pcm16())]);
        let tags = little(b"LIST", b"INFO");
        for trailer in [vec![], tags.clone(), [tags, wav(PCM, 1, 16, &[])].concat()] {
            assert_reads([&piped[..], &trailer].concat(), &SAMPLES);
        }
    }
    assert_reads(riff(&[format(PCM, 1, 8), chunk(b"data", [0xff; 4], &[0xc0, 0, 0xa0])]), &SAMPLES);
}

#[test]
fn channels() {
    let stereo = wav(PCM, 2, 8, &[0xc0, 0x80, 0x00, 0xa0]);
    assert_eq!(read(&stereo, "").unwrap().channels(), [[0.5, -1.0], [0.0, 0.25]]);
    assert_column(&stereo, "1", &[0.5, -1.0]);
    assert_column(&stereo, "right", &[0.0, 0.25]);
    for column in ["0", "3", "centre"] {
        assert_column_refused(&stereo, column, &["no channel", "1 to 2"]);
    }
}

#[test]
fn unusable_wav_is_refused() {
    assert_refused(wav(PCM, 1, 16, &[]), &["empty"]);
    assert_refused(wav(PCM, 0, 16, &pcm16()), &["0 channels"]);
    assert_refused(wav(PCM, 1, 0, &pcm16()), &["0 bits"]);
    assert_refused(wav(PCM, 2, 16, &pcm16()), &["middle of a frame"]);
    assert_refused(wav(0x11, 1, 4, &pcm16()), &["compressed"]);
    assert_refused(wav(FLOAT, 1, 32, &f32::NAN.to_le_bytes()), &["NaN"]);
}

#[test]
fn aiff_sample_formats() {
    let plain = aiff(b"AIFF", 16, b"", &PCM16.map(i16::to_be_bytes).concat());
    assert_reads(&plain, &SAMPLES);
    assert_eq!(rate(&plain), Some(8000));
    assert_reads(aiff(b"AIFF", 8, b"", &[0x40, 0x80, 0x20]), &SAMPLES);
    assert_reads(aiff(b"AIFC", 16, b"sowt", &pcm16()), &SAMPLES);
    assert_reads(aiff(b"AIFC", 64, b"fl64", &SAMPLES.map(f64::to_be_bytes).concat()), &SAMPLES);
    for (name, width) in [(b"42n1", 3), (b"23ni", 4)] {
        let data = PCM16.map(|sample| [&vec![0; width - 2], &sample.to_le_bytes()[..]].concat());
        assert_reads(aiff(b"AIFC", 8 * width as u8, name, &data.concat()), &SAMPLES);
    }
    assert_refused(aiff(b"AIFC", 16, b"ima4", &pcm16()), &["compressed (ima4)"]);
}

#[test]
fn flac_streams() {
    let left: Vec<f64> = (0..48).map(|index| f64::from(index / 16) / 128.0).collect();
    let right: Vec<f64> = left.iter().map(|sample| -sample).collect();
    let tagged = [b"ID3\x04\0\0\0\0\0\x02..", &flac(3, 48)[..], b"TAG", &[0; 125]].concat();
    for file in [flac(3, 48), flac(3, 0), tagged] {
        assert_eq!(read(&file, "").unwrap().channels(), [&left[..], &right]);
        assert_column(&file, "2", &right);
        assert_eq!(rate(&file), Some(8000));
    }
}

#[test]
fn a_damaged_flac_frame_is_not_skipped() {
    for declared in [48, 0] {
        let mut file = flac(3, declared);
        let middle = file.len() - 20;
        file[middle] ^= 1;
        assert_refused(file, &["truncated"]);
    }
    let piped = flac(3, 0);
    assert_refused(&piped[..piped.len() - 3], &["truncated"]);
}

#[test]
fn audio_cut_anywhere_is_refused() {
    for file in [wav(PCM, 1, 16, &pcm16()), aiff(b"AIFC", 16, b"sowt", &pcm16()), flac(3, 48)] {
        for end in 12..file.len() {
            assert_refused(&file[..end], &["truncated"]);
        }
    }
}
