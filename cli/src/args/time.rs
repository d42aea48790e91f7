//! A length of time, as people type it.

/// Each unit's seconds, and its spellings.
const UNITS: [(f64, &[&str]); 8] = [
    (1e-3, &["ms", "millisecond"]),
    (1.0, &["s", "sec", "second"]),
    (60.0, &["m", "min", "minute"]),
    (3600.0, &["h", "hr", "hour"]),
    (DAY, &["d", "day"]),
    (7.0 * DAY, &["w", "wk", "week"]),
    (365.25 / 12.0 * DAY, &["mo", "month"]),
    (365.25 * DAY, &["y", "yr", "year"]),
];
const DAY: f64 = 86_400.0;

/// The seconds in `90s`, `10 min`, `30d` or `1h30m`.
pub fn seconds(text: &str) -> Result<f64, &'static str> {
    const CURE: &str = "give a time above 0 with its unit, such as 90s, 10min, 2h, 30d or 1y";
    // M could be a month or a minute.
    let text = if text.ends_with('M') { String::new() } else { text.to_lowercase() };
    let (mut rest, mut total) = (text.trim(), 0.0);
    while !rest.is_empty() {
        let (number, after) = rest.split_at(
            rest.find(|letter: char| letter.is_alphabetic() && letter != 'e').ok_or(CURE)?,
        );
        let unit;
        (unit, rest) = after
            .split_at(after.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after.len()));
        let is_spelt = |names: &[&str]| {
            names
                .iter()
                .any(|&name| name == unit || name.len() > 1 && unit.strip_suffix('s') == Some(name))
        };
        let (length, _) = UNITS.iter().find(|(_, names)| is_spelt(names)).ok_or(CURE)?;
        total += length
            * number.trim().parse().ok().filter(|&number: &f64| number >= 0.0).ok_or(CURE)?;
    }
    Some(total).filter(|total| total.is_normal()).ok_or(CURE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_people_type_them() {
        let typed = ["90s", "10min", "30d", "1h30m", "1.5 Hours", "250ms", "2 weeks", "1e3s"];
        assert_eq!(
            typed.map(|text| seconds(text).unwrap()),
            [90.0, 600.0, 2_592_000.0, 5400.0, 5400.0, 0.25, 1_209_600.0, 1000.0]
        );
        for text in ["", "90", "0s", "-1d", "d", "3 fortnights", "1M", "1h30", "infs", "1e999s"] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
