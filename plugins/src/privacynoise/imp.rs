use std::sync::{LazyLock, Mutex};

use firveil::Taps;
use firveil::io::NoiseFile;
use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::prelude::*;

use super::settings::Settings;
use super::state::State;
use super::wiring;
use crate::common::caps::{self, Needs};
use crate::common::neighbours::Role;
use crate::common::{
    self, CAT, Fault, Flow, Layout, details, is_reverse_seek, lock, property, settings, warn, with,
};
use crate::privacytuner;

#[derive(Default)]
pub struct PrivacyNoise {
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
}

#[glib::object_subclass]
impl ObjectSubclass for PrivacyNoise {
    const NAME: &'static str = "GstFirveilNoise";
    type Type = super::PrivacyNoise;
    type ParentType = gst_base::BaseTransform;

    fn class_init(class: &mut Self::Class) {
        common::keep_stock_steps(class.upcast_ref_mut());
    }
}

impl ObjectImpl for PrivacyNoise {
    fn properties() -> &'static [glib::ParamSpec] {
        static PROPERTIES: LazyLock<Vec<glib::ParamSpec>> = LazyLock::new(|| {
            let blurb = "The variance of the added noise, in sample units squared";
            let variance = property::reading("variance", f64::INFINITY, blurb);
            [Settings::properties(), vec![variance]].concat()
        });
        &PROPERTIES
    }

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
        match outcome {
            Err(fault) if self.obj().control_binding(pspec.name()).is_some() => {
                self.refuse_control(value, fault);
            }
            outcome => settings::announce(&*self.obj(), pspec, outcome),
        }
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

impl GstObjectImpl for PrivacyNoise {}

impl ElementImpl for PrivacyNoise {
    details!(
        "Privacy noise",
        "Filter/Effect/Audio",
        "Adds noise that is shaped to keep a plant from being identified",
        caps::sink_and_src(&caps::floats())
    );
}

impl BaseTransformImpl for PrivacyNoise {
    const MODE: BaseTransformMode = BaseTransformMode::AlwaysInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        lock(&self.settings).refresh();
        let settings = lock(&self.settings).clone();
        *lock(&self.state) = Some(State::new(&settings)?);
        let (taps, is_private) = (&settings.checked()?.taps, settings.private().is_some());
        gst::info!(CAT, imp = self, "starts with {taps:?}; private: {is_private}");
        settings.weakness().inspect(|weakness| warn(&*self.obj(), weakness));
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        gst::info!(CAT, imp = self, "stops");
        *lock(&self.state) = None;
        Ok(())
    }

    fn set_caps(&self, caps: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        with(&self.state, |state| state.set_caps(&lock(&self.settings), caps))
            .map_err(|fault| fault.decline(&*self.obj()))?;
        let variance = self.variance();
        gst::debug!(CAT, imp = self, "adds noise of variance {variance:e} to {caps}");
        let is_f64 = Layout::from_caps(caps).is_ok_and(|layout| layout.is_f64);
        if variance > 0.0
            && variance.sqrt() < if is_f64 { f64::EPSILON } else { f32::EPSILON.into() }
        {
            warn(
                &*self.obj(),
                "the noise is so faint that rounding removes it from samples near full scale: \
                 raise it, or use F64",
            );
        }
        Ok(())
    }

    fn submit_input_buffer(&self, is_discont: bool, buffer: gst::Buffer) -> Flow {
        self.parent_submit_input_buffer(is_discont, buffer)
            .map_err(|flow| caps::explain(&*self.obj(), flow))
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

    fn src_event(&self, event: gst::Event) -> bool {
        !is_reverse_seek(&*self.obj(), &event) && self.parent_src_event(event)
    }

    fn query(&self, side: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        let needs = || Needs::of(lock(&self.settings).noise.usable().map(|noise| &noise.taps));
        Role::Noise.is_sought_by(query)
            || Role::Follower.is_sought_by(query) && lock(&self.settings).follow
            || caps::answer(query, needs, |query| {
                BaseTransformImplExt::parent_query(self, side, query)
            })
    }
}

impl PrivacyNoise {
    /// Takes a design that has been read elsewhere.
    pub fn set_design(&self, design: &NoiseFile) -> Result<(), Fault> {
        self.update(&|settings| {
            settings.noise = design.clone().into();
            settings.distribution = Default::default();
            settings.adopt_file();
        })
    }

    fn update(&self, edit: &dyn Fn(&mut Settings)) -> Result<(), Fault> {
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
        weakness.inspect(|weakness| warn(&*self.obj(), weakness));
        Ok(())
    }

    /// A controller offers its value again and again, and one warning is enough.
    fn refuse_control(&self, gain: &glib::Value, mut fault: Fault) {
        if gain.get().is_ok_and(|gain: f64| !gain.is_finite()) {
            fault = Fault::settings(
                "an ordinary control binding spreads 0 to 1 over the property's range, which is \
                 infinite: use an absolute one, from gst_direct_control_binding_new_absolute()",
            );
        }
        let tell = |state: &mut State| Ok(std::mem::replace(&mut state.has_refused_control, true));
        if !with(&self.state, tell).unwrap_or(false) {
            fault.refuse(&*self.obj(), "gain");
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

    fn process(&self, buffer: &mut gst::BufferRef) -> Result<(), Fault> {
        let element = self.obj();
        let element = element.upcast_ref::<gst_base::BaseTransform>();
        if element.has_active_control_bindings()
            && let Some(time) = with(&self.state, |state| Ok(state.timeline.stream_time(buffer)))?
        {
            // It fails only where the controller has no value yet, and the gain then stays.
            let _ = element.sync_values(time);
        }
        let checks = with(&self.state, |state| state.add_noise(buffer))?;
        if checks.is_first {
            let settings = lock(&self.settings).clone();
            for check in [wiring::misplacement, wiring::missing_limit] {
                check(element, &settings).inspect(|text| warn(element, text));
            }
        }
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
