//! The noise that `privacynoise` is adding.

use firveil::Taps;
use firveil::dsp::{Entropy, Noise};
use firveil::privacy::PrivateNoise;

use super::settings::{Settings, breach_of_privacy};
use crate::common::{Either, Fault, Layout, edit_samples, either, property};

#[derive(Default)]
pub struct State {
    pub settings: Settings,
    /// The latest taps from a tuner.
    tuned: Option<Taps>,
    /// From start to stop. It outlasts flushes and caps, so that the noise is never rewound.
    entropy: Option<Entropy>,
    running: Option<(Source, Layout)>,
    /// Whether upstream has been asked for a budget, for this stream and design.
    pub budget_checked: bool,
}

enum Source {
    Shaped(Either<Box<Noise<f32>>, Box<Noise<f64>>>),
    Private(Box<PrivateNoise>),
}

impl State {
    pub fn is_started(&self) -> bool {
        self.entropy.is_some()
    }

    /// The taps in force.
    pub fn taps(&self) -> Option<&Taps> {
        taps_in_force(&self.settings, self.tuned.as_ref())
    }

    pub fn variance(&self) -> f64 {
        self.settings.gain.powi(2) * self.taps().map_or(0.0, Taps::energy)
    }

    pub fn start(&mut self) -> Result<(), Fault> {
        self.settings.refresh();
        self.settings.checked()?;
        self.entropy = Some(property::entropy(self.settings.seed)?);
        Ok(())
    }

    pub fn stop(&mut self) {
        (self.entropy, self.running, self.tuned) = (None, None, None);
    }

    pub fn configure(&mut self, layout: Layout) -> Result<(), Fault> {
        // A tuner sends new taps for a new layout, and the old ones may not fit it.
        self.tuned.take_if(|taps| layout.format.check(taps).is_err());
        self.running = None;
        let entropy = self.entropy.as_mut().ok_or_else(Fault::not_started)?;
        let source = Source::new(&self.settings, self.tuned.as_ref(), layout, entropy)?;
        (self.running, self.budget_checked) = (Some((source, layout)), false);
        Ok(())
    }

    /// Takes new settings, unless it has started and cannot run with them.
    pub fn update(&mut self, settings: Settings) -> Result<(), Fault> {
        self.change(settings, self.tuned.clone())
    }

    /// Takes a tuner's taps, or goes back to its own.
    pub fn tune(&mut self, taps: Option<Taps>) -> Result<(), Fault> {
        self.change(self.settings.clone(), taps)
    }

    fn change(&mut self, settings: Settings, tuned: Option<Taps>) -> Result<(), Fault> {
        if self.is_started() {
            settings.checked()?;
            if self.settings.private().is_some_and(|old| settings.private() != Some(old)) {
                return Err(breach_of_privacy("a change of design"));
            }
        }
        if let (Some((source, layout)), Some(entropy)) = (&mut self.running, &mut self.entropy) {
            let taps = taps_in_force(&settings, tuned.as_ref());
            let is_same = settings.distribution == self.settings.distribution
                && taps == taps_in_force(&self.settings, self.tuned.as_ref());
            if settings.private() != self.settings.private() {
                *source = Source::new(&settings, None, *layout, entropy)?;
                self.budget_checked = false;
            } else if let (Source::Shaped(noise), Some(taps), false) = (&mut *source, taps, is_same)
            {
                either!(noise, noise => noise.set_taps(taps, settings.distribution.into()))?;
            }
            source.set_gain(settings.gain)?;
        }
        (self.settings, self.tuned) = (settings, tuned);
        Ok(())
    }

    pub fn add_noise(&mut self, buffer: &mut gst::Buffer) -> Result<(), Fault> {
        match self.running.as_mut().ok_or_else(Fault::not_started)? {
            (Source::Shaped(noise), _) => {
                either!(noise, noise => edit_samples(buffer, |samples| noise.add_to(samples)))
            }
            (Source::Private(noise), Layout { is_f64: false, .. }) => {
                edit_samples::<f32>(buffer, |samples| noise.add_to(samples))
            }
            (Source::Private(noise), Layout { is_f64: true, .. }) => {
                edit_samples::<f64>(buffer, |samples| noise.add_to(samples))
            }
        }
    }
}

fn taps_in_force<'a>(settings: &'a Settings, tuned: Option<&'a Taps>) -> Option<&'a Taps> {
    tuned.filter(|_| settings.follow).or(settings.noise.usable().map(|noise| &noise.taps))
}

impl Source {
    fn new(
        settings: &Settings,
        tuned: Option<&Taps>,
        Layout { format, is_f64 }: Layout,
        entropy: &mut Entropy,
    ) -> Result<Self, Fault> {
        let noise = settings.checked()?;
        let taps = taps_in_force(settings, tuned).unwrap_or(&noise.taps);
        let distribution = settings.distribution.into();
        let mut source = match (&noise.private, is_f64) {
            (Some(design), _) => Self::Private(PrivateNoise::new(design, format, entropy)?.into()),
            (None, false) => {
                Self::Shaped(Either::F32(Noise::new(taps, distribution, format, entropy)?.into()))
            }
            (None, true) => {
                Self::Shaped(Either::F64(Noise::new(taps, distribution, format, entropy)?.into()))
            }
        };
        source.set_gain(settings.gain)?;
        Ok(source)
    }

    fn set_gain(&mut self, gain: f64) -> firveil::Result<()> {
        match self {
            Self::Shaped(noise) => either!(noise, noise => noise.set_gain(gain)),
            Self::Private(noise) => noise.set_gain(gain),
        }
    }
}
