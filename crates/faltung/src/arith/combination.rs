//! The ways in which a stencil combines real values, when it makes use of the structure of its taps.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::simd::{FloatVector, Plain, Vector, Vector16};

/// One number in the type of the lanes, whichever that is.
#[derive(Clone, Copy, Default)]
pub struct Weight([u64; 1]);

impl Weight {
    pub fn of<T: Pod>(value: T) -> Self {
        let mut weight = Self::default();
        cast_slice_mut(&mut weight.0)[0] = value;
        weight
    }

    #[inline(always)]
    pub fn splat<V: Vector>(&self, simd: V::Simd) -> V {
        V::splat(simd, cast_slice(&self.0)[0])
    }
}

/// How terms enter a sum. Two values that meet taps of one magnitude make one term.
pub trait Combination: Copy + Send + Sync + 'static {
    type Vector: Vector;
    /// Whether the lanes are floats, which may cease to be finite.
    const IS_FLOAT: bool;
    /// Whether a tap may be negative.
    const HAS_SIGNS: bool;

    fn simd(self) -> <Self::Vector as Plain>::Simd;

    /// Adds a term to a sum.
    fn step(sum: Self::Vector, term: Self::Vector, weight: Self::Vector) -> Self::Vector;

    /// The term of one value.
    #[inline(always)]
    fn single(value: Self::Vector) -> Self::Vector {
        value
    }

    /// The term of two values whose taps are equal.
    #[inline(always)]
    fn pair(a: Self::Vector, b: Self::Vector) -> Self::Vector {
        a.add(b)
    }

    /// The output that a sum of terms stands for.
    #[inline(always)]
    fn finish(self, sum: Self::Vector) -> Self::Vector {
        sum
    }

    /// Joins two parts of a window of equal taps. The second holds this `share` of their values.
    #[inline(always)]
    fn join(first: Self::Vector, second: Self::Vector, _share: Self::Vector) -> Self::Vector {
        first.add(second)
    }
}

/// Defines a combination's type, which holds the proof of its instruction set.
macro_rules! combination {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<V: Vector>(pub V::Simd);
    };
}

combination! {
    /// Sums of products of floats.
    FloatSum
}

impl<V: FloatVector> Combination for FloatSum<V> {
    type Vector = V;
    const IS_FLOAT: bool = true;
    const HAS_SIGNS: bool = true;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn step(sum: V, term: V, weight: V) -> V {
        term.mul_add(weight, sum)
    }
}

combination! {
    /// Weighted means of floats, which never leave the range of their values.
    ///
    /// The mean so far moves towards each term by that term's share of the weight so far. Rounding is
    /// monotonic, and no share but the first comes near 1, so each new mean lies between the old one
    /// and the term. In particular, the mean of equal values is that value. Terms and means are
    /// doubled until the end, so that a pair takes one addition.
    FloatMean
}

impl<V: FloatVector<Scalar: From<f32>>> Combination for FloatMean<V> {
    type Vector = V;
    const IS_FLOAT: bool = true;
    const HAS_SIGNS: bool = false;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn step(mean: V, term: V, share: V) -> V {
        term.sub(mean).mul_add(share, mean)
    }

    #[inline(always)]
    fn single(value: V) -> V {
        value.add(value)
    }

    #[inline(always)]
    fn finish(self, mean: V) -> V {
        mean.mul(V::splat(self.0, 0.5.into()))
    }

    #[inline(always)]
    fn join(first: V, second: V, share: V) -> V {
        Self::step(first, second, share)
    }
}

combination! {
    /// Sums of products modulo 2^16, which are exact if the final sum is in range.
    WrappingSum
}

impl<V: Vector16> Combination for WrappingSum<V> {
    type Vector = V;
    const IS_FLOAT: bool = false;
    const HAS_SIGNS: bool = true;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn step(sum: V, term: V, weight: V) -> V {
        sum.add(term.mul(weight))
    }
}

combination! {
    /// Sums in fixed point, of unsigned values times weights of 16 fractional bits.
    ///
    /// Each product is rounded down. A pair enters as its average, which is rounded up and cannot overflow.
    FixedSum
}

impl<V: Vector16> Combination for FixedSum<V> {
    type Vector = V;
    const IS_FLOAT: bool = false;
    const HAS_SIGNS: bool = false;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn step(sum: V, term: V, weight: V) -> V {
        sum.add(term.mul_high(weight))
    }

    #[inline(always)]
    fn pair(a: V, b: V) -> V {
        a.average(b)
    }
}
