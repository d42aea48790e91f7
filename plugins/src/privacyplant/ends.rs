//! The two pads of `privacyplant`, where the stream becomes floats and turns back.

use firveil::dsp::{Resolution, Sample};
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::coding::Coding;
use super::imp::PrivacyPlant;
use super::settings::Order;
use crate::common::caps::{self, MASK};
use crate::common::fill::{Fill, Memory};
use crate::common::{Fault, Flow, Layout, Watch, lock, read_samples, warn, with};

/// What the bin knows from a start to a stop.
pub struct State {
    pub order: Order,
    pub watch: Watch,
    /// The caps that have come in.
    caps: Option<gst::Caps>,
    entry: Option<Coding>,
    exit: Option<Coding>,
    has_clipped: bool,
}

impl State {
    pub fn new(order: Order) -> Self {
        Self {
            order,
            watch: Watch::default(),
            caps: None,
            entry: None,
            exit: None,
            has_clipped: false,
        }
    }

    fn leave(
        &mut self,
        buffer: &gst::Buffer,
        gain: f64,
    ) -> Result<(Coding, Option<String>), Fault> {
        let exit = self.exit.ok_or_else(Fault::no_caps)?;
        let bytes = buffer.map_readable().map_err(|_| Fault::unmappable())?;
        let warning = match exit.inside.is_f64 {
            true => self.review::<f64>(&read_samples(&bytes), exit, gain),
            false => self.review::<f32>(&read_samples(&bytes), exit, gain),
        };
        Ok((exit, warning))
    }

    /// What the format outside does to these samples, if that is news.
    fn review<T: Sample + Into<f64>>(
        &mut self,
        samples: &[T],
        exit: Coding,
        gain: f64,
    ) -> Option<String> {
        let (channels, resolution) = (exit.inside.format.channels(), exit.resolution());
        if let Some(lost) = self.watch.check((samples, channels), gain, resolution) {
            return Some(lost.to_string());
        }
        let clips = !self.has_clipped
            && matches!(resolution, Resolution::Integer(_))
            && samples.iter().any(|&sample| sample.into().abs() > 1.0);
        self.has_clipped |= clips;
        clips.then(|| {
            "the output passes full scale, and its integers clip: lower the input, or put \
             audioconvert ! audio/x-raw,format=F32LE before privacyplant"
                .into()
        })
    }
}

/// Calls a method of the element that owns a pad, and gives `fallback` if there is none.
fn on<T>(owner: Option<&gst::Object>, fallback: T, work: impl FnOnce(&PrivacyPlant) -> T) -> T {
    match owner {
        Some(_) => PrivacyPlant::catch_panic_pad_function(owner, || fallback, work),
        None => fallback,
    }
}

pub fn new_pads() -> [gst::GhostPad; 2] {
    const FAILED: Flow = Err(gst::FlowError::Error);
    let [sink, src] = [0, 1].map(|index| {
        gst::GhostPad::builder_from_template(&PrivacyPlant::pad_templates()[index])
            .query_function(|pad, parent, query| on(parent, false, |imp| imp.answer(pad, query)))
    });
    // A ghost pad's inner side has the pad for its parent.
    let owner = |ghost: Option<&gst::Object>| ghost.and_then(gst::Object::parent);
    let sink = sink
        .event_function(|_, parent, event| on(parent, false, |imp| imp.take_event(event)))
        .chain_function(|_, parent, buffer| on(parent, FAILED, |imp| imp.take(buffer)))
        .chain_list_function(|_, parent, list| {
            let take = |imp: &PrivacyPlant| {
                list.iter_owned().try_for_each(|each| imp.take(each).map(drop))
            };
            on(parent, FAILED, |imp| take(imp).map(|()| gst::FlowSuccess::Ok))
        });
    let src = src
        .proxy_pad_event_function(move |_, ghost, event| {
            on(owner(ghost).as_ref(), false, |imp| imp.give_event(event))
        })
        .proxy_pad_chain_function(move |_, ghost, buffer| {
            on(owner(ghost).as_ref(), FAILED, |imp| imp.give(buffer))
        })
        .proxy_pad_query_function(answer_parts);
    [sink.build(), src.build()]
}

/// The way out takes whatever the parts give. What lies beyond it has another format, and is no
/// plant of theirs to fill.
fn answer_parts(
    pad: &gst::ProxyPad,
    ghost: Option<&gst::Object>,
    query: &mut gst::QueryRef,
) -> bool {
    if Memory::question(query).is_some() {
        return false;
    }
    match query.view_mut() {
        gst::QueryViewMut::AcceptCaps(query) => query.set_result(true),
        gst::QueryViewMut::Caps(query) => {
            query.set_result(&caps::filtered(caps::floats(), query.filter_owned().as_ref()));
        }
        gst::QueryViewMut::Allocation(_) => {}
        _ => return gst::Pad::query_default(pad, ghost, query),
    }
    true
}

impl PrivacyPlant {
    fn take(&self, buffer: gst::Buffer) -> Flow {
        let entry = with(&self.state, |state| state.entry.ok_or_else(Fault::no_caps));
        let floats = entry.and_then(|entry| entry.decode(buffer));
        let floats = floats.map_err(|fault| fault.halt(&*self.obj()))?;
        gst::ProxyPad::chain_default(&self.sink, Some(&*self.obj()), floats)
    }

    fn give(&self, buffer: gst::Buffer) -> Flow {
        let (element, gain) = (self.obj(), self.parts.noise.imp().gain());
        let halt = |fault: Fault| fault.halt(&*element);
        let (exit, warning) =
            with(&self.state, |state| state.leave(&buffer, gain)).map_err(halt)?;
        warning.inspect(|text| warn(&*element, text));
        self.src.push(exit.encode(buffer).map_err(halt)?).inspect_err(|&flow| {
            if let (gst::FlowError::NotNegotiated, Some(caps)) = (flow, self.src.current_caps()) {
                let text = format!(
                    "what follows does not take {caps}. privacyplant gives the format and the rate \
                     that it gets: put an audioconvert or an audioresample after it"
                );
                Fault::stream(text).post(&*element);
            }
        })
    }

    fn take_event(&self, mut event: gst::Event) -> bool {
        if Fill::parse(&event).is_some() {
            return true;
        }
        if let gst::EventView::Caps(outer) = event.view() {
            let inner = with(&self.state, |state| {
                (state.caps, state.entry) = (Some(outer.caps_owned()), None);
                let entry = Coding::new(outer.caps(), state.order == Order::Private)?;
                Ok(state.entry.insert(entry).inner_caps())
            });
            match inner {
                Ok(caps) => event = gst::event::Caps::builder(&caps).seqnum(event.seqnum()).build(),
                Err(fault) => return fault.reject(&*self.obj()),
            }
            // If only the format outside has changed, the parts pass no caps on.
            let is_taken = gst::Pad::event_default(&self.sink, Some(&*self.obj()), event);
            let leaving = self.src.target().and_then(|last| last.current_caps());
            return is_taken && leaving.is_none_or(|caps| self.give_caps(&caps));
        }
        gst::Pad::event_default(&self.sink, Some(&*self.obj()), event)
    }

    fn give_event(&self, event: gst::Event) -> bool {
        match event.view() {
            gst::EventView::Caps(inner) => self.give_caps(inner.caps()),
            _ => self.src.push_event(event),
        }
    }

    /// What leaves has the caps that came in, but for the number of a matrix's outputs.
    fn give_caps(&self, inner: &gst::CapsRef) -> bool {
        let is_matrix = lock(&self.settings).inputs > 0;
        let outer = with(&self.state, |state| {
            let (mut exit, caps) =
                state.entry.zip(state.caps.clone()).ok_or_else(Fault::no_caps)?;
            exit.inside = Layout::from_caps(inner)?;
            state.exit = Some(exit);
            Ok((with_mask(caps), is_matrix.then_some(exit.inside.format.channels())))
        });
        let caps = match outer {
            Ok((caps, None)) => caps,
            Ok((caps, outputs)) => caps::position(
                &caps,
                caps::across(&caps, gst::PadDirection::Sink, outputs),
                self.src.upcast_ref(),
            ),
            Err(fault) => return fault.reject(&*self.obj()),
        };
        self.src.current_caps().as_ref() == Some(&caps)
            || self.src.push_event(gst::event::Caps::new(&caps))
    }

    /// The parts would take any floats, but what comes in must also go out.
    fn answer(&self, pad: &gst::GhostPad, query: &mut gst::QueryRef) -> bool {
        if Memory::question(query).is_some() {
            return false;
        }
        match query.view_mut() {
            gst::QueryViewMut::AcceptCaps(query) => {
                query.set_result(query.caps().can_intersect(&pad.pad_template_caps()));
            }
            gst::QueryViewMut::Caps(query) => {
                let other = if *pad == self.sink { &self.src } else { &self.sink };
                let settings = lock(&self.settings).clone();
                let (filter, outputs) = (query.filter_owned(), settings.for_plant().outputs());
                let asked =
                    filter.as_ref().map(|caps| caps::across(caps, pad.direction(), outputs));
                let beyond = other.peer_query_caps(asked.as_ref());
                let beyond = caps::filtered(other.pad_template_caps(), Some(&beyond));
                let own = caps::across(&beyond, other.direction(), outputs);
                query.set_result(&caps::filtered(own, filter.as_ref()));
                settings.needs(pad.direction()).narrow(query);
            }
            gst::QueryViewMut::Allocation(_) => {}
            _ => return gst::Pad::query_default(pad, Some(&*self.obj()), query),
        }
        true
    }
}

/// `audioconvert` refuses three or more channels with no positions, as sensors have, unless the
/// caps say so.
fn with_mask(mut caps: gst::Caps) -> gst::Caps {
    if let Some(fields) = caps.make_mut().structure_mut(0)
        && let (Ok(3..), false) = (fields.get::<i32>("channels"), fields.has_field(MASK))
    {
        fields.set(MASK, gst::Bitmask(0));
    }
    caps
}
