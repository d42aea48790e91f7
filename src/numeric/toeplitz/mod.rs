//! Matrices that are Toeplitz but for a few edges, as RᵀR is, in memory linear in their size.
//!
//! Let Z shift each input's taps down by one. A Toeplitz matrix M has a *displacement* M − ZMZᵀ
//! that is zero but for its first row and column. Each end of a record adds one outer product to
//! that. The few vectors that make up the displacement are M's *generators*, and they determine it:
//! if M − ZMZᵀ = Σ uvᵀ then M = Σ L(u)L(v)ᵀ, where L(u) is the lower triangular Toeplitz matrix
//! that convolves with u. The inverse has as few (Kailath and Sayed, "Displacement structure:
//! theory and applications", SIAM Review 37, 1995).
//!
//! [`Solver`] is the one type that multiplies, solves and gives traces for a [`Gram`] matrix.

mod band;
mod conjugate;
mod form;
mod gram;
mod operator;
mod schur;
mod shape;
mod solver;

pub(crate) use band::Band;
pub(crate) use form::Form;
pub(crate) use gram::{Generator, Gram, Perturbation};
pub(crate) use shape::Shape;
pub(crate) use solver::{Solver, check_energy, ill_conditioned};
