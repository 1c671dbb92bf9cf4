//! The ways in which a stencil combines real values, when it makes use of the structure of its taps.

use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::simd::{FloatVector, Plain, Vector, Vector16};

/// One number in the type of the lanes, whichever that is.
#[derive(Clone, Copy, Default, PartialEq)]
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

/// How terms enter a sum.
pub trait Combination: Copy + Send + Sync + 'static {
    type Vector: Vector;
    /// The type in which the values are read.
    type Input: Pod;
    /// Whether the lanes are floats, which may cease to be finite.
    const IS_FLOAT: bool;
    /// Whether two values that meet taps of one magnitude can be folded into one term.
    const FOLDS: bool;
    /// Whether a value can make a term by itself.
    const HAS_SINGLES: bool;
    /// Whether windows of equal taps are summed in this way.
    const HAS_WINDOWS: bool = true;

    fn simd(self) -> <Self::Vector as Plain>::Simd;

    /// The first values of a slice, which has a vector of them at least.
    fn load(self, values: &[Self::Input]) -> Self::Vector;

    /// The sum of one value, with its weight and a bias, which only fixed point has.
    #[inline(always)]
    fn start(value: Self::Vector, [weight, _]: [Self::Vector; 2]) -> Self::Vector {
        value.mul(weight)
    }

    /// Adds a term to a sum.
    fn step(sum: Self::Vector, term: Self::Vector, weight: Self::Vector) -> Self::Vector;

    /// The term of two values. The second has this sign.
    #[inline(always)]
    fn fold(a: Self::Vector, b: Self::Vector, _sign: Self::Vector) -> Self::Vector {
        a.add(b)
    }

    /// The output that a sum of terms stands for.
    #[inline(always)]
    fn finish(self, sum: Self::Vector) -> Self::Vector {
        sum
    }

    /// What a value adds to a window of equal taps, beside the sum or the mean of the window's `middle`.
    #[inline(always)]
    fn beside(value: Self::Vector, _middle: Self::Vector) -> Self::Vector {
        value
    }

    /// The output of such a window, from the sum of what lies beside its middle.
    #[inline(always)]
    fn window(edges: Self::Vector, middle: Self::Vector, scale: Self::Vector) -> Self::Vector {
        edges.add(middle).mul(scale)
    }
}

/// Sums of products of floats.
#[derive(Clone, Copy)]
pub struct FloatSum<V: Vector>(pub V::Simd);

impl<V: FloatVector> Combination for FloatSum<V> {
    type Vector = V;
    type Input = V::Scalar;
    const IS_FLOAT: bool = true;
    const FOLDS: bool = true;
    const HAS_SINGLES: bool = true;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn load(self, values: &[V::Scalar]) -> V {
        V::load(self.0, values)
    }

    #[inline(always)]
    fn step(sum: V, term: V, weight: V) -> V {
        term.mul_add(weight, sum)
    }

    #[inline(always)]
    fn fold(a: V, b: V, sign: V) -> V {
        b.mul_add(sign, a)
    }
}

/// Weighted means of floats, which never leave the range of their values.
///
/// The mean so far moves towards each term by that term's share of the weight so far. Rounding is
/// monotonic, and no share but the first comes near 1, so each new mean lies between the old one
/// and the term. In particular, the mean of equal values is that value. Terms and means are
/// doubled until the end, so that a pair takes one addition.
#[derive(Clone, Copy)]
pub struct FloatMean<V: Vector>(pub V::Simd);

impl<V: FloatVector<Scalar: From<f32>>> Combination for FloatMean<V> {
    type Vector = V;
    type Input = V::Scalar;
    const IS_FLOAT: bool = true;
    const FOLDS: bool = true;
    const HAS_SINGLES: bool = false;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn load(self, values: &[V::Scalar]) -> V {
        V::load(self.0, values)
    }

    #[inline(always)]
    fn start(value: V, _: [V; 2]) -> V {
        value.add(value)
    }

    #[inline(always)]
    fn step(mean: V, term: V, share: V) -> V {
        term.sub(mean).mul_add(share, mean)
    }

    #[inline(always)]
    fn finish(self, mean: V) -> V {
        mean.mul(V::splat(self.0, 0.5.into()))
    }

    #[inline(always)]
    fn beside(value: V, middle: V) -> V {
        value.sub(middle)
    }

    /// The scale is the inverse of the window's length. The edges are less than two thirds of the window, so
    /// they move the mean less far than to the furthest of their values.
    #[inline(always)]
    fn window(edges: V, middle: V, scale: V) -> V {
        edges.mul_add(scale, middle)
    }
}

/// How lanes of 16 bits are read: from themselves, or from the caller's bytes.
pub trait Halves: Pod + Send + Sync {
    fn load<V: Vector16>(simd: V::Simd, values: &[Self]) -> V;
}

impl Halves for u16 {
    #[inline(always)]
    fn load<V: Vector16>(simd: V::Simd, values: &[u16]) -> V {
        V::load(simd, values)
    }
}

impl Halves for u8 {
    #[inline(always)]
    fn load<V: Vector16>(simd: V::Simd, values: &[u8]) -> V {
        V::widen(simd, values)
    }
}

/// Sums of products modulo 2^16, which are exact if the final sum is in range.
#[derive(Clone, Copy)]
pub struct WrappingSum<V: Vector, Input>(pub V::Simd, pub PhantomData<Input>);

impl<V: Vector16, Input: Halves> Combination for WrappingSum<V, Input> {
    type Vector = V;
    type Input = Input;
    const IS_FLOAT: bool = false;
    const FOLDS: bool = false;
    const HAS_SINGLES: bool = true;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn load(self, values: &[Input]) -> V {
        Input::load(self.0, values)
    }

    #[inline(always)]
    fn step(sum: V, term: V, weight: V) -> V {
        sum.add(term.mul(weight))
    }
}

/// A value in fixed point has so many bits after the point.
pub const FRACTION_BITS: u32 = 8;

/// Sums in fixed point, of unsigned values times weights that have 16 bits after the point.
///
/// Each product is rounded down. A pair enters as its average, which is rounded up and cannot overflow.
/// Bytes are whole numbers, and get their fractions as they enter a term.
#[derive(Clone, Copy)]
pub struct FixedSum<V: Vector, Input>(pub V::Simd, pub PhantomData<Input>);

impl<V: Vector16, Input: Halves> Combination for FixedSum<V, Input> {
    type Vector = V;
    type Input = Input;
    const IS_FLOAT: bool = false;
    const FOLDS: bool = true;
    const HAS_SINGLES: bool = false;
    const HAS_WINDOWS: bool = false;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.0
    }

    #[inline(always)]
    fn load(self, values: &[Input]) -> V {
        Input::load(self.0, values)
    }

    #[inline(always)]
    fn start(value: V, [weight, bias]: [V; 2]) -> V {
        let value = if size_of::<Input>() == 1 { value.shift_left(FRACTION_BITS) } else { value };
        value.mul_high(weight).add(bias)
    }

    #[inline(always)]
    fn step(sum: V, term: V, weight: V) -> V {
        sum.add(term.mul_high(weight))
    }

    #[inline(always)]
    fn fold(a: V, b: V, _: V) -> V {
        if size_of::<Input>() == 1 { a.add(b).shift_left(FRACTION_BITS - 1) } else { a.average(b) }
    }
}
