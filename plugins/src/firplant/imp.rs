use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;

use super::settings::Settings;
use super::state::{News, State, swap_taps};
use crate::common::fill::{Fill, Memory};
use crate::common::neighbours::{Role, tell_limit};
use crate::common::receipt::Receipt;
use crate::common::{
    self, CAT, Fault, Flow, Layout, caps, details, filter, lock, properties, property, settings,
    subclass, warn, with,
};

#[derive(Default)]
pub struct FirPlant {
    settings: Mutex<Settings>,
    state: Mutex<Option<State>>,
    /// It outlasts a stop.
    clipped: AtomicU64,
}

subclass!(FirPlant, "GstFirveilPlant", common::keep_stock_steps);

impl ObjectImpl for FirPlant {
    properties!(property::clipped());

    fn set_property(&self, _id: usize, value: &glib::Value, pspec: &glib::ParamSpec) {
        let outcome = self.update(&Settings::edit(pspec.name(), value));
        settings::announce(&*self.obj(), pspec, outcome);
        let is_lifted = pspec.name() == "input-limit" && value.get() == Ok(0.0);
        let (sink, src) = (self.obj().sink_pad().clone(), self.obj().src_pad().clone());
        if is_lifted
            && sink.has_current_caps()
            && Role::Noise.lies_beyond(&src)
            && !Role::Limiter.lies_beyond(&sink)
        {
            warn(&*self.obj(), "with no input-limit, the noise downstream protects nothing");
        }
    }

    fn property(&self, _id: usize, pspec: &glib::ParamSpec) -> glib::Value {
        match pspec.name() {
            "clipped" => self.clipped().to_value(),
            _ => lock(&self.settings).get(pspec),
        }
    }
}

impl ElementImpl for FirPlant {
    details!(
        "FIR plant",
        "Filter/Effect/Audio",
        "Simulates a linear system, y = h*r + e, with no added latency",
        caps::sink_and_src(&caps::floats())
    );
}

impl BaseTransformImpl for FirPlant {
    filter!(Both);

    fn start(&self) -> Result<(), gst::ErrorMessage> {
        self.forget_clipped();
        let settings = settings::start(&self.settings, &self.state, |settings| {
            settings.taps.refresh();
            State::new(settings)
        })?;
        gst::info!(CAT, imp = self, "starts with {:?}", settings.checked()?);
        if let Some(path) = settings.design_in_place_of_plant() {
            let text = format!(
                "{path} is a design for noise, not a plant. If the plant has gone to privacynoise \
                 in its place, the noise gives its spectrum away: swap the two"
            );
            warn(&*self.obj(), &text);
        }
        Ok(())
    }

    fn transform_caps(
        &self,
        direction: gst::PadDirection,
        caps: &gst::Caps,
        filter: Option<&gst::Caps>,
    ) -> Option<gst::Caps> {
        let outputs = lock(&self.settings).outputs();
        Some(caps::filtered(caps::across(caps, direction, outputs), filter))
    }

    fn fixate_caps(&self, _: gst::PadDirection, input: &gst::Caps, output: gst::Caps) -> gst::Caps {
        if lock(&self.settings).inputs == 0 {
            output
        } else {
            caps::position(input, output, self.obj().src_pad())
        }
    }

    fn set_caps(&self, input: &gst::Caps, output: &gst::Caps) -> Result<(), gst::LoggableError> {
        gst::debug!(CAT, imp = self, "turns {input} into {output}");
        self.obj().set_in_place(input == output);
        with(&self.state, |state| state.set_caps(&lock(&self.settings), input))
            .map_err(|fault| fault.decline(&*self.obj()))
    }

    fn transform_size(
        &self,
        _: gst::PadDirection,
        caps: &gst::Caps,
        size: usize,
        other: &gst::Caps,
    ) -> Option<usize> {
        let [own, other] = [caps, other].map(|caps| Layout::from_caps(caps).ok());
        Some(size / own?.frame_bytes() * other?.frame_bytes())
    }

    fn transform_ip(&self, buffer: &mut gst::BufferRef) -> Flow {
        self.process(None, buffer)
    }

    fn transform(&self, input: &gst::Buffer, output: &mut gst::BufferRef) -> Flow {
        self.process(Some(input), output)
    }

    fn sink_event(&self, mut event: gst::Event) -> bool {
        match with(&self.state, |state| state.timeline.follow(&event)) {
            Ok(Some(gap)) => return gap.feed(self.obj().sink_pad()).is_ok(),
            Ok(None) => {}
            Err(fault) => return fault.reject(&*self.obj()),
        }
        if let Some(fill) = Fill::parse(&event).filter(|_| self.is_long()) {
            return self.fill(fill).map_or_else(|fault| fault.reject(&*self.obj()), |()| true);
        }
        let drains = lock(&self.settings).drain;
        match event.type_() {
            gst::EventType::Segment if drains => event = self.leave_open(&event).unwrap_or(event),
            gst::EventType::Eos if drains => self.drain(),
            _ => {}
        }
        if matches!(event.type_(), gst::EventType::Eos | gst::EventType::FlushStop) {
            gst::debug!(CAT, imp = self, "comes to rest at {:?}", event.type_());
            lock(&self.state).iter_mut().for_each(State::rest);
        }
        self.parent_sink_event(event)
    }

    fn query(&self, side: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        if self.answer_neighbour(side, query) {
            return true;
        }
        let parent = |query: &mut _| BaseTransformImplExt::parent_query(self, side, query);
        let is_answered = caps::answer(query, || lock(&self.settings).needs(side), parent);
        if is_answered {
            self.amend_receipt(query);
        }
        is_answered
    }
}

impl FirPlant {
    pub fn update(&self, edit: &dyn Fn(&mut Settings)) -> Result<(), Fault> {
        let old = lock(&self.settings).clone();
        let mut new = old.clone();
        edit(&mut new);
        let [old_taps, new_taps] = [&old, &new].map(|each| each.taps.usable());
        if let (Some(old_taps), Some(taps)) = (old_taps, new_taps)
            && !old_taps.is_same(taps)
        {
            gst::debug!(CAT, imp = self, "plans {taps:?} beside the stream");
            swap_taps(&self.state, &new)?;
        }
        settings::update(&self.settings, &self.state, edit, |state, old, new| {
            if old.inputs == new.inputs { state.apply(new) } else { Err(Fault::in_use("a matrix")) }
        })
    }

    fn process(&self, input: Option<&gst::BufferRef>, output: &mut gst::BufferRef) -> Flow {
        let element = self.obj();
        let News { clipped, is_unfilled } = with(&self.state, |state| state.process(input, output))
            .map_err(|fault| fault.halt(&*element))?;
        if clipped > 0 && self.clipped.fetch_add(clipped, Ordering::Relaxed) == 0 {
            let limit = lock(&self.settings).input_limit;
            let text = format!(
                "input has passed the input-limit of {limit} and is clipped, so the output is not \
                 the plant's response to it: lower the input, or raise the limit and design for \
                 that. The property clipped counts such samples"
            );
            warn(&*element, &text);
        }
        if is_unfilled {
            warn(
                &*element,
                "the noise upstream could not fill this plant before the stream, so the first \
                 outputs give its taps away: convert and split the stream before privacynoise, or \
                 use privacyplant",
            );
        }
        Ok(gst::FlowSuccess::Ok)
    }

    pub fn clipped(&self) -> u64 {
        self.clipped.load(Ordering::Relaxed)
    }

    pub fn forget_clipped(&self) {
        self.clipped.store(0, Ordering::Relaxed);
    }

    fn fill(&self, fill: Fill) -> Result<(), Fault> {
        let is_first = with(&self.state, |state| state.fill(&fill))?;
        if is_first && Role::Plant.lies_beyond(self.obj().src_pad()) {
            warn(
                &*self.obj(),
                "the noise upstream fills only this plant, and the one after it starts from rest, \
                 which gives that one's taps away: if they are secret, join the two into one",
            );
        }
        if matches!(fill, Fill::End) && lock(&self.settings).drain {
            self.open_segment();
        }
        Ok(())
    }

    /// A segment with no end in place of one that has an end, at which encoders and mixers would
    /// clip the tail. It goes ahead of the data, because a later one makes an encoder start anew.
    fn leave_open(&self, event: &gst::Event) -> Option<gst::Event> {
        let gst::EventView::Segment(closed) = event.view() else { return None };
        let mut segment = closed.segment().downcast_ref::<gst::ClockTime>()?.clone();
        let stop = segment.stop()?;
        gst::debug!(CAT, imp = self, "lifts the segment's end at {stop}, for the tail");
        segment.set_stop(gst::ClockTime::NONE);
        let open = gst::event::Segment::builder(&segment).seqnum(event.seqnum());
        Some(open.running_time_offset(event.running_time_offset()).build())
    }

    /// The segment still has its end if `drain` was set after it came.
    fn open_segment(&self) {
        let element = self.obj();
        let segment = element.src_pad().sticky_event::<gst::event::Segment>(0);
        if let Some(open) = segment.and_then(|segment| self.leave_open(&segment.into())) {
            element.src_pad().push_event(open);
        }
    }

    fn drain(&self) {
        let tail =
            lock(&self.state).as_ref().and_then(|state| state.timeline.silence(state.tail()));
        self.open_segment();
        // Whoever refuses the tail has reported why, and the stream ends either way.
        let flow = tail.map(|tail| tail.feed(self.obj().sink_pad()));
        gst::debug!(CAT, imp = self, "has pushed the tail: {flow:?}");
    }

    /// A plant of one tap is only a gain and a limiter.
    fn is_long(&self) -> bool {
        lock(&self.settings)
            .taps
            .usable()
            .is_some_and(|it| it.fixed().is_none_or(|taps| taps.length() > 1))
    }

    /// Answers what the other elements ask of a plant, and says whether `query` was that.
    fn answer_neighbour(&self, side: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        let (element, limit) = (self.obj(), lock(&self.settings).input_limit);
        if Role::Limiter.is_sought_by(query) && limit > 0.0 {
            let is_downstream = side == gst::PadDirection::Sink;
            tell_limit(
                query,
                limit,
                if is_downstream { element.src_pad() } else { element.sink_pad() },
            );
            return true;
        }
        if let Some(rate) = Memory::question(query).filter(|_| self.is_long()) {
            let settings = lock(&self.settings).clone();
            return settings.memory(rate).map(|memory| memory.write(query)).is_some();
        }
        Role::Filter.is_sought_by(query) || Role::Plant.is_sought_by(query) && self.is_long()
    }

    /// Silence costs nothing. In a matrix each tap joins one input to one output, so a charge for
    /// all the inputs covers all the outputs.
    fn amend_receipt(&self, query: &mut gst::QueryRef) -> Option<()> {
        let ((_, rate), mut receipt) = (Receipt::question(query)?, Receipt::read(query)?);
        let silence = lock(&self.state).as_ref()?.silence.at(rate);
        receipt.frames = silence.map_or(0, |silence| receipt.frames + silence);
        let settings = lock(&self.settings);
        if let Some(outputs) = settings.outputs() {
            receipt.channels = if receipt.channels >= settings.inputs { outputs as u32 } else { 0 };
        }
        receipt.write(query);
        Some(())
    }
}
