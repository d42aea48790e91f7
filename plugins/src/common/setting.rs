//! A value that comes from a list of taps or from its twin, a file.

use std::time::SystemTime;

use firveil::Taps;
use firveil::io::{NoiseFile, Signal};
use firveil::privacy::PrivateDesign;
use gst::glib;
use gst::prelude::*;

use super::{Fault, property};

/// What a `location` can name.
pub trait Load: Sized {
    fn load(path: &str) -> firveil::Result<Self>;
}

impl Load for Taps {
    fn load(path: &str) -> firveil::Result<Self> {
        Signal::read(path, None)?.into_taps()
    }
}

impl Load for NoiseFile {
    fn load(path: &str) -> firveil::Result<Self> {
        Self::read(path)
    }
}

impl Load for PrivateDesign {
    fn load(path: &str) -> firveil::Result<Self> {
        Self::read(path)
    }
}

/// The twin that was set last. A setter cannot fail, so a fault is kept until the start.
#[derive(Clone)]
pub struct Setting<T> {
    origin: Origin,
    value: Result<Option<T>, Fault>,
}

#[derive(Clone)]
enum Origin {
    List(Vec<f64>),
    File(String, Option<Version>),
}

/// A regular file's time of change and length.
type Version = (SystemTime, u64);

fn version(path: &str) -> Option<Version> {
    let file = std::fs::metadata(path).ok().filter(|file| file.is_file())?;
    Some((file.modified().ok()?, file.len()))
}

impl<T> Default for Setting<T> {
    fn default() -> Self {
        Self { origin: Origin::List(Vec::new()), value: Ok(None) }
    }
}

impl<T: Load> Setting<T> {
    /// An empty list leaves it unset.
    pub fn from_list(list: &glib::Value) -> Self
    where
        T: From<Taps>,
    {
        let list = property::from_array(&property::get::<gst::ArrayRef>(list));
        let taps = (!list.is_empty()).then(|| Taps::new(list.clone())).transpose();
        let fault = |error| Fault::settings(format!("{error} (from code, give each as a double)"));
        Self {
            origin: Origin::List(list),
            value: taps.map(|taps| taps.map(T::from)).map_err(fault),
        }
    }

    /// Reads the file at once, so that caps and other properties can tell of it.
    pub fn from_location(path: &glib::Value) -> Self {
        property::get::<Option<String>>(path).map_or_else(Self::default, Self::read)
    }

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

    /// `missing` is the fault if it is unset.
    pub fn require(&self, missing: &str) -> Result<&T, Fault> {
        self.get()?.ok_or_else(|| Fault::settings(missing))
    }

    /// The list as it was set. Taps from a file are not shown, since tools dump properties to logs.
    pub fn list(&self) -> glib::Value {
        match &self.origin {
            Origin::List(list) => property::to_array(list).to_value(),
            Origin::File(..) => property::to_array(&[]).to_value(),
        }
    }

    pub fn location(&self) -> Option<&str> {
        match &self.origin {
            Origin::List(_) => None,
            Origin::File(path, _) => Some(path),
        }
    }
}
