use std::sync::Mutex;

use firveil::Taps;
use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;

use super::settings::Settings;
use super::state::State;
use super::wiring;
use crate::common::caps::{self, Needs};
use crate::common::fill::{Fill, Memory};
use crate::common::neighbours::Role;
use crate::common::{
    self, CAT, Fault, Flow, Layout, Silence, details, filter, lock, properties, property, settings,
    subclass, warn, with,
};
use crate::privacytuner;

#[derive(Default)]
pub struct PrivacyNoise {
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
}

subclass!(PrivacyNoise, "GstFirveilNoise", common::keep_stock_steps);

impl ObjectImpl for PrivacyNoise {
    properties!(property::reading(
        "variance",
        f64::INFINITY,
        "The variance of the added noise, in sample units squared"
    ));

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let edit = Settings::edit(pspec.name(), value);
        let outcome = self.update(&|settings| match pspec.name() {
            "taps" if settings.private().is_some() => settings.taps_over_private = true,
            "location" => {
                edit(settings);
                settings.adopt_file();
            }
            _ => edit(settings),
        });
        self.announce(pspec, value, outcome);
        if pspec.name() == "seed" && value.get() != Ok(property::NO_SEED) {
            gst::warning!(
                CAT,
                imp = self,
                "a seed is set: whoever knows it can subtract the noise"
            );
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "taps" => {
                let (taps, _) = self.in_force();
                property::to_array(taps.as_ref().map_or(&[], |taps| &taps.channels()[0])).to_value()
            }
            "variance" => self.variance().to_value(),
            _ => lock(&self.settings).get(pspec),
        }
    }
}

impl ElementImpl for PrivacyNoise {
    details!(
        "Privacy noise",
        "Filter/Effect/Audio",
        "Adds noise that is shaped to keep a plant from being identified",
        caps::sink_and_src(&caps::floats())
    );
}

impl BaseTransformImpl for PrivacyNoise {
    filter!(AlwaysInPlace);

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let settings = settings::start(&self.settings, &self.state, |settings| {
            settings.refresh();
            State::new(settings)
        })?;
        let (taps, is_private) = (&settings.checked()?.taps, settings.private().is_some());
        gst::info!(CAT, imp = self, "starts with {taps:?}; private: {is_private}");
        settings.weakness().inspect(|weakness| warn(&*self.obj(), weakness));
        Ok(())
    }

    fn set_caps(&self, caps: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        with(&self.state, |state| state.set_caps(&lock(&self.settings), caps))
            .map_err(|fault| fault.decline(&*self.obj()))?;
        gst::debug!(CAT, imp = self, "adds noise of variance {:e} to {caps}", self.variance());
        Ok(())
    }

    fn transform_ip(&self, buffer: &mut gst::BufferRef) -> Flow {
        self.process(buffer).map_err(|fault| fault.halt(&*self.obj()))?;
        Ok(gst::FlowSuccess::Ok)
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        let element = self.obj();
        match with(&self.state, |state| state.timeline.follow(&event)) {
            Ok(Some(gap)) => return gap.feed(element.sink_pad()).is_ok(),
            Ok(None) => {}
            Err(fault) => return fault.reject(&*element),
        }
        if matches!(event.type_(), gst::EventType::Eos | gst::EventType::FlushStop) {
            self.come_to_rest(event.type_() == gst::EventType::Eos);
        }
        let sent = privacytuner::event::parse(&event);
        let changed = with(&self.state, |state| match &sent {
            Some(taps) => state.tune(&lock(&self.settings), taps.clone()),
            None if event.type_() == gst::EventType::StreamStart => {
                state.begin_stream(&lock(&self.settings))
            }
            None => Ok(()),
        });
        changed.unwrap_or_else(|fault| fault.refuse(&*element, "the noise"));
        if let Some(taps) = sent {
            // Another privacynoise may come to follow, even if it does not yet.
            let follows = lock(&self.settings).follow;
            let goes_on = !follows && Role::Noise.lies_beyond(element.src_pad());
            gst::debug!(CAT, imp = self, "gets {taps:?}; follows: {follows}, passes on: {goes_on}");
            return !goes_on || self.parent_sink_event(event);
        }
        self.parent_sink_event(event)
    }

    fn query(&self, side: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        let needs = || Needs::of(lock(&self.settings).noise.usable().map(|noise| &noise.taps));
        // Of several that stand before a plant, the last fills it.
        if Memory::question(query).is_some() {
            return false;
        }
        Role::Noise.is_sought_by(query)
            || Role::Follower.is_sought_by(query) && lock(&self.settings).follow
            || caps::answer(query, needs, |query| {
                BaseTransformImplExt::parent_query(self, side, query)
            })
    }
}

impl PrivacyNoise {
    /// Edits the settings, and returns what the user should know of the new ones.
    pub fn update(&self, edit: &dyn Fn(&mut Settings)) -> Result<Option<&'static str>, Fault> {
        let mut wanted = lock(&self.settings).clone();
        edit(&mut wanted);
        let work = lock(&self.state).as_mut().and_then(|state| state.plan(&wanted));
        let (planned, mut weakness) = (work.map(|work| work()).transpose()?, None);
        if planned.is_some() {
            gst::debug!(CAT, imp = self, "has planned new noise beside the stream");
        }
        settings::update(&self.settings, &self.state, edit, |state, old, new| {
            weakness = new.weakness().filter(|&weakness| old.weakness() != Some(weakness));
            state.apply(old, new, planned)
        })?;
        Ok(weakness)
    }

    pub fn gain(&self) -> f64 {
        lock(&self.settings).gain
    }

    /// The `privacyplant` that this is a part of. The application then sets the gain on that.
    fn whole(&self) -> Option<gst::Element> {
        let is_part = lock(&self.settings).is_part;
        is_part.then(|| self.obj().parent().and_downcast()).flatten()
    }

    /// Says what has become of a new value.
    fn announce(
        &self,
        pspec: &glib::ParamSpec,
        value: &glib::Value,
        outcome: Result<Option<&str>, Fault>,
    ) {
        let element = self.obj();
        let outcome =
            outcome.map(|weakness| weakness.into_iter().for_each(|text| warn(&*element, text)));
        match outcome {
            Err(fault) if element.control_binding(pspec.name()).is_some() => {
                self.refuse_control(element.upcast_ref(), value, fault);
            }
            outcome => settings::announce(&*element, pspec, outcome),
        }
    }

    /// A controller offers its value again and again, and one warning is enough.
    pub fn refuse_control(&self, owner: &gst::Element, gain: &glib::Value, mut fault: Fault) {
        if gain.get().is_ok_and(|gain: f64| !gain.is_finite()) {
            fault = Fault::settings(
                "an ordinary control binding spreads 0 to 1 over the property's range, which is \
                 infinite: use an absolute one, from gst_direct_control_binding_new_absolute()",
            );
        }
        let tell = |state: &mut State| Ok(std::mem::replace(&mut state.has_refused_control, true));
        if !with(&self.state, tell).unwrap_or(false) {
            fault.refuse(owner, "gain");
        }
    }

    /// The taps and the gain in force.
    fn in_force(&self) -> (Option<Taps>, f64) {
        let (state, settings) = (lock(&self.state), lock(&self.settings));
        let followed = state.as_ref().and_then(|state| state.followed(&settings));
        (followed.or(settings.noise.usable().map(|noise| &noise.taps)).cloned(), settings.gain)
    }

    fn variance(&self) -> f64 {
        let (taps, gain) = self.in_force();
        gain.powi(2) * taps.as_ref().map_or(0.0, Taps::energy)
    }

    fn plant_to_fill(&self) -> Option<(Layout, Memory)> {
        let layout = lock(&self.state).as_ref()?.timeline.layout()?;
        let settings = lock(&self.settings).clone();
        Some((
            layout,
            wiring::plant_to_fill(self.obj().upcast_ref(), &settings, layout.format.rate())?,
        ))
    }

    /// Fills the memory of a plant downstream, ahead of the stream.
    fn send_past(&self) -> Result<(), Fault> {
        let Some((layout, memory)) = self.plant_to_fill() else { return Ok(()) };
        gst::debug!(CAT, imp = self, "fills the plant with {} frames", memory.frames);
        let silence = with(&self.state, |state| Ok(state.timeline.silence(memory.frames)))?;
        for buffer in silence.into_iter().flat_map(Silence::buffers) {
            let mut noise = buffer?;
            with(&self.state, |state| state.add_past(noise.make_mut()))?;
            self.obj().src_pad().push_event(Fill::Past(layout, noise).into_event());
        }
        Ok(())
    }

    /// At the end of a stream, the noise first goes on through the tail of a plant downstream.
    fn come_to_rest(&self, is_end: bool) {
        let has_run = || lock(&self.state).as_ref().is_some_and(|state| !state.is_at_rest);
        if let Some((_, memory)) = (is_end && has_run()).then(|| self.plant_to_fill()).flatten() {
            let element = self.obj();
            element.src_pad().push_event(Fill::End.into_event());
            let frames = if memory.drains { memory.frames } else { 0 };
            let tail = lock(&self.state).as_ref().and_then(|state| state.timeline.silence(frames));
            // Whoever refuses the tail has reported why, and the stream ends either way.
            let flow = tail.map(|tail| tail.feed(element.sink_pad()));
            gst::debug!(CAT, imp = self, "has pushed {frames} frames of tail: {flow:?}");
        }
        lock(&self.state).iter_mut().for_each(|state| state.is_at_rest = true);
    }

    fn process(&self, buffer: &mut gst::BufferRef) -> Result<(), Fault> {
        let element = self.obj();
        let element = element.upcast_ref::<gst_base::BaseTransform>();
        let whole = self.whole();
        let owner = whole.as_ref().unwrap_or(element.upcast_ref());
        if owner.has_active_control_bindings()
            && let Some(time) = with(&self.state, |state| Ok(state.timeline.stream_time(buffer)))?
        {
            // It fails only where the controller has no value yet, and the gain then stays.
            let _ = owner.sync_values(time);
        }
        if with(&self.state, |state| Ok(std::mem::take(&mut state.is_at_rest)))? {
            self.send_past()?;
        }
        let checks = with(&self.state, |state| state.add_noise(buffer))?;
        if checks.is_first {
            let settings = lock(&self.settings).clone();
            wiring::review(element, &settings);
        }
        checks.lost.inspect(|lost| warn(element, &lost.to_string()));
        if let Some(charge) = checks.charge {
            let has_budget = wiring::check_charge(element, &charge)?;
            if charge.is_first {
                gst::debug!(CAT, imp = self, "has a budget upstream: {has_budget}");
                lock(&self.state).iter_mut().for_each(|state| state.has_budget = Some(has_budget));
            }
        }
        Ok(())
    }
}
