//! Dates and times of day, as loggers and spreadsheets write them.

pub(crate) use crate::step::DAY;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Whether text starts like a date or a time of day, valid or not.
pub fn is_date(text: &str) -> bool {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let after_first = text.trim_start_matches(is_digit);
    let Some(mark @ (':' | '-' | '/' | '.' | ' ')) = after_first.chars().next() else {
        return false;
    };
    let second = &after_first[1..];
    let after_second = match second.get(..3).and_then(month_number) {
        Some(_) => &second[3..],
        None if mark == ' ' => return false,
        None => second.trim_start_matches(is_digit),
    };
    text.starts_with(is_digit)
        && after_second.len() < second.len()
        && (mark == ':' || after_second.starts_with(mark))
}

/// Seconds since 1970 or, with no dates, since the first midnight. Fails with the row at fault.
///
/// `01/02/2024` is read with the day first or the month first, whichever makes the log shorter:
/// the wrong order turns the step from one day to the next into a month.
pub fn seconds(stamps: &[String]) -> Result<Vec<f64>, usize> {
    let read = |is_day_first| -> Result<Vec<f64>, usize> {
        let mut times: Vec<f64> = Vec::with_capacity(stamps.len());
        for (row, stamp) in stamps.iter().enumerate() {
            let (day, clock) = parse(stamp, is_day_first).ok_or(row)?;
            // A bare time of day belongs to the day that puts it nearest to the row above.
            let nearest = || times.last().map_or(0.0, |last| ((last - clock) / DAY).round());
            times.push(day.unwrap_or_else(nearest) * DAY + clock);
        }
        Ok(times)
    };
    let travel = |times: &[f64]| times.windows(2).map(|t| (t[1] - t[0]).abs()).sum::<f64>();
    match (read(true), read(false)) {
        (Ok(one), Ok(other)) if travel(&other) < travel(&one) => Ok(other),
        (Ok(times), _) | (_, Ok(times)) => Ok(times),
        (Err(one), Err(other)) => Err(one.max(other)),
    }
}

/// The days since 1970, if there is a date, and the seconds since that midnight.
fn parse(stamp: &str, is_day_first: bool) -> Option<(Option<f64>, f64)> {
    let (date, clock) = match stamp.find(':') {
        Some(colon) => stamp.split_at(stamp[..colon].trim_end_matches(char::is_numeric).len()),
        None => (stamp, "0:0"),
    };
    let day = match date.trim_end_matches([' ', 'T', '_', ',']) {
        "" => None,
        date => Some(parse_date(date, is_day_first)?),
    };
    Some((day, parse_clock(clock)?))
}

fn parse_date(date: &str, is_day_first: bool) -> Option<f64> {
    let [first, second, third] = *date.split(['-', '/', '.', ' ']).collect::<Vec<_>>() else {
        return None;
    };
    let (year, month, day) = match month_number(second) {
        _ if first.len() == 4 => (first, second, third),
        None if !is_day_first && !date.contains('.') => (third, first, second),
        _ => (third, second, first),
    };
    let month = month_number(month).or(month.parse().ok()).filter(|it| (1..=12).contains(it))?;
    let day = day.parse().ok().filter(|day| (1..=31).contains(day))?;
    let year = i64::from(year.parse::<u16>().ok()?) + if year.len() == 2 { 2000 } else { 0 };
    Some((day_number(year, month, day) - day_number(1970, 1, 1)) as f64)
}

/// The date that is `days` after 1970-01-01, written in that way.
#[cfg(feature = "more-formats")]
pub fn from_days(days: i32) -> String {
    let day = i64::from(days) + day_number(1970, 1, 1);
    let mut months = (0..12 * (day / 365 + 1)).rev().map(|month| (month / 12, month % 12 + 1));
    let (year, month) = months.find(|&(y, m)| day_number(y, m, 1) <= day).unwrap_or((0, 1));
    format!("{year:04}-{month:02}-{:02}", day - day_number(year, month, 1) + 1)
}

/// Counts years from March, so that a leap day comes last and the months repeat every 153 days.
fn day_number(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
}

fn month_number(name: &str) -> Option<i64> {
    MONTHS.iter().zip(1..).find(|(month, _)| name.eq_ignore_ascii_case(month)).map(|(_, it)| it)
}

/// `10:00`, `10:00:01.5`, `1:00:00 PM` or `10:00:00+01:00`. Spreadsheets write minutes and
/// seconds as `59:58.5`.
fn parse_clock(clock: &str) -> Option<f64> {
    let end = clock.find(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter));
    let (digits, suffix) = clock.split_at(end.unwrap_or(clock.len()));
    let parts = digits.split(':').map(|part| part.replace(',', ".").parse().ok());
    let (hours, minutes, seconds) = match *parts.collect::<Option<Vec<f64>>>()? {
        [minutes, seconds] if digits.contains(['.', ',']) => (0.0, minutes, seconds),
        [hours, minutes] => (hours, minutes, 0.0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    let hours = match &*suffix.trim().to_ascii_uppercase() {
        "" | "Z" | "UTC" | "GMT" => hours,
        "AM" => hours % 12.0,
        "PM" => hours % 12.0 + 12.0,
        zone => hours - zone_hours(zone)?,
    };
    (minutes < 60.0 && seconds < 61.0).then_some(3600.0 * hours + 60.0 * minutes + seconds)
}

/// `+01`, `-0330` or `+05:30`.
fn zone_hours(zone: &str) -> Option<f64> {
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let number = f64::from(digits.parse::<u16>().ok()?);
    let hours =
        if digits.len() > 2 { (number / 100.0).floor() + number % 100.0 / 60.0 } else { number };
    Some(if zone.starts_with('-') { -hours } else { hours })
}
