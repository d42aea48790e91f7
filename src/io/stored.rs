//! The envelope of the JSON files that firveil writes: a `format`, a `version`, then the content.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::atomic::{self, Access};
use super::signal::{json_object, read_bytes};
use crate::{Error, Result};

/// A kind of file, and the version of it that this release writes.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Kind {
    format: &'static str,
    version: u64,
}

pub(crate) const DESIGN: Kind = Kind { format: "firveil-design", version: 1 };
pub(crate) const PLANT: Kind = Kind { format: "firveil-plant", version: 1 };
pub(crate) const LEDGER: Kind = Kind { format: "firveil-ledger", version: 1 };

impl Kind {
    /// `content`, which must be a struct, in this kind's envelope.
    pub(crate) fn to_json(self, content: &impl Serialize) -> String {
        #[derive(Serialize)]
        struct Envelope<'a, T> {
            #[serde(flatten)]
            kind: Kind,
            #[serde(flatten)]
            content: &'a T,
        }
        serde_json::to_string(&Envelope { kind: self, content }).expect("structs have JSON forms")
    }

    pub(crate) fn write(self, path: &Path, content: &impl Serialize) -> Result<()> {
        atomic::write(path, (self.to_json(content) + "\n").as_bytes(), Access::Usual)
    }

    pub(crate) fn read<T: DeserializeOwned>(self, path: &Path) -> Result<T> {
        let name = path.display().to_string();
        let object = json_object(&read_bytes(path)?);
        let no_object =
            || Error::file(&name, format!("it is not a JSON object: give a {} file", self.format));
        self.open(&object.ok_or_else(no_object)?, &name)
    }

    pub(crate) fn matches(self, object: &Value) -> bool {
        object["format"] == self.format
    }

    /// The content of an object of this kind. Fields that `T` does not know are ignored.
    pub(crate) fn open<T: DeserializeOwned>(self, object: &Value, name: &str) -> Result<T> {
        let Self { format, version: known } = self;
        let problem = match object["version"].as_u64() {
            _ if !self.matches(object) => {
                format!("its \"format\" is not \"{format}\": give a {format} file")
            }
            Some(version) if version > known => {
                format!(
                    "it is {format} version {version}, and this release reads up to {known}: update firveil"
                )
            }
            Some(1..) => match T::deserialize(object) {
                Ok(content) => return Ok(content),
                Err(cause) => format!(
                    "this {format} file is damaged ({}): write it again",
                    without_values(&cause)
                ),
            },
            _ => format!("this {format} file has no valid \"version\": write it again"),
        };
        Err(Error::file(name, problem))
    }
}

/// Serde quotes a value of the wrong type, and that could be a secret tap.
fn without_values(cause: &serde_json::Error) -> String {
    let text = cause.to_string();
    match text.rsplit_once(", expected ") {
        Some((_, expected)) => format!("a field should be {expected}"),
        None => text,
    }
}

/// What design files and plant files share.
#[derive(Deserialize)]
struct Filter<T> {
    taps: T,
    #[serde(default)]
    rate: Option<u32>,
}

/// The taps and rate of a design file or plant file.
pub(super) fn read_taps(object: &Value, name: &str) -> Result<(Vec<Vec<f64>>, Option<u32>)> {
    let kind = [DESIGN, PLANT].into_iter().find(|kind| kind.matches(object)).ok_or_else(|| {
        Error::file(
            name,
            "this JSON object is no firveil design or plant: give one, or a JSON list of numbers",
        )
    })?;
    if kind == PLANT && object["taps"][0].is_array() {
        return kind.open(object, name).map(|Filter { taps, rate }| (taps, rate));
    }
    kind.open(object, name).map(|Filter { taps, rate }| (vec![taps], rate))
}
