//! Pairing the two inputs to the sample.
//!
//! Timestamps jitter, and a shift of one sample is a wrong model. So running times are compared
//! only at the start and after a break. In between, samples are counted.

use std::time::{Duration, Instant};

use super::input::{Chunk, Input};

/// The share of a frame by which two samples' times may differ, and they still surely pair.
const TOLERANCE: f64 = 0.25;

/// What comes next in the record.
pub enum Step {
    /// Frames at the front of those inputs that are `present`.
    Rows { frames: usize, present: [bool; 2] },
    /// Frames that neither input has.
    Hole(u64),
}

#[derive(Default)]
pub struct Aligner {
    pub inputs: [Input; 2],
    /// The running time, in seconds, at which the record ends.
    end: Option<f64>,
    watchdog: Option<Watchdog>,
    /// How the inputs were last aligned, until someone asks.
    pub pairing: Option<Pairing>,
}

/// Two samples that were paired by their times.
pub struct Pairing {
    /// The share of a frame that lies between them.
    skew: f64,
    /// Whether one has come through a mixer that the other has not.
    is_mixed_apart: bool,
    is_at_zero: bool,
}

impl Pairing {
    /// A warning, if the pairing was a guess. A mixer surely leaves a stream in place only if it
    /// starts at zero, and cannot come late.
    pub fn doubt(&self, is_live: bool) -> Option<String> {
        let cause = if self.is_mixed_apart && (is_live || !self.is_at_zero) {
            "a mixer on the way to one of them moves samples onto its own grid, and drops those \
             that come late. Split the reference off after the mixer"
                .into()
        } else if self.skew > TOLERANCE {
            format!(
                "their samples lie {:.2} of a sample apart. Carry both in one stream",
                self.skew
            )
        } else {
            return None;
        };
        Some(format!(
            "it could not align the inputs for certain, so the estimate may be wrong: {cause}"
        ))
    }
}

/// A wait for one input.
struct Watchdog {
    side: usize,
    since: Instant,
    /// Of both inputs, at the last look.
    arrivals: [u64; 2],
}

impl Aligner {
    pub fn fronts(&self) -> Option<[&Chunk; 2]> {
        Some([self.inputs[0].front()?, self.inputs[1].front()?])
    }

    /// `None` until both inputs have something. Rows stay until they are [taken](Self::take).
    pub fn next_step(&mut self) -> Option<Step> {
        loop {
            let fronts = self.fronts()?;
            if !fronts[0].is_discont && !fronts[1].is_discont {
                let frames = fronts[0].frames().min(fronts[1].frames());
                return Some(Step::Rows { frames, present: [true; 2] });
            }
            let times = fronts.map(|chunk| chunk.stamps(0).running_seconds);
            let side = usize::from(match fronts[0].lead_over(fronts[1]) {
                0 => times[1] < times[0],
                lead => lead < 0,
            });
            let (early, late) = (fronts[side], fronts[1 - side]);
            let lead = usize::try_from(early.lead_over(late).max(0)).unwrap_or(usize::MAX);

            if early.is_discont && late.is_discont {
                let hole = self.end.map_or(0, |end| -early.frames_until(end).round() as i64);
                self.end = Some(times[side]);
                self.anchor(side);
                if hole != 0 {
                    // Where time has gone back, a hole of one frame marks the break.
                    return Some(Step::Hole(hole.max(1).unsigned_abs()));
                }
            } else if lead == 0 {
                let [first, second] = self.inputs.each_ref().map(|input| &input.mixer);
                self.pairing = Some(Pairing {
                    skew: early.frames_until(times[1 - side]).abs(),
                    is_mixed_apart: first != second,
                    is_at_zero: times == [0.0; 2],
                });
                (0..2).for_each(|side| self.anchor(side));
            } else if early.is_discont {
                // The record is already past these frames.
                self.inputs[side].discard(lead);
            } else {
                let frames = early.frames().min(lead);
                return Some(Step::Rows { frames, present: [side == 0, side == 1] });
            }
        }
    }

    fn anchor(&mut self, side: usize) {
        self.inputs[side].set_discont(false);
        self.inputs[side].take(0);
    }

    pub fn take(&mut self, frames: usize, present: [bool; 2]) {
        for (input, _) in self.inputs.iter_mut().zip(present).filter(|(_, present)| *present) {
            self.end = input.front().map(|chunk| chunk.stamps(frames).running_seconds);
            input.take(frames);
        }
    }

    /// Whether an input has to wait for the other. It drops its oldest if the other is absent.
    pub fn must_wait(&mut self, side: usize) -> bool {
        while self.inputs[side].is_full() && self.inputs[1 - side].is_absent {
            self.inputs[side].discard(usize::MAX);
        }
        self.inputs[side].is_full()
    }

    /// Whether no more rows can come.
    pub fn is_spent(&self) -> bool {
        (0..2).any(|side| {
            let (input, other) = (&self.inputs[side], &self.inputs[1 - side]);
            input.front().is_none() && (input.has_ended || (input.is_absent && other.has_ended))
        })
    }

    /// Starts a new record with what is queued.
    pub fn restart(&mut self) {
        (self.end, self.watchdog) = (None, None);
        self.inputs.iter_mut().for_each(|input| input.set_discont(true));
    }

    /// Forgets how long an input has been waited for.
    pub fn reset_watchdog(&mut self) {
        self.watchdog = None;
    }

    /// Call it now and then. It returns an input that has kept the other waiting for `timeout`,
    /// which from then on is absent. With `None` it may for ever.
    pub fn find_dead(&mut self, timeout: Option<Duration>) -> Option<usize> {
        let (last, timeout) = (self.watchdog.take(), timeout?);
        let side = (0..2).find(|&side| self.inputs[side].front().is_none())?;
        let (input, other) = (&self.inputs[side], &self.inputs[1 - side]);
        if input.is_absent || other.front().is_none() {
            return None;
        }
        let arrivals = self.inputs.each_ref().map(|input| input.arrivals);
        let last = last.filter(|last| last.side == side && last.arrivals[side] == arrivals[side]);
        let since = last.as_ref().map_or_else(Instant::now, |last| last.since);
        self.watchdog = Some(Watchdog { side, since, arrivals });

        // If the other has merely paused too, as behind one `tee`, nothing is wrong.
        let is_held_up = other.has_ended || other.is_full() || last?.arrivals != arrivals;
        let is_dead = is_held_up && since.elapsed() >= timeout;
        self.inputs[side].is_absent = is_dead;
        is_dead.then_some(side)
    }
}
