//! From bytes to characters.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::problem::{Reading, refuse};

/// The text in `bytes`, which may stop in the middle of a character. Binary data is refused.
pub(super) fn decode(bytes: &[u8]) -> Reading<Cow<'_, str>> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => decode_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => decode_utf32(rest, u32::from_be_bytes),
        _ => match Encoding::for_bom(bytes).map(|(marked, _)| marked).or(unmarked_utf16(bytes)) {
            Some(encoding) => encoding.decode(bytes).0,
            // Code pages agree on digits, so a wrong guess can only garble a heading.
            None => str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Cow::from),
        },
    };
    let is_binary = |byte: u8| byte < b' ' && !byte.is_ascii_whitespace();
    // DOS programs end a file with Ctrl-Z.
    if text.trim_end_matches('\x1a').bytes().any(is_binary) {
        refuse!(
            Unsupported,
            "it is binary data with no header that says how to read it: if it is raw samples, \
             end its name with .f32 or .f64, or give a command their type with --raw. \
             Otherwise save it as WAV or text"
        );
    }
    Ok(text)
}

/// In UTF-16, every other byte of plain text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    const LOOKED_AT: usize = 64;
    let pairs = || bytes.chunks_exact(2).take(LOOKED_AT);
    let mostly_zero = |side: usize| {
        let zeros = pairs().filter(|pair| pair[side] == 0).count();
        zeros >= 2 && 4 * zeros > 3 * pairs().count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(side, _)| mostly_zero(side))
        .map(|(_, it)| it)
}

fn decode_utf32(bytes: &[u8], code: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let character = |bytes: &[u8]| char::from_u32(code(bytes.try_into().ok()?));
    bytes.chunks(4).map(|bytes| character(bytes).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
