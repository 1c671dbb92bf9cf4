//! The four types of float values.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex;
use num_traits::Num;

use crate::Backend;
use crate::arith::complex::Real;
use crate::kernels::Kernels;
use crate::support::Value;

/// `f32`, `f64`, or a complex number of either.
pub trait FloatValue: Value + Num + Default + std::ops::Neg<Output = Self> {
    type Part: Real;
    /// `None` for a real type.
    const I: Option<Self>;

    fn kernels(backend: Backend) -> Kernels<Self>;

    fn parts(values: &[Self]) -> &[Self::Part] {
        cast_slice(values)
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
    Complex<f32>: f32, Some(Complex::I);
    Complex<f64>: f64, Some(Complex::I);
}

/// `None` for real values.
pub fn conjugation<T: FloatValue>() -> Option<fn(&mut [T])> {
    let conjugate: fn(&mut [T]) = |values| {
        let pairs = cast_slice_mut::<T, T::Part>(values).as_chunks_mut().0;
        pairs.iter_mut().for_each(|[_, im]| *im = -*im);
    };
    T::I.and(Some(conjugate))
}
