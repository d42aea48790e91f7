//! A length of time, as people type it.

/// The seconds in `90s`, `10 min`, `30d` or `1h30m`.
pub fn seconds(text: &str) -> firveil::Result<f64> {
    text.parse().map(firveil::Step::seconds)
}
