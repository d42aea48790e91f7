//! An FFT made for convolution alone.
//!
//! Two real blocks of n samples, a and b, are the polynomial a + zⁿb modulo z²ⁿ + 1, and that is
//! the complex polynomial a + ib modulo zⁿ − i. Splitting z²ᵐ − w² into (zᵐ − w)(zᵐ + w) again
//! and again evaluates it at n points. Products of such spectra are convolutions, so the order
//! of the points does not matter: there is no bit reversal and no real-to-complex pass, and
//! nearly every butterfly is plain vector arithmetic. A general FFT must do all three.

use std::f64::consts::PI;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd};

use super::sample::{Aligned, Sample, lanes, lanes_on, zeros};

/// One vector of complex numbers: real parts, then imaginary parts. A spectrum is a run of these.
pub(super) type Complex<T, S> = [<T as super::sample::Real>::Vector<S>; 2];

/// As much of a spectrum as is worked on in registers.
pub(super) type Group<T, S> = [Complex<T, S>; 4];

/// The shortest block: one [`Group`] of the widest vectors.
pub(super) const MIN_BLOCK: usize = 64;

/// The twiddle factors for blocks of one length, on one instruction set.
pub(super) struct Fft<T> {
    /// w for each node of the splitting tree. Node 1 is the root; node k has children 2k, 2k + 1.
    nodes: Vec<[T; 2]>,
    /// For each pair of vectors, a [`Complex`] for each split that happens inside the vectors.
    within_vectors: Aligned<T>,
}

impl<T: Sample> Fft<T> {
    /// `block` is a power of two, [`MIN_BLOCK`] or more.
    pub(super) fn new(arch: Arch, block: usize) -> Self {
        let lanes = lanes_on::<T>(arch);
        // The angle of w, in half turns, which keeps it exact.
        let mut angles = vec![0.25; block];
        for node in 2..block {
            angles[node] = (angles[node / 2] + (node % 2) as f64) / 2.0;
        }
        let twiddle = |node: usize| {
            let (sin, cos) = (PI * angles[node]).sin_cos();
            [T::narrow(cos), T::narrow(sin)]
        };

        let vectors = block / lanes;
        let mut within_vectors = zeros(0);
        for pair in (vectors..2 * vectors).step_by(2) {
            // Each interleaving doubles the run of distinct nodes that repeats along the lanes.
            let mut pattern = vec![pair, pair + 1];
            while pattern.len() <= lanes {
                for part in 0..2 {
                    for &node in pattern.iter().cycle().take(lanes) {
                        within_vectors.push(twiddle(node)[part]);
                    }
                }
                pattern = pattern.iter().flat_map(|node| [2 * node, 2 * node + 1]).collect();
            }
        }
        Self { nodes: (0..vectors).map(twiddle).collect(), within_vectors }
    }

    /// Transforms `data` in place. Real parts hold the earlier block, imaginary parts the later.
    #[inline(always)]
    pub(super) fn forward<S: Simd>(&self, simd: S, data: &mut [Complex<T, S>]) {
        let parts = 1 + data.len().ilog2() as usize % 2;
        if parts == 2 {
            let (low, high) = data.split_at_mut(data.len() / 2);
            let w = self.node(simd, 1);
            for (a, b) in low.iter_mut().zip(high) {
                [*a, *b] = split::<T, S>(simd, *a, *b, w);
            }
        }
        self.split_into_groups(simd, data, parts);
        for (index, group) in data.as_chunks_mut().0.iter_mut().enumerate() {
            *group = self.forward_group(simd, index, *group);
        }
    }

    /// Undoes [`Self::forward`], but for a factor of the block's length.
    #[inline(always)]
    pub(super) fn inverse<S: Simd>(&self, simd: S, data: &mut [Complex<T, S>]) {
        for (index, group) in data.as_chunks_mut().0.iter_mut().enumerate() {
            *group = self.inverse_group(simd, index, *group);
        }
        let parts = 1 + data.len().ilog2() as usize % 2;
        self.join_groups(simd, data, parts);
        if parts == 2 {
            let (low, high) = data.split_at_mut(data.len() / 2);
            let w = self.node(simd, 1);
            for (a, b) in low.iter_mut().zip(high) {
                [*a, *b] = join::<T, S>(simd, *a, *b, w);
            }
        }
    }

    /// [`Self::forward`] of a block that zeros follow, as far as where each [`Group`] goes its own
    /// way. The first pass reads the samples where they are, and skips the zeros.
    #[inline(always)]
    pub(super) fn split_real<S: Simd>(
        &self,
        simd: S,
        samples: &[T::Vector<S>],
        data: &mut [Complex<T, S>],
    ) {
        let parts = first_parts(data.len());
        if parts == 1 {
            for (value, &samples) in data.iter_mut().zip(samples) {
                *value = [samples, Zeroable::zeroed()];
            }
        } else {
            let (quarter, [root, left, right]) = (data.len() / 4, self.family(simd, 1));
            let ([a, b, c, d], samples) = (quarters(data), &samples[..4 * quarter]);
            for at in 0..quarter {
                let x = [
                    samples[at],
                    samples[quarter + at],
                    samples[2 * quarter + at],
                    samples[3 * quarter + at],
                ];
                let [mut p, mut r] = split_root::<T, S>(simd, x[0], x[2], root[0]);
                let [mut q, mut s] = split_root::<T, S>(simd, x[1], x[3], root[0]);
                if parts == 4 {
                    [p, q] = split::<T, S>(simd, p, q, left);
                    [r, s] = split::<T, S>(simd, r, s, right);
                }
                (a[at], b[at], c[at], d[at]) = (p, q, r, s);
            }
        }
        self.split_into_groups(simd, data, parts);
    }

    /// Undoes [`Self::split_real`], and adds the earlier block to `samples` or writes it there.
    #[inline(always)]
    pub(super) fn join_real<S: Simd>(
        &self,
        simd: S,
        data: &mut [Complex<T, S>],
        samples: &mut [T::Vector<S>],
        adds: bool,
    ) {
        let (parts, quarter) = (first_parts(data.len()), data.len() / 4);
        self.join_groups(simd, data, parts);
        let [root, left, right] = self.family(simd, 1);
        let ([a, b, c, d], mut samples) = (quarters(data), quarters(&mut samples[..4 * quarter]));
        for at in 0..quarter {
            let (mut p, mut q, mut r, mut s) = (a[at], b[at], c[at], d[at]);
            if parts == 4 {
                [p, q] = join::<T, S>(simd, p, q, left);
                [r, s] = join::<T, S>(simd, r, s, right);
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

    /// Goes on from the level of the tree that has this many `parts`, two levels at a time.
    #[inline(always)]
    fn split_into_groups<S: Simd>(&self, simd: S, data: &mut [Complex<T, S>], mut parts: usize) {
        let mut length = data.len() >> parts.ilog2();
        while length > 4 {
            for part in 0..parts {
                let w = self.family(simd, parts + part);
                let [a, b, c, d] = quarters(&mut data[part * length..][..length]);
                for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                    [*a, *b, *c, *d] = split_twice::<T, S>(simd, [*a, *b, *c, *d], w);
                }
            }
            (parts, length) = (4 * parts, length / 4);
        }
    }

    /// Undoes [`Self::split_into_groups`].
    #[inline(always)]
    fn join_groups<S: Simd>(&self, simd: S, data: &mut [Complex<T, S>], last_parts: usize) {
        let (mut parts, mut length) = (data.len() / 4, 4);
        while parts > last_parts {
            (parts, length) = (parts / 4, 4 * length);
            for part in 0..parts {
                let w = self.family(simd, parts + part);
                let [a, b, c, d] = quarters(&mut data[part * length..][..length]);
                for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                    [*a, *b, *c, *d] = join_twice::<T, S>(simd, [*a, *b, *c, *d], w);
                }
            }
        }
    }

    /// The rest of [`Self::forward`], for the group with this index.
    #[inline(always)]
    pub(super) fn forward_group<S: Simd>(
        &self,
        simd: S,
        index: usize,
        group: Group<T, S>,
    ) -> Group<T, S> {
        let family = self.family(simd, self.nodes.len() / 4 + index);
        let [mut a, mut b, mut c, mut d] = split_twice::<T, S>(simd, group, family);
        let [first, second] = self.inner_twiddles::<S>(index);
        for (&first, &second) in first.iter().zip(second) {
            [a, b] = shuffle::<T, S, true>(a, b);
            [c, d] = shuffle::<T, S, true>(c, d);
            [a, b] = split::<T, S>(simd, a, b, first);
            [c, d] = split::<T, S>(simd, c, d, second);
        }
        [a, b, c, d]
    }

    /// Undoes [`Self::forward_group`].
    #[inline(always)]
    pub(super) fn inverse_group<S: Simd>(
        &self,
        simd: S,
        index: usize,
        [mut a, mut b, mut c, mut d]: Group<T, S>,
    ) -> Group<T, S> {
        let [first, second] = self.inner_twiddles::<S>(index);
        for (&first, &second) in first.iter().zip(second).rev() {
            [a, b] = join::<T, S>(simd, a, b, first);
            [c, d] = join::<T, S>(simd, c, d, second);
            [a, b] = shuffle::<T, S, false>(a, b);
            [c, d] = shuffle::<T, S, false>(c, d);
        }
        join_twice::<T, S>(simd, [a, b, c, d], self.family(simd, self.nodes.len() / 4 + index))
    }

    #[inline(always)]
    fn node<S: Simd>(&self, simd: S, node: usize) -> Complex<T, S> {
        let [re, im] = self.nodes[node];
        [T::splat(simd, re), T::splat(simd, im)]
    }

    /// The twiddles of a node and its two children.
    #[inline(always)]
    fn family<S: Simd>(&self, simd: S, node: usize) -> [Complex<T, S>; 3] {
        [self.node(simd, node), self.node(simd, 2 * node), self.node(simd, 2 * node + 1)]
    }

    /// The twiddles for the splits inside the two pairs of vectors in a [`Group`].
    #[inline(always)]
    fn inner_twiddles<S: Simd>(&self, group: usize) -> [&[Complex<T, S>]; 2] {
        let splits = lanes::<T, S>().ilog2() as usize;
        cast_slice(&self.within_vectors)[2 * splits * group..][..2 * splits].split_at(splits).into()
    }
}

/// `sum + a·b`
#[inline(always)]
fn plus_product<T: Sample, S: Simd>(
    simd: S,
    sum: Complex<T, S>,
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> Complex<T, S> {
    [
        T::minus_product(simd, T::plus_product(simd, sum[0], a[0], b[0]), a[1], b[1]),
        T::plus_product(simd, T::plus_product(simd, sum[1], a[0], b[1]), a[1], b[0]),
    ]
}

/// [`plus_product`] over a group.
#[inline(always)]
pub(super) fn plus_products<T: Sample, S: Simd>(
    simd: S,
    mut sum: Group<T, S>,
    a: &Group<T, S>,
    b: &Group<T, S>,
) -> Group<T, S> {
    for ((sum, &a), &b) in sum.iter_mut().zip(a).zip(b) {
        *sum = plus_product::<T, S>(simd, *sum, a, b);
    }
    sum
}

/// `a·conj(b)`
#[inline(always)]
pub(super) fn times_conjugate<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> Complex<T, S> {
    [
        T::plus_product(simd, T::times(simd, a[0], b[0]), a[1], b[1]),
        T::minus_product(simd, T::times(simd, a[1], b[0]), a[0], b[1]),
    ]
}

/// `a + wb` and `a − wb`, the second as `2a` less the first.
#[inline(always)]
fn split<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
    w: Complex<T, S>,
) -> [Complex<T, S>; 2] {
    let sum = plus_product::<T, S>(simd, a, w, b);
    let re = T::minus(simd, T::plus(simd, a[0], a[0]), sum[0]);
    let im = T::minus(simd, T::plus(simd, a[1], a[1]), sum[1]);
    [sum, [re, im]]
}

/// The parts that the first pass splits so many vectors into, which leaves pairs of levels.
#[inline(always)]
fn first_parts(vectors: usize) -> usize {
    if vectors == 4 { 1 } else { 4 >> (vectors.ilog2() % 2) }
}

/// [`split`] of real a and b at the root, where w = c + ic.
#[inline(always)]
fn split_root<T: Sample, S: Simd>(
    simd: S,
    a: T::Vector<S>,
    b: T::Vector<S>,
    c: T::Vector<S>,
) -> [Complex<T, S>; 2] {
    let product = T::times(simd, b, c);
    let negative = T::minus(simd, Zeroable::zeroed(), product);
    [[T::plus(simd, a, product), product], [T::minus(simd, a, product), negative]]
}

/// The real parts of [`join`] at the root.
#[inline(always)]
fn join_root<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
    c: T::Vector<S>,
) -> [T::Vector<S>; 2] {
    let both = T::plus(simd, T::minus(simd, a[0], b[0]), T::minus(simd, a[1], b[1]));
    [T::plus(simd, a[0], b[0]), T::times(simd, both, c)]
}

/// Undoes [`split`], but for a factor of 2.
#[inline(always)]
fn join<T: Sample, S: Simd>(
    simd: S,
    a: Complex<T, S>,
    b: Complex<T, S>,
    w: Complex<T, S>,
) -> [Complex<T, S>; 2] {
    let sum = [T::plus(simd, a[0], b[0]), T::plus(simd, a[1], b[1])];
    let difference = [T::minus(simd, a[0], b[0]), T::minus(simd, a[1], b[1])];
    [sum, times_conjugate::<T, S>(simd, difference, w)]
}

#[inline(always)]
fn split_twice<T: Sample, S: Simd>(
    simd: S,
    [a, b, c, d]: Group<T, S>,
    [parent, left, right]: [Complex<T, S>; 3],
) -> Group<T, S> {
    let [a, c] = split::<T, S>(simd, a, c, parent);
    let [b, d] = split::<T, S>(simd, b, d, parent);
    let [a, b] = split::<T, S>(simd, a, b, left);
    let [c, d] = split::<T, S>(simd, c, d, right);
    [a, b, c, d]
}

#[inline(always)]
fn join_twice<T: Sample, S: Simd>(
    simd: S,
    [a, b, c, d]: Group<T, S>,
    [parent, left, right]: [Complex<T, S>; 3],
) -> Group<T, S> {
    let [a, b] = join::<T, S>(simd, a, b, left);
    let [c, d] = join::<T, S>(simd, c, d, right);
    let [a, c] = join::<T, S>(simd, a, c, parent);
    let [b, d] = join::<T, S>(simd, b, d, parent);
    [a, b, c, d]
}

/// Interleaves the lanes of `a` and `b`, or undoes that. The loops compile to single shuffles.
#[inline(always)]
fn shuffle<T: Sample, S: Simd, const INTERLEAVE: bool>(
    a: Complex<T, S>,
    b: Complex<T, S>,
) -> [Complex<T, S>; 2] {
    let re = shuffle_part::<T, S, INTERLEAVE>([a[0], b[0]]);
    let im = shuffle_part::<T, S, INTERLEAVE>([a[1], b[1]]);
    [[re[0], im[0]], [re[1], im[1]]]
}

#[inline(always)]
fn shuffle_part<T: Sample, S: Simd, const INTERLEAVE: bool>(
    input: [T::Vector<S>; 2],
) -> [T::Vector<S>; 2] {
    let lanes = lanes::<T, S>();
    let mut output = input;
    let (from, to): (&[T], &mut [T]) = (cast_slice(&input), cast_slice_mut(&mut output));
    for lane in 0..lanes {
        if INTERLEAVE {
            (to[2 * lane], to[2 * lane + 1]) = (from[lane], from[lanes + lane]);
        } else {
            (to[lane], to[lanes + lane]) = (from[2 * lane], from[2 * lane + 1]);
        }
    }
    output
}

#[inline(always)]
fn quarters<V>(values: &mut [V]) -> [&mut [V]; 4] {
    let quarter = values.len() / 4;
    let (a, rest) = values.split_at_mut(quarter);
    let (b, rest) = rest.split_at_mut(quarter);
    let (c, d) = rest.split_at_mut(quarter);
    [a, b, c, d]
}
