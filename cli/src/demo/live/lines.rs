//! The live demonstration where there is no terminal: one line each second.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::keys::Action;
use super::show::Show;
use super::stage::CHANNELS;
use crate::console::number::significant;
use crate::console::{self, Page};

/// How often it looks for keys in the window.
const ROUND: Duration = Duration::from_millis(50);

pub fn run(mut show: Show, seconds: Option<u32>) -> Result<()> {
    let mut page = Page::default();
    page.say(format!(
        "The {} adversary's squared error in real time, as a mean of {CHANNELS} attacks, with the \
         prediction in brackets. On a terminal this is a dashboard.",
        show.adversary()
    ));
    page.table(&show.scene.facts());
    console::print(format!("{page}\n"))?;
    print_row("Time", show.noises.map(|noise| noise.label().into()))?;

    let start = Instant::now();
    for second in 1..=seconds.unwrap_or(u32::MAX) {
        let due = start + Duration::from_secs(second.into());
        while let Some(left) = due.checked_duration_since(Instant::now()) {
            std::thread::sleep(left.min(ROUND));
            show.attack.poll()?;
            let actions: Vec<Action> = show.attack.window_keys.try_iter().collect();
            if actions.contains(&Action::Quit) {
                return Ok(());
            } else if !actions.is_empty() {
                show.act(&actions)?;
                console::print(show.verdict().join(" "))?;
            }
        }
        let cell = |lane: usize| match show.attack.lanes[lane].course.last() {
            Some(&(seconds, error)) => {
                format!(
                    "{} ({})",
                    significant(error, 3),
                    significant(show.predicted(lane, seconds), 3)
                )
            }
            None => "no estimate yet".into(),
        };
        print_row(&format!("{second} s"), [0, 1, 2].map(cell))?;
    }
    console::print(format!("\n{}", show.verdict()[0]))
}

fn print_row(time: &str, [none, white, designed]: [String; 3]) -> Result<()> {
    console::print(format!("{time:>7} {none:>23} {white:>23} {designed:>23}"))
}
