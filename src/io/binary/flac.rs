//! FLAC files, decoded by Symphonia.

use std::io::Read;

use symphonia::core::codecs::audio::AudioDecoderOptions;
use symphonia::default::codecs::FlacDecoder;
use symphonia::default::formats::FlacReader;

use super::codec::{self, Stream};
use super::number::ByteOrder::Big;
use crate::io::problem::{Reading, TRUNCATED, refuse};
use crate::io::select::samples::{Request, Samples};

pub(super) fn claims(bytes: &[u8]) -> bool {
    codec::after_id3_tags(bytes).starts_with(b"fLaC")
}

pub(super) fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let Some((stream_info, frames)) = codec::without_tags(bytes).get(4..).and_then(split_metadata)
    else {
        refuse!(Truncated, "it ends before its audio: {TRUNCATED}");
    };
    // Shown no tags or pictures, the decoder cannot trip over them or allocate what they declare.
    const STREAM_INFO_ALONE: &[u8] = b"fLaC\x80\0\0\x22";
    let source = codec::source(STREAM_INFO_ALONE.chain(stream_info).chain(frames));
    let mut reader = FlacReader::try_new(source, Default::default())?;
    let stream = Stream::new(&mut reader)?;
    let options = AudioDecoderOptions::default().verify(true);
    let mut decoder = FlacDecoder::try_new(&stream.parameters, &options)?;
    stream.decode(&mut decoder, frames.len(), request)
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
