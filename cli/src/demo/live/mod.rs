//! `demo --live` and `demo --record`: an attack that goes on while its defence is changed.

mod attack;
mod dashboard;
mod devices;
mod keys;
mod lines;
mod panels;
mod prompter;
mod recording;
mod show;
mod stage;
mod terminal;

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};

use self::show::Show;
use self::stage::{Picture, Wiring};
use super::scene::{Recipe, SceneArguments};
use crate::pipeline::{RATE, WindowClosed};

const RECIPE: Recipe = Recipe {
    samples: 96_000,
    max_variance: 101.0,
    longest_plant: 64,
    noise_share: 1e-2,
    is_heard: true,
};
/// How long it runs where nobody can press a key.
const UNATTENDED_SECONDS: u32 = 10;

#[derive(Args)]
#[group(skip)]
#[command(next_help_heading = "Show")]
#[command(group(ArgGroup::new("show").multiple(true).args(["live", "window", "record"])))]
pub struct Arguments {
    /// Show a dashboard in real time, with keys for the noise, the design, the adversary and a decoy
    #[arg(long)]
    live: bool,
    /// Also show the attack in a window, large enough for a projector
    #[arg(long)]
    window: bool,
    /// Play the story by itself into a video with sound: .webm, .mkv or .mp4. It shows the true taps
    #[arg(long, value_name = "FILE", conflicts_with_all = ["window", "microphone", "play"])]
    pub record: Option<PathBuf>,
    /// Take the probe from the microphone
    #[arg(long, requires = "show", conflicts_with = "probe")]
    microphone: bool,
    /// Play the protected output, quietly at first
    #[arg(long, requires = "show")]
    play: bool,
    /// Stop after this long [default: 56 for a recording, 10 where nobody can press a key, and
    /// otherwise never]
    #[arg(long, requires = "show", value_parser = clap::value_parser!(u32).range(1..))]
    seconds: Option<u32>,
}

impl Arguments {
    pub fn is_wanted(&self) -> bool {
        self.live || self.window || self.record.is_some()
    }
}

pub fn run(arguments: &Arguments, scene: &SceneArguments) -> Result<()> {
    let Arguments { window, microphone, play, seconds, .. } = *arguments;
    if let Some(path) = &arguments.record {
        return recording::run(path, seconds, scene);
    }
    play.then(devices::require_speaker).transpose()?;
    window.then(devices::require_display).transpose()?;
    let rate = scene.rate()?.unwrap_or(RATE);
    let heard = microphone.then(|| devices::listen(rate, play)).transpose()?;
    let picture = if window { Picture::Window } else { Picture::None };
    let show =
        Show::new(scene.load(&RECIPE, heard)?, Wiring { microphone, is_played: play, picture })?;
    show.attack.start()?;

    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let outcome = if std::io::stdout().is_terminal() && !is_dumb {
        terminal::run(show, seconds)
    } else {
        lines::run(show, seconds.or((!window).then_some(UNATTENDED_SECONDS)))
    };
    outcome.or_else(|error| if error.is::<WindowClosed>() { Ok(()) } else { Err(error) })
}
