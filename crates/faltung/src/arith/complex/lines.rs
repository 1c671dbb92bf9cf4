//! Floats in transforms across lines.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;

use super::butterfly::lane_sum;
use super::pair::Pair;
use super::real::Real;
use super::twiddles::unit;
use super::values::{ComplexValues, RealValues};
use crate::Result;
use crate::arith::lines::{LineElements, LineRing, LineValues};
use crate::simd::{FloatVector, Simd, Split, Vector};
use crate::support::collected;

impl<S: Simd, F: Real> LineRing for ComplexValues<S, F> {
    type Simd = S;
    type Vector = Pair<S, F>;
    type Root = Complex<f64>;
    type Constant = [F; 2];

    const LANES: usize = <F::Vector<S>>::LANES;
    const LANE_BYTES: usize = size_of::<F>();
    const IS_STORE_BOUND: bool = true;

    #[inline(always)]
    fn token(self) -> S {
        self.0
    }

    fn roots(self, order: usize) -> Result<Option<Vec<Complex<f64>>>> {
        collected((0..order).map(|power| unit(2.0 * power as f64 / order as f64))).map(Some)
    }

    fn constant(self, root: Complex<f64>) -> [F; 2] {
        [root.re, root.im].map(F::from_f64)
    }

    fn cosine_and_sine(self, root: Complex<f64>, _: Complex<f64>) -> [[F; 2]; 2] {
        [self.constant(root); 2]
    }

    #[inline(always)]
    fn plus_minus(self, a: Pair<S, F>, b: Pair<S, F>) -> (Pair<S, F>, Pair<S, F>) {
        a.plus_minus(b)
    }

    #[inline(always)]
    fn times(self, vector: Pair<S, F>, &[re, im]: &[F; 2]) -> Pair<S, F> {
        vector.mul(Split::splat(self.0, re, im))
    }

    #[inline(always)]
    fn add_cosine(self, sum: Pair<S, F>, vector: Pair<S, F>, [re, _]: [F; 2]) -> Pair<S, F> {
        sum.plus_minus_scaled(vector, Vector::splat(self.0, re)).0
    }

    #[inline(always)]
    fn add_sine(self, sum: Pair<S, F>, vector: Pair<S, F>, [_, im]: [F; 2]) -> Pair<S, F> {
        let sine = Vector::splat(self.0, im);
        Split { re: vector.im.neg_mul_add(sine, sum.re), im: vector.re.mul_add(sine, sum.im) }
    }

    #[inline(always)]
    fn plus_minus_sine(
        self,
        sum: Pair<S, F>,
        vector: Pair<S, F>,
        sine: [F; 2],
    ) -> (Pair<S, F>, Pair<S, F>) {
        let factor = Vector::splat(self.0, sine[1]);
        let minus = Split {
            re: vector.im.mul_add(factor, sum.re),
            im: vector.re.neg_mul_add(factor, sum.im),
        };
        (self.add_sine(sum, vector, sine), minus)
    }

    #[inline(always)]
    fn product(self, a: Pair<S, F>, b: Pair<S, F>) -> Pair<S, F> {
        a.mul(b)
    }
}

/// Defines what real and complex values have in common.
macro_rules! float_values {
    () => {
        type Ring = ComplexValues<S, F>;

        #[inline(always)]
        fn line_ring(self) -> Self::Ring {
            ComplexValues(self.0, self.1)
        }

        fn reciprocal(self, divisor: usize) -> [F; 2] {
            [F::from_f64(1.0 / divisor as f64), F::zero()]
        }

        #[inline(always)]
        fn add_squares(self, sums: Pair<S, F>, Split { re, im }: Pair<S, F>) -> Pair<S, F> {
            Split { re: re.mul_add(re, sums.re), im: im.mul_add(im, sums.im) }
        }

        #[inline(always)]
        fn energy(self, sums: Pair<S, F>) -> f64 {
            lane_sum(sums.re.add(sums.im))
        }
    };
}

impl<S: Simd, F: Real> LineValues for RealValues<S, F> {
    type Value = F;

    const PACKING: usize = 2;

    float_values!();

    #[inline(always)]
    fn load(self, values: &[F], at: usize) -> Pair<S, F> {
        let re = Vector::load_clipped(self.0, values, at);
        Split { re, im: Vector::load_clipped(self.0, values, at + Self::Ring::LANES) }
    }

    #[inline(always)]
    fn store(self, vector: Pair<S, F>, out: &mut [F], at: usize) {
        vector.re.store_clipped(out, at);
        vector.im.store_clipped(out, at + Self::Ring::LANES);
    }
}

impl<S: Simd, F: Real> LineValues for ComplexValues<S, F> {
    type Value = Complex<F>;

    float_values!();

    #[inline(always)]
    fn load(self, values: &[Complex<F>], at: usize) -> Pair<S, F> {
        let parts = cast_slice(values);
        let low = <F::Vector<S>>::load_clipped(self.0, parts, 2 * at);
        let (re, im) = low.deinterleave(Vector::load_clipped(self.0, parts, 2 * at + Self::LANES));
        Split { re, im }
    }

    #[inline(always)]
    fn store(self, vector: Pair<S, F>, out: &mut [Complex<F>], at: usize) {
        let (low, high) = vector.re.interleave(vector.im);
        low.store_clipped(cast_slice_mut(out), 2 * at);
        high.store_clipped(cast_slice_mut(out), 2 * at + Self::LANES);
    }
}

impl<S: Simd, F: Real> LineElements for ComplexValues<S, F> {
    fn root(value: &Complex<F>) -> Complex<f64> {
        Complex::new(value.re.into(), value.im.into())
    }
}
