//! Values of the form `LO:HI`.

use std::str::FromStr;

/// Two ends, which may be in any order: whoever uses them knows best what to say about that.
#[derive(Clone, Copy)]
pub struct Interval<T> {
    pub low: T,
    pub high: T,
}

impl<T: FromStr + Copy> Interval<T> {
    /// Also takes one number, as both ends.
    pub fn or_single(text: &str) -> Result<Self, &'static str> {
        let single = text.parse().map(|both| Self { low: both, high: both });
        single.or_else(|_| text.parse()).map_err(|_| "give a whole number, or two as LO:HI")
    }
}

impl<T: FromStr> FromStr for Interval<T> {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let ends = text.split_once(':').and_then(|(low, high)| {
            Some(Self { low: low.trim().parse().ok()?, high: high.trim().parse().ok()? })
        });
        ends.ok_or("give two numbers, as LO:HI")
    }
}
