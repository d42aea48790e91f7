use std::sync::{LazyLock, Mutex};

use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::state::State;
use crate::common::filter::{self, Filter, Flow, Pads};
use crate::common::property::{self, Until, get};
use crate::common::{Fault, Layout, Role, Setting, lock, warn};

pub struct FirPlant {
    pads: Pads,
    state: Mutex<State>,
}

filter::element!(
    FirPlant,
    "GstFirveilPlant",
    "FIR plant",
    "Filter/Effect/Audio",
    "Simulates a linear system, y = h*r + e, with no added latency"
);

impl ObjectImpl for FirPlant {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            vec![
                property::taps(
                    "taps",
                    Until::Playing,
                    "The impulse response h, one gain for each sample of lag, from lag 0. \
                     Of taps and location, the one set last wins",
                ),
                property::location(
                    "location",
                    Until::Playing,
                    "A file that holds h. One channel serves every channel; N channels pair with N",
                ),
                property::amount(
                    "sensor-variance",
                    Until::Playing,
                    "The variance of the white Gaussian sensor noise e, in sample units squared",
                ),
                property::seed(
                    "Makes the sensor noise the same from each start (-1 = a key from the system)",
                ),
                property::amount(
                    "input-limit",
                    Until::Playing,
                    "Clamps the input to plus or minus this, in sample units (0 = no limit). \
                     Noise protects nothing without a limit",
                ),
                property::switch(
                    "drain",
                    false,
                    Until::Playing,
                    "Push the response's tail at the end of the stream: one sample less than h",
                ),
                property::switch(
                    "resample",
                    false,
                    Until::Ready,
                    "Convert a file's taps to the stream's rate, keeping their gain",
                ),
            ]
        });
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        // A file is read before the lock is taken, so that the stream goes on meanwhile.
        let taps = match pspec.name() {
            "taps" => Some(Setting::from_list(value)),
            "location" => Some(Setting::from_location(value)),
            _ => None,
        };
        let mut state = lock(&self.state);
        let (mut settings, taps_changed) = (state.settings.clone(), taps.is_some());
        match pspec.name() {
            "sensor-variance" => settings.sensor_variance = get(value),
            "seed" => settings.seed = get(value),
            "input-limit" => settings.input_limit = get(value),
            "drain" => settings.drain = get(value),
            "resample" => settings.resample = get(value),
            _ => settings.taps = taps.expect("the other properties set the taps"),
        }
        let updated = state.update(settings, taps_changed);
        drop(state);
        if let Err(fault) = updated {
            fault.refuse(&*self.obj(), pspec.name());
        }
        property::warn_if_late(&*self.obj(), pspec);
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        let settings = &lock(&self.state).settings;
        match pspec.name() {
            "taps" => settings.taps.list(),
            "location" => settings.taps.location().to_value(),
            "sensor-variance" => settings.sensor_variance.to_value(),
            "seed" => settings.seed.to_value(),
            "input-limit" => settings.input_limit.to_value(),
            "drain" => settings.drain.to_value(),
            "resample" => settings.resample.to_value(),
            name => unreachable!("there is no property {name}"),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.pads.add_to(&*self.obj());
    }
}

impl Filter for FirPlant {
    const FILLS_GAPS: bool = true;

    fn pads(&self) -> &Pads {
        &self.pads
    }

    fn start(&self) -> Result<(), Fault> {
        let mut state = lock(&self.state);
        state.start()?;
        let caveat = state.settings.caveat();
        drop(state);
        caveat.inspect(|caveat| warn(&*self.obj(), caveat));
        Ok(())
    }

    fn stop(&self) {
        lock(&self.state).stop();
    }

    fn configure(&self, layout: Layout) -> Result<(), Fault> {
        lock(&self.state).configure(layout)
    }

    fn process(&self, mut buffer: gst::Buffer, _layout: Layout) -> Flow {
        let processed = lock(&self.state).process(&mut buffer);
        processed.map_err(|fault| fault.halt(&*self.obj()))?;
        self.pads.src.push(buffer)
    }

    fn observe(&self, event: &gst::Event) -> bool {
        if event.type_() == gst::EventType::Eos {
            let tail = lock(&self.state).tail();
            // Whoever refuses the tail has reported why, and the stream ends either way.
            let _ = filter::feed_silence(self, tail as u64);
        }
        if matches!(event.type_(), gst::EventType::Eos | gst::EventType::FlushStop) {
            lock(&self.state).rest();
        }
        true
    }

    fn plays(&self, role: Role) -> bool {
        let settings = &lock(&self.state).settings;
        match role {
            Role::Plant => settings.taps.usable().is_some_and(|taps| taps.length() > 1),
            Role::Limiter => settings.input_limit > 0.0,
            _ => false,
        }
    }

    fn channels(&self) -> Option<usize> {
        Some(lock(&self.state).settings.taps.usable()?.channels().len())
    }
}
