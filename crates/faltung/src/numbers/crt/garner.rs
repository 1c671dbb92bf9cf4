//! Garner's algorithm, on vectors: from residues to digits `d_i < p_i` with
//!
//! `v = d₀ + p₀·(d₁ + p₁·(d₂ + … (dₖ − ⌊pₖ/2⌋)))`.
//!
//! The offset in the last digit allows for negative outputs.

use std::{array, ops::Range};

use once_cell::race::OnceBox;

use super::primes::{MAX_PRIMES, PRIMES};
use crate::Backend;
use crate::arith::prime::{Constant, Doubles, Lazy, ResidueLanes, Wide};
use crate::simd::{Multiplier52, Plain, Simd, Vector, WithMultiplier, unroll, vectorized};
use crate::support::modular::{inverse_mod, mul_mod, pow_mod};

/// The number of outputs that are recombined at a time, in the first-level cache.
pub const BLOCK: usize = 64;

/// Returns the table that holds `1/p_j mod p_i` at `[i][j]`.
fn inverses() -> &'static [[u64; MAX_PRIMES]; MAX_PRIMES] {
    static INVERSES: OnceBox<[[u64; MAX_PRIMES]; MAX_PRIMES]> = OnceBox::new();
    let row = |i: usize| array::from_fn(|j| inverse_mod(PRIMES[j], PRIMES[i]).unwrap_or(0));
    INVERSES.get_or_init(|| Box::new(array::from_fn(row)))
}

/// Rows of words, and the distance in words from one row to the next. The first row begins the
/// slice.
pub type Pitched<'a> = (&'a [u64], usize);

/// A function that writes the digits of a range of outputs.
type Source<'a> = &'a dyn Fn(Range<usize>, &mut [[u64; BLOCK]]);

pub trait Garner: Send + Sync {
    /// Writes the digits of the first `len ≤ BLOCK` outputs, in a row for each prime. If `digits`
    /// has no further row, the last prime's digit has its offset.
    fn digits(&self, residues: Pitched<'_>, len: usize, digits: &mut [[u64; BLOCK]]);

    /// Reduces `len` outputs modulo any `modulus < 2^50`, from their digits in `radices`, and hands
    /// them to `sink` in blocks.
    fn modulo(
        &self,
        modulus: u64,
        radices: &[u64],
        len: usize,
        digits: Source<'_>,
        sink: &mut dyn FnMut(&[u64]),
    );

    /// Computes `out[i] = Σ_j planes[j][i]·2^(bits·j)` modulo a prime, for two's complement planes.
    fn reduce(&self, prime: usize, planes: Pitched<'_>, bits: usize, out: &mut [u64]);
}

pub fn new(backend: Backend, primes: usize) -> Box<dyn Garner> {
    struct Work(usize);
    impl WithMultiplier for Work {
        type Output = Box<dyn Garner>;

        fn run_on_integers<S: Multiplier52>(self, simd: S) -> Self::Output {
            Primes::boxed(self.0, move |modulus, signed| Lazy(Wide::new(simd, modulus, signed)))
        }

        fn run_on_floats<S: Simd>(self, simd: S) -> Self::Output {
            Primes::boxed(self.0, move |modulus, signed| Doubles::new(simd, modulus, signed))
        }
    }
    backend.dispatch_multiplier(Work(primes))
}

/// Returns the weight of each digit modulo `modulus`, and the addend that cancels the last digit's
/// offset.
pub fn weights(radices: &[u64], modulus: u64) -> ([u64; MAX_PRIMES], u64) {
    let mut weights = [0; MAX_PRIMES];
    let last = radices.len() - 1;
    weights[0] = 1 % modulus;
    for i in 0..last {
        weights[i + 1] = mul_mod(weights[i], radices[i], modulus);
    }
    (weights, (modulus - mul_mod(weights[last], radices[last] / 2, modulus)) % modulus)
}

/// The number of vectors that go through a loop over primes or planes together, and share its
/// overhead.
const GROUP: usize = 4;

/// Returns the index at which each group of vectors begins, among `len` words.
#[inline(always)]
fn groups<F: ResidueLanes>(len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(GROUP * F::Words::LANES)).map(
        #[inline(always)]
        |index| index * GROUP * F::Words::LANES,
    )
}

/// Loads a group of vectors, with zeros past the end of `words`.
#[inline(always)]
fn load<F: ResidueLanes>(simd: F::Simd, words: &[F::Word], at: usize) -> [F::Words; GROUP] {
    let mut group: [F::Words; GROUP] = Plain::zero(simd);
    let lanes = F::Words::LANES;
    match words.get(at..at + GROUP * lanes) {
        Some(whole) => unroll!(j < GROUP => group[j] = Vector::load(simd, &whole[j * lanes..])),
        None => unroll!(j < GROUP => group[j] = Vector::load_clipped(simd, words, at + j * lanes)),
    }
    group
}

/// Stores a group of vectors, as far as `words` goes.
#[inline(always)]
fn store<F: ResidueLanes>(group: [F::Words; GROUP], words: &mut [F::Word], at: usize) {
    let lanes = F::Words::LANES;
    match words.get_mut(at..at + GROUP * lanes) {
        Some(whole) => unroll!(j < GROUP => group[j].store(&mut whole[j * lanes..])),
        None => unroll!(j < GROUP => group[j].store_clipped(words, at + j * lanes)),
    }
}

/// Converts a group of tight residues to words below p.
#[inline(always)]
fn exported<F: ResidueLanes>(field: F, group: [F::Vector; GROUP]) -> [F::Words; GROUP] {
    let mut words: [F::Words; GROUP] = Plain::zero(field.simd());
    unroll!(j < GROUP => words[j] = field.export(field.canonical(group[j])));
    words
}

struct Primes<F: ResidueLanes, Make> {
    make: Make,
    /// Each prime's field, with the inverses of the primes before it.
    primes: Vec<(F, [Constant<F>; MAX_PRIMES])>,
}

impl<F: ResidueLanes<Word = u64>, Make: Fn(u64, bool) -> F + Send + Sync + 'static>
    Primes<F, Make>
{
    fn boxed(primes: usize, make: Make) -> Box<dyn Garner> {
        let primes = (0..primes).map(|i| {
            let field = make(PRIMES[i], false);
            let inverses =
                array::from_fn(|j| if j < i { field.constant(inverses()[i][j]) } else { [0; 2] });
            (field, inverses)
        });
        Box::new(Self { primes: primes.collect(), make })
    }
}

impl<F: ResidueLanes<Word = u64>, Make: Fn(u64, bool) -> F + Send + Sync> Garner
    for Primes<F, Make>
{
    fn digits(&self, (residues, pitch): Pitched<'_>, len: usize, digits: &mut [[u64; BLOCK]]) {
        let Some(simd) = self.primes.first().map(|prime| prime.0.simd()) else { return };
        let count = digits.len();
        vectorized!(simd, move || {
            for (i, &(field, ref inverses)) in self.primes.iter().enumerate() {
                let (earlier, row) = digits.split_at_mut(i);
                let residues = &residues[i * pitch..][..len];
                let is_last = i + 1 == count;
                let offset = field.import_small(Vector::splat(simd, PRIMES[i] / 2));
                for at in groups::<F>(len.min(BLOCK)) {
                    let mut words = load::<F>(simd, residues, at);
                    if i > 0 || is_last {
                        let mut group: [F::Vector; GROUP] = Plain::zero(simd);
                        unroll!(j < GROUP => group[j] = field.import_small(words[j]));
                        for (before, inverse) in earlier.iter().zip(inverses) {
                            let before = load::<F>(simd, before, at);
                            let inverse = field.factor(inverse);
                            unroll!(j < GROUP => {
                                let difference = field.minus(group[j], field.import_small(before[j]));
                                group[j] = field.times(difference, inverse);
                            });
                        }
                        if is_last {
                            unroll!(j < GROUP => group[j] = field.tighten(field.plus(group[j], offset)));
                        }
                        words = exported(field, group);
                    }
                    store::<F>(words, &mut row[0], at);
                }
            }
        });
    }

    fn modulo(
        &self,
        modulus: u64,
        radices: &[u64],
        len: usize,
        source: Source<'_>,
        sink: &mut dyn FnMut(&[u64]),
    ) {
        let field = (self.make)(modulus, false);
        let primes = radices.len();
        let (weights, offset) = weights(radices, modulus);
        let weights: [_; MAX_PRIMES] =
            array::from_fn(|i| if i < primes { field.constant(weights[i]) } else { [0; 2] });
        let mut digits = [[0; BLOCK]; MAX_PRIMES];
        let mut block = [0; BLOCK];
        for start in (0..len).step_by(BLOCK) {
            let len = BLOCK.min(len - start);
            let digits = &mut digits[..primes];
            source(start..start + len, digits);
            vectorized!(field.simd(), || {
                let offset = field.tighten(field.import_small(Vector::splat(field.simd(), offset)));
                for at in groups::<F>(len.min(BLOCK)) {
                    let mut sums = [offset; GROUP];
                    for (row, &weight) in digits.iter().zip(&weights) {
                        let row = load::<F>(field.simd(), row, at);
                        unroll!(j < GROUP => sums[j] = field.add_times(sums[j], field.import_small(row[j]), weight));
                    }
                    store::<F>(exported(field, sums), &mut block, at);
                }
            });
            sink(&block[..len]);
        }
    }

    fn reduce(&self, prime: usize, (planes, pitch): Pitched<'_>, bits: usize, out: &mut [u64]) {
        let field = (self.make)(PRIMES[prime], true);
        let radix = field.constant(pow_mod(2, bits as u64, PRIMES[prime]));
        vectorized!(field.simd(), move || {
            let len = out.len();
            let count = planes.len().div_ceil(pitch);
            for at in groups::<F>(len) {
                let mut sums: [F::Vector; GROUP] = Plain::zero(field.simd());
                for plane in (0..count).rev() {
                    let words = load::<F>(field.simd(), planes, plane * pitch + at);
                    unroll!(j < GROUP => {
                        let digit = field.tighten(field.import(words[j]));
                        sums[j] = if plane + 1 == count { digit } else { field.add_times(digit, sums[j], radix) };
                    });
                }
                store::<F>(exported(field, sums), out, at);
            }
        });
    }
}
