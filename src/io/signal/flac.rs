//! FLAC files, decoded by Symphonia.
//!
//! A player skips what it cannot decode. Here every frame must be present and sound.

use std::io::Read;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as DecodeError;
use symphonia::core::formats::FormatReader;
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use symphonia::default::codecs::FlacDecoder;
use symphonia::default::formats::FlacReader;

use super::binary::ByteOrder::Big;
use super::problem::{Problem, Reading, TRUNCATED, check_size, refuse};
use super::{Column, Signal, column};

pub(super) fn read(bytes: &[u8], choice: Option<&Column>) -> Reading<Signal> {
    let Some(blocks) = without_id3_tags(bytes).strip_prefix(b"fLaC") else {
        refuse!("it is MP3 or other audio that is not read: convert it to WAV or FLAC");
    };
    let Some((stream_info, frames)) = split_metadata(blocks) else {
        refuse!("it ends before its audio: {TRUNCATED}");
    };
    // Shown no tags or pictures, the decoder cannot trip over them or allocate what they declare.
    const STREAM_INFO_ALONE: &[u8] = b"fLaC\x80\0\0\x22";
    let source = ReadOnlySource::new(STREAM_INFO_ALONE.chain(stream_info).chain(frames));
    let stream = MediaSourceStream::new(Box::new(source), Default::default());
    decode(FlacReader::try_new(stream, Default::default())?, frames.len(), choice)
}

fn decode(mut reader: FlacReader, size: usize, choice: Option<&Column>) -> Reading<Signal> {
    let Some((declared, parameters)) = reader
        .tracks()
        .first()
        .and_then(|track| Some((track.num_frames, track.codec_params.as_ref()?.audio()?.clone())))
    else {
        refuse!("it holds no audio: export it again");
    };
    let count = parameters.channels.as_ref().map_or(0, |channels| channels.count());
    check_size(declared.unwrap_or(0), count)?;
    let chosen = column::channels(choice, count)?;

    let mut decoder =
        FlacDecoder::try_new(&parameters, &AudioDecoderOptions::default().verify(true))?;
    let mut channels = vec![Vec::new(); chosen.len()];
    let mut block: Vec<Vec<f64>> = Vec::new();
    let (mut held, mut used) = (0, 0);
    // An error ends the loop, and then shows as frames or bytes that are missing.
    while let Ok(Some(packet)) = reader.next_packet() {
        let audio = decoder.decode(&packet)?;
        held += audio.frames() as u64;
        used += packet.data.len();
        check_size(held, count)?;
        audio.copy_to_vecs_planar(&mut block);
        for (channel, samples) in channels.iter_mut().zip(block.iter().skip(chosen.start)) {
            channel.extend_from_slice(samples);
        }
    }
    match declared {
        Some(frames) if frames != held => {
            refuse!("it declares {frames} frames and holds {held}: {TRUNCATED}")
        }
        None if used != size => refuse!("part of its audio cannot be decoded: {TRUNCATED}"),
        _ if decoder.finalize().verify_ok == Some(false) => {
            refuse!("its audio does not match its checksum: copy or export it again")
        }
        _ => Signal::new(channels, parameters.sample_rate),
    }
}

/// Taggers made for MP3 put these before and after a FLAC stream too.
fn without_id3_tags(mut bytes: &[u8]) -> &[u8] {
    if let [b'I', b'D', b'3', _, _, _, a, b, c, d, rest @ ..] = bytes {
        let size = [a, b, c, d].iter().fold(0, |high, &&byte| high << 7 | usize::from(byte));
        bytes = rest.get(size..).unwrap_or_default();
    }
    match bytes.split_last_chunk::<128>() {
        Some((stream, tag)) if tag.starts_with(b"TAG") => stream,
        _ => bytes,
    }
}

/// The body of the first metadata block, which describes the stream, and what follows the last.
fn split_metadata(mut blocks: &[u8]) -> Option<(&[u8], &[u8])> {
    const IS_LAST: u8 = 0x80;
    let stream_info = blocks.get(4..38)?;
    loop {
        let ([kind, size @ ..], rest) = blocks.split_first_chunk::<4>()?;
        blocks = rest.get(Big.integer(size) as usize..)?;
        if kind & IS_LAST != 0 {
            return Some((stream_info, blocks));
        }
    }
}

impl From<DecodeError> for Problem {
    fn from(cause: DecodeError) -> Self {
        Self(format!("it is damaged or truncated ({cause}): copy or export it again"))
    }
}
