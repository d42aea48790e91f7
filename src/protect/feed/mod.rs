//! Protecting rows of text as they arrive.

mod clock;
mod csv;
mod doubts;
mod influx;
mod json;
mod row;

use std::collections::HashMap;
use std::fmt;
use std::io::{self, Read, Write};
use std::str::FromStr;

use serde::Serialize;

use self::csv::Csv;
use self::doubts::{Doubt, Doubts};
use self::row::Row;
use super::names::{Names, Role};
use super::stored::Field;
use super::{Key, Protector};
use crate::design::NoiseFile;
use crate::error::require;
use crate::io::{Column, decode_windows_1252, encode_windows_1252};
use crate::{Error, Result, limits};

/// How a feed's lines are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FeedFormat {
    /// Cells between commas, semicolons or tabs, under a line of headings.
    Csv,
    /// A JSON object on each line.
    Json,
    /// InfluxDB's line protocol.
    Influx,
}

impl FromStr for FeedFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "csv" => Ok(Self::Csv),
            "json" => Ok(Self::Json),
            "influx" => Ok(Self::Influx),
            _ => Err(Error::Invalid("give csv, json or influx".into())),
        }
    }
}

/// Why a line did not pass. `Display` gives the cause and the cure, and never a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Withheld {
    /// It is not in the feed's format.
    Malformed,
    /// It names an output, but not as one number of its own.
    Unrewritable,
    /// No line of headings has named the outputs yet.
    NoHeadings,
    /// The key's columns have no names, so no field can be recognised.
    NoNames,
    /// Its time cannot be read.
    BadTime,
    /// Its time lies before that of the last row.
    Late,
    /// It is over [`limits::FEED_LINE`].
    TooLong,
    /// Its series is past [`limits::FEED_SERIES`] or [`limits::FEED_SERIES_NAME`].
    TooManySeries,
}

impl fmt::Display for Withheld {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed => write!(f, "it cannot be parsed: check the source, or give --format"),
            Self::Unrewritable => write!(
                f,
                "it names a protected field in a way that cannot be rewritten: give the reading once, \
                 as a number in a field of its own"
            ),
            Self::NoHeadings => {
                write!(f, "no line of headings has named the key's outputs: send that first")
            }
            Self::NoNames => {
                write!(f, "the key was made from a log with no headings, so it takes only CSV")
            }
            Self::BadTime => write!(f, "its time cannot be read: write it as in the key's log"),
            Self::Late => {
                write!(f, "its time lies before that of the last row: send rows in order")
            }
            Self::TooLong => {
                write!(f, "it is over {} bytes: send shorter lines", limits::FEED_LINE)
            }
            Self::TooManySeries => write!(
                f,
                "there are over {} series, or its tags are over {} bytes: keep changing values in fields",
                limits::FEED_SERIES,
                limits::FEED_SERIES_NAME
            ),
        }
    }
}

/// What has become of a feed's lines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The rows that had an output, and passed with it changed.
    pub rows: u64,
    /// Those among them that came before every input had been seen.
    pub rows_before_input: u64,
    /// The lines that had no output, and passed.
    pub passed: u64,
    /// Those that did not pass.
    pub withheld: u64,
}

/// One series's state.
#[derive(Clone)]
struct Stream {
    protector: Protector,
    /// Inputs that came with no time and no output, for the next row.
    pending: Vec<f64>,
    /// A bit for each input that has not been seen.
    unseen: u32,
}

/// Protects a live feed of CSV, JSON lines or InfluxDB line protocol, and keeps each line's form.
pub struct Feed {
    format: Option<FeedFormat>,
    names: Names,
    csv: Csv,
    row: Row,
    fresh: Stream,
    /// That of CSV and of JSON lines, which have no series.
    only: Stream,
    streams: HashMap<String, Stream>,
    text: String,
    tally: Tally,
    causes: Vec<(Withheld, u64)>,
    doubts: Doubts,
}

impl Feed {
    /// With no `format`, the first line that is whole tells it. The `dropped` fields are left out.
    pub fn new(
        key: &Key,
        noise: Option<&NoiseFile>,
        format: Option<FeedFormat>,
        dropped: &[Column],
    ) -> Result<Self> {
        let field = |column: &Column| match column {
            Column::Name(name) => Field { name: Some(name.clone()), column: usize::MAX },
            &Column::Number(column) => Field { name: None, column },
        };
        let own = Names::new(key.stored(), Vec::new());
        for dropped in dropped.iter().map(field) {
            let role = match &dropped.name {
                Some(name) => own.exact(name),
                None => own.fields.iter().find(|it| it.0.column == dropped.column).map(|it| it.1),
            };
            require!(
                role.is_none_or(|role| role == Role::Dropped) && dropped.column > 0,
                "--drop names an input, an output or the clock: give only other columns"
            );
        }
        let fresh = Stream {
            protector: Protector::new(key, noise)?,
            pending: vec![f64::NAN; key.inputs()],
            unseen: (1 << key.inputs()) - 1,
        };
        Ok(Self {
            format,
            names: Names::new(key.stored(), dropped.iter().map(field).collect()),
            csv: Csv::default(),
            row: Row::new(key),
            only: fresh.clone(),
            fresh,
            streams: HashMap::new(),
            text: String::new(),
            tally: Tally::default(),
            causes: Vec::new(),
            doubts: Doubts::new(key),
        })
    }

    /// Copies lines until the input ends. All that has come is written before it waits for more.
    ///
    /// `warn` gets a sentence, with no values, when a count of trouble reaches 1, 10, 100 and so on.
    pub fn run(
        &mut self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        warn: &mut dyn FnMut(String),
    ) -> io::Result<()> {
        let mut buffer = vec![0; 2 * limits::FEED_LINE];
        let (mut kept, mut is_too_long, mut written) = (0, false, Vec::new());
        loop {
            let count = match input.read(&mut buffer[kept..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                count => count?,
            };
            let filled = kept + count;
            let last_end = buffer[kept..filled].iter().rposition(|&byte| byte == b'\n');
            let whole = if count == 0 { filled } else { last_end.map_or(0, |at| kept + at + 1) };
            for line in buffer[..whole].split_inclusive(|&byte| byte == b'\n') {
                if !std::mem::take(&mut is_too_long) {
                    self.take(line, &mut written, warn);
                }
            }
            output.write_all(&written)?;
            output.flush()?;
            written.clear();
            if count == 0 {
                return Ok(());
            }
            buffer.copy_within(whole..filled, 0);
            kept = filled - whole;
            if kept > limits::FEED_LINE {
                kept = 0;
                if !std::mem::replace(&mut is_too_long, true) {
                    self.withhold(Withheld::TooLong, warn);
                }
            }
        }
    }

    /// The counts so far.
    pub fn tally(&self) -> Tally {
        self.tally
    }

    /// How many lines were withheld for each cause.
    pub fn causes(&self) -> &[(Withheld, u64)] {
        &self.causes
    }

    fn take(&mut self, bytes: &[u8], written: &mut Vec<u8>, warn: &mut dyn FnMut(String)) {
        let outcome = match str::from_utf8(bytes) {
            _ if bytes.len() > limits::FEED_LINE => Err(Withheld::TooLong),
            Ok(line) => {
                self.rewrite(line).map(|()| written.extend_from_slice(self.text.as_bytes()))
            }
            // Old loggers write ° in a code page. In any other format it could hide a name.
            Err(_) if !bytes.contains(&b'{') && !bytes.contains(&b'=') => self
                .rewrite(&decode_windows_1252(bytes))
                .map(|()| written.extend(encode_windows_1252(&self.text))),
            Err(_) => Err(Withheld::Malformed),
        };
        if let Err(cause) = outcome {
            return self.withhold(cause, warn);
        }
        for column in self.csv.namesakes.drain(..) {
            self.doubts.count(Doubt::Namesake(column));
        }
        self.doubts.news.drain(..).for_each(warn);
    }

    fn withhold(&mut self, cause: Withheld, warn: &mut dyn FnMut(String)) {
        self.tally.withheld += 1;
        let index = self.causes.iter().position(|known| known.0 == cause).unwrap_or_else(|| {
            self.causes.push((cause, 0));
            self.causes.len() - 1
        });
        self.causes[index].1 += 1;
        let Tally { rows, passed, withheld, .. } = self.tally;
        if is_round(self.causes[index].1) {
            let (line, count) = (rows + passed + withheld, self.causes[index].1);
            warn(format!("line {line} is withheld ({count} like it so far): {cause}"));
        }
    }

    /// Puts what may pass of a line in `self.text`.
    fn rewrite(&mut self, whole: &str) -> Result<(), Withheld> {
        let start = whole.len() - whole.trim_start_matches('\u{feff}').len();
        let line = whole[start..].trim_end_matches(['\n', '\r']);
        self.row.clear();
        if line.bytes().any(|byte| byte < b' ' && byte != b'\t') {
            return Err(Withheld::Malformed);
        } else if !line.trim_start().is_empty() {
            self.parse(line)?;
        }
        self.protect()?;
        self.text.clear();
        self.text.push_str(&whole[..start]);
        self.row.write(line, &mut self.text);
        self.text.push_str(&whole[start + line.len()..]);
        if self.row.is_ours() {
            self.tally.rows += 1;
            self.doubts.hear_output();
        } else {
            self.tally.passed += 1;
            self.doubts.count(Doubt::NoOutput);
        }
        Ok(())
    }

    fn parse(&mut self, line: &str) -> Result<(), Withheld> {
        let Self { format, names, csv, row, .. } = self;
        let guess = format.unwrap_or_else(|| match line.trim_start().as_bytes()[0] {
            b'{' | b'[' => FeedFormat::Json,
            _ if influx::resembles(line) => FeedFormat::Influx,
            _ => FeedFormat::Csv,
        });
        let is_named = row.key.stored().outputs.iter().all(|output| output.field.name.is_some());
        let is_comment = line.trim_start().starts_with('#');
        let outcome = match guess {
            FeedFormat::Csv => csv.parse(line, names, row),
            _ if !is_named => Err(Withheld::NoNames),
            FeedFormat::Json => json::parse(line, names, row),
            FeedFormat::Influx => influx::parse(line, names, row),
        };
        if !is_comment && !matches!(outcome, Err(Withheld::Malformed | Withheld::NoHeadings)) {
            *format = Some(guess);
        }
        outcome
    }

    fn protect(&mut self) -> Result<(), Withheld> {
        let Self { row, only, streams, fresh, tally, doubts, .. } = self;
        if !row.is_ours() && row.inputs.iter().all(|input| input.is_nan()) {
            return Ok(());
        }
        let has_room =
            streams.len() < limits::FEED_SERIES && row.series.len() <= limits::FEED_SERIES_NAME;
        let stream = match streams.get_mut(&row.series) {
            Some(stream) => stream,
            None if row.series.is_empty() => only,
            None if has_room => streams.entry(row.series.clone()).or_insert(fresh.clone()),
            None if row.is_ours() => return Err(Withheld::TooManySeries),
            None => return Ok(()),
        };
        for (index, (pending, input)) in stream.pending.iter_mut().zip(&row.inputs).enumerate() {
            if !input.is_nan() {
                *pending = *input;
                stream.unseen &= !(1 << index);
            }
        }
        let time = match row.time {
            Err(cause) if row.is_ours() => return Err(cause),
            Ok(time) if row.is_ours() || time.is_some() => time,
            _ => return Ok(()),
        };
        let is_in_order = stream.protector.protect(time, &stream.pending, &mut row.outputs);
        stream.pending.fill(f64::NAN);
        if row.is_ours() && !is_in_order {
            return Err(Withheld::Late);
        }
        if row.is_ours() && stream.unseen != 0 {
            tally.rows_before_input += 1;
            doubts.count(Doubt::NoInput);
        }
        if row.is_ours() && time.is_none() {
            doubts.count(Doubt::NoTime);
        }
        if let Some(misfit) = stream.protector.take_warning() {
            doubts.count(Doubt::Misfit(misfit));
        }
        Ok(())
    }
}

fn is_round(count: u64) -> bool {
    count == 10u64.pow(count.ilog10())
}

impl fmt::Debug for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").field("tally", &self.tally).finish_non_exhaustive()
    }
}
