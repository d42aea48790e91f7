//! The envelope of the JSON files that firveil writes: a `format`, a `version`, then the content.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::atomic::{self, Access};
use super::problem::{Reading, refuse};
use super::{encoding, input};
use crate::model::ProcessModel;
use crate::{Error, Result, Step};

/// A kind of file, and the version of it that this release writes.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Kind {
    format: &'static str,
    version: u64,
}

pub(crate) const DESIGN: Kind = Kind { format: "firveil-design", version: 1 };
pub(crate) const PLANT: Kind = Kind { format: "firveil-plant", version: 1 };
pub(crate) const KEY: Kind = Kind { format: "firveil-key", version: 1 };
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
        let object =
            json_object(&input::read_file(path, &|start| encoding::decode(start).map(drop))?);
        let no_object =
            || Error::file(&name, format!("it is not a JSON object: give a {} file", self.format));
        self.open(&object.ok_or_else(no_object)?, &name)
    }

    pub(crate) fn matches(self, object: &Value) -> bool {
        object["format"] == self.format
    }

    /// The content of an object of this kind. Fields that `T` does not know are ignored.
    pub(crate) fn open<T: DeserializeOwned>(self, object: &Value, name: &str) -> Result<T> {
        self.content(object).map_err(|problem| problem.in_file(name))
    }

    fn content<T: DeserializeOwned>(self, object: &Value) -> Reading<T> {
        let Self { format, version: known } = self;
        match object["version"].as_u64() {
            _ if !self.matches(object) => {
                refuse!(Malformed, "its \"format\" is not \"{format}\": give a {format} file")
            }
            Some(version) if version > known => refuse!(
                Unsupported,
                "it is {format} version {version}, and this release reads up to {known}: update firveil"
            ),
            Some(1..) => T::deserialize(object).or_else(|cause| {
                let cause = without_values(&cause);
                refuse!(Malformed, "this {format} file is damaged ({cause}): write it again")
            }),
            _ => refuse!(Malformed, "this {format} file has no valid \"version\": write it again"),
        }
    }
}

/// The JSON object that `bytes` hold, if they hold one, in any encoding.
pub(crate) fn json_object(bytes: &[u8]) -> Option<Value> {
    serde_json::from_str(&encoding::decode(bytes).ok()?).ok().filter(Value::is_object)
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
    #[serde(default)]
    step: Option<Step>,
}

impl<T> Filter<T> {
    fn into_parts(self) -> (T, Option<Step>) {
        (self.taps, self.rate.and_then(Step::from_rate).or(self.step))
    }
}

/// The taps and step of a design file or plant file.
pub(super) fn read_taps(object: &Value) -> Reading<(Vec<Vec<f64>>, Option<Step>)> {
    let Some(kind) = [DESIGN, PLANT].into_iter().find(|kind| kind.matches(object)) else {
        refuse!(
            Unsupported,
            "this JSON object is no firveil design or plant: give one, a JSON list of numbers, or a filter's b and a, sos, or num and den"
        );
    };
    if kind == PLANT && object["taps"][0].is_array() {
        return kind.content(object).map(Filter::into_parts);
    }
    kind.content(object).map(Filter::into_parts).map(|(taps, step)| (vec![taps], step))
}

/// The models of a plant file, if it has any.
pub(super) fn read_models(object: &Value) -> Reading<Vec<ProcessModel>> {
    #[derive(Deserialize)]
    struct Content {
        #[serde(default)]
        models: Vec<ProcessModel>,
    }
    if PLANT.matches(object) {
        PLANT.content(object).map(|Content { models }| models)
    } else {
        Ok(Vec::new())
    }
}
