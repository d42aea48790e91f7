//! JSON objects, such as firveil's own files. A JSON list is read as any other bracketed list.

use serde_json::Value;

use super::problem::TRUNCATED;
use super::text;
use crate::{Error, Result};

/// The JSON object that `bytes` hold, if they hold one, in any encoding.
pub(crate) fn json_object(bytes: &[u8]) -> Option<Value> {
    serde_json::from_str(&text::decode(bytes).ok()?).ok().filter(Value::is_object)
}

/// Whether the text sets out to be an object, as against a list in braces like `{1, 2}`.
pub(super) fn is_object(text: &str) -> bool {
    let is_key = |first: char| first.is_alphabetic() || "\"'".contains(first);
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(is_key))
}

pub(super) fn parse(text: &str, name: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|cause| {
        let cure = if cause.is_eof() { TRUNCATED } else { "mend it, or write it again" };
        Error::file(name, format!("its JSON is damaged ({cause}): {cure}"))
    })
}
