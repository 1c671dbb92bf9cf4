//! What direct sums need from a kind of value.

use crate::simd::{Plain, Simd, Vector};
use crate::support::Value;

/// The scalar in the lanes of an arithmetic.
pub type Lane<A> = <<A as Arithmetic>::Vector as Vector>::Scalar;

/// What the methods without a transform need: sums, and sums of products.
pub trait Arithmetic: Copy + Send + Sync + 'static {
    type Simd: Simd;
    type Value: Value;
    type Vector: Vector<Simd = Self::Simd>;
    type Sum: Plain<Simd = Self::Simd>;
    type Tap: Copy;

    /// Values in a vector.
    const WIDTH: usize = size_of::<Self::Vector>() / size_of::<Self::Value>();
    /// Lanes to a value.
    const STEP: usize = Self::Vector::LANES / Self::WIDTH;
    /// How many products a `Sum` can hold.
    const TERMS: usize = usize::MAX;
    /// Whether values are fit for `tap` and `accumulate` as the caller holds them.
    const READS_PLAINLY: bool = true;
    /// Whether a value is one lane and a term one instruction, which costs less than its load.
    const IS_LOAD_BOUND: bool = false;

    fn simd(self) -> Self::Simd;
    /// The values from `at` on, with zeros past the end.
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

    /// Values in the form whose lanes `tap` takes.
    #[inline(always)]
    fn prepare_taps(self, vector: Self::Vector) -> Self::Vector {
        vector
    }

    /// Broadcasts the value at the front of `lanes`.
    fn tap(self, lanes: &[Lane<Self>]) -> Self::Tap;
    /// The taps of a dot product, in which each value of a vector meets a tap of its own.
    fn taps(self, vector: Self::Vector) -> Self::Tap;
    fn accumulate(self, sum: Self::Sum, vector: Self::Vector, tap: Self::Tap) -> Self::Sum;
    fn total(self, sum: Self::Sum) -> Self::Vector;

    /// The sum that the conjugates of its taps would have made.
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
