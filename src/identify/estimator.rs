//! Solving experiments, and keeping the means over them.

use std::fmt;

use super::attack::Plan;
use super::{Attack, Experiment, Recorder, Report, Truth, fit};
use crate::numeric::mean::Mean;
use crate::progress::UNWATCHED;
use crate::{Progress, Result, limits};

/// The solving half of the adversary, for one channel.
///
/// It is apart from the [`Recorder`] so that a slow solve can run on another thread.
///
/// ```
/// use firveil::identify::{Attack, Estimator, Truth};
///
/// let mut estimator = Estimator::new(&Attack::new(2), &Truth::default())?;
/// let mut recorder = estimator.recorder();
/// recorder.push(&[1.0, 2.0, 0.0], &[1.0, 2.5, 1.0]);
/// recorder.take_finished().iter().for_each(|experiment| estimator.add(experiment));
/// let estimate = estimator.report(&recorder.current()).estimate.unwrap();
/// assert!((estimate[1] - 0.5).abs() < 1e-12);
/// # Ok::<(), firveil::Error>(())
/// ```
pub struct Estimator {
    plan: Plan,
    latest: Option<Report>,
    means: Means,
}

impl Estimator {
    /// Checks the attack, and refuses sizes past the [`limits`](crate::limits).
    pub fn new(attack: &Attack, truth: &Truth) -> Result<Self> {
        Ok(Self { plan: Plan::new(attack, truth)?, latest: None, means: Means::default() })
    }

    /// A recorder at the start of a stream, whose experiments suit this estimator.
    pub fn recorder(&self) -> Recorder {
        Recorder::new(&self.plan)
    }

    /// Makes a recorder that is under way suit this estimator, whose attack may differ from the
    /// recorder's own in `prewhiten` alone, and whose truth may be any.
    ///
    /// If the recorder has kept too little for that, its open experiments leave out their rows so
    /// far. Once it has been through here, a recorder with no window keeps enough for `prewhiten`
    /// and for a noise filter of 257 taps.
    pub fn adopt(&self, recorder: &mut Recorder) {
        let attack = &self.plan.attack;
        recorder.keep_lags(self.plan.lags_with(attack.prewhiten || attack.window == 0));
    }

    /// Goes on as `next`, with the means so far. Its recorders are for `next` to [adopt](Self::adopt).
    pub fn revise(&mut self, next: Self) {
        self.plan = next.plan;
    }

    /// Solves an experiment from [`Recorder::take_finished`], and counts it in the means.
    pub fn add(&mut self, experiment: &Experiment) {
        let report = fit::solve(experiment, &self.plan, UNWATCHED);
        self.means.add(&report);
        self.latest = Some(report);
    }

    /// The latest finished experiment, with the means over all of them. Until one has finished,
    /// and always if there is no window, it solves `current`, from [`Recorder::current`].
    pub fn report(&self, current: &Experiment) -> Report {
        self.report_with_progress(current, UNWATCHED)
    }

    /// [`Self::report`] for a live stream, which will ask again soon. A long plant gets no estimate
    /// while the record is under 2.5 times its length: that solve takes several times as long as
    /// later ones, which would be held up by it, and are far better.
    pub fn interim_report(&self, current: &Experiment) -> Report {
        let (unknowns, rows) = (self.plan.attack.shape().size(), current.rows());
        if self.latest.is_none() && unknowns > limits::EXACT_LENGTH && 2 * rows < 5 * unknowns {
            let (samples, samples_left_out) = (rows as u64, current.left_out);
            return Report { samples, samples_left_out, ..Report::default() };
        }
        self.report(current)
    }

    pub(super) fn report_with_progress(
        &self,
        current: &Experiment,
        progress: Progress<'_>,
    ) -> Report {
        if let Some(latest) = &self.latest {
            return self.means.complete(latest.clone());
        }
        let report = fit::solve(current, &self.plan, progress);
        if self.plan.attack.window > 0 {
            return report;
        }
        let mut means = Means::default();
        means.add(&report);
        means.complete(report)
    }
}

impl fmt::Debug for Estimator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Estimator").field("attack", &self.plan.attack).finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Means {
    experiments: u64,
    trace_p: Mean,
    trace_p_exact: Option<bool>,
    believed: Mean,
    squared_error: Mean,
    taps: Vec<Mean>,
}

impl Means {
    fn add(&mut self, report: &Report) {
        let Some(estimate) = &report.estimate else { return };
        self.experiments += 1;
        self.trace_p.extend(report.trace_p);
        // The mean is exact only if each of its terms is.
        self.trace_p_exact = self.trace_p_exact.into_iter().chain(report.trace_p_exact).min();
        self.believed.extend(report.trace_p_believed);
        self.squared_error.extend(report.squared_error);
        self.taps.resize(estimate.len(), Mean::default());
        self.taps.iter_mut().zip(estimate).for_each(|(mean, &tap)| mean.extend([tap]));
    }

    fn complete(&self, latest: Report) -> Report {
        Report {
            experiments: self.experiments,
            trace_p: self.trace_p.value(),
            trace_p_exact: self.trace_p_exact,
            trace_p_believed: self.believed.value(),
            trace_p_empirical: (self.experiments > 1)
                .then(|| self.taps.iter().filter_map(|tap| tap.variance()).sum()),
            mean_squared_error: self.squared_error.value(),
            sampling_error: self.squared_error.standard_error(),
            ..latest
        }
    }
}
