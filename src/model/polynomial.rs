//! Polynomials, with the coefficient of the highest power first.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use crate::step::rounded;

/// Without the zeros in front.
pub(super) fn trimmed(polynomial: &[f64]) -> &[f64] {
    &polynomial[polynomial.iter().take_while(|&&value| value == 0.0).count()..]
}

/// Without the zeros at the end, each of which is a root at 0.
pub(super) fn deflated(polynomial: &[f64]) -> &[f64] {
    &polynomial[..polynomial.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1)]
}

/// The geometric mean of the roots' sizes. The first and last coefficients must not be zero.
pub(super) fn mean_root(polynomial: &[f64]) -> f64 {
    let degree = polynomial.len() - 1;
    let logarithm = polynomial[degree].abs().ln() - polynomial[0].abs().ln();
    (logarithm / degree.max(1) as f64).exp()
}

/// The roots other than 0, by Aberth's iteration (Mathematics of Computation 27, 1973). The first
/// coefficient must not be zero.
pub(super) fn roots(polynomial: &[f64]) -> Vec<Complex64> {
    let polynomial = deflated(polynomial);
    let (degree, radius) = (polynomial.len() - 1, mean_root(polynomial));
    let start = |index| Complex64::from_polar(radius, (TAU * index as f64 + 1.1) / degree as f64);
    let mut roots: Vec<Complex64> = (0..degree).map(start).collect();
    let mut unsettled: Vec<usize> = (0..degree).collect();
    for _ in 0..200 {
        unsettled.retain(|&index| {
            let root = roots[index];
            let Some(newton) = newton_step(polynomial, root) else { return false };
            let others = roots.iter().filter(|&&other| other != root);
            let repulsion: Complex64 = others.map(|other| (root - other).inv()).sum();
            let step = newton / (1.0 - newton * repulsion);
            if step.is_finite() {
                roots[index] -= step;
            }
            true
        });
    }
    roots
}

/// p/p′, or `None` if p is zero to within rounding. Outside the unit circle it works in 1/z, so
/// that high powers do not overflow.
fn newton_step(polynomial: &[f64], z: Complex64) -> Option<Complex64> {
    let is_outside = z.norm() > 1.0;
    let at = if is_outside { z.inv() } else { z };
    let (mut value, mut slope, mut size) = (Complex64::ZERO, Complex64::ZERO, 0.0);
    let (degree, radius) = (polynomial.len() - 1, at.norm());
    for index in 0..=degree {
        let coefficient = polynomial[if is_outside { degree - index } else { index }];
        (slope, value) = (slope * at + value, value * at + coefficient);
        size = size * radius + coefficient.abs();
    }
    let ratio = slope / value;
    (value.norm() > f64::EPSILON * size)
        .then(|| if is_outside { z / (degree as f64 - at * ratio) } else { ratio.inv() })
}

/// As in `1.02` or `0.5 ± 0.9i`.
pub(super) fn describe(root: Complex64) -> String {
    let part = |value: f64| if value.abs() > 1e-5 * root.norm() { rounded(value) } else { 0.0 };
    match part(root.im).abs() {
        0.0 => part(root.re).to_string(),
        imaginary => format!("{} ± {imaginary}i", part(root.re)),
    }
}
