//! Residues modulo a prime in transforms across lines. They are tight throughout.

use super::lanes::{Constant, ResidueLanes};
use super::residues::Residues;
use crate::Result;
use crate::arith::lines::{LineElements, LineRing, LineValues};
use crate::simd::Vector;
use crate::support::collected;
use crate::support::modular::{inverse_mod, mul_mod, pow_mod};
use crate::support::primes::{has_order, is_prime};

/// The powers of a root of unity of this order, if the modulus is a prime that has one.
fn roots(prime: u64, order: usize) -> Result<Option<Vec<u64>>> {
    if !(prime - 1).is_multiple_of(order as u64) || !is_prime(prime) {
        return Ok(None);
    }
    let is_primitive = has_order(order as u64, prime);
    let mut roots = (1..prime).map(|base| pow_mod(base, (prime - 1) / order as u64, prime));
    let root = roots.find(|&root| is_primitive(root)).expect("a primitive root gives one");
    let next = |power: &mut u64| std::mem::replace(power, mul_mod(*power, root, prime));
    let mut power = 1;
    collected((0..order).map(|_| next(&mut power))).map(Some)
}

impl<F: ResidueLanes> LineRing for Residues<F> {
    type Simd = F::Simd;
    type Vector = F::Vector;
    type Root = u64;
    type Constant = Constant<F>;

    const LANES: usize = F::Vector::LANES;
    const LANE_BYTES: usize = size_of::<F::Word>();

    #[inline(always)]
    fn token(self) -> F::Simd {
        self.field.simd()
    }

    fn roots(self, order: usize) -> Result<Option<Vec<u64>>> {
        roots(self.field.modulus(), order)
    }

    fn constant(self, root: u64) -> Constant<F> {
        self.field.constant(root)
    }

    fn cosine_and_sine(self, root: u64, reciprocal: u64) -> [Constant<F>; 2] {
        let prime = self.field.modulus();
        [root + reciprocal, root + prime - reciprocal]
            .map(|twice| self.constant((twice + twice % 2 * prime) / 2 % prime))
    }

    #[inline(always)]
    fn plus_minus(self, a: F::Vector, b: F::Vector) -> (F::Vector, F::Vector) {
        (self.field.tighten(self.field.plus(a, b)), self.field.tighten(self.field.minus(a, b)))
    }

    #[inline(always)]
    fn times(self, vector: F::Vector, constant: &Constant<F>) -> F::Vector {
        self.field.times(vector, self.field.factor(constant))
    }

    #[inline(always)]
    fn add_cosine(self, sum: F::Vector, vector: F::Vector, cosine: Constant<F>) -> F::Vector {
        self.field.add_times(sum, vector, cosine)
    }

    #[inline(always)]
    fn add_sine(self, sum: F::Vector, vector: F::Vector, sine: Constant<F>) -> F::Vector {
        self.field.add_times(sum, vector, sine)
    }

    #[inline(always)]
    fn product(self, a: F::Vector, b: F::Vector) -> F::Vector {
        self.field.product(a, self.field.canonical(b))
    }
}

impl<F: ResidueLanes> LineValues for Residues<F> {
    type Value = F::Word;
    type Ring = Self;

    #[inline(always)]
    fn line_ring(self) -> Self {
        self
    }

    fn reciprocal(self, divisor: usize) -> Constant<F> {
        let prime = self.field.modulus();
        let inverse = inverse_mod(divisor as u64, prime).expect("the order of a root is a unit");
        self.constant(mul_mod(inverse, 1 << F::MONTGOMERY_BITS, prime))
    }

    #[inline(always)]
    fn load(self, values: &[F::Word], at: usize) -> F::Vector {
        self.field.tighten(self.field.import(Vector::load_clipped(self.token(), values, at)))
    }

    #[inline(always)]
    fn store(self, vector: F::Vector, out: &mut [F::Word], at: usize) {
        self.field.export(self.field.canonical(vector)).store_clipped(out, at);
    }
}

impl<F: ResidueLanes> LineElements for Residues<F> {
    fn root(&value: &F::Word) -> u64 {
        value.into()
    }
}
