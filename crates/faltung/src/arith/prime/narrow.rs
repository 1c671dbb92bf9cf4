//! Moduli below 2^30, in 32-bit lanes.

use super::lazy::WordProducts;
use crate::simd::{Plain, Simd, Vector, Vector32};
use crate::support::modular::inverse_mod_word;

#[derive(Clone, Copy)]
pub struct Narrow<S> {
    simd: S,
    modulus: u32,
    /// `1/p mod 2^32`
    inverse: u32,
    /// `⌊(2^32 − 1)/p⌋`
    reciprocal: u32,
}

impl<S: Simd> Narrow<S> {
    pub fn new(simd: S, modulus: u32) -> Self {
        debug_assert!(modulus % 2 == 1 && modulus < 1 << 30);
        let inverse = inverse_mod_word(modulus.into()) as u32;
        Self { simd, modulus, inverse, reciprocal: u32::MAX / modulus }
    }

    #[inline(always)]
    fn splat(self, word: u32) -> S::U32 {
        Vector::splat(self.simd, word)
    }

    #[inline(always)]
    fn mul_high(self, vector: S::U32, broadcast: S::U32) -> S::U32 {
        let product =
            vector.widening_mul_add(vector.odd_lanes(), broadcast, Plain::zero(self.simd));
        Vector32::high_halves(product)
    }
}

impl<S: Simd> WordProducts for Narrow<S> {
    type Simd = S;
    type Word = u32;
    type Vector = S::U32;
    type Sum = <S::U32 as Vector32>::Wide;

    const BITS: u32 = 32;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn modulus(self) -> u64 {
        self.modulus.into()
    }

    #[inline(always)]
    fn import(self, words: S::U32) -> S::U32 {
        if self.reciprocal < 6 {
            // Every word is below 6p.
            return words.min(words.sub(self.splat(2 * self.modulus)));
        }
        words.sub(self.mul_high(words, self.splat(self.reciprocal)).mul(self.splat(self.modulus)))
    }

    #[inline(always)]
    fn are_small<const R: usize>(self, _: [S::U32; R]) -> bool {
        false
    }

    #[inline(always)]
    fn times(self, vector: S::U32, [residue, quotient]: [S::U32; 2]) -> S::U32 {
        vector.mul(residue).sub(self.mul_high(vector, quotient).mul(self.splat(self.modulus)))
    }

    #[inline(always)]
    fn accumulate(
        self,
        sum: Self::Sum,
        [vector, odd]: [S::U32; 2],
        broadcast: S::U32,
    ) -> Self::Sum {
        vector.widening_mul_add(odd, broadcast, sum)
    }

    #[inline(always)]
    fn product(self, a: S::U32, b: S::U32) -> Self::Sum {
        a.widening_mul(b)
    }

    #[inline(always)]
    fn montgomery(self, sum: Self::Sum) -> (S::U32, S::U32) {
        let multiple = S::U32::low_halves(sum).mul(self.splat(self.inverse));
        (S::U32::high_halves(sum), self.mul_high(multiple, self.splat(self.modulus)))
    }
}
