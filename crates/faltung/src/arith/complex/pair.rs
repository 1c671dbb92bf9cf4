//! Complex arithmetic on a vector of real parts beside a vector of imaginary parts.

use super::real::Real;
use crate::simd::{FloatVector, Split};

pub type Pair<S, F> = Split<<F as Real>::Vector<S>>;

impl<V: FloatVector> Split<V> {
    #[inline(always)]
    pub(super) fn splat(simd: V::Simd, re: V::Scalar, im: V::Scalar) -> Self {
        Self { re: V::splat(simd, re), im: V::splat(simd, im) }
    }

    #[inline(always)]
    pub(super) fn mul(self, other: Self) -> Self {
        let re = self.im.neg_mul_add(other.im, self.re.mul(other.re));
        Self { re, im: self.re.mul_add(other.im, self.im.mul(other.re)) }
    }

    /// `self·other + sum`
    #[inline(always)]
    pub(super) fn mul_add(self, other: Self, sum: Self) -> Self {
        let re = self.im.neg_mul_add(other.im, self.re.mul_add(other.re, sum.re));
        Self { re, im: self.re.mul_add(other.im, self.im.mul_add(other.re, sum.im)) }
    }

    /// `self·(1 + offset)`, with about one rounding if the offset is tiny.
    #[inline(always)]
    pub(super) fn rotated(self, offset: Self) -> Self {
        self.plus_minus(self.mul(offset)).0
    }

    #[inline(always)]
    pub(super) fn mul_conjugate(self, other: Self) -> Self {
        self.swapped().mul(other).swapped()
    }

    /// `i·conj(self)`. Around a linear map, this conjugates the map's coefficients.
    #[inline(always)]
    pub(super) fn swapped(self) -> Self {
        Self { re: self.im, im: self.re }
    }

    /// `self ± other`
    #[inline(always)]
    pub(super) fn plus_minus(self, other: Self) -> (Self, Self) {
        let sum = Self { re: self.re.add(other.re), im: self.im.add(other.im) };
        (sum, Self { re: self.re.sub(other.re), im: self.im.sub(other.im) })
    }

    /// `self ± i·other`
    #[inline(always)]
    pub(super) fn plus_minus_i(self, other: Self) -> (Self, Self) {
        let sum = Self { re: self.re.sub(other.im), im: self.im.add(other.re) };
        (sum, Self { re: self.re.add(other.im), im: self.im.sub(other.re) })
    }

    /// `self ± √i·other`
    #[inline(always)]
    pub(super) fn plus_minus_root_i(self, other: Self, root_half: V) -> (Self, Self) {
        let rotated = Self { re: other.re.sub(other.im), im: other.re.add(other.im) };
        self.plus_minus_scaled(rotated, root_half)
    }

    /// `self ± other·factor`
    #[inline(always)]
    pub(super) fn plus_minus_scaled(self, other: Self, factor: V) -> (Self, Self) {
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
    pub(super) fn scaled(self, factor: V) -> Self {
        Self { re: self.re.mul(factor), im: self.im.mul(factor) }
    }
}
