//! An audit's findings beside what the design promised, in words and in JSON.

use anyhow::{Context, Result};
use firveil::audit::{Course, Fault, Findings, ModelCourse, ModelPoint, Strategy};
use serde_json::{Value, json};

use super::arguments::Setup;
use crate::args::{add_logs, describe_logs};
use crate::console::number::{counted, decibels, duration, figure, significant};
use crate::console::{Page, Table};

/// The most columns of times in the table.
const COLUMNS: usize = 4;

pub struct Results<'a> {
    pub setup: &'a Setup,
    pub findings: Findings,
    pub best: Course,
    pub best_error: f64,
    /// The error that the design promises against a chosen probe at the end, in dB.
    pub predicted: Option<f64>,
    /// The same against a model fit with held signs.
    predicted_model: Option<f64>,
}

/// An attack's name in JSON, and for people.
pub fn names(strategy: Strategy) -> (&'static str, &'static str) {
    match strategy {
        Strategy::Click => ("click", "One click"),
        Strategy::LoudClick => ("loud-click", "One click, far above the limit"),
        Strategy::Sweep => ("sweep", "Sweeps"),
        Strategy::Signs => ("random-signs", "Random signs at the limit"),
        Strategy::LoudSigns => ("loud-signs", "Random signs, far above the limit"),
        Strategy::QuietSigns => ("quiet-signs", "Random signs, below clipping"),
        Strategy::Probe => ("probe", "Your probe"),
        Strategy::Whitening => ("whitening", "Whitening, after silence"),
        Strategy::Restart => ("restart", "A restart, to subtract noise"),
        _ => ("other", "Another attack"),
    }
}

/// The same for a model fit.
pub fn model_names(course: &ModelCourse) -> (&'static str, &'static str) {
    match course.hold {
        Some(_) => ("model", "A model fit, with held signs"),
        None => ("model-probe", "A model fit, with your probe"),
    }
}

/// A fault's name in JSON, and its cause and cure.
fn explain(fault: Fault) -> (&'static str, String) {
    match fault {
        Fault::NoInputLimit => (
            "no-input-limit",
            "There is no input limit, so one tall click reads the plant through the noise. Use \
             privacyplant, or set input-limit on firplant."
                .into(),
        ),
        Fault::HighInputLimit(ratio) => (
            "high-input-limit",
            format!(
                "The input limit is at least {} times the stated one. Lower it in the device, or \
                 give the true one as --input-limit.",
                significant(ratio, 2)
            ),
        ),
        Fault::ClippedNoise => (
            "clipped-noise",
            "A limit clips the noise, so a tall input removes it. Limit the input before the \
             noise is added, as privacyplant does, and leave the output room enough not to clip."
                .into(),
        ),
        Fault::FixedSeed => (
            "fixed-seed",
            "The noise has a fixed seed, so it repeats after a restart and can be subtracted. Leave \
             the seed unset."
                .into(),
        ),
        Fault::RoundedNoise(step) => (
            "noise-lost-in-rounding",
            format!(
                "Any noise that the device adds is lost in rounding: the output has steps of {}, and \
                 silence shows nothing larger. Raise the noise, or keep more bits.",
                significant(step, 2)
            ),
        ),
        Fault::WorseThanDesign(gap) => (
            "worse-than-design",
            format!(
                "The device does {} worse than its design. Check that it adds this noise, at its \
                 full level and in its place.",
                decibels(gap)
            ),
        ),
        _ => ("other", format!("{fault:?}")),
    }
}

impl<'a> Results<'a> {
    pub fn new(setup: &'a Setup, mut findings: Findings) -> Result<Self> {
        let predicted =
            setup.design.as_ref().map(|design| setup.audit.compare(&mut findings, design));
        let (best, best_error) = findings.best().context(
            "no attack got an estimate, so the audit shows nothing: the device gave back too \
             little, or the plant has nothing in the band",
        )?;
        let (best, predicted) = (best.clone(), predicted.transpose()?.flatten());
        let fitted = setup.design.as_ref().zip(findings.model_fits.first());
        let predicted_model =
            fitted.map(|(design, course)| setup.audit.predicted_model(design, course));
        let predicted_model = predicted_model.transpose()?.flatten();
        Ok(Self { setup, findings, best, best_error, predicted, predicted_model })
    }

    pub fn seconds(&self, samples: usize) -> f64 {
        samples as f64 * self.setup.step.seconds()
    }

    fn faults(&self) -> Vec<(&'static str, String)> {
        self.findings.faults.iter().copied().map(explain).collect()
    }

    pub fn band(&self) -> String {
        let between = |[low, high]: [f64; 2]| format!("from {low} to {high} Hz");
        self.setup.audit.band.map_or("over all frequencies".into(), between)
    }

    pub fn headline(&self) -> String {
        let (error, time) = (decibels(self.best_error), self.best.points.last().map_or(0, |p| p.0));
        if self.findings.has_stopped() {
            format!("The error stops falling at {error}")
        } else {
            format!("The best attack gets the plant to {error} in {}", duration(self.seconds(time)))
        }
    }

    pub fn summary(&self) -> Page {
        let mut page = Page::default();
        let mut verdict = format!("{}, {}.", self.headline(), self.band());
        if self.findings.has_stopped() {
            verdict += " The device runs another plant, such as a decoy, or is not linear.";
        }
        if let Some(predicted) = self.predicted {
            let (level, time) = (decibels(predicted), self.seconds(self.setup.audit.samples));
            verdict += &format!(" The design promises {level} after {}.", duration(time));
        }
        page.say(verdict);
        page.extend(self.model_verdict());
        let faults = self.faults();
        page.extend(faults.iter().map(|(_, text)| format!("Fault: {text}")));

        let Setup { audit, device, plant_name, .. } = self.setup;
        let mut facts = Table::facts();
        let taps = counted(audit.plant.length(), "tap");
        let ends = format!("{} in and {} out", device.inputs, device.outputs);
        facts.fact(
            "Plant",
            format!("{plant_name}, {taps}, {ends}, at {}", self.setup.step.describe()),
        );
        facts.fact("Stated limit", figure(audit.input_limit));
        let noise = match self.findings.noise_variance {
            0.0 => "none".into(),
            variance => format!("variance {}", figure(variance)),
        };
        facts.fact("Noise in silence", noise);
        facts.fact("Faults", faults.is_empty().then(|| "none found".to_owned()));
        page.table(&facts);
        page.table(&self.table());
        page.say(
            "Each figure is the error's energy relative to the plant's, in dB, at the best gain and \
             delay, for the least protected output. Other attacks than these may do better.",
        );
        if !self.findings.model_fits.is_empty() {
            page.say("For a model fit it is the error of the gain or the time constant, whichever the fit is surer of. One such number is often far lower by luck.");
        }
        describe_logs(&mut page, &self.setup.logs);
        page
    }

    fn model_verdict(&self) -> Option<String> {
        let last = self.findings.model_fits.first()?.points.last()?;
        let [gain, lag] =
            [last.gain_error, last.time_constant_error].map(|it| significant(100.0 * it, 2));
        let mut text = format!(
            "A model fit gets the gain to {gain}% and the slowest time constant to {lag}% in {}. The \
             surer of the two has a standard error of {}",
            duration(self.seconds(last.samples)),
            decibels(last.standard_error_db)
        );
        text.extend(
            self.predicted_model
                .map(|level| format!(", and the design promises {}", decibels(level))),
        );
        Some(text + ".")
    }

    fn table(&self) -> Table {
        let longest = self.findings.courses.iter().max_by_key(|course| course.points.len());
        let times: Vec<usize> = longest.iter().flat_map(|c| &c.points).map(|p| p.0).collect();
        let times = &times[times.len().saturating_sub(COLUMNS)..];
        let headings = times.iter().map(|&time| duration(self.seconds(time)));
        let mut table = Table::numbers(["Error after".to_owned()].into_iter().chain(headings));
        for course in &self.findings.courses {
            // A restart's times are rounded to even numbers.
            let cell = |&time: &usize| match course.points.iter().rfind(|p| p.0 <= time + 1) {
                Some((_, error)) => decibels(*error).replace(" dB", ""),
                None => "-".into(),
            };
            let label = names(course.strategy).1.to_owned();
            let mark = (course.strategy == self.best.strategy).then(|| "best".to_owned());
            table.row([label].into_iter().chain(times.iter().map(cell)).chain(mark));
        }
        for course in &self.findings.model_fits {
            let cell = |&time: &usize| match course.points.iter().rfind(|p| p.samples <= time + 1) {
                Some(point) => decibels(point.error_db).replace(" dB", ""),
                None => "-".into(),
            };
            table.row([model_names(course).1.to_owned()].into_iter().chain(times.iter().map(cell)));
        }
        table
    }

    pub fn to_json(&self) -> Value {
        let attack = |course: &Course| {
            let point = |&(samples, error): &(usize, f64)| json!({"seconds": self.seconds(samples), "error_db": error});
            let points: Value = course.points.iter().map(point).collect();
            json!({"name": names(course.strategy).0, "points": points})
        };
        let model_fit = |course: &ModelCourse| {
            let point = |point: &ModelPoint| {
                json!({
                    "seconds": self.seconds(point.samples),
                    "error_db": point.error_db,
                    "gain_error": point.gain_error,
                    "time_constant_error": point.time_constant_error,
                    "standard_error_db": point.standard_error_db,
                })
            };
            let points: Value = course.points.iter().map(point).collect();
            json!({"name": model_names(course).0, "hold": course.hold, "points": points})
        };
        let model_fits = self.findings.model_fits.iter().map(model_fit);
        let fault = |(name, text)| json!({"name": name, "text": text});
        let mut object = json!({
            "attacks": self.findings.courses.iter().map(attack).chain(model_fits).collect::<Value>(),
            "best_attack": names(self.best.strategy).0,
            "best_error_db": self.best_error,
            "faults": self.faults().into_iter().map(fault).collect::<Value>(),
            "noise_variance": self.findings.noise_variance,
            "band": self.setup.audit.band,
            "rate": self.setup.step.rate(),
            "step": self.setup.step,
        });
        if let Some(predicted) = self.predicted {
            object["predicted_error_db"] = predicted.into();
        }
        if let Some(predicted) = self.predicted_model {
            object["predicted_model_error_db"] = predicted.into();
        }
        add_logs(&mut object, &self.setup.logs);
        object
    }
}
