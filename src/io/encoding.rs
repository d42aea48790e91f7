//! From bytes to characters, and back.

use std::borrow::Cow;

use super::problem::{Reading, refuse};

/// Makes a unit of UTF-16 from its bytes, in one of the two orders.
type Unit = fn([u8; 2]) -> u16;

/// The text in `bytes`, which may stop in the middle of a character. Binary data is refused.
pub(super) fn decode(bytes: &[u8]) -> Reading<Cow<'_, str>> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => decode_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => decode_utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest),
        _ => match unmarked_utf16(bytes) {
            Some(unit) => decode_utf16(bytes, unit),
            // Code pages agree on digits, so a wrong guess can only garble a heading.
            None => str::from_utf8(bytes).map_or_else(|_| decode_windows_1252(bytes), Cow::from),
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

/// In UTF-16, every other byte of ASCII text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<Unit> {
    const LOOKED_AT: usize = 64;
    let pairs = || bytes.chunks_exact(2).take(LOOKED_AT);
    let mostly_zero = |side: usize| {
        let zeros = pairs().filter(|pair| pair[side] == 0).count();
        zeros >= 2 && 4 * zeros > 3 * pairs().count()
    };
    [(1, u16::from_le_bytes as Unit), (0, u16::from_be_bytes)]
        .into_iter()
        .find(|&(side, _)| mostly_zero(side))
        .map(|(_, it)| it)
}

fn decode_utf16(bytes: &[u8], unit: Unit) -> Cow<'static, str> {
    let (pairs, half) = bytes.as_chunks();
    let characters = char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).map(Result::ok);
    let all = characters.chain(half.iter().map(|_| None));
    all.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Windows-1252 is Latin-1 but for the 32 codes from 128 on.
const OWN: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

pub(crate) fn decode_windows_1252(bytes: &[u8]) -> Cow<'static, str> {
    let own = |byte: u8| OWN.chars().nth(byte.checked_sub(128).filter(|&it| it < 32)?.into());
    bytes.iter().map(|&byte| own(byte).unwrap_or(byte.into())).collect()
}

/// For text that came from that code page.
pub(crate) fn encode_windows_1252(text: &str) -> impl Iterator<Item = u8> {
    let own = |letter: char| OWN.chars().position(|own| own == letter).map(|at| 128 + at as u8);
    text.chars().map(move |it| if it.is_ascii() { it as u8 } else { own(it).unwrap_or(it as u8) })
}

/// Other text in the encoding of the `original`, with its byte-order mark. UTF-32 becomes UTF-8.
pub(super) fn encode_like(original: &[u8], text: String) -> Vec<u8> {
    let wide = |mark: &str, order: fn(u16) -> [u8; 2]| {
        mark.encode_utf16().chain(text.encode_utf16()).flat_map(order).collect()
    };
    match original {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => text.into_bytes(),
        [0xff, 0xfe, ..] => wide("\u{feff}", u16::to_le_bytes),
        [0xfe, 0xff, ..] => wide("\u{feff}", u16::to_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => ["\u{feff}", &text].concat().into_bytes(),
        _ => match unmarked_utf16(original) {
            Some(unit) if unit([1, 0]) == 1 => wide("", u16::to_le_bytes),
            Some(_) => wide("", u16::to_be_bytes),
            None if str::from_utf8(original).is_ok() => text.into_bytes(),
            None => encode_windows_1252(&text).collect(),
        },
    }
}

fn decode_utf32(bytes: &[u8], code: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let character = |bytes: &[u8]| char::from_u32(code(bytes.try_into().ok()?));
    bytes.chunks(4).map(|bytes| character(bytes).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
