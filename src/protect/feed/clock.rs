//! The time of one row of a feed, in the unit of the key's models.

use super::Withheld;
use crate::io::{StampReader, fields, time_unit, unix_unit};
use crate::protect::Key;

pub(super) struct Clock {
    key: Key,
    /// Ways to read a stamp. The first that serves moves to the front.
    readers: Vec<StampReader>,
    last: Option<f64>,
    /// The units of line protocol's timestamps in a second, once one has come.
    precision: Option<i64>,
    /// The name that the feed gives its clock, and the seconds in any unit that this has.
    named: (String, Option<f64>),
}

impl Clock {
    pub(super) fn new(key: &Key) -> Self {
        let pattern = key.stored().clock.as_ref().and_then(|clock| clock.pattern.as_deref());
        let readers = pattern.map(StampReader::given).unwrap_or_default();
        Self { key: key.clone(), readers, last: None, precision: None, named: Default::default() }
    }

    /// A feed's `time (ms)` may follow a log's `time (s)`.
    pub(super) fn take_name(&mut self, name: &str) {
        if self.named.0 != name {
            self.named = (name.into(), time_unit(&[name.into()]).map(|(_, seconds)| seconds));
        }
    }

    /// From the texts of the key's clock fields. It is `None` if they are all absent.
    pub(super) fn read(&mut self, parts: &[&str]) -> Result<Option<f64>, Withheld> {
        if parts.iter().all(|part| part.is_empty() || *part == "null") {
            return Ok(None);
        }
        let Some(clock) = &self.key.stored().clock else { return Ok(None) };
        let sum: Option<f64> = parts.iter().map(|part| fields::number(part)).sum();
        let has_seconds = self.key.step().is_some();
        let unit = self.named.1.filter(|_| has_seconds).unwrap_or(clock.unit);
        // A log in seconds or in dates is often followed by a feed in Unix time.
        let unix = sum
            .filter(|_| has_seconds && unit >= 1.0)
            .and_then(|it| Some(it * unix_unit(&[it])?.1));
        match (sum, clock.pattern.is_some()) {
            (Some(number), false) => {
                Ok(unix.or(Some((number * (unit / clock.unit) - clock.zero) * clock.unit)))
            }
            (None, false) if !has_seconds => Ok(None),
            _ => match parts {
                [only] => self.stamp(only),
                _ => self.stamp(&parts.join(" ")),
            }
            .or(unix)
            .map(Some)
            .ok_or(Withheld::BadTime),
        }
    }

    fn stamp(&mut self, text: &str) -> Option<f64> {
        let mut known = self.readers.iter_mut().enumerate();
        let stamp = match known.find_map(|(index, reader)| Some((index, reader.read(text)?))) {
            Some((index, stamp)) => {
                self.readers.swap(0, index);
                stamp
            }
            None => {
                // Day and month cannot be told apart from one stamp, so only one reading may fit.
                let guesses = StampReader::guesses(text).into_iter();
                let read: Vec<_> =
                    guesses.filter_map(|mut it| Some((it.read(text)?, it))).collect();
                let (stamp, reader) = read.first()?.clone();
                if self.readers.len() > 4
                    || read.iter().any(|it| it.1.pattern() != reader.pattern())
                {
                    return None;
                }
                self.readers.insert(0, reader);
                stamp
            }
        };
        let seconds = *self.last.insert(stamp.after(self.last));
        Some(seconds - f64::from(stamp.offset.unwrap_or(0)))
    }

    /// From a timestamp of line protocol. That is in nanoseconds, unless the first is a date from
    /// 2017 to 2096 in a coarser unit.
    pub(super) fn read_influx(&mut self, timestamp: i64) -> Option<f64> {
        const BILLION: i64 = 1_000_000_000;
        let per_second = *self.precision.get_or_insert_with(|| {
            let is_date = |&unit: &i64| {
                (3 * BILLION / 2..4 * BILLION).contains(&(timestamp / unit))
                    && (unit > 1000 || timestamp % BILLION != 0)
            };
            [1, 1000, 1_000_000].into_iter().find(is_date).unwrap_or(BILLION)
        });
        let seconds =
            (timestamp / per_second) as f64 + (timestamp % per_second) as f64 / per_second as f64;
        self.key.step().map(|_| seconds)
    }
}
