//! WAV files: RIFF, its big-endian twin RIFX, and RF64.
//!
//! Symphonia reads only the first of these.

use super::binary::{ByteOrder, Coding, Encoding};
use super::problem::{Reading, TRUNCATED, check_size, refuse};
use super::{Column, Signal, column};

const FILE_HEADER: usize = 12;
const CHUNK_HEADER: usize = 8;

pub(super) fn read(bytes: &[u8], choice: Option<&Column>) -> Reading<Signal> {
    let order = if bytes.starts_with(b"RIFX") { ByteOrder::Big } else { ByteOrder::Little };
    let (format, data) = find_chunks(bytes, order)?;
    let Layout { encoding, channels, rate } = Layout::parse(format, order)?;
    let frame = channels * encoding.width();
    let is_padded = data.len() % frame == 1 && data.len() % 2 == 0;
    if data.len() % frame != 0 && !is_padded {
        refuse!("its audio ends in the middle of a frame: {TRUNCATED}");
    }
    check_size((data.len() / frame) as u64, channels)?;
    let chosen = column::channels(choice, channels)?;
    Signal::new(chosen.map(|channel| encoding.audio(data, channel, channels)).collect(), Some(rate))
}

/// The bodies of the `fmt ` and `data` chunks.
fn find_chunks(bytes: &[u8], order: ByteOrder) -> Reading<(&[u8], &[u8])> {
    let (mut format, mut data, mut long_data_size) = (None, None, None);
    let mut rest = bytes.get(FILE_HEADER..).unwrap_or_default();
    while let Some((id, size, after)) = split_chunk_header(rest, order) {
        let size = match (id, long_data_size) {
            (b"data", Some(long)) if size == u64::from(u32::MAX) => long,
            _ => size,
        };
        let body = match usize::try_from(size).ok().and_then(|size| after.get(..size)) {
            Some([]) | None if id == b"data" && is_unset(size) => without_trailer(after, order),
            Some(body) => body,
            None if id == b"data" => {
                refuse!("it declares {size} bytes of audio and holds {}: {TRUNCATED}", after.len())
            }
            None => break,
        };
        match id {
            b"fmt " => format = Some(body),
            b"data" => data = Some(body),
            b"ds64" => long_data_size = order.field(body, 8, 8),
            _ => {}
        }
        if let (Some(format), Some(data)) = (format, data) {
            return Ok((format, data));
        }
        rest = after_body(after, body.len());
    }
    refuse!("it ends before its {}: {TRUNCATED}", if data.is_some() { "format" } else { "audio" })
}

/// A chunk's identifier and size, and all that follows them.
fn split_chunk_header(bytes: &[u8], order: ByteOrder) -> Option<(&[u8; 4], u64, &[u8])> {
    let (header, after) = bytes.split_at_checked(CHUNK_HEADER)?;
    let (id, size) = header.split_first_chunk()?;
    Some((id, order.integer(size), after))
}

/// Skips a body, and the byte that pads an odd one unless the writer forgot it.
fn after_body(bytes: &[u8], size: usize) -> &[u8] {
    match &bytes[size..] {
        [padding, rest @ ..] if size % 2 == 1 && !padding.is_ascii_alphabetic() => rest,
        rest => rest,
    }
}

/// Whether this is what a writer leaves when it cannot go back to fill in the size. GStreamer,
/// SoX and arecord each pick their own number near 2³¹.
fn is_unset(size: u64) -> bool {
    matches!(size, 0 | 0x7fff_0000..=0x8000_0000 | 0xffff_ff00..=0xffff_ffff | u64::MAX)
}

/// Audio of unknown length, less the tags or second header that a writer may put after it, which
/// would otherwise be heard as samples.
fn without_trailer(audio: &[u8], order: ByteOrder) -> &[u8] {
    const LONGEST_TRAILER: usize = 1 << 16;
    let mut starts = audio.len().saturating_sub(LONGEST_TRAILER)..audio.len();
    starts.find(|&start| is_trailer(&audio[start..], order)).map_or(audio, |end| &audio[..end])
}

fn is_trailer(mut rest: &[u8], order: ByteOrder) -> bool {
    const MOST_CHUNKS: usize = 8;
    for _ in 0..MOST_CHUNKS {
        match split_chunk_header(rest, order) {
            Some((b"RIFF" | b"RF64", _, after)) => return after.starts_with(b"WAVE"),
            Some((b"LIST" | b"cue " | b"id3 " | b"ID3 ", size, after))
                if size <= after.len() as u64 =>
            {
                rest = after_body(after, size as usize);
            }
            _ => return false,
        }
        if rest.is_empty() {
            return true;
        }
    }
    false
}

/// What the `fmt ` chunk says.
struct Layout {
    encoding: Encoding,
    channels: usize,
    rate: u32,
}

impl Layout {
    fn parse(format: &[u8], order: ByteOrder) -> Reading<Self> {
        const EXTENSIBLE: u64 = 0xfffe;
        let field = |offset, width| match order.field(format, offset, width) {
            Some(value) => Ok(value),
            None => refuse!("its format chunk is too short: export it again"),
        };
        let (tag, channels, rate) = (field(0, 2)?, field(2, 2)? as usize, field(4, 4)? as u32);
        let (frame, bits) = (field(12, 2)? as usize, field(14, 2)? as usize);
        check_size(0, channels)?;

        // Samples fill their bytes from the top, so the spare bits need no care.
        let width = bits.div_ceil(8);
        let coding = match if tag == EXTENSIBLE { field(24, 4)? } else { tag } {
            1 if width == 1 => Coding::Unsigned,
            1 => Coding::Signed,
            3 => Coding::Float,
            6 => Coding::ALaw,
            7 => Coding::MuLaw,
            other => refuse!("its audio is compressed (format {other:#06x}): convert it to PCM"),
        };
        match Encoding::new(coding, width, order) {
            Some(encoding) if frame == channels * width && rate > 0 => {
                Ok(Self { encoding, channels, rate })
            }
            _ => refuse!(
                "its format makes no sense ({channels} × {bits} bits in {frame} bytes, \
                 at {rate} Hz): export it again"
            ),
        }
    }
}
