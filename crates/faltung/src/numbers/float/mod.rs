//! Fast floats. A product is first tried as it stands. The energies that come back with it, which
//! are the sums of squares of the operands, tell whether anything overflowed, underflowed or was not
//! finite. Only then is there a second attempt.

mod bank;
pub(super) mod imaginary;
mod mixer;
pub(super) mod non_finite;
pub mod polyphase;
mod product;
pub mod scaling;
pub mod signs;
pub(super) mod stencil;
pub(super) mod twisted;
mod value;

use num_complex::Complex;

use super::kind::{Family, Kind, Numbers};
use crate::kernels::Profile;
use crate::kernels::stencil::Stencil;
use crate::plan::{BoxedProduct, Problem, Twist};
use crate::support::{Slice, Type};
use crate::{Backend, Error, Result};
pub(super) use bank::bank;
pub use imaginary::ToComplex;
pub use mixer::mixer;
pub(super) use product::FloatProduct;
pub use value::FloatValue;
use value::with_value;

/// Fast floating-point convolution of `f32`, `f64` and [`Complex`] values.
///
/// Every output is within [`Convolution::error_bound`](crate::Convolution::error_bound) of the
/// truth: a bound for the whole result, so outputs far below the largest lose their relative
/// accuracy. [`Relative`](crate::Relative) and [`Rounded`](crate::Rounded) keep it. If no real value is
/// negative, and no wrap or constant makes a term so, then no output is negative.
///
/// NaN and infinities appear where the definition puts them and nowhere else; for complex values,
/// exactly the outputs that a non-finite value touches are not finite. Very large and very small
/// magnitudes are scaled, so nothing overflows or underflows on the way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Float;

macro_rules! floats {
    ($($value:ty),*) => {$(
        impl Numbers<$value> for Float {
            type Output = $value;

            #[inline]
            fn kind(self) -> Kind {
                Kind::of::<$value, $value>(Family::Float)
            }
        }
    )*};
}

floats!(f32, f64);
#[cfg(feature = "complex")]
floats!(Complex<f32>, Complex<f64>);

/// The product of a line. `constant` is a twist that the FFT's tree does not have.
pub(super) fn product(
    values: Type,
    problem: Problem,
    constant: Option<Slice<'_>>,
) -> Result<BoxedProduct> {
    with_value!(values, T => typed_product::<T>(problem, constant.map(|constant| constant.cast()[0])))
}

fn typed_product<T: FloatValue>(problem: Problem, constant: Option<T>) -> Result<BoxedProduct> {
    if let Some(constant) = constant {
        return twisted::product(problem, constant, &FloatProduct::<T>::boxed, false);
    }
    // The tree has i only for a period that is a power of two.
    let imaginary = T::I.filter(|_| problem.twist == Twist::I).map(|i| (problem.clone(), i));
    match (FloatProduct::<T>::boxed(problem), imaginary) {
        (Err(Error::MethodUnavailable(_)), Some((problem, i))) => {
            twisted::product(problem, i, &FloatProduct::<T>::boxed, false)
        }
        (product, _) => product,
    }
}

pub(super) fn dense_stencil(values: Type, backend: Backend) -> Box<dyn Stencil> {
    with_value!(values, T => T::kernels(backend).direct as Box<dyn Stencil>)
}

/// What the planner needs to know about the kernels for these values.
pub(super) fn profile(values: Type, backend: Backend) -> Profile {
    with_value!(values, T => T::kernels(backend).profile)
}
