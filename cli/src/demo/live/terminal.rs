//! Taking the terminal, reading keys, and giving it back.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, KeyCode, KeyEvent, KeyModifiers};

use super::dashboard;
use super::show::{Action, Show};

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
        let (mut keys, mut wait) = (Vec::new(), FRAME);
        while event::poll(std::mem::take(&mut wait))? {
            keys.extend(event::read()?.as_key_press_event());
        }
        if keys.iter().copied().any(is_quit) {
            break;
        }
        let actions: Vec<Action> = keys.into_iter().filter_map(action).collect();
        if !actions.is_empty() {
            terminal.draw(|frame| dashboard::draw(frame, show, true))?;
            show.act(&actions)?;
        }
    }
    Ok(())
}

fn is_quit(key: KeyEvent) -> bool {
    match key.code {
        KeyCode::Char('c' | 'd') => key.modifiers.contains(KeyModifiers::CONTROL),
        code => matches!(code, KeyCode::Char('q' | 'Q') | KeyCode::Esc),
    }
}

fn action(key: KeyEvent) -> Option<Action> {
    Some(match key.code {
        KeyCode::Char('+' | '=') | KeyCode::Up => Action::Noise(1),
        KeyCode::Char('-' | '_') | KeyCode::Down => Action::Noise(-1),
        KeyCode::Char(']') | KeyCode::Right => Action::Volume(1),
        KeyCode::Char('[') | KeyCode::Left => Action::Volume(-1),
        KeyCode::Char('d' | 'D') => Action::SwitchDesign,
        KeyCode::Char('a' | 'A') => Action::SwitchAdversary,
        KeyCode::Char('y' | 'Y') => Action::SwitchDecoy,
        KeyCode::Char('r' | 'R') => Action::Restart,
        _ => return None,
    })
}
