//! Streaming lag products of several signals, by overlap-save: O(log lags) for each sample and
//! signal, and O(1) for each sample and pair.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::butterfly::{Complex, times_conjugate};
use super::fft::{Fft, MIN_BLOCK};
use super::sample::{Aligned, Real, lanes, zeros};
use super::vector::correlate;

/// Records with fewer products than this are summed directly, which spares the set-up.
const DIRECT_PRODUCTS: usize = 1 << 16;

/// `products[a][b][k]` is `Σ a[t]·b[t − k]`, with all signals zero outside the record. Lags at
/// which that is zero, because the record is too short, may be left off.
pub(crate) type Products = Vec<Vec<Vec<f64>>>;

/// Sums [`Products`] up to a fixed lag, in memory that does not grow with the record.
#[derive(Clone)]
pub(crate) struct Correlator {
    lags: usize,
    block: usize,
    /// The part of the current block that has arrived.
    pending: Vec<Vec<f64>>,
    spectra: Option<Spectra>,
}

#[derive(Clone)]
struct Spectra {
    fft: Arc<Fft<f64>>,
    /// The latest block of each signal, and the block before.
    current: Vec<Aligned<f64>>,
    previous: Vec<Aligned<f64>>,
    sums: Vec<Vec<Aligned<f64>>>,
}

impl Correlator {
    pub(crate) fn new(signals: usize, lags: usize) -> Self {
        let block = lags.next_power_of_two().max(4 * MIN_BLOCK);
        Self { lags, block, pending: vec![Vec::new(); signals], spectra: None }
    }

    /// Appends equally many samples to each signal.
    pub(crate) fn push(&mut self, signals: &[impl AsRef<[f64]>]) {
        let (mut start, length) = (0, signals[0].as_ref().len());
        while start < length {
            let end = length.min(start + self.block - self.pending[0].len());
            for (pending, signal) in self.pending.iter_mut().zip(signals) {
                pending.extend_from_slice(&signal.as_ref()[start..end]);
            }
            if self.pending[0].len() == self.block {
                self.absorb();
            }
            start = end;
        }
    }

    fn absorb(&mut self) -> &mut Spectra {
        let (block, signals) = (self.block, self.pending.len());
        let spectra = self.spectra.get_or_insert_with(|| Spectra::new(block, signals));
        self.pending.iter_mut().for_each(|pending| pending.resize(block, 0.0));
        Arch::new().dispatch(Absorb { spectra, blocks: &self.pending });
        self.pending.iter_mut().for_each(Vec::clear);
        spectra
    }

    /// Multiplies every sample so far by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        let scale =
            |values: &mut [f64], factor: f64| values.iter_mut().for_each(|value| *value *= factor);
        self.pending.iter_mut().for_each(|pending| scale(pending, factor));
        if let Some(Spectra { current, sums, .. }) = &mut self.spectra {
            current.iter_mut().for_each(|spectrum| scale(spectrum, factor));
            sums.iter_mut().flatten().for_each(|sum| scale(sum, factor * factor));
        }
    }

    /// The products of everything so far.
    pub(crate) fn into_products(mut self) -> Products {
        let (length, lags) = (self.pending[0].len(), self.lags);
        if self.spectra.is_none() && length * length.min(lags) <= DIRECT_PRODUCTS {
            let row = |a: &Vec<f64>| self.pending.iter().map(|b| correlate(a, b, lags)).collect();
            return self.pending.iter().map(row).collect();
        }
        let Spectra { fft, sums, .. } = self.absorb();
        let invert =
            |mut sum: Aligned<f64>| Arch::new().dispatch(Invert { fft, sum: &mut sum, lags });
        sums.drain(..).map(|row| row.into_iter().map(invert).collect()).collect()
    }
}

impl Spectra {
    fn new(block: usize, signals: usize) -> Self {
        // Short experiments start thousands of correlators, so they share their twiddles.
        static PLANS: Mutex<BTreeMap<usize, Arc<Fft<f64>>>> = Mutex::new(BTreeMap::new());
        let mut plans = PLANS.lock().unwrap_or_else(PoisonError::into_inner);
        let fft =
            plans.entry(block).or_insert_with(|| Arc::new(Fft::new(Arch::new(), block))).clone();
        let spectra = || vec![zeros(2 * block); signals];
        Self { fft, current: spectra(), previous: spectra(), sums: vec![spectra(); signals] }
    }
}

struct Absorb<'a> {
    spectra: &'a mut Spectra,
    blocks: &'a [Vec<f64>],
}

impl WithSimd for Absorb<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Spectra { fft, current, previous, sums } = self.spectra;
        let lanes = lanes::<f64, S>();
        std::mem::swap(current, previous);
        for (spectrum, block) in current.iter_mut().zip(self.blocks) {
            for (value, samples) in
                spectrum.chunks_exact_mut(2 * lanes).zip(block.chunks_exact(lanes))
            {
                value[..lanes].copy_from_slice(samples);
                value[lanes..].fill(0.0);
            }
            fft.forward(simd, cast_slice_mut(spectrum));
        }
        for (a, row) in sums.iter_mut().enumerate() {
            for (b, sum) in row.iter_mut().enumerate() {
                let sum: &mut [Complex<f64, S>] = cast_slice_mut(sum);
                let leading: &[Complex<f64, S>] = cast_slice(&current[a]);
                let same: &[Complex<f64, S>] = cast_slice(&current[b]);
                let before: &[Complex<f64, S>] = cast_slice(&previous[b]);
                for (((sum, &leading), same), before) in
                    sum.iter_mut().zip(leading).zip(same).zip(before)
                {
                    // A delay of one block is a factor of i, so b's two blocks are same − i·before.
                    let both =
                        [f64::plus(simd, same[0], before[1]), f64::minus(simd, same[1], before[0])];
                    let [re, im] = times_conjugate::<f64, S>(simd, leading, both);
                    *sum = [f64::plus(simd, sum[0], re), f64::plus(simd, sum[1], im)];
                }
            }
        }
    }
}

struct Invert<'a> {
    fft: &'a Fft<f64>,
    sum: &'a mut [f64],
    lags: usize,
}

impl WithSimd for Invert<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        self.fft.inverse(simd, cast_slice_mut(self.sum));
        let scale = 2.0 / self.sum.len() as f64;
        let real_parts = self.sum.chunks_exact(lanes::<f64, S>()).step_by(2).flatten();
        real_parts.take(self.lags).map(|product| product * scale).collect()
    }
}
