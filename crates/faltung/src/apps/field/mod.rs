//! Single residues modulo a prime, multiplied with a reciprocal in place of a division.

mod residue;
mod slices;

use crate::numbers::check_modulus;
use crate::plan::{Problem, Spectra};
use crate::support::modular::inverse_mod;
use crate::support::primes::is_prime;
use crate::support::{MachineInteger, collected};
use crate::{Backend, Convolution, Error, Modular, Result};
pub use residue::Residue;
pub(crate) use residue::Word;

/// The residues modulo a prime that fits in `W`. Operands and results are reduced.
#[derive(Clone, Copy)]
pub(crate) struct Field<W> {
    prime: W,
    /// The reciprocal of p: `⌊(2^64 − 1) / p⌋` in `u32`, and in `u64` `⌊(2^128 − 1) / d⌋ − 2^64`
    /// for `d = p·2^shift`.
    reciprocal: u64,
    /// The leading zeros of p in 64 bits.
    shift: u32,
    backend: Backend,
}

impl<W: Word> Field<W> {
    /// Builds the field of a prime modulus, whose residues must fit in the type `T` of the results.
    pub fn new<T: Residue<Word = W>>(modulus: u128) -> Result<Self> {
        let largest = u64::MAX >> (64 - 8 * size_of::<T>() + usize::from(T::SIGNED));
        check_modulus(modulus.max(1), largest)?;
        match u64::try_from(modulus) {
            Ok(prime) if is_prime(prime) => Ok(Self::of_prime(prime, crate::backend()?)),
            _ => Err(Error::NotPrime { modulus }),
        }
    }

    fn of_prime(prime: u64, backend: Backend) -> Self {
        let shift = prime.leading_zeros();
        let reciprocal = match size_of::<W>() {
            4 => u64::MAX / prime,
            _ => (u128::MAX / u128::from(prime << shift)) as u64,
        };
        Self { prime: W::from_word(prime), reciprocal, shift, backend }
    }

    /// Returns this field in 32-bit words, which take half the memory, if the prime allows it.
    pub fn narrow(self) -> Option<Field<u32>> {
        (self.prime() < 1 << 32).then(|| self.in_words())
    }

    /// Returns this field in words of the type `V`, which must hold the prime.
    pub fn in_words<V: Word>(self) -> Field<V> {
        Field::of_prime(self.prime(), self.backend)
    }

    #[inline(always)]
    pub fn prime(self) -> u64 {
        self.prime.word()
    }

    pub fn convolution(self) -> Convolution<W> {
        W::convolution(Modular::new(self.prime().into()).expect("a prime is a modulus"))
    }

    /// Makes room for the spectra of sums of products. The operands have length `len`, and each
    /// product may be multiplied by x.
    pub fn spectra(self, len: usize, places: usize) -> Result<Option<Spectra<W>>> {
        let Some(kernels) = W::kernels(self.prime().into(), self.backend) else { return Ok(None) };
        Spectra::new(&kernels, &Problem::linear([len + 1, len], 0..2 * len, self.backend), places)
    }

    /// Reduces any machine integer to a residue.
    #[inline(always)]
    pub fn reduce(self, value: impl MachineInteger) -> W {
        let negative = value.into() < 0;
        let value = value.into().unsigned_abs() as u64;
        let residue = W::from_word(if value < self.prime() { value } else { value % self.prime() });
        if negative { self.neg(residue) } else { residue }
    }

    #[inline(always)]
    pub fn add(self, a: W, b: W) -> W {
        self.sub(a, self.prime.wrapping_sub(&b))
    }

    /// Returns the residue of `a − b`, where `b` may also be p.
    #[inline(always)]
    pub fn sub(self, a: W, b: W) -> W {
        let correction = std::hint::select_unpredictable(a < b, self.prime, 0.into());
        a.wrapping_sub(&b).wrapping_add(&correction)
    }

    #[inline(always)]
    pub fn neg(self, value: W) -> W {
        self.sub(0.into(), value)
    }

    #[inline(always)]
    pub fn mul(self, a: W, b: W) -> W {
        self.mul_add(a, b, 0.into())
    }

    /// Returns the residue of `a·b + c`, a sum that is below p².
    #[inline(always)]
    pub fn mul_add(self, a: W, b: W, c: W) -> W {
        let wide = |a: u64, b: u64| u128::from(a) * u128::from(b);
        let below = |value: u64, limit: u64| value.min(value.wrapping_sub(limit));
        if size_of::<W>() == 4 {
            // Barrett's quotient is short by at most 1.
            let value = a.word() * b.word() + c.word();
            let quotient = (wide(value, self.reciprocal) >> 64) as u64;
            return W::from_word(below(value - quotient * self.prime(), self.prime()));
        }
        // This is Möller and Granlund's division of two words by one, whose quotient is off by at
        // most 1.
        let divisor = self.prime() << self.shift;
        let value = wide(a.word(), b.word() << self.shift) + u128::from(c.word() << self.shift);
        let estimate = wide((value >> 64) as u64, self.reciprocal).wrapping_add(value);
        let quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let rest = (value as u64).wrapping_sub(quotient.wrapping_mul(divisor));
        let correction = std::hint::select_unpredictable(rest > estimate as u64, divisor, 0);
        W::from_word(below(rest.wrapping_add(correction), divisor) >> self.shift)
    }

    /// Returns the inverse of a residue, or `None` for zero.
    pub fn inverse(self, value: W) -> Option<W> {
        inverse_mod(value.word(), self.prime()).map(W::from_word)
    }
}

/// Converts residues to another integer type.
pub(crate) fn converted<W: Word, T: MachineInteger>(values: Vec<W>) -> Result<Vec<T>> {
    if size_of::<W>() == size_of::<T>() {
        return Ok(bytemuck::cast_vec(values));
    }
    collected(values.iter().map(|&value| T::from_word(value.word())))
}
