//! All that `lsestimator` knows from a start to a stop. It never waits and never posts.

use std::collections::VecDeque;
use std::time::Duration;

use firveil::identify::{Estimator, Experiment};

use super::align::{Aligner, Step};
use super::input::Input;
use super::recording::{Recording, check_pair};
use super::settings::Settings;
use super::view::{Glimpse, Sight, View};
use super::{EstimatorReport, REFERENCE, RESPONSE, SIDES};
use crate::common::{Fault, Layout};

/// The jobs that may wait before a stream from a file is held up, or a live one loses some.
const JOBS: usize = 4;
const LIVE_JOBS: usize = 64;

/// Work for the solver. Each list has one entry for each channel.
pub enum Job {
    /// The estimators of a new record, and the number of inputs that each has.
    Begin(Vec<Estimator>, usize),
    /// Those that go on with the same record.
    Revise(Vec<Estimator>),
    Add(Vec<Vec<Experiment>>),
    Report(Box<Request>),
    /// A solve for the picture alone.
    Glimpse(Box<(Experiment, Glimpse)>),
    /// What the picture is to show from this time on, once all before it has been solved.
    Show(f64, Sight),
}

impl Job {
    /// The time from which the picture needs it.
    pub fn time(&self) -> Option<f64> {
        match self {
            Self::Report(request) => request.glimpse.as_ref().map(|glimpse| glimpse.time),
            Self::Glimpse(both) => Some(both.1.time),
            Self::Show(time, _) => Some(*time),
            _ => None,
        }
    }
}

/// A report that is to be solved.
pub struct Request {
    /// The experiments under way.
    pub current: Vec<Experiment>,
    /// It lacks only its channel and its result.
    pub report: EstimatorReport,
    /// The resets that came before it.
    pub resets: u64,
    pub glimpse: Option<Glimpse>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Running,
    /// No more rows can come, and the last report is being solved.
    Ending,
    Ended,
    Failed,
    Stopped,
}

#[derive(Default)]
pub struct Session {
    pub settings: Settings,
    pub aligner: Aligner,
    recording: Option<Recording>,
    pub jobs: VecDeque<Job>,
    pub phase: Phase,
    pub view: Option<View>,
    /// Counts flushes, so that a solve from before one can be told from the rest.
    pub generation: u64,
    pub resets: u64,
    /// Whether a reset has cut into the stream, so that the plant is no longer at rest.
    is_midstream: bool,
    pub is_playing: bool,
    /// For each input, whether its stream has started, or is no longer waited for.
    pub has_begun: [bool; 2],
    /// For each input, whether it runs in real time, once that has been asked.
    pub is_live: [Option<bool>; 2],
    pub is_flushing: [bool; 2],
    /// The streaming threads that wait for room.
    pub sleepers: usize,
    /// For each input, whether it still carries the stream from before the other's flush.
    is_stale: [bool; 2],
    pub last_flush: [Option<gst::Seqnum>; 2],
    pub eos_seqnum: Option<gst::Seqnum>,
    has_posted_eos: bool,
    has_told_doubt: bool,
}

impl Session {
    pub fn new(mut settings: Settings, view: Option<View>) -> Self {
        // True taps that come later are not to change it.
        settings.length = settings.length() as u32;
        settings.is_drawn = view.is_some();
        Self { settings, view, ..Self::default() }
    }

    /// Follows a change of the settings, or refuses it. If it `rescores`, that counts from the rows
    /// that come next.
    pub fn revise(&mut self, edit: &dyn Fn(&mut Settings), rescores: bool) -> Result<(), Fault> {
        let mut settings = self.settings.clone();
        edit(&mut settings);
        if rescores {
            let formats = self.recording.as_ref().map(|it| it.layouts.map(|layout| layout.format));
            let estimators = settings.estimators(formats, false)?;
            if let Some(recording) = &mut self.recording {
                recording.suit(&estimators);
                if matches!(self.jobs.back(), Some(Job::Revise(_))) {
                    self.jobs.pop_back();
                }
                self.jobs.push_back(Job::Revise(estimators));
            }
        }
        self.settings = settings;
        if rescores { self.show_subject(false) } else { Ok(()) }
    }

    /// Lets the picture show something from now on.
    pub fn show(&mut self, sight: Sight) {
        self.jobs.extend(self.view.as_ref().map(|view| Job::Show(view.now(), sight)));
    }

    /// Tells the picture of a record that `is_new`, or of a change to it.
    pub fn show_subject(&mut self, is_new: bool) -> Result<(), Fault> {
        if let (Some(view), Some(recording)) = (&mut self.view, &self.recording) {
            let subject =
                self.settings.subject(view.channel, recording.layouts.map(|it| it.format))?;
            let sight = view.follow(subject, is_new);
            self.show(sight);
        }
        Ok(())
    }

    /// The time from which the picture still lacks a solve.
    pub fn unsolved(&self) -> Option<f64> {
        self.view.as_ref()?.solving.or_else(|| self.jobs.iter().find_map(Job::time))
    }

    /// Forgets the record. The next rows begin a new one.
    pub fn reset(&mut self) {
        self.is_midstream |= self.recording.take().is_some();
        self.resets += 1;
    }

    /// Whether what comes in on one side is of any use.
    pub fn wants(&self, side: usize) -> bool {
        self.phase == Phase::Running && !self.is_stale[side]
    }

    /// Queues a buffer, and returns a warning if one is due.
    pub fn push(&mut self, side: usize, buffer: gst::Buffer) -> Result<Option<String>, Fault> {
        let input = &mut self.aligner.inputs[side];
        let is_news = !input.push(buffer)? && !std::mem::replace(&mut input.is_absent, true);
        Ok(is_news.then(|| {
            format!(
                "the {} has a break and no timestamp to place what follows, which is left out: \
                 timestamp its buffers",
                SIDES[side]
            )
        }))
    }

    /// Starts again, as one input has. The other is stale until it has done so too, unless it is
    /// live: its running time then goes on with the clock.
    pub fn restart(&mut self, side: usize, seqnum: gst::Seqnum) {
        let was_stale = std::mem::take(&mut self.is_stale[side]);
        self.last_flush[side] = Some(seqnum);
        self.is_flushing[side] = false;
        self.aligner.inputs[side].clear();
        let is_other_live = self.is_live[1 - side] == Some(true);
        if !was_stale && !is_other_live && self.last_flush[1 - side] != Some(seqnum) {
            self.is_stale[1 - side] = true;
            self.aligner.inputs[1 - side].clear();
        }
        self.aligner.restart();
        self.view.iter_mut().filter(|_| side == RESPONSE).for_each(View::restart);
        self.jobs.clear();
        (self.recording, self.is_midstream) = (None, false);
        self.generation += 1;
        self.resets += 1;
        self.has_posted_eos = false;
        if self.phase != Phase::Stopped {
            self.phase = Phase::Running;
        }
    }

    /// Whether work that began in `generation` is still wanted.
    pub fn is_current(&self, generation: u64) -> bool {
        generation == self.generation && !matches!(self.phase, Phase::Failed | Phase::Stopped)
    }

    pub fn end_input(&mut self, side: usize, seqnum: gst::Seqnum) {
        self.aligner.inputs[side].has_ended = !self.is_stale[side];
        self.eos_seqnum = Some(seqnum);
    }

    /// Like any sink, it posts EOS again each time it comes back to PLAYING.
    pub fn play(&mut self) {
        (self.is_playing, self.has_posted_eos) = (true, false);
    }

    /// With a picture it is no sink, and the end goes downstream instead.
    pub fn is_eos_due(&self) -> bool {
        self.phase == Phase::Ended && self.view.is_none() && self.is_playing && !self.has_posted_eos
    }

    /// The sequence number for the EOS message, if one is due. It then no longer is.
    pub fn take_eos(&mut self) -> Option<Option<gst::Seqnum>> {
        let is_due = self.is_eos_due();
        self.has_posted_eos |= is_due;
        is_due.then_some(self.eos_seqnum)
    }

    /// Lets go of the buffers at once: the worker may hold the session for a long solve yet.
    pub fn stop(&mut self) {
        self.aligner.inputs.iter_mut().for_each(Input::clear);
        self.jobs.clear();
        self.phase = Phase::Stopped;
    }

    pub fn fail(&mut self) {
        self.jobs.clear();
        if self.phase != Phase::Stopped {
            self.phase = Phase::Failed;
        }
    }

    /// An input that has just run out of time, and the warning. Time counts only while playing.
    pub fn find_dead(&mut self) -> Option<(usize, String)> {
        let timeout = Duration::from_nanos(self.settings.timeout);
        let counts = self.is_playing && self.phase == Phase::Running && !timeout.is_zero();
        let side = self.aligner.find_dead(counts.then_some(timeout))?;
        let cause = match self.is_stale[side] {
            true => {
                "has not flushed with the other input, and is left out until it does: seek both"
                    .into()
            }
            false => format!(
                "has sent nothing for {timeout:?}, and is no longer waited for: \
                 check its source, or raise timeout"
            ),
        };
        Some((side, format!("the {} {cause}", SIDES[side])))
    }

    /// A warning, the first time that the inputs have been aligned on a guess.
    pub fn take_doubt(&mut self) -> Option<String> {
        let doubt = self.aligner.pairing.take()?.doubt(self.runs_live())?;
        (!std::mem::replace(&mut self.has_told_doubt, true)).then_some(doubt)
    }

    pub fn runs_live(&self) -> bool {
        self.is_live.contains(&Some(true))
    }

    /// Whether the stream is to wait for the solver, or for the picture.
    pub fn is_ahead(&self) -> bool {
        !self.runs_live()
            && (self.jobs.len() >= JOBS || self.view.as_ref().is_some_and(View::is_behind))
    }

    /// Records the next rows, or ends the stream. It returns false if there was nothing to do.
    pub fn step(&mut self) -> Result<bool, Fault> {
        if self.phase != Phase::Running {
            return Ok(false);
        }
        if self.settings.drain {
            self.aligner.inputs[REFERENCE].pad_with_silence()?;
        }
        match self.aligner.next_step() {
            Some(Step::Rows { frames, present }) => self.record(frames, present)?,
            Some(Step::Hole(frames)) => {
                self.recording.iter_mut().for_each(|recording| recording.skip(frames));
                self.queue_finished();
            }
            None if self.aligner.is_spent() => self.end(),
            None => return Ok(false),
        }
        Ok(true)
    }

    fn record(&mut self, frames: usize, present: [bool; 2]) -> Result<(), Fault> {
        let Some(layouts) = self.aligner.fronts().map(|fronts| fronts.map(|chunk| chunk.layout))
        else {
            return Ok(());
        };
        if let (Some(view), Some(fronts)) = (&mut self.view, self.aligner.fronts()) {
            view.reach(fronts[usize::from(present[RESPONSE])].stamps(0).running_seconds);
        }
        match check_pair(layouts, self.settings.matrix) {
            Ok(()) => self.follow(layouts)?,
            Err(fault) if present == [true; 2] => return Err(fault),
            // One input may not yet have reached a change of caps that the other has.
            Err(_) => {
                self.aligner.take(frames, present);
                return Ok(());
            }
        }
        let (Some(recording), Some(fronts)) = (&mut self.recording, self.aligner.fronts()) else {
            return Ok(());
        };
        let interval = self.settings.interval;
        let frames = frames.min(self.settings.stride()).min(recording.frames_left(interval));
        let chunks = [0, 1].map(|side| present[side].then_some(fronts[side]));
        let is_due = recording.push(chunks, frames, interval, self.view.as_mut());
        if let (Some(view), Some(chunk)) = (&mut self.view, chunks[RESPONSE].or(chunks[REFERENCE]))
        {
            view.reach(chunk.stamps(frames).running_seconds);
        }
        self.aligner.take(frames, present);
        self.queue_finished();
        if is_due {
            self.queue_report(false);
        } else {
            self.queue_glimpse();
        }
        Ok(())
    }

    fn queue_glimpse(&mut self) {
        let is_busy = self.runs_live() && self.unsolved().is_some();
        if let (Some(view), Some(recording)) = (&mut self.view, &self.recording)
            && !is_busy
            && view.wants_glimpse()
        {
            let both = |glimpse: Glimpse| (recording.current_of(glimpse.channel), glimpse).into();
            self.jobs.extend(view.glimpse().map(both).map(Job::Glimpse));
        }
    }

    /// Makes the recording fit the caps.
    fn follow(&mut self, layouts: [Layout; 2]) -> Result<(), Fault> {
        let formats = |layouts: [Layout; 2]| layouts.map(|layout| layout.format);
        match &mut self.recording {
            Some(recording) if recording.layouts == layouts => {}
            // A plant forgets its past when its sample type changes.
            Some(recording) if formats(recording.layouts) == formats(layouts) => {
                recording.layouts = layouts;
                recording.skip(1);
            }
            recording => {
                let is_first = recording.is_none() && !self.is_midstream;
                let estimators = self.settings.estimators(Some(formats(layouts)), is_first)?;
                let inputs = self.settings.inputs(layouts[REFERENCE].format);
                self.queue_report(false);
                self.recording = Some(Recording::new(layouts, inputs, &estimators));
                self.jobs.push_back(Job::Begin(estimators, inputs));
                self.show_subject(true)?;
            }
        }
        Ok(())
    }

    fn queue_finished(&mut self) {
        let finished = self.recording.as_mut().and_then(Recording::take_finished);
        if !self.runs_live() || self.jobs.len() < LIVE_JOBS {
            self.jobs.extend(finished.map(Job::Add));
        }
    }

    fn queue_report(&mut self, is_final: bool) {
        if self.runs_live() {
            // The solver has not come to the last one, and this one is fresher.
            self.jobs.retain(|job| !matches!(job, Job::Report(..)));
        }
        if let Some(recording) = &mut self.recording {
            let report = EstimatorReport { is_final, ..recording.end_interval() };
            let glimpse = self.view.as_mut().and_then(View::glimpse);
            let request =
                Request { current: recording.current(), report, resets: self.resets, glimpse };
            self.jobs.push_back(Job::Report(request.into()));
        }
    }

    fn end(&mut self) {
        self.queue_report(true);
        if self.recording.take().is_none() {
            let layout = self.aligner.inputs[RESPONSE].timeline.layout();
            let nothing = vec![Experiment::default(); layout.map_or(1, |l| l.format.channels())];
            let report = EstimatorReport { is_final: true, ..EstimatorReport::default() };
            let request = Request { current: nothing, report, resets: self.resets, glimpse: None };
            self.jobs.extend([Job::Begin(Vec::new(), 1), Job::Report(request.into())]);
        }
        self.aligner.inputs.iter_mut().for_each(Input::discard_all);
        self.phase = Phase::Ending;
    }
}
