//! The task of the source pad: it waits until a frame is due, paints it and pushes it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use firveil_chart::{Glyphs, Pixels};
use gst::prelude::*;

use super::motion::Motion;
use super::picture;
use super::video::{Video, clock_time};
use crate::common::{CAT, Fault, lock, new_buffer, post};
use crate::lsestimator::session::{Phase, Session};
use crate::lsestimator::view::LEAD;
use crate::lsestimator::worker::Shared;

/// A frame is due if the sound goes on for longer than this after its start, in seconds. Less is
/// rounding.
const MOMENT: f64 = 1e-6;

/// What other threads tell the painter, and ask of it.
#[derive(Default)]
pub struct Signals {
    /// Whether its task is to return, so that it can be stopped.
    pub is_halted: AtomicBool,
    /// Frames that end before this running time would come too late, in nanoseconds.
    pub earliest: AtomicU64,
    /// The time from one frame to the next, likewise.
    pub period: AtomicU64,
}

/// What there is to do next.
enum Turn {
    /// The frame at this running time.
    Frame(f64),
    End(Option<gst::Seqnum>),
}

pub struct Painter {
    pad: gst::Pad,
    shared: Arc<Shared>,
    signals: Arc<Signals>,
    glyphs: Glyphs,
    stream: Stream,
}

/// What starts afresh after a flush, or in a new stream.
#[derive(Default)]
struct Stream {
    number: u64,
    motion: Motion,
    video: Option<Video>,
    segment: gst::FormattedSegment<gst::ClockTime>,
    /// A segment that has yet to be pushed.
    new_segment: Option<gst::Event>,
    /// The time from which frames are counted, and their count. So the times do not drift.
    origin: Option<f64>,
    frames: u64,
    pushed: u64,
    dropped: u64,
    is_unbroken: bool,
}

impl Stream {
    fn next_time(&self) -> Option<f64> {
        Some(self.origin? + self.frames as f64 * self.video.map_or(0.0, |video| video.period))
    }

    /// Enters a segment, if it has begun by this time.
    fn enter(&mut self, event: &gst::Event, time: f64) -> bool {
        let gst::EventView::Segment(new) = event.view() else { return true };
        // A segment in another format than time, as from a bare `filesrc`, starts at 0.
        let segment = new.segment().downcast_ref::<gst::ClockTime>().cloned().unwrap_or_default();
        let has_begun = segment.base().unwrap_or_default() <= clock_time(time + MOMENT);
        if has_begun {
            let copy = gst::event::Segment::builder(&segment).seqnum(event.seqnum());
            (self.new_segment, self.segment) = (Some(copy.build()), segment);
        }
        has_begun
    }
}

impl Painter {
    pub fn new(pad: gst::Pad, shared: Arc<Shared>, signals: Arc<Signals>) -> Self {
        Self { pad, shared, signals, glyphs: Glyphs::default(), stream: Stream::default() }
    }

    /// One round of the task.
    pub fn work(&mut self) {
        let Some(turn) = self.wait() else {
            // It fails only if there is no task left to pause.
            let _ = self.pad.pause_task();
            return;
        };
        let outcome = match turn {
            Turn::Frame(time) => self.show(time),
            Turn::End(seqnum) => {
                // With no frames, there may be no caps to agree on.
                let _ = self.prepare();
                self.pad.push_event(gst::event::Eos::builder().seqnum_if_some(seqnum).build());
                Err(gst::FlowError::Eos)
            }
        };
        if let Err(flow) = outcome {
            self.close(flow);
        }
    }

    /// The attack goes on without its picture, unless something is wrong.
    fn close(&self, flow: gst::FlowError) {
        gst::debug!(CAT, obj = self.pad, "paints no more: {flow:?}");
        let cause = match flow {
            gst::FlowError::NotLinked => {
                "nothing takes the picture: link src to a video sink, or use lsestimator"
            }
            gst::FlowError::NotNegotiated => {
                "what follows does not take the picture's format: add a videoconvert"
            }
            _ => "",
        };
        if let Some(element) = self.pad.parent_element().filter(|_| !cause.is_empty()) {
            Fault::stream(cause).post(&element);
        }
        self.shared.update(|session| {
            let view = session.view.as_mut().filter(|view| view.streams == self.stream.number);
            view.into_iter().for_each(|view| view.is_closed = true);
            if !matches!(flow, gst::FlowError::Eos | gst::FlowError::Flushing) {
                session.fail();
            }
        });
    }

    /// `None` if the task is to pause.
    fn wait(&mut self) -> Option<Turn> {
        let shared = self.shared.clone();
        let mut session = lock(&shared.session);
        while session.phase != Phase::Stopped && !self.signals.is_halted.load(Ordering::Relaxed) {
            if let Some(turn) = self.take_turn(&mut session) {
                return Some(turn);
            }
            session = shared.sleep(session);
        }
        None
    }

    /// A frame of a file waits for every solve that it shows, so it is the same on each run.
    fn take_turn(&mut self, session: &mut Session) -> Option<Turn> {
        let (is_live, unsolved, phase) = (session.runs_live(), session.unsolved(), session.phase);
        let is_stalled = session.is_flushing.contains(&true) || phase == Phase::Failed;
        let view = session.view.as_mut().filter(|view| !view.is_closed && !is_stalled)?;
        if view.streams != self.stream.number {
            self.stream = Stream { number: view.streams, ..Stream::default() };
        }
        let stream = &mut self.stream;
        stream.origin = stream.origin.or(view.span.map(|[start, _]| start));
        if let (true, Some(time), Some(video)) = (is_live, stream.next_time(), stream.video) {
            let skipped = ((view.now() - LEAD - time) / video.period) as u64;
            (stream.frames, stream.dropped) = (stream.frames + skipped, stream.dropped + skipped);
            stream.is_unbroken &= skipped == 0;
        }
        let period = stream.video.map_or(0.0, |video| video.period);
        let needed = stream.next_time().map(|time| time + period);
        if std::mem::replace(&mut view.needed, needed) != needed {
            self.shared.has_room.notify_all();
        }
        let due = stream.next_time().filter(|time| time + MOMENT < view.now());
        let until = due.unwrap_or(view.now());
        while view.segments.front().is_some_and(|event| stream.enter(event, until)) {
            view.segments.pop_front();
        }
        let Some(time) = due else {
            return (phase == Phase::Ended).then_some(Turn::End(session.eos_seqnum));
        };
        // A frame shows what was found before its end, so the last one has the final report.
        let end = time + period + MOMENT;
        let is_complete = end < view.now() + 2.0 * MOMENT || phase != Phase::Running;
        if !is_live && (!is_complete || unsolved.is_some_and(|from| from <= end)) {
            return None;
        }
        let count = view.sights.iter().take_while(|(from, _)| *from <= end).count();
        stream.motion.queue(view.sights.drain(..count).map(|(_, sight)| sight));
        Some(Turn::Frame(time))
    }

    /// Pushes the events that have to come before a frame.
    fn prepare(&mut self) -> Result<Video, gst::FlowError> {
        let (pad, stream) = (&self.pad, &mut self.stream);
        let has_ended = pad.pad_flags().contains(gst::PadFlags::EOS);
        if let Some(element) =
            pad.parent_element().filter(|_| has_ended || pad.stream_id().is_none())
        {
            let response = element.static_pad("response");
            let start = response.and_then(|pad| pad.sticky_event::<gst::event::StreamStart>(0));
            let name = format!("{}/picture", start.as_ref().map_or("", |start| start.stream_id()));
            let group = start.and_then(|start| start.group_id());
            pad.push_event(gst::event::StreamStart::builder(&name).group_id_if_some(group).build());
        }
        if pad.check_reconfigure() || stream.video.is_none() {
            let (video, caps) = Video::choose(pad).ok_or(gst::FlowError::NotNegotiated)?;
            (stream.origin, stream.frames) = (stream.next_time(), 0);
            stream.video = Some(video);
            if pad.current_caps().as_ref() != Some(&caps) {
                gst::debug!(CAT, obj = pad, "paints {caps}");
                pad.push_event(gst::event::Caps::new(&caps));
            }
            let period = clock_time(video.period).nseconds();
            let has_changed = self.signals.period.swap(period, Ordering::Relaxed) != period;
            if let Some(element) = pad.parent_element().filter(|_| has_changed) {
                post(&element, gst::message::Latency::builder().src(&element).build());
            }
        }
        stream.new_segment.take().map(|segment| pad.push_event(segment));
        stream.video.ok_or(gst::FlowError::NotNegotiated)
    }

    fn show(&mut self, time: f64) -> Result<(), gst::FlowError> {
        let video = self.prepare()?;
        let stream = &mut self.stream;
        stream.frames += 1;
        stream.motion.advance(time);
        let [start, end] = [time, time + video.period].map(clock_time);
        let timestamp =
            |running| stream.segment.position_from_running_time_full(running)?.positive();
        let Some((pts, next)) = timestamp(start).zip(timestamp(end)).filter(|_| time > -MOMENT)
        else {
            return Ok(());
        };
        if end.nseconds() < self.signals.earliest.load(Ordering::Relaxed) {
            (stream.dropped, stream.is_unbroken) = (stream.dropped + 1, false);
            self.tell_of_drop(start, pts, next - pts);
            return Ok(());
        }

        let (scale, glyphs) = (picture::scale(video.size), &mut self.glyphs);
        let frame = new_buffer(video.bytes(), |bytes| {
            if let Some(mut canvas) =
                Pixels::new(bytes, video.size, video.is_blue_first, scale, glyphs)
            {
                picture::draw(
                    &mut canvas,
                    video.size.map(|side| f64::from(side) / scale),
                    &stream.motion,
                );
            }
        });
        let mut frame = frame.map_err(|_| gst::FlowError::Error)?;
        let header = frame.make_mut();
        header.set_pts(pts);
        header.set_duration(next - pts);
        if !std::mem::replace(&mut stream.is_unbroken, true) {
            header.set_flags(gst::BufferFlags::DISCONT);
        }
        stream.pushed += 1;
        self.pad.push(frame).map(drop)
    }

    fn tell_of_drop(&self, running: gst::ClockTime, pts: gst::ClockTime, duration: gst::ClockTime) {
        let (Some(element), stream) = (self.pad.parent_element(), &self.stream) else { return };
        let is_live = lock(&self.shared.session).runs_live();
        let counts = [stream.pushed, stream.dropped].map(gst::format::Buffers::from_u64);
        let message = gst::message::Qos::builder(is_live).running_time(running).timestamp(pts);
        let message = message.stream_time(stream.segment.to_stream_time(pts)).duration(duration);
        post(&element, message.stats(counts[0], counts[1]).src(&element).build());
    }
}
