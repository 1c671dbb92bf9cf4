//! The types of values and outputs, and copies of them that fail where `clone` would abort.

use std::mem::needs_drop;

use bytemuck::Pod;
use num_complex::Complex;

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

    #[inline]
    fn try_clone_from(&mut self, source: &Self) -> Result<()> {
        self.clone_from(source);
        Ok(())
    }
}

macro_rules! elements {
    ($($element:ty),*) => {$(
        impl Element for $element {}

        impl Stored for $element {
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

elements!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128, f32, f64, Complex<f32>, Complex<f64>);

#[cfg(feature = "num-bigint")]
impl Element for num_bigint::BigInt {}
// It has no way to allocate fallibly.
#[cfg(feature = "num-bigint")]
impl Stored for num_bigint::BigInt {}

impl Element for Vec<u64> {}

impl Stored for Vec<u64> {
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
