//! The pads, caps and states of an element with one input and one output of the same caps.
//!
//! `BaseTransform` is not used. These elements must make buffers for gaps and tails, cut them at a
//! sample, and have neither a passthrough nor a pull mode by which a sample could slip past.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex};

use gst::prelude::*;
use gst::subclass::prelude::*;

use super::{Fault, Layout, Role, Stamps, Timeline, is_reverse_seek, lock, pad_template, warn};

pub type Flow = Result<gst::FlowSuccess, gst::FlowError>;

/// Frames in a buffer of silence.
const SILENCE: u64 = 4096;

/// What such an element does for itself.
pub trait Filter: ElementImpl {
    /// Whether a GAP event becomes silence that is processed, or passes by.
    const FILLS_GAPS: bool;

    fn pads(&self) -> &Pads;
    fn start(&self) -> Result<(), Fault>;
    fn stop(&self);
    /// Gets ready for a stream of another layout than the last.
    fn configure(&self, layout: Layout) -> Result<(), Fault>;
    /// Takes a buffer of whole frames, and pushes what comes of it.
    fn process(&self, buffer: gst::Buffer, layout: Layout) -> Flow;
    /// Sees an event from upstream, and says whether it goes on.
    fn observe(&self, event: &gst::Event) -> bool;

    /// The channels of its taps, if it has any.
    fn channels(&self) -> Option<usize> {
        None
    }

    /// Whether it is what another element is looking for.
    fn plays(&self, _role: Role) -> bool {
        false
    }

    /// What is wrong with its place in the pipeline. It is asked at the first buffer.
    fn misplacement(&self) -> Option<&'static str> {
        None
    }

    /// Answers a custom query from downstream, or says that it has not.
    fn answer(&self, _query: &mut gst::StructureRef) -> bool {
        false
    }
}

pub struct Pads {
    pub sink: gst::Pad,
    pub src: gst::Pad,
    timeline: Mutex<Timeline>,
    is_place_checked: AtomicBool,
    /// Caps that have been refused. GStreamer offers them again and again.
    refused: Mutex<Option<gst::Caps>>,
}

pub fn templates() -> &'static [gst::PadTemplate] {
    static TEMPLATES: LazyLock<[gst::PadTemplate; 2]> = LazyLock::new(|| {
        [pad_template("sink", gst::PadDirection::Sink), pad_template("src", gst::PadDirection::Src)]
    });
    &*TEMPLATES
}

impl Pads {
    pub fn new<F: Filter>() -> Self {
        let [sink, src] = [0, 1].map(|index| {
            gst::Pad::builder_from_template(&templates()[index])
                .flags(gst::PadFlags::ACCEPT_TEMPLATE | gst::PadFlags::ACCEPT_INTERSECT)
                .event_function(|pad, parent, event| {
                    F::catch_panic_pad_function(parent, || false, |imp| on_event(imp, pad, event))
                })
                .query_function(|pad, parent, query| {
                    F::catch_panic_pad_function(parent, || false, |imp| on_query(imp, pad, query))
                })
        });
        let sink = sink.chain_function(|_, parent, buffer| {
            F::catch_panic_pad_function(
                parent,
                || Err(gst::FlowError::Error),
                |imp| chain(imp, buffer),
            )
        });
        Self {
            sink: sink.build(),
            src: src.build(),
            timeline: Mutex::default(),
            is_place_checked: AtomicBool::new(false),
            refused: Mutex::default(),
        }
    }

    pub fn add_to(&self, element: &impl IsA<gst::Element>) {
        for pad in [&self.sink, &self.src] {
            element.add_pad(pad).expect("the two pads have different names");
        }
    }

    /// Whether an element with this role stands upstream, and whether one stands downstream.
    pub fn find(&self, role: Role) -> (bool, bool) {
        (role.lies_beyond(&self.sink), role.lies_beyond(&self.src))
    }

    /// The times of the frame that lies `back` frames before the next to come in.
    pub fn stamps(&self, back: usize) -> Stamps {
        lock(&self.timeline).stamps(back)
    }
}

/// Implements `ObjectSubclass` and `ElementImpl` for a [`Filter`] with fields `pads` and `state`.
macro_rules! element {
    ($imp:ident, $type_name:literal, $name:literal, $class:literal, $description:literal) => {
        #[gst::glib::object_subclass]
        impl ObjectSubclass for $imp {
            const NAME: &'static str = $type_name;
            type Type = super::$imp;
            type ParentType = gst::Element;

            fn new() -> Self {
                Self { pads: Pads::new::<Self>(), state: Default::default() }
            }
        }

        impl GstObjectImpl for $imp {}

        impl ElementImpl for $imp {
            fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
                static METADATA: LazyLock<gst::subclass::ElementMetadata> =
                    LazyLock::new(|| $crate::common::metadata($name, $class, $description));
                Some(&METADATA)
            }

            fn pad_templates() -> &'static [gst::PadTemplate] {
                $crate::common::filter::templates()
            }

            fn change_state(
                &self,
                transition: gst::StateChange,
            ) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
                $crate::common::filter::change_state(self, transition)
            }
        }
    };
}
pub(crate) use element;

pub fn change_state<F: Filter>(
    imp: &F,
    transition: gst::StateChange,
) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
    if transition == gst::StateChange::ReadyToPaused {
        *lock(&imp.pads().timeline) = Timeline::default();
        *lock(&imp.pads().refused) = None;
        imp.pads().is_place_checked.store(false, Ordering::Relaxed);
        if let Err(fault) = imp.start() {
            fault.post(&*imp.obj());
            return Err(gst::StateChangeError);
        }
    }
    let success = imp.parent_change_state(transition)?;
    if transition == gst::StateChange::PausedToReady {
        imp.stop();
    }
    Ok(success)
}

/// Processes `frames` of silence, which follow the last buffer.
pub fn feed_silence<F: Filter>(imp: &F, frames: u64) -> Flow {
    let timeline = lock(&imp.pads().timeline);
    let (Some(layout), start) = (timeline.layout(), timeline.position()) else {
        return Ok(gst::FlowSuccess::Ok);
    };
    drop(timeline);
    for first in (0..frames).step_by(SILENCE as usize) {
        let count = SILENCE.min(frames - first);
        let bytes = count as usize * layout.frame_bytes();
        let mut buffer = gst::Buffer::with_size(bytes).map_err(|_| gst::FlowError::Error)?;
        let edited = buffer.make_mut();
        edited.map_writable().map_err(|_| gst::FlowError::Error)?.fill(0);
        edited.set_pts(start.saturating_add(layout.duration(first)));
        edited.set_duration(layout.duration(first + count) - layout.duration(first));
        chain(imp, buffer)?;
    }
    Ok(gst::FlowSuccess::Ok)
}

fn chain<F: Filter>(imp: &F, buffer: gst::Buffer) -> Flow {
    let advanced = lock(&imp.pads().timeline).advance(&buffer);
    let (layout, _) = advanced.map_err(|fault| fault.halt(&*imp.obj()))?;
    if !imp.pads().is_place_checked.swap(true, Ordering::Relaxed) {
        imp.misplacement().inspect(|text| warn(&*imp.obj(), text));
    }
    imp.process(buffer, layout)
}

fn on_event<F: Filter>(imp: &F, pad: &gst::Pad, event: gst::Event) -> bool {
    let (pads, element) = (imp.pads(), imp.obj());
    if *pad == pads.src {
        return !is_reverse_seek(&*element, &event) && pads.sink.push_event(event);
    }
    let accepted = match event.view() {
        gst::EventView::Caps(caps) => match set_caps(imp, caps.caps()) {
            Err(_) if lock(&pads.refused).replace(caps.caps_owned()) == Some(caps.caps_owned()) => {
                return false;
            }
            accepted => accepted,
        },
        gst::EventView::Segment(segment) => lock(&pads.timeline).set_segment(segment.segment()),
        gst::EventView::Gap(gap) if F::FILLS_GAPS => match fill_gap(imp, gap) {
            Some(flow) => return flow.is_ok(),
            None => Ok(()),
        },
        _ => Ok(()),
    };
    accepted.map_err(|fault| fault.halt(&*element)).is_ok()
        && (!imp.observe(&event) || pads.src.push_event(event))
}

fn set_caps<F: Filter>(imp: &F, caps: &gst::CapsRef) -> Result<(), Fault> {
    let timeline = &imp.pads().timeline;
    let old = lock(timeline).layout();
    let new = Layout::from_caps(caps)
        .and_then(|new| if old == Some(new) { Ok(new) } else { imp.configure(new).map(|()| new) });
    lock(timeline).set_layout(new.as_ref().ok().copied());
    new.map(drop)
}

/// `None` if the gap's length in frames cannot be known.
fn fill_gap<F: Filter>(imp: &F, gap: &gst::event::Gap) -> Option<Flow> {
    let (start, duration) = gap.get();
    let mut timeline = lock(&imp.pads().timeline);
    let (layout, end) = (timeline.layout()?, start.saturating_add(duration?));
    timeline.jump_to(start);
    drop(timeline);
    // Rounding the two ends, and not the length, keeps a run of gaps from drifting.
    Some(feed_silence(imp, layout.frames_in(end.nseconds()) - layout.frames_in(start.nseconds())))
}

fn on_query<F: Filter>(imp: &F, pad: &gst::Pad, query: &mut gst::QueryRef) -> bool {
    let Pads { sink, src, .. } = imp.pads();
    let is_answered = match query.view_mut() {
        gst::QueryViewMut::Caps(query) => {
            let beyond = if pad == sink { src } else { sink };
            let caps = beyond.peer_query_caps(query.filter_owned().as_ref());
            query.set_result(&narrow(&caps, pad, imp.channels()));
            true
        }
        gst::QueryViewMut::Custom(query) => {
            query.structure().and_then(Role::sought_by).is_some_and(|role| imp.plays(role))
                || pad == src && query.structure().is_some() && imp.answer(query.structure_mut())
        }
        _ => false,
    };
    is_answered || gst::Pad::query_default(pad, Some(&*imp.obj()), query)
}

/// Those of the neighbours' caps that the element can take.
fn narrow(caps: &gst::Caps, pad: &gst::Pad, channels: Option<usize>) -> gst::Caps {
    let first = gst::CapsIntersectMode::First;
    let caps = caps.intersect_with_mode(&pad.pad_template_caps(), first);
    // One channel of taps serves any stream.
    let channels = channels.filter(|&channels| channels > 1);
    let wanted = gst::Caps::builder("audio/x-raw")
        .field_if_some("channels", channels.map(|channels| channels as i32));
    // Where the neighbours cannot adapt, their caps are let through to `configure`, whose error
    // names the cause. An empty answer gives only "not negotiated".
    let narrowed = caps.intersect_with_mode(&wanted.build(), first);
    if narrowed.is_empty() { caps } else { narrowed }
}
