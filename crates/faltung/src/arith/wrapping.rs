//! Integers modulo 2^32 or 2^64: the processor's own arithmetic. They have no transform.

use super::sums::Arithmetic;
use crate::simd::Vector;

pub struct WrappingWords<V: Vector>(pub V::Simd);

impl<V: Vector> Clone for WrappingWords<V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V: Vector> Copy for WrappingWords<V> {}

impl<V: Vector> Arithmetic for WrappingWords<V> {
    type Simd = V::Simd;
    type Value = V::Scalar;
    type Vector = V;
    type Sum = V;
    type Tap = V;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn read(self, values: &[V::Scalar], at: usize) -> V {
        V::load_clipped(self.0, values, at)
    }

    #[inline(always)]
    fn write(self, vector: V, values: &mut [V::Scalar], at: usize) {
        vector.store_clipped(values, at);
    }

    #[inline(always)]
    fn tap(self, lanes: &[V::Scalar]) -> V {
        V::splat(self.0, lanes[0])
    }

    #[inline(always)]
    fn taps(self, vector: V) -> V {
        vector
    }

    #[inline(always)]
    fn accumulate(self, sum: V, vector: V, tap: V) -> V {
        sum.add(vector.mul(tap))
    }

    #[inline(always)]
    fn total(self, sum: V) -> V {
        sum
    }
}
