//! AIFF and AIFF-C files, which are WAV with another header.

use super::chunks::Chunk;
use super::number::ByteOrder::{Big, Little};
use super::number::{Coding, Encoding};
use super::pcm::Layout;
use crate::io::problem::{Reading, TRUNCATED, refuse};
use crate::io::select::samples::{Request, Samples};

pub(super) fn claims(bytes: &[u8]) -> bool {
    bytes.starts_with(b"FORM") && matches!(bytes.get(8..12), Some(b"AIFF" | b"AIFC"))
}

pub(super) fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let find = |id| {
        std::iter::successors(Chunk::first(bytes, Big), Chunk::next).find(|chunk| chunk.id == id)
    };
    let (Some(common), Some(sound)) = (find(b"COMM").and_then(|chunk| chunk.body()), find(b"SSND"))
    else {
        refuse!(Truncated, "it ends before its format or its audio: {TRUNCATED}");
    };
    let (layout, frames) = parse_common(common, bytes.get(8..12) == Some(b"AIFC"))?;

    // The audio comes after an offset, a block size, and as many bytes as the offset says.
    let body = sound.body().filter(|_| !sound.has_unset_size()).unwrap_or(sound.rest);
    let audio = Big.field(body, 0, 4).and_then(|offset| body.get(8..)?.get(offset as usize..));
    let audio = audio.unwrap_or_default();
    if sound.has_unset_size() {
        return layout.read(audio, request);
    }
    let held = audio.len() / layout.frame();
    if held < frames {
        refuse!(Truncated, "it declares {frames} frames and holds {held}: {TRUNCATED}");
    }
    layout.read(&audio[..frames * layout.frame()], request)
}

/// The layout and the number of frames.
fn parse_common(common: &[u8], names_coding: bool) -> Reading<(Layout, usize)> {
    let field = |offset, width| match Big.field(common, offset, width) {
        Some(value) => Ok(value),
        None => refuse!(Malformed, "its format chunk is too short: export it again"),
    };
    let (channels, frames, bits) = (field(0, 2)?, field(2, 4)?, field(6, 2)?);
    // The rate is an 80-bit float: an exponent with a bias of 16383, and 63 bits after the point.
    let rate = field(10, 8)? as f64 * 2f64.powi(field(8, 2)? as i32 - 16383 - 63);

    let width = bits.div_ceil(8) as usize;
    let name = if names_coding { (field(18, 4)? as u32).to_be_bytes() } else { *b"NONE" };
    let encoding = match &name.map(|letter| letter.to_ascii_lowercase()) {
        b"none" | b"twos" | b"in24" | b"in32" => Encoding::new(Coding::Signed, width, Big),
        b"sowt" | b"42n1" | b"42ni" | b"23ni" => Encoding::new(Coding::Signed, width, Little),
        b"raw " => Encoding::new(Coding::Unsigned, width, Big),
        b"fl32" => Encoding::new(Coding::Float, 4, Big),
        b"fl64" => Encoding::new(Coding::Float, 8, Big),
        b"alaw" => Encoding::new(Coding::ALaw, 1, Big),
        b"ulaw" => Encoding::new(Coding::MuLaw, 1, Big),
        _ => refuse!(
            Unsupported,
            "its audio is compressed ({}): convert it to PCM",
            name.escape_ascii()
        ),
    };
    let Some(encoding) = encoding else {
        refuse!(Malformed, "its samples have {bits} bits: export it again");
    };
    Ok((Layout::new(encoding, channels as usize, rate.round() as u32)?, frames as usize))
}
