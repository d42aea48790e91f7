//! Meyer wavelet packets: an orthonormal transform into bands of any width, each sampled in time.
//!
//! This is the local sine basis of Coifman and Meyer, laid over frequency. A DST-IV takes the n
//! samples to n frequencies. Around each edge between two bands, mirrored pairs are rotated by an
//! angle that falls smoothly from 45° to 0, which leaves the lower band even about the edge and the
//! upper band odd. Those are the symmetries of the DST-IV, so one more on each band gives atoms that
//! are smooth in frequency, and therefore short in time. A band of B frequencies has B atoms, n/B
//! samples apart. Every step is orthogonal, and the whole costs O(n log n).

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};
use std::ops::Range;
use std::sync::Arc;

use rustdct::{DctPlanner, TransformType4};

/// The orthonormal DST-IV of one length, which is its own inverse.
pub(super) struct SineTransform(Arc<dyn TransformType4<f64>>);

impl SineTransform {
    pub(super) fn new(planner: &mut DctPlanner<f64>, length: usize) -> Self {
        Self(planner.plan_dst4(length))
    }

    pub(super) fn apply(&self, values: &mut [f64]) {
        self.0.process_dst4(values);
        let scale = (2.0 / values.len() as f64).sqrt();
        values.iter_mut().for_each(|value| *value *= scale);
    }
}

pub(super) struct Packets {
    whole: SineTransform,
    /// They follow one another from frequency 0 to n.
    bands: Vec<(Range<usize>, SineTransform)>,
}

impl Packets {
    pub(super) fn new(planner: &mut DctPlanner<f64>, bands: &[Range<usize>]) -> Self {
        let whole = SineTransform::new(planner, bands.last().map_or(0, |band| band.end));
        let plan = |band: &Range<usize>| (band.clone(), SineTransform::new(planner, band.len()));
        Self { whole, bands: bands.iter().map(plan).collect() }
    }

    /// From samples to coefficients: band after band, and each band in order of time.
    pub(super) fn analyse(&self, values: &mut [f64]) {
        self.whole.apply(values);
        self.fold(values, 1.0);
        self.bands.iter().for_each(|(band, sines)| sines.apply(&mut values[band.clone()]));
    }

    pub(super) fn synthesise(&self, values: &mut [f64]) {
        self.bands.iter().for_each(|(band, sines)| sines.apply(&mut values[band.clone()]));
        self.fold(values, -1.0);
        self.whole.apply(values);
    }

    fn fold(&self, spectrum: &mut [f64], direction: f64) {
        for ((lower, _), (upper, _)) in self.bands.iter().zip(&self.bands[1..]) {
            fold(spectrum, upper.start, lower.len().min(upper.len()) / 2, direction);
        }
    }
}

/// Rotates the pairs that mirror each other about `edge`. A `direction` of −1 undoes one of 1.
pub(super) fn fold(values: &mut [f64], edge: usize, overlap: usize, direction: f64) {
    for offset in 0..overlap {
        let distance = (offset as f64 + 0.5) / overlap as f64;
        let angle = direction * FRAC_PI_4 * (1.0 - (FRAC_PI_2 * distance).sin());
        let (sine, cosine) = angle.sin_cos();
        let (below, above) = (values[edge - 1 - offset], values[edge + offset]);
        values[edge - 1 - offset] = cosine * below + sine * above;
        values[edge + offset] = cosine * above - sine * below;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::vector::{dot, energy};

    fn atom(packets: &Packets, length: usize, index: usize) -> Vec<f64> {
        let mut values = vec![0.0; length];
        values[index] = 1.0;
        packets.synthesise(&mut values);
        values
    }

    #[test]
    fn the_atoms_are_orthonormal_and_analysis_finds_each() {
        let packets = Packets::new(&mut DctPlanner::new(), &[0..1, 1..8, 8..20, 20..37]);
        for index in 0..37 {
            let mut values = atom(&packets, 37, index);
            for other in 0..37 {
                let product = dot(&values, &atom(&packets, 37, other));
                assert!((product - f64::from(index == other)).abs() < 1e-13);
            }
            packets.analyse(&mut values);
            assert!((values[index] - 1.0).abs() < 1e-13);
        }
    }

    #[test]
    fn an_atom_stays_near_its_time() {
        let packets = Packets::new(&mut DctPlanner::new(), &[0..100, 100..200, 200..400]);
        // Atom 50 of the middle band lies at sample 202, and its neighbours are 4 samples away.
        assert!(energy(&atom(&packets, 400, 150)[182..222]) > 0.9999);
    }
}
