//! The two types of real floats, for the applications that take either.

use crate::Element;
#[cfg(feature = "complex")]
use crate::{Backend, Convolution, Float, Result, kernels::fft::Fourier};

/// A float type, `f32` or `f64`, such as that of the parts of the values of a DFT. It cannot be
/// implemented elsewhere.
pub trait Precision: Element + Copy {
    #[doc(hidden)]
    fn to_double(self) -> f64;

    #[doc(hidden)]
    fn nearest_to(value: f64) -> Self;

    // This is not generic, so the transforms are compiled in this crate and not in the caller's.
    #[cfg(feature = "complex")]
    #[doc(hidden)]
    fn fourier(len: usize, backend: Backend) -> Result<Box<dyn Fourier<Self>>>;
}

macro_rules! precisions {
    ($($float:ty),*) => {$(
        impl Precision for $float {
            #[inline(always)]
            fn to_double(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn nearest_to(value: f64) -> Self {
                value as Self
            }

            #[cfg(feature = "complex")]
            fn fourier(len: usize, backend: Backend) -> Result<Box<dyn Fourier<Self>>> {
                super::dft::route(len, backend, Convolution::new(Float))
            }
        }
    )*};
}

precisions!(f32, f64);
