//! Slices of real and of complex floats: how they enter the complex ring, and their direct sums.

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;

use super::butterfly::ComplexRing;
use super::pair::Pair;
use super::real::Real;
use super::twiddles::Tables;
use crate::arith::ring::Embedding;
use crate::arith::sums::Arithmetic;
use crate::arith::truncation::Weights;
use crate::simd::{FloatVector, Plain, Simd, Split, Vector, unroll};

/// The embedding of real values. A polynomial mod `x^2n + 1` is determined by its residue mod
/// `x^n − i`, which is its lower half plus i times its upper half.
#[derive(Clone, Copy)]
pub struct RealValues<S, F>(pub S, pub PhantomData<F>);

#[derive(Clone, Copy)]
pub struct ComplexValues<S, F>(pub S, pub PhantomData<F>);

impl<S: Simd, F: Real> Embedding for RealValues<S, F> {
    type Value = F;
    type Raw = F::Vector<S>;
    type Simd = S;
    type Vector = Pair<S, F>;
    type Weight = [F; 4];
    type Ring<'a> = ComplexRing<S, F>;

    const PLANES: usize = 2;

    fn ring(&self, vectors: usize) -> ComplexRing<S, F> {
        ComplexRing::new(self.0, vectors)
    }

    fn weights(&self) -> &Weights<[F; 4]> {
        &Tables::<F>::shared().real_weights
    }

    #[inline(always)]
    fn import<const R: usize>(
        _: ComplexRing<S, F>,
        [re, im]: [[Self::Raw; R]; 2],
    ) -> [Pair<S, F>; R] {
        let mut column = [Split { re: re[0], im: im[0] }; R];
        unroll!(j < R => column[j] = Split { re: re[j], im: im[j] });
        column
    }

    #[inline(always)]
    fn export(_: ComplexRing<S, F>, vector: Pair<S, F>) -> [Self::Raw; 2] {
        [vector.re, vector.im]
    }
}

impl<S: Simd, F: Real> Embedding for ComplexValues<S, F> {
    type Value = Complex<F>;
    type Raw = [F::Vector<S>; 2];
    type Simd = S;
    type Vector = Pair<S, F>;
    type Weight = [F; 4];
    type Ring<'a> = ComplexRing<S, F>;

    fn ring(&self, vectors: usize) -> ComplexRing<S, F> {
        ComplexRing::new(self.0, vectors)
    }

    fn weights(&self) -> &Weights<[F; 4]> {
        &Tables::<F>::shared().complex_weights
    }

    #[inline(always)]
    fn conjugate(value: Complex<F>) -> Complex<F> {
        value.conj()
    }

    #[inline(always)]
    fn import<const R: usize>(
        ring: ComplexRing<S, F>,
        [rows, _]: [[Self::Raw; R]; 2],
    ) -> [Pair<S, F>; R] {
        let mut column: [Pair<S, F>; R] = Plain::zero(ring.simd);
        unroll!(j < R => (column[j].re, column[j].im) = rows[j][0].deinterleave(rows[j][1]));
        column
    }

    #[inline(always)]
    fn export(_: ComplexRing<S, F>, vector: Pair<S, F>) -> [Self::Raw; 2] {
        let (low, high) = vector.re.interleave(vector.im);
        [[low, high]; 2]
    }
}

/// The part of `Arithmetic` that does not care how lanes group into values.
macro_rules! float_lanes {
    () => {
        type Simd = S;
        type Vector = F::Vector<S>;

        #[inline(always)]
        fn simd(self) -> S {
            self.0
        }

        #[inline(always)]
        fn read(self, values: &[Self::Value], at: usize) -> Self::Vector {
            Vector::load_clipped(self.0, cast_slice(values), at * Self::STEP)
        }

        #[inline(always)]
        fn write(self, vector: Self::Vector, values: &mut [Self::Value], at: usize) {
            vector.store_clipped(cast_slice_mut(values), at * Self::STEP);
        }

        #[inline(always)]
        fn add_squares(self, energy: Self::Vector, vector: Self::Vector) -> Self::Vector {
            vector.mul_add(vector, energy)
        }

        #[inline(always)]
        fn is_finite(self, energy: Self::Vector) -> bool {
            energy.lanes().iter().fold(true, |all, &squares| all & (squares < F::infinity()))
        }
    };
}

impl<S: Simd, F: Real> Arithmetic for RealValues<S, F> {
    type Value = F;
    type Sum = F::Vector<S>;
    type Tap = F::Vector<S>;

    const IS_LOAD_BOUND: bool = true;

    float_lanes!();

    #[inline(always)]
    fn tap(self, lanes: &[F]) -> Self::Tap {
        Vector::splat(self.0, lanes[0])
    }

    #[inline(always)]
    fn taps(self, vector: F::Vector<S>) -> Self::Tap {
        vector
    }

    #[inline(always)]
    fn accumulate(self, sum: Self::Sum, vector: F::Vector<S>, tap: Self::Tap) -> Self::Sum {
        vector.mul_add(tap, sum)
    }

    #[inline(always)]
    fn total(self, sum: Self::Sum) -> F::Vector<S> {
        sum
    }
}

/// Complex values stay interleaved in direct sums. The products with the taps' real and imaginary
/// parts are summed apart.
impl<S: Simd, F: Real> Arithmetic for ComplexValues<S, F> {
    type Value = Complex<F>;
    type Sum = Pair<S, F>;
    type Tap = Pair<S, F>;

    float_lanes!();

    #[inline(always)]
    fn tap(self, lanes: &[F]) -> Self::Tap {
        Split::splat(self.0, lanes[0], lanes[1])
    }

    #[inline(always)]
    fn taps(self, vector: F::Vector<S>) -> Self::Tap {
        let (re, im) = vector.exchange(vector, 1);
        Split { re, im }
    }

    #[inline(always)]
    fn conjugate_taps(self, sum: Self::Sum) -> Self::Sum {
        Split { im: <F::Vector<S>>::zero(self.0).sub(sum.im), ..sum }
    }

    #[inline(always)]
    fn accumulate(self, sum: Self::Sum, vector: F::Vector<S>, tap: Self::Tap) -> Self::Sum {
        Split { re: vector.mul_add(tap.re, sum.re), im: vector.mul_add(tap.im, sum.im) }
    }

    #[inline(always)]
    fn total(self, sum: Self::Sum) -> F::Vector<S> {
        let (re, im) = sum.re.exchange(sum.re, 1);
        let (cross_re, cross_im) = sum.im.exchange(sum.im, 1);
        re.sub(cross_im).exchange(im.add(cross_re), 1).0
    }
}
