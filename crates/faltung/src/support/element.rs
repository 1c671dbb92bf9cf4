//! The types of values and outputs, and copies of them that fail where `clone` would abort.

use std::mem::needs_drop;

use bytemuck::Pod;
use num_complex::Complex;
use num_traits::{FromPrimitive, ToPrimitive};

use super::buffer::{filled, reserved};
use crate::Result;

/// The type of a value or an output of any kind of [`Numbers`](crate::Numbers). Its default is
/// zero. It cannot be implemented elsewhere.
///
/// Generic code names it beside the numbers that it needs:
///
/// ```
/// use faltung::{Element, Float, Numbers};
///
/// fn square<T: Element>(values: &[T]) -> faltung::Result<Vec<T>>
/// where
///     Float: Numbers<T, Output = T>,
/// {
///     faltung::convolve(values, values)
/// }
///
/// assert_eq!(square(&[1.0f32, 2.0])?, [1.0, 4.0, 4.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[expect(private_bounds, reason = "the bound seals the trait")]
pub trait Element: Stored + Clone + Default + Send + Sync + 'static {}

/// A number of fixed size, as the caller holds it.
pub trait Value: Pod + Send + Sync {}
impl<T: Pod + Send + Sync> Value for T {}

pub(crate) trait Stored: Clone + PartialEq {
    /// `None` for a type that owns memory.
    #[inline(always)]
    fn bytes(_: &[Self]) -> Option<&[u8]> {
        None
    }

    #[inline(always)]
    fn bytes_mut(_: &mut [Self]) -> Option<&mut [u8]> {
        None
    }

    /// `None` if it does not fit.
    fn from_integer(value: i128) -> Option<Self>;

    /// `None` if it does not fit. Only for types of integers.
    fn to_integer(&self) -> Option<i128>;

    /// False for a float that has an infinite or NaN part.
    fn is_finite_number(&self) -> bool {
        true
    }

    /// About `log₂|self|`, for a type that owns memory.
    fn log2(&self) -> f64 {
        0.0
    }

    #[inline]
    fn try_clone_from(&mut self, source: &Self) -> Result<()> {
        self.clone_from(source);
        Ok(())
    }
}

macro_rules! elements {
    ($($element:ty),*; $is_finite:expr) => {$(
        impl Element for $element {}

        impl Stored for $element {
            fn from_integer(value: i128) -> Option<Self> {
                Self::from_i128(value)
            }

            fn to_integer(&self) -> Option<i128> {
                self.to_i128()
            }

            fn is_finite_number(&self) -> bool {
                $is_finite(*self)
            }

            #[inline(always)]
            fn bytes(values: &[Self]) -> Option<&[u8]> {
                Some(bytemuck::cast_slice(values))
            }

            #[inline(always)]
            fn bytes_mut(values: &mut [Self]) -> Option<&mut [u8]> {
                Some(bytemuck::cast_slice_mut(values))
            }
        }
    )*};
}

elements!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128; |_| true);
elements!(f32, f64, Complex<f32>, Complex<f64>; Self::is_finite);

#[cfg(feature = "num-bigint")]
impl Element for num_bigint::BigInt {}
// It has no way to allocate fallibly.
#[cfg(feature = "num-bigint")]
impl Stored for num_bigint::BigInt {
    fn from_integer(value: i128) -> Option<Self> {
        Some(value.into())
    }

    fn to_integer(&self) -> Option<i128> {
        self.to_i128()
    }

    fn log2(&self) -> f64 {
        self.to_i128().map_or(self.bits() as f64 - 1.0, |value| (value as f64).abs().log2())
    }
}

impl Element for Vec<u64> {}

impl Stored for Vec<u64> {
    fn from_integer(value: i128) -> Option<Self> {
        Some(vec![value as u64, (value >> 64) as u64])
    }

    fn to_integer(&self) -> Option<i128> {
        let (&top, lower) = self.split_last().unwrap_or((&0, &[]));
        let append = |high: i128, &limb: &u64| Some(high.checked_mul(1 << 64)? | i128::from(limb));
        lower.iter().rev().try_fold((top as i64).into(), append)
    }

    fn log2(&self) -> f64 {
        let sign = self.last().map_or(0, |&top| (top as i64 >> 63) as u64);
        let limbs = self.iter().rposition(|&limb| limb != sign).unwrap_or(0);
        self.to_integer().map_or(64.0 * limbs as f64, |value| (value as f64).abs().log2())
    }

    #[inline]
    fn try_clone_from(&mut self, source: &Self) -> Result<()> {
        assign(self, source)
    }
}

#[inline(always)]
pub fn assign(target: &mut Vec<u64>, limbs: &[u64]) -> Result<()> {
    if target.capacity() < limbs.len() {
        *target = reserved(limbs.len())?;
    }
    target.clear();
    target.extend_from_slice(limbs);
    Ok(())
}

/// The slices have the same length.
#[inline]
pub fn copy<T: Element>(source: &[T], target: &mut [T]) -> Result<()> {
    if needs_drop::<T>() {
        return target.iter_mut().zip(source).try_for_each(|(to, from)| to.try_clone_from(from));
    }
    target.clone_from_slice(source);
    Ok(())
}

pub fn cloned<T: Element>(values: &[T]) -> Result<Vec<T>> {
    if needs_drop::<T>() {
        let mut clones = filled(values.len())?;
        return copy(values, &mut clones).map(|()| clones);
    }
    let mut clones = reserved(values.len())?;
    clones.extend_from_slice(values);
    Ok(clones)
}

/// Bit for bit, so that NaN is itself and −0 is not 0.
pub fn are_identical<T: Element>(a: &[T], b: &[T]) -> bool {
    T::bytes(a).map_or_else(|| a == b, |bytes| Some(bytes) == T::bytes(b))
}
