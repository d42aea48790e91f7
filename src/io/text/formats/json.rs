//! JSON objects, such as firveil's own files. A JSON list is read as any other bracketed list.

use crate::io::problem::{Reading, TRUNCATED, refuse};
use crate::io::select::samples::{Request, Samples};
use crate::io::stored;
use crate::io::text::lines::Text;

/// An object starts with a key, as a list in braces such as `{1, 2}` does not.
pub fn claims(text: &Text) -> bool {
    let mut letters =
        text.content().flat_map(|it| it.text.chars()).filter(|it| !it.is_whitespace());
    letters.next() == Some('{')
        && letters.next().is_some_and(|it| it.is_alphabetic() || "\"'".contains(it))
}

pub fn read(text: &Text, request: Request) -> Reading<Samples> {
    let (taps, step) = match (serde_json::from_str(text.raw), text.content().next()) {
        (Ok(object), _) => stored::read_taps(&object)?,
        (_, Some(line)) if text.lines[0].is_comment => {
            refuse!(Malformed, "{line}: JSON allows no comments: remove them")
        }
        (Err(cause), _) if cause.is_eof() => refuse!(Truncated, "its JSON is damaged: {TRUNCATED}"),
        (Err(cause), _) => refuse!(Malformed, "its JSON is damaged ({cause}): write it again"),
    };
    Ok(Samples::of_audio(taps.len(), request, &mut |index| taps[index].clone())?.with_step(step))
}
