//! The time between samples, and one such time for several sources.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{positive, require};
use crate::{Error, Result};

/// In seconds.
pub(crate) const DAY: f64 = 86_400.0;

/// Each unit's seconds, and its spellings. The first is the one that is written.
const UNITS: [(f64, &[&str]); 10] = [
    (1e-9, &["ns", "nanosecond"]),
    (1e-6, &["µs", "μs", "us", "usec", "microsecond"]),
    (1e-3, &["ms", "msec", "milli", "millisecond"]),
    (1.0, &["s", "sec", "second"]),
    (60.0, &["min", "m", "minute"]),
    (3600.0, &["h", "hr", "hour"]),
    (DAY, &["d", "day"]),
    (7.0 * DAY, &["w", "wk", "week"]),
    (365.25 / 12.0 * DAY, &["mo", "month"]),
    (365.25 * DAY, &["y", "yr", "year"]),
];

/// The seconds in a unit of time, which is spelt in lower case.
pub(crate) fn unit_seconds(unit: &str) -> Option<f64> {
    let is_it =
        |&name: &&str| name == unit || name.len() > 1 && unit.strip_suffix('s') == Some(name);
    UNITS.iter().find(|(_, names)| names.iter().any(is_it)).map(|&(seconds, _)| seconds)
}

/// The time from one sample to the next, of any size. In JSON it is a number of seconds.
///
/// ```
/// use firveil::Step;
///
/// let slow: Step = "15min".parse()?;
/// assert_eq!((slow.seconds(), slow.rate(), &*slow.to_string()), (900.0, None, "15 min"));
/// assert_eq!("125us".parse::<Step>()?.rate(), Some(8000));
/// # Ok::<(), firveil::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(try_from = "f64")]
pub struct Step(f64);

impl Step {
    /// The time must be finite and above 0.
    pub fn from_seconds(seconds: f64) -> Result<Self> {
        positive("the step", seconds)?;
        require!(seconds.is_normal(), "the step is {seconds:e} s: give a longer one");
        let step = Self(seconds);
        // So that the steps of one rate are equal, however they were worked out.
        Ok(step.rate().and_then(Self::from_rate).unwrap_or(step))
    }

    /// The step of a sample rate in Hz. A rate of 0 has none.
    pub fn from_rate(rate: u32) -> Option<Self> {
        (rate > 0).then(|| Self(f64::from(rate).recip()))
    }

    /// The step that rounded or jittered times stand for, if it may be off by the share `doubt`:
    /// a whole rate or a whole number of seconds, where they allow just one.
    pub(crate) fn measured(seconds: f64, doubt: f64) -> Option<Self> {
        let whole = whole_rate(seconds, doubt).map(|seconds| Self(seconds.into()));
        let exact = || Self::from_seconds(seconds).ok().filter(|_| doubt.is_finite());
        whole_rate(seconds.recip(), doubt).and_then(Self::from_rate).or(whole).or_else(exact)
    }

    /// The time in seconds.
    pub fn seconds(self) -> f64 {
        self.0
    }

    /// The sample rate in Hz, if it is a whole number, as that of a stream must be.
    pub fn rate(self) -> Option<u32> {
        whole_rate(self.0.recip(), 0.0)
    }

    /// Whether two sources with these steps can be of one recording. Whole rates must be equal.
    /// Any other step comes from times that were rounded, and may be off by 1%.
    pub fn agrees_with(self, other: Self) -> bool {
        match (self.rate(), other.rate()) {
            (Some(one), Some(other)) => one == other,
            _ => (self.0 / other.0 - 1.0).abs() < 0.01,
        }
    }

    /// As in `48000 Hz` or `a row every 15 min`.
    pub fn describe(self) -> String {
        self.rate().map_or_else(|| format!("a row every {self}"), |rate| format!("{rate} Hz"))
    }
}

/// The whole number that `rate` stands for, if it may be off by the share `doubt`.
pub(crate) fn whole_rate(rate: f64, doubt: f64) -> Option<u32> {
    const ROUNDING: f64 = 1e-10;
    let margin = rate * doubt.max(ROUNDING);
    let is_whole = margin < 0.5 && (rate - rate.round()).abs() <= margin;
    (is_whole && (1.0..=u32::MAX.into()).contains(&rate.round())).then_some(rate.round() as u32)
}

/// `value` to six digits, for a message.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

impl TryFrom<f64> for Step {
    type Error = Error;

    fn try_from(seconds: f64) -> Result<Self> {
        Self::from_seconds(seconds)
    }
}

/// A time with its unit, as in `90s`, `10 min`, `30d` or `1h30m`.
impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let seconds = || {
            // M could be a month or a minute.
            let text = (!text.ends_with('M')).then(|| text.to_lowercase())?;
            let (mut rest, mut total) = (text.trim(), 0.0);
            while !rest.is_empty() {
                let (number, after) = rest
                    .split_at(rest.find(|letter: char| letter.is_alphabetic() && letter != 'e')?);
                let end = after.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after.len());
                let number = number.trim().parse().ok().filter(|&number: &f64| number >= 0.0)?;
                total += number * unit_seconds(&after[..end])?;
                rest = &after[end..];
            }
            Self::from_seconds(total).ok()
        };
        let cure = "give a time above 0 with its unit, such as 90s, 10min, 2h, 30d or 1y";
        seconds().ok_or_else(|| Error::Invalid(cure.into()))
    }
}

/// To six digits, in the largest unit up to a day that makes it a whole number, as in `15 min`,
/// `90 s` or `20.8333 µs`.
impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let suits = |&&(unit, _): &&(f64, &[&str])| {
            let number = rounded(self.0 / unit);
            number >= 1.0 && (unit <= 1.0 || unit <= DAY && number.fract() == 0.0)
        };
        let (unit, names) = UNITS.iter().rfind(suits).unwrap_or(&UNITS[0]);
        match rounded(self.0 / unit) {
            number @ 1e-3..1e9 => write!(f, "{number} {}", names[0]),
            _ => write!(f, "{:e} s", rounded(self.0)),
        }
    }
}

/// The one step that several sources must share: files, flags and the like.
///
/// The first step that is given holds, but a whole rate replaces a step that is only near it.
#[derive(Clone, Debug, Default)]
pub struct CommonStep(Option<(Step, String)>);

impl CommonStep {
    /// Takes in the step of one more source, if it has one, and refuses one that differs.
    pub fn agree(&mut self, step: Option<Step>, source: impl Display) -> Result<()> {
        let Some(step) = step else { return Ok(()) };
        if let Some((known, first)) = &self.0 {
            require!(
                known.agrees_with(step),
                "the sample rates differ: {first} has {} and {source} has {}. Bring them to one rate",
                known.describe(),
                step.describe()
            );
            if known.rate().is_some() || step.rate().is_none() {
                return Ok(());
            }
        }
        self.0 = Some((step, source.to_string()));
        Ok(())
    }

    /// The step so far.
    pub fn step(&self) -> Option<Step> {
        self.0.as_ref().map(|&(step, _)| step)
    }

    /// The sample rate so far, in Hz, if it is a whole number.
    pub fn rate(&self) -> Option<u32> {
        self.step()?.rate()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_people_type_them() {
        let typed = ["90s", "10min", "30d", "1h30m", "1.5 Hours", "250ms", "2 weeks", "1e3s"];
        assert_eq!(
            typed.map(|text| text.parse::<Step>().unwrap().seconds()),
            [90.0, 600.0, 2_592_000.0, 5400.0, 5400.0, 0.25, 1_209_600.0, 1000.0]
        );
        for text in ["", "90", "0s", "-1d", "d", "3 fortnights", "1M", "1h30", "infs", "1e999s"] {
            assert!(text.parse::<Step>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_step_is_shown_in_the_unit_that_suits() {
        let shown = [1.0 / 48_000.0, 0.25, 90.0, 900.0, 7200.0, 14.0 * DAY]
            .map(|seconds| Step::from_seconds(seconds).unwrap().to_string());
        assert_eq!(shown, ["20.8333 µs", "250 ms", "90 s", "15 min", "2 h", "14 d"]);
    }

    #[test]
    fn a_whole_rate_wins_over_a_step_near_it_and_others_are_refused() {
        let mut common = CommonStep::default();
        common.agree(Step::from_seconds(0.1004).ok(), "the log").unwrap();
        common.agree(None, "the list").unwrap();
        assert_eq!(common.rate(), None);
        common.agree(Step::from_rate(10), "the plant").unwrap();
        common.agree(Step::from_seconds(0.0997).ok(), "another log").unwrap();
        assert_eq!(common.rate(), Some(10));
        let error = common.agree(Step::from_seconds(2.0).ok(), "a slow log").unwrap_err();
        assert!(
            error.to_string().contains("the plant has 10 Hz and a slow log has a row every 2 s")
        );
    }
}
