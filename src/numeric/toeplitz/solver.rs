//! Multiplying by a [`Gram`] matrix G, solving with it, and the traces of its inverse A.
//!
//! Every solve is by conjugate gradients. Up to [`limits::EXACT_LENGTH`] taps, Schur's algorithm
//! gives A itself, which is then the preconditioner, and traces are exact. Beyond that they are
//! means of zᵀAz and the like over seeded random z (Hutchinson, Communications in Statistics 18,
//! 1989), which need only solves. The probe's spectrum then serves as the preconditioner, unless
//! the record is so short, or so uneven in time, that Schur's algorithm is the quicker after all.
//!
//! A narrow probe leaves some directions of the taps at the level of rounding. A faint ridge then
//! keeps the solution finite, and errors count only in the band that is covered.

use std::sync::OnceLock;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::band::Band;
use super::conjugate::{self, Goal};
use super::form::Form;
use super::gram::{Generator, Gram, Perturbation};
use super::operator::Operator;
use super::schur;
use crate::dsp::vector::{add_multiple, dot, scaled};
use crate::numeric::linalg::{self, Matrix};
use crate::numeric::mean::Mean;
use crate::progress::UNWATCHED;
use crate::{Error, Progress, Result, limits};

/// The most generators times entries for Schur's algorithm. Only many holes can pass it.
const EXACT_WORK: f64 = 1e10;
/// The same where it only rescues conjugate gradients: about half a minute.
const RESCUE_WORK: f64 = 1e11;
/// A step of conjugate gradients costs as much as eliminating about this many unknowns.
const STEP_COST: usize = 400;
/// Steps after which conjugate gradients are given up.
const STEPS: usize = 3000;
/// The solves for a trace are cut short, since its error is the square of theirs.
const TRACE_GOAL: Goal = Goal { tolerance: 1e-3, steps: STEPS };
/// Random vectors are drawn until a trace's standard error is below this share of it.
const TRACE_ERROR: f64 = 0.0025;

pub(crate) struct Solver<'a> {
    /// G, with the ridge.
    gram: Gram,
    /// For each input. Empty unless the probe is narrow.
    ridges: Vec<f64>,
    /// A, if Schur's algorithm was run.
    inverse: Option<Vec<Generator>>,
    /// G and the preconditioner. A design from exact traces never needs them.
    operators: OnceLock<[Operator; 2]>,
    condition: OnceLock<f64>,
    /// The band of a narrow probe, and the share of the directions that it determines.
    covered: Option<(Band, f64)>,
    progress: Progress<'a>,
}

/// Refuses a probe whose inputs have these energies, if one is silent or too loud to compute with.
pub(crate) fn check_energy(energies: &[f64]) -> Result<()> {
    let cause = match energies.iter().position(|&energy| energy <= 0.0) {
        _ if !energies.iter().all(|energy| energy.is_finite()) => {
            "its energy overflows: scale it down".into()
        }
        Some(_) if energies.len() == 1 => "it is silent: use one with some signal in it".into(),
        Some(input) => {
            format!("input {} is silent: leave it out, or give it some signal", input + 1)
        }
        None => return Ok(()),
    };
    Err(Error::Unidentifiable(cause))
}

/// The error for a probe that is not silent, and yet covers no band.
pub(crate) fn ill_conditioned(inputs: usize) -> Error {
    let cure = match inputs {
        1 => "use a longer or richer probe, fewer taps, or a kernel",
        _ => {
            "the inputs are copies of each other, perhaps filtered, or too poor. Drive each with a signal of its own"
        }
    };
    Error::Unidentifiable(format!("the condition of RᵀR is above {:e}: {cure}", limits::CONDITION))
}

impl<'a> Solver<'a> {
    /// The ridge, as a share of the probe's energy. It biases the estimate by −140 dB where the probe
    /// has its mean power, and leaves a condition that f64 can still solve.
    pub(crate) const RIDGE: f64 = 1e-7;
    /// The random vectors that every estimated trace starts with.
    pub(crate) const FIRST_DRAWS: usize = 4;
    /// The most that it takes.
    pub(crate) const MOST_DRAWS: usize = 64;

    /// Whether the traces for this matrix are exact.
    pub(crate) fn is_exact_for(gram: &Gram) -> bool {
        gram.shape.size() <= limits::EXACT_LENGTH && schur::work(gram) <= EXACT_WORK
    }

    /// For all directions if the probe determines them, and otherwise for the band that it covers.
    pub(crate) fn new(gram: Gram, progress: Progress<'a>) -> Result<Self> {
        let (energies, inputs) = (gram.energies(), gram.shape.inputs);
        check_energy(&energies)?;
        if let Some(solver) = Self::within(gram.clone(), limits::CONDITION, progress) {
            return Ok(solver);
        }
        let solver =
            Self::with_ridge(gram, scaled(&energies, Self::RIDGE), f64::INFINITY, progress);
        let mut solver = solver.ok_or_else(|| ill_conditioned(inputs))?;
        solver.covered = Some(solver.find_covered().ok_or_else(|| ill_conditioned(inputs))?);
        Ok(solver)
    }

    /// For a matrix whose condition is at most `limit`, once its inputs are equally strong.
    pub(crate) fn within(gram: Gram, limit: f64, progress: Progress<'a>) -> Option<Self> {
        let solver = Self::with_ridge(gram, Vec::new(), limit, progress)?;
        // The product of the traces bounds the condition, and nearly always settles it.
        let bound = solver
            .inverse_traces()
            .map(|traces| solver.gram.shape.size() as f64 * dot(&traces, &solver.gram.energies()));
        let is_regular = bound.is_none_or(|bound| bound > 0.0)
            && (bound.is_some_and(|bound| bound <= limit) || solver.condition() <= limit);
        is_regular.then_some(solver)
    }

    /// With this much added to the diagonal for each input. `None` if that leaves it singular.
    fn with_ridge(
        gram: Gram,
        ridges: Vec<f64>,
        limit: f64,
        progress: Progress<'a>,
    ) -> Option<Self> {
        let gram = Some(gram.with_ridge(&ridges)).filter(Gram::is_finite)?;
        let (operators, condition) = Default::default();
        let mut solver =
            Self { gram, ridges, inverse: None, operators, condition, covered: None, progress };
        if !Self::is_exact_for(&solver.gram) {
            // A spectrum does not show what a record that is too short leaves open. A solve does.
            let (shape, can_rescue) = (solver.gram.shape, schur::work(&solver.gram) <= RESCUE_WORK);
            if solver.condition() > limit {
                return None;
            }
            let steps = if can_rescue { (shape.size() / STEP_COST).max(50) } else { STEPS };
            let goal = Goal { steps, ..TRACE_GOAL };
            // At the rim of a narrow probe's band, conjugate gradients are always slow.
            let iterates = match solver.ridges.is_empty() {
                true => solver.run(&Band::whole(shape).draw(&mut seeded()), goal).1,
                false => !can_rescue,
            };
            if iterates {
                return Some(solver);
            }
            (solver.operators, solver.condition) = can_rescue.then(Default::default)?;
        }
        solver.inverse = Some(schur::inverse(&solver.gram, progress)?);
        Some(solver)
    }

    fn operators(&self) -> &[Operator; 2] {
        self.operators.get_or_init(|| {
            let preconditioner = match &self.inverse {
                Some(inverse) => Operator::from_parts(self.gram.shape, &[], inverse),
                None => {
                    let (preconditioner, condition) = conjugate::preconditioner(&self.gram);
                    self.condition.get_or_init(|| condition);
                    preconditioner
                }
            };
            [Operator::new(&self.gram), preconditioner]
        })
    }

    /// G·vector, without the ridge.
    pub(crate) fn times(&self, vector: &[f64]) -> Vec<f64> {
        let (shape, mut product) = (self.gram.shape, self.operators()[0].times(vector));
        for ((product, block), ridge) in
            product.chunks_mut(shape.length).zip(shape.blocks(vector)).zip(&self.ridges)
        {
            add_multiple(product, -ridge, block);
        }
        product
    }

    fn run(&self, target: &[f64], goal: Goal) -> (Vec<f64>, bool) {
        let [matrix, preconditioner] = self.operators();
        let progress = if self.inverse.is_some() { UNWATCHED } else { self.progress };
        conjugate::solve(matrix, preconditioner, target, goal, progress)
    }

    /// A·target: to rounding for a short plant, and for a long one to better than a millionth.
    pub(crate) fn solve(&self, target: &[f64]) -> Vec<f64> {
        let goal = match self.inverse {
            Some(_) => Goal { tolerance: 1e-13, steps: 20 },
            None if self.ridges.is_empty() => {
                Goal { tolerance: 1e-8 / self.condition().sqrt(), steps: STEPS }
            }
            None => Goal { tolerance: 1e-7, steps: STEPS },
        };
        self.run(target, goal).0
    }

    /// The condition number, once the inputs are equally strong. For a large matrix it is an estimate.
    pub(crate) fn condition(&self) -> f64 {
        let (shape, size) = (self.gram.shape, self.gram.shape.size());
        if self.inverse.is_none() {
            self.operators();
        }
        *self.condition.get_or_init(|| {
            let levels = scaled_roots(&self.gram.energies(), shape.length);
            if size <= linalg::EXACT_CONDITION_SIZE {
                let dense = self.gram.to_form().to_dense();
                return linalg::exact_condition(&Matrix::from_fn(size, size, |i, j| {
                    dense[(i, j)] / levels[i] / levels[j]
                }));
            }
            let norm = |operator: &Operator, power: i32| {
                let scale = |vector: &[f64]| -> Vec<f64> {
                    vector
                        .iter()
                        .zip(&levels)
                        .map(|(entry, level)| entry * level.powi(power))
                        .collect()
                };
                linalg::norm(size, &|vector| scale(&operator.times(&scale(vector))))
            };
            let [matrix, inverse] = self.operators();
            norm(matrix, -1) * norm(inverse, 1)
        })
    }

    pub(crate) fn gram(&self) -> &Gram {
        &self.gram
    }

    pub(crate) fn ridges(&self) -> &[f64] {
        &self.ridges
    }

    /// The band that a narrow probe covers.
    pub(crate) fn covered(&self) -> Option<&Band> {
        self.covered.as_ref().map(|(band, _)| band)
    }

    /// The share of the taps' directions that are determined: Tr(AG)/n.
    pub(crate) fn coverage(&self) -> f64 {
        self.covered.as_ref().map_or(1.0, |(_, coverage)| *coverage)
    }

    /// Estimates a white random plant from its noiseless response, and sees what is missed.
    fn find_covered(&self) -> Option<(Band, f64)> {
        let shape = self.gram.shape;
        let plant = Band::whole(shape).draw(&mut seeded());
        let mut missed = self.solve(&self.times(&plant));
        add_multiple(&mut missed, -1.0, &plant);
        let coverage = match self.inverse_traces() {
            Some(traces) => 1.0 - dot(&traces, &self.ridges) / shape.size() as f64,
            None => 1.0 + dot(&plant, &missed) / dot(&plant, &plant),
        };

        Some((Band::recovered(shape, &missed)?, coverage.clamp(0.0, 1.0)))
    }

    fn inverse_form(&self) -> Option<Form> {
        let pair = |Generator { sign, vector }: &Generator| [vector.clone(), scaled(vector, *sign)];
        Some(Form::Generators(self.gram.shape, self.inverse.as_ref()?.iter().map(pair).collect()))
    }

    /// The trace of each input's block of A, if that is known.
    fn inverse_traces(&self) -> Option<Vec<f64>> {
        Some(
            self.gram
                .shape
                .blocks(&self.inverse_form()?.diagonal())
                .map(|block| block.iter().sum())
                .collect(),
        )
    }

    /// A, if the traces are exact.
    pub(crate) fn inverse(&self) -> Option<Form> {
        Self::is_exact_for(&self.gram).then(|| self.inverse_form())?
    }

    /// AXA, if the traces are exact.
    pub(crate) fn sandwich(&self, filling: &Perturbation) -> Option<Form> {
        Self::is_exact_for(&self.gram)
            .then(|| schur::sandwich(&self.gram, filling, self.progress))?
    }

    /// AXA for a matrix of which nothing else is wanted, if it is positive definite.
    pub(crate) fn sandwich_once(gram: Gram, filling: &Perturbation) -> Option<Form> {
        schur::sandwich(&gram, filling, UNWATCHED)
    }

    /// vᵀXv
    pub(crate) fn perturbed_energy(&self, perturbation: &Perturbation, vector: &[f64]) -> f64 {
        self.operators()[0].perturbed_energy(perturbation, vector)
    }

    /// The mean of `statistic(z, Az)` over random z whose covariance is the band's W. Those are the
    /// same on every run, and as many as the mean needs.
    pub(crate) fn sample(&self, band: &Band, statistic: impl FnMut(&[f64], &[f64]) -> f64) -> Mean {
        self.sample_at_most(Self::MOST_DRAWS, band, statistic)
    }

    pub(crate) fn sample_at_most(
        &self,
        draws: usize,
        band: &Band,
        mut statistic: impl FnMut(&[f64], &[f64]) -> f64,
    ) -> Mean {
        let (mut generator, mut mean) = (seeded(), Mean::default());
        for count in 1..=draws {
            let draw = band.draw(&mut generator);
            mean.extend([statistic(&draw, &self.run(&draw, TRACE_GOAL).0)]);
            let is_close = mean
                .standard_error()
                .zip(mean.value())
                .is_some_and(|(error, value)| error <= TRACE_ERROR * value.abs());
            if is_close && count >= Self::FIRST_DRAWS {
                break;
            }
        }
        mean
    }
}

/// The square root of each input's energy, once for each of its taps.
fn scaled_roots(energies: &[f64], length: usize) -> Vec<f64> {
    energies.iter().flat_map(|energy| std::iter::repeat_n(energy.sqrt(), length)).collect()
}

/// These draws only measure a matrix, and keep no secret.
fn seeded() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(0)
}
