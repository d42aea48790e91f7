//! What a streaming thread does with the buffers and events of one pad.

use std::sync::{Arc, MutexGuard};

use super::session::{Phase, Session};
use super::worker::Shared;
use super::{RESPONSE, company};
use crate::common::neighbours::is_live;
use crate::common::{self, CAT, Fault, Flow, lock, warn};

pub struct Stream<'a> {
    pub element: &'a gst::Element,
    pub pad: &'a gst::Pad,
    pub side: usize,
    pub shared: Arc<Shared>,
}

impl Stream<'_> {
    /// It never returns EOS, which after a `tee` would stop the other branches too.
    pub fn take_buffer(&self, buffer: gst::Buffer) -> Flow {
        if lock(&self.shared.session).is_live[self.side].is_none() {
            let (is_live, mixer) = (is_live(self.pad), company::mixer(self.pad));
            gst::debug!(CAT, obj = self.pad, "is live: {is_live}; is mixed: {}", mixer.is_some());
            let mut session = lock(&self.shared.session);
            session.is_live[self.side] = Some(is_live);
            session.aligner.inputs[self.side].mixer = mixer;
        }
        let mut warning = None;
        self.queue(|session| session.push(self.side, buffer).map(|news| warning = news))?;
        warning.inspect(|text| warn(self.element, text));
        Ok(gst::FlowSuccess::Ok)
    }

    pub fn take_event(&self, event: &gst::Event) -> bool {
        let side = self.side;
        let done = match event.view() {
            gst::EventView::FlushStart(_) => {
                self.shared.update(|session| session.is_flushing[side] = true);
                Ok(())
            }
            gst::EventView::FlushStop(_) => {
                self.restart(event);
                Ok(())
            }
            gst::EventView::StreamStart(start) => {
                self.begin(event, start.group_id());
                Ok(())
            }
            gst::EventView::Caps(caps) => {
                self.retime(|timeline| timeline.set_caps(caps.caps(), |_| Ok(())))
            }
            gst::EventView::Segment(_) => {
                let mut session = lock(&self.shared.session);
                let shown =
                    session.view.as_mut().filter(|view| side == RESPONSE && !view.is_closed);
                shown.into_iter().for_each(|view| view.segments.push_back(event.clone()));
                drop(session);
                self.retime(|timeline| timeline.follow(event).map(drop))
            }
            gst::EventView::Gap(gap) => self.queue(|session| {
                let (start, duration) = gap.get();
                let end = start.saturating_add(duration.unwrap_or_default());
                session.aligner.inputs[side].push_gap(end);
                Ok(())
            }),
            gst::EventView::Eos(_) => self.end(event),
            _ => Ok(()),
        };
        done.is_ok()
    }

    fn restart(&self, event: &gst::Event) {
        gst::debug!(CAT, obj = self.pad, "starts a new record at {:?}", event.type_());
        self.shared.forget(self.element, |session| session.restart(self.side, event.seqnum()));
        self.shared.await_silence();
    }

    fn begin(&self, event: &gst::Event, group: Option<gst::GroupId>) {
        self.shared.update(|session| session.has_begun[self.side] = true);
        if lock(&self.shared.session).aligner.inputs[self.side].has_ended {
            self.restart(event);
        }
        // A pipeline says that its stream has started once every sink has.
        if self.side == RESPONSE && company::is_sink(self.element) {
            let message = gst::message::StreamStart::builder().src(self.element);
            let message = message.seqnum(event.seqnum()).group_id_if_some(group);
            common::post(self.element, message.build());
        }
    }

    fn end(&self, event: &gst::Event) -> Result<(), gst::FlowError> {
        gst::debug!(CAT, obj = self.pad, "has ended");
        self.shared.update(|session| session.end_input(self.side, event.seqnum()));
        self.record()
    }

    fn retime(
        &self,
        change: impl FnOnce(&mut common::Timeline) -> Result<(), Fault>,
    ) -> Result<(), gst::FlowError> {
        let mut session = lock(&self.shared.session);
        let input = &mut session.aligner.inputs[self.side];
        input.interrupt();
        let changed = change(&mut input.timeline);
        drop(session);
        changed.map_err(|fault| self.fail(&fault))
    }

    /// Waits for room, lets `add` use it, and records all that can then be paired.
    fn queue(
        &self,
        add: impl FnOnce(&mut Session) -> Result<(), Fault>,
    ) -> Result<(), gst::FlowError> {
        let side = self.side;
        let mut session =
            self.wait_while(|session| session.wants(side) && session.aligner.must_wait(side))?;
        let added = if session.wants(side) { add(&mut session) } else { Ok(()) };
        drop(session);
        added.map_err(|fault| self.fail(&fault))?;
        self.record()
    }

    /// It lets go of the session after each step, so that a long buffer holds nobody up.
    fn record(&self) -> Result<(), gst::FlowError> {
        loop {
            let mut session = self.wait_while(|session| session.is_ahead())?;
            let stepped = session.step();
            let (has_work, has_sleepers) = (!session.jobs.is_empty(), session.sleepers > 0);
            let doubt = session.take_doubt();
            drop(session);
            doubt.inspect(|text| warn(self.element, text));
            // Waking costs a system call even if nobody sleeps.
            if has_sleepers {
                self.shared.has_room.notify_all();
            }
            if !stepped.map_err(|fault| self.fail(&fault))? {
                return Ok(());
            }
            if has_work {
                self.shared.has_work.notify_all();
            }
        }
    }

    fn wait_while(
        &self,
        mut must_wait: impl FnMut(&mut Session) -> bool,
    ) -> Result<MutexGuard<'_, Session>, gst::FlowError> {
        let mut session = lock(&self.shared.session);
        loop {
            if session.phase == Phase::Stopped || session.is_flushing[self.side] {
                return Err(gst::FlowError::Flushing);
            } else if session.phase == Phase::Failed {
                return Err(gst::FlowError::Error);
            } else if !must_wait(&mut session) {
                return Ok(session);
            }
            session = self.shared.sleep(session);
        }
    }

    fn fail(&self, fault: &Fault) -> gst::FlowError {
        let flow = fault.halt(self.element);
        self.shared.update(Session::fail);
        flow
    }
}
