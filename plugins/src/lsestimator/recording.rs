//! The statistics of a paired stream, for as long as its rate and channels stay the same.

use firveil::identify::{Estimator, Experiment, Recorder};

use super::input::Chunk;
use super::report::EstimatorReport;
use super::view::View;
use super::{REFERENCE, RESPONSE};
use crate::common::{Cadence, Fault, Layout, Stamps};

pub struct Recording {
    pub layouts: [Layout; 2],
    /// The channels of the reference that each recorder takes.
    inputs: usize,
    recorders: Vec<Recorder>,
    samples: [Vec<f64>; 2],
    cadence: Cadence,
    /// The start of the interval under way.
    start: Option<Stamps>,
    end: Option<Stamps>,
}

/// Refuses a reference and a response whose samples do not pair up.
pub fn check_pair(layouts: [Layout; 2], is_matrix: bool) -> Result<(), Fault> {
    let [rates, channels] = [
        layouts.map(|layout| layout.format.rate() as usize),
        layouts.map(|layout| layout.format.channels()),
    ];
    if rates[REFERENCE] != rates[RESPONSE] {
        return Err(Fault::stream(format!(
            "the reference runs at {} Hz and the response at {} Hz: resample one of them",
            rates[REFERENCE], rates[RESPONSE]
        )));
    }
    if !is_matrix && ![1, channels[RESPONSE]].contains(&channels[REFERENCE]) {
        return Err(Fault::stream(format!(
            "the reference has {} channels and the response has {}: \
             give the reference one channel or as many as the response, or set matrix=true",
            channels[REFERENCE], channels[RESPONSE]
        )));
    }
    Ok(())
}

impl Recording {
    pub fn new(layouts: [Layout; 2], inputs: usize, estimators: &[Estimator]) -> Self {
        let mut recording = Self {
            layouts,
            inputs,
            recorders: estimators.iter().map(Estimator::recorder).collect(),
            samples: Default::default(),
            cadence: Cadence::default(),
            start: None,
            end: None,
        };
        recording.suit(estimators);
        recording
    }

    /// Goes on for estimators that score or whiten in another way.
    pub fn suit(&mut self, estimators: &[Estimator]) {
        for (estimator, recorder) in estimators.iter().zip(&mut self.recorders) {
            estimator.adopt(recorder);
        }
    }

    /// The frames until a report is due.
    pub fn frames_left(&self, interval: u64) -> usize {
        self.cadence.left(self.layouts[RESPONSE], interval)
    }

    /// Records the first `frames` of the chunks that are there, and says whether a report is due.
    pub fn push(
        &mut self,
        chunks: [Option<&Chunk>; 2],
        frames: usize,
        interval: u64,
        mut view: Option<&mut View>,
    ) -> bool {
        for (channel, recorder) in self.recorders.iter_mut().enumerate() {
            for (side, samples) in self.samples.iter_mut().enumerate() {
                let width = if side == REFERENCE { self.inputs } else { 1 };
                let Some(chunk) = chunks[side] else {
                    *samples = vec![f64::NAN; frames * width];
                    continue;
                };
                let bytes = &chunk.bytes()[..frames * chunk.layout.frame_bytes()];
                if chunk.layout.format.channels() > width {
                    chunk.layout.read_channel(bytes, channel, samples);
                } else if channel == 0 {
                    // The whole reference serves every channel.
                    chunk.layout.read_all(bytes, samples);
                }
            }
            recorder.push(&self.samples[REFERENCE], &self.samples[RESPONSE]);
            if let Some(view) = view.as_mut().filter(|view| view.channel == channel) {
                view.hear(&self.samples);
            }
        }
        if let Some(chunk) = chunks[RESPONSE].or(chunks[REFERENCE]) {
            self.start.get_or_insert_with(|| chunk.stamps(0));
            self.end = Some(chunk.stamps(frames));
        }
        self.cadence.count(frames, self.layouts[RESPONSE], interval)
    }

    pub fn skip(&mut self, frames: u64) {
        self.recorders.iter_mut().for_each(|recorder| recorder.skip(frames));
    }

    /// For each channel, the experiments that have ended since the last call, if there are any.
    pub fn take_finished(&mut self) -> Option<Vec<Vec<Experiment>>> {
        let finished: Vec<_> = self.recorders.iter_mut().map(Recorder::take_finished).collect();
        finished.iter().any(|channel| !channel.is_empty()).then_some(finished)
    }

    /// For each channel, the experiment under way.
    pub fn current(&self) -> Vec<Experiment> {
        self.recorders.iter().map(Recorder::current).collect()
    }

    pub fn current_of(&self, channel: usize) -> Experiment {
        self.recorders.get(channel).map(Recorder::current).unwrap_or_default()
    }

    /// Ends the interval, and returns a report with nothing but its times.
    pub fn end_interval(&mut self) -> EstimatorReport {
        let start = self.start.take().or(self.end);
        EstimatorReport {
            timestamp: start.map(|start| start.timestamp),
            stream_time: start.and_then(|start| start.stream_time),
            running_time: start.and_then(|start| start.running_time),
            duration: Some(self.layouts[RESPONSE].duration(self.cadence.restart())),
            ..EstimatorReport::default()
        }
    }
}
