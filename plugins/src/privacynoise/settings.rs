//! The properties of `privacynoise`, and the rules between them.

use firveil::design::Placement;
use firveil::dsp;
use firveil::io::NoiseFile;
use firveil::privacy::PrivateDesign;
use gst::glib;

use crate::common::property::Until::Playing;
use crate::common::property::{self, choice, controllable, location, seed, switch, taps};
use crate::common::{Fault, Loaded, settings};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, glib::Enum)]
#[enum_type(name = "GstFirveilDistribution")]
pub enum Distribution {
    #[default]
    #[enum_value(name = "Gaussian, for which the informed figures hold", nick = "gaussian")]
    Gaussian,
    #[enum_value(name = "Laplace", nick = "laplace")]
    Laplace,
    #[enum_value(name = "Uniform", nick = "uniform")]
    Uniform,
}

impl From<Distribution> for dsp::Distribution {
    fn from(distribution: Distribution) -> Self {
        match distribution {
            Distribution::Gaussian => Self::Gaussian,
            Distribution::Laplace => Self::Laplace,
            Distribution::Uniform => Self::Uniform,
        }
    }
}

settings::declare! {
    noise: Loaded<NoiseFile> = taps("taps", Playing,
        "The noise filter l, in sample units, from lag 0. \
         Of taps and location, the one set last wins")
        | location("location", Playing,
        "A file that holds l, or a design from `firveil design` or `firveil dp`");
    distribution: Distribution = choice("distribution", Distribution::Gaussian, Playing,
        "The distribution of the unit-variance white noise that drives l. A design sets it");
    gain: f64 = controllable("gain", 1.0, Playing,
        "A linear factor on the noise's amplitude. A private design needs 1 or more. \
         To control it, use an absolute binding");
    seed: i64 = seed("seed",
        "For experiments only: whoever knows it can subtract the noise \
         (-1 = a key from the system)");
    follow: bool = switch("follow", false, Playing,
        "Take new taps from a privacytuner upstream. Until the first arrive, it uses its own");
    /// Whether `taps` was set over a private design, which keeps the element from starting.
    taps_over_private: bool;
    /// Whether it is inside a `privacyplant`, which owns its gain and watches its output.
    is_part: bool;
}

impl Settings {
    pub fn private(&self) -> Option<&PrivateDesign> {
        self.noise.usable()?.private.as_ref()
    }

    /// Where a design is meant to go. Bare taps state no distribution, and may go anywhere.
    pub fn placement(&self) -> Option<Placement> {
        let design = self.noise.usable()?;
        design.distribution.map(|_| design.placement)
    }

    /// Follows a change of `noise` to what a file holds.
    pub fn adopt_file(&mut self) {
        self.taps_over_private = false;
        self.take_distribution();
    }

    pub fn refresh(&mut self) {
        if self.noise.refresh() {
            self.take_distribution();
        }
    }

    fn take_distribution(&mut self) {
        let stated = self.noise.usable().and_then(|noise| noise.distribution);
        let all = [Distribution::Gaussian, Distribution::Laplace, Distribution::Uniform];
        let known = all.into_iter().find(|&each| stated == Some(each.into()));
        self.distribution = known.unwrap_or(self.distribution);
    }

    /// The noise, if the element may run with these settings.
    pub fn checked(&self) -> Result<&NoiseFile, Fault> {
        property::check_amount("gain", self.gain)?;
        if self.is_part && self.gain == 0.0 {
            return Err(Fault::settings("a gain of 0 would protect nothing: give one above 0"));
        }
        let noise =
            self.noise.require("there are no taps, or they are empty: set taps or location")?;
        let breach = match &noise.private {
            None => return Ok(noise),
            Some(_) if self.taps_over_private => "a change of taps",
            Some(_) if self.gain < 1.0 => "a gain below 1",
            Some(_) if self.follow => "following a tuner",
            Some(design) if design.distribution() != self.distribution.into() => {
                "another distribution"
            }
            Some(_) => return Ok(noise),
        };
        Err(breach_of_privacy(breach))
    }

    /// What the user should know of noise that is allowed, but weak.
    pub fn weakness(&self) -> Option<&'static str> {
        let noise = self.noise.usable()?;
        if noise.private.is_some() {
            (self.seed != property::NO_SEED)
                .then_some("a seed is set, so there is no privacy guarantee: leave it at -1")
        } else if noise.taps.channels().iter().any(|taps| taps.iter().all(|&tap| tap * tap == 0.0))
        {
            Some("the taps are all zero, so no noise is added and nothing is protected")
        } else if self.gain == 0.0 {
            Some("the gain is 0, so no noise is added and nothing is protected")
        } else if self.distribution != Distribution::Gaussian {
            Some(
                "noise that is not Gaussian allows attacks far better than least squares: \
                 use distribution=gaussian to protect a plant",
            )
        } else {
            None
        }
    }
}

pub fn breach_of_privacy(breach: &str) -> Fault {
    Fault::settings(format!(
        "{breach} would break the guarantee of the differentially private design: \
         leave it out, or stop the element and set another location first"
    ))
}
