//! Ogg Vorbis files. The last page states the length, which leaves the encoder's padding out.

use symphonia::default::codecs::VorbisDecoder;
use symphonia::default::formats::OggReader;

use crate::io::binary::codec::{self, Stream};
use crate::io::binary::number::ByteOrder::Little;
use crate::io::problem::{Reading, TRUNCATED, refuse};
use crate::io::select::samples::{Request, Samples};

pub fn claims(bytes: &[u8]) -> bool {
    bytes.starts_with(b"OggS\0") && bytes.get(28..35) == Some(b"\x01vorbis")
}

pub fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let bytes = codec::without_tags(bytes);
    let declared = Some(length(bytes)?);
    let mut reader = OggReader::try_new(codec::source(bytes), Default::default())?;
    let mut stream = Stream::new(&mut reader)?;
    stream.declared = declared;
    let mut decoder = VorbisDecoder::try_new(&stream.parameters, &Default::default())?;
    stream.decode(&mut decoder, bytes.len(), request)
}

/// The frames in the file, whose pages must make up one whole stream.
fn length(mut bytes: &[u8]) -> Reading<u64> {
    const IS_LAST: u8 = 4;
    while let Some((header @ [b'O', b'g', b'g', b'S', ..], rest)) = bytes.split_first_chunk::<27>()
        && let Some((sizes, rest)) = rest.split_at_checked(header[26].into())
        && let Some(rest) = rest.get(sizes.iter().map(|&size| usize::from(size)).sum::<usize>()..)
    {
        if header[5] & IS_LAST != 0 && rest.is_empty() {
            return Ok(Little.integer(&header[6..14]));
        } else if header[5] & IS_LAST != 0 {
            refuse!(Unsupported, "more follows its first stream: convert it to WAV or FLAC");
        }
        bytes = rest;
    }
    refuse!(Truncated, "it ends before its last page: {TRUNCATED}")
}
