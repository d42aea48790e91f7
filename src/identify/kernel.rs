//! What the adversary believes of the plant beforehand, and the estimator that follows from it
//! (Pillonetto and others, "Kernel methods in system identification", Automatica 50, 2014).
//!
//! A kernel destroys the Toeplitz structure, so this is dense: O(n³) time and O(n²) memory.

use crate::dsp::vector::{dot, energy, scaled};
use crate::error::{non_negative, require};
use crate::numeric::linalg::{self, Cholesky, Matrix, apply, columns_mut, with_ridge};
use crate::numeric::toeplitz::{Gram, Shape, ill_conditioned};
use crate::{Result, limits};

/// The kernel K of the regularised estimate ĥ = (KRᵀR + ηI)⁻¹KRᵀy.
///
/// An estimator tunes a `beta` or `eta` of 0 by marginal likelihood. A design needs them given,
/// since it has no response to tune on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Kernel {
    /// Ordinary least squares.
    #[default]
    None,
    /// K = I: small taps are more likely than large ones.
    Ridge {
        /// η, the weight of the belief.
        eta: f64,
    },
    /// K(i, j) = β^max(i, j), counting from 1: the response is smooth and decays.
    StableSpline {
        /// β, below 1: how slowly the response decays.
        beta: f64,
        /// η, the weight of the belief.
        eta: f64,
    },
    /// K = hhᵀ: the adversary knows the plant but for its gain. For designs only.
    Oracle {
        /// η, the weight of the belief.
        eta: f64,
    },
}

impl Kernel {
    fn parameters(self) -> (Option<f64>, Option<f64>) {
        match self {
            Self::None => (None, None),
            Self::Ridge { eta } | Self::Oracle { eta } => (None, Some(eta)),
            Self::StableSpline { beta, eta } => (Some(beta), Some(eta)),
        }
    }

    /// β, for a kernel that has one.
    pub(super) fn beta(self) -> Option<f64> {
        self.parameters().0
    }

    /// η, for a kernel that has one.
    pub(super) fn eta(self) -> Option<f64> {
        self.parameters().1
    }

    pub(crate) fn needs_tuning(self) -> bool {
        self.beta() == Some(0.0) || self.eta() == Some(0.0)
    }

    pub(crate) fn check(self, shape: Shape) -> Result<()> {
        require!(
            self == Self::None || shape.size() <= limits::KERNEL_LENGTH,
            "a kernel is for at most {} taps, and there are {}: use fewer taps, or no kernel",
            limits::KERNEL_LENGTH,
            shape.size()
        );
        let beta = self.beta().unwrap_or(0.0);
        require!((0.0..1.0).contains(&beta), "beta is {beta}: give a number above 0 and below 1");
        non_negative("eta", self.eta().unwrap_or(0.0)).map(drop)
    }

    /// The matrix A of the estimator ĥ = ARᵀy, where RᵀR is `gram`. Only the oracle reads `plant`.
    pub(super) fn gain(self, gram: &Matrix, shape: Shape, plant: &[f64]) -> Result<Matrix> {
        let invert = |matrix| {
            let regularised = with_ridge(matrix, self.eta().unwrap_or(0.0));
            linalg::inverse_within(&regularised, limits::CONDITION)
                .ok_or_else(|| ill_conditioned(shape.inputs))
        };
        Ok(match self {
            Self::None | Self::Ridge { .. } => invert(gram.clone())?,
            Self::StableSpline { beta, .. } => {
                let factor = SplineFactor::new(beta, shape.length);
                let inner = both_sides(gram.clone(), |column| factor.transposed_times(column));
                both_sides(invert(inner)?, |column| factor.times(column))
            }
            Self::Oracle { eta } => {
                let scale = 1.0 / (dot(plant, &apply(gram, plant)) + eta);
                Matrix::from_fn(plant.len(), plant.len(), |i, j| scale * plant[i] * plant[j])
            }
        })
    }

    /// Chooses the parameters that are 0, by maximising the likelihood of the response when the
    /// taps are drawn from N(0, σ²K/η). The other arguments are RᵀR, Rᵀy, yᵀy and N.
    pub(super) fn tuned(
        self,
        gram: &Gram,
        cross: &[f64],
        response_energy: f64,
        rows: usize,
    ) -> Self {
        if !self.needs_tuning() {
            return self;
        }
        let (length, size, gram) =
            (gram.shape.length, gram.shape.size(), gram.to_form().to_dense());
        // The search runs over ln(decay time) and ln(signal to noise), which are nearly independent.
        let candidate = |[decay, snr]: [f64; 2]| {
            let beta =
                self.beta().map(|beta| if beta > 0.0 { beta } else { (-(-decay).exp()).exp() });
            let (mut inner, mut projected) = (gram.clone(), cross.to_vec());
            if let Some(factor) = beta.map(|beta| SplineFactor::new(beta, length)) {
                inner = both_sides(inner, |column| factor.transposed_times(column));
                factor.transposed_times(&mut projected);
            }
            let eta = self.eta().filter(|&eta| eta > 0.0).unwrap_or(inner.trace() * (-snr).exp());
            let cost = Cholesky::new(with_ridge(inner, eta)).map_or(f64::INFINITY, |factor| {
                let unexplained = (response_energy - energy(&factor.forward(&projected)))
                    .max(1e-15 * response_energy);
                rows as f64 * unexplained.ln() + factor.log_determinant() - size as f64 * eta.ln()
            });
            (beta.map_or(Self::Ridge { eta }, |beta| Self::StableSpline { beta, eta }), cost)
        };
        let range = |free: bool, range: [f64; 2]| if free { range } else { [0.0; 2] };
        let decays = range(self.beta() == Some(0.0), [-1.5, (20.0 * length as f64).ln()]);
        let snrs = range(self.eta() == Some(0.0), [-8.0, limits::CONDITION.ln() - 0.1]);
        candidate(minimise([decays, snrs], |point| candidate(point).1)).0
    }
}

/// T·matrix·Tᵀ for a symmetric matrix, where `transform` applies T in place.
fn both_sides(mut matrix: Matrix, transform: impl Fn(&mut [f64])) -> Matrix {
    columns_mut(&mut matrix).for_each(&transform);
    matrix.transpose_mut();
    columns_mut(&mut matrix).for_each(&transform);
    matrix
}

/// F with FFᵀ the stable spline kernel, for each input alike: column k holds one value, in rows 0 to k.
struct SplineFactor(Vec<f64>);

impl SplineFactor {
    fn new(beta: f64, size: usize) -> Self {
        let powers: Vec<f64> = (1..=size).map(|k| beta.powf(k as f64 / 2.0)).collect();
        let mut values = scaled(&powers, (1.0 - beta).sqrt());
        values[size - 1] = powers[size - 1];
        // Products of smaller values would be subnormal, and slow, and change nothing.
        let least = values[0] * 1e-40;
        values.iter_mut().filter(|value| **value < least).for_each(|value| *value = 0.0);
        Self(values)
    }

    fn times(&self, vector: &mut [f64]) {
        for block in vector.chunks_mut(self.0.len()) {
            let mut sum = 0.0;
            for (entry, value) in block.iter_mut().zip(&self.0).rev() {
                sum += *entry * value;
                *entry = sum;
            }
        }
    }

    fn transposed_times(&self, vector: &mut [f64]) {
        for block in vector.chunks_mut(self.0.len()) {
            let mut sum = 0.0;
            for (entry, value) in block.iter_mut().zip(&self.0) {
                sum += *entry;
                *entry = sum * value;
            }
        }
    }
}

/// The lowest point in a rectangle: the best of a coarse grid, refined by a compass search.
fn minimise(ranges: [[f64; 2]; 2], cost: impl Fn([f64; 2]) -> f64) -> [f64; 2] {
    const CELLS: u8 = 5;
    let mut steps = ranges.map(|[low, high]| (high - low) / f64::from(CELLS));
    let axis = |axis: usize| {
        let cells = if steps[axis] > 0.0 { CELLS } else { 1 };
        (0..cells).map(move |cell| ranges[axis][0] + (f64::from(cell) + 0.5) * steps[axis])
    };
    let lowest = |points: Vec<[f64; 2]>| {
        points.into_iter().map(|point| (point, cost(point))).min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let grid = axis(0).flat_map(|x| axis(1).map(move |y| [x, y])).collect();
    let (mut best, mut least) = lowest(grid).expect("the grid has a point");
    steps = steps.map(|step| step / 2.0);
    while steps[0].max(steps[1]) > 0.02 {
        let moved = |(axis, sign): (usize, f64)| {
            let mut point = best;
            point[axis] =
                (point[axis] + sign * steps[axis]).clamp(ranges[axis][0], ranges[axis][1]);
            (point != best).then_some(point)
        };
        match lowest(
            [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)].into_iter().filter_map(moved).collect(),
        ) {
            Some((point, cost)) if cost < least => (best, least) = (point, cost),
            _ => steps = steps.map(|step| step / 2.0),
        }
    }
    best
}
