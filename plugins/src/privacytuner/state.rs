//! Listening to one stream, and solving for it in line or on the side.

use std::thread::JoinHandle;

use firveil::Taps;
use firveil::design::{Snapshot, Tuner};

use super::settings::Settings;
use crate::common::{Cadence, Fault, Layout};

/// New taps, or `None` if no channel has shown its spectrum yet.
pub type Solution = Result<Option<Taps>, Fault>;

pub struct Listening {
    tuners: Vec<Tuner>,
    /// For a channel that is silent while others are not.
    white: Vec<f64>,
    cadence: Cadence,
    samples: Vec<f64>,
    /// Whether the stream runs in real time, once that has been asked.
    pub is_live: Option<bool>,
    /// A solve for a live stream. Dropping it lets it run out unheeded.
    solving: Option<JoinHandle<Solution>>,
}

impl Listening {
    pub fn new(settings: &Settings, layout: Layout) -> Result<Self, Fault> {
        let tuners = (0..layout.format.channels()).map(|_| settings.tuner(Some(layout)));
        let tuners = tuners.collect::<Result<_, _>>()?;
        let mut white = vec![0.0; settings.noise_length as usize];
        white[0] = settings.noise_variance.sqrt();
        let (cadence, samples) = (Cadence::default(), Vec::new());
        Ok(Self { tuners, white, cadence, samples, is_live: None, solving: None })
    }

    /// Hears `bytes` up to the end of the interval. Returns the frames heard, and whether a
    /// design is due.
    pub fn hear(&mut self, bytes: &[u8], layout: Layout, interval: u64) -> (usize, bool) {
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
        }
        (frames, is_due)
    }

    /// The work of designing for what has been heard.
    pub fn solver(&self) -> impl FnOnce() -> Solution + Send + use<> {
        let snapshots: Vec<Snapshot> = self.tuners.iter().map(Tuner::snapshot).collect();
        let white = self.white.clone();
        move || solve(snapshots, &white)
    }

    /// Starts a solve on another thread, unless one is still under way.
    pub fn solve_aside(&mut self) -> Result<(), Fault> {
        if self.solving.is_none() {
            let thread = std::thread::Builder::new().name("privacytuner".into());
            self.solving = Some(thread.spawn(self.solver()).map_err(Fault::no_thread)?);
        }
        Ok(())
    }

    /// The result of [`Self::solve_aside`], if it has come.
    pub fn collect(&mut self) -> Solution {
        match self.solving.take_if(|thread| thread.is_finished()) {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => Ok(None),
        }
    }
}

fn solve(snapshots: Vec<Snapshot>, white: &[f64]) -> Solution {
    let (mut channels, mut any_heard) = (Vec::new(), false);
    for snapshot in snapshots {
        match snapshot.solve() {
            Ok(taps) => {
                channels.push(taps.channels()[0].clone());
                any_heard = true;
            }
            Err(firveil::Error::Unidentifiable(_)) => channels.push(white.to_vec()),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(any_heard.then(|| Taps::from_channels(channels)).transpose()?)
}
