//! Residues modulo an odd `p < 2^50`: the butterflies of the NTT, written once over three kinds of
//! lanes.
//!
//! Reduction is lazy. A residue is *loose*, *tight* or *canonical*: in integer lanes below 4p, 2p
//! or p, and in doubles at most 4p, 5p/8 or 5p/8 in magnitude. The way down works on loose
//! residues and the way back on tight ones. The tree stops at one vector, where the product mod
//! `x^LANES − c` is a schoolbook sum with a single reduction.

mod doubles;
mod lazy;
mod narrow;
mod roots;
mod wide;

use std::sync::Arc;

use super::{Arithmetic, Known, Lane, Port, Ring, Task, Value, Weights};
use crate::{
    Result,
    simd::{Plain, Simd, Vector, unroll},
};
pub use doubles::Doubles;
pub use lazy::Lazy;
pub use narrow::Narrow;
use roots::Roots;
pub use roots::{inverse_mod, mul_mod, pow_mod, release_tables};
pub use wide::Wide;

/// A residue beside the quotient that makes multiplying by it cheap.
pub type Constant<F> = [<F as Field>::Word; 2];
/// A constant in every lane.
pub type Factor<F> = [<F as Field>::Vector; 2];

/// Lanes of residues.
pub trait Field: Copy + Send + Sync + 'static {
    type Simd: Simd;
    type Word: Value + Default + PartialEq;
    type Words: Vector<Simd = Self::Simd, Scalar = Self::Word>;
    type Vector: Vector<Simd = Self::Simd>;
    type Sum: Plain<Simd = Self::Simd>;

    /// `total` divides by two to this power.
    const MONTGOMERY_BITS: u32;
    /// How many products of canonical residues a `Sum` can hold; no fewer than there are lanes.
    const TERMS: usize;
    /// Whether the lanes have room to skip `tighten` in every other layer.
    const ROOMY: bool;

    fn simd(self) -> Self::Simd;
    fn modulus(self) -> u64;
    /// For `residue < p`.
    fn constant(self, residue: u64) -> Constant<Self>;
    fn factor(self, constant: &Constant<Self>) -> Factor<Self>;

    /// Any words, as loose residues.
    fn import(self, words: Self::Words) -> Self::Vector;
    /// Words below 2^50 as they are: fit for `times`, and if below 2p for one `plus` or `minus`.
    fn import_small(self, words: Self::Words) -> Self::Vector;
    /// Canonical residues as words below p.
    fn export(self, vector: Self::Vector) -> Self::Words;

    /// Loose to tight.
    fn tighten(self, vector: Self::Vector) -> Self::Vector;
    /// Tight to canonical.
    fn canonical(self, vector: Self::Vector) -> Self::Vector;
    /// Tight to loose.
    fn plus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Tight to loose.
    fn minus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Loose to tight.
    fn times(self, vector: Self::Vector, factor: Factor<Self>) -> Self::Vector;

    /// `sum + vector·broadcast`, for canonical residues. The vector comes with another that holds
    /// its odd lanes in its even ones, as `Vector32::widening_mul_add` wants it.
    fn accumulate(
        self,
        sum: Self::Sum,
        vector: [Self::Vector; 2],
        broadcast: Self::Vector,
    ) -> Self::Sum;
    /// Tight.
    fn total(self, sum: Self::Sum) -> Self::Vector;

    /// The terms of `a·b mod x^LANES − c`, given `wrapped = c·a`; all canonical.
    #[inline(always)]
    fn wrapped_product(
        self,
        a: Self::Vector,
        wrapped: Self::Vector,
        b: &Self::Vector,
    ) -> Self::Sum {
        let mut sum = Plain::zero(self.simd());
        let mut odd = a.odd_lanes();
        unroll!(up to 16: j < Self::Vector::LANES => {
            let shifted = a.shift_in(wrapped, j);
            let pair = [shifted, std::mem::replace(&mut odd, shifted)];
            sum = self.accumulate(sum, pair, Vector::splat(self.simd(), b.lanes()[j]));
        });
        sum
    }

    /// `sum + vector·constant`, tight like `sum`.
    #[inline(always)]
    fn add_times(
        self,
        sum: Self::Vector,
        vector: Self::Vector,
        constant: Constant<Self>,
    ) -> Self::Vector {
        self.tighten(self.plus(sum, self.times(vector, self.factor(&constant))))
    }

    /// Loose to canonical.
    #[inline(always)]
    fn settle(self, vector: Self::Vector) -> Self::Vector {
        self.canonical(self.tighten(vector))
    }
}

/// Sums of products of residues, which need no roots of unity.
#[derive(Clone, Copy)]
pub struct Residues<F: Field> {
    field: F,
    montgomery: Constant<F>,
}

impl<F: Field> Residues<F> {
    pub fn new(field: F) -> Self {
        Self { field, montgomery: field.constant((1 << F::MONTGOMERY_BITS) % field.modulus()) }
    }
}

impl<F: Field> Arithmetic for Residues<F> {
    type Simd = F::Simd;
    type Value = F::Word;
    type Vector = F::Vector;
    type Sum = F::Sum;
    type Tap = F::Vector;

    const TERMS: usize = F::TERMS;
    const READS_PLAINLY: bool = false;

    #[inline(always)]
    fn simd(self) -> F::Simd {
        self.field.simd()
    }

    #[inline(always)]
    fn read(self, values: &[F::Word], at: usize) -> F::Vector {
        self.field.settle(self.field.import(Vector::load_clipped(self.simd(), values, at)))
    }

    #[inline(always)]
    fn write(self, vector: F::Vector, values: &mut [F::Word], at: usize) {
        self.field.export(vector).store_clipped(values, at);
    }

    #[inline(always)]
    fn add(self, a: F::Vector, b: F::Vector) -> F::Vector {
        self.field.settle(self.field.plus(a, b))
    }

    #[inline(always)]
    fn sub(self, a: F::Vector, b: F::Vector) -> F::Vector {
        self.field.settle(self.field.minus(a, b))
    }

    #[inline(always)]
    fn prepare_taps(self, vector: F::Vector) -> F::Vector {
        self.field.canonical(self.field.times(vector, self.field.factor(&self.montgomery)))
    }

    #[inline(always)]
    fn tap(self, lanes: &[Lane<Self>]) -> F::Vector {
        Vector::splat(self.simd(), lanes[0])
    }

    #[inline(always)]
    fn accumulate(self, sum: F::Sum, vector: F::Vector, tap: F::Vector) -> F::Sum {
        self.field.accumulate(sum, [vector, vector.odd_lanes()], tap)
    }

    #[inline(always)]
    fn total(self, sum: F::Sum) -> F::Vector {
        self.field.canonical(self.field.total(sum))
    }
}

/// A field with a table of its roots of unity.
pub struct RootedField<F: Field> {
    field: F,
    roots: Arc<Roots<F::Word>>,
}

impl<F: Field> RootedField<F> {
    /// With twiddles for nodes below `nodes`, a power of two that divides `(p − 1) / 2`. `None` if
    /// no root of unity turns up, as happens for most composite moduli.
    pub fn new(field: F, nodes: usize) -> Result<Option<Self>> {
        Ok(Roots::cached(field, nodes)?.map(|roots| Self { field, roots }))
    }
}

impl<F: Field> Port for RootedField<F> {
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
    fn import(ring: PrimeRing<'_, F>, [words, _]: [F::Words; 2]) -> F::Vector {
        ring.field.import(words)
    }

    #[inline(always)]
    fn export(ring: PrimeRing<'_, F>, vector: F::Vector) -> [F::Words; 2] {
        [ring.field.export(ring.field.canonical(vector)); 2]
    }
}

#[derive(Clone, Copy)]
pub struct PrimeRing<'a, F: Field> {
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

impl<F: Field> PrimeRing<'_, F> {
    #[inline(always)]
    fn tighten_in(self, layer: usize, vector: F::Vector) -> F::Vector {
        if F::ROOMY && layer % 2 == 1 { vector } else { self.field.tighten(vector) }
    }

    #[inline(always)]
    fn settle_all(self, vectors: &mut [F::Vector]) {
        for vector in vectors {
            *vector = self.field.settle(*vector);
        }
    }

    /// Multiplies by c, where leaf `2k + parity` is `x^LANES − c`. Canonical in and out.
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
        field.canonical(field.times(signed, field.factor(twiddle)))
    }

    /// Layer `LAYER` of a butterfly of R rows. Its twiddles begin at index `2^LAYER`.
    #[inline(always)]
    fn layer<const R: usize, const LAYER: usize, const INVERSE: bool>(
        self,
        x: &mut [F::Vector; R],
        twiddles: &[Factor<F>; R],
        known: Known,
    ) {
        let (field, distance) = (self.field, R >> (LAYER + 1));
        unroll!(pair < if R >> LAYER > 1 { R / 2 } else { 0 } => {
            let group = pair / distance;
            let (low, high) = (pair + group * distance, pair + group * distance + distance);
            let (a, b, twiddle) = (x[low], x[high], twiddles[(1 << LAYER) + group]);
            let twiddle_is_one = group == 0 && known.at_node_0;
            (x[low], x[high]) = if INVERSE {
                let difference = if twiddle_is_one {
                    field.tighten(field.minus(a, b))
                } else {
                    field.times(field.minus(b, a), twiddle)
                };
                (self.tighten_in(LAYER, field.plus(a, b)), difference)
            } else if LAYER == 0 && known.upper_rows_are_zero {
                let a = if F::ROOMY { field.tighten(a) } else { a };
                (a, a)
            } else {
                let a = self.tighten_in(LAYER, a);
                let b = if twiddle_is_one { field.tighten(b) } else { field.times(b, twiddle) };
                (field.plus(a, b), field.minus(a, b))
            };
        });
    }
}

impl<F: Field> Ring for PrimeRing<'_, F> {
    type Simd = F::Simd;
    type Vector = F::Vector;
    type Twiddle = Factor<F>;
    type Cursor = ();
    type Weight = Constant<F>;

    const LANES: usize = F::Vector::LANES;
    const LEAF: usize = 1;
    const CONJUGATES: bool = false;

    #[inline(always)]
    fn simd(self) -> F::Simd {
        self.field.simd()
    }

    /// The way back takes `−1 / T[k]`.
    #[inline(always)]
    fn twiddles<const R: usize, const INVERSE: bool>(
        self,
        _: &mut (),
        node: usize,
    ) -> [Factor<F>; R] {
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
            Task::Forward => return self.settle_all(values),
        };
        // Short sweeps over a few leaves overlap better than one long chain for each leaf.
        const BATCH: usize = 16;
        let zero = Plain::zero(self.simd());
        let mut wrapped = [[zero; 2]; BATCH / 2];
        for (batch, values) in values.chunks_mut(BATCH).enumerate() {
            let twiddles = &self.twiddles[(first + batch * BATCH) / 2..];
            for ((pair, wrapped), twiddle) in
                values.as_chunks_mut::<2>().0.iter_mut().zip(&mut wrapped).zip(twiddles)
            {
                unroll!(j < 2 => {
                    pair[j] = field.settle(pair[j]);
                    wrapped[j] = self.times_leaf_constant(pair[j], twiddle, j);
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
                *value = field.total(field.wrapped_product(*value, wrapped, other));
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
            *slot = self
                .times_leaf_constant(plain, &self.twiddles[source / 2], source % 2)
                .shift_in(plain, 1);
        }
    }

    #[inline(always)]
    fn normalize(self, vector: F::Vector) -> F::Vector {
        self.field.times(vector, self.field.factor(&self.normalizer))
    }

    #[inline(always)]
    fn add_weighted(self, sum: F::Vector, vector: F::Vector, weight: Constant<F>) -> F::Vector {
        self.field.add_times(sum, vector, weight)
    }
}
