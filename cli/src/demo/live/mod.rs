//! `demo --live`: three attacks side by side, in real time.

mod attack;
mod dashboard;
mod devices;
mod lines;
mod panels;
mod show;
mod terminal;

use std::io::IsTerminal;

use anyhow::Result;
use clap::Args;

use self::show::Show;
use super::scene::{Recipe, SceneArguments};

const RECIPE: Recipe = Recipe { samples: 96_000, max_variance: 101.0, longest_plant: 64 };
/// How long it runs where nobody can press a key.
const UNATTENDED_SECONDS: u32 = 10;

#[derive(Args)]
#[group(skip)]
#[command(next_help_heading = "Live")]
pub struct Arguments {
    /// Show a dashboard in real time, with keys for the noise, the design, the adversary and a decoy
    #[arg(long)]
    pub live: bool,
    /// Take the probe from the microphone
    #[arg(long, requires = "live", conflicts_with = "probe")]
    microphone: bool,
    /// Play the protected output, normalised and quietly at first
    #[arg(long, requires = "live")]
    play: bool,
    /// Stop after this long [default: never on a terminal, otherwise 10]
    #[arg(long, requires = "live", value_parser = clap::value_parser!(u32).range(1..))]
    seconds: Option<u32>,
}

pub fn run(arguments: &Arguments, scene: &SceneArguments) -> Result<()> {
    if arguments.play {
        devices::require_speaker()?;
    }
    let heard = arguments.microphone.then(|| devices::listen(arguments.play)).transpose()?;
    let show = Show::start(scene.load(&RECIPE, heard)?, arguments.microphone, arguments.play)?;
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    if std::io::stdout().is_terminal() && !is_dumb {
        terminal::run(show, arguments.seconds)
    } else {
        lines::run(show, arguments.seconds.unwrap_or(UNATTENDED_SECONDS))
    }
}
