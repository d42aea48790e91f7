//! `demo --record`: the show plays its story by itself, into a file.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use firveil::io::write_private;

use super::RECIPE;
use super::keys::Action;
use super::show::{Show, Sound};
use super::stage::{Encoders, Picture, Wiring};
use crate::args::Usage;
use crate::console::{self, Progress};
use crate::demo::scene::{Recipe, SceneArguments};
use crate::scratch::Scratch;

/// With no dashboard to feed, it can afford a longer plant.
const LONGEST_PLANT: usize = 256;
const USUAL_SECONDS: u32 = 56;
const LONGEST_SECONDS: u32 = 3600;
const VP8: &str = "vp8enc deadline=1 cpu-used=-8 static-threshold=100 target-bitrate=3000000 max-quantizer=30 keyframe-max-dist=90";

/// The keys of each step, what is heard, and the caption. `{}` stands for the show's own verdict.
const STORY: [(&[Action], Sound, &str); 8] = [
    (
        &[Action::SwitchWhite, Action::Restart],
        Sound::Clean,
        "An adversary hears what goes into a secret plant and what comes out. Its estimate of the taps closes in on the truth.",
    ),
    (
        &[],
        Sound::Protected,
        "Now you hear what it hears. White noise slows the attack, but the error still falls, to a tenth in ten times the time.",
    ),
    (
        &[Action::SwitchWhite],
        Sound::Protected,
        "The paper's design has the same power, and is shaped for the probe. {}",
    ),
    (
        &[Action::SwitchAdversary],
        Sound::NoiseAlone,
        "Now the adversary learns the noise's colour, and whitens it. {}",
    ),
    (&[Action::SwitchDesign], Sound::Protected, "The minimax design expects that adversary. {}"),
    (
        &[Action::Noise(2)],
        Sound::Protected,
        "Ten times the noise buys ten times the time, and you can hear the price. The error falls all the same.",
    ),
    (
        &[Action::Noise(-3), Action::SwitchDecoy],
        Sound::Protected,
        "A decoy is the plant with its taps changed once. {}",
    ),
    (
        &[],
        Sound::Copy,
        "Neither noise nor a decoy stops a copy of the sound. This is the adversary's own estimate, playing the probe.",
    ),
];

fn encoders(path: &Path) -> Result<Encoders> {
    Ok(match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("webm") => [VP8, "vorbisenc quality=0.7", "webmmux"],
        Some("mkv") => [VP8, "vorbisenc quality=0.7", "matroskamux"],
        Some("mp4") => [
            "x264enc speed-preset=veryfast pass=qual quantizer=20",
            "lamemp3enc quality=2",
            "mp4mux",
        ],
        _ => bail!(Usage(
            "--record takes the container from the name: end it in .webm, .mkv or .mp4"
        )),
    })
}

pub fn run(path: &Path, seconds: Option<u32>, scene: &SceneArguments) -> Result<()> {
    let (encoders, seconds) = (encoders(path)?, seconds.unwrap_or(USUAL_SECONDS));
    ensure!(
        seconds <= LONGEST_SECONDS,
        "a recording lasts {LONGEST_SECONDS} seconds at most: lower --seconds"
    );
    let scene = scene.load(&Recipe { longest_plant: LONGEST_PLANT, ..RECIPE }, None)?;
    // The picture shows the true taps, so no half of it is to be left lying about.
    let (progress, draft) = (Progress::start("designing"), Scratch::new([])?);
    let picture = Picture::File { path: draft.path().into(), encoders, seconds };
    let mut show = Show::new(scene, Wiring { microphone: false, is_played: true, picture })?;
    for (step, (actions, sound, caption)) in STORY.into_iter().enumerate() {
        (show.attack.cue_time, show.sound) =
            (f64::from(seconds) * step as f64 / STORY.len() as f64, sound);
        show.act(actions)?;
        show.caption = Some(caption.replace("{}", &show.verdict()[0]));
        show.tell();
        if step == 0 {
            show.attack.prepare();
        }
    }

    show.attack.start()?;
    while let Some(time) = show.attack.next_progress()? {
        progress.show("recording", time / f64::from(seconds));
    }
    drop(show);
    write_private(path, &std::fs::read(draft.path())?)?;
    progress.clear();
    console::print(format_args!(
        "Wrote {}: {seconds} s of picture and sound. It shows the true taps.",
        path.display()
    ))
}
