//! Axes: their range, their ticks, and where a value falls.

use crate::console::number::significant;

/// The most steps between ticks that an axis is divided into.
const MOST_STEPS: f64 = 8.0;
/// The share of its span that an axis leaves free at each end.
const PADDING: f64 = 0.04;

pub struct Axis {
    pub(super) label: String,
    logarithmic: bool,
    whole: bool,
    padding: f64,
    floor: f64,
}

impl Axis {
    /// The label should name the unit.
    pub fn linear(label: impl Into<String>) -> Self {
        let (label, floor) = (label.into(), f64::NEG_INFINITY);
        Self { label, logarithmic: false, whole: false, padding: PADDING, floor }
    }

    /// Values that are not above 0 are left out.
    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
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

    pub(super) fn can_show(&self, value: f64) -> bool {
        self.straightened(value).is_finite()
    }

    /// The axis laid from pixel `start` to pixel `end`, with room for `values`.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>, start: f64, end: f64) -> Scale<'_> {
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
pub(super) struct Scale<'a> {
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
        let span = self.high - self.low;
        let least = if self.axis.logarithmic || self.axis.whole { 1.0 } else { f64::MIN_POSITIVE };
        let step = round_up((span / MOST_STEPS).max(least));
        let multiples = (self.low / step).floor() as i64..=(self.high / step).ceil() as i64;
        let mut values: Vec<f64> = multiples.map(|multiple| multiple as f64 * step).collect();
        if self.axis.logarithmic {
            let digits: &[f64] = if span < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let decade = |power: f64| digits.iter().map(move |digit| digit * 10_f64.powf(power));
            values = values.into_iter().flat_map(decade).collect();
        }
        let range = self.low - 1e-9 * span..=self.high + 1e-9 * span;
        values.retain(|&value| range.contains(&self.axis.straightened(value)));

        let plain = values.iter().all(|value| *value == 0.0 || (1e-4..1e6).contains(&value.abs()));
        let label = |value: f64| {
            let rounded = significant(value, 8);
            let text = match rounded.parse::<f64>() {
                Ok(number) if !plain && number != 0.0 => format!("{number:e}"),
                _ => rounded,
            };
            (value, text.replace('-', "−"))
        };
        values.into_iter().map(label).collect()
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
        let ticks = axis.fit(values.iter().copied(), 0.0, 100.0).ticks();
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
    fn any_data_give_some_ticks() {
        for values in [&[][..], &[0.0], &[7.0, 7.0], &[f64::NAN, 1e-300], &[1e-300, 1e300]] {
            for axis in [Axis::linear(""), Axis::logarithmic("")] {
                let count = labels(axis, values).split(' ').count();
                assert!((2..=10).contains(&count), "{count} ticks for {values:?}");
            }
        }
    }
}
