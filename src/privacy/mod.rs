//! Differential privacy for the taps of a plant, in a running stream.
//!
//! Two plants are neighbours when they differ in one tap, by at most Δ (`tap_change`). A
//! [`PrivateDesign`] fixes the noise, and the amount of input that this noise can hide. The
//! guarantee needs both halves: a [`Budget`] before the plant and a [`PrivateNoise`] after it.
//!
//! ```
//! use firveil::Taps;
//! use firveil::dsp::{Entropy, Format, Plant};
//! use firveil::privacy::{Budget, PrivateDesign, PrivateNoise, Probe};
//!
//! let (epsilon, tap_change) = (1.0, 0.1);
//! let probe = Probe::Bounded { samples: 100, peak: 1.0 };
//! let design = PrivateDesign::laplace(epsilon, tap_change, probe)?;
//!
//! let (format, mut entropy) = (Format::new(10, 1)?, Entropy::system()?);
//! let mut budget = Budget::new(&design, None)?;
//! let mut plant = Plant::new(&Taps::new([1.0, 0.5])?, format, &mut entropy)?;
//! let mut noise = PrivateNoise::new(&design, format, &mut entropy)?;
//!
//! let mut samples = vec![1.0_f64; 150];
//! let frames = budget.admit(&samples, format.channels())?;
//! samples.truncate(frames * format.channels());
//! plant.process(&mut samples);
//! noise.add_to(&mut samples);
//! assert_eq!(samples.len(), 100);
//! # Ok::<(), firveil::Error>(())
//! ```
//!
//! [`perturb_taps`] is the other way: it makes a private plant once, which then needs no budget.

mod budget;
pub(crate) mod calibration;
mod checksum;
mod design;
mod file;
mod ledger;
mod noise;
mod probe;
mod sampler;
mod tariff;

pub use budget::{Budget, Refusal};
pub use calibration::{Calibration, Mechanism};
pub use design::PrivateDesign;
pub use noise::{PrivateNoise, perturb_taps};
pub use probe::Probe;
