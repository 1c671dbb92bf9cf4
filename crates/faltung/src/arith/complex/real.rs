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
        }
    };
}

real!(f32: F32);
real!(f64: F64);
