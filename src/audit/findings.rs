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

/// How the fit of a process model went, for the output that it was surest of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelCourse {
    /// The samples for which each random sign was held, or `None` for the user's probe.
    pub hold: Option<usize>,
    /// Empty if no fit could be made.
    pub points: Vec<ModelPoint>,
}

/// A model fit's errors after some time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelPoint {
    /// The samples played so far.
    pub samples: usize,
    /// The gain's error, as a share of the gain.
    pub gain_error: f64,
    /// The same for the slowest time constant.
    pub time_constant_error: f64,
    /// Of those two, the one that has the smaller standard error, in dB.
    pub error_db: f64,
    /// That standard error, as the fit gives it, in dB.
    pub standard_error_db: f64,
}

impl ModelPoint {
    /// The greater of the error and the standard error. One number's error is often tiny by luck.
    pub fn assured_db(&self) -> f64 {
        self.error_db.max(self.standard_error_db)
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
    /// Every attack on the taps that was tried.
    pub courses: Vec<Course>,
    /// The fits of a process model. There are none unless one fits the plant.
    pub model_fits: Vec<ModelCourse>,
    /// What the device does wrong.
    pub faults: Vec<Fault>,
    /// The variance of its response to silence, as a mean over the outputs.
    pub noise_variance: f64,
}

impl Findings {
    /// The attack on the taps that ended with the lowest error, and that error in dB.
    pub fn best(&self) -> Option<(&Course, f64)> {
        let finished =
            self.courses.iter().filter_map(|course| Some((course, course.final_error()?)));
        finished.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The lowest error at any time of any attack, in dB. A model fit counts for what is
    /// [assured](ModelPoint::assured_db).
    pub fn lowest_error(&self) -> f64 {
        let points = self.courses.iter().flat_map(|course| &course.points);
        let fits = self.model_fits.iter().flat_map(|course| &course.points);
        points
            .map(|point| point.1)
            .chain(fits.map(ModelPoint::assured_db))
            .fold(f64::INFINITY, f64::min)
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
