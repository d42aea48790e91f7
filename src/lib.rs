//! Keep a linear system's impulse response secret from whoever can feed it signals and record
//! what comes out.
//!
//! This designs the noise that hurts identification most, adds it to a plant's output, and then
//! plays the eavesdropper:
//!
//! ```
//! use firveil::design::{Adversary, Budget, Problem};
//! use firveil::dsp::{Entropy, Format, Noise, Plant};
//! use firveil::identify::{Attack, Record, Truth};
//! use firveil::Taps;
//!
//! // A chirp that stays in the lower half of the band, and a secret of four taps.
//! let probe: Vec<f64> = (0..4000).map(|t| (2e-4 * f64::from(t * t)).cos()).collect();
//! let secret = Taps::new([1.0, 0.7, 0.46, 0.3])?;
//!
//! let mut problem = Problem::new(secret.length());
//! problem.adversary = Adversary::Informed;
//! let design = problem.analyse(&[&probe])?.design(Budget::NoiseDb(-20.0))?;
//! assert!(design.trace_p_informed > Some(1.5 * design.trace_p_white));
//!
//! let (format, mut entropy) = (Format::new(48_000, 1)?, Entropy::system()?);
//! let mut plant = Plant::new(&secret, format, &mut entropy)?;
//! plant.set_input_limit(1.0)?;
//! let mut noise = Noise::new(&design.filter()?, design.distribution, format, &mut entropy)?;
//! let mut response = probe.clone();
//! plant.process(&mut response);
//! noise.add_to(&mut response);
//!
//! let mut truth = Truth::default();
//! truth.noise = Some(design.filter()?);
//! let report = Record::new(&probe, &response)?.identify(&Attack::new(4), &truth)?;
//! assert!((report.trace_p.unwrap() / design.trace_p - 1.0).abs() < 1e-6);
//! # Ok::<(), firveil::Error>(())
//! ```
//!
//! Noise buys time. It multiplies the samples that an attack needs, and does not make it
//! impossible. For a guarantee, see [`privacy`].
//!
//! | Module | Role |
//! |---|---|
//! | [`dsp`] | The plant and the noise, for streams |
//! | [`identify`] | The adversary |
//! | [`model`] | Transfer functions, and process models fitted to a log |
//! | [`design`] | The defender |
//! | [`audit`] | Every attack on a device, as a black box |
//! | [`decoy`] | Plants that are near the secret one, and finding which was copied |
//! | [`privacy`] | Differential privacy |
//! | [`io`] | Signal files and firveil's own files |
//!
//! The symbols are those of Bottegal, Farokhi and Shames, "Preserving Privacy of Finite Impulse
//! Response Systems": probe r, plant h, noise filter l, response y, sensor variance σ², and
//! Tr(P_h) for the adversary's error.

pub mod audit;
mod dataset;
pub mod decoy;
pub mod design;
pub mod dsp;
mod error;
pub mod identify;
pub mod io;
pub mod limits;
pub mod model;
mod numeric;
pub mod privacy;
mod progress;
mod step;
mod taps;

pub use dataset::{Cells, Dataset, LogReport, Series};
pub use error::{Error, ErrorKind, Result};
pub use progress::Progress;
pub use step::{CommonStep, Step};
pub use taps::Taps;
