//! The paper's formulas, written out with dense matrices.

use std::f64::consts::PI;

use firveil::design::{Average, Placement, Problem};
use firveil::identify::Kernel;
use nalgebra::{DMatrix, DVector};

pub type Matrix = DMatrix<f64>;

pub fn vector(values: &[f64]) -> DVector<f64> {
    DVector::from_column_slice(values)
}

pub fn identity(size: usize) -> Matrix {
    Matrix::identity(size, size)
}

/// By LU, since nalgebra inverts small matrices by cofactors, which loses digits.
pub fn inverse(matrix: Matrix) -> Matrix {
    matrix.lu().try_inverse().unwrap()
}

/// The matrix that convolves `columns` values with `taps`, cut to `rows`. For a probe, this is R.
pub fn convolution(taps: &[f64], rows: usize, columns: usize) -> Matrix {
    Matrix::from_fn(rows, columns, |t, k| {
        t.checked_sub(k).and_then(|lag| taps.get(lag)).copied().unwrap_or(0.0)
    })
}

/// The paper's L, for which the noise is Lv.
fn noise_matrix(taps: &[f64], samples: usize) -> Matrix {
    let reversed: Vec<f64> = taps.iter().rev().copied().collect();
    convolution(&reversed, samples + taps.len() - 1, samples).transpose()
}

/// Σ = LLᵀ + σ²I
pub fn covariance(taps: &[f64], sensor_variance: f64, samples: usize) -> Matrix {
    let noise = noise_matrix(taps, samples);
    &noise * noise.transpose() + identity(samples) * sensor_variance
}

/// C, for which ĥ = Cy.
pub fn estimator(regressor: &Matrix, kernel: Kernel, plant: &[f64]) -> Matrix {
    let size = regressor.ncols();
    let (prior, eta) = match kernel {
        Kernel::Ridge { eta } => (identity(size), eta),
        Kernel::StableSpline { beta, eta } => {
            (Matrix::from_fn(size, size, |i, j| beta.powi(i.max(j) as i32 + 1)), eta)
        }
        Kernel::Oracle { eta } => (vector(plant) * vector(plant).transpose(), eta),
        _ => (identity(size), 0.0),
    };
    inverse(&prior * regressor.transpose() * regressor + identity(size) * eta)
        * prior
        * regressor.transpose()
}

/// The paper's M = Qᵀ(I ⊗ E)Q, where vec(L) = Ql.
pub fn kronecker_form(e: &Matrix, noise_length: usize) -> Matrix {
    let samples = e.nrows();
    let unit = |tap: usize| noise_matrix(identity(noise_length).column(tap).as_slice(), samples);
    let q = Matrix::from_columns(
        &(0..noise_length).map(|tap| vector(unit(tap).as_slice())).collect::<Vec<_>>(),
    );
    q.transpose() * (identity(samples + noise_length - 1).kronecker(e) * &q)
}

/// Tr (RᵀΣ⁻¹R)⁻¹ for a probe too long for a dense Σ, by the textbook Cholesky factor, of which
/// only the band is kept.
pub fn banded_informed(probe: &[f64], length: usize, taps: &[f64], sensor_variance: f64) -> f64 {
    let (width, noise) = (taps.len(), covariance(taps, sensor_variance, taps.len()));
    let mut whitened = convolution(probe, probe.len(), length).transpose();
    // Entry (lag, t) is entry (t, t − lag) of the factor.
    let mut factor = Matrix::zeros(width, probe.len());
    for t in 0..probe.len() {
        let mut row = whitened.column(t).into_owned();
        for lag in (0..width.min(t + 1)).rev() {
            let known: f64 =
                (lag + 1..width).map(|k| factor[(k, t)] * factor[(k - lag, t - lag)]).sum();
            if lag == 0 {
                factor[(0, t)] = (noise[0] - known).sqrt();
            } else {
                factor[(lag, t)] = (noise[lag] - known) / factor[(0, t - lag)];
                row.axpy(-factor[(lag, t)], &whitened.column(t - lag), 1.0);
            }
        }
        whitened.set_column(t, &(row / factor[(0, t)]));
    }
    inverse(&whitened * whitened.transpose()).trace()
}

/// W, for a band in cycles per sample.
pub fn weighting([low, high]: [f64; 2], size: usize) -> Matrix {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let below = |edge: f64, lag: f64| 2.0 * edge * sinc(2.0 * edge * lag);
    Matrix::from_fn(size, size, |i, j| {
        below(high, i as f64 - j as f64) - below(low, i as f64 - j as f64)
    })
}

/// A problem on some probes, with every error worked out the long way.
pub struct Reference<'a> {
    pub problem: &'a Problem,
    pub probes: &'a [Vec<f64>],
}

impl Reference<'_> {
    fn plant(&self) -> &[f64] {
        self.problem.plant.as_ref().map_or(&[], |plant| &plant.channels()[0])
    }

    /// H for input noise, and otherwise I: the noise filter at the output is this times l.
    pub fn route(&self) -> Matrix {
        let length = self.problem.noise_length;
        match self.problem.placement {
            Placement::Input => convolution(self.plant(), self.plant().len() + length - 1, length),
            _ => identity(length),
        }
    }

    pub fn power(&self, taps: &[f64]) -> f64 {
        (self.route() * vector(taps)).norm_squared()
    }

    fn weighting(&self) -> Matrix {
        let (size, rate) = (self.problem.plant_length, self.problem.rate.map_or(1.0, f64::from));
        self.problem
            .band
            .map_or(identity(size), |band| weighting(band.map(|edge| edge / rate), size))
    }

    /// For each probe: R, C, and its weight in the mean.
    fn draws(&self) -> impl Iterator<Item = (Matrix, Matrix, f64)> {
        self.probes.iter().map(|probe| {
            let regressor = convolution(probe, probe.len(), self.problem.plant_length);
            let c = estimator(&regressor, self.problem.kernel, self.plant());
            let relative = self.problem.average == Average::Relative;
            let own = if relative { (c.transpose() * self.weighting() * &c).trace() } else { 1.0 };
            (regressor, c, 1.0 / (own * self.probes.len() as f64))
        })
    }

    fn covariance(&self, taps: &[f64], samples: usize) -> Matrix {
        covariance((self.route() * vector(taps)).as_slice(), self.problem.sensor_variance, samples)
    }

    pub fn unaware(&self, taps: &[f64]) -> f64 {
        let error = |(regressor, c, weight): (Matrix, Matrix, f64)| {
            let mut moment = &c * self.covariance(taps, regressor.nrows()) * c.transpose();
            if self.problem.kernel != Kernel::None {
                let bias = (&c * regressor - identity(c.nrows())) * vector(self.plant());
                moment += &bias * bias.transpose();
            }
            weight * (self.weighting() * moment).trace()
        };
        self.draws().map(error).sum()
    }

    pub fn informed(&self, taps: &[f64]) -> f64 {
        let error = |(regressor, _, weight): (Matrix, Matrix, f64)| {
            let information = regressor.transpose()
                * inverse(self.covariance(taps, regressor.nrows()))
                * regressor;
            weight * (self.weighting() * inverse(information)).trace()
        };
        self.draws().map(error).sum()
    }

    /// λ₁ of M′l = λHᵀHl.
    pub fn largest_eigenvalue(&self) -> f64 {
        let route = self.route();
        let form = |(_, c, weight): (Matrix, Matrix, f64)| {
            kronecker_form(&(c.transpose() * self.weighting() * c), route.nrows()) * weight
        };
        let m: Matrix = self.draws().map(form).reduce(|sum, m| sum + m).unwrap();
        let whitened =
            &route * inverse((route.transpose() * &route).cholesky().unwrap().l()).transpose();
        (whitened.transpose() * m * whitened).symmetric_eigenvalues().max()
    }
}
