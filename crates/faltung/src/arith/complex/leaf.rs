//! The bottom of the complex tree, below the nodes that fill one vector.
//!
//! Transposing R such vectors puts a node in each group of lanes, and a butterfly with a twiddle
//! for each group splits them. That leaves residues mod `x^DEGREE − c`, which are multiplied by the
//! schoolbook method: it takes fewer operations than the last layers and their shuffles would.

use super::butterfly::ComplexRing;
use super::pair::Pair;
use super::real::Real;
use super::twiddles::{Powers, offsets};
use crate::arith::ring::{Known, Ring, SumOfProducts, Task};
use crate::simd::{FloatVector, Plain, Simd, Split, Stack, Vector, unroll};

/// Vectors that share one look-up of twiddles.
const QUAD: usize = 4;
/// Short sweeps over a few quads keep more units busy than one long chain for each quad.
const BATCH: usize = 8;
const ABREAST: usize = 2;

#[inline(always)]
pub(super) fn transposed<V: FloatVector, const R: usize>(mut quad: [Split<V>; R]) -> [Split<V>; R] {
    let mut re = [quad[0].re; R];
    let mut im = [quad[0].im; R];
    unroll!(j < R => (re[j], im[j]) = (quad[j].re, quad[j].im));
    let re = V::transpose(re);
    let im = V::transpose(im);
    unroll!(j < R => quad[j] = Split { re: re[j], im: im[j] });
    quad
}

type Quad<S, F> = [Pair<S, F>; QUAD];

impl<S: Simd, F: Real> ComplexRing<S, F> {
    const SPLITS: bool = Self::LANES > 4;
    pub(super) const DEGREE: usize = if Self::SPLITS { Self::LANES / QUAD } else { Self::LANES };

    /// What `lane_twiddles` needs at nodes with the high bits of `node`. Where a quad is split, each
    /// group of lanes is the node after the one in the group before.
    #[inline(always)]
    fn lane_factors(self, node: usize) -> Quad<S, F> {
        let mut factors = [Split::splat(self.simd, F::one(), F::zero()); QUAD];
        if const { Self::SPLITS } {
            let lanes = self.tables.in_quarters(Self::LANES);
            unroll!(j < QUAD => factors[j] = lanes[j].load(self.simd, 0));
        }
        if let Some(offsets) = offsets(node) {
            let offsets: Quad<S, F> = self.broadcast(&offsets);
            unroll!(j < QUAD => factors[j] = factors[j].rotated(offsets[j]));
        }
        factors
    }

    /// The twiddles of a butterfly with a node in each group of lanes: those of the first node,
    /// times a factor for each row.
    #[inline(always)]
    pub(super) fn lane_twiddles<const R: usize>(
        self,
        powers: &Powers<F>,
        factor: impl Fn(usize) -> Pair<S, F>,
    ) -> [Pair<S, F>; R] {
        let mut twiddles: [_; R] = self.broadcast(powers);
        unroll!(j < R - 1 => twiddles[j + 1] = twiddles[j + 1].mul(factor(j + 1)));
        twiddles
    }

    #[inline(always)]
    fn split_quads(self, quads: &mut [Quad<S, F>], twiddles: &[Quad<S, F>]) {
        if const { Self::SPLITS } {
            for (quad, twiddles) in quads.iter_mut().zip(twiddles) {
                *quad = self.split(transposed(*quad), twiddles, Known::default());
            }
        }
    }

    #[inline(always)]
    fn merge_quads(self, quads: &mut [Quad<S, F>], twiddles: &[Quad<S, F>]) {
        if const { Self::SPLITS } {
            for (quad, twiddles) in quads.iter_mut().zip(twiddles) {
                *quad = transposed(self.merge(*quad, twiddles, Known::default()));
            }
        }
    }

    /// The c of each vector of a quad: its first twiddle times 1, −1, i and −i.
    #[inline(always)]
    fn leaf_constants(self, twiddle: Pair<S, F>) -> Quad<S, F> {
        let zero = <F::Vector<S>>::zero(self.simd);
        let Split { re, im } = twiddle;
        let minus = Split { re: zero.sub(re), im: zero.sub(im) };
        [twiddle, minus, Split { re: minus.im, im: re }, Split { re: im, im: minus.re }]
    }

    /// In each leaf, lane k is lane `source(k)` of that leaf in `lower` followed by `upper`.
    #[inline(always)]
    fn in_leaves(
        lower: Pair<S, F>,
        upper: Pair<S, F>,
        source: impl Fn(usize) -> usize + Copy,
    ) -> Pair<S, F> {
        Split {
            re: lower.re.shuffle_groups(upper.re, Self::DEGREE, source),
            im: lower.im.shuffle_groups(upper.im, Self::DEGREE, source),
        }
    }

    /// `a·b mod x^DEGREE − c`. Each is one long chain, so `ABREAST` of them advance together.
    #[inline(always)]
    fn leaf_products(a: &mut [Pair<S, F>], b: &[Pair<S, F>], c: &[Pair<S, F>]) {
        let mut wrapped = [a[0]; ABREAST];
        let mut sums = [a[0]; ABREAST];
        unroll!(i < ABREAST => wrapped[i] = a[i].mul(c[i]));
        unroll!(i < ABREAST => sums[i] = a[i].mul(Self::in_leaves(b[i], b[i], |_| 0)));
        unroll!(j < Self::DEGREE => unroll!(i < ABREAST => if j > 0 {
            let shifted = Self::in_leaves(wrapped[i], a[i], |k| k + Self::DEGREE - j);
            sums[i] = shifted.mul_add(Self::in_leaves(b[i], b[i], |_| j), sums[i]);
        }));
        unroll!(i < ABREAST => a[i] = sums[i]);
    }

    /// `conj(a)(1/x)`, in which `x^−j` is `conj(c)·x^(DEGREE − j)`.
    #[inline(always)]
    fn leaf_reflection(self, a: Pair<S, F>, c: Pair<S, F>) -> Pair<S, F> {
        let conjugate = Split { im: <F::Vector<S>>::zero(self.simd).sub(a.im), ..a };
        let source = |k| if k == 0 { 0 } else { 2 * Self::DEGREE - k };
        Self::in_leaves(conjugate, conjugate.mul_conjugate(c), source)
    }

    /// The node of the first quad's twiddles, and the step to the next. Without a butterfly of its
    /// own, a quad has the twiddles of the one that made it.
    #[inline(always)]
    fn quad_nodes(first: usize) -> (usize, usize) {
        if Self::SPLITS { (first, QUAD) } else { (first / QUAD, 1) }
    }

    #[inline(always)]
    pub(super) fn sum_quads(
        self,
        values: &mut [Pair<S, F>],
        sum: &SumOfProducts<'_, Pair<S, F>>,
        at: usize,
        first: usize,
    ) {
        let (node, step) = Self::quad_nodes(first);
        let factors = self.lane_factors(node);
        for (index, quad) in values.as_chunks_mut::<QUAD>().0.iter_mut().enumerate() {
            let powers = &self.tables.powers(node + index * step)[0];
            let twiddles = self.lane_twiddles::<QUAD>(
                powers,
                #[inline(always)]
                |j| factors[j],
            );
            let (c, mut sums): (_, Quad<S, F>) =
                (self.leaf_constants(twiddles[1]), Plain::zero(self.simd));
            for term in sum.terms {
                let [a, b] = sum.factors(term, at + index * QUAD, QUAD);
                let mut products = sums;
                // Before the product, which could overflow otherwise.
                unroll!(j < QUAD => products[j] = self.normalize(a[j]));
                if term.times_x {
                    unroll!(j < QUAD => products[j] = Self::in_leaves(products[j].mul(c[j]), products[j], |k| k + Self::DEGREE - 1));
                }
                unroll!(j < QUAD / ABREAST => Self::leaf_products(&mut products[j * ABREAST..], &b[j * ABREAST..], &c[j * ABREAST..]));
                if term.negated {
                    unroll!(j < QUAD => sums[j] = sums[j].plus_minus(products[j]).1);
                } else {
                    unroll!(j < QUAD => sums[j] = sums[j].plus_minus(products[j]).0);
                }
            }
            self.merge_quads(std::slice::from_mut(&mut sums), &[twiddles]);
            *quad = sums;
        }
    }

    #[inline(always)]
    pub(super) fn multiply_leaves(
        self,
        mut values: &mut [Pair<S, F>],
        mut task: Task<'_, Pair<S, F>>,
        first: usize,
    ) {
        let (mut node, step) = Self::quad_nodes(first);
        let factors = self.lane_factors(node);
        let mut twiddles = Stack::<_, BATCH>::default();
        let mut copies = Stack::<_, BATCH>::default();
        while let Some(batch @ [_, ..]) = values.split_off_mut(..values.len().min(BATCH * QUAD)) {
            let own_task;
            (own_task, task) = task.split_at(batch.len());
            let quads = batch.as_chunks_mut::<QUAD>().0;
            let twiddles_of = std::convert::identity(
                #[inline(always)]
                move |index: usize| {
                    self.lane_twiddles::<QUAD>(
                        &self.tables.powers(node + index * step)[0],
                        #[inline(always)]
                        |j| factors[j],
                    )
                },
            );
            let twiddles = twiddles.fill(if Self::SPLITS { quads.len() } else { 0 }, twiddles_of);
            let constants = std::convert::identity(
                #[inline(always)]
                |index: usize| {
                    self.leaf_constants(if const { Self::SPLITS } {
                        twiddles[index][1]
                    } else {
                        twiddles_of(index)[1]
                    })
                },
            );
            node += BATCH * step;
            self.split_quads(quads, twiddles);
            let others = match own_task {
                Task::Multiply(other) => {
                    self.split_quads(other.as_chunks_mut().0, twiddles);
                    other.as_chunks().0
                }
                Task::MultiplyBySpectrum(other) | Task::MultiplySpectra(other) => {
                    other.as_chunks().0
                }
                Task::Square | Task::SquaredMagnitude => copies.fill(
                    quads.len(),
                    #[inline(always)]
                    |index| {
                        let mut copy = quads[index];
                        let c = constants(index);
                        unroll!(j < QUAD => copy[j] = self.normalize(copy[j]));
                        if matches!(own_task, Task::SquaredMagnitude) {
                            unroll!(j < QUAD => copy[j] = self.leaf_reflection(copy[j], c[j]));
                        }
                        copy
                    },
                ),
                Task::Forward | Task::Descend | Task::Sum(..) => continue,
            };
            for (index, (quad, other)) in quads.iter_mut().zip(others).enumerate() {
                let c = constants(index);
                unroll!(j < QUAD / ABREAST => Self::leaf_products(&mut quad[j * ABREAST..], &other[j * ABREAST..], &c[j * ABREAST..]));
            }
            self.merge_quads(quads, twiddles);
        }
    }
}
