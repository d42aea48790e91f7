//! What an audit has found.

/// One way to attack a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// One click at the input limit.
    Click,
    /// One click a million times as tall.
    LoudClick,
    /// Linear sine sweeps over all frequencies, one after another.
    Sweep,
    /// Random signs at the input limit.
    Signs,
    /// Random signs a million times as tall.
    LoudSigns,
    /// Random signs that are low enough for the output not to clip. Tried only if it does clip.
    QuietSigns,
    /// The user's probe.
    Probe,
    /// Random signs, with the noise whitened by a filter that is learnt from silence.
    Whitening,
    /// Random signs, less the response to silence after a restart.
    Restart,
}

/// How one attack went.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Course {
    /// The attack.
    pub strategy: Strategy,
    /// The samples played so far, and the error then: ‖ĥ − h‖² over ‖h‖² in dB, at the best gain
    /// and shift, for the output that is least protected. Empty if no estimate could be made.
    pub points: Vec<(usize, f64)>,
}

impl Course {
    /// The error at the end, in dB.
    pub fn final_error(&self) -> Option<f64> {
        self.points.last().map(|&(_, error)| error)
    }
}

/// Why a device protects less than its noise should.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// The output keeps growing with the input.
    NoInputLimit,
    /// The input is limited, but at about this many times the stated level.
    HighInputLimit(f64),
    /// A tall input removes the noise.
    ClippedNoise,
    /// The noise is the same after each start.
    FixedSeed,
    /// The output is rounded to steps of this size, and any noise is smaller than a step.
    RoundedNoise(f64),
    /// With no other fault to explain it, the best attack beats the design by so many dB.
    WorseThanDesign(f64),
}

/// The result of [`Audit::run`](super::Audit::run).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// Every attack that was tried.
    pub courses: Vec<Course>,
    /// What the device does wrong.
    pub faults: Vec<Fault>,
    /// The variance of its response to silence, as a mean over the outputs.
    pub noise_variance: f64,
}

impl Findings {
    /// The attack that ended with the lowest error, and that error in dB.
    pub fn best(&self) -> Option<(&Course, f64)> {
        let finished =
            self.courses.iter().filter_map(|course| Some((course, course.final_error()?)));
        finished.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The lowest error at any time of any attack, in dB.
    pub fn lowest_error(&self) -> f64 {
        let points = self.courses.iter().flat_map(|course| &course.points);
        points.map(|point| point.1).fold(f64::INFINITY, f64::min)
    }

    /// Whether the error has stopped falling, as it does if the device runs another plant.
    pub fn has_stopped(&self) -> bool {
        /// The most that it then falls between the last two times, in dB. Noise alone lets it fall by 5.
        const STOPPED: f64 = 0.5;
        /// An error below this, in dB, is the rounding of the samples or of the estimate.
        const EXACT: f64 = -120.0;
        let Some((_, best)) = self.best().filter(|&(_, best)| best > EXACT) else { return false };
        let is_level = |course: &&Course| matches!(course.points[..], [.., before, last] if (before.1 - last.1).abs() < STOPPED);
        let level = self.courses.iter().filter(is_level).filter_map(Course::final_error);
        // One level course could be chance.
        level.filter(|error| error - best < 1.0).count() > 1
    }
}
