//! The two types of float.

use num_traits::{Float, FloatConst};

use crate::simd::{FloatVector, Simd};
use crate::support::{Element, Value};

/// A real float type: `f32` or `f64`.
pub trait Real: Float + FloatConst + Element + Value + Into<f64> {
    type Vector<S: Simd>: FloatVector<Simd = S, Scalar = Self>;

    /// The number of bits of precision.
    const DIGITS: u32;
    /// The exponents of the smallest and the largest normal value.
    const EXPONENTS: (i32, i32);

    fn from_bits(bits: u64) -> Self;
    /// Returns the bits of the float nearest to `integer`.
    fn rounded_bits(integer: i64) -> u64;
    /// Rounds a double to the nearest value of this type.
    fn from_f64(value: f64) -> Self;

    /// Returns the largest magnitude, or NaN if there is any.
    fn largest_magnitude(values: &[Self]) -> Self;
    /// Returns `self·2^shift`, which must be finite, for a shift from 1 to the largest exponent. No operation
    /// meets a subnormal number.
    fn raised(self, shift: i32) -> Self;
    /// Returns a finite `self·2^−shift`, rounded to nearest, for such a shift. No operation makes a subnormal number.
    fn lowered(self, shift: i32) -> Self;
}

macro_rules! real {
    ($float:ty: $vector:ident, $bits:ty) => {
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

            #[inline(always)]
            fn largest_magnitude(values: &[Self]) -> Self {
                let bits =
                    values.iter().fold(0, |most, value| (value.abs().to_bits() as $bits).max(most));
                Self::from_bits(bits as _)
            }

            #[inline(always)]
            fn raised(self, shift: i32) -> Self {
                let step = (shift as $bits) << (Self::MANTISSA_DIGITS - 1);
                let least = Self::MIN_POSITIVE.to_bits() as $bits;
                let bits = self.abs().to_bits() as $bits;
                let of = |bits: $bits| Self::from_bits(bits as _);
                // The bits of a subnormal number are the fraction of a normal one, less its leading 1.
                let subnormal = of(bits | (least + step)) - of(least + step);
                if bits < least { subnormal } else { of(bits + step) }.copysign(self)
            }

            #[inline(always)]
            fn lowered(self, shift: i32) -> Self {
                let step = (shift as $bits) << (Self::MANTISSA_DIGITS - 1);
                let least = Self::MIN_POSITIVE.to_bits() as $bits + step;
                let bits = self.abs().to_bits() as $bits;
                // Beside the least result that is normal, a smaller one is rounded to its last place.
                let subnormal =
                    (self.abs() + Self::from_bits(least as _)).to_bits() as $bits - least;
                Self::from_bits(if bits < least { subnormal } else { bits - step } as _)
                    .copysign(self)
            }
        }
    };
}

real!(f32: F32, i32);
real!(f64: F64, i64);
