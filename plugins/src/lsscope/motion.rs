//! What the picture shows at one moment. It glides from each finding to the next.

use firveil::dsp::{EnergySpectrum, PowerSpectrum};

use crate::lsestimator::view::{Finding, Sight, Subject, Words};

/// The standard errors either side of a Gaussian's mean that hold 95% of it.
const CONFIDENCE: f64 = 1.96;
/// More taps than twice this are thinned to the least and the greatest in so many stretches.
const STRETCHES: usize = 2048;
/// The bins of a spectrum that make one point.
const BINS: usize = 4;
/// The curves from before a reset that are kept, and the marks on one.
const MOST_CURVES: usize = 6;
const MOST_MARKS: usize = 64;
/// A glide takes as long as its finding was waited for, up to this many seconds.
const LONGEST_GLIDE: f64 = 1.0;
/// The seconds in which an axis covers 63% of the way to a new range.
const EASE: f64 = 0.25;

/// The record's length, Tr(P_h) and the measured error: logarithms to the base 10, or NaN.
pub type Point = [f64; 3];

#[derive(Default)]
pub struct Curve {
    /// How many came before it.
    pub number: usize,
    pub label: String,
    pub points: Vec<Point>,
    /// Where something was changed, as the logarithm of the record's length.
    pub marks: Vec<f64>,
}

/// A finding, as numbers that can be mixed.
#[derive(Clone, Default)]
pub struct Pose {
    pub head: Vec<f64>,
    /// The estimate, and the two edges of its band.
    pub taps: [Vec<f64>; 3],
    /// The probe's and the residual's, in dB.
    pub spectra: [Vec<f64>; 2],
}

/// The axes that follow the data. The first two hold logarithms.
#[derive(Default)]
pub struct Ranges {
    pub time: Option<[f64; 2]>,
    pub error: Option<[f64; 2]>,
    pub taps: Option<[f64; 2]>,
    pub level: Option<[f64; 2]>,
}

#[derive(Default)]
pub struct Motion {
    pub subject: Option<Subject>,
    /// The true taps as they are drawn, and their energy in the band that counts.
    pub truth: Option<(Vec<f64>, f64)>,
    /// The stretches that a narrow probe covers, in Hz.
    pub covered: Option<Vec<[f64; 2]>>,
    pub words: Words,
    pub curve: Curve,
    /// The newest is the last.
    pub earlier: Vec<Curve>,
    pub pose: Pose,
    pub ranges: Ranges,
    glide: [Pose; 2],
    /// When the glide began, and how long it takes.
    began: f64,
    lasts: f64,
    /// When the record began, and the time of the last frame.
    record_began: f64,
    now: Option<f64>,
    queued: Vec<Sight>,
}

impl Motion {
    /// They show from the next frame. Taking them in may be slow, and a lock is held meanwhile.
    pub fn queue(&mut self, sights: impl Iterator<Item = Sight>) {
        self.queued.extend(sights);
    }

    /// Moves on to the frame at this time.
    pub fn advance(&mut self, time: f64) {
        let passed = time - self.now.replace(time).unwrap_or(time);
        for sight in std::mem::take(&mut self.queued) {
            self.see(sight, time, passed);
        }
        let progress =
            if self.lasts > 0.0 { ((time - self.began) / self.lasts).min(1.0) } else { 1.0 };
        self.pose = Pose::between(&self.glide, progress);
        self.follow_with_axes(1.0 - (-passed / EASE).exp());
    }

    fn see(&mut self, sight: Sight, time: f64, passed: f64) {
        match sight {
            Sight::Begin(subject) => {
                self.close_curve();
                (self.glide, self.covered, self.began, self.record_began) =
                    (Default::default(), None, time, time);
                self.pose.head.clear();
                self.glide[1] = self.pose.clone();
                self.adopt(subject);
            }
            Sight::Change(subject) => {
                self.mark(time);
                self.adopt(subject);
            }
            Sight::Finding(finding) => {
                self.settle_head();
                self.covered.clone_from(&finding.result.covered);
                let from = if passed > LONGEST_GLIDE { Pose::default() } else { self.pose.clone() };
                self.lasts =
                    if finding.is_final { 0.0 } else { (time - self.began).min(LONGEST_GLIDE) };
                (self.glide, self.began) =
                    ([from, Pose::of(&finding)], time - passed.min(self.lasts));
                self.curve.label.clone_from(&self.words.label);
            }
            Sight::Words(words) => {
                if words.label != self.words.label {
                    self.mark(time);
                }
                self.words = words;
            }
            Sight::Clear => (self.earlier, self.curve) = Default::default(),
        }
    }

    fn adopt(&mut self, subject: Subject) {
        let attack = &subject.attack;
        self.truth = subject.truth.as_ref().map(|truth| {
            let estimated = |taps: &Vec<f64>| {
                Vec::from_iter((0..attack.length).map(|lag| *taps.get(lag).unwrap_or(&0.0)))
            };
            let taps: Vec<f64> = truth.channels().iter().flat_map(estimated).collect();
            let rate = f64::from(attack.rate.unwrap_or(1));
            let [low, high] = attack.band.map_or([0.0, 0.5], |band| band.map(|edge| edge / rate));
            let energy = EnergySpectrum::of(truth).energy_between(low, high);
            (thinned(&taps), energy * truth.channels().len() as f64)
        });
        self.subject = Some(subject);
    }

    fn mark(&mut self, time: f64) {
        let (marks, at) = (&mut self.curve.marks, (time - self.record_began).log10());
        if self.subject.is_some() && at.is_finite() && marks.last() != Some(&at) {
            marks.push(at);
            marks.drain(..marks.len().saturating_sub(MOST_MARKS));
        }
    }

    /// Adds the last finding to the curve. Old points are kept 1% apart, so it may run for days.
    fn settle_head(&mut self) {
        let (Ok(head), points) = (Point::try_from(&self.glide[1].head[..]), &mut self.curve.points)
        else {
            return;
        };
        if matches!(points[..], [.., before, last] if last[0] - before[0] < 1.01_f64.log10()) {
            points.pop();
        }
        points.push(head);
    }

    fn close_curve(&mut self) {
        if !self.curve.points.is_empty() {
            self.settle_head();
            self.curve.number = self.earlier.last().map_or(0, |last| last.number + 1);
            self.earlier.push(std::mem::take(&mut self.curve));
            self.earlier.drain(..self.earlier.len().saturating_sub(MOST_CURVES));
        }
        self.curve = Curve::default();
    }

    /// The curve under way, up to where the glide has got.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let head = Point::try_from(&self.pose.head[..]).ok();
        let is_behind = move |point: &Point| head.is_none_or(|head| point[0] < head[0]);
        self.curve.points.iter().copied().filter(is_behind).chain(head)
    }

    fn follow_with_axes(&mut self, share: f64) {
        let earlier = self.earlier.iter().flat_map(|curve| curve.points.iter().copied());
        let goal = Point::try_from(&self.glide[1].head[..]).ok();
        let points: Vec<Point> = earlier.chain(self.points()).chain(goal).collect();
        let time = extent(points.iter().filter(|point| point[1].is_finite()).map(|point| point[0]));
        // One lucky estimate can have next to no error, so the measured one may not drag the axis down.
        let expected = extent(points.iter().map(|point| point[1]));
        let lowest = expected.map_or(f64::MIN, |[low, _]| low - 0.5);
        let measured =
            self.points().chain(goal).map(|point| point[2]).filter(|error| error.is_finite());
        let error =
            extent(expected.into_iter().flatten().chain(measured.map(|error| error.max(lowest))));
        let known = self.truth.as_ref().map_or(&self.pose.taps[0], |(taps, _)| taps);
        let taps = extent(known.iter().copied().chain([0.0]));
        // A null may go down without end, so the floor is the level that most of each spectrum passes.
        let most = |levels: &Vec<f64>| {
            let mut sorted = levels.clone();
            sorted.sort_by(f64::total_cmp);
            [sorted.get(sorted.len() / 10).copied(), sorted.last().copied()]
        };
        let level = extent(self.pose.spectra.iter().flat_map(most).flatten());

        let Ranges { time: a, error: b, taps: c, level: d } = &mut self.ranges;
        for (range, goal) in [
            (a, time.map(|[first, last]| [first, (last + 0.12).max(first + 2.0)])),
            (b, error.map(|[low, high]| [(low - 0.25).min(high - 2.0), high + 0.25])),
            (
                c,
                taps.filter(|[low, high]| low < high)
                    .map(|[low, high]| [low - 0.3 * (high - low), high + 0.3 * (high - low)]),
            ),
            (d, level.map(|[low, high]| [(low - 12.0).max(high - 200.0), high + 6.0])),
        ] {
            let eased = |(old, new): ([f64; 2], [f64; 2])| {
                [0, 1].map(|end| old[end] + share * (new[end] - old[end]))
            };
            *range = range.zip(goal).map(eased).or(goal).or(*range);
        }
    }
}

impl Pose {
    fn of(Finding { seconds, result, probe, residual, .. }: &Finding) -> Self {
        let logarithm =
            |value: Option<f64>| value.filter(|&it| it > 0.0).map_or(f64::NAN, f64::log10);
        let estimate = result.estimate.as_deref().unwrap_or_default();
        let errors = result.standard_errors.as_deref().unwrap_or_default();
        let edge = |side: f64| {
            Vec::from_iter(
                estimate.iter().zip(errors).map(|(tap, error)| tap + side * CONFIDENCE * error),
            )
        };
        Self {
            head: [Some(*seconds), result.trace_p, result.mean_squared_error].map(logarithm).into(),
            taps: [estimate, &edge(-1.0), &edge(1.0)].map(thinned),
            spectra: [Some(probe), residual.as_ref()].map(|it| it.map(levels).unwrap_or_default()),
        }
    }

    /// What has no counterpart in the first is as in the second at once.
    fn between([from, to]: &[Self; 2], progress: f64) -> Self {
        let mix = |from: &Vec<f64>, to: &Vec<f64>| -> Vec<f64> {
            let one = |(&old, &new): (&f64, &f64)| {
                if old.is_finite() { old + progress * (new - old) } else { new }
            };
            if from.len() == to.len() { from.iter().zip(to).map(one).collect() } else { to.clone() }
        };
        Self {
            head: mix(&from.head, &to.head),
            taps: [0, 1, 2].map(|each| mix(&from.taps[each], &to.taps[each])),
            spectra: [0, 1].map(|each| mix(&from.spectra[each], &to.spectra[each])),
        }
    }
}

/// The least and the greatest of the finite values.
fn extent(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let ends = values.filter(|value| value.is_finite()).map(|value| [value; 2]);
    ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

fn thinned(taps: &[f64]) -> Vec<f64> {
    if taps.len() <= 2 * STRETCHES {
        return taps.into();
    }
    let stretches = taps.chunks(taps.len().div_ceil(STRETCHES));
    stretches.flat_map(|stretch| extent(stretch.iter().copied()).unwrap_or_default()).collect()
}

fn levels(spectrum: &PowerSpectrum) -> Vec<f64> {
    let powers: Vec<f64> = spectrum.points().map(|(_, power)| power).collect();
    let level = |bins: &[f64; BINS]| 10.0 * (bins.iter().sum::<f64>() / BINS as f64).log10();
    powers.as_chunks().0.iter().map(level).collect()
}
