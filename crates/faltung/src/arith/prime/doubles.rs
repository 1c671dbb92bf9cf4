//! Moduli from 2^30 to 2^50, as signed integers in doubles, for processors with a fused
//! multiply-add but no 52-bit multiplier.
//!
//! `h = a·b` is rounded, but `h − a·b` is exact in one fused step, and so is `h − q·p` for q near
//! `a·b/p`: both are integers below 2^53. Their difference is `a·b − q·p`, whatever q was.

use super::lanes::{Constant, Factor, ResidueLanes};
use crate::simd::{FloatVector, IntegerVector, Simd, Vector, Vector64, unroll};

/// Adding this rounds a value of magnitude at most 2^51 to an integer, held in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
const HALF_WORD: f64 = (1u64 << 32) as f64;

#[derive(Clone, Copy)]
pub struct Doubles<S> {
    simd: S,
    modulus: f64,
    reciprocal: f64,
    /// Flipping this bit of a word's high half and subtracting it again extends the sign.
    sign_bit: u64,
}

impl<S: Simd> Doubles<S> {
    /// With `signed`, words are read as two's complement. Products alone also work for a modulus
    /// that is even or small.
    pub fn new(simd: S, modulus: u64, signed: bool) -> Self {
        debug_assert!(modulus < 1 << 50);
        let modulus = modulus as f64;
        Self { simd, modulus, reciprocal: 1.0 / modulus, sign_bit: u64::from(signed) << 31 }
    }

    #[inline(always)]
    fn splat(self, value: f64) -> S::F64 {
        Vector::splat(self.simd, value)
    }

    /// `value − round(a·b)·p`, for `|a·b| ≤ 2^51`.
    #[inline(always)]
    fn remainder(self, value: S::F64, a: S::F64, b: S::F64) -> S::F64 {
        Self::at_most((1u64 << 51) as f64, a.mul(b));
        let quotient = a.mul_add(b, self.splat(ROUNDER)).sub(self.splat(ROUNDER));
        quotient.neg_mul_add(self.splat(self.modulus), value)
    }

    /// `(integer xor flip) − flip`, for integers below 2^51.
    #[inline(always)]
    fn float_of(self, integer: S::U64, flip: u64) -> S::F64 {
        let bits = ROUNDER.to_bits() | flip;
        integer
            .xor(Vector::splat(self.simd, bits))
            .cast::<S::F64>()
            .sub(self.splat(f64::from_bits(bits)))
    }

    #[inline(always)]
    fn within(self, multiple: f64, vector: S::F64) -> S::F64 {
        Self::at_most(multiple * self.modulus, vector)
    }

    /// In a debug build, checks that no lane exceeds `bound` in magnitude.
    #[inline(always)]
    fn at_most(bound: f64, vector: S::F64) -> S::F64 {
        #[inline(never)]
        fn check(lanes: &[f64], bound: f64) {
            assert!(lanes.iter().all(|lane| lane.abs() <= bound), "a residue left its range");
        }
        if cfg!(debug_assertions) {
            check(vector.lanes(), bound);
        }
        vector
    }
}

impl<S: Simd> ResidueLanes for Doubles<S> {
    type Simd = S;
    type Word = u64;
    type Words = S::U64;
    type Vector = S::F64;
    type Sum = S::F64;

    const MONTGOMERY_BITS: u32 = 0;
    /// Each term is at most 5p/8, and sums are exact up to 8p.
    const TERMS: usize = 12;
    const HAS_SPARE_BITS: bool = true;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    fn modulus(self) -> u64 {
        self.modulus as u64
    }

    /// `|w| ≤ p/2` beside `w/p`, which is then within 2^−55.
    fn constant(self, residue: u64) -> Constant<Self> {
        let residue = residue as f64;
        let balanced = if 2.0 * residue > self.modulus { residue - self.modulus } else { residue };
        [balanced.to_bits(), (balanced / self.modulus).to_bits()]
    }

    #[inline(always)]
    fn factor(self, &[residue, quotient]: &Constant<Self>) -> Factor<Self> {
        [self.splat(f64::from_bits(residue)), self.splat(f64::from_bits(quotient))]
    }

    #[inline(always)]
    fn import(self, words: S::U64) -> S::F64 {
        let low = self.float_of(words.and(Vector::splat(self.simd, u32::MAX.into())), 0);
        let high = self.float_of(words.shift_right(32), self.sign_bit).mul(self.splat(HALF_WORD));
        self.within(4.0, self.remainder(high, high.add(low), self.splat(self.reciprocal)).add(low))
    }

    #[inline(always)]
    fn are_small<const R: usize>(self, words: [S::U64; R]) -> bool {
        Vector64::are_no_longer(self.simd, words, self.modulus())
    }

    #[inline(always)]
    fn import_small(self, words: S::U64) -> S::F64 {
        Self::at_most((1u64 << 50) as f64, self.float_of(words, 0))
    }

    #[inline(always)]
    fn export(self, vector: S::F64) -> S::U64 {
        let shifted = self.canonical(vector).add(self.splat(ROUNDER)).cast::<S::U64>();
        let signed = shifted.sub(self.splat(ROUNDER).cast());
        signed.lift(Vector::splat(self.simd, self.modulus as u64))
    }

    #[inline(always)]
    fn tighten(self, vector: S::F64) -> S::F64 {
        self.canonical(self.remainder(vector, vector, self.splat(self.reciprocal)))
    }

    #[inline(always)]
    fn canonical(self, vector: S::F64) -> S::F64 {
        self.within(0.625, vector)
    }

    #[inline(always)]
    fn plus(self, a: S::F64, b: S::F64) -> S::F64 {
        self.within(4.0, a.add(b))
    }

    #[inline(always)]
    fn minus(self, a: S::F64, b: S::F64) -> S::F64 {
        self.within(4.0, a.sub(b))
    }

    /// For `|a| ≤ 2^52` the quotient is off by at most 1/2 + 1/8.
    #[inline(always)]
    fn times(self, vector: S::F64, [residue, quotient]: Factor<Self>) -> S::F64 {
        let rounded = Self::at_most((1u64 << 52) as f64, vector).mul(residue);
        self.canonical(
            self.remainder(rounded, vector, quotient).sub(vector.neg_mul_add(residue, rounded)),
        )
    }

    /// The quotient is off by at most `1/2 + (5/8)²·p·2^−52 < 5/8`.
    #[inline(always)]
    fn accumulate(self, sum: S::F64, [vector, _]: [S::F64; 2], broadcast: S::F64) -> S::F64 {
        let rounded = self.canonical(vector).mul(self.canonical(broadcast));
        sum.add(self.tighten(rounded).sub(vector.neg_mul_add(broadcast, rounded)))
    }

    #[inline(always)]
    fn total(self, sum: S::F64) -> S::F64 {
        self.tighten(self.within(7.5, sum))
    }

    /// Four terms add up to less than 2^101. So beside `3·2^101` their sum is rounded to multiples of
    /// 2^50, and what each step drops is an integer of at most 2^49.
    #[inline(always)]
    fn wrapped_product(self, a: S::F64, wrapped: S::F64, b: &S::F64) -> S::F64 {
        assert!(S::F64::LANES == 4);
        let offset = self.splat((3u128 << 101) as f64);
        let mut high = offset;
        let mut low = offset;
        unroll!(j < 4 => {
            let a = self.canonical(a.shift_in(wrapped, j));
            let b = self.canonical(self.splat(b.lanes()[j]));
            let sum = a.mul_add(b, high);
            let dropped = a.mul_add(b, high.sub(sum));
            (high, low) = (sum, if j == 0 { dropped } else { low.add(dropped) });
        });
        self.tighten(
            self.remainder(high.sub(offset), high.sub(offset), self.splat(self.reciprocal))
                .add(low),
        )
    }
}
