//! The noise that `privacynoise` is adding.

use firveil::Taps;
use firveil::design::Placement;
use firveil::dsp::{Distribution, Entropy, LostNoise, Noise};
use firveil::privacy::{PrivateDesign, PrivateNoise};

use super::settings::{Settings, breach_of_privacy};
use crate::common::receipt::Tally;
use crate::common::{Either, Fault, Layout, Timeline, Watch, edit_samples, either, property};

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
    /// Whether the stream has yet to begin, or to begin again, for a plant downstream.
    pub is_at_rest: bool,
    watch: Watch,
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
    gain: f64,
}

enum AnyNoise {
    Shaped(Box<Either<Noise<f32>, Noise<f64>>>),
    Private(Box<PrivateNoise>),
}

/// What is to be checked before a buffer with its noise goes on.
pub struct Checks {
    pub is_first: bool,
    pub charge: Option<Charge>,
    pub lost: Option<LostNoise>,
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
            is_at_rest: true,
            watch: Watch::default(),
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
            (self.generator, self.has_budget, self.is_at_rest) = (None, None, true);
            let recipe = Recipe::new(settings, self.tuned.as_ref(), layout)?;
            let mut generator = recipe.follow(&mut self.entropy)?;
            generator.set_gain(settings.gain)?;
            self.watch.variances = generator.recipe.variances(settings);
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
            self.watch.variances = running.recipe.variances(new);
            self.has_budget = None;
        }
        running.set_gain(new.gain)
    }

    pub fn add_noise(&mut self, buffer: &mut gst::BufferRef) -> Result<Checks, Fault> {
        let (layout, frames) = self.timeline.advance(buffer)?;
        let generator = self.generator.as_mut().ok_or_else(Fault::no_caps)?;
        let is_silence = buffer.flags().contains(gst::BufferFlags::GAP);
        let lost = generator.add_to(buffer, &mut self.watch)?;
        let design = generator.recipe.private.as_ref().filter(|_| self.has_budget != Some(false));
        let charge = design.map(|design| Charge {
            design: design.fingerprint(),
            layout,
            frames: self.covered.add(layout.format.rate(), if is_silence { 0 } else { frames }),
            is_first: self.has_budget.is_none(),
        });
        Ok(Checks { is_first: !std::mem::replace(&mut self.has_begun, true), charge, lost })
    }

    /// Adds the noise that comes just before the stream's own.
    pub fn add_past(&mut self, silence: &mut gst::BufferRef) -> Result<(), Fault> {
        let generator = self.generator.as_mut().ok_or_else(Fault::no_caps)?;
        generator.add_to(silence, &mut Watch::default()).map(drop)
    }
}

impl Recipe {
    fn new(settings: &Settings, tuned: Option<&Taps>, layout: Layout) -> Result<Self, Fault> {
        let noise = settings.checked()?;
        let taps = tuned.filter(|_| settings.follow).unwrap_or(&noise.taps).clone();
        let distribution = settings.distribution.into();
        Ok(Self { taps, distribution, private: noise.private.clone(), layout })
    }

    /// Those to watch for. `privacyplant` watches its own output, but not the way into its plant.
    fn variances(&self, settings: &Settings) -> Vec<f64> {
        let is_watched = settings.is_part && settings.placement() != Some(Placement::Input);
        let energy = |taps: &Vec<f64>| taps.iter().map(|tap| tap * tap).sum();
        self.taps.channels().iter().filter(|_| !is_watched).map(energy).collect()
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
        Ok(Generator { recipe: self, noise, gain: 1.0 })
    }
}

impl Generator {
    fn set_gain(&mut self, gain: f64) -> Result<(), Fault> {
        match &mut self.noise {
            AnyNoise::Shaped(noise) => either!(&mut **noise, noise => noise.set_gain(gain)),
            AnyNoise::Private(noise) => noise.set_gain(gain),
        }?;
        self.gain = gain;
        Ok(())
    }

    /// Adds noise to a buffer, and returns what `watch` makes of the result.
    fn add_to(
        &mut self,
        buffer: &mut gst::BufferRef,
        watch: &mut Watch,
    ) -> Result<Option<LostNoise>, Fault> {
        let (Self { recipe: Recipe { layout, .. }, noise, gain }, mut lost) = (self, None);
        macro_rules! add {
            ($noise:expr, $sample:ty) => {
                edit_samples::<$sample>(buffer, |samples| {
                    $noise.add_to(samples);
                    lost = watch.check(
                        (samples, layout.format.channels()),
                        *gain,
                        layout.resolution(),
                    );
                })
            };
        }
        match (noise, layout.is_f64) {
            (AnyNoise::Shaped(noise), _) => either!(&mut **noise, noise => add!(noise, _)),
            (AnyNoise::Private(noise), false) => add!(noise, f32),
            (AnyNoise::Private(noise), true) => add!(noise, f64),
        }?;
        Ok(lost)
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
