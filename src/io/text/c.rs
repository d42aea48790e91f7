//! The values in a C array, with their casts and suffixes, in any of C's radices.

use super::cell;
use crate::io::problem::{Reading, refuse};

/// The value that a compiler gives `item`, in an array with this `declaration`.
pub fn literal(item: &str, declaration: &str) -> Reading<f64> {
    let (cast, number) = match item.strip_prefix('(').and_then(|rest| rest.split_once(')')) {
        Some((cast, number)) if cell::starts_with_word(cast) => (cast, number.trim()),
        _ => ("", item),
    };
    let number = number.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(number);
    let number = number.trim().trim_end_matches(['u', 'U', 'l', 'L']).to_ascii_lowercase();
    let (sign, bare) = number.strip_prefix('-').map_or((1.0, &*number), |bare| (-1.0, bare));
    let bits = signed_bits(cast).or(signed_bits(declaration));
    let (radix, digits) = match bare.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ if bare.starts_with('0') && bare.bytes().all(|it| it.is_ascii_digit()) => (8, bare),
        _ => (10, bare),
    };
    let Some(whole) = u64::from_str_radix(digits, radix).ok().map(|whole| whole as f64) else {
        let value = cell::value(&number, '.')?;
        if signed_bits(cast).is_some() && value.fract() != 0.0 {
            refuse!(
                Ambiguous,
                "the cast cuts a fraction off: write the whole number that is meant"
            );
        }
        return Ok(value);
    };
    let is_plain =
        ["unsigned", "uint", "float", "double"].iter().any(|it| declaration.contains(it));
    match bits.map(|bits| 2f64.powi(bits)) {
        Some(range)
            if (range / 2.0..range).contains(&(sign * whole))
                && (radix != 10 || !cast.is_empty()) =>
        {
            Ok(whole - range)
        }
        None if radix == 16 && !is_plain && digits.len() % 2 == 0 && digits >= "8" => {
            refuse!(Ambiguous, "the value may be negative: declare it with a type such as int16_t")
        }
        _ => Ok(sign * whole),
    }
}

/// The width of a signed integer type, if `words` name one.
fn signed_bits(words: &str) -> Option<i32> {
    let words = words.to_ascii_lowercase();
    let widths = cell::words(&words).filter_map(|word| match word.trim_end_matches("_t") {
        "int8" | "q7" | "s8" | "char" => Some(8),
        "int16" | "q15" | "s16" | "short" => Some(16),
        "int32" | "q31" | "s32" | "int" => Some(32),
        _ => None,
    });
    widths.min().filter(|_| !words.contains("unsigned"))
}
