//! What transforms across lines need. Each lane of a vector belongs to a line of its own, so
//! twiddles are broadcast and nothing is shuffled.

use crate::Result;
use crate::simd::{Plain, Simd};
use crate::support::Value;

pub trait LineRing: Copy + Send + Sync + 'static {
    type Simd: Simd;
    /// One vector of lanes, or one of real and one of imaginary parts.
    type Vector: Plain<Simd = Self::Simd>;
    type Root: Copy;
    type Constant: Copy + Send + Sync;

    const LANES: usize;
    const LANE_BYTES: usize;
    /// Whether a butterfly takes about as long as its stores, so that it pays to merge passes.
    const IS_STORE_BOUND: bool = false;

    fn token(self) -> Self::Simd;
    /// The powers of a root of unity of this order, if there is one.
    fn roots(self, order: usize) -> Result<Option<Vec<Self::Root>>>;
    fn constant(self, root: Self::Root) -> Self::Constant;
    /// `(ω + 1/ω)/2` and `(ω − 1/ω)/2`, given ω and 1/ω.
    fn cosine_and_sine(self, root: Self::Root, reciprocal: Self::Root) -> [Self::Constant; 2];

    fn plus_minus(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector);
    fn times(self, vector: Self::Vector, constant: &Self::Constant) -> Self::Vector;
    /// `sum + vector·cosine`
    fn add_cosine(
        self,
        sum: Self::Vector,
        vector: Self::Vector,
        cosine: Self::Constant,
    ) -> Self::Vector;
    /// `sum + vector·sine`
    fn add_sine(
        self,
        sum: Self::Vector,
        vector: Self::Vector,
        sine: Self::Constant,
    ) -> Self::Vector;
    /// `sum ± vector·sine`
    #[inline(always)]
    fn plus_minus_sine(
        self,
        sum: Self::Vector,
        vector: Self::Vector,
        sine: Self::Constant,
    ) -> (Self::Vector, Self::Vector) {
        self.plus_minus(sum, self.add_sine(Plain::zero(self.token()), vector, sine))
    }
    /// Lane by lane, times a constant that `LineValues::reciprocal` takes out.
    fn product(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
}

type VectorOf<P> = <<P as LineValues>::Ring as LineRing>::Vector;

/// How the caller's values enter such a ring and leave it.
pub trait LineValues: Copy + Send + Sync + 'static {
    type Value: Value;
    type Ring: LineRing;

    /// How many values share a lane. Two real values are the parts of a complex one.
    const PACKING: usize = 1;

    fn line_ring(self) -> Self::Ring;
    /// The constant that divides by `divisor`, and takes out the constant of one `product`.
    fn reciprocal(self, divisor: usize) -> <Self::Ring as LineRing>::Constant;
    /// Reads a vector of the values from `at` on, with zeros past the end.
    fn load(self, values: &[Self::Value], at: usize) -> VectorOf<Self>;
    fn store(self, vector: VectorOf<Self>, out: &mut [Self::Value], at: usize);

    /// Adds the squares of `vector` to `sums`, where magnitudes matter.
    #[inline(always)]
    fn add_squares(self, sums: VectorOf<Self>, _vector: VectorOf<Self>) -> VectorOf<Self> {
        sums
    }

    /// The total of such sums.
    #[inline(always)]
    fn energy(self, _sums: VectorOf<Self>) -> f64 {
        0.0
    }
}

/// Values that are elements of the ring itself, and so have a DFT in it.
pub trait LineElements: LineValues {
    fn root(value: &Self::Value) -> <Self::Ring as LineRing>::Root;
}
