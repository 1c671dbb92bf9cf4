//! Residues in integer lanes, with Shoup's product for constants and Montgomery's for sums.
//!
//! With `β` the size of a word and `w′ = ⌊wβ/p⌋`, `a·w − ⌊a·w′/β⌋·p` lies in `[0, 2p)` for every
//! `a < β`. All that follows needs `4p ≤ β`.

use num_traits::AsPrimitive;

use super::lanes::{Constant, Factor, ResidueLanes};
use crate::simd::{IntegerVector, Plain, Simd, Vector};
use crate::support::Value;

/// The products that differ between word sizes.
pub trait WordProducts: Copy + Send + Sync + 'static {
    type Simd: Simd;
    type Word: Value + Default + PartialEq + Into<u64>;
    type Vector: IntegerVector<Simd = Self::Simd, Scalar = Self::Word>;
    type Sum: Plain<Simd = Self::Simd>;

    /// log₂ β
    const BITS: u32;

    fn simd(self) -> Self::Simd;
    fn modulus(self) -> u64;
    /// From any word to below 4p.
    fn import(self, words: Self::Vector) -> Self::Vector;
    /// See `ResidueLanes::are_small`.
    fn are_small<const R: usize>(self, words: [Self::Vector; R]) -> bool;
    /// Shoup's product with `[w, w′]`.
    fn times(self, vector: Self::Vector, factor: [Self::Vector; 2]) -> Self::Vector;
    fn accumulate(
        self,
        sum: Self::Sum,
        vector: [Self::Vector; 2],
        broadcast: Self::Vector,
    ) -> Self::Sum;
    /// Lane by lane.
    #[inline(always)]
    fn product(self, a: Self::Vector, b: Self::Vector) -> Self::Sum {
        self.accumulate(Plain::zero(self.simd()), [a, a], b)
    }
    /// `⌊sum/β⌋` and `⌊m·p/β⌋`, where `m < β` is such that `m·p ≡ sum (mod β)`.
    fn montgomery(self, sum: Self::Sum) -> (Self::Vector, Self::Vector);
}

#[derive(Clone, Copy)]
pub struct Lazy<W>(pub W);

impl<W: WordProducts> Lazy<W>
where
    u64: AsPrimitive<W::Word>,
{
    #[inline(always)]
    fn multiple(self, count: u64) -> W::Vector {
        Vector::splat(self.0.simd(), (count * self.0.modulus()).as_())
    }

    #[inline(always)]
    fn below(self, count: u64, vector: W::Vector) -> W::Vector {
        Self::under(count * self.0.modulus(), vector)
    }

    /// In a debug build, checks that every lane is below `bound`.
    #[inline(always)]
    fn under(bound: u64, vector: W::Vector) -> W::Vector {
        #[inline(never)]
        fn check<T: Copy + Into<u64>>(lanes: &[T], bound: u64) {
            assert!(lanes.iter().all(|&lane| lane.into() < bound), "a residue left its range");
        }
        if cfg!(debug_assertions) {
            check(vector.lanes(), bound);
        }
        vector
    }
}

impl<W: WordProducts> ResidueLanes for Lazy<W>
where
    u64: AsPrimitive<W::Word>,
{
    type Simd = W::Simd;
    type Word = W::Word;
    type Words = W::Vector;
    type Vector = W::Vector;
    type Sum = W::Sum;

    const MONTGOMERY_BITS: u32 = W::BITS;
    /// `16p² < 4p·β`
    const TERMS: usize = 16;
    const HAS_SPARE_BITS: bool = false;

    #[inline(always)]
    fn simd(self) -> W::Simd {
        self.0.simd()
    }

    fn modulus(self) -> u64 {
        self.0.modulus()
    }

    fn constant(self, residue: u64) -> Constant<Self> {
        let quotient = (u128::from(residue) << W::BITS) / u128::from(self.modulus());
        [residue.as_(), (quotient as u64).as_()]
    }

    #[inline(always)]
    fn factor(self, constant: &Constant<Self>) -> Factor<Self> {
        [Vector::splat(self.simd(), constant[0]), Vector::splat(self.simd(), constant[1])]
    }

    #[inline(always)]
    fn import(self, words: W::Vector) -> W::Vector {
        self.below(4, self.0.import(words))
    }

    #[inline(always)]
    fn are_small<const R: usize>(self, words: [W::Vector; R]) -> bool {
        self.0.are_small(words)
    }

    #[inline(always)]
    fn import_small(self, words: W::Vector) -> W::Vector {
        Self::under(1 << 50, words)
    }

    #[inline(always)]
    fn export(self, vector: W::Vector) -> W::Vector {
        self.below(1, vector)
    }

    #[inline(always)]
    fn tighten(self, vector: W::Vector) -> W::Vector {
        self.below(4, vector).reduce(self.multiple(2))
    }

    #[inline(always)]
    fn canonical(self, vector: W::Vector) -> W::Vector {
        self.below(2, vector).reduce(self.multiple(1))
    }

    #[inline(always)]
    fn plus(self, a: W::Vector, b: W::Vector) -> W::Vector {
        self.below(2, a).add(self.below(2, b))
    }

    #[inline(always)]
    fn minus(self, a: W::Vector, b: W::Vector) -> W::Vector {
        self.below(2, a).sub(self.below(2, b)).add(self.multiple(2))
    }

    #[inline(always)]
    fn times(self, vector: W::Vector, factor: Factor<Self>) -> W::Vector {
        self.below(2, self.0.times(Self::under(1 << W::BITS, vector), factor))
    }

    #[inline(always)]
    fn accumulate(
        self,
        sum: W::Sum,
        [vector, odd]: [W::Vector; 2],
        broadcast: W::Vector,
    ) -> W::Sum {
        self.0.accumulate(sum, [self.below(2, vector), odd], self.below(1, broadcast))
    }

    #[inline(always)]
    fn product(self, a: W::Vector, b: W::Vector) -> W::Vector {
        self.total(self.0.product(self.below(2, a), self.below(1, b)))
    }

    #[inline(always)]
    fn total(self, sum: W::Sum) -> W::Vector {
        let (high, correction) = self.0.montgomery(sum);
        // The difference lies in (−p, 2p).
        self.below(2, self.tighten(high).sub(self.below(1, correction)).lift(self.multiple(1)))
    }
}
