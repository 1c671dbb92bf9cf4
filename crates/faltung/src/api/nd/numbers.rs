//! What arrays need from each kind of number, beyond its 1-D product.

use num_complex::Complex;

use super::{direct, non_finite, plan::Plan};
use crate::{Backend, BigIntegers, Float, Integers, Modular, Result, Rounded, Wrapping};

/// The kinds of [`crate::Numbers`] that arrays take: all but [`ToComplex`](crate::ToComplex).
/// It cannot be implemented elsewhere.
pub trait Numbers<T>: crate::Numbers<T> + Copy {
    #[doc(hidden)]
    fn abilities(self) -> Abilities<T, Self::Output> {
        Abilities { sums: None, guard: None }
    }
}

type Sums<T, O> = fn(Backend, &[(usize, T)], &[T], &mut [O]);
type Guard<T, O> = fn(&Plan<T, O>, [&[T]; 2], &mut [O]) -> Result<()>;

#[derive(Clone)]
pub struct Abilities<T, O> {
    /// [`direct::sums`], and the most taps for which it beats a transform.
    pub(super) sums: Option<(Sums<T, O>, usize)>,
    /// Runs a plan so that its padding meets no NaN or infinity.
    pub(super) guard: Option<Guard<T, O>>,
}

impl<T> Numbers<T> for Modular where Self: crate::Numbers<T> {}
impl<T> Numbers<T> for Wrapping where Self: crate::Numbers<T> {}
impl<T> Numbers<T> for BigIntegers where Self: crate::Numbers<T> {}
impl<T, O: Copy> Numbers<T> for Integers<O> where Self: crate::Numbers<T> {}

macro_rules! floats {
    ($($value:ty: $block:literal, $most_taps:literal;)*) => {$(
        impl Numbers<$value> for Rounded {
            fn abilities(self) -> Abilities<$value, $value> {
                let guard = Some(non_finite::run as Guard<$value, $value>);
                Abilities { sums: None, guard }
            }
        }

        impl Numbers<$value> for Float {
            fn abilities(self) -> Abilities<$value, $value> {
                let sums = direct::sums::<$value, $block> as Sums<$value, $value>;
                Abilities { sums: Some((sums, $most_taps)), ..Rounded.abilities() }
            }
        }
    )*};
}

// A block is 256 bytes. `bench/python/images.py` sets the most taps.
floats! {
    f32: 64, 36;
    f64: 32, 36;
    Complex<f32>: 32, 9;
    Complex<f64>: 16, 9;
}
