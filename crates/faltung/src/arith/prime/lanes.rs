//! What each kind of lane must offer for residues.
//!
//! Reduction is lazy. A residue is *loose*, *tight* or *canonical*: in integer lanes below 4p, 2p
//! or p, and in doubles at most 4p, 5p/8 or 5p/8 in magnitude.

use crate::simd::{Plain, Simd, Vector, unroll};
use crate::support::Value;

/// A residue beside the quotient that makes multiplying by it cheap.
pub type Constant<F> = [<F as ResidueLanes>::Word; 2];
/// A constant in every lane.
pub type Factor<F> = [<F as ResidueLanes>::Vector; 2];

/// Lanes of residues.
pub trait ResidueLanes: Copy + Send + Sync + 'static {
    type Simd: Simd;
    type Word: Value + Default + PartialEq + Into<u64>;
    type Words: Vector<Simd = Self::Simd, Scalar = Self::Word>;
    type Vector: Vector<Simd = Self::Simd>;
    type Sum: Plain<Simd = Self::Simd>;

    /// `total` divides by two to this power.
    const MONTGOMERY_BITS: u32;
    /// How many products of canonical residues a `Sum` can hold; no fewer than there are lanes.
    /// One with a tight factor counts twice.
    const TERMS: usize;
    /// Whether the lanes have enough spare bits to add four tight residues with no `tighten`.
    const HAS_SPARE_BITS: bool;

    fn simd(self) -> Self::Simd;
    fn modulus(self) -> u64;
    /// For `residue < p`.
    fn constant(self, residue: u64) -> Constant<Self>;
    fn factor(self, constant: &Constant<Self>) -> Factor<Self>;

    /// Any words, as loose residues.
    fn import(self, words: Self::Words) -> Self::Vector;
    /// True only if the words are below both 2p and 2^50, and so need no reduction. It is false
    /// where finding out would cost as much.
    fn are_small<const R: usize>(self, words: [Self::Words; R]) -> bool;
    /// Words below 2^50 as they are: fit for `times`, and if below 2p loose and fit for one `plus`
    /// or `minus`.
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

    /// `sum + vector·broadcast`, for a tight vector and a canonical broadcast. The vector comes with another that holds
    /// its odd lanes in its even ones, as `Vector32::widening_mul_add` wants it.
    fn accumulate(
        self,
        sum: Self::Sum,
        vector: [Self::Vector; 2],
        broadcast: Self::Vector,
    ) -> Self::Sum;
    /// Tight.
    fn total(self, sum: Self::Sum) -> Self::Vector;

    /// The `total` of one product in each lane, of a tight and a canonical vector.
    #[inline(always)]
    fn product(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.total(self.accumulate(Plain::zero(self.simd()), [a, a], b))
    }

    /// The `total` of the terms of `a·b mod x^LANES − c`, given `wrapped = c·a`; b is canonical.
    #[inline(always)]
    fn wrapped_product(
        self,
        a: Self::Vector,
        wrapped: Self::Vector,
        b: &Self::Vector,
    ) -> Self::Vector {
        let mut sum = Plain::zero(self.simd());
        let mut odd = a.odd_lanes();
        unroll!(up to 16: j < Self::Vector::LANES => {
            let shifted = a.shift_in(wrapped, j);
            let pair = [shifted, std::mem::replace(&mut odd, shifted)];
            sum = self.accumulate(sum, pair, Vector::splat(self.simd(), b.lanes()[j]));
        });
        self.total(sum)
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
