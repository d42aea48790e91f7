//! Sharing a real process's readings while its gain and time constants stay secret.
//!
//! A [`Key`] holds the model x̂ that fits a log, and a decoy x′ whose parameters were drawn once. A
//! [`Protector`] gives out y′ = y + x′ − x̂, so every fit finds the decoy, while faults and
//! disturbances stay in the readings. A [`LogFile`] and a [`Feed`] put those readings back into the
//! text that they came from. `docs/protect.md` says what still leaks.
//!
//! ```
//! use firveil::dsp::Entropy;
//! use firveil::model::{Fit, ProcessModel, Simulator};
//! use firveil::protect::{Key, Protected, Settings};
//! use firveil::{Dataset, Series};
//!
//! let mut tank = Simulator::new(&ProcessModel::new(2.0, [30.0], 4.5)?, 0.0);
//! let valve: Vec<f64> = (0..600).map(|row| f64::from(row / 70 % 3)).collect();
//! let level: Vec<f64> = (0..).zip(&valve).map(|(row, &u)| tank.advance(row.into(), u)).collect();
//! let log = Dataset::new(vec![Series::new("valve", valve)], vec![Series::new("level", level)])?;
//!
//! let key = Key::draw(&log, &Fit::new(&log, None)?, &Settings::default(), &mut Entropy::system()?)?;
//! let shared = Protected::new(&log, &key, None)?;
//! let found = &Fit::new(&shared.log, None)?.models[0];
//! assert!((found.gain() / key.decoys()[0].gain() - 1.0).abs() < 1e-3);
//! # Ok::<(), firveil::Error>(())
//! ```

// A stored key must give the same readings in every release and on every machine. So all that a
// `Protector` computes uses only arithmetic, `libm` and AES, and a sample in tests/formats guards it.
mod draws;
mod feed;
mod grid;
mod key;
mod log_file;
mod misfit;
mod names;
mod observer;
mod protected;
mod protector;
mod settings;
mod shaped;
mod stored;
mod veil;

pub use feed::{Feed, FeedFormat, Tally, Withheld};
pub use key::Key;
pub use log_file::LogFile;
pub use protected::Protected;
pub use protector::Protector;
pub use settings::Settings;
