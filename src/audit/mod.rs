//! Attacking a device as a black box, to see whether it protects its plant as well as it should.
//!
//! Each attack plays a probe, finds the delay, and estimates the plant with [`crate::identify`].
//! Where a process model fits the plant, one more fits that. The secret only scores the estimates,
//! and tells how many taps there are, and which model.
//!
//! ```
//! use firveil::Taps;
//! use firveil::audit::{Audit, Fault};
//! use firveil::dsp::{Distribution, Entropy, Format, Noise, Plant};
//!
//! let (secret, format) = (Taps::new([1.0, 0.7, 0.46, 0.3])?, Format::new(8000, 1)?);
//! let device = |probe: &[f64]| -> firveil::Result<Vec<f64>> {
//!     let (mut samples, mut entropy) = (probe.to_vec(), Entropy::system()?);
//!     Plant::new(&secret, format, &mut entropy)?.process(&mut samples);
//!     Noise::new(&Taps::new([0.1])?, Distribution::Gaussian, format, &mut entropy)?
//!         .add_to(&mut samples);
//!     Ok(samples)
//! };
//! let findings = Audit::new(secret.clone(), 8000, 8000).run(device, &|_, _| {})?;
//! assert_eq!(findings.faults, [Fault::NoInputLimit]);
//! # Ok::<(), firveil::Error>(())
//! ```

mod attacks;
mod faults;
mod findings;
mod model;
mod plan;
mod probes;
mod recording;
mod scoring;

pub use findings::{Course, Fault, Findings, ModelCourse, ModelPoint, Strategy};
pub use plan::Audit;
