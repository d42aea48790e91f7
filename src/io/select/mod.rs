//! Taking what was asked for from the columns, channels or variables that a parser has found.

pub(super) mod column;
pub(super) mod date;
pub(super) mod heading;
pub(super) mod matrix;
pub(super) mod samples;
pub(super) mod table;
pub(super) mod time;
pub(super) mod timeline;
pub(super) mod variables;
