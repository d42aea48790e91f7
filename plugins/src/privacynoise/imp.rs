use std::sync::{LazyLock, Mutex};

use firveil::design::Placement;
use gst::glib;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::settings;
use super::state::State;
use crate::common::filter::{self, Filter, Flow, Pads};
use crate::common::property::{self, get};
use crate::common::{CAT, Fault, Layout, Role, Setting, lock, warn};
use crate::{privacybudget, privacytuner};

pub struct PrivacyNoise {
    pads: Pads,
    state: Mutex<State>,
}

filter::element!(
    PrivacyNoise,
    "GstFirveilNoise",
    "Privacy noise",
    "Filter/Effect/Audio",
    "Adds noise that is shaped to keep a plant from being identified"
);

impl ObjectImpl for PrivacyNoise {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(settings::properties);
        &PROPERTIES
    }

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        // A file is read before the lock is taken, so that the stream goes on meanwhile.
        let file = (pspec.name() == "location").then(|| Setting::from_location(value));
        let mut state = lock(&self.state);
        let mut settings = state.settings.clone();
        match pspec.name() {
            "taps" => settings.set_list(Setting::from_list(value)),
            "location" => settings.set_file(file.unwrap_or_default()),
            "distribution" => settings.distribution = get(value),
            "gain" => settings.gain = get(value),
            "seed" => settings.seed = get(value),
            "follow" => settings.follow = get(value),
            name => unreachable!("there is no writable property {name}"),
        }
        let weakness = settings
            .weakness()
            .filter(|&new| state.is_started() && state.settings.weakness() != Some(new));
        let updated = state.update(settings);
        drop(state);

        match (updated, weakness) {
            (Err(fault), _) => fault.refuse(&*self.obj(), pspec.name()),
            (Ok(()), Some(weakness)) => warn(&*self.obj(), weakness),
            (Ok(()), None) => {}
        }
        property::warn_if_late(&*self.obj(), pspec);
        if pspec.name() == "seed" && get::<i64>(value) != property::NO_SEED {
            gst::warning!(
                CAT,
                imp = self,
                "a seed is set: whoever knows it can subtract the noise"
            );
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        let state = lock(&self.state);
        let (settings, taps) = (&state.settings, state.taps());
        match pspec.name() {
            "taps" => property::to_array(taps.map_or(&[], |taps| &taps.channels()[0])).to_value(),
            "location" => settings.noise.location().to_value(),
            "distribution" => settings.distribution.to_value(),
            "gain" => settings.gain.to_value(),
            "seed" => settings.seed.to_value(),
            "variance" => state.variance().to_value(),
            "follow" => settings.follow.to_value(),
            name => unreachable!("there is no property {name}"),
        }
    }

    fn constructed(&self) {
        self.parent_constructed();
        self.pads.add_to(&*self.obj());
    }
}

impl Filter for PrivacyNoise {
    const FILLS_GAPS: bool = true;

    fn pads(&self) -> &Pads {
        &self.pads
    }

    fn start(&self) -> Result<(), Fault> {
        let mut state = lock(&self.state);
        state.start()?;
        let weakness = state.settings.weakness();
        drop(state);
        weakness.inspect(|weakness| warn(&*self.obj(), weakness));
        Ok(())
    }

    fn stop(&self) {
        lock(&self.state).stop();
    }

    fn configure(&self, layout: Layout) -> Result<(), Fault> {
        let mut state = lock(&self.state);
        state.configure(layout)?;
        let variance = state.variance();
        drop(state);
        let step = if layout.is_f64 { f64::EPSILON } else { f32::EPSILON.into() };
        if variance > 0.0 && variance.sqrt() < step {
            warn(
                &*self.obj(),
                "the noise is so faint that rounding removes it from samples near full scale: \
                 raise it, or use F64",
            );
        }
        Ok(())
    }

    fn process(&self, mut buffer: gst::Buffer, layout: Layout) -> Flow {
        let element = self.obj();
        if element.has_active_control_bindings() {
            let frames = buffer.size() / layout.frame_bytes();
            if let Some(time) = self.pads.stamps(frames).stream_time {
                // It fails only where the controller has no value yet, and the gain then stays.
                let _ = element.sync_values(time);
            }
        }

        let mut state = lock(&self.state);
        let added = state.add_noise(&mut buffer);
        let is_checked = std::mem::replace(&mut state.budget_checked, true);
        let unchecked = state.settings.private().filter(|_| !is_checked).cloned();
        drop(state);

        added.map_err(|fault| fault.halt(&*element))?;
        if let Some(design) = unchecked
            && let Err(lack) = privacybudget::query::ask(&self.pads.sink, &design, layout)
        {
            warn(&*element, lack);
        }
        self.pads.src.push(buffer)
    }

    fn observe(&self, event: &gst::Event) -> bool {
        // A tuner's taps are for one stream.
        let is_new_stream = event.type_() == gst::EventType::StreamStart;
        let sent = privacytuner::event::parse(event);
        let goes_on = sent.is_none();
        if let Some(taps) = sent.or(is_new_stream.then_some(None)) {
            let mut state = lock(&self.state);
            state.budget_checked &= !is_new_stream;
            let tuned = state.tune(taps);
            drop(state);
            if let Err(fault) = tuned {
                fault.refuse(&*self.obj(), "the noise");
            }
        }
        goes_on
    }

    fn plays(&self, role: Role) -> bool {
        role == Role::Follower && lock(&self.state).settings.follow
    }

    fn misplacement(&self) -> Option<&'static str> {
        let state = lock(&self.state);
        // Plain taps state no distribution, and may go anywhere.
        let design = state.settings.noise.usable().filter(|noise| noise.distribution.is_some());
        let (placement, follows) = (design.map(|design| design.placement), state.settings.follow);
        drop(state);

        match (placement, self.pads.find(Role::Plant)) {
            _ if follows && !Role::Tuner.lies_beyond(&self.pads.sink) => {
                Some("there is no privacytuner upstream to follow: put one before the plant")
            }
            (Some(Placement::Output), (false, true)) => Some(
                "this design is for the plant's output, and its figures do not hold before the \
                 plant: put privacynoise after firplant",
            ),
            (Some(Placement::Input), (true, false)) => Some(
                "this design is for the plant's input, and its figures do not hold after the \
                 plant: put privacynoise before firplant",
            ),
            _ if self.pads.find(Role::Limiter) == (false, true) => Some(
                "the input-limit downstream clips this noise off any input beyond it: limit the \
                 input first, with firplant taps=\"<1>\" input-limit=... before privacynoise",
            ),
            _ => None,
        }
    }

    fn channels(&self) -> Option<usize> {
        Some(lock(&self.state).settings.noise.usable()?.taps.channels().len())
    }
}
