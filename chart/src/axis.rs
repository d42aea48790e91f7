//! Axes: their range, their ticks, and where a value falls.

use crate::number::{significant, typeset};

/// The most steps between ticks that an axis is divided into.
const MOST_STEPS: f64 = 8.0;
/// The least room for a step: across, where the numbers stand side by side, and upwards.
const STEP_ACROSS: f64 = 54.0;
const STEP_UP: f64 = 24.0;
/// The units of a time axis: seconds, the name, and the multiples that get ticks if there is room,
/// the roundest first.
const TIMES: [(f64, &str, &[f64]); 6] = [
    (1e-3, "ms", &[1.0, 10.0, 100.0, 0.1, 0.01, 3.0, 30.0, 300.0]),
    (1.0, "s", &[1.0, 10.0, 3.0, 30.0]),
    (60.0, "min", &[1.0, 10.0, 3.0, 30.0]),
    (3600.0, "h", &[1.0, 6.0, 3.0]),
    (86_400.0, "day", &[1.0, 30.0, 7.0, 3.0, 100.0]),
    (31_557_600.0, "year", &[1.0, 100.0, 10.0, 1e4, 1e3, 1e6, 1e9, 1e12, 3.0, 30.0]),
];
/// The share of its span that an axis leaves free at each end.
const PADDING: f64 = 0.04;

pub struct Axis {
    pub(crate) label: String,
    logarithmic: bool,
    whole: bool,
    is_time: bool,
    range: Option<[f64; 2]>,
    padding: f64,
    floor: f64,
}

impl Axis {
    /// The label should name the unit.
    pub fn linear(label: impl Into<String>) -> Self {
        let (label, floor) = (label.into(), f64::NEG_INFINITY);
        Self {
            label,
            logarithmic: false,
            whole: false,
            is_time: false,
            range: None,
            padding: PADDING,
            floor,
        }
    }

    /// Values that are not above 0 are left out.
    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// Logarithmic, for seconds. Its ticks name their units, from milliseconds to years.
    pub fn time(label: impl Into<String>) -> Self {
        Self { is_time: true, ..Self::logarithmic(label) }
    }

    /// Has this range, whatever the data.
    pub fn between(self, range: [f64; 2]) -> Self {
        Self { range: Some(range), ..self.tight() }
    }

    /// Ends exactly where the data do.
    pub fn tight(self) -> Self {
        Self { padding: 0.0, ..self }
    }

    /// Has ticks only at whole numbers.
    pub fn whole(self) -> Self {
        Self { whole: true, ..self }
    }

    /// Does not follow the data below `floor`.
    pub fn down_to(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        self.straightened(value).is_finite()
    }

    /// The axis laid from pixel `start` to pixel `end`, with room for `values`.
    pub(crate) fn fit(&self, values: impl Iterator<Item = f64>, start: f64, end: f64) -> Scale<'_> {
        let values =
            values.take_while(|_| self.range.is_none()).chain(self.range.into_iter().flatten());
        let values = values.filter(|&value| self.can_show(value));
        let values = values.map(|value| self.straightened(value.max(self.floor)));
        let ends = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or_default();
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            // Less than a decade might hold no tick at all.
            span if self.logarithmic => (self.padding * span).max((1.0 - span) / 2.0),
            span if span > 1e-5 * size => self.padding * span,
            _ if size == 0.0 || self.whole => 1.0,
            _ => 0.1 * size,
        };
        Scale { axis: self, low: low - margin, high: high + margin, start, end }
    }

    fn straightened(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }
}

/// An axis with its range and its place. On a logarithmic one, `low` and `high` are exponents.
pub(crate) struct Scale<'a> {
    axis: &'a Axis,
    low: f64,
    high: f64,
    start: f64,
    end: f64,
}

impl Scale<'_> {
    pub fn pixel(&self, value: f64) -> f64 {
        let share = (self.axis.straightened(value) - self.low) / (self.high - self.low);
        // Viewers drop a line whose points lie absurdly far outside the picture.
        self.start + share.clamp(-10.0, 10.0) * (self.end - self.start)
    }

    /// Round values within the range, each with its label.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let (span, length) = (self.high - self.low, self.end - self.start);
        let range = self.low - 1e-9 * span..=self.high + 1e-9 * span;
        let times = if self.axis.is_time { self.time_ticks(&range) } else { Vec::new() };
        if !times.is_empty() {
            return times;
        }
        // An axis that runs upwards runs against the pixels.
        let steps =
            (length / if length > 0.0 { STEP_ACROSS } else { -STEP_UP }).clamp(2.5, MOST_STEPS);
        let least = if self.axis.logarithmic || self.axis.whole { 1.0 } else { f64::MIN_POSITIVE };
        let step = round_up((span / steps).max(least));
        let multiples = (self.low / step).floor() as i64..=(self.high / step).ceil() as i64;
        let mut values: Vec<f64> = multiples.map(|multiple| multiple as f64 * step).collect();
        if self.axis.logarithmic {
            let digits: &[f64] = if 3.2 * span < steps { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let decade = |power: f64| digits.iter().map(move |digit| digit * 10_f64.powf(power));
            values = values.into_iter().flat_map(decade).collect();
        }
        values.retain(|&value| range.contains(&self.axis.straightened(value)));

        let plain = values.iter().all(|value| *value == 0.0 || (1e-4..1e6).contains(&value.abs()));
        let label = |value: f64| {
            let rounded = significant(value, 8);
            let text = match rounded.parse::<f64>() {
                Ok(number) if !plain && number != 0.0 => format!("{number:e}"),
                _ => rounded,
            };
            (value, typeset(&text))
        };
        values.into_iter().map(label).collect()
    }

    fn time_ticks(&self, range: &std::ops::RangeInclusive<f64>) -> Vec<(f64, String)> {
        let mut ticks: Vec<(f64, String)> = Vec::new();
        for rank in 0..TIMES.iter().map(|unit| unit.2.len()).max().unwrap_or(0) {
            for (seconds, name, multiples) in TIMES {
                let Some(&count) = multiples.get(rank) else { continue };
                let (value, plural) = (
                    count * seconds,
                    if count > 1.0 && name.len() > 2 && name != "min" { "s" } else { "" },
                );
                let label = format!("{} {name}{plural}", significant(count, 2));
                let is_clear = |(other, text): &(f64, String)| {
                    let room = 3.6 * (text.len() + label.len()) as f64 + 12.0;
                    (self.pixel(*other) - self.pixel(value)).abs() > room
                };
                if range.contains(&value.log10()) && ticks.iter().all(is_clear) {
                    ticks.push((value, label));
                }
            }
        }
        ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
        ticks
    }
}

/// The least of 1, 2 and 5 times a power of ten that reaches `step`.
fn round_up(step: f64) -> f64 {
    let unit = 10_f64.powf(step.log10().floor());
    unit * [1.0, 2.0, 5.0].into_iter().find(|digit| digit * unit >= step).unwrap_or(10.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let ticks = axis.fit(values.iter().copied(), 0.0, 450.0).ticks();
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_within_the_data() {
        assert_eq!(labels(Axis::linear("").tight(), &[0.0, 0.5]), "0 0.1 0.2 0.3 0.4 0.5");
        assert_eq!(labels(Axis::linear(""), &[-93.0, -7.0]), "−80 −60 −40 −20");
        assert_eq!(labels(Axis::linear("").whole(), &[0.0, 2.0]), "0 1 2");
        assert_eq!(labels(Axis::linear("").down_to(-3.0).whole(), &[-900.0, 0.0]), "−3 −2 −1 0");
    }

    #[test]
    fn logarithmic_ticks_share_one_notation() {
        assert_eq!(labels(Axis::logarithmic(""), &[0.08, 3.0, 0.0]), "0.1 0.2 0.5 1 2");
        assert_eq!(labels(Axis::logarithmic(""), &[1e-6, 1e-3]), "1e−6 1e−5 1e−4 1e−3");
    }

    #[test]
    fn times_name_their_units() {
        assert_eq!(labels(Axis::time(""), &[1.0, 1e8]), "1 s 1 min 1 h 1 day 1 year");
        assert_eq!(labels(Axis::time("").between([0.1, 3.0]), &[1e9]), "100 ms 300 ms 1 s 3 s");
    }

    #[test]
    fn any_data_give_some_ticks() {
        for values in [&[][..], &[0.0], &[7.0, 7.0], &[f64::NAN, 1e-300], &[1e-300, 1e300]] {
            for axis in [Axis::linear(""), Axis::logarithmic("")] {
                let count = labels(axis, values).split(' ').count();
                assert!((2..=10).contains(&count), "{count} ticks for {values:?}");
            }
        }
    }
}
