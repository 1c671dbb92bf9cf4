//! Floats in transforms across lines.
//!
//! Two real operands go in as one complex array, since `(a + ib)² = a² − b² + 2i·ab`. Scaled to like
//! norms, neither spoils the other: the error follows `‖a‖² + ‖b‖²`, which is at most `2.5·‖a‖·‖b‖`.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;

use super::butterfly::lane_sum;
use super::pair::Pair;
use super::real::Real;
use super::twiddles::unit;
use super::values::{ComplexValues, RealValues};
use crate::Result;
use crate::arith::lines::{LineElements, LineRing, LineValues};
use crate::simd::{FloatVector, Plain, Simd, Split, Vector, unroll, vectorized};
use crate::support::collected;

impl<S: Simd, F: Real> LineRing for ComplexValues<S, F> {
    type Simd = S;
    type Vector = Pair<S, F>;
    type Root = Complex<f64>;
    type Constant = [F; 2];

    const LANES: usize = <F::Vector<S>>::LANES;
    const LANE_BYTES: usize = size_of::<F>();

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
    fn product(self, a: Pair<S, F>, b: Pair<S, F>) -> Pair<S, F> {
        a.mul(b)
    }
}

/// `Σ (factor·part)²`
fn energy<S: Simd, F: Real>(simd: S, parts: &[F], factor: F) -> f64 {
    let lanes = <F::Vector<S>>::LANES;
    // Short runs keep the sum's own error small: it sets the ratio of the norms.
    let runs = parts.chunks(4096).map(|run| {
        vectorized!(simd, move || {
            let (mut sums, factor): ([F::Vector<S>; 4], _) =
                (Plain::zero(simd), Vector::splat(simd, factor));
            for chunk in run.chunks(4 * lanes) {
                unroll!(v < 4 => {
                    let vector = <F::Vector<S>>::load_clipped(simd, chunk, v * lanes).mul(factor);
                    sums[v] = vector.mul_add(vector, sums[v]);
                });
            }
            lane_sum(sums[0].add(sums[1]).add(sums[2].add(sums[3])))
        })
    });
    runs.sum()
}

/// The powers of two that bring the operands' norms between 1 and 2, and what undoes them and the
/// transforms. Operands that are tiny or not finite give nonsense, which their energies tell.
fn scales<S: Simd, F: Real>(simd: S, operands: [&[F]; 2], divisor: usize) -> ([F; 3], [f64; 2]) {
    scales_by(&|parts, scale| energy(simd, parts, scale), operands, divisor)
}

/// Does the work of `scales` for any instruction set, with its function for the energy.
fn scales_by<F: Real>(
    energy: &dyn Fn(&[F], F) -> f64,
    operands: [&[F]; 2],
    divisor: usize,
) -> ([F; 3], [f64; 2]) {
    let energies = operands.map(|parts| energy(parts, F::one()));
    let shift = F::EXPONENTS.1 / 2 + 24;
    let exponent =
        |energy: f64| ((energy.to_bits() >> 52) as i32 - (f64::MAX_EXP - 1)).div_euclid(2);
    let [a, b] = [0, 1].map(|operand| match energies[operand] {
        f64::INFINITY => {
            exponent(energy(operands[operand], F::from_f64(2f64.powi(-shift)))) + shift
        }
        energy => exponent(energy),
    });
    let back = if energies.contains(&0.0) { 0.0 } else { 2f64.powi(a + b) / divisor as f64 };
    let factor = |exponent: i32| 2f64.powi(-exponent.clamp(F::EXPONENTS.0, F::EXPONENTS.1));
    ([factor(a), factor(b), back].map(F::from_f64), energies)
}

impl<S: Simd, F: Real> LineValues for RealValues<S, F> {
    type Value = F;
    type Ring = ComplexValues<S, F>;
    type Scales = [F; 3];

    const ARRAYS: usize = 1;

    #[inline(always)]
    fn line_ring(self) -> Self::Ring {
        ComplexValues(self.0, self.1)
    }

    fn scales(self, operands: [&[F]; 2], volume: usize) -> ([F; 3], [f64; 2]) {
        scales(self.0, operands, 2 * volume)
    }

    #[inline(always)]
    fn load(self, [a, b]: [&[F]; 2], _: usize, at: usize, scales: [F; 3]) -> Pair<S, F> {
        let scales = Pair::<S, F>::splat(self.0, scales[0], scales[1]);
        Split {
            re: scales.re.mul(Vector::load_clipped(self.0, a, at)),
            im: scales.im.mul(Vector::load_clipped(self.0, b, at)),
        }
    }

    #[inline(always)]
    fn store(self, vector: Pair<S, F>, out: &mut [F], at: usize, scales: [F; 3]) {
        vector.im.mul(Vector::splat(self.0, scales[2])).store_clipped(out, at);
    }
}

impl<S: Simd, F: Real> LineValues for ComplexValues<S, F> {
    type Value = Complex<F>;
    type Ring = Self;
    type Scales = [F; 3];

    const ARRAYS: usize = 2;

    #[inline(always)]
    fn line_ring(self) -> Self {
        self
    }

    fn scales(self, operands: [&[Complex<F>]; 2], volume: usize) -> ([F; 3], [f64; 2]) {
        scales(self.0, operands.map(cast_slice), volume)
    }

    #[inline(always)]
    fn load(
        self,
        operands: [&[Complex<F>]; 2],
        array: usize,
        at: usize,
        scales: [F; 3],
    ) -> Pair<S, F> {
        let parts = cast_slice(operands[array]);
        let low = <F::Vector<S>>::load_clipped(self.0, parts, 2 * at);
        let (re, im) = low.deinterleave(Vector::load_clipped(self.0, parts, 2 * at + Self::LANES));
        Split { re, im }.scaled(Vector::splat(self.0, scales[array]))
    }

    #[inline(always)]
    fn store(self, vector: Pair<S, F>, out: &mut [Complex<F>], at: usize, scales: [F; 3]) {
        let Split { re, im } = vector.scaled(Vector::splat(self.0, scales[2]));
        let (low, high) = re.interleave(im);
        low.store_clipped(cast_slice_mut(out), 2 * at);
        high.store_clipped(cast_slice_mut(out), 2 * at + Self::LANES);
    }
}

impl<S: Simd, F: Real> LineElements for ComplexValues<S, F> {
    fn root(value: &Complex<F>) -> Complex<f64> {
        Complex::new(value.re.into(), value.im.into())
    }

    fn unit_scales(self) -> [F; 3] {
        [F::one(); 3]
    }
}
