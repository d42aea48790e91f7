//! A value that comes from a list of taps or from a file, whichever was set last.

use std::sync::Arc;
use std::time::SystemTime;

use firveil::Taps;
use firveil::io::{NoiseFile, PlantFile};
use firveil::privacy::PrivateDesign;
use gst::glib;
use gst::prelude::*;

use super::settings::Field;
use super::{Fault, property};

/// What a `location` can name.
pub trait Load: Clone {
    fn load(path: &str) -> firveil::Result<Self>;

    /// `None` for what no list can describe.
    fn from_taps(_: Taps) -> Option<Self> {
        None
    }
}

impl Load for Taps {
    fn load(path: &str) -> firveil::Result<Self> {
        PlantFile::read(path)?.taps(None)
    }

    fn from_taps(taps: Taps) -> Option<Self> {
        Some(taps)
    }
}

impl Load for NoiseFile {
    fn load(path: &str) -> firveil::Result<Self> {
        Self::read(path)
    }

    fn from_taps(taps: Taps) -> Option<Self> {
        Some(taps.into())
    }
}

impl Load for PrivateDesign {
    fn load(path: &str) -> firveil::Result<Self> {
        Self::read(path)
    }
}

/// A setter cannot fail, so a fault is kept until the start.
#[derive(Clone)]
pub struct Loaded<T> {
    origin: Origin,
    value: Result<Option<T>, Fault>,
}

#[derive(Clone)]
enum Origin {
    List(Arc<[f64]>),
    File(String, Option<Version>),
}

/// A regular file's time of change and length.
type Version = (SystemTime, u64);

fn version(path: &str) -> Option<Version> {
    let file = std::fs::metadata(path).ok().filter(|file| file.is_file())?;
    Some((file.modified().ok()?, file.len()))
}

impl<T> Default for Loaded<T> {
    fn default() -> Self {
        Self { origin: Origin::List(Arc::default()), value: Ok(None) }
    }
}

/// A value that has been read and checked elsewhere, and is not to be read again.
impl<T> From<T> for Loaded<T> {
    fn from(value: T) -> Self {
        Self { value: Ok(Some(value)), ..Self::default() }
    }
}

impl<T: Load> Field for Loaded<T> {
    /// Reads a file at once, so that caps and other properties can tell of it. An empty list
    /// leaves it unset.
    fn parse(value: &glib::Value) -> Self {
        let Ok(list) = value.get::<gst::ArrayRef>() else {
            return Option::<String>::parse(value).map_or_else(Self::default, Self::read);
        };
        let list = property::from_array(&list);
        let taps = (!list.is_empty()).then(|| Taps::new(list.clone())).transpose();
        let fault = |error| Fault::settings(format!("{error} (from code, give each as a double)"));
        let value = taps.map(|taps| taps.and_then(T::from_taps)).map_err(fault);
        Self { origin: Origin::List(list.into()), value }
    }

    /// Taps from a file are not shown, since tools dump properties to logs.
    fn show(&self, pspec: &glib::ParamSpec) -> glib::Value {
        match &self.origin {
            _ if pspec.is::<glib::ParamSpecString>() => self.location().to_value(),
            Origin::List(list) => property::to_array(list).to_value(),
            Origin::File(..) => property::to_array(&[]).to_value(),
        }
    }
}

impl<T: Load> Loaded<T> {
    fn read(path: String) -> Self {
        let version = version(&path);
        let value = T::load(&path).map(Some).map_err(Fault::from);
        Self { origin: Origin::File(path, version), value }
    }

    /// Reads the file again if it has changed, and says whether it had. A pipe is read only once.
    pub fn refresh(&mut self) -> bool {
        match &self.origin {
            Origin::File(path, known) if version(path) != *known => {
                *self = Self::read(path.clone());
                true
            }
            _ => false,
        }
    }

    pub fn get(&self) -> Result<Option<&T>, Fault> {
        self.value.as_ref().map(Option::as_ref).map_err(Fault::clone)
    }

    /// The value, unless it is unset or at fault.
    pub fn usable(&self) -> Option<&T> {
        self.value.as_ref().ok()?.as_ref()
    }

    pub fn usable_mut(&mut self) -> Option<&mut T> {
        self.value.as_mut().ok()?.as_mut()
    }

    /// `missing` is the fault if it is unset.
    pub fn require(&self, missing: &str) -> Result<&T, Fault> {
        self.get()?.ok_or_else(|| Fault::settings(missing))
    }

    pub fn location(&self) -> Option<&str> {
        match &self.origin {
            Origin::List(_) => None,
            Origin::File(path, _) => Some(path),
        }
    }
}
