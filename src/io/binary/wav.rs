//! WAV files: RIFF, its big-endian twin RIFX, and RF64.
//!
//! Symphonia reads only the first of these.

use super::chunks::Chunk;
use super::number::{ByteOrder, Coding, Encoding};
use super::pcm::Layout;
use crate::io::bits::Bits;
use crate::io::problem::{Reading, TRUNCATED, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::{Step, Taps};

/// A chunk of firveil's own, which says that the rate in the header is only a stand-in. It is empty,
/// or holds the step in seconds as a 64-bit float.
const NO_RATE: &[u8; 4] = b"nort";
const STAND_IN_RATE: u32 = 48_000;

/// The taps must fit the `bits`. Their limits keep the file under 4 GiB.
pub(in crate::io) fn encode(taps: &Taps, bits: Bits) -> Vec<u8> {
    const INTEGER: u32 = 1;
    const FLOAT: u32 = 3;
    let chunk = |id: &[u8; 4], body: &[u8]| {
        [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
    };
    let (channels, rate) = (taps.channels().len() as u32, taps.rate().unwrap_or(STAND_IN_RATE));
    let (width, is_float) = (bits as u32 / 8, bits.quantum().is_none());
    let (tag, frame) = (if is_float { FLOAT } else { INTEGER }, width * channels);
    let format =
        [tag | channels << 16, rate, rate.saturating_mul(frame), frame | (bits as u32) << 16];
    let mut data = Vec::with_capacity(taps.length() * frame as usize);
    for tap in (0..taps.length()).flat_map(|lag| taps.channels().iter().map(move |it| it[lag])) {
        match bits.quantum() {
            Some(quantum) => {
                data.extend(&((bits.round(tap) / quantum) as i32).to_le_bytes()[..width as usize])
            }
            None if bits == Bits::Float32 => data.extend((tap as f32).to_le_bytes()),
            None => data.extend(tap.to_le_bytes()),
        }
    }
    let step = taps.step().map(|step| step.seconds().to_le_bytes().to_vec());
    let chunks = [
        b"WAVE".to_vec(),
        // Formats other than integers end with the size of an extension, and state their length.
        chunk(
            b"fmt ",
            &[format.map(u32::to_le_bytes).as_flattened(), &[0, 0][..2 * usize::from(is_float)]]
                .concat(),
        ),
        if is_float { chunk(b"fact", &(taps.length() as u32).to_le_bytes()) } else { Vec::new() },
        if taps.rate().is_none() { chunk(NO_RATE, &step.unwrap_or_default()) } else { Vec::new() },
        chunk(b"data", &data),
    ];
    chunk(b"RIFF", &chunks.concat())
}

pub(super) fn claims(bytes: &[u8]) -> bool {
    matches!(bytes.first_chunk(), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64"))
        && bytes.get(8..12).is_none_or(|form| form == b"WAVE")
}

pub(super) fn read(bytes: &[u8], request: Request) -> Reading<Samples> {
    let order = if bytes.starts_with(b"RIFX") { ByteOrder::Big } else { ByteOrder::Little };
    let (mut layout, mut data, mut long_size) = (None, None, None);
    let mut own_step = None;
    let mut next = Chunk::first(bytes, order);
    while let Some(mut chunk) = next {
        match (chunk.id, chunk.body()) {
            (b"fmt ", Some(body)) => layout = Some(parse_format(body, order)?),
            (b"ds64", Some(body)) => long_size = order.field(body, 8, 8),
            (NO_RATE, body) => {
                let seconds = body.and_then(<[u8]>::first_chunk).copied().map(f64::from_le_bytes);
                own_step = Some(seconds.and_then(|seconds| Step::from_seconds(seconds).ok()));
            }
            (b"data", _) => {
                chunk.size = long_size.filter(|_| chunk.size == 0xffff_ffff).unwrap_or(chunk.size);
                data = Some(chunk.clone());
            }
            _ => {}
        }
        if let (Some(layout), Some(data)) = (&layout, &data) {
            let samples = layout.read(audio(data, layout, order)?, request)?;
            let is_stand_in = samples.step == Step::from_rate(STAND_IN_RATE);
            let step = own_step.filter(|_| is_stand_in).unwrap_or(samples.step);
            return Ok(Samples { step, ..samples });
        }
        next = chunk.next();
    }
    refuse!(
        Truncated,
        "it ends before its {}: {TRUNCATED}",
        if data.is_some() { "format" } else { "audio" }
    )
}

fn parse_format(format: &[u8], order: ByteOrder) -> Reading<Layout> {
    const EXTENSIBLE: u64 = 0xfffe;
    let field = |offset, width| match order.field(format, offset, width) {
        Some(value) => Ok(value),
        None => refuse!(Malformed, "its format chunk is too short: export it again"),
    };
    let (tag, channels, rate) = (field(0, 2)?, field(2, 2)? as usize, field(4, 4)? as u32);
    let (frame, bits) = (field(12, 2)? as usize, field(14, 2)? as usize);

    // Samples fill their bytes from the top, so the spare bits need no care.
    let width = bits.div_ceil(8);
    // The extensible format's identifier starts with the tag. In big-endian files libsndfile makes
    // that four bytes long, and SoX two.
    let tag = if tag == EXTENSIBLE { field(24, 2)? | field(26, 2)? } else { tag };
    let coding = match tag {
        1 if width == 1 => Coding::Unsigned,
        1 => Coding::Signed,
        3 => Coding::Float,
        6 => Coding::ALaw,
        7 => Coding::MuLaw,
        other => {
            refuse!(Unsupported, "its audio is compressed (format {other:#06x}): convert it to PCM")
        }
    };
    match Encoding::new(coding, width, order) {
        Some(encoding) if frame == channels * width => Layout::new(encoding, channels, rate),
        _ => {
            refuse!(
                Malformed,
                "its frames of {frame} bytes are not {channels} × {bits} bits: export it again"
            )
        }
    }
}

fn audio<'a>(data: &Chunk<'a>, layout: &Layout, order: ByteOrder) -> Reading<&'a [u8]> {
    match data.body() {
        _ if data.has_unset_size() => Ok(match without_trailer(data.rest, order) {
            // In 8-bit mono, the byte that pads an odd length would be heard as a loud click.
            [samples @ .., 0] if layout.frame() == 1 && samples.len() % 2 == 1 => samples,
            samples => samples,
        }),
        Some(body) => Ok(body),
        None => {
            let (declared, held) = (data.size, data.rest.len());
            refuse!(
                Truncated,
                "it declares {declared} bytes of audio and holds {held}: {TRUNCATED}"
            )
        }
    }
}

/// Audio of unknown length, less the tags or second header that a writer may put after it, which
/// would otherwise be heard as samples.
fn without_trailer(audio: &[u8], order: ByteOrder) -> &[u8] {
    const LONGEST_TRAILER: usize = 1 << 16;
    let mut starts = audio.len().saturating_sub(LONGEST_TRAILER)..audio.len();
    starts.find(|&start| is_trailer(&audio[start..], order)).map_or(audio, |end| &audio[..end])
}

fn is_trailer(bytes: &[u8], order: ByteOrder) -> bool {
    const MOST_CHUNKS: usize = 8;
    for chunk in std::iter::successors(Chunk::at(bytes, order), Chunk::next).take(MOST_CHUNKS) {
        match chunk.id {
            b"RIFF" | b"RF64" => return chunk.rest.starts_with(b"WAVE"),
            b"LIST" | b"cue " | b"id3 " | b"ID3 " if chunk.after() == Some(&[]) => return true,
            b"LIST" | b"cue " | b"id3 " | b"ID3 " => {}
            _ => return false,
        }
    }
    false
}
