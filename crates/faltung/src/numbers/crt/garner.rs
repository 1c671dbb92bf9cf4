//! Garner's algorithm, on vectors: from residues to digits `d_i < p_i` with
//!
//! `v + (M − 1)/2 = d₀ + p₀·(d₁ + p₁·(d₂ + …))`.
//!
//! The offset makes every output non-negative. It is `(p_i − 1)/2` modulo each prime, and those are
//! also its own digits.

use std::{array, sync::LazyLock};

use super::{BLOCK, MAX_PRIMES, PRIMES};
use crate::{
    Backend,
    rings::prime::{Constant, Doubles, Field, Lazy, Wide, inverse_mod, mul_mod, pow_mod},
    simd::{Multiplier52, Plain, Simd, Vector, WithMultiplier},
};

/// `1/p_j mod p_i` at `[i][j]`.
static INVERSES: LazyLock<[[u64; MAX_PRIMES]; MAX_PRIMES]> = LazyLock::new(|| {
    array::from_fn(|i| array::from_fn(|j| inverse_mod(PRIMES[j], PRIMES[i]).unwrap_or(0)))
});

/// Rows of words: the first begins the slice, and each next one is so many words further on.
pub type Rows<'a> = (&'a [u64], usize);

pub trait Garner: Send + Sync {
    /// The digits of the first `len ≤ BLOCK` outputs, one row for each prime.
    fn digits(&self, residues: Rows<'_>, len: usize, digits: &mut [[u64; BLOCK]]);

    /// The first `len` outputs modulo any `modulus < 2^50`, in blocks.
    fn modulo(&self, modulus: u64, residues: Rows<'_>, len: usize, sink: &mut dyn FnMut(&[u64]));

    /// `out[i] = Σ_j planes[j][i]·2^(bits·j)` modulo a prime, for two's complement planes.
    fn reduce(&self, prime: usize, planes: Rows<'_>, bits: usize, out: &mut [u64]);
}

pub fn new(backend: Backend, primes: usize) -> Box<dyn Garner> {
    struct Work(usize);
    impl WithMultiplier for Work {
        type Output = Box<dyn Garner>;

        fn run_on_integers<S: Multiplier52>(self, simd: S) -> Self::Output {
            Fields::boxed(self.0, move |modulus, signed| Lazy(Wide::new(simd, modulus, signed)))
        }

        fn run_on_floats<S: Simd>(self, simd: S) -> Self::Output {
            Fields::boxed(self.0, move |modulus, signed| Doubles::new(simd, modulus, signed))
        }
    }
    backend.dispatch_multiplier(Work(primes))
}

/// The weight of each digit modulo `modulus`, and what takes the offset away again.
pub fn weights(primes: usize, modulus: u64) -> ([u64; MAX_PRIMES], u64) {
    let (mut weights, mut weight, mut offset) = ([0; MAX_PRIMES], 1 % modulus, 0u128);
    for (slot, &prime) in weights.iter_mut().zip(&PRIMES[..primes]) {
        offset += u128::from(weight) * u128::from(prime / 2);
        (*slot, weight) = (weight, mul_mod(weight, prime, modulus));
    }
    (weights, (modulus - (offset % u128::from(modulus)) as u64) % modulus)
}

struct Fields<F: Field, Make> {
    make: Make,
    /// Each prime's field, with the inverses of the primes before it.
    primes: Vec<(F, [Constant<F>; MAX_PRIMES])>,
}

impl<F: Field<Word = u64>, Make: Fn(u64, bool) -> F + Send + Sync + 'static> Fields<F, Make> {
    fn boxed(primes: usize, make: Make) -> Box<dyn Garner> {
        let primes = (0..primes).map(|i| {
            let field = make(PRIMES[i], false);
            (field, array::from_fn(|j| if j < i { field.constant(INVERSES[i][j]) } else { [0; 2] }))
        });
        Box::new(Self { primes: primes.collect(), make })
    }
}

impl<F: Field<Word = u64>, Make: Fn(u64, bool) -> F + Send + Sync> Garner for Fields<F, Make> {
    fn digits(&self, (residues, pitch): Rows<'_>, len: usize, digits: &mut [[u64; BLOCK]]) {
        let (simd, lanes) = (self.primes[0].0.simd(), F::Vector::LANES);
        simd.vectorize(
            #[inline(always)]
            move || {
                for (i, &(field, ref inverses)) in self.primes.iter().enumerate() {
                    let (earlier, row) = digits.split_at_mut(i);
                    let residues = &residues[i * pitch..][..len];
                    let offset = field.import_small(Vector::splat(simd, PRIMES[i] / 2));
                    for index in 0..len.min(BLOCK).div_ceil(lanes) {
                        let at = index * lanes;
                        let mut digit = field.tighten(field.plus(
                            field.import_small(Vector::load_clipped(simd, residues, at)),
                            offset,
                        ));
                        for (before, inverse) in earlier.iter().zip(inverses) {
                            let difference = field.minus(
                                digit,
                                field.import_small(Vector::load(field.simd(), &before[at..])),
                            );
                            digit = field.times(difference, field.factor(inverse));
                        }
                        field.export(field.canonical(digit)).store(&mut row[0][at..]);
                    }
                }
            },
        );
    }

    fn modulo(
        &self,
        modulus: u64,
        (residues, pitch): Rows<'_>,
        len: usize,
        sink: &mut dyn FnMut(&[u64]),
    ) {
        let (field, primes) = ((self.make)(modulus, false), self.primes.len());
        let (weights, offset) = weights(primes, modulus);
        let weights: [_; MAX_PRIMES] =
            array::from_fn(|i| if i < primes { field.constant(weights[i]) } else { [0; 2] });
        let (mut digits, mut block) = ([[0; BLOCK]; MAX_PRIMES], [0; BLOCK]);
        for start in (0..len).step_by(BLOCK) {
            let (len, digits) = (BLOCK.min(len - start), &mut digits[..primes]);
            self.digits((&residues[start..], pitch), len, digits);
            field.simd().vectorize(
                #[inline(always)]
                || {
                    let offset =
                        field.tighten(field.import_small(Vector::splat(field.simd(), offset)));
                    for index in 0..len.div_ceil(F::Vector::LANES) {
                        let (at, mut sum) = (index * F::Vector::LANES, offset);
                        for (row, &weight) in digits.iter().zip(&weights) {
                            sum = field.add_times(
                                sum,
                                field.import_small(Vector::load(field.simd(), &row[at..])),
                                weight,
                            );
                        }
                        field.export(field.canonical(sum)).store(&mut block[at..]);
                    }
                },
            );
            sink(&block[..len]);
        }
    }

    fn reduce(&self, prime: usize, (planes, pitch): Rows<'_>, bits: usize, out: &mut [u64]) {
        let field = (self.make)(PRIMES[prime], true);
        let radix = field.constant(pow_mod(2, bits as u64, PRIMES[prime]));
        field.simd().vectorize(
            #[inline(always)]
            move || {
                let (len, count) = (out.len(), planes.len().div_ceil(pitch));
                for index in 0..len.div_ceil(F::Vector::LANES) {
                    let (at, mut sum) = (index * F::Vector::LANES, Plain::zero(field.simd()));
                    for plane in (0..count).rev() {
                        let digit = field.tighten(field.import(Vector::load_clipped(
                            field.simd(),
                            planes,
                            plane * pitch + at,
                        )));
                        sum = if plane + 1 == count {
                            digit
                        } else {
                            field.add_times(digit, sum, radix)
                        };
                    }
                    field.export(field.canonical(sum)).store_clipped(out, at);
                }
            },
        );
    }
}
