//! The four types of float values.

use bytemuck::cast_slice;
use num_complex::Complex;
use num_traits::{Float, Num};

use crate::arith::complex::Real;
use crate::kernels::Kernels;
use crate::support::Value;
use crate::{Backend, Element};

/// `f32`, `f64`, or a complex number of either.
pub trait FloatValue: Value + Element + Num + std::ops::Neg<Output = Self> {
    type Part: Real;
    /// The imaginary unit, or `None` for a real type.
    const I: Option<Self>;

    fn kernels(backend: Backend) -> Kernels<Self>;

    fn parts(values: &[Self]) -> &[Self::Part] {
        cast_slice(values)
    }

    #[inline(always)]
    fn has_finite_parts(&self) -> bool {
        Self::parts(std::slice::from_ref(self)).iter().all(|part| part.is_finite())
    }
}

macro_rules! float_value {
    ($($value:ty: $part:ty, $i:expr;)*) => {$(
        impl FloatValue for $value {
            type Part = $part;
            const I: Option<Self> = $i;

            fn kernels(backend: Backend) -> Kernels<Self> {
                Kernels::<Self>::float(backend)
            }
        }
    )*};
}

float_value! {
    f32: f32, None;
    f64: f64, None;
}

#[cfg(feature = "complex")]
float_value! {
    Complex<f32>: f32, Some(Complex::I);
    Complex<f64>: f64, Some(Complex::I);
}

/// Evaluates `$body` with `$T` as the type of fast floats that `$type` names. Complex values come
/// only with their feature, so without it nothing is compiled for them.
macro_rules! with_value {
    ($type:expr, $T:ident => $body:expr) => {{
        #[cfg(feature = "complex")]
        let result = $crate::support::with_float!($type, $T => $body);
        #[cfg(not(feature = "complex"))]
        let result = $crate::support::with_type!($type, [F32: f32, F64: f64], $T => $body);
        result
    }};
}
pub(super) use with_value;
