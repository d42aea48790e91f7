//! Signs that a feed is not what its key was made for, although its lines pass.

use super::is_round;
use crate::protect::Key;

#[derive(Clone, Copy)]
pub(super) enum Doubt {
    /// A line has no output.
    NoOutput,
    /// A reading has come before one of its inputs ever did.
    NoInput,
    /// A reading has no time.
    NoTime,
    /// This column of a CSV feed, counting from 1, is named much as an output is.
    Namesake(usize),
    /// What a protector has warned of.
    Misfit(&'static str),
}

pub(super) struct Doubts {
    key: Key,
    /// For each kind of doubt. That of lines with no output starts again at each that has one.
    counts: [u64; 5],
    has_had_output: bool,
    /// The warnings that are due. They hold no values.
    pub(super) news: Vec<String>,
}

impl Doubts {
    pub(super) fn new(key: &Key) -> Self {
        Self { key: key.clone(), counts: [0; 5], has_had_output: false, news: Vec::new() }
    }

    pub(super) fn hear_output(&mut self) {
        (self.counts[0], self.has_had_output) = (0, true);
    }

    /// A warning is due when a count reaches a power of ten, from the least that is not by chance.
    pub(super) fn count(&mut self, doubt: Doubt) {
        let (kind, least) = match doubt {
            Doubt::NoOutput => (0, if self.has_had_output { 100 } else { 10 }),
            Doubt::NoInput => (1, 10),
            Doubt::NoTime => (2, 10),
            Doubt::Namesake(_) => (3, 1),
            Doubt::Misfit(_) => (4, 1),
        };
        self.counts[kind] += 1;
        let count = self.counts[kind];
        if count >= least && is_round(count) {
            self.news.extend(self.warning(doubt, count));
        }
    }

    fn warning(&self, doubt: Doubt, count: u64) -> Option<String> {
        Some(match doubt {
            Doubt::NoOutput => format!(
                "{count} lines in a row have passed untouched, since none had an output of the \
                 key's: check the fields' names"
            ),
            Doubt::NoInput => format!(
                "{count} readings have come with an input never seen in their series, which weakens \
                 the decoy: check the fields' names"
            ),
            Doubt::NoTime => format!(
                "{count} readings have come with no time, so each is taken to be {} after the last. \
                 If they are not, the decoy is wrong: give each its time, as {}",
                self.key.step().filter(|_| self.key.has_decoy())?,
                self.key.stored().clock.as_ref()?.fields[0]
            ),
            Doubt::Namesake(column) => format!(
                "column {column} is named much as an output is, and passes unchanged: if it holds \
                 the same reading, leave it out with --drop {column}"
            ),
            Doubt::Misfit(text) => format!("{text} ({count} like it so far)"),
        })
    }
}
