//! The thread that solves, reports and watches for a dead input, and how others wait for it.
//!
//! Nobody joins it. A solve cannot be interrupted, and going to NULL must not wait for one.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::ThreadId;
use std::time::Duration;

use firveil::identify::{Estimator, Experiment, Report};
use gst::glib::WeakRef;
use gst::prelude::*;

use super::journal::Journal;
use super::session::{Job, Phase, Request, Session};
use super::view::{Glimpse, Sight};
use super::{EstimatorReport, SIDES, company, report};
use crate::common::{CAT, Fault, lock, post, warn};

/// How often an idle worker looks for a dead input.
const ROUND: Duration = Duration::from_millis(100);
/// How often it looks whether the listeners have heard the end, while its own EOS waits for that.
const SHORT_ROUND: Duration = Duration::from_millis(10);
const MOMENT: Duration = Duration::from_millis(250);

/// What the last report has said, which outlasts a stop.
pub struct Latest {
    pub stats: gst::Structure,
    pub trace_p: f64,
}

impl Default for Latest {
    fn default() -> Self {
        Self { stats: gst::Structure::new_empty(report::NAME), trace_p: f64::NAN }
    }
}

/// A session, shared between the streaming threads and its worker.
#[derive(Default)]
pub struct Shared {
    pub session: Mutex<Session>,
    /// Its lock is taken after the session's.
    latest: Arc<Mutex<Latest>>,
    /// Wakes the worker.
    pub has_work: Condvar,
    /// Wakes the other threads.
    pub has_room: Condvar,
    /// Held by the worker from when it finds that a message is still wanted until it is posted.
    posting: Mutex<()>,
    worker: OnceLock<ThreadId>,
}

impl Shared {
    pub fn start(
        element: &gst::Element,
        session: Session,
        journal: Option<Journal>,
        latest: Arc<Mutex<Latest>>,
    ) -> Result<Arc<Self>, Fault> {
        let shared = Arc::new(Self { session: Mutex::new(session), latest, ..Self::default() });
        let (element, estimators) = (element.downgrade(), Vec::new());
        let worker = Worker {
            shared: shared.clone(),
            element,
            journal,
            estimators,
            inputs: 1,
            has_told_excess: false,
        };
        let thread = std::thread::Builder::new().name("lsestimator".into());
        thread.spawn(|| worker.run()).map_err(Fault::no_thread)?;
        Ok(shared)
    }

    /// Changes the session, and lets every thread see it.
    pub fn update<T>(&self, change: impl FnOnce(&mut Session) -> T) -> T {
        let result = change(&mut lock(&self.session));
        self.has_work.notify_all();
        self.has_room.notify_all();
        result
    }

    /// Waits, as one who is woken whenever the record or the solver has moved on.
    pub fn sleep<'a>(&self, mut session: MutexGuard<'a, Session>) -> MutexGuard<'a, Session> {
        session.sleepers += 1;
        session = self.has_room.wait(session).unwrap_or_else(PoisonError::into_inner);
        session.sleepers -= 1;
        session
    }

    /// Lets `change` start a new record, which has no error yet.
    pub fn forget(&self, element: &gst::Element, change: impl FnOnce(&mut Session)) {
        self.update(|session| {
            change(session);
            lock(&self.latest).trace_p = f64::NAN;
        });
        element.notify("latest-trace-p");
    }

    /// Waits a moment for the streams of the `linked` inputs to start, before it first plays.
    ///
    /// A pipeline never posts EOS if it reaches PLAYING while another thread is still announcing
    /// PAUSED. A sink that prerolls prevents that by its lock. Without one it happens often after
    /// `decodebin`, whose thread makes that announcement and then starts the stream.
    pub fn await_streams(&self, linked: [bool; 2]) {
        let is_missing =
            |session: &mut Session| (0..2).any(|side| linked[side] && !session.has_begun[side]);
        let waited = self.has_room.wait_timeout_while(lock(&self.session), MOMENT, is_missing);
        waited.unwrap_or_else(PoisonError::into_inner).0.has_begun = [true; 2];
    }

    /// Posts EOS if it is due, and every listener has heard the end.
    pub fn post_eos(&self, element: &gst::Element) {
        if !lock(&self.session).is_eos_due() || !company::have_listeners_ended(element) {
            return;
        }
        let due = lock(&self.session).take_eos();
        if let Some(seqnum) = due {
            gst::debug!(CAT, obj = element, "posts EOS");
            post(element, gst::message::Eos::builder().src(element).seqnum_if_some(seqnum).build());
        }
    }

    /// After a flush or a stop, waits until no message from before it can be posted.
    pub fn await_silence(&self) {
        // A bus's handler runs on the worker, and may itself be what flushes.
        if self.worker.get() != Some(&std::thread::current().id()) {
            drop(lock(&self.posting));
        }
    }
}

struct Worker {
    shared: Arc<Shared>,
    element: WeakRef<gst::Element>,
    journal: Option<Journal>,
    estimators: Vec<Estimator>,
    inputs: usize,
    has_told_excess: bool,
}

impl Worker {
    fn run(mut self) {
        self.shared.worker.get_or_init(|| std::thread::current().id());
        while let Some((job, generation)) = self.next_job() {
            let work = AssertUnwindSafe(|| match job {
                Some(job) => self.work(job, generation),
                None => self.watch(generation),
            });
            let panicked = |_| Err(Fault::solver_panicked());
            if let Err(fault) = catch_unwind(work).unwrap_or_else(panicked) {
                self.tell(generation, |element| {
                    fault.post(element);
                    self.shared.update(Session::fail);
                });
            }
        }
    }

    /// Waits one round at most. `None` once the session has stopped.
    fn next_job(&self) -> Option<(Option<Job>, u64)> {
        let is_idle =
            |session: &mut Session| session.jobs.is_empty() && session.phase != Phase::Stopped;
        let mut session = self.session();
        if session.view.as_mut().and_then(|view| view.solving.take()).is_some() {
            self.shared.has_room.notify_all();
        }
        let round = if session.is_eos_due() { SHORT_ROUND } else { ROUND };
        let waited = self.shared.has_work.wait_timeout_while(session, round, is_idle);
        let mut session = waited.unwrap_or_else(PoisonError::into_inner).0;
        let job = session.jobs.pop_front();
        if job.is_some() {
            // An input that waits for the solver is not dead.
            session.aligner.reset_watchdog();
            session
                .view
                .iter_mut()
                .for_each(|view| view.solving = job.as_ref().and_then(Job::time));
        }
        self.shared.has_room.notify_all();
        (session.phase != Phase::Stopped).then_some((job, session.generation))
    }

    fn session(&self) -> MutexGuard<'_, Session> {
        lock(&self.shared.session)
    }

    fn work(&mut self, job: Job, generation: u64) -> Result<(), Fault> {
        match job {
            Job::Begin(estimators, inputs) => (self.estimators, self.inputs) = (estimators, inputs),
            Job::Revise(estimators) => {
                self.estimators.iter_mut().zip(estimators).for_each(|(old, new)| old.revise(new));
            }
            Job::Add(finished) => {
                for (estimator, experiments) in self.estimators.iter_mut().zip(finished) {
                    let is_wanted =
                        |_: &&Experiment| lock(&self.shared.session).is_current(generation);
                    experiments.iter().take_while(is_wanted).for_each(|each| estimator.add(each));
                }
            }
            Job::Report(request) => self.report(*request, generation)?,
            Job::Glimpse(both) => {
                let (current, glimpse) = *both;
                if let Some(estimator) = self.estimators.get(glimpse.channel) {
                    self.show_finding(glimpse, (estimator.report(&current), false), generation);
                }
            }
            Job::Show(time, sight) => self.show(time, sight, generation),
        }
        Ok(())
    }

    fn show_finding(&self, glimpse: Glimpse, (result, is_final): (Report, bool), generation: u64) {
        let time = glimpse.time;
        self.show(time, Sight::Finding(glimpse.into_finding(result, is_final).into()), generation);
    }

    fn show(&self, time: f64, sight: Sight, generation: u64) {
        let mut session = self.session();
        let is_current = session.is_current(generation);
        if let Some(view) = session.view.as_mut().filter(|_| is_current) {
            view.show(time, sight);
        }
    }

    fn report(&mut self, request: Request, generation: u64) -> Result<(), Fault> {
        let Request { current, mut report, resets, mut glimpse } = request;
        let is_interim = !report.is_final && self.session().runs_live();
        for (channel, experiment) in current.iter().enumerate() {
            report.channel = channel as u32;
            if let Some(estimator) = self.estimators.get(channel) {
                report.result = match is_interim {
                    true => estimator.interim_report(experiment),
                    false => estimator.report(experiment),
                };
            }
            if !self.session().is_current(generation) {
                return Ok(());
            }
            if let Some(glimpse) = glimpse.take_if(|glimpse| glimpse.channel == channel) {
                self.show_finding(glimpse, (report.result.clone(), report.is_final), generation);
            }
            // They are only for the picture.
            report.result.standard_errors = None;
            self.journal.as_mut().map_or(Ok(()), |journal| journal.write(&report))?;
            // A long estimate takes a while to pack, and a stop waits for whatever is being told.
            let fields = report.to_structure();
            let is_posted = self.session().settings.post_messages;
            let message = is_posted.then(|| fields.clone());
            let excess = report.result.excess_warning();
            let excess = excess.filter(|_| !std::mem::replace(&mut self.has_told_excess, true));
            self.tell(generation, |element| {
                let rows = report.result.samples;
                gst::debug!(CAT, obj = element, "reports on {rows} rows of channel {channel}");
                excess.inspect(|text| warn(element, text));
                self.keep(fields, (report.result.trace_p, resets));
                element.notify("latest-trace-p");
                if let Some(fields) = message {
                    post(element, gst::message::Element::builder(fields).src(element).build());
                }
            });
        }
        if report.is_final {
            self.check_inputs(&report)?;
            self.shared.update(|session| {
                if session.is_current(generation) {
                    session.phase = Phase::Ended;
                }
            });
            self.tell(generation, |element| self.shared.post_eos(element));
        }
        Ok(())
    }

    /// A report that was under way at a reset is still posted, but its error is not the latest.
    fn keep(&self, stats: gst::Structure, (trace_p, resets): (Option<f64>, u64)) {
        let (session, mut latest) = (self.session(), lock(&self.shared.latest));
        latest.stats = stats;
        if session.resets == resets {
            latest.trace_p = trace_p.unwrap_or(f64::NAN);
        }
    }

    /// One channel that is copied to two looks like stereo, and its owner is to be told.
    fn check_inputs(&self, EstimatorReport { result, .. }: &EstimatorReport) -> Result<(), Fault> {
        let (inputs, length) = (self.inputs, self.session().settings.length());
        if inputs > 1 && result.estimate.is_none() && result.samples > (inputs * length) as u64 {
            return Err(Fault::stream(format!(
                "the {inputs} channels of the reference are copies of each other, or one is \
                 silent, so their filters cannot be told apart: give each a signal of its own"
            )));
        }
        Ok(())
    }

    fn watch(&self, generation: u64) -> Result<(), Fault> {
        self.tell(generation, |element| self.shared.post_eos(element));
        let Some((side, text)) = self.session().find_dead() else { return Ok(()) };
        let (name, element) = (SIDES[side], self.element.upgrade());
        if element.and_then(|element| element.static_pad(name)).is_some_and(|pad| !pad.is_linked())
        {
            return Err(Fault::settings(format!(
                "nothing is linked to the {name} pad: link both, \
                 as in `r. ! adversary.reference` and `... ! adversary.response`"
            )));
        }
        self.tell(generation, |element| warn(element, &text));
        self.shared.update(Session::step).map(drop)
    }

    /// Lets `speak` post, unless the stream that it would speak of is gone.
    fn tell(&self, generation: u64, speak: impl FnOnce(&gst::Element)) {
        let _posting = lock(&self.shared.posting);
        let is_current = self.session().is_current(generation);
        if let Some(element) = self.element.upgrade().filter(|_| is_current) {
            speak(&element);
        }
    }
}
