//! The library against independent references: the paper's dense formulas and direct convolution.
//!
//! Statistical tests are seeded. Their false-alarm rates are for a change of seed.

mod convolver;
mod decoy;
mod dense;
mod design;
mod expected;
mod formats;
mod identify;
mod informed;
mod noise;
mod signals;
mod tuner;
