//! Complex floats, as a vector of real parts beside a vector of imaginary parts.
//!
//! At node k, with `ρ = T[k·R/2]`, a butterfly multiplies row j by `ρ^j` and takes a DFT of length
//! R. That is R − 1 products, where log₂ R layers of radix 2 would take `R/2 · log₂ R`.

mod leaf;
mod order;
mod ports;
mod twiddles;

use std::ops::Range;

use num_traits::{Float, FloatConst};
use once_cell::race::OnceRef;

use super::{Known, Ring, Task, Value};
use crate::{
    Result,
    simd::{FloatVector, Plain, Simd, Split, Stack, Vector, collected, unroll},
};
pub use order::Spread;
pub use ports::{ComplexValues, RealValues};
pub use twiddles::unit;
use twiddles::{Powers, Tables, offsets, place};

/// `f32` or `f64`.
pub trait Real: Float + FloatConst + Default + Value + Into<f64> {
    type Vector<S: Simd>: FloatVector<Simd = S, Scalar = Self>;

    /// Bits of precision.
    const DIGITS: u32;
    /// The exponents of the smallest and the largest normal value.
    const EXPONENTS: (i32, i32);

    fn from_bits(bits: u64) -> Self;
    /// The bits of the nearest float.
    fn rounded_bits(integer: i64) -> u64;
    /// Rounds to nearest.
    fn from_f64(value: f64) -> Self;
    fn shared_tables() -> &'static OnceRef<'static, Tables<Self>>;

    /// Builds the shared tables, so that no run has to.
    fn build_tables() -> Result<()> {
        let build = || Ok(&collected(std::iter::once(Tables::new()?))?.leak()[0]);
        Self::shared_tables().get_or_try_init(build).map(drop)
    }

    #[inline]
    fn tables() -> &'static Tables<Self> {
        Self::shared_tables().get().expect("a plan with a transform has built the tables")
    }
}

macro_rules! real {
    ($float:ty: $vector:ident) => {
        impl Real for $float {
            type Vector<S: Simd> = S::$vector;

            const DIGITS: u32 = <$float>::MANTISSA_DIGITS;
            const EXPONENTS: (i32, i32) = (<$float>::MIN_EXP - 1, <$float>::MAX_EXP - 1);

            #[inline(always)]
            fn from_bits(bits: u64) -> Self {
                <$float>::from_bits(bits as _)
            }

            #[inline(always)]
            fn rounded_bits(integer: i64) -> u64 {
                (integer as Self).to_bits().into()
            }

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as Self
            }

            #[inline]
            fn shared_tables() -> &'static OnceRef<'static, Tables<Self>> {
                static TABLES: OnceRef<Tables<$float>> = OnceRef::new();
                &TABLES
            }
        }
    };
}

real!(f32: F32);
real!(f64: F64);

impl<V: FloatVector> Split<V> {
    #[inline(always)]
    fn splat(simd: V::Simd, re: V::Scalar, im: V::Scalar) -> Self {
        Self { re: V::splat(simd, re), im: V::splat(simd, im) }
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let re = self.im.neg_mul_add(other.im, self.re.mul(other.re));
        Self { re, im: self.re.mul_add(other.im, self.im.mul(other.re)) }
    }

    /// `self·other + sum`
    #[inline(always)]
    fn mul_add(self, other: Self, sum: Self) -> Self {
        let re = self.im.neg_mul_add(other.im, self.re.mul_add(other.re, sum.re));
        Self { re, im: self.re.mul_add(other.im, self.im.mul_add(other.re, sum.im)) }
    }

    /// `self·(1 + offset)`, with about one rounding if the offset is tiny.
    #[inline(always)]
    fn turned(self, offset: Self) -> Self {
        self.plus_minus(self.mul(offset)).0
    }

    #[inline(always)]
    fn mul_conjugate(self, other: Self) -> Self {
        self.swapped().mul(other).swapped()
    }

    /// `i·conj(self)`. Around a linear map, this conjugates the map's coefficients.
    #[inline(always)]
    fn swapped(self) -> Self {
        Self { re: self.im, im: self.re }
    }

    /// `self ± other`
    #[inline(always)]
    fn plus_minus(self, other: Self) -> (Self, Self) {
        let sum = Self { re: self.re.add(other.re), im: self.im.add(other.im) };
        (sum, Self { re: self.re.sub(other.re), im: self.im.sub(other.im) })
    }

    /// `self ± i·other`
    #[inline(always)]
    fn plus_minus_i(self, other: Self) -> (Self, Self) {
        let sum = Self { re: self.re.sub(other.im), im: self.im.add(other.re) };
        (sum, Self { re: self.re.add(other.im), im: self.im.sub(other.re) })
    }

    /// `self ± √i·other`
    #[inline(always)]
    fn plus_minus_root_i(self, other: Self, root_half: V) -> (Self, Self) {
        let turned = Self { re: other.re.sub(other.im), im: other.re.add(other.im) };
        self.plus_minus_scaled(turned, root_half)
    }

    /// `self ± other·factor`
    #[inline(always)]
    fn plus_minus_scaled(self, other: Self, factor: V) -> (Self, Self) {
        let sum =
            Self { re: other.re.mul_add(factor, self.re), im: other.im.mul_add(factor, self.im) };
        (
            sum,
            Self {
                re: factor.neg_mul_add(other.re, self.re),
                im: factor.neg_mul_add(other.im, self.im),
            },
        )
    }

    #[inline(always)]
    fn scaled(self, factor: V) -> Self {
        Self { re: self.re.mul(factor), im: self.im.mul(factor) }
    }
}

#[derive(Clone, Copy)]
pub struct ComplexRing<S, F: 'static> {
    simd: S,
    tables: &'static Tables<F>,
    normalizer: F,
}

/// The children of so many nodes still share the high bits that `offsets` stands for.
const RUN: usize = 32;

type Pair<S, F> = Split<<F as Real>::Vector<S>>;

impl<S: Simd, F: Real> ComplexRing<S, F> {
    #[inline(always)]
    fn new(simd: S, vectors: usize) -> Self {
        let leaves = vectors * (Self::LANES / Self::DEGREE);
        let normalizer =
            F::from_bits(((F::EXPONENTS.1 as u32 - leaves.ilog2()) as u64) << (F::DIGITS - 1));
        Self { simd, tables: F::tables(), normalizer }
    }

    /// The twiddles of a butterfly of R rows.
    #[inline(always)]
    fn broadcast<const R: usize>(self, Powers { re, im }: &Powers<F>) -> [Pair<S, F>; R] {
        let mut twiddles = [Plain::zero(self.simd); R];
        unroll!(j < R => twiddles[j] = Split::splat(self.simd, re[place(j, R)], im[place(j, R)]));
        twiddles
    }

    /// All but the first layer of a DFT, whose outputs are in the order of the tree.
    #[inline(always)]
    fn finish_dft<const R: usize>(self, mut x: [Pair<S, F>; R]) -> [Pair<S, F>; R] {
        let root_half = Vector::splat(self.simd, F::FRAC_1_SQRT_2());
        unroll!(j < R / 4 => {
            let (low, high) = (j, j + R / 2);
            (x[low], x[low + R / 4]) = x[low].plus_minus(x[low + R / 4]);
            (x[high], x[high + R / 4]) = x[high].plus_minus_i(x[high + R / 4]);
        });
        if let [x0, x1, x2, x3, x4, x5, x6, x7] = &mut x[..] {
            (*x0, *x1) = x0.plus_minus(*x1);
            (*x2, *x3) = x2.plus_minus_i(*x3);
            (*x4, *x5) = x4.plus_minus_root_i(*x5, root_half);
            // i·√i = −conj(√i)
            let (minus, plus) = x6.swapped().plus_minus_root_i(x7.swapped(), root_half);
            (*x6, *x7) = (plus.swapped(), minus.swapped());
        }
        x
    }
}

/// Swaps each real part with its imaginary part, and each index with its mirrored bits.
#[inline(always)]
fn mirrored<V: FloatVector, const R: usize>(column: [Split<V>; R]) -> [Split<V>; R] {
    let mut result = column;
    unroll!(j < R => result[j] = column[[0, 4, 2, 6, 1, 5, 3, 7][j % 8] * R / 8].swapped());
    result
}

impl<S: Simd, F: Real> Ring for ComplexRing<S, F> {
    type Simd = S;
    type Vector = Pair<S, F>;
    type Twiddle = Pair<S, F>;
    type Run<'a> = &'a [Powers<F>];
    type Room = Stack<Powers<F>, RUN>;
    /// A real 2×2 matrix by rows, which can also weigh the conjugate.
    type Weight = [F; 4];
    type Sum = Pair<S, F>;

    const LANES: usize = <F::Vector<S>>::LANES;
    const RUN: usize = RUN;
    const WIDE_ROOT: bool = false;
    const RADIX_8: bool = S::REGISTERS >= 32;
    const CONJUGATES: bool = true;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn run<const R: usize>(self, nodes: Range<usize>, room: &mut Self::Room) -> &[Powers<F>] {
        let powers = &self.tables.powers(nodes.start)[..nodes.len()];
        let Some(offsets) = offsets(nodes.start) else { return powers };
        room.fill(
            powers.len(),
            #[inline(always)]
            |index| powers[index].turned::<S, R>(self.simd, &offsets),
        )
    }

    #[inline(always)]
    fn twiddles<const R: usize, const INVERSE: bool>(
        self,
        run: &[Powers<F>],
        index: usize,
    ) -> [Pair<S, F>; R] {
        self.broadcast(&run[index])
    }

    /// The normaliser is a power of two, so the twiddles take it in with no rounding.
    #[inline(always)]
    fn root_twiddles<const R: usize, const INVERSE: bool>(
        self,
        node: usize,
        normalize: bool,
    ) -> [Pair<S, F>; R] {
        let factor = Vector::splat(self.simd, if normalize { self.normalizer } else { F::one() });
        let mut twiddles: [_; R] = self.broadcast(&self.tables.powers(node)[0]);
        unroll!(j < R => twiddles[j] = twiddles[j].scaled(factor));
        twiddles
    }

    #[inline(always)]
    fn split<const R: usize>(
        self,
        mut column: [Pair<S, F>; R],
        twiddles: &[Pair<S, F>; R],
        known: Known,
    ) -> [Pair<S, F>; R] {
        unroll!(j < R / 2 => {
            let (x, twiddle) = (column[j], twiddles[j]);
            let low = match j {
                _ if known.twiddles_are_one => x,
                0 if !known.at_root => x,
                0 => x.scaled(twiddle.re),
                _ if known.upper_plane_is_zero => twiddle.scaled(x.re),
                _ => x.mul(twiddle),
            };
            let (x, twiddle) = (column[j + R / 2], twiddles[j + R / 2]);
            (column[j], column[j + R / 2]) = if known.upper_rows_are_zero {
                (low, low)
            } else if known.upper_plane_is_zero {
                low.plus_minus_scaled(twiddle, x.re)
            } else if known.twiddles_are_one {
                low.plus_minus(x)
            } else {
                low.plus_minus(x.mul(twiddle))
            };
        });
        self.finish_dft(column)
    }

    #[inline(always)]
    fn merge<const R: usize>(
        self,
        column: [Pair<S, F>; R],
        twiddles: &[Pair<S, F>; R],
        _: Known,
    ) -> [Pair<S, F>; R] {
        let mut x = mirrored(column);
        unroll!(j < R / 2 => (x[j], x[j + R / 2]) = x[j].plus_minus(x[j + R / 2]));
        let mut column = mirrored(self.finish_dft(x));
        unroll!(j < R - 1 => column[j + 1] = column[j + 1].mul_conjugate(twiddles[j + 1]));
        column
    }

    #[inline(always)]
    fn leaves(self, values: &mut [Pair<S, F>], task: Task<'_, Pair<S, F>>, first: usize) {
        self.multiply_leaves(values, task, first);
    }

    #[inline(always)]
    fn normalize(self, vector: Pair<S, F>) -> Pair<S, F> {
        vector.scaled(Vector::splat(self.simd, self.normalizer))
    }

    #[inline(always)]
    fn add_weighted(self, sum: Pair<S, F>, vector: Pair<S, F>, weight: [F; 4]) -> Pair<S, F> {
        let upper = Pair::<S, F>::splat(self.simd, weight[0], weight[1]);
        let lower = Pair::<S, F>::splat(self.simd, weight[2], weight[3]);
        Split {
            re: vector.re.mul_add(upper.re, vector.im.mul_add(upper.im, sum.re)),
            im: vector.re.mul_add(lower.re, vector.im.mul_add(lower.im, sum.im)),
        }
    }

    #[inline(always)]
    fn total(self, sum: Pair<S, F>) -> Pair<S, F> {
        sum
    }

    #[inline(always)]
    fn measure<const R: usize>(
        self,
        meter: &mut Pair<S, F>,
        column: &[Pair<S, F>; R],
        known: Known,
    ) {
        // Summed apart from the meter, so that one column need not wait for the one before.
        let mut squares: Pair<S, F> = Plain::zero(self.simd);
        unroll!(j < R => if 2 * j < R || !known.upper_rows_are_zero {
            if known.upper_plane_is_zero {
                squares = Split { re: squares.im, im: column[j].re.mul_add(column[j].re, squares.re) };
            } else {
                squares.re = column[j].re.mul_add(column[j].re, squares.re);
                squares.im = column[j].im.mul_add(column[j].im, squares.im);
            }
        });
        meter.re = meter.re.add(squares.re.add(squares.im));
        // Otherwise the compiler puts this off until after the butterfly, and spills the column.
        if R > 4 {
            std::hint::black_box(meter);
        }
    }

    #[inline(always)]
    fn reading(self, meter: Pair<S, F>) -> f64 {
        lane_sum(meter.re)
    }
}

#[inline(always)]
fn lane_sum<V: FloatVector<Scalar: Real>>(mut vector: V) -> f64 {
    unroll!(step < V::LANES.ilog2() as usize => {
        let (even, odd) = vector.exchange(vector, 1 << step);
        vector = even.add(odd);
    });
    vector.lanes()[0].into()
}
