//! The noise that `privacynoise` is adding.

use firveil::Taps;
use firveil::dsp::{Distribution, Entropy, Noise};
use firveil::privacy::{PrivateDesign, PrivateNoise};

use super::settings::{Settings, breach_of_privacy};
use crate::common::receipt::Tally;
use crate::common::{Either, Fault, Layout, Timeline, edit_samples, either, property};

pub struct State {
    pub timeline: Timeline,
    /// It outlasts flushes and caps, so that the noise is never rewound.
    entropy: Entropy,
    /// The latest taps from a tuner.
    tuned: Option<Taps>,
    generator: Option<Generator>,
    /// The frames of this stream that a budget must have charged.
    covered: Tally,
    /// Whether a budget stands upstream. `None` until it is asked, for each stream and design.
    pub has_budget: Option<bool>,
    has_begun: bool,
    /// Whether the application has been told that a controller's gain was refused.
    pub has_refused_control: bool,
}

/// All that decides what noise is made, but for its key and its gain.
#[derive(Clone, PartialEq)]
struct Recipe {
    taps: Taps,
    distribution: Distribution,
    private: Option<PrivateDesign>,
    layout: Layout,
}

pub struct Generator {
    recipe: Recipe,
    noise: AnyNoise,
}

enum AnyNoise {
    Shaped(Box<Either<Noise<f32>, Noise<f64>>>),
    Private(Box<PrivateNoise>),
}

/// What is to be checked before a buffer with its noise goes on.
pub struct Checks {
    pub is_first: bool,
    pub charge: Option<Charge>,
}

/// The frames that private noise has covered so far, under the design with this fingerprint.
pub struct Charge {
    pub design: u64,
    pub layout: Layout,
    pub frames: u64,
    pub is_first: bool,
}

impl State {
    pub fn new(settings: &Settings) -> Result<Self, Fault> {
        settings.checked()?;
        Ok(Self {
            timeline: Timeline::default(),
            entropy: property::entropy(settings.seed)?,
            tuned: None,
            generator: None,
            covered: Tally::default(),
            has_budget: None,
            has_begun: false,
            has_refused_control: false,
        })
    }

    /// The tuner's taps, if they are in force.
    pub fn followed(&self, settings: &Settings) -> Option<&Taps> {
        self.tuned.as_ref().filter(|_| settings.follow)
    }

    pub fn set_caps(&mut self, settings: &Settings, caps: &gst::Caps) -> Result<(), Fault> {
        self.timeline.set_caps(caps, |layout| {
            // A tuner sends new taps for a new layout, and the old ones may not fit it.
            self.tuned.take_if(|taps| layout.format.check(taps).is_err());
            (self.generator, self.has_budget) = (None, None);
            let recipe = Recipe::new(settings, self.tuned.as_ref(), layout)?;
            let mut generator = recipe.follow(&mut self.entropy)?;
            generator.set_gain(settings.gain)?;
            self.generator = Some(generator);
            Ok(())
        })
    }

    /// A tuner's taps are for one stream, and so is what a budget has said.
    pub fn begin_stream(&mut self, settings: &Settings) -> Result<(), Fault> {
        (self.covered, self.has_budget) = (Tally::default(), None);
        self.tune(settings, None)
    }

    /// Takes a tuner's taps, or goes back to its own.
    pub fn tune(&mut self, settings: &Settings, taps: Option<Taps>) -> Result<(), Fault> {
        let old = std::mem::replace(&mut self.tuned, taps);
        self.apply(settings, settings, None).inspect_err(|_| self.tuned = old)
    }

    /// The work of making the noise that `settings` ask for, if it is new. Long taps take a while,
    /// so the work is to be done with no lock held.
    pub fn plan(
        &mut self,
        settings: &Settings,
    ) -> Option<impl FnOnce() -> Result<Generator, Fault> + use<>> {
        let running = &self.generator.as_ref()?.recipe;
        let recipe = Recipe::new(settings, self.tuned.as_ref(), running.layout).ok()?;
        let mut entropy = (recipe != *running).then(|| self.entropy.branch())?;
        Some(move || recipe.follow(&mut entropy))
    }

    /// Follows new settings, with the `planned` noise if it is still what they ask for.
    pub fn apply(
        &mut self,
        old: &Settings,
        new: &Settings,
        planned: Option<Generator>,
    ) -> Result<(), Fault> {
        new.checked()?;
        if old.private().is_some_and(|old| new.private() != Some(old)) {
            return Err(breach_of_privacy("a change of design"));
        }
        let Some(running) = &mut self.generator else { return Ok(()) };
        let recipe = Recipe::new(new, self.tuned.as_ref(), running.recipe.layout)?;
        if recipe != running.recipe {
            let mut next = match planned.filter(|planned| planned.recipe == recipe) {
                Some(next) => next,
                None => recipe.follow(&mut self.entropy)?,
            };
            next.set_gain(new.gain)?;
            running.fade_to(next)?;
            self.has_budget = None;
        }
        running.set_gain(new.gain)
    }

    pub fn add_noise(&mut self, buffer: &mut gst::BufferRef) -> Result<Checks, Fault> {
        let (layout, frames) = self.timeline.advance(buffer)?;
        let Generator { recipe, noise } = self.generator.as_mut().ok_or_else(Fault::no_caps)?;
        let is_silence = buffer.flags().contains(gst::BufferFlags::GAP);
        match (noise, layout.is_f64) {
            (AnyNoise::Shaped(noise), _) => {
                either!(&mut **noise, noise => edit_samples(buffer, |each| noise.add_to(each)))
            }
            (AnyNoise::Private(noise), false) => edit_samples::<f32>(buffer, |y| noise.add_to(y)),
            (AnyNoise::Private(noise), true) => edit_samples::<f64>(buffer, |y| noise.add_to(y)),
        }?;
        let design = recipe.private.as_ref().filter(|_| self.has_budget != Some(false));
        let charge = design.map(|design| Charge {
            design: design.fingerprint(),
            layout,
            frames: self.covered.add(layout.format.rate(), if is_silence { 0 } else { frames }),
            is_first: self.has_budget.is_none(),
        });
        Ok(Checks { is_first: !std::mem::replace(&mut self.has_begun, true), charge })
    }
}

impl Recipe {
    fn new(settings: &Settings, tuned: Option<&Taps>, layout: Layout) -> Result<Self, Fault> {
        let noise = settings.checked()?;
        let taps = tuned.filter(|_| settings.follow).unwrap_or(&noise.taps).clone();
        let distribution = settings.distribution.into();
        Ok(Self { taps, distribution, private: noise.private.clone(), layout })
    }

    fn follow(self, entropy: &mut Entropy) -> Result<Generator, Fault> {
        let (Self { taps, distribution, .. }, format) = (&self, self.layout.format);
        let shaped = |noise| AnyNoise::Shaped(Box::new(noise));
        let noise = match (&self.private, self.layout.is_f64) {
            (Some(design), _) => {
                AnyNoise::Private(PrivateNoise::new(design, format, entropy)?.into())
            }
            (None, false) => shaped(Either::F32(Noise::new(taps, *distribution, format, entropy)?)),
            (None, true) => shaped(Either::F64(Noise::new(taps, *distribution, format, entropy)?)),
        };
        Ok(Generator { recipe: self, noise })
    }
}

impl Generator {
    fn set_gain(&mut self, gain: f64) -> Result<(), Fault> {
        Ok(match &mut self.noise {
            AnyNoise::Shaped(noise) => either!(&mut **noise, noise => noise.set_gain(gain)),
            AnyNoise::Private(noise) => noise.set_gain(gain),
        }?)
    }

    /// Private noise starts at once, with no fade.
    fn fade_to(&mut self, next: Self) -> Result<(), Fault> {
        match (&mut self.noise, next.noise) {
            (AnyNoise::Shaped(old), AnyNoise::Shaped(new)) => match (&mut **old, *new) {
                (Either::F32(old), Either::F32(new)) => old.fade_to(new)?,
                (Either::F64(old), Either::F64(new)) => old.fade_to(new)?,
                (old, new) => *old = new,
            },
            (old, new) => *old = new,
        }
        self.recipe = next.recipe;
        Ok(())
    }
}
