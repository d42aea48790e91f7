//! The presenter's choices, and the attack that they make.

use std::collections::hash_map::{Entry, HashMap};

use anyhow::Result;
use firveil::Taps;
use firveil::decoy::Decoy;
use firveil::design::Design;
use firveil::dsp::PowerSpectrum;

use super::attack::{self, Attack, Wiring};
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

#[derive(Clone, Copy)]
pub enum Action {
    Noise(i32),
    Volume(i32),
    SwitchDesign,
    SwitchAdversary,
    SwitchDecoy,
    Restart,
}

pub struct Show {
    pub scene: Scene,
    pub probe_spectrum: PowerSpectrum,
    pub wiring: Wiring,
    /// The kinds of noise in the three lanes, and their designs.
    pub noises: [Noise; 3],
    pub designs: [Design; 3],
    pub attack: Attack,
    /// It is drawn once. While it is on, the lane with no added noise runs it.
    decoy: Decoy,
    is_decoy_on: bool,
    /// The noise's level and the volume, in steps.
    level: i32,
    volume: i32,
    known: HashMap<(Noise, i32), Design>,
}

fn power(steps: i32) -> f64 {
    10_f64.powf(STEP * f64::from(steps) / 10.0)
}

impl Show {
    pub fn start(scene: Scene, microphone: bool, play: bool) -> Result<Self> {
        let noises = [Noise::None, Noise::White, Noise::Paper];
        let designs =
            [scene.design(noises[0])?, scene.design(noises[1])?, scene.design(noises[2])?];
        let volume = play.then(|| power(QUIET).sqrt());
        // In this time, white noise leaves an error of about a tenth of the plant's energy.
        let energy = Taps::new(scene.plant.clone())?.energy();
        let probe_seconds = scene.probe.len() as f64 / f64::from(attack::rate(&scene));
        let tenths = (100.0 * probe_seconds * designs[1].trace_p / energy).round().clamp(2.0, 20.0);
        let wiring = Wiring { microphone, volume, is_informed: false, short_attack: tenths / 10.0 };
        Ok(Self {
            attack: Attack::start(&scene, &designs, None, wiring)?,
            decoy: scene.decoy(DISTORTION)?,
            is_decoy_on: false,
            probe_spectrum: PowerSpectrum::of_signals([&scene.probe]),
            known: noises.map(|noise| (noise, 0)).into_iter().zip(designs.clone()).collect(),
            level: 0,
            volume: QUIET,
            scene,
            wiring,
            noises,
            designs,
        })
    }

    /// All but the volume start the attack again: its past would belong to other noise.
    pub fn act(&mut self, actions: &[Action]) -> Result<()> {
        actions.iter().for_each(|&action| self.choose(action));
        if actions.iter().all(|action| matches!(action, Action::Volume(_))) {
            Ok(())
        } else {
            self.restart()
        }
    }

    fn choose(&mut self, action: Action) {
        match action {
            Action::Volume(steps) => {
                self.volume = (self.volume + steps).clamp(-2 * STEPS, 0);
                self.wiring.volume = self.wiring.volume.map(|_| power(self.volume).sqrt());
                self.wiring.volume.inspect(|&volume| self.attack.set_volume(volume));
            }
            Action::Noise(steps) => {
                let level = (self.level + steps).clamp(-STEPS, STEPS);
                self.scene.noise_power *= power(level - self.level);
                self.level = level;
            }
            Action::SwitchDesign if self.noises[2] == Noise::Paper => {
                self.noises[2] = Noise::Minimax
            }
            Action::SwitchDesign => self.noises[2] = Noise::Paper,
            Action::SwitchAdversary => self.wiring.is_informed ^= true,
            Action::SwitchDecoy => self.is_decoy_on ^= true,
            Action::Restart => {}
        }
    }

    fn restart(&mut self) -> Result<()> {
        for (&noise, design) in self.noises.iter().zip(&mut self.designs) {
            *design = match self.known.entry((noise, self.level)) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(slot) => slot.insert(self.scene.design(noise)?).clone(),
            };
        }
        // A sound device may not open twice.
        self.attack.stop();
        self.attack = Attack::start(&self.scene, &self.designs, self.decoy(0), self.wiring)?;
        Ok(())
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
        let error = design.trace_p_informed.filter(|_| self.wiring.is_informed);
        let samples = seconds * f64::from(self.attack.rate);
        let floor = self.decoy(lane).map_or(0.0, |decoy| decoy.difference.energy());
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
        if self.wiring.is_informed { "informed" } else { "unaware" }
    }

    /// The design's expected error over that of white noise.
    pub fn advantage(&self) -> f64 {
        self.predicted(2, 1.0) / self.predicted(1, 1.0)
    }

    /// What the figures mean, and what to try next.
    pub fn verdict(&self) -> [String; 2] {
        if let Some(decoy) = self.decoy(0) {
            let floor = decibels(decoy.distortion_db);
            return [
                format!("The decoy holds the error at {floor}, however long the attack."),
                "Under noise it keeps falling. Neither stops a copy of the sound.".into(),
            ];
        }
        let ratio = times(self.advantage());
        let result = match self.advantage() {
            ..1.0 => format!("Broken: the attack needs only {ratio} as long as under white noise."),
            _ => format!("The attack needs {ratio} as long as under white noise of equal power."),
        };
        let next = match (self.wiring.is_informed, self.noises[2]) {
            (false, _) => "Press a, and the adversary learns the noise's colour and whitens it.",
            (true, Noise::Paper) => "Press d for the minimax design, which expects this adversary.",
            (true, _) => "No such filter does better. Noise only buys time: press y for a decoy.",
        };
        [result, next.into()]
    }
}
