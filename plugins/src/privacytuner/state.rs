//! Listening to one stream, and solving for it.

use std::sync::mpsc::{Receiver, TryRecvError, channel};

use firveil::Taps;
use firveil::design::{Snapshot, Tuner};

use super::settings::Settings;
use crate::common::property::to_array;
use crate::common::{Cadence, Fault, Layout, Timeline};

/// Up to this many taps, in the plant and in the noise, a solve takes milliseconds. A stream from a
/// file then does it in line, which spares a thread.
const SHORT: u32 = 64;

/// A new design, or `None` if no channel has shown its spectrum yet.
pub type Solution = Result<Option<Design>, Fault>;

pub struct Design {
    pub taps: Taps,
    /// For each channel, the adversary's predicted error over that under white noise.
    gains: Vec<f64>,
}

pub struct State {
    /// The settings as they were at the start.
    pub settings: Settings,
    pub timeline: Timeline,
    /// `None` until the first buffer of a stream.
    pub listening: Option<Listening>,
    pub has_sent_taps: bool,
    pub has_begun: bool,
    /// Whether the settings have changed since it began to listen.
    pub is_outdated: bool,
}

impl State {
    pub fn new(settings: Settings) -> Result<Self, Fault> {
        settings.tuner(None)?;
        let timeline = Timeline::default();
        Ok(Self {
            settings,
            timeline,
            listening: None,
            has_sent_taps: false,
            has_begun: false,
            is_outdated: false,
        })
    }

    /// The fields of the element's message, for each channel of a design that comes into force now.
    pub fn reports(&self, design: &Design) -> Vec<gst::Structure> {
        let stamps = self.timeline.stamps(self.listening.as_ref().map_or(0, Listening::held_back));
        let report = |(channel, (taps, gain)): (u32, (&Vec<f64>, &f64))| {
            gst::Structure::builder("privacytuner")
                .field("channel", channel)
                .field("taps", to_array(taps))
                .field("gain-over-white", gain)
                .field("timestamp", stamps.timestamp)
                .field_if_some("stream-time", stamps.stream_time)
                .field_if_some("running-time", stamps.running_time)
                .build()
        };
        (0..).zip(design.taps.channels().iter().zip(&design.gains)).map(report).collect()
    }
}

pub struct Listening {
    layout: Layout,
    /// A buffer, and how many of its frames have gone on.
    pending: Option<(gst::Buffer, usize)>,
    tuners: Vec<Tuner>,
    /// For a channel that is silent while others are not.
    white: Vec<f64>,
    cadence: Cadence,
    intervals: u32,
    samples: Vec<f64>,
    is_live: bool,
    is_short: bool,
    /// A solve that is under way. Dropping it lets it run out unheeded.
    solving: Option<Receiver<Solution>>,
}

impl Listening {
    pub fn new(settings: &Settings, layout: Layout, is_live: bool) -> Result<Self, Fault> {
        let channels = if settings.hears_one_channel { 1 } else { layout.format.channels() };
        let tuners = (0..channels).map(|_| settings.tuner(Some(layout)));
        let tuners = tuners.collect::<Result<_, _>>()?;
        let mut white = vec![0.0; settings.noise_length as usize];
        white[0] = settings.noise_variance.sqrt();
        Ok(Self {
            layout,
            pending: None,
            tuners,
            white,
            cadence: Cadence::default(),
            intervals: 0,
            samples: Vec::new(),
            is_live,
            is_short: settings.length.max(settings.noise_length) <= SHORT,
            solving: None,
        })
    }

    pub fn submit(&mut self, buffer: gst::Buffer) {
        self.pending = Some((buffer, 0));
    }

    /// The frames that have come and have not gone on.
    fn held_back(&self) -> usize {
        let left = |(buffer, gone): &(gst::Buffer, usize)| {
            buffer.size() / self.layout.frame_bytes() - gone
        };
        self.pending.as_ref().map_or(0, left)
    }

    /// Hears what is next to go on, and returns it. From a file, a buffer is cut where an interval
    /// ends and the new taps go between the pieces, so that they do not depend on its size.
    pub fn next_piece(&mut self, settings: &Settings) -> Result<Option<gst::Buffer>, Fault> {
        let Some((buffer, first)) = self.pending.take() else { return Ok(None) };
        let bytes = buffer.map_readable().map_err(|_| Fault::unmappable())?;
        let (mut end, frames) = (first, bytes.len() / self.layout.frame_bytes());
        while end < frames && (self.is_live || self.solving.is_none()) {
            let interval = settings.interval_after(self.intervals, self.layout);
            let (count, is_due) = self.hear(&bytes[end * self.layout.frame_bytes()..], interval);
            end += count;
            if is_due {
                self.start_solve()?;
            }
        }
        drop(bytes);
        let piece = self.layout.cut(&buffer, first..end)?;
        self.pending = (end < frames).then_some((buffer, end));
        Ok(Some(piece))
    }

    /// The solve that a stream from a file is to wait for before it goes on.
    pub fn take_due(&mut self) -> Option<Receiver<Solution>> {
        self.solving.take_if(|_| !self.is_live)
    }

    /// Hears `bytes` up to the end of the interval. Returns the frames heard, and whether a
    /// design is due.
    fn hear(&mut self, bytes: &[u8], interval: u64) -> (usize, bool) {
        let layout = self.layout;
        let frames = (bytes.len() / layout.frame_bytes()).min(self.cadence.left(layout, interval));
        for (channel, tuner) in self.tuners.iter_mut().enumerate() {
            layout.read_channel(
                &bytes[..frames * layout.frame_bytes()],
                channel,
                &mut self.samples,
            );
            tuner.push(&self.samples);
        }
        let is_due = self.cadence.count(frames, layout, interval);
        if is_due {
            self.cadence.restart();
            self.intervals = self.intervals.saturating_add(1);
        }
        (frames, is_due)
    }

    /// Starts to design for what has been heard, unless the last solve is still under way.
    fn start_solve(&mut self) -> Result<(), Fault> {
        if self.solving.is_none() {
            let snapshots: Vec<Snapshot> = self.tuners.iter().map(Tuner::snapshot).collect();
            let (white, (sender, receiver)) = (self.white.clone(), channel());
            // Sending fails only if the stream has gone, and nobody wants the taps.
            let work = move || drop(sender.send(solve(snapshots, &white)));
            if self.is_short && !self.is_live {
                work();
            } else {
                let thread = std::thread::Builder::new().name("privacytuner".into());
                thread.spawn(work).map_err(Fault::no_thread)?;
            }
            self.solving = Some(receiver);
        }
        Ok(())
    }

    /// The result of a live stream's solve, if it has come.
    pub fn collect(&mut self) -> Solution {
        match self.solving.as_ref().filter(|_| self.is_live).map(Receiver::try_recv) {
            None | Some(Err(TryRecvError::Empty)) => Ok(None),
            Some(outcome) => {
                self.solving = None;
                outcome.unwrap_or_else(|_| Err(Fault::solver_panicked()))
            }
        }
    }
}

fn solve(snapshots: Vec<Snapshot>, white: &[f64]) -> Solution {
    let (mut channels, mut gains, mut any_heard) = (Vec::new(), Vec::new(), false);
    for snapshot in snapshots {
        let (taps, gain) = match snapshot.design() {
            Ok(tuned) => {
                any_heard = true;
                (tuned.taps.channels()[0].clone(), tuned.gain_over_white)
            }
            Err(firveil::Error::Unidentifiable(_)) => (white.to_vec(), 1.0),
            Err(error) => return Err(error.into()),
        };
        channels.push(taps);
        gains.push(gain);
    }
    let taps = any_heard.then(|| Taps::from_channels(channels)).transpose()?;
    Ok(taps.map(|taps| Design { taps, gains }))
}
