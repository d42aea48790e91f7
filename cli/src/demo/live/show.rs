//! The presenter's choices, and the attack that they make.

use std::collections::hash_map::{Entry, HashMap};

use anyhow::Result;
use firveil::decoy::Decoy;
use firveil::design::Design;
use firveil::dsp::PowerSpectrum;

use super::attack::{Attack, Defence};
use super::keys::{self, Action};
use super::stage::{Picture, Wiring};
use crate::console::number::{decibels, times};
use crate::demo::scene::{Noise, Scene};

/// One press of a key changes the noise or the volume by this much, in dB.
const STEP: f64 = 5.0;
/// How many presses it follows, each way.
const STEPS: i32 = 6;
/// The volume at the start, in steps from full.
const QUIET: i32 = -4;
/// The decoy's distortion, in dB. It is high, so that the noise falls past it within seconds.
const DISTORTION: f64 = -20.0;

/// What is played, in the order in which the key steps through them.
#[derive(Clone, Copy, PartialEq)]
pub enum Sound {
    Clean,
    Protected,
    White,
    NoiseAlone,
    Copy,
}

impl Sound {
    fn next(self) -> Self {
        match self {
            Self::Clean => Self::Protected,
            Self::Protected => Self::White,
            Self::White => Self::NoiseAlone,
            Self::NoiseAlone => Self::Copy,
            Self::Copy => Self::Clean,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Clean => "the clean output",
            Self::Protected => "the protected output",
            Self::White => "the output under white noise of the same power",
            Self::NoiseAlone => "the noise alone",
            Self::Copy => "the adversary's copy of the plant",
        }
    }
}

pub struct Show {
    pub scene: Scene,
    pub probe_spectrum: PowerSpectrum,
    pub wiring: Wiring,
    /// The kinds of noise in the dashboard's three lanes, and their designs.
    pub noises: [Noise; 3],
    pub designs: [Design; 3],
    pub attack: Attack,
    pub sound: Sound,
    /// What the picture says in place of the verdict.
    pub caption: Option<String>,
    /// It is drawn once. While it is on, the lane with no added noise runs it, as does the picture's.
    decoy: Decoy,
    /// Its squared distance from the plant, in the band.
    floor: f64,
    is_decoy_on: bool,
    is_informed: bool,
    /// Whether the lane in the picture has white noise in place of the design.
    is_white: bool,
    /// The noise's level and the volume, in steps.
    level: i32,
    volume: i32,
    known: HashMap<(Noise, i32), Design>,
}

fn power(steps: i32) -> f64 {
    10_f64.powf(STEP * f64::from(steps) / 10.0)
}

impl Show {
    /// A show that is ready to start.
    pub fn new(scene: Scene, wiring: Wiring) -> Result<Self> {
        let (attack, decoy) = (Attack::new(&scene, &wiring)?, scene.decoy(DISTORTION)?);
        let noises = [Noise::None, Noise::White, Noise::Paper];
        let designs =
            [scene.design(noises[0])?, scene.design(noises[1])?, scene.design(noises[2])?];
        let mut show = Self {
            attack,
            sound: Sound::Protected,
            caption: None,
            floor: scene.energy(&decoy.difference),
            decoy,
            is_decoy_on: false,
            is_informed: false,
            is_white: false,
            probe_spectrum: PowerSpectrum::of_signals([&scene.probe]),
            known: noises.map(|noise| (noise, 0)).into_iter().zip(designs.clone()).collect(),
            level: 0,
            volume: if let Picture::File { .. } = wiring.picture { -1 } else { QUIET },
            scene,
            wiring,
            noises,
            designs,
        };
        show.act(&[Action::Restart])?;
        show.attack.prepare();
        Ok(show)
    }

    /// Acts on the running pipeline. All that changes the defence or the adversary begins a new
    /// attack beside the earlier ones, and only a restart wipes those.
    pub fn act(&mut self, actions: &[Action]) -> Result<()> {
        actions.iter().for_each(|&action| self.choose(action));
        if actions.iter().any(|action| !matches!(action, Action::Volume(_) | Action::NextSound)) {
            self.defend(actions.contains(&Action::Restart))?;
        }
        let (plant, noise) = (&self.scene.plant[..], &self.designs[self.shown()].taps[..]);
        match self.sound {
            Sound::Clean => self.attack.play(Some(plant), &[0.0]),
            Sound::Protected => self.attack.play(Some(self.device()), noise),
            Sound::White => self.attack.play(Some(self.device()), &self.designs[1].taps),
            Sound::NoiseAlone => self.attack.play(Some(&[0.0]), noise),
            Sound::Copy => self.attack.play(None, &[0.0]),
        }
        self.attack.set_volume(power(self.volume).sqrt());
        self.tell();
        Ok(())
    }

    /// Brings the picture's texts up to date.
    pub fn tell(&self) {
        self.attack
            .say("caption", self.caption.clone().unwrap_or_else(|| self.verdict().join(" ")));
        let playing = self.wiring.is_played.then(|| format!("You hear {}.\n", self.sound.label()));
        let keys = self.keys().filter(|_| matches!(self.wiring.picture, Picture::Window));
        let keys: Vec<String> = keys.map(|(key, word)| format!("{key} {word}")).collect();
        self.attack.say("note", playing.unwrap_or_default() + &keys.join(" · "));
    }

    pub fn keys(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        keys::legend(!matches!(self.wiring.picture, Picture::None), self.wiring.is_played)
    }

    fn choose(&mut self, action: Action) {
        match action {
            Action::Volume(steps) => self.volume = (self.volume + steps).clamp(-2 * STEPS, 0),
            Action::Noise(steps) => {
                let level = (self.level + steps).clamp(-STEPS, STEPS);
                self.scene.noise_power *= power(level - self.level);
                self.level = level;
            }
            Action::SwitchDesign => {
                self.noises[2] =
                    if self.noises[2] == Noise::Paper { Noise::Minimax } else { Noise::Paper };
                self.is_white = false;
            }
            Action::SwitchWhite => self.is_white ^= true,
            Action::SwitchAdversary => self.is_informed ^= true,
            Action::SwitchDecoy => self.is_decoy_on ^= true,
            Action::NextSound => self.sound = self.sound.next(),
            Action::Restart | Action::Quit => {}
        }
    }

    fn defend(&mut self, wiped: bool) -> Result<()> {
        for (&noise, design) in self.noises.iter().zip(&mut self.designs) {
            *design = match self.known.entry((noise, self.level)) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(slot) => slot.insert(self.scene.design(noise)?).clone(),
            };
        }
        let (shown, level) = (self.shown(), decibels(self.scene.noise_level()).replace('-', "−"));
        let decoy = if self.is_decoy_on { ", decoy" } else { "" };
        let label =
            format!("{} at {level}, {}{decoy}", self.noises[shown].label(), self.adversary());
        let (plant, device) = (&self.scene.plant[..], self.device().to_vec());
        let defences = [(&device[..], 0), (plant, 1), (plant, 2), (&device[..], shown)]
            .map(|(plant, design)| Defence { plant, noise: &self.designs[design].taps });
        self.attack.defend(defences, self.is_informed, label, wiped);
        Ok(())
    }

    /// The lane whose noise the picture's has too.
    fn shown(&self) -> usize {
        if self.is_white { 1 } else { 2 }
    }

    /// The plant, or the decoy if that is on.
    fn device(&self) -> &[f64] {
        self.decoy(0).map_or(&self.scene.plant, |decoy| &decoy.plant.channels()[0])
    }

    /// The decoy that a lane runs.
    pub fn decoy(&self, lane: usize) -> Option<&Decoy> {
        (self.is_decoy_on && lane == 0).then_some(&self.decoy)
    }

    pub fn label(&self, lane: usize) -> &'static str {
        self.decoy(lane).map_or(self.noises[lane].label(), |_| "Decoy alone")
    }

    /// A lane's expected error after some seconds. The noise's part falls as 1/N, and a decoy's stays.
    pub fn predicted(&self, lane: usize, seconds: f64) -> f64 {
        let design = &self.designs[lane];
        let error = design.trace_p_informed.filter(|_| self.is_informed);
        let samples = seconds * f64::from(self.attack.rate);
        let floor = self.decoy(lane).map_or(0.0, |_| self.floor);
        floor + error.unwrap_or(design.trace_p) * self.scene.probe.len() as f64 / samples
    }

    /// The seconds that the attack has lasted.
    pub fn seconds(&self) -> f64 {
        self.attack
            .lanes
            .iter()
            .filter_map(|lane| lane.course.last())
            .fold(0.0, |most, last| last.0.max(most))
    }

    pub fn adversary(&self) -> &'static str {
        if self.is_informed { "informed" } else { "unaware" }
    }

    /// The design's expected error over that of white noise.
    pub fn advantage(&self) -> f64 {
        self.predicted(2, 1.0) / self.predicted(1, 1.0)
    }

    /// What the figures mean, and what to try next.
    pub fn verdict(&self) -> [String; 2] {
        if self.is_decoy_on {
            let plant =
                firveil::Taps::new(self.scene.plant.clone()).map(|taps| self.scene.energy(&taps));
            let floor = decibels(10.0 * (self.floor / plant.unwrap_or(f64::NAN)).log10());
            return [
                format!("The decoy holds the error near {floor}, however long the attack."),
                "Under noise it keeps falling. Neither stops a copy of the sound.".into(),
            ];
        }
        if self.is_white {
            return [
                "White noise slows the attack, and the error still falls.".into(),
                "Press w again for the design, which has the same power.".into(),
            ];
        }
        let ratio = times(self.advantage());
        let result = match self.advantage() {
            ..1.0 => format!("Broken: the attack needs only {ratio} as long as under white noise."),
            _ => format!("The attack needs {ratio} as long as under white noise of equal power."),
        };
        let next = match (self.is_informed, self.noises[2]) {
            (false, _) => "Press a, and the adversary learns the noise's colour and whitens it.",
            (true, Noise::Paper) => "Press d for the minimax design, which expects this adversary.",
            (true, _) => "No such filter does better. Noise only buys time: press y for a decoy.",
        };
        [result, next.into()]
    }
}
