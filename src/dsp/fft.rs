//! A right-angle FFT of radix 4, made for convolution alone. It costs O(n log n).
//!
//! Two real blocks of n samples, a and b, are the polynomial a + zⁿb modulo z²ⁿ + 1, and that is
//! the complex polynomial a + ib modulo zⁿ − i. Splitting z²ᵐ − w² into (zᵐ − w)(zᵐ + w) again
//! and again evaluates it at n points. Products of such spectra are convolutions, so the order
//! of the points does not matter: there is no bit reversal and no real-to-complex pass, and
//! nearly every butterfly is plain vector arithmetic. A general FFT must do all three. See
//! Bernstein, "Fast multiplication and its applications" (2008).
//!
//! Two splits make one butterfly. Modulo z⁴ᵐ − u⁴, the quarters a, b, c and d of a polynomial leave
//! the remainders a + vb + v²c + v³d, for v = ±u and ±iu. Once a quarter is shorter than a vector,
//! a transposition of four vectors puts each quarter in a vector of its own.

use std::f64::consts::PI;
use std::ops::Range;

use bytemuck::{Zeroable, cast_slice};
use pulp::{Arch, Simd};

use super::butterfly::{
    Complex, Group, Pair, join, join_across, join_root, join_twice, splat, split, split_across,
    split_root, split_twice, times, times_conjugate, transpose, transpose_pair,
};
use super::sample::{Aligned, Sample, lanes, lanes_on, zeros};

/// The shortest block: one [`Group`] of the widest vectors.
pub(super) const MIN_BLOCK: usize = 64;

/// The groups of a *leaf*: a part of the tree that is finished while it is in the first-level cache.
const LEAF: usize = 16;

/// The twiddle factors for blocks of one length, on one instruction set.
pub(super) struct Fft<T> {
    /// u, u² and u³ for each node of the splitting tree, which splits with w = u². Node 1 is the
    /// root, and node k has the children 2k and 2k + 1.
    nodes: Vec<[[T; 2]; 3]>,
    /// For each [`Group`], the twiddles that split its vectors into runs of four lanes, if they are
    /// wider than that, or into halves if they have two lanes.
    wide: Aligned<T>,
    /// For each [`Group`], the twiddles that split those runs of four.
    narrow: Aligned<T>,
}

impl<T: Sample> Fft<T> {
    /// `block` is a power of two, [`MIN_BLOCK`] or more.
    pub(super) fn new(arch: Arch, block: usize) -> Self {
        Self::with_lanes(lanes_on::<T>(arch), block)
    }

    fn with_lanes(lanes: usize, block: usize) -> Self {
        let (groups, mut wide, mut narrow) = (block / lanes / 4, zeros(0), zeros(0));
        for group in groups..2 * groups {
            // The node that each lane of the four vectors belongs to.
            let (mut nodes, mut size) =
                ([0, 1, 2, 3].map(|vector| [4 * group + vector; 16]), lanes);
            while size > 1 {
                let (radix, powers) = if size.ilog2() % 2 == 1 { (2, 2..3) } else { (4, 1..4) };
                let table = if size == 4 { &mut narrow } else { &mut wide };
                size /= radix;
                for vectors in nodes.chunks_mut(radix) {
                    let parents: [_; 16] =
                        std::array::from_fn(|lane| vectors[lane / size % radix][lane]);
                    for power in powers.clone() {
                        let start = table.len();
                        table.resize(start + 2 * lanes, T::zero());
                        for (at, &node) in (start..).zip(&parents[..lanes]) {
                            [table[at], table[at + lanes]] = twiddle(node, power);
                        }
                    }
                    for (child, vector) in vectors.iter_mut().enumerate() {
                        *vector = parents.map(|node| radix * node + child);
                    }
                }
            }
        }
        let powers = |node: usize| [1, 2, 3].map(|power| twiddle(node.max(1), power));
        Self { nodes: (0..2 * groups).map(powers).collect(), wide, narrow }
    }

    /// Transforms `data` in place. Real parts hold the earlier block, imaginary parts the later.
    #[inline(always)]
    pub(super) fn forward<S: Simd>(&self, simd: S, data: &mut [Complex<T, S>]) {
        let parts = 1 + data.len().ilog2() as usize % 2;
        if parts == 2 {
            let (low, high) = data.split_at_mut(data.len() / 2);
            let [_, w, _] = splat::<T, S>(simd, &self.nodes[1]);
            for (a, b) in low.iter_mut().zip(high) {
                [*a, *b] = split::<T, S>(simd, *a, *b, w);
            }
        }
        let (length, groups) = (data.len() / parts, data.as_chunks_mut().0);
        for leaf in self.leaves() {
            self.split_down(simd, groups, leaf.clone(), length);
            for (index, group) in leaf.clone().zip(&mut groups[leaf]) {
                *group = self.split_group(simd, index, *group);
            }
        }
    }

    /// Undoes [`Self::forward`], but for a factor of the block's length.
    #[inline(always)]
    pub(super) fn inverse<S: Simd>(&self, simd: S, data: &mut [Complex<T, S>]) {
        let parts = 1 + data.len().ilog2() as usize % 2;
        let (length, groups) = (data.len() / parts, data.as_chunks_mut().0);
        for leaf in self.leaves() {
            for (index, group) in leaf.clone().zip(&mut groups[leaf.clone()]) {
                *group = self.join_group(simd, index, *group);
            }
            self.join_up(simd, groups, leaf, length);
        }
        if parts == 2 {
            let (low, high) = data.split_at_mut(data.len() / 2);
            let [_, w, _] = splat::<T, S>(simd, &self.nodes[1]);
            for (a, b) in low.iter_mut().zip(high) {
                [*a, *b] = join::<T, S>(simd, *a, *b, w);
            }
        }
    }

    /// [`Self::forward`] of a block that zeros follow, into every `stride`th group of `spectrum`.
    /// The first pass reads the samples where they are, and skips the zeros.
    #[inline(always)]
    pub(super) fn forward_real<S: Simd>(
        &self,
        simd: S,
        samples: &[T::Vector<S>],
        scratch: &mut [Group<T, S>],
        spectrum: &mut [Group<T, S>],
        stride: usize,
    ) {
        let (parts, quarter) = (first_parts(samples.len()), samples.len() / 4);
        let groups = &mut scratch[..quarter];
        if parts == 1 {
            for (value, &samples) in groups[0].iter_mut().zip(samples) {
                *value = [samples, Zeroable::zeroed()];
            }
        } else {
            let [u, root, _] = splat::<T, S>(simd, &self.nodes[1]);
            let ([a, b, c, d], samples) =
                (quarters(groups.as_flattened_mut()), &samples[..4 * quarter]);
            for at in 0..quarter {
                let [mut p, mut r] =
                    split_root::<T, S>(simd, samples[at], samples[2 * quarter + at], root[0]);
                let [mut q, mut s] = split_root::<T, S>(
                    simd,
                    samples[quarter + at],
                    samples[3 * quarter + at],
                    root[0],
                );
                if parts == 4 {
                    [p, q] = split::<T, S>(simd, p, q, u);
                    [r, s] = split_across::<T, S>(simd, r, times::<T, S>(simd, s, u));
                }
                (a[at], b[at], c[at], d[at]) = (p, q, r, s);
            }
        }
        for leaf in self.leaves() {
            self.split_down(simd, groups, leaf.clone(), samples.len() >> parts.ilog2());
            for (index, group) in leaf.clone().zip(&groups[leaf]) {
                spectrum[index * stride] = self.split_group(simd, index, *group);
            }
        }
    }

    /// The ranges of groups in which [`Self::inverse_leaf`] takes a spectrum, in order.
    #[inline(always)]
    pub(super) fn leaves(&self) -> impl Iterator<Item = Range<usize>> + use<T> {
        let groups = self.nodes.len() / 2;
        (0..groups.div_ceil(LEAF)).map(move |leaf| leaf * LEAF..groups.min((leaf + 1) * LEAF))
    }

    /// Undoes [`Self::forward_real`] as far as this leaf allows, once each of its groups has been
    /// through [`Self::join_group`].
    #[inline(always)]
    pub(super) fn inverse_leaf<S: Simd>(
        &self,
        simd: S,
        groups: &mut [Group<T, S>],
        leaf: Range<usize>,
    ) {
        let vectors = 4 * groups.len();
        self.join_up(simd, groups, leaf, vectors >> first_parts(vectors).ilog2());
    }

    /// Follows the last [`Self::inverse_leaf`], and adds the earlier block to `samples` or writes it
    /// there.
    #[inline(always)]
    pub(super) fn inverse_root<S: Simd>(
        &self,
        simd: S,
        groups: &mut [Group<T, S>],
        samples: &mut [T::Vector<S>],
        adds: bool,
    ) {
        let (parts, quarter) = (first_parts(4 * groups.len()), groups.len());
        let [u, root, _] = splat::<T, S>(simd, &self.nodes[1]);
        let ([a, b, c, d], mut samples) =
            (quarters(groups.as_flattened_mut()), quarters(&mut samples[..4 * quarter]));
        for at in 0..quarter {
            let (mut p, mut q, mut r, mut s) = (a[at], b[at], c[at], d[at]);
            if parts == 4 {
                [p, q] = join::<T, S>(simd, p, q, u);
                [r, s] = join_across::<T, S>(simd, r, s);
                s = times_conjugate::<T, S>(simd, s, u);
            }
            let mut x = [p[0], q[0], r[0], s[0]];
            if lanes::<T, S>() < MIN_BLOCK / 4 || parts > 1 {
                [x[0], x[2]] = join_root::<T, S>(simd, p, r, root[0]);
                [x[1], x[3]] = join_root::<T, S>(simd, q, s, root[0]);
            }
            for (samples, x) in samples.iter_mut().zip(x) {
                samples[at] = if adds { T::plus(simd, samples[at], x) } else { x };
            }
        }
    }

    /// From parts of `length` vectors, splits as far as where each group of this leaf goes its own
    /// way. What earlier leaves have done is not done again.
    #[inline(always)]
    fn split_down<S: Simd>(
        &self,
        simd: S,
        groups: &mut [Group<T, S>],
        leaf: Range<usize>,
        length: usize,
    ) {
        let mut level = length.ilog2() - 2;
        while level > 0 {
            if leaf.start.is_multiple_of(1 << level) {
                for part in leaf.start >> level..((leaf.end - 1) >> level) + 1 {
                    let u = splat::<T, S>(simd, &self.nodes[(groups.len() >> level) + part]);
                    let [a, b, c, d] =
                        quarters(groups[part << level..][..1 << level].as_flattened_mut());
                    for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                        [*a, *b, *c, *d] = split_twice::<T, S>(simd, [*a, *b, *c, *d], u);
                    }
                }
            }
            level -= 2;
        }
    }

    /// Undoes [`Self::split_down`], for the parts that end with this leaf.
    #[inline(always)]
    fn join_up<S: Simd>(
        &self,
        simd: S,
        groups: &mut [Group<T, S>],
        leaf: Range<usize>,
        length: usize,
    ) {
        let mut level = 2;
        while 4 << level <= length {
            for part in leaf.start >> level..leaf.end >> level {
                let u = splat::<T, S>(simd, &self.nodes[(groups.len() >> level) + part]);
                let [a, b, c, d] =
                    quarters(groups[part << level..][..1 << level].as_flattened_mut());
                for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                    [*a, *b, *c, *d] = join_twice::<T, S>(simd, [*a, *b, *c, *d], u);
                }
            }
            level += 2;
        }
    }

    /// The splits inside the group with this index.
    #[inline(always)]
    fn split_group<S: Simd>(&self, simd: S, index: usize, group: Group<T, S>) -> Group<T, S> {
        let u = splat::<T, S>(simd, &self.nodes[self.nodes.len() / 2 + index]);
        let mut group = split_twice::<T, S>(simd, group, u);
        if const { lanes::<T, S>() == 16 } {
            let u = cast_slice(&self.wide)[index];
            group = split_twice::<T, S>(simd, transpose::<T, S, 4>(simd, group), u);
        } else if const { matches!(lanes::<T, S>(), 2 | 8) } {
            let w: Pair<T, S> = cast_slice(&self.wide)[index];
            let [a, b] = transpose_pair::<T, S>(simd, [group[0], group[1]]);
            let [c, d] = transpose_pair::<T, S>(simd, [group[2], group[3]]);
            let ([a, b], [c, d]) =
                (split::<T, S>(simd, a, b, w[0]), split::<T, S>(simd, c, d, w[1]));
            group = [a, b, c, d];
        }
        if const { lanes::<T, S>() >= 4 } {
            let u = cast_slice(&self.narrow)[index];
            group = split_twice::<T, S>(simd, transpose::<T, S, 1>(simd, group), u);
        }
        group
    }

    /// Undoes [`Self::split_group`].
    #[inline(always)]
    pub(super) fn join_group<S: Simd>(
        &self,
        simd: S,
        index: usize,
        mut group: Group<T, S>,
    ) -> Group<T, S> {
        if const { lanes::<T, S>() >= 4 } {
            let u = cast_slice(&self.narrow)[index];
            group = transpose::<T, S, 1>(simd, join_twice::<T, S>(simd, group, u));
        }
        if const { lanes::<T, S>() == 16 } {
            let u = cast_slice(&self.wide)[index];
            group = transpose::<T, S, 4>(simd, join_twice::<T, S>(simd, group, u));
        } else if const { matches!(lanes::<T, S>(), 2 | 8) } {
            let w: Pair<T, S> = cast_slice(&self.wide)[index];
            let [a, b] = transpose_pair::<T, S>(simd, join::<T, S>(simd, group[0], group[1], w[0]));
            let [c, d] = transpose_pair::<T, S>(simd, join::<T, S>(simd, group[2], group[3], w[1]));
            group = [a, b, c, d];
        }
        let u = splat::<T, S>(simd, &self.nodes[self.nodes.len() / 2 + index]);
        join_twice::<T, S>(simd, group, u)
    }
}

/// A power of u at a node. The angles of a level go round the circle in bit-reversed order.
fn twiddle<T: Sample>(node: usize, power: usize) -> [T; 2] {
    let level = node.ilog2();
    let turns = (node - (1 << level)).reverse_bits().unbounded_shr(usize::BITS - level);
    let (sin, cos) = (PI * ((power * (4 * turns + 1)) as f64 / (8_u64 << level) as f64)).sin_cos();
    [T::narrow(cos), T::narrow(sin)]
}

/// The parts that the first pass splits so many vectors into, which leaves pairs of levels.
#[inline(always)]
fn first_parts(vectors: usize) -> usize {
    if vectors == 4 { 1 } else { 4 >> (vectors.ilog2() % 2) }
}

#[inline(always)]
fn quarters<V>(values: &mut [V]) -> [&mut [V]; 4] {
    let quarter = values.len() / 4;
    let (a, rest) = values.split_at_mut(quarter);
    let (b, rest) = rest.split_at_mut(quarter);
    let (c, d) = rest.split_at_mut(quarter);
    [a, b, c, d]
}
#[cfg(test)]
mod tests {
    use bytemuck::cast_slice_mut;
    use pulp::{Scalar128b, Scalar256b, Scalar512b};

    use super::*;
    use crate::dsp::butterfly::plus_products;

    /// Transforms one factor in each way, multiplies, and goes back in each way.
    fn check<T: Sample, S: Simd>(simd: S, block: usize, tolerance: f64) {
        let (lanes, fft) = (lanes::<T, S>(), Fft::<T>::with_lanes(lanes::<T, S>(), block));
        let sample = |t: usize| (t * t % 31) as f64 - 15.0;
        let taps = [(0, 1.0), (3, -2.0), (block / 2 + 5, 0.5)];
        let expected = |t: usize| -> f64 {
            let heard = taps.iter().filter(|&&(lag, _)| (lag..lag + block).contains(&t));
            heard.map(|&(lag, tap)| tap * sample(t - lag)).sum()
        };
        let place = |t: usize| t % block / lanes * 2 * lanes + t / block * lanes + t % lanes;

        let [mut samples, mut scratch, mut a, mut b] = [1, 2, 2, 2].map(|n| zeros::<T>(n * block));
        (0..block).for_each(|t| samples[t] = T::narrow(sample(t)));
        taps.iter().for_each(|&(lag, tap)| b[place(lag)] = T::narrow(tap / block as f64));
        let (scratch, product) = (cast_slice_mut(&mut scratch), cast_slice_mut(&mut a));
        fft.forward_real(simd, cast_slice(&samples), scratch, product, 1);
        fft.forward(simd, cast_slice_mut(&mut b));
        for (a, b) in product.iter_mut().zip(cast_slice(&b)) {
            *a = plus_products::<T, S>(simd, Zeroable::zeroed(), a, b);
        }
        for leaf in fft.leaves() {
            leaf.clone()
                .for_each(|index| scratch[index] = fft.join_group(simd, index, product[index]));
            fft.inverse_leaf(simd, scratch, leaf);
        }
        fft.inverse_root(simd, scratch, cast_slice_mut(&mut samples), false);
        fft.inverse(simd, cast_slice_mut(&mut a));
        for t in 0..2 * block {
            for got in samples.get(t).into_iter().chain([&a[place(t)]]) {
                assert!(
                    (got.widen() - expected(t)).abs() < tolerance,
                    "{lanes} lanes, {t} of {block}"
                );
            }
        }
    }

    /// Emulated vectors reach the widths that this CPU lacks.
    #[test]
    fn products_of_spectra_are_convolutions_at_every_width() {
        for block in (6..14).map(|power| 1 << power) {
            check::<f64, _>(Scalar128b, block, 1e-12);
            check::<f64, _>(Scalar256b, block, 1e-12);
            check::<f32, _>(Scalar256b, block, 1e-4);
            check::<f32, _>(Scalar512b, block, 1e-4);
        }
    }
}
