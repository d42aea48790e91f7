//! The keys, which are the same in the terminal and in the window.

use std::sync::mpsc::{Receiver, channel};

use gst::prelude::*;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Noise(i32),
    Volume(i32),
    SwitchDesign,
    SwitchWhite,
    SwitchAdversary,
    SwitchDecoy,
    NextSound,
    Restart,
    Quit,
}

/// Each key that has a use in this show, and a word for it.
pub fn legend(
    has_picture: bool,
    has_sound: bool,
) -> impl Iterator<Item = (&'static str, &'static str)> {
    [
        ("+-", "noise", true),
        ("d", "design", true),
        ("w", "white", has_picture),
        ("a", "adversary", true),
        ("y", "decoy", true),
        ("p", "play", has_sound),
        ("[]", "volume", has_sound),
        ("r", "restart", true),
        ("q", "quit", true),
    ]
    .into_iter()
    .filter_map(|(key, word, has_use)| has_use.then_some((key, word)))
}

/// By the key's own sign, or by the name that a window system gives it.
fn action(key: &str) -> Option<Action> {
    Some(match &*key.to_lowercase() {
        "+" | "=" | "plus" | "equal" | "kp_add" | "up" => Action::Noise(1),
        "-" | "_" | "minus" | "underscore" | "kp_subtract" | "down" => Action::Noise(-1),
        "]" | "bracketright" | "right" => Action::Volume(1),
        "[" | "bracketleft" | "left" => Action::Volume(-1),
        "d" => Action::SwitchDesign,
        "w" => Action::SwitchWhite,
        "a" => Action::SwitchAdversary,
        "y" => Action::SwitchDecoy,
        "p" => Action::NextSound,
        "r" => Action::Restart,
        "q" | "esc" | "escape" => Action::Quit,
        _ => return None,
    })
}

pub fn in_terminal(key: KeyEvent) -> Option<Action> {
    match key.code {
        KeyCode::Char('c' | 'd') if key.modifiers.contains(KeyModifiers::CONTROL) => {
            Some(Action::Quit)
        }
        code => action(&code.to_string()),
    }
}

/// The keys that a video sink sends upstream to `scope`.
pub fn in_window(scope: &gst::Element) -> Receiver<Action> {
    let (sender, receiver) = channel();
    if let Some(pad) = scope.static_pad("src") {
        pad.add_probe(gst::PadProbeType::EVENT_UPSTREAM, move |_, probe| {
            let fields = probe.event().and_then(|event| event.structure());
            let press = fields.filter(|fields| fields.get("event") == Ok("key-press"));
            // Sending fails only once the show is over.
            press
                .and_then(|press| action(press.get("key").ok()?))
                .map(|action| sender.send(action));
            gst::PadProbeReturn::Ok
        });
    }
    receiver
}
