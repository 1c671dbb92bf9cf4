//! The kind of number that rounds sums of floats to integers. `api/finishing` computes with it.

use std::marker::PhantomData;

use num_traits::PrimInt;

use super::kind::{Family, Kind, Numbers};
use crate::Element;
use crate::arith::complex::Real;

/// Sums of `f32` or `f64` values, rounded to the nearest integers `O` of 8 to 128 bits.
///
/// Each output is within 0.6 of the true sum, whatever the values. A run fails with
/// [`Overflow`](crate::Error::Overflow) if an output does not fit in `O`, and with
/// [`NotANumber`](crate::Error::NotANumber) if one is NaN. Pixels that are integers come in through
/// [`Strided::widened`](crate::nd::Strided::widened). The wraps are the cyclic and the negacyclic,
/// and a [`Stream`](crate::Stream) does not take these numbers.
///
/// ```
/// use faltung::{Convolution, ToIntegers, Window};
///
/// let sharpen = Convolution::new(ToIntegers::<u8>::new().saturating()).window(Window::Same);
/// assert_eq!(sharpen.run(&[10.0, 250.0, 10.0], &[-0.5, 2.0, -0.5])?, [0, 255, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct ToIntegers<O> {
    is_exact: bool,
    saturates: bool,
    outputs: PhantomData<O>,
}

impl<O> ToIntegers<O> {
    /// Returns the kind that rounds to outputs of type `O`.
    pub const fn new() -> Self {
        Self { is_exact: false, saturates: false, outputs: PhantomData }
    }

    /// Clips an output that is out of range, or infinite, to the nearest value of `O`.
    #[must_use]
    pub const fn saturating(self) -> Self {
        Self { saturates: true, ..self }
    }

    /// Makes each output the integer nearest to the true sum, and the even one on a tie. The outputs
    /// are then the same by every method and on every processor, and take longer.
    #[must_use]
    pub const fn exact(self) -> Self {
        Self { is_exact: true, ..self }
    }
}

// With one implementation for both floats, the type of the outputs is known before that of a literal.
#[diagnostic::do_not_recommend]
impl<T: Element + Real, O: Element + PrimInt> Numbers<T> for ToIntegers<O> {
    type Output = O;

    fn kind(self) -> Kind {
        let family = if self.is_exact { Family::ExactlyNearest } else { Family::Nearest };
        Kind { saturates: self.saturates, ..Kind::of::<T, O>(family) }
    }
}
