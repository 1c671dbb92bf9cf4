//! Moduli from 2^30 to 2^50, in 64-bit lanes with a 52-bit multiplier.

use super::lazy::WordProducts;
use crate::simd::{Multiplier52, Plain, Vector, Vector64};
use crate::support::modular::inverse_mod_word;

#[derive(Clone, Copy)]
pub struct Wide<S> {
    simd: S,
    modulus: u64,
    /// `1/p mod 2^64`
    inverse: u64,
    /// `⌊2^64/p⌋`
    reciprocal: u64,
    /// What a word's top bit adds to its unsigned value, mod p.
    sign_weight: u64,
}

impl<S: Multiplier52> Wide<S> {
    /// With `signed`, words are read as two's complement. Products alone also work for a modulus
    /// that is even or small.
    pub fn new(simd: S, modulus: u64, signed: bool) -> Self {
        debug_assert!(modulus < 1 << 50);
        let sign_weight = if signed { modulus - 1 - u64::MAX % modulus } else { 0 };
        let inverse = inverse_mod_word(modulus);
        Self { simd, modulus, inverse, reciprocal: u64::MAX / modulus, sign_weight }
    }

    #[inline(always)]
    fn splat(self, word: u64) -> S::U64 {
        Vector::splat(self.simd, word)
    }

    #[inline(always)]
    fn mul_low(self, a: S::U64, b: S::U64) -> S::U64 {
        self.simd.mul_add_low(a, b, Plain::zero(self.simd))
    }

    #[inline(always)]
    fn mul_high(self, a: S::U64, b: S::U64) -> S::U64 {
        self.simd.mul_add_high(a, b, Plain::zero(self.simd))
    }

    /// `value − quotient·p mod 2^52`
    #[inline(always)]
    fn remainder(self, value: S::U64, quotient: S::U64) -> S::U64 {
        let negated = self.splat(self.modulus.wrapping_neg());
        self.simd.mul_add_low(quotient, negated, value).and(self.splat((1 << 52) - 1))
    }
}

impl<S: Multiplier52> WordProducts for Wide<S> {
    type Simd = S;
    type Word = u64;
    type Vector = S::U64;
    /// The sums of the products' low and high halves.
    type Sum = [S::U64; 2];

    const BITS: u32 = 52;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn modulus(self) -> u64 {
        self.modulus
    }

    #[inline(always)]
    fn import(self, words: S::U64) -> S::U64 {
        // The quotient falls short by less than 2 + 2^12/p, and the sign adds less than p.
        let quotient = self.mul_high(words.shift_right(12), self.splat(self.reciprocal));
        let sign = words.shift_right(63);
        self.remainder(self.simd.mul_add_low(sign, self.splat(self.sign_weight), words), quotient)
    }

    #[inline(always)]
    fn are_small<const R: usize>(self, words: [S::U64; R]) -> bool {
        Vector64::are_no_longer(self.simd, words, self.modulus)
    }

    #[inline(always)]
    fn times(self, vector: S::U64, [residue, quotient]: [S::U64; 2]) -> S::U64 {
        self.remainder(self.mul_low(vector, residue), self.mul_high(vector, quotient))
    }

    #[inline(always)]
    fn accumulate(
        self,
        [low, high]: Self::Sum,
        [vector, _]: [S::U64; 2],
        broadcast: S::U64,
    ) -> Self::Sum {
        [
            self.simd.mul_add_low(vector, broadcast, low),
            self.simd.mul_add_high(vector, broadcast, high),
        ]
    }

    #[inline(always)]
    fn montgomery(self, [low, high]: Self::Sum) -> (S::U64, S::U64) {
        let multiple = self.mul_low(low, self.splat(self.inverse));
        (high.add(low.shift_right(52)), self.mul_high(multiple, self.splat(self.modulus)))
    }
}
