//! The arithmetic of residues without a transform.

use super::lanes::{Constant, ResidueLanes};
use crate::arith::sums::{Arithmetic, Lane};
use crate::simd::Vector;

/// Sums of products of residues, which need no roots of unity.
#[derive(Clone, Copy)]
pub struct Residues<F: ResidueLanes> {
    pub(super) field: F,
    montgomery: Constant<F>,
}

impl<F: ResidueLanes> Residues<F> {
    pub fn new(field: F) -> Self {
        Self { field, montgomery: field.constant((1 << F::MONTGOMERY_BITS) % field.modulus()) }
    }
}

impl<F: ResidueLanes> Arithmetic for Residues<F> {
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
    fn taps(self, vector: F::Vector) -> F::Vector {
        self.prepare_taps(vector)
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
