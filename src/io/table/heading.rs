//! What a heading says about its column.

use crate::step::{DAY, unit_seconds};

/// The words of a heading, in lower case.
fn words(heading: &str) -> Vec<String> {
    let words = heading.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn mentions(heading: &str, names: &[&str]) -> bool {
    words(heading).iter().any(|word| names.contains(&&**word))
}

/// How strongly a column is marked as the clock, the strongest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It is one, so values that are no times are an error.
    Time,
    /// It is one unless its values say otherwise, as `t` may be a temperature.
    Likely,
    /// It numbers the rows, and serves if there is no time.
    Counter,
    /// It is one only if it rises regularly, as `T` and `Cycle time` seldom do.
    Hint,
    /// The same, with nothing for it but its place.
    First,
}

pub fn role(heading: &str) -> Option<Role> {
    const TIME: [&str; 17] = [
        "time",
        "timestamp",
        "datetime",
        "elapsed",
        "epoch",
        "uptime",
        "zeit",
        "uhrzeit",
        "temps",
        "tiempo",
        "tempo",
        "tijd",
        "tid",
        "czas",
        "время",
        "时间",
        "時間",
    ];
    const FILLERS: [&str; 9] =
        ["in", "stamp", "unix", "utc", "gmt", "rel", "relative", "samples", "of"];
    let words = words(heading);
    let has_unit = words.len() > 1 && words.iter().any(|word| unit(word).is_some());
    let is_filler = |word: &str| {
        unit(word).is_some()
            || FILLERS.contains(&word)
            || word.bytes().all(|it| it.is_ascii_digit())
    };
    let core: Vec<&str> = words.iter().map(String::as_str).filter(|it| !is_filler(it)).collect();
    let is_capital = heading.trim().starts_with(char::is_uppercase);
    Some(match (&core[..], &*words.concat()) {
        (["time" | "timestamp" | "tout"], _) | (_, "seconds") => Role::Time,
        (["t" | "lag"], _) if has_unit => Role::Time,
        (_, "t" | "n" | "k") if is_capital => Role::Hint,
        (
            _,
            "t" | "second" | "minutes" | "hours" | "days" | "millis" | "micros" | "milliseconds",
        )
        | (_, "elapsedtime" | "unixtime" | "unix" | "date") => Role::Likely,
        (_, "n" | "k" | "index" | "idx" | "lag" | "sequence")
        | (["sample" | "tap", "index" | "number" | "no"], _) => Role::Counter,
        ([_, ..], _) if core.iter().all(|word| TIME.contains(word) || *word == "date") => {
            Role::Likely
        }
        (_, "s" | "sec" | "secs" | "ms" | "tap" | "sample" | "row" | "no" | "nr") => Role::Hint,
        (["t", _], _) if heading.starts_with("t_") => Role::Hint,
        _ if core.iter().any(|word| TIME.contains(word)) => Role::Hint,
        _ => return None,
    })
}

pub fn is_date(heading: &str) -> bool {
    matches!(&*words(heading).concat(), "date" | "datetime")
}

/// The name and the seconds of the unit in a clock's heading. A title above it does not count.
pub fn time_unit(heading: &[String]) -> Option<(&'static str, f64)> {
    let is_own = |line: &&String| role(line).is_some() || words(line).len() == 1;
    let in_brackets = |line: &String| unit(&words(line.rsplit_once(['(', '['])?.1).concat());
    let named = heading.iter().filter(is_own).flat_map(|line| words(line)).find_map(|it| unit(&it));
    named.or_else(|| in_brackets(heading.last()?))
}

/// `m` and the like are left out, which are more often something else.
pub fn unit(word: &str) -> Option<(&'static str, f64)> {
    const NAMES: [(&str, f64); 7] = [
        ("ns", 1e-9),
        ("µs", 1e-6),
        ("ms", 1e-3),
        ("s", 1.0),
        ("min", 60.0),
        ("h", 3600.0),
        ("days", DAY),
    ];
    let seconds = match word {
        "m" | "day" => None,
        "micros" => Some(1e-6),
        "sek" | "sekunden" | "с" | "秒" => Some(1.0),
        _ => unit_seconds(word),
    }?;
    NAMES.into_iter().find(|&(_, known)| known == seconds)
}

/// One letter, which may as well be a flow, is no sign.
pub fn is_frequency(heading: &str) -> bool {
    mentions(heading, &["freq", "frequency", "hz", "khz"])
}

/// Whether the column is a signal, though it may rise as evenly as time.
pub fn is_signal(heading: &str) -> bool {
    mentions(heading, &["r", "u", "input", "probe", "ref", "reference", "left", "b", "a", "f"])
        || is_frequency(heading)
}

/// Whether the column says which signal each row is of.
pub fn is_tag(heading: &str) -> bool {
    let names = ["tag", "tagname", "variable", "sensor", "signal", "channel", "field", "topic"];
    mentions(heading, &names) || mentions(heading, &["entity", "metric", "parameter", "point"])
}

pub fn is_value(heading: &str) -> bool {
    mentions(heading, &["value", "val", "reading", "state", "wert"])
}

/// A name for a column, with any unit in brackets at its end.
pub fn name(heading: &[String]) -> Option<String> {
    let is_unit = |line: &str| line.chars().count() <= 8 && !line.contains(' ');
    let is_degrees =
        |line: &str| matches!(words(line).first().map(String::as_str), Some("deg" | "degrees"));
    Some(match heading {
        [] => return None,
        // Campbell's loggers add how each value was taken.
        [name, unit, how] if ["Avg", "Smp", "Min", "Max", "Tot", "Std"].contains(&&**how) => {
            format!("{name} ({unit})")
        }
        [.., name, unit] if is_degrees(unit) => format!("{name} ({unit})"),
        [.., name, unit] if unit.starts_with(['(', '[']) => format!("{name} {unit}"),
        [.., name, unit] if unit == "-" => name.clone(),
        [.., name, unit] if is_unit(unit) && unit.len() <= name.len() + 3 => {
            format!("{name} ({unit})")
        }
        [.., name] => name.clone(),
    })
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
