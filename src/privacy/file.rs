//! The design file of a [`PrivateDesign`].

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::{Mechanism, PrivateDesign};
use crate::error::require;
use crate::io::stored::DESIGN;
use crate::{Error, Result, Step};

/// Designs and ledgers are a few hundred bytes, so a file this long is something else.
const LONGEST_FILE: u64 = 1 << 20;

impl PrivateDesign {
    /// The design file's content, on one line.
    pub fn to_json(&self) -> String {
        DESIGN.to_json(self)
    }

    /// Writes the design file, atomically.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        DESIGN.write(path.as_ref(), self)
    }

    /// Reads a design file. One whose figures do not give its ε and δ is refused.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let object = read_json(path.as_ref())?.ok_or_else(|| {
            Error::file(&name, "this is not a design file: make one with `firveil dp`")
        })?;
        Self::from_object(&object, &name)
    }

    /// Whether a design file's object claims to be private, and so must pass [`Self::from_object`].
    pub(crate) fn is_claimed_by(object: &Value) -> bool {
        object.get("mechanism").is_some()
    }

    /// The design in a design file's object. `name` stands for the file in errors.
    pub(crate) fn from_object(object: &Value, name: &str) -> Result<Self> {
        if DESIGN.matches(object) && !Self::is_claimed_by(object) {
            let problem = "this design gives no differential privacy: make one with `firveil dp`";
            return Err(Error::file(name, problem));
        }
        DESIGN.open::<Fields>(object, name)?.into_design().map_err(|cause| {
            Error::file(name, format!("{cause}; make the design again with `firveil dp`"))
        })
    }
}

/// The JSON value in a small file, or `None` if it holds anything else.
pub(super) fn read_json(path: &Path) -> Result<Option<Value>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LONGEST_FILE).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    Ok(serde_json::from_slice(text).ok())
}

/// A design as the file has it. The first six fields are those that every design file has.
#[derive(Serialize, Deserialize)]
struct Fields {
    taps: Vec<f64>,
    placement: String,
    distribution: Mechanism,
    rate: Option<u32>,
    sensor_variance: f64,
    output_variance: f64,
    mechanism: Mechanism,
    epsilon: f64,
    delta: f64,
    tap_change: f64,
    sensitivity: f64,
    grid: f64,
    scale: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    step: Option<Step>,
}

impl Serialize for PrivateDesign {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Fields::of(self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PrivateDesign {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Fields::deserialize(deserializer)?.into_design().map_err(serde::de::Error::custom)
    }
}

impl Fields {
    fn of(design: &PrivateDesign) -> Self {
        Self {
            taps: vec![design.deviation()],
            placement: "output".into(),
            distribution: design.mechanism,
            rate: design.rate(),
            step: design.step.filter(|step| step.rate().is_none()),
            sensor_variance: design.sensor_variance,
            output_variance: design.output_variance(),
            mechanism: design.mechanism,
            epsilon: design.epsilon,
            delta: design.delta,
            tap_change: design.tap_change,
            sensitivity: design.sensitivity,
            grid: design.grid,
            scale: design.scale,
        }
    }

    fn into_design(self) -> Result<PrivateDesign> {
        let design = PrivateDesign {
            mechanism: self.mechanism,
            epsilon: self.epsilon,
            // The fingerprint is made of bits, and −0 has other bits than 0.
            delta: self.delta + 0.0,
            tap_change: self.tap_change,
            sensitivity: self.sensitivity,
            grid: self.grid,
            scale: self.scale,
            sensor_variance: self.sensor_variance,
            step: None,
        };
        let design =
            design.with_step(self.rate.and_then(Step::from_rate).or(self.step)).checked()?;
        require!(self.placement == "output", "private noise can stand only at the output");
        require!(
            self.distribution == design.mechanism
                && matches!(self.taps[..], [tap] if (tap / design.deviation() - 1.0).abs() < 1e-9),
            "the taps and distribution do not describe the noise of this mechanism and scale"
        );
        Ok(design)
    }
}
