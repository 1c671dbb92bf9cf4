//! What the FFT needs from a ring: butterflies, leaves, and a way in and out for the caller's values.
//!
//! The FFT splits a residue by `x^2m − w² = (x^m − w)(x^m + w)`, again and again. That makes
//! a tree: node k is the modulus `x^2m − T[k]²`, and its children are nodes 2k and 2k + 1. `T[k]`
//! is the root of unity whose angle, in half turns, is k with its bits mirrored behind the point.
//! So `T` begins 1, i, √i, i·√i, and nodes 0, 1 and 2 are `x^n − 1`, `x^n + 1` and `x^n − i`.

use std::ops::Range;

use super::truncation::Weights;
use crate::simd::{Plain, Simd};
use crate::support::Value;

/// What the transform needs: butterflies, and the product at the leaves of the tree.
pub trait Ring: Copy + Send + Sync {
    type Simd: Simd;
    type Vector: Plain<Simd = Self::Simd>;
    type Twiddle: Copy;
    /// Where the twiddles of a run of nodes are to be found.
    type Run<'a>: Copy;
    /// Storage for those that are in no table.
    type Storage: Default;
    type Weight: Copy + Send + Sync;
    type Sum: Plain<Simd = Self::Simd>;

    /// Coefficients in a vector.
    const LANES: usize;
    /// The most nodes in a run.
    const RUN: usize;
    /// Whether the reciprocal of a root of unity is its conjugate, so that a leaf can reflect itself.
    const CONJUGATES: bool;
    /// Whether the root does well with eight rows. Rows of two planes collide in the cache.
    const WIDE_ROOT: bool;
    /// Whether a pass does three layers or two.
    const RADIX_8: bool;

    fn simd(self) -> Self::Simd;

    /// For butterflies of R rows at `nodes`, which begin at a multiple of a power of two that is no
    /// less than their number.
    fn run<const R: usize>(self, nodes: Range<usize>, storage: &mut Self::Storage)
    -> Self::Run<'_>;

    /// What `split`, or with `INVERSE` `merge`, needs at the node with this index in a run.
    fn twiddles<const R: usize, const INVERSE: bool>(
        self,
        run: Self::Run<'_>,
        index: usize,
    ) -> [Self::Twiddle; R];

    /// The same at a root, which is node 0, 1 or 2.
    fn root_twiddles<const R: usize, const INVERSE: bool>(
        self,
        node: usize,
        normalize: bool,
    ) -> [Self::Twiddle; R];

    /// From R rows of a residue to its residues at the R descendants of its node.
    fn split<const R: usize>(
        self,
        column: [Self::Vector; R],
        twiddles: &[Self::Twiddle; R],
        known: Known,
    ) -> [Self::Vector; R];

    /// R times the inverse of `split`.
    fn merge<const R: usize>(
        self,
        column: [Self::Vector; R],
        twiddles: &[Self::Twiddle; R],
        known: Known,
    ) -> [Self::Vector; R];

    /// Does `task` on the children of a run, from node `first` on, which are one vector each.
    fn leaves(self, values: &mut [Self::Vector], task: Task<'_, Self::Vector>, first: usize);

    /// Sets those children to a sum of products, from vector `at` of each spectrum on.
    fn sum_leaves(
        self,
        values: &mut [Self::Vector],
        sum: &SumOfProducts<'_, Self::Vector>,
        at: usize,
        first: usize,
    );

    /// From the spectrum of `A(x)` at node 0, that of `A(1/x)` as a second operand. Not needed in a
    /// ring that `CONJUGATES`.
    #[inline(always)]
    fn reflect(self, _spectrum: &[Self::Vector], _out: &mut [Self::Vector]) {}

    /// Divides by the constant that the way back multiplies a product by.
    fn normalize(self, vector: Self::Vector) -> Self::Vector;

    /// `sum + weight·vector`, for fewer than `ROWS` vectors that come from `merge`.
    fn add_weighted(self, sum: Self::Sum, vector: Self::Vector, weight: Self::Weight) -> Self::Sum;

    /// In the range that `merge` takes.
    fn total(self, sum: Self::Sum) -> Self::Vector;

    /// Adds the squares of `column` to `energy`, where magnitudes matter.
    #[inline(always)]
    fn add_squares<const R: usize>(
        self,
        _energy: &mut Self::Vector,
        _: &[Self::Vector; R],
        _: Known,
    ) {
    }

    #[inline(always)]
    fn total_energy(self, _energy: Self::Vector) -> f64 {
        0.0
    }
}

/// What sets a butterfly at the root apart, and facts that let it skip work.
#[derive(Clone, Copy, Default)]
pub struct Known {
    /// The twiddles of `split` are from `root_twiddles`.
    pub at_root: bool,
    /// `split` also does what `normalize` does.
    pub normalize: bool,
    pub at_node_0: bool,
    /// At node 0 without `normalize`, if the compiler knows so.
    pub twiddles_are_one: bool,
    pub upper_rows_are_zero: bool,
    /// The values are real, and have no imaginary parts yet.
    pub upper_plane_is_zero: bool,
}

/// The product of two spectra, given by their places, perhaps times −1 and times x.
#[derive(Clone, Copy)]
pub struct Term {
    pub factors: [usize; 2],
    pub negated: bool,
    pub times_x: bool,
}

impl Term {
    pub const fn of(first: usize, second: usize) -> Self {
        Self { factors: [first, second], negated: false, times_x: false }
    }
}

/// Its spectra lie `pitch` vectors apart, and none has been through `Ring::normalize`.
pub struct SumOfProducts<'a, V> {
    pub spectra: &'a [V],
    pub pitch: usize,
    pub terms: &'a [Term],
}

impl<V> SumOfProducts<'_, V> {
    #[inline(always)]
    pub fn factors(&self, term: &Term, at: usize, len: usize) -> [&[V]; 2] {
        let [first, second] = term.factors;
        [
            &self.spectra[first * self.pitch + at..][..len],
            &self.spectra[second * self.pitch + at..][..len],
        ]
    }
}

/// What a walk does with a residue. A second operand has been through `Ring::normalize`.
pub enum Task<'a, V> {
    /// Multiplies by another residue, which is used up.
    Multiply(&'a mut [V]),
    /// Multiplies by what `Forward` left of another residue.
    MultiplyBySpectrum(&'a [V]),
    /// `A(x)·A(x)`
    Square,
    /// `A(x)·conj(A)(1/x)`, in a ring that `CONJUGATES`.
    SquaredMagnitude,
    /// Only the way down, to the spectrum.
    Forward,
    /// Only the way down, as far as nodes of one vector. It never reaches `Ring::leaves`.
    Descend,
    /// Only the way back, from the product of two spectra, in any other ring.
    MultiplySpectra(&'a [V]),
    /// Only the way back, from a sum, at this vector of its spectra. It goes to `Ring::sum_leaves`.
    Sum(&'a SumOfProducts<'a, V>, usize),
}

impl<V> Task<'_, V> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> Task<'_, V> {
        match self {
            Self::Multiply(other) => Task::Multiply(other),
            Self::MultiplyBySpectrum(other) => Task::MultiplyBySpectrum(other),
            Self::MultiplySpectra(other) => Task::MultiplySpectra(other),
            Self::Sum(sum, at) => Task::Sum(sum, *at),
            Self::Square => Task::Square,
            Self::SquaredMagnitude => Task::SquaredMagnitude,
            Self::Forward => Task::Forward,
            Self::Descend => Task::Descend,
        }
    }

    #[inline(always)]
    pub fn split_at(self, middle: usize) -> (Self, Self) {
        match self {
            Self::Multiply(other) => {
                let (left, right) = other.split_at_mut(middle);
                (Self::Multiply(left), Self::Multiply(right))
            }
            Self::MultiplyBySpectrum(other) => {
                let (left, right) = other.split_at(middle);
                (Self::MultiplyBySpectrum(left), Self::MultiplyBySpectrum(right))
            }
            Self::MultiplySpectra(other) => {
                (Self::MultiplySpectra(&other[..middle]), Self::MultiplySpectra(&other[middle..]))
            }
            Self::Sum(sum, at) => (Self::Sum(sum, at), Self::Sum(sum, at + middle)),
            Self::Square => (Self::Square, Self::Square),
            Self::SquaredMagnitude => (Self::SquaredMagnitude, Self::SquaredMagnitude),
            Self::Forward => (Self::Forward, Self::Forward),
            Self::Descend => (Self::Descend, Self::Descend),
        }
    }
}

/// How the caller's values enter a ring and leave it.
pub trait Embedding: Send + Sync + 'static {
    type Value: Value + PartialEq;
    type Simd: Simd;
    type Vector: Plain<Simd = Self::Simd>;
    /// The bytes of as many values as a vector has coefficients.
    type Raw: Plain<Simd = Self::Simd>;
    type Weight: Copy + Send + Sync;
    type Ring<'a>: Ring<Simd = Self::Simd, Vector = Self::Vector, Weight = Self::Weight>;

    /// Values to a coefficient. With two, `x^n` is i and the second plane is the imaginary part;
    /// with one, the second plane is ignored.
    const PLANES: usize = 1;

    /// The ring, normalising for a transform of `vectors` vectors.
    fn ring(&self, vectors: usize) -> Self::Ring<'_>;

    #[inline(always)]
    fn conjugate(value: Self::Value) -> Self::Value {
        value
    }

    fn weights(&self) -> &Weights<Self::Weight>;
    fn import<const R: usize>(
        ring: Self::Ring<'_>,
        planes: [[Self::Raw; R]; 2],
    ) -> [Self::Vector; R];
    fn export(ring: Self::Ring<'_>, vector: Self::Vector) -> [Self::Raw; 2];
}
