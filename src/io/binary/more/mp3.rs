//! MP3 files. The encoder's delay and padding are cut off, as its LAME tag states them.

use symphonia::core::formats::{FormatReader, Track};
use symphonia::default::codecs::MpaDecoder;
use symphonia::default::formats::MpaReader;

use crate::io::binary::codec::{self, Stream};
use crate::io::binary::number::ByteOrder::Big;
use crate::io::problem::{Reading, refuse};
use crate::io::select::samples::{Request, Samples};

/// MP3 has no signature, so the sign is a frame that ends where another starts.
pub fn claims(bytes: &[u8]) -> bool {
    let audio = codec::after_id3_tags(bytes);
    frame_length(audio).and_then(|length| frame_length(audio.get(length..)?)).is_some()
}

pub fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let audio = codec::without_tags(bytes);
    let mut reader = MpaReader::try_new(codec::source(audio), Default::default())?;
    let Track { delay, padding, num_frames, .. } = reader.tracks()[0];
    let states_padding = delay.is_some_and(|delay| delay > 0);

    // The decoder would take all that follows the stated length for padding.
    let starts = std::iter::successors(Some(audio), |rest| rest.get(frame_length(rest)?..));
    let frames = starts.clone().filter_map(frame_length).skip(1).count() as u64;
    let frame = if audio.get(1).is_some_and(|it| it | 1 == 0xfb) { 1152 } else { 576 };
    let held = frames * frame;
    let spare = u64::from(delay.unwrap_or(0) + padding.unwrap_or(0));
    if num_frames.is_some_and(|it| held > it + spare) || starts.last().is_some_and(claims) {
        refuse!(Malformed, "it holds more audio than it declares: convert it to WAV or FLAC");
    }

    let mut stream = Stream::new(&mut reader)?;
    // GStreamer counts the frame of the tag too, which holds no audio.
    if num_frames == Some(held + frame) && stated_bytes(audio) == Some(audio.len()) {
        stream.declared = Some(held);
    }
    let mut decoder = MpaDecoder::try_new(&stream.parameters, &Default::default())?;
    let mut samples = stream.decode(&mut decoder, audio.len(), request)?;
    samples.origin.warning = (!states_padding).then_some(
        "it does not state its encoder's padding, so the audio may start about 1100 samples late",
    );
    Ok(samples)
}

/// The size of the audio, if a Xing tag in its first frame states that after the number of frames.
fn stated_bytes(audio: &[u8]) -> Option<usize> {
    let first = audio.get(..frame_length(audio)?)?;
    let tag = first.windows(16).find(|tag| tag.starts_with(b"Xing") || tag.starts_with(b"Info"))?;
    (tag[7] & 3 == 3).then(|| Big.integer(&tag[12..]) as usize)
}

/// The bytes in the frame of layer III that starts here.
fn frame_length(bytes: &[u8]) -> Option<usize> {
    const MPEG_1: [usize; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
    const MPEG_2: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
    let &[0xff, version, rates, ..] = bytes else {
        return None;
    };
    let (kilobits, samples, divisor) = match version | 1 {
        0xfb => (MPEG_1, 1152, 1),
        0xf3 => (MPEG_2, 576, 2),
        0xe3 => (MPEG_2, 576, 4),
        _ => return None,
    };
    let bytes_per_second = 125 * kilobits.get(usize::from(rates >> 4).checked_sub(1)?)?;
    let rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? / divisor;
    Some(samples * bytes_per_second / rate + usize::from(rates >> 1 & 1))
}
