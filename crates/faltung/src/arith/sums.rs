//! The arithmetic that direct sums need from a kind of value.

use crate::simd::{Plain, Simd, Vector};
use crate::support::Value;

/// The scalar in the lanes of an arithmetic.
pub type Lane<A> = <<A as Arithmetic>::Vector as Vector>::Scalar;

/// The operations that the methods without a transform need: sums, and sums of products.
pub trait Arithmetic: Copy + Send + Sync + 'static {
    type Simd: Simd;
    type Value: Value;
    type Vector: Vector<Simd = Self::Simd>;
    type Sum: Plain<Simd = Self::Simd>;
    type Tap: Copy;

    /// The number of values in a vector.
    const WIDTH: usize = size_of::<Self::Vector>() / size_of::<Self::Value>();
    /// The number of lanes that a value takes.
    const STEP: usize = Self::Vector::LANES / Self::WIDTH;
    /// The number of products that a `Sum` can hold.
    const TERMS: usize = usize::MAX;
    /// Whether values are fit for `tap` and `accumulate` as the caller holds them.
    const READS_PLAINLY: bool = true;
    /// Whether a value is one lane and a term one instruction, which costs less than its load.
    const IS_LOAD_BOUND: bool = false;

    fn simd(self) -> Self::Simd;
    /// Reads a vector of the values from `at` on, with zeros past the end.
    fn read(self, values: &[Self::Value], at: usize) -> Self::Vector;
    fn write(self, vector: Self::Vector, values: &mut [Self::Value], at: usize);

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        a.add(b)
    }

    #[inline(always)]
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        a.sub(b)
    }

    /// Puts values in the form whose lanes `tap` takes.
    #[inline(always)]
    fn prepare_taps(self, vector: Self::Vector) -> Self::Vector {
        vector
    }

    /// Broadcasts the value at the front of `lanes`.
    fn tap(self, lanes: &[Lane<Self>]) -> Self::Tap;
    /// Returns the taps of a dot product, in which each value of a vector meets a tap of its own.
    fn taps(self, vector: Self::Vector) -> Self::Tap;
    fn accumulate(self, sum: Self::Sum, vector: Self::Vector, tap: Self::Tap) -> Self::Sum;
    fn total(self, sum: Self::Sum) -> Self::Vector;

    /// Returns the sum that the conjugates of the taps would have made.
    #[inline(always)]
    fn conjugate_taps(self, sum: Self::Sum) -> Self::Sum {
        sum
    }

    /// Adds the squares of `vector` to `energy`, where magnitudes matter.
    #[inline(always)]
    fn add_squares(self, energy: Self::Vector, _: Self::Vector) -> Self::Vector {
        energy
    }

    #[inline(always)]
    fn is_finite(self, _energy: Self::Vector) -> bool {
        true
    }
}
