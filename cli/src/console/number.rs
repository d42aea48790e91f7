//! Numbers with as many digits as a person can use. JSON has them all.

use firveil::Step;
pub use firveil_chart::number::{decibels, duration, significant};

/// Four significant digits, as in `0.2287`, `14.87` and `1.205e-6`.
pub fn figure(value: f64) -> String {
    significant(value, 4)
}

/// A whole number with its thousands set apart, as in `77,092`.
pub fn count(value: usize) -> String {
    let mut text = value.to_string();
    for position in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(position, ',');
    }
    text
}

/// `1 tap`, `3,526 taps`
pub fn counted(value: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(value), if value == 1 { "" } else { "s" })
}

/// A ratio, as in `1.44×`.
pub fn times(ratio: f64) -> String {
    match ratio {
        0.1..10.0 => format!("{ratio:.2}×"),
        _ => format!("{}×", significant(ratio, 3)),
    }
}

/// A signal's length, as in `77,092 samples (1.75 s at 44100 Hz)`.
pub fn length(samples: usize, rate: Option<u32>) -> String {
    span(samples, rate.and_then(Step::from_rate))
}

/// The same for any step.
pub fn span(samples: usize, step: Option<Step>) -> String {
    let time = step.map(|step| {
        format!(" ({} at {})", duration(samples as f64 * step.seconds()), step.describe())
    });
    counted(samples, "sample") + &time.unwrap_or_default()
}

/// Stretches of frequency, as in `20 to 8000 Hz`. With no rate they are in cycles per sample.
pub fn frequencies(intervals: &[[f64; 2]], rate: Option<u32>) -> String {
    let stretch = |interval: &[f64; 2]| interval.map(|edge| significant(edge, 4)).join(" to ");
    let unit = if rate.is_some() { "Hz" } else { "cycles per sample" };
    format!("{} {unit}", intervals.iter().map(stretch).collect::<Vec<_>>().join(", "))
}

/// Every digit, as `gst-launch-1.0` takes an array. Each value has a point or an exponent, or
/// GStreamer would take it for an integer.
pub fn array(values: &[f64]) -> String {
    let values: Vec<String> = values.iter().map(|value| format!("{value:?}")).collect();
    format!("<{}>", values.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_four_digits_at_any_size() {
        let shown = [0.228682657, -14.8699, 2.0, 1.20532e-6, 999_960.0, -0.0].map(figure);
        assert_eq!(shown, ["0.2287", "-14.87", "2", "1.205e-6", "1e6", "0"]);
    }

    #[test]
    fn counts_are_grouped_in_threes() {
        let shown = [0, 999, 1000, 100_000, 1_234_567].map(count);
        assert_eq!(shown, ["0", "999", "1,000", "100,000", "1,234,567"]);
    }

    #[test]
    fn durations_take_the_unit_that_suits() {
        let shown = [0.0045, 90.0, 1800.0, 9000.0, 864_000.0, 1e9].map(duration);
        assert_eq!(shown, ["4.5 ms", "90 s", "30 min", "2.5 h", "10 days", "31.7 years"]);
    }
}
