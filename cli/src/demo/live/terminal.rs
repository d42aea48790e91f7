//! Taking the terminal, reading keys, and giving it back.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event;

use super::dashboard;
use super::keys::{self, Action};
use super::show::Show;

const FRAME: Duration = Duration::from_millis(100);

pub fn run(mut show: Show, seconds: Option<u32>) -> Result<()> {
    #[cfg(unix)]
    restore_on_signals()?;
    let end = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds.into()));
    let is_over = || end.is_some_and(|end| Instant::now() >= end);

    // This sees to the terminal after a panic.
    let terminal = ratatui::try_init().context("the terminal cannot be used");
    let presented = terminal.and_then(|mut terminal| present(&mut terminal, &mut show, is_over));
    let restored = ratatui::try_restore().context("the terminal cannot be restored: run `reset`");
    presented.and(restored)
}

/// It takes a thread: the main one may be designing, or reading for ever from a closed terminal.
#[cfg(unix)]
fn restore_on_signals() -> Result<()> {
    use ratatui::crossterm::{cursor, execute};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    std::thread::spawn(move || {
        for signal in signals.forever() {
            // The lock keeps another frame from being drawn. Any error means the terminal is gone.
            let mut output = std::io::stdout().lock();
            let _ = (ratatui::try_restore(), execute!(output, cursor::Show));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}

fn present(
    terminal: &mut DefaultTerminal,
    show: &mut Show,
    is_over: impl Fn() -> bool,
) -> Result<()> {
    while !is_over() {
        show.attack.poll()?;
        terminal.draw(|frame| dashboard::draw(frame, show, false))?;
        // Keys that came during a slow design are taken together.
        let (mut actions, mut wait) = (Vec::new(), FRAME);
        while event::poll(std::mem::take(&mut wait))? {
            actions.extend(event::read()?.as_key_press_event().and_then(keys::in_terminal));
        }
        actions.extend(show.attack.window_keys.try_iter());
        if actions.contains(&Action::Quit) {
            break;
        }
        if !actions.is_empty() {
            terminal.draw(|frame| dashboard::draw(frame, show, true))?;
            show.act(&actions)?;
        }
    }
    Ok(())
}
