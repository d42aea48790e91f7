//! Telling a caller how far a long computation has got.

/// Is told the name of the stage under way, and the share of it that is done. It may be called
/// from several threads.
pub type Progress<'a> = &'a (dyn Fn(&str, f64) + Sync);

/// For work that nobody watches.
pub(crate) const UNWATCHED: Progress<'static> = &|_, _| {};
