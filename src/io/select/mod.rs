//! Taking what was asked for from the columns, channels or variables that a parser has found.

pub(super) mod column;
pub(super) mod filter;
pub(super) mod matrix;
pub(super) mod samples;
pub(super) mod variables;
