//! Columns of times or indices, which stand beside a signal and are not part of it.

/// Evenly rising times.
pub(super) struct Clock {
    step: f64,
    /// How far the step may be off, as a share of itself, given how the times were rounded.
    doubt: f64,
}

impl Clock {
    /// Fails with the row at which the spacing is worst.
    pub(super) fn fit(times: &[f64]) -> Result<Self, usize> {
        // A missing row moves some time by a third of a step or more. Rounding moves them less.
        const TOLERANCE: f64 = 0.2;
        let [first, .., last] = *times else {
            return Ok(Self { step: 1.0, doubt: f64::INFINITY });
        };
        let step = (last - first) / (times.len() - 1) as f64;
        let misses =
            || times.iter().enumerate().map(|(row, time)| (time - first - row as f64 * step).abs());
        if misses().all(|miss| miss < TOLERANCE * step) {
            let worst = misses().fold(0.0, f64::max);
            return Ok(Self { step, doubt: 2.0 * worst / (last - first) });
        }
        let jolt = |row: usize| (times[row] - times[row - 1] - step).abs();
        Err((1..times.len()).max_by(|&a, &b| jolt(a).total_cmp(&jolt(b))).unwrap_or(0))
    }

    /// The rate in Hz, if the headings give the unit and the times leave one whole number.
    pub(super) fn rate(&self, headings: &[&str]) -> Option<u32> {
        whole_rate(unit(headings)? / self.step, self.doubt)
    }
}

/// How many of the unit in a time column's headings make a second.
pub(super) fn unit(headings: &[&str]) -> Option<f64> {
    headings.iter().flat_map(|heading| words(heading)).find_map(|word| units_per_second(&word))
}

/// The whole number that `rate` stands for, if it may be off by the share `doubt`.
pub(super) fn whole_rate(rate: f64, doubt: f64) -> Option<u32> {
    const ROUNDING: f64 = 1e-10;
    let margin = rate * doubt.max(ROUNDING);
    let is_whole = margin < 0.5 && (rate - rate.round()).abs() <= margin;
    (is_whole && (1.0..=u32::MAX.into()).contains(&rate.round())).then_some(rate.round() as u32)
}

/// Whether a heading says that its column holds times or indices.
pub(super) fn is_time(heading: &str) -> bool {
    let words: Vec<String> = words(heading).collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["time" | "timestamp" | "index" | "idx" | "lag" | "seconds"] | ["t" | "n" | "k"] => true,
        ["sample" | "tap", "index" | "number" | "no"] | ["time", "samples"] => true,
        ["time" | "timestamp" | "t" | "lag", unit] | ["time", "in", unit] => {
            units_per_second(unit).is_some()
        }
        _ => false,
    }
}

/// Whether a heading names something that may rise evenly without being time.
pub(super) fn is_not_time(heading: &str) -> bool {
    const NAMES: [&str; 14] = [
        "f",
        "freq",
        "frequency",
        "hz",
        "khz",
        "r",
        "u",
        "input",
        "probe",
        "ref",
        "reference",
        "left",
        "b",
        "a",
    ];
    words(heading).any(|word| NAMES.contains(&&*word))
}

/// The words of a heading, in lower case.
pub(super) fn words(heading: &str) -> impl Iterator<Item = String> {
    let words = heading.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase)
}

fn units_per_second(unit: &str) -> Option<f64> {
    match unit {
        "s" | "sec" | "secs" | "seconds" => Some(1.0),
        "ms" | "msec" | "milliseconds" => Some(1e3),
        "us" | "µs" | "μs" | "usec" | "microseconds" => Some(1e6),
        "ns" | "nanoseconds" => Some(1e9),
        _ => None,
    }
}
