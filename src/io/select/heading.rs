//! What a heading says about its column.

/// The words of a heading, in lower case.
fn words(heading: &str) -> Vec<String> {
    let words = heading.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn mentions(heading: &str, names: &[&str]) -> bool {
    words(heading).iter().any(|word| names.contains(&&**word))
}

/// Whether the column holds times or indices.
pub fn is_time(heading: &str) -> bool {
    match words(heading).iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["time" | "timestamp" | "index" | "idx" | "lag" | "seconds" | "second" | "sequence"]
        | ["t" | "n" | "k" | "tout"]
        | ["sample" | "tap", "index" | "number" | "no"]
        | ["time", "samples"] => true,
        ["time" | "timestamp" | "t" | "lag", unit] | ["time", "in", unit] => {
            units_per_second(unit).is_some()
        }
        _ => false,
    }
}

pub fn is_date(heading: &str) -> bool {
    matches!(&*words(heading).concat(), "date" | "datetime")
}

/// How many of the unit in a time column's headings make a second.
pub fn time_unit(headings: &[String]) -> Option<f64> {
    headings.iter().flat_map(|heading| words(heading)).find_map(|word| units_per_second(&word))
}

fn units_per_second(unit: &str) -> Option<f64> {
    match unit {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "milliseconds" => Some(1e3),
        "us" | "µs" | "μs" | "usec" | "microseconds" => Some(1e6),
        "ns" | "nanoseconds" => Some(1e9),
        _ => None,
    }
}

pub fn is_frequency(heading: &str) -> bool {
    mentions(heading, &["f", "freq", "frequency", "hz", "khz"])
}

/// Whether the column is a signal, though it may rise as evenly as time.
pub fn is_input(heading: &str) -> bool {
    mentions(heading, &["r", "u", "input", "probe", "ref", "reference", "left", "b", "a"])
}

pub fn is_imaginary(heading: &str) -> bool {
    mentions(heading, &["im", "imag", "imaginary"])
}

/// Whether the column is what a frequency response has beside its frequencies.
pub fn is_gain_or_phase(heading: &str) -> bool {
    let names = ["spl", "mag", "magnitude", "gain", "amplitude", "level", "phase", "raw"];
    mentions(heading, &names) || is_decibels(heading) || is_imaginary(heading)
}

/// Whether decibels are the unit, as in `Level (dB)` but not in the title `Lowpass, 60 dB`.
pub fn is_decibels(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    heading.rsplit_once("db").is_some_and(|(before, after)| {
        matches!(after.trim_matches([' ', ')', ']']), "" | "fs" | "v" | "u" | "m" | "spl")
            && !before.ends_with(char::is_alphabetic)
            && !before.trim_end().ends_with(char::is_numeric)
    })
}
