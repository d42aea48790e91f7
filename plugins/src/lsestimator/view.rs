//! What a session gathers for the picture of `lsscope`, in the order of the stream.
//!
//! Times here are running times in seconds.

use std::collections::VecDeque;

use firveil::dsp::PowerSpectrum;
use firveil::identify::{Attack, Record, Report};
use firveil::{Taps, limits};

/// The latest rows, from which the spectra come.
const SPECTRUM_ROWS: usize = 1 << 14;
/// Between reports, the picture gets a solve of its own whenever the record has grown by this
/// factor. So the estimate is seen to converge, at a cost that soon falls to nothing.
const GROWTH: f64 = 1.4;
/// The most such solves in a second.
const GLIMPSES: u32 = 25;
/// How far the sound may be ahead of the picture. A file then waits, and a live stream skips frames.
pub const LEAD: f64 = 2.0;

pub enum Sight {
    /// A new record begins.
    Begin(Subject),
    /// Something has been changed, and the record goes on.
    Change(Subject),
    Finding(Box<Finding>),
    Words(Words),
    /// Earlier records are to be wiped.
    Clear,
}

/// The attack on the channel that is shown.
#[derive(Clone)]
pub struct Subject {
    pub attack: Attack,
    pub truth: Option<Taps>,
}

/// The application's texts.
#[derive(Clone, Default)]
pub struct Words {
    pub label: String,
    pub caption: String,
    pub note: String,
}

pub struct Finding {
    /// The length of the record.
    pub seconds: f64,
    pub result: Report,
    pub is_final: bool,
    pub probe: PowerSpectrum,
    pub residual: Option<PowerSpectrum>,
}

/// What a [`Finding`] needs beside the solve.
pub struct Glimpse {
    pub time: f64,
    pub channel: usize,
    seconds: f64,
    attack: Attack,
    recent: [Vec<f64>; 2],
}

impl Glimpse {
    pub fn into_finding(self, result: Report, is_final: bool) -> Finding {
        let Self { seconds, attack, recent: [probe, response], .. } = self;
        let whole = |samples: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
            samples.filter(|sample| sample.is_finite()).collect()
        };
        let record = Record::with_inputs(&probe, attack.inputs, &response).ok();
        let residual = record.filter(|_| result.estimate.is_some()).map(|record| {
            let left =
                response.iter().zip(record.fitted(&attack, &result)).map(|(y, fitted)| y - fitted);
            // At both ends, rows depend on samples of the probe that were not kept.
            let rows = left.take(response.len().saturating_sub(attack.lead));
            whole(&mut rows.skip(attack.length + attack.delay - 1))
        });
        let heard = whole(&mut probe.iter().step_by(attack.inputs).copied());
        Finding {
            seconds,
            result,
            is_final,
            probe: PowerSpectrum::of_signals([heard]),
            residual: residual
                .filter(|rows| !rows.is_empty())
                .map(|rows| PowerSpectrum::of_signals([rows])),
        }
    }
}

#[derive(Default)]
pub struct View {
    pub channel: usize,
    pub words: Words,
    /// What the solver is done with, and from when it shows.
    pub sights: VecDeque<(f64, Sight)>,
    /// The time of what the solver is working on.
    pub solving: Option<f64>,
    /// The response's segments that the picture has not yet entered.
    pub segments: VecDeque<gst::Event>,
    /// From the first row of the stream to the last so far.
    pub span: Option<[f64; 2]>,
    /// The time up to which the next frame needs the stream.
    pub needed: Option<f64>,
    /// Whether nobody takes frames any more.
    pub is_closed: bool,
    /// Counts the streams, each of which starts the picture afresh.
    pub streams: u64,
    subject: Option<Subject>,
    recent: [VecDeque<f64>; 2],
    /// The frames in the record, and those at its last glimpse.
    frames: u64,
    glimpsed: u64,
}

impl View {
    pub fn new(channel: usize, words: Words) -> Self {
        let sights = [(f64::MIN, Sight::Words(words.clone()))].into();
        Self { channel, words, sights, ..Self::default() }
    }

    pub fn restart(&mut self) {
        let words = std::mem::take(&mut self.words);
        *self = Self { streams: self.streams + 1, ..Self::new(self.channel, words) };
    }

    /// The time up to which the stream has been recorded.
    pub fn now(&self) -> f64 {
        self.span.map_or(f64::MIN, |[_, end]| end)
    }

    pub fn reach(&mut self, time: f64) {
        let [_, end] = self.span.get_or_insert([time; 2]);
        *end = end.max(time);
    }

    pub fn is_behind(&self) -> bool {
        let lead = |[start, end]: [f64; 2]| end - self.needed.unwrap_or(start);
        !self.is_closed && self.span.is_some_and(|span| lead(span) > LEAD)
    }

    pub fn show(&mut self, time: f64, sight: Sight) {
        if !self.is_closed {
            self.sights.push_back((time, sight));
        }
    }

    /// Follows a new record, or a change to the one under way.
    pub fn follow(&mut self, subject: Subject, is_new: bool) -> Sight {
        self.subject = Some(subject.clone());
        if !is_new {
            return Sight::Change(subject);
        }
        (self.recent, self.frames, self.glimpsed) = Default::default();
        Sight::Begin(subject)
    }

    /// Keeps the latest frames of the probe, and samples of the response.
    pub fn hear(&mut self, signals: &[Vec<f64>; 2]) {
        let Some(Subject { attack, .. }) = &self.subject else { return };
        let rows = SPECTRUM_ROWS + attack.length + attack.delay + attack.lead;
        for ((recent, signal), width) in self.recent.iter_mut().zip(signals).zip([attack.inputs, 1])
        {
            recent.extend(signal);
            recent.drain(..recent.len().saturating_sub(rows * width));
        }
        self.frames += signals[1].len() as u64;
    }

    /// Whether the picture is due a solve of its own.
    pub fn wants_glimpse(&self) -> bool {
        let Some(Subject { attack, .. }) = &self.subject else { return false };
        let (rate, unknowns) = (attack.rate.unwrap_or(1), attack.length * attack.inputs);
        let wait = ((GROWTH - 1.0) * self.glimpsed as f64) as u64;
        let wait = wait.clamp(u64::from(rate / GLIMPSES).max(1), u64::from(rate).max(64));
        let is_quick = unknowns <= limits::EXACT_LENGTH;
        !self.is_closed
            && is_quick
            && self.frames > 2 * unknowns as u64
            && self.frames >= self.glimpsed + wait
    }

    pub fn glimpse(&mut self) -> Option<Glimpse> {
        let attack = self.subject.as_ref().filter(|_| !self.is_closed)?.attack.clone();
        self.glimpsed = self.frames;
        Some(Glimpse {
            time: self.now(),
            channel: self.channel,
            seconds: self.frames as f64 / f64::from(attack.rate?),
            recent: self.recent.each_ref().map(|recent| recent.iter().copied().collect()),
            attack,
        })
    }
}
