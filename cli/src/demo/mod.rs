//! `firveil demo`: the whole loop in real pipelines, with the plugin linked in.

mod adversaries;
mod comparison;
mod description;
mod floor;
mod live;
mod plot;
mod scene;
mod trial;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use self::scene::SceneArguments;
use crate::args::Outputs;
use crate::pipeline;

/// Attack a plant through GStreamer, with and without noise, and with a decoy
#[derive(Args)]
#[command(after_help = "With no arguments it runs the paper's first example. Examples:\n  \
    firveil demo --plant secret.wav --probe speech.wav\n  \
    firveil demo --live --window --play\n  \
    firveil demo --record talk.webm")]
pub struct Arguments {
    #[command(flatten)]
    scene: SceneArguments,
    /// Measure each kind of noise against each kind of adversary
    #[arg(long, conflicts_with_all = ["show", "plot"])]
    adversaries: bool,
    /// Draw the spectra, the measured errors as they settle, and a decoy's floor, as SVG
    #[arg(long, value_name = "FILE", conflicts_with = "show")]
    plot: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long, conflicts_with = "show")]
    json: bool,
    #[command(flatten)]
    live: live::Arguments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let outputs = Outputs::new(
        arguments.live.record.as_deref(),
        arguments.plot.as_deref(),
        arguments.scene.inputs(),
    )?;
    pipeline::init()?;
    if arguments.live.is_wanted() {
        live::run(&arguments.live, &arguments.scene)
    } else if arguments.adversaries {
        adversaries::run(&arguments.scene, arguments.json)
    } else {
        comparison::run(&arguments.scene, &outputs, arguments.json)
    }
}
