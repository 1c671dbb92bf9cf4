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
    /// Lane by lane, times a constant that `LineValues::store` takes out.
    fn product(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
}

/// How the caller's values enter such a ring and leave it.
pub trait LineValues: Copy + Send + Sync + 'static {
    type Value: Value;
    type Ring: LineRing;
    type Scales: Copy + Sync;

    /// How many arrays of vectors the two operands make. One is squared, and two are multiplied.
    const ARRAYS: usize;

    fn line_ring(self) -> Self::Ring;
    /// For transforms of `volume` points; and for floats the operands' sums of squares.
    fn scales(self, operands: [&[Self::Value]; 2], volume: usize) -> (Self::Scales, [f64; 2]);
    /// A vector of one of the arrays, from the operands' values from `at` on.
    fn load(
        self,
        operands: [&[Self::Value]; 2],
        array: usize,
        at: usize,
        scales: Self::Scales,
    ) -> <Self::Ring as LineRing>::Vector;
    fn store(
        self,
        vector: <Self::Ring as LineRing>::Vector,
        out: &mut [Self::Value],
        at: usize,
        scales: Self::Scales,
    );
}

/// Values that are elements of the ring itself, and so have a DFT in it.
pub trait LineElements: LineValues {
    fn root(value: &Self::Value) -> <Self::Ring as LineRing>::Root;
    /// With these, `store` takes out the constant of one `product` and nothing else is scaled.
    fn unit_scales(self) -> Self::Scales;
}
