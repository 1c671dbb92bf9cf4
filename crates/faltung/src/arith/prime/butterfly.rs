//! The butterflies of the NTT, written once for every kind of lane.
//!
//! The way down works on loose residues and the way back on tight ones. The tree stops at one vector,
//! where the product mod `x^LANES − c` is a schoolbook sum with a single reduction.

use std::{ops::Range, sync::Arc};

use super::lanes::{Constant, Factor, ResidueLanes};
use super::roots::Roots;
use crate::arith::ring::{Embedding, Known, Ring, SumOfProducts, Task};
use crate::arith::truncation::Weights;
use crate::simd::{Plain, Vector, unroll};

/// Short sweeps over a few leaves overlap better than one long chain for each leaf.
const BATCH: usize = 16;

/// A field with a table of its roots of unity.
pub struct RootedResidues<F: ResidueLanes> {
    pub field: F,
    pub roots: Arc<Roots<F::Word>>,
}

impl<F: ResidueLanes> Embedding for RootedResidues<F> {
    type Value = F::Word;
    type Simd = F::Simd;
    type Vector = F::Vector;
    type Raw = F::Words;
    type Weight = Constant<F>;
    type Ring<'a> = PrimeRing<'a, F>;

    fn ring(&self, vectors: usize) -> PrimeRing<'_, F> {
        let normalizer = self.roots.normalizers[vectors.ilog2() as usize];
        PrimeRing { field: self.field, twiddles: &self.roots.twiddles, normalizer }
    }

    fn weights(&self) -> &Weights<Constant<F>> {
        &self.roots.weights
    }

    #[inline(always)]
    fn import<const R: usize>(
        ring: PrimeRing<'_, F>,
        [words, _]: [[F::Words; R]; 2],
    ) -> [F::Vector; R] {
        let mut column: [F::Vector; R] = Plain::zero(ring.simd());
        if ring.field.are_small(words) {
            unroll!(j < R => column[j] = ring.field.import_small(words[j]));
        } else {
            unroll!(j < R => column[j] = ring.field.import(words[j]));
        }
        column
    }

    #[inline(always)]
    fn export(ring: PrimeRing<'_, F>, vector: F::Vector) -> [F::Words; 2] {
        [ring.field.export(ring.field.canonical(vector)); 2]
    }
}

#[derive(Clone, Copy)]
pub struct PrimeRing<'a, F: ResidueLanes> {
    field: F,
    /// `T[k]` for each node k, and last −1.
    twiddles: &'a [Constant<F>],
    normalizer: Constant<F>,
}

/// Flips the bits below the top one. For k > 0, `T[mirror(k)] = −1 / T[k]`.
#[inline(always)]
fn mirror(node: usize) -> usize {
    node ^ ((1 << (node | 1).ilog2()) - 1)
}

impl<F: ResidueLanes> PrimeRing<'_, F> {
    #[inline(always)]
    fn tighten_if(self, is_due: bool, vector: F::Vector) -> F::Vector {
        if is_due || !F::HAS_SPARE_BITS { self.field.tighten(vector) } else { vector }
    }

    #[inline(always)]
    fn settle_all(self, vectors: &mut [F::Vector]) {
        for vector in vectors {
            *vector = self.field.settle(*vector);
        }
    }

    /// From tight to what a leaf's product takes as its first factor.
    #[inline(always)]
    fn for_product(self, vector: F::Vector) -> F::Vector {
        if const { 2 * Self::LANES <= F::TERMS } { vector } else { self.field.canonical(vector) }
    }

    /// Multiplies by c, where leaf `2k + parity` is `x^LANES − c`. Tight in and out.
    #[inline(always)]
    fn times_leaf_constant(
        self,
        vector: F::Vector,
        twiddle: &Constant<F>,
        parity: usize,
    ) -> F::Vector {
        let field = self.field;
        let signed =
            if parity == 0 { vector } else { field.minus(Plain::zero(field.simd()), vector) };
        field.times(signed, field.factor(twiddle))
    }

    /// Layer `LAYER` of a butterfly of R rows. Its twiddles begin at index `2^LAYER`.
    #[inline(always)]
    fn layer<const R: usize, const LAYER: usize, const INVERSE: bool>(
        self,
        x: &mut [F::Vector; R],
        twiddles: &[Factor<F>; R],
        known: Known,
    ) {
        let field = self.field;
        let distance = R >> (LAYER + 1);
        unroll!(pair < if R >> LAYER > 1 { R / 2 } else { 0 } => {
            let group = pair / distance;
            let low = pair + group * distance;
            let high = pair + group * distance + distance;
            let a = x[low];
            let b = x[high];
            let twiddle = twiddles[(1 << LAYER) + group];
            let twiddle_is_one = group == 0 && known.at_node_0;
            (x[low], x[high]) = if INVERSE {
                let difference = if twiddle_is_one {
                    field.tighten(field.minus(a, b))
                } else {
                    field.times(field.minus(b, a), twiddle)
                };
                (self.tighten_if(LAYER.is_multiple_of(2), field.plus(a, b)), difference)
            } else if LAYER == 0 && known.upper_rows_are_zero {
                let a = if F::HAS_SPARE_BITS && low == 0 { field.tighten(a) } else { a };
                (a, a)
            } else {
                // Every other row is reduced by its twiddle within two sums.
                let a = self.tighten_if(LAYER == 0 && low == 0, a);
                let b = if twiddle_is_one { field.tighten(b) } else { field.times(b, twiddle) };
                (field.plus(a, b), field.minus(a, b))
            };
        });
    }
}

impl<F: ResidueLanes> Ring for PrimeRing<'_, F> {
    type Simd = F::Simd;
    type Vector = F::Vector;
    type Twiddle = Factor<F>;
    /// The first node.
    type Run<'a> = usize;
    type Storage = ();
    /// Times the factor that `ResidueLanes::total` divides by.
    type Weight = Constant<F>;
    type Sum = F::Sum;

    const LANES: usize = F::Vector::LANES;
    const RUN: usize = usize::MAX;
    const WIDE_ROOT: bool = true;
    /// The processor cannot look past a chain of three products to the next column.
    const RADIX_8: bool = false;
    const CONJUGATES: bool = false;

    #[inline(always)]
    fn simd(self) -> F::Simd {
        self.field.simd()
    }

    #[inline(always)]
    fn run<const R: usize>(self, nodes: Range<usize>, _: &mut ()) -> usize {
        nodes.start
    }

    #[inline(always)]
    fn root_twiddles<const R: usize, const INVERSE: bool>(
        self,
        node: usize,
        _: bool,
    ) -> [Factor<F>; R] {
        self.twiddles::<R, INVERSE>(node, 0)
    }

    /// The way back takes `−1 / T[k]`.
    #[inline(always)]
    fn twiddles<const R: usize, const INVERSE: bool>(
        self,
        first: usize,
        index: usize,
    ) -> [Factor<F>; R] {
        let node = first + index;
        let mut factors = [self.field.factor(&self.normalizer); R];
        if INVERSE && node == 0 {
            let minus_one = self.twiddles.len() - 1;
            let nodes = [minus_one, minus_one, minus_one, 1, minus_one, 1, 3, 2];
            unroll!(j < R => factors[j] = self.field.factor(&self.twiddles[nodes[j]]));
            return factors;
        }
        let start = if INVERSE { mirror(node) } else { node };
        unroll!(j < R - 1 => {
            let count = 1 << (j + 1).ilog2();
            let index = if INVERSE { 2 * count - 2 - j } else { j + 1 - count };
            factors[j + 1] = self.field.factor(&self.twiddles[start * count..][..count][index]);
        });
        factors
    }

    #[inline(always)]
    fn split<const R: usize>(
        self,
        mut column: [F::Vector; R],
        twiddles: &[Factor<F>; R],
        known: Known,
    ) -> [F::Vector; R] {
        if known.normalize {
            unroll!(j < R => if 2 * j < R || !known.upper_rows_are_zero {
                column[j] = self.normalize(column[j]);
            });
        }
        self.layer::<R, 0, false>(&mut column, twiddles, known);
        self.layer::<R, 1, false>(&mut column, twiddles, known);
        self.layer::<R, 2, false>(&mut column, twiddles, known);
        column
    }

    #[inline(always)]
    fn merge<const R: usize>(
        self,
        mut column: [F::Vector; R],
        twiddles: &[Factor<F>; R],
        known: Known,
    ) -> [F::Vector; R] {
        self.layer::<R, 2, true>(&mut column, twiddles, known);
        self.layer::<R, 1, true>(&mut column, twiddles, known);
        self.layer::<R, 0, true>(&mut column, twiddles, known);
        column
    }

    /// Leaves come in pairs: leaves 2k and 2k + 1 are `x^LANES ∓ T[k]`.
    #[inline(always)]
    fn leaves(self, values: &mut [F::Vector], task: Task<'_, F::Vector>, first: usize) {
        let field = self.field;
        let other = match task {
            Task::Multiply(other) => {
                self.settle_all(other);
                Some(&*other)
            }
            Task::MultiplyBySpectrum(other) | Task::MultiplySpectra(other) => Some(other),
            Task::Square | Task::SquaredMagnitude => None,
            Task::Forward | Task::Descend | Task::Sum(..) => return self.settle_all(values),
        };
        let zero = Plain::zero(self.simd());
        let mut wrapped = [[zero; 2]; BATCH / 2];
        for (batch, values) in values.chunks_mut(BATCH).enumerate() {
            let twiddles = &self.twiddles[(first + batch * BATCH) / 2..];
            for ((pair, wrapped), twiddle) in
                values.as_chunks_mut::<2>().0.iter_mut().zip(&mut wrapped).zip(twiddles)
            {
                unroll!(j < 2 => {
                    pair[j] = self.for_product(field.tighten(pair[j]));
                    wrapped[j] = self.for_product(self.times_leaf_constant(pair[j], twiddle, j));
                });
            }
            let mut normalized;
            let other = if let Some(other) = other {
                &other[batch * BATCH..]
            } else {
                normalized = [zero; BATCH];
                for (slot, &value) in normalized.iter_mut().zip(&*values) {
                    *slot = field.canonical(self.normalize(value));
                }
                &normalized
            };
            for ((value, &wrapped), other) in
                values.iter_mut().zip(wrapped.as_flattened()).zip(other)
            {
                *value = field.wrapped_product(*value, wrapped, other);
            }
        }
    }

    #[inline(always)]
    fn sum_leaves(
        self,
        values: &mut [F::Vector],
        sum: &SumOfProducts<'_, F::Vector>,
        at: usize,
        first: usize,
    ) {
        let field = self.field;
        let zero = Plain::zero(self.simd());
        // Each first factor, and the same times its leaf's constant.
        let mut pairs = [[[zero; 2]; 2]; BATCH / 2];
        for (batch, values) in values.chunks_mut(BATCH).enumerate() {
            let twiddles = &self.twiddles[(first + batch * BATCH) / 2..];
            values.fill(zero);
            for term in sum.terms {
                let [firsts, seconds] = sum.factors(term, at + batch * BATCH, values.len());
                for ((pair, firsts), twiddle) in
                    pairs.iter_mut().zip(firsts.as_chunks::<2>().0).zip(twiddles)
                {
                    unroll!(j < 2 => {
                        let mut a = firsts[j];
                        let mut wrapped = self.for_product(self.times_leaf_constant(a, twiddle, j));
                        if term.times_x {
                            a = a.shift_in(wrapped, 1);
                            wrapped = self.for_product(self.times_leaf_constant(a, twiddle, j));
                        }
                        pair[j] = [a, wrapped];
                    });
                }
                for ((value, &[a, wrapped]), b) in
                    values.iter_mut().zip(pairs.as_flattened()).zip(seconds)
                {
                    let sum = field.tighten(*value);
                    let product = field.wrapped_product(a, wrapped, b);
                    *value = if term.negated {
                        field.minus(sum, product)
                    } else {
                        field.plus(sum, product)
                    };
                }
            }
            for value in values {
                *value = self.normalize(*value);
            }
        }
    }

    /// With `Σ m_j·x^j` the residue mod `x^L − c`, the reflection mod `x^L − 1/c` is
    /// `m₀ + c·Σ m_j·x^(L − j)`.
    #[inline(always)]
    fn reflect(self, spectrum: &[F::Vector], out: &mut [F::Vector]) {
        for (leaf, slot) in out.iter_mut().enumerate() {
            let source = mirror(leaf);
            let mut plain = self.field.canonical(self.normalize(spectrum[source]));
            plain.lanes_mut().reverse();
            let rotated = self.times_leaf_constant(plain, &self.twiddles[source / 2], source % 2);
            *slot = self.field.canonical(rotated).shift_in(plain, 1);
        }
    }

    #[inline(always)]
    fn normalize(self, vector: F::Vector) -> F::Vector {
        self.field.times(vector, self.field.factor(&self.normalizer))
    }

    #[inline(always)]
    fn add_weighted(self, sum: F::Sum, vector: F::Vector, weight: Constant<F>) -> F::Sum {
        self.field.accumulate(sum, [vector, vector.odd_lanes()], self.field.factor(&weight)[0])
    }

    #[inline(always)]
    fn total(self, sum: F::Sum) -> F::Vector {
        self.field.total(sum)
    }
}
