//! The library against independent references: the paper's dense formulas and direct convolution.
//!
//! Statistical tests are seeded. Their false-alarm rates are for a change of seed.

mod alignment;
mod closed_loop;
mod convolver;
mod decoy;
mod dense;
mod design;
mod expected;
mod feedback;
mod formats;
mod identify;
mod informed;
mod long;
mod matrix;
mod model;
mod model_verdict;
mod narrow;
mod noise;
mod outsider;
mod priors;
mod processes;
mod protect;
mod signals;
mod transfer;
mod tuner;
mod verdict;
