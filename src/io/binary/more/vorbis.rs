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
    let (length, packets) = measure(bytes)?;
    let mut reader = OggReader::try_new(codec::source(bytes), Default::default())?;
    let mut stream = Stream::new(&mut reader)?;
    if let Some(count @ 3..) = stream.parameters.channels.as_ref().map(|channels| channels.count())
    {
        // Symphonia 0.6 gives wrong samples for these.
        refuse!(
            Unsupported,
            "it has {count} channels, and Ogg Vorbis is read with 1 or 2: convert it to WAV or FLAC"
        );
    }
    (stream.declared, stream.packets) = (None, Some(packets));
    let mut decoder = VorbisDecoder::try_new(&stream.parameters, &Default::default())?;
    let mut samples = stream.decode(&mut decoder, bytes.len(), request)?;
    samples.origin.warning = (samples.channels[0].len() as u64 != length).then_some(
        "it was cut from a longer stream without decoding, so the audio may start before or after the cut",
    );
    Ok(samples)
}

/// The frames that the file states and its packets of audio. Its pages must be one whole stream.
fn measure(mut bytes: &[u8]) -> Reading<(u64, u64)> {
    const IS_LAST: u8 = 4;
    const HEADERS: u64 = 3;
    let (mut packets, mut next_page) = (0, None);
    while let Some((header @ [b'O', b'g', b'g', b'S', ..], rest)) = bytes.split_first_chunk::<27>()
        && let Some((sizes, rest)) = rest.split_at_checked(header[26].into())
        && let Some(rest) = rest.get(sizes.iter().map(|&size| usize::from(size)).sum::<usize>()..)
    {
        let page = Little.integer(&header[18..22]);
        if next_page.replace(page + 1).is_some_and(|next| next != page) {
            refuse!(Truncated, "one of its pages is missing: {TRUNCATED}");
        }
        // A packet ends with its first segment that is not full.
        packets += sizes.iter().filter(|&&size| size < u8::MAX).count() as u64;
        if header[5] & IS_LAST != 0 && rest.is_empty() {
            return Ok((Little.integer(&header[6..14]), packets.saturating_sub(HEADERS)));
        } else if header[5] & IS_LAST != 0 {
            refuse!(Unsupported, "more follows its first stream: convert it to WAV or FLAC");
        }
        bytes = rest;
    }
    refuse!(Truncated, "it ends before its last page: {TRUNCATED}")
}
