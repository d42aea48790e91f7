//! Numbers with as many digits as a person can use.

/// At most `digits` significant digits, with an exponent only for the very small or large.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-4..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// A level that is already in decibels, as in `-60.0 dB`.
pub fn decibels(level: f64) -> String {
    // Adding zero turns −0 into 0.
    format!("{:.1} dB", (level * 10.0).round() / 10.0 + 0.0)
}

/// A time in the unit that suits it, as in `4.5 ms` or `2.1 h`.
pub fn duration(seconds: f64) -> String {
    const DAY: f64 = 86_400.0;
    let (unit, name) = match seconds {
        ..1.0 => (1e-3, "ms"),
        ..600.0 => (1.0, "s"),
        ..7170.0 => (60.0, "min"),
        _ if seconds < 2.0 * DAY => (3600.0, "h"),
        _ if seconds < 730.0 * DAY => (DAY, "days"),
        _ => (365.25 * DAY, "years"),
    };
    format!("{} {name}", significant(seconds / unit, 3))
}

/// With a minus sign in place of a hyphen, as a picture should have it.
pub fn typeset(number: &str) -> String {
    number.replace('-', "−")
}
