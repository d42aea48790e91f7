//! Decoys: plants that behave like the secret one and are not it.
//!
//! A decoy is h + δ, with δ drawn once at random. All that a device puts out is then a function
//! of h + δ, so the best probe and the longest record still leave an error of ‖δ‖².
//! Each draw also differs from every other, so a leaked copy names the decoy that it came from.
//!
//! ```
//! use firveil::Taps;
//! use firveil::decoy::{Envelope, Matcher, threshold};
//! use firveil::dsp::Entropy;
//!
//! let ringing = (0..500).map(|t| 0.99_f64.powi(t) * f64::from(t * t).sin());
//! let plant = Taps::new(ringing.collect::<Vec<_>>())?;
//! let (envelope, mut entropy) = (Envelope::of(&plant)?, Entropy::seeded(1));
//! let first = envelope.draw(-30.0, &mut entropy)?.plant;
//! let second = envelope.draw(-30.0, &mut entropy)?.plant;
//!
//! let leaked = Taps::new(second.channels()[0].iter().map(|tap| -0.3 * tap).collect::<Vec<_>>())?;
//! let (mut matcher, least) = (Matcher::new(&envelope, &leaked)?, threshold(1e-6, 2)?);
//! assert!(matcher.score(&first)?.score < least);
//! assert!(matcher.score(&second)?.score > least);
//! # Ok::<(), firveil::Error>(())
//! ```

mod envelope;
mod equaliser;
mod matcher;
mod packets;
mod residual;
mod significance;
mod storage;
mod tiling;

pub use envelope::{Decoy, Envelope};
pub use matcher::Matcher;
pub use significance::{Evidence, threshold};
