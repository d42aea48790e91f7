//! Finding the `strftime` pattern of a date and time from one example.

/// What each of three numbers is, where the date does not show it.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Minutes east of Greenwich. Names that several zones share, such as CST and IST, are left out,
/// and so count as local time.
const ZONES: [(i32, &[&str]); 17] = [
    (-600, &["HST"]),
    (-540, &["AKST"]),
    (-480, &["PST", "AKDT"]),
    (-420, &["MST", "PDT"]),
    (-360, &["MDT"]),
    (-300, &["EST"]),
    (-240, &["EDT"]),
    (0, &["Z", "UTC", "GMT", "WET", "z", "utc", "gmt"]),
    (60, &["CET", "MEZ", "BST", "WEST"]),
    (120, &["CEST", "MESZ", "EET", "SAST"]),
    (180, &["EEST", "MSK"]),
    (480, &["AWST", "HKT", "SGT"]),
    (540, &["JST", "KST"]),
    (600, &["AEST"]),
    (660, &["AEDT"]),
    (720, &["NZST"]),
    (780, &["NZDT"]),
];

fn is_among(names: &[&str], word: &str) -> bool {
    let is_it =
        |name: &&str| word.eq_ignore_ascii_case(name) || word.eq_ignore_ascii_case(&name[..3]);
    names.iter().any(is_it)
}

/// In English, whole or in three letters.
pub fn is_month(word: &str) -> bool {
    is_among(&MONTHS, word) || word == "Sept"
}

pub fn is_weekday(word: &str) -> bool {
    is_among(&WEEKDAYS, word)
}

/// Runs of digits, runs of Latin letters, and any other character alone.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let is_alike = |next: char| {
            first.is_ascii_digit() && next.is_ascii_digit()
                || first.is_ascii_alphabetic() && next.is_ascii_alphabetic()
        };
        let end = text.find(|next| !is_alike(next)).unwrap_or(text.len()).max(first.len_utf8());
        tokens.push(&text[..end]);
        text = &text[end..];
    }
    tokens
}

fn is_number(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_digit())
}

/// The seconds east of Greenwich that a name such as `CET`, `UTC-5` or `GMT+01:00` in `text` gives.
pub fn zone(text: &str) -> Option<i32> {
    let tokens = tokens(text);
    let minutes = |name| Some(ZONES.iter().find(|(_, names)| names.contains(name))?.0);
    let (at, named) =
        tokens.iter().enumerate().find_map(|(at, name)| Some((at, minutes(name)?)))?;
    let after: Vec<&str> = tokens[at + 1..].iter().copied().filter(|&it| it != " ").collect();
    let (sign, hours, minutes) = match after[..] {
        [sign @ ("+" | "-"), hours, ":", minutes, ..] => (sign, hours, minutes),
        [sign @ ("+" | "-"), both, ..] if is_number(both) && both.len() == 4 => {
            (sign, &both[..2], &both[2..])
        }
        [sign @ ("+" | "-"), hours, ..] if is_number(hours) => (sign, hours, "0"),
        _ => return Some(60 * named),
    };
    let minutes =
        60 * i32::from(hours.parse::<u8>().ok()?) + i32::from(minutes.parse::<u8>().ok()?);
    Some(60 * if sign == "-" { -minutes } else { minutes })
}

/// `None` if the text is no date or time. The name of a zone stays in the pattern as it is.
pub fn infer(text: &str, order: Order) -> Option<String> {
    const LONGEST: usize = 100;
    let tokens = (text.len() <= LONGEST && !text.contains('%')).then(|| tokens(text))?;
    let mut stamp = Draft { parts: tokens.clone(), tokens };
    let has_month = stamp.tokens.iter().any(|token| is_month(token));
    let mut end = stamp.tokens.len();
    if let Some(hour) = stamp.find_hour(has_month) {
        let after = stamp.mark_time(hour)?;
        end = stamp.mark_offset(after).unwrap_or(end);
    }
    stamp.mark_date(has_month, order, end)?;
    stamp.mark_words(end)?;
    Some(stamp.parts.concat())
}

/// The tokens of a stamp, and what stands for each in the pattern.
struct Draft<'a> {
    tokens: Vec<&'a str>,
    parts: Vec<&'a str>,
}

impl<'a> Draft<'a> {
    fn token(&self, at: usize) -> &'a str {
        self.tokens.get(at).copied().unwrap_or_default()
    }

    /// The numbers that have no meaning yet.
    fn numbers(&self) -> Vec<usize> {
        (0..self.parts.len()).filter(|&at| is_number(self.parts[at])).collect()
    }

    fn find_hour(&self, has_month: bool) -> Option<usize> {
        let numbers = self.numbers();
        let first = *numbers.first()?;
        let starts_time = |&at: &usize| self.token(at).len() <= 2 && self.token(at + 1) == ":";
        match self.token(first).len() {
            6 | 8 => numbers.get(1).copied(),
            12 | 14 => Some(first),
            // Cameras write the date with colons too.
            4 if self.token(first + 1) == ":" => numbers.get(3).copied(),
            _ => {
                let after_date = numbers.get(3 - usize::from(has_month)).copied();
                numbers.iter().copied().find(starts_time).or(after_date)
            }
        }
    }

    /// Some loggers write `0:30 AM` and `13:30 PM`.
    fn is_twelve_hour(&self, hour: usize) -> bool {
        self.tokens.iter().any(|token| is_meridiem(token))
            && matches!(self.token(hour).parse(), Ok(1..=12))
    }

    /// Returns where the time of day ends.
    fn mark_time(&mut self, hour: usize) -> Option<usize> {
        let mut end = hour + 1;
        let mark = self.token(end);
        self.parts[hour] = match self.token(hour).len() {
            1 | 2 if self.is_twelve_hour(hour) => "%I",
            1 | 2 => "%H",
            4 => "%H%M",
            6 => "%H%M%S",
            12 => "%Y%m%d%H%M",
            14 => "%Y%m%d%H%M%S",
            _ => return None,
        };
        if self.token(hour).len() <= 2 {
            for field in ["%M", "%S"] {
                let is_joined = self.token(end) == mark && mark != " " || self.token(end) == "分";
                if is_joined && is_number(self.token(end + 1)) {
                    self.parts[end + 1] = field;
                    end += 2;
                }
            }
        }
        if self.parts[end - 1].ends_with("%S") && is_number(self.token(end + 1)) {
            match self.token(end) {
                "." => self.parts[end..end + 2].copy_from_slice(&["%.f", ""]),
                "," => self.parts[end + 1] = "%f",
                ":" if self.token(end + 1).len() == 3 => self.parts[end + 1] = "%f",
                _ => return Some(end),
            }
            end += 2;
        }
        Some(end)
    }

    /// Returns where an offset after the time starts, unless more of the date follows it.
    fn mark_offset(&mut self, after: usize) -> Option<usize> {
        let sign = (after..self.tokens.len()).find(|&at| {
            let is_in_date =
                at > after && (is_number(self.token(at - 1)) || is_month(self.token(at - 1)));
            matches!(self.token(at), "+" | "-") && is_number(self.token(at + 1)) && !is_in_date
        })?;
        let parts: &[&str] = match (self.token(sign + 1).len(), self.token(sign + 2)) {
            (4, _) => &["%z", ""],
            (2, ":") if is_number(self.token(sign + 3)) => &["%:z", "", "", ""],
            (2, _) => &["%:::z", ""],
            // As in GMT+1, which `zone` reads.
            _ => return zone(&self.tokens[after..].concat()).and(Some(sign)),
        };
        self.parts[sign..sign + parts.len()].copy_from_slice(parts);
        self.numbers().iter().all(|&at| at < sign).then_some(sign)
    }

    /// Gives a meaning to each number before `end` that has none.
    fn mark_date(&mut self, has_month: bool, order: Order, end: usize) -> Option<()> {
        let mut numbers = self.numbers();
        numbers.retain(|&at| at < end);
        let lengths: Vec<usize> = numbers.iter().map(|&at| self.token(at).len()).collect();
        let has_time = self.parts.iter().any(|part| part.contains("%H") || *part == "%I");
        // Nobody puts the month first between points.
        let is_dotted = numbers.first().is_some_and(|&at| self.token(at + 1) == ".");
        let is_month_first = order == Order::MonthDayYear && !is_dotted;
        let fields: &[&str] = match (has_month, &lengths[..]) {
            (false, []) if has_time => &[],
            (false, [8]) => &["%Y%m%d"],
            (false, [6]) if has_time => &["%y%m%d"],
            (false, [4, _, _]) => &["%Y", "%m", "%d"],
            (false, [_, _, 4]) if is_month_first => &["%m", "%d", "%Y"],
            (false, [_, _, 4]) => &["%d", "%m", "%Y"],
            (false, [2, _, _]) if order == Order::YearMonthDay => &["%y", "%m", "%d"],
            (false, [_, _, 1 | 2]) if is_month_first => &["%m", "%d", "%y"],
            (false, [_, _, 1 | 2]) => &["%d", "%m", "%y"],
            (false, [_, _]) if has_time && is_month_first => &["%m", "%d"],
            (false, [_, _]) if has_time => &["%d", "%m"],
            (true, [4, _]) => &["%Y", "%d"],
            (true, [_, 4]) => &["%d", "%Y"],
            (true, [2, _]) if order == Order::YearMonthDay => &["%y", "%d"],
            (true, [_, 2]) => &["%d", "%y"],
            (true, [1 | 2]) => &["%d"],
            _ => return None,
        };
        numbers.iter().zip(fields).for_each(|(&at, field)| self.parts[at] = field);
        Some(())
    }

    /// Any word before `end` that a date does not have makes the text a remark.
    fn mark_words(&mut self, end: usize) -> Option<()> {
        let is_twelve_hour = self.parts.contains(&"%I");
        for (word, part) in self.tokens[..end].iter().zip(&mut self.parts) {
            let is_zone = word.len() <= 5 && word.bytes().all(|it| it.is_ascii_uppercase());
            *part = match *word {
                _ if is_month(word) => ["%B", "%b"][usize::from(word.len() == 3)],
                _ if is_weekday(word) => ["%A", "%a"][usize::from(word.len() == 3)],
                _ if is_meridiem(word) && is_twelve_hour => "%p",
                _ if is_meridiem(word) || zone(word).is_some() => continue,
                "t" | "at" | "h" | "st" | "nd" | "rd" | "th" | "Uhr" => continue,
                "年" | "月" | "日" | "時" | "时" | "分" | "秒" => continue,
                _ if is_zone || !word.starts_with(char::is_alphabetic) => continue,
                _ => return None,
            };
        }
        Some(())
    }
}

pub fn is_meridiem(word: &str) -> bool {
    word.eq_ignore_ascii_case("am") || word.eq_ignore_ascii_case("pm")
}
