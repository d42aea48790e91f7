//! Dates and times of day, as loggers and spreadsheets write them. Each is read on its own, so a
//! live feed can use this as a file does.

use jiff::civil::{Date, DateTime, date};
use jiff::fmt::strtime::BrokenDownTime;

use super::pattern::{self, Order, is_month, is_weekday};
use crate::step::DAY;

pub const HOUR: f64 = 3600.0;
pub const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

/// Whether text starts like a date or a time of day, valid or not. This is quick.
pub fn is_date(text: &str) -> bool {
    if let [
        b'1' | b'2',
        b'0' | b'9',
        b'0'..=b'9',
        b'0'..=b'9',
        b'-',
        b'0' | b'1',
        b'0'..=b'9',
        b'-',
        ..,
    ] = text.as_bytes()
    {
        return true;
    }
    let text = text.trim_start_matches(['[', '"']);
    let is_digit = |letter: char| letter.is_ascii_digit();
    let word = |text: &str| text.find(|it: char| !it.is_ascii_alphabetic()).unwrap_or(text.len());
    let after_first = text.trim_start_matches(is_digit);
    if after_first.len() == text.len() {
        let (name, rest) = text.split_at(word(text));
        let rest = rest.trim_start_matches([' ', ',', '-', '.', '/']);
        return is_month(name) && rest.starts_with(is_digit)
            || is_weekday(name) && !is_weekday(&rest[..word(rest)]) && is_date(rest);
    }
    let Some(mark) = after_first.chars().next() else { return false };
    let second = &after_first[mark.len_utf8()..];
    let (name, after_second) = (&second[..word(second)], second.trim_start_matches(is_digit));
    let digits = (text.len() - after_first.len(), second.len() - after_second.len());
    match (mark, digits) {
        ('_' | 'T' | '-' | ' ', (8, 4 | 6)) | ('_' | 'T', (6, 6)) | (':' | '年', (_, 1..)) => true,
        (' ' | 'T', (8, 1 | 2)) => after_second.starts_with(':'),
        ('-' | '/' | '.' | ' ', (_, 0)) => {
            is_month(name) || matches!(name, "day" | "days") && second.contains(':')
        }
        ('-' | '/' | '.', _) if after_second.starts_with(mark) => true,
        // With no year.
        ('-' | '/', (1 | 2, 1 | 2)) => {
            after_second.starts_with(' ')
                && after_second.trim_start().trim_start_matches(is_digit).starts_with(':')
        }
        _ => false,
    }
}

/// One reading of a clock.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// As the clock shows them: since 1970 or, with no date, since midnight.
    pub seconds: f64,
    /// The seconds by which the clock is ahead of UTC, if the stamp says.
    pub offset: Option<i32>,
    /// After how long the clock starts again, if it shows no year, no date or no hour.
    pub period: Option<f64>,
}

impl Stamp {
    /// The seconds, in the period that puts them nearest to those of the row before.
    pub fn after(self, last: Option<f64>) -> f64 {
        let turns =
            self.period.zip(last).map(|(it, last)| it * ((last - self.seconds) / it).round());
        self.seconds + turns.unwrap_or(0.0)
    }
}

/// One way to read a column of stamps.
#[derive(Clone, PartialEq)]
pub struct StampReader {
    /// `None` if the pattern was given. Otherwise it is found again when a stamp does not fit, as
    /// when midnight is written as a bare date or summer time begins.
    order: Option<Order>,
    pattern: String,
    /// What the name of a zone in the pattern gives.
    offset: Option<i32>,
    /// Stands in where stamps have none.
    year: i16,
}

impl StampReader {
    /// For a `strftime` pattern.
    pub fn given(pattern: &str) -> Vec<Self> {
        Self::in_each_year(None, pattern)
    }

    /// Each way to read stamps like this one, the likeliest first. There is none for other text.
    pub fn guesses(example: &str) -> Vec<Self> {
        if let Some((pattern, _)) = elapsed(example) {
            return Self::in_each_year(Some(Order::DayMonthYear), pattern);
        }
        let mut readers: Vec<Self> = Vec::new();
        for order in [Order::DayMonthYear, Order::MonthDayYear, Order::YearMonthDay] {
            if let Some(pattern) = pattern::infer(&tidied(example), order)
                && readers.iter().all(|reader| reader.pattern != pattern)
            {
                readers.extend(Self::in_each_year(Some(order), &pattern));
            }
        }
        readers
    }

    /// A date with no year may be in a leap year.
    fn in_each_year(order: Option<Order>, pattern: &str) -> Vec<Self> {
        let has = |fields: &[&str]| fields.iter().any(|field| pattern.contains(field));
        let lacks_year = has(&["%m", "%b", "%B"]) && !has(&["%Y", "%y"]);
        let literal = pattern.split('%').map(|part| part.trim_start_matches(['.', ':']).get(1..));
        let offset = literal.flatten().find_map(pattern::zone);
        let reader = |&year| Self { order, pattern: pattern.to_owned(), offset, year };
        [2001, 2000][..1 + usize::from(lacks_year)].iter().map(reader).collect()
    }

    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    pub fn read(&mut self, text: &str) -> Option<Stamp> {
        let Some(order) = self.order else {
            // jiff reads no names of zones, since some are ambiguous.
            let Some((before, after)) = self.pattern.split_once("%Z") else {
                return self.parse(text);
            };
            let mut words = text.rsplit(|letter: char| !letter.is_ascii_uppercase());
            let name = words.find(|word| word.len() > 2 || *word == "Z")?;
            let pattern = [before, name, after].concat();
            return Self { pattern, offset: pattern::zone(name), ..*self }.parse(text);
        };
        if let Some((_, stamp)) = elapsed(text) {
            return Some(stamp);
        }
        self.parse(text).or_else(|| {
            let text = &tidied(text);
            (self.pattern, self.offset) = (pattern::infer(text, order)?, pattern::zone(text));
            self.parse(text)
        })
    }

    fn parse(&self, text: &str) -> Option<Stamp> {
        // Some programs end a day at 24:00.
        let (fields, days) = match BrokenDownTime::parse(&self.pattern, text) {
            Ok(fields) => (fields, 0.0),
            Err(_) if text.contains(" 24:00") || text.contains("T24:00") => (
                BrokenDownTime::parse(&self.pattern, text.replacen("24:00", "00:00", 1)).ok()?,
                1.0,
            ),
            Err(_) => return None,
        };
        let offset = fields.offset().map(|offset| offset.seconds()).or(self.offset);
        let (day, period) = match (fields.year(), fields.month(), fields.timestamp()) {
            (.., Some(time)) => {
                let seconds = time.duration_since(jiff::Timestamp::UNIX_EPOCH).as_secs_f64();
                return Some(Stamp { seconds, offset: Some(0), period: None });
            }
            (Some(year), Some(month), _) => {
                (Date::new(year, month, fields.day().unwrap_or(1)).ok()?, None)
            }
            (Some(_), None, _) => (fields.to_date().ok()?, None),
            (None, Some(month), _) => {
                let day = Date::new(self.year, month, fields.day()?).ok()?;
                (day, Some(f64::from(day.days_in_year()) * DAY))
            }
            (None, None, _) => {
                fields.hour().or(fields.minute())?;
                (EPOCH.date(), Some(fields.hour().map_or(HOUR, |_| DAY)))
            }
        };
        let [hour, minute, second] = [fields.hour(), fields.minute(), fields.second()];
        let [hour, minute, second] = [hour, minute, second].map(Option::unwrap_or_default);
        let time = day.at(hour, minute, second, fields.subsec_nanosecond().unwrap_or(0));
        Some(Stamp {
            seconds: time.duration_since(EPOCH).as_secs_f64() + days * DAY,
            offset,
            period,
        })
    }
}

/// Without what jiff does not read: a fourth letter in `Sept`, and digits past the nanosecond.
fn tidied(text: &str) -> String {
    let mut text =
        if text.contains("September") { text.into() } else { text.replace("Sept", "Sep") };
    if let Some(point) = text.rfind('.') {
        let digits = text[point + 1..].bytes().take_while(u8::is_ascii_digit).count();
        text.drain(point + 1 + digits.min(9)..point + 1 + digits);
    }
    text
}

/// A time with no date, whose first part may be of any size: `10:00`, `25:00:01.5` or
/// `2 days 01:00:00`. Spreadsheets write minutes and seconds as `59:58.5`.
fn elapsed(text: &str) -> Option<(&'static str, Stamp)> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    if text.bytes().any(|byte| matches!(byte, b'-' | b'/')) {
        return None;
    }
    let (days, clock) = match text.split_once(" day").filter(|_| sign > 0.0) {
        Some((days, rest)) => {
            (Some(days.parse::<u16>().ok()?), rest.trim_start_matches(['s', ',', ' ']))
        }
        None => (None, text),
    };
    if !clock.bytes().all(|byte| byte.is_ascii_digit() || b":.,".contains(&byte)) {
        return None;
    }
    let parts = clock.split(':').map(|part| part.replace(',', ".").parse().ok());
    let (pattern, period, [hours, minutes, seconds]) = match *parts.collect::<Option<Vec<f64>>>()? {
        [minutes, seconds] if clock.contains(['.', ',']) => {
            ("%M:%S%.f", HOUR, [0.0, minutes, seconds])
        }
        [hours, minutes] if minutes < 60.0 => ("%H:%M", DAY, [hours, minutes, 0.0]),
        [hours, minutes, seconds] if minutes < 60.0 => ("%H:%M:%S", DAY, [hours, minutes, seconds]),
        _ => return None,
    };
    let total = DAY * f64::from(days.unwrap_or(0)) + HOUR * hours + 60.0 * minutes + seconds;
    let stamp =
        Stamp { seconds: sign * total, offset: None, period: days.is_none().then_some(period) };
    (seconds < 61.0 && total.is_finite())
        .then_some((days.map_or(pattern, |_| "D days %H:%M:%S"), stamp))
}
