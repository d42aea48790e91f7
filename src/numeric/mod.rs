//! The numerical methods that the adversary and the designs share.

pub(crate) mod linalg;
pub(crate) mod mean;
pub(crate) mod regression;
pub(crate) mod toeplitz;
