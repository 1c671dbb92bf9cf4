//! The Rust types of values and outputs, and vectors of them whose type is known only at run time.

use std::mem::needs_drop;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use num_complex::Complex;

use super::buffer::{filled, reserved, zeroed};
use super::slices::{Slice, SliceMut};
use super::types::Type;
use crate::Result;

/// An integer of any size, in two's complement with the low limb first. No limbs make zero.
pub type Limbs = Vec<u64>;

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
pub trait Element: Clone + Default + PartialEq + Send + Sync + 'static {
    // The types in these signatures are private, which seals the trait.
    #[doc(hidden)]
    const VALUE_TYPE: Type;

    #[doc(hidden)]
    fn erase(values: &[Self]) -> Slice<'_>;

    #[doc(hidden)]
    fn erase_mut(values: &mut [Self]) -> SliceMut<'_>;

    #[doc(hidden)]
    fn erase_vec(values: Vec<Self>) -> Values;

    /// Gives back the vector of `values`, which must have this type.
    #[doc(hidden)]
    fn restore_vec(values: Values) -> Vec<Self>;

    /// Like `clone_from`, with an error where that would abort for lack of memory.
    #[doc(hidden)]
    #[inline]
    fn try_clone_from(&mut self, source: &Self) -> Result<()> {
        self.clone_from(source);
        Ok(())
    }
}

/// A number of fixed size, as the kernels take it.
pub trait Value: Pod + Send + Sync {}
impl<T: Pod + Send + Sync> Value for T {}

/// Implements the part of `Element` that ties a Rust type to its variants of `Type` and `Values`.
macro_rules! variant {
    ($variant:ident) => {
        const VALUE_TYPE: Type = Type::$variant;

        fn erase_vec(values: Vec<Self>) -> Values {
            Values::$variant(values)
        }

        fn restore_vec(values: Values) -> Vec<Self> {
            let Values::$variant(values) = values else { unreachable!("the types differ") };
            values
        }
    };
}

macro_rules! values {
    ($($variant:ident: $plain:ty),*) => {
        /// A vector of values of any type.
        #[derive(Clone, Debug)]
        #[allow(missing_docs, reason = "each variant is that of `Type`")]
        pub enum Values {
            $($variant(Vec<$plain>),)*
            I192(Vec<[u64; 3]>),
            Limbs(Vec<Limbs>),
            #[cfg(feature = "num-bigint")]
            BigInt(Vec<num_bigint::BigInt>),
        }

        impl Values {
            /// So many zeros of this type.
            ///
            /// # Errors
            /// Memory cannot be had.
            pub fn zeros(value_type: Type, len: usize) -> Result<Self> {
                Ok(match value_type {
                    $(Type::$variant => Self::$variant(zeroed(len)?),)*
                    Type::I192 => Self::I192(zeroed(len)?),
                    Type::Limbs => Self::Limbs(filled(len)?),
                    #[cfg(feature = "num-bigint")]
                    Type::BigInt => Self::BigInt(filled(len)?),
                })
            }

            /// The values, for reading.
            pub fn slice(&self) -> Slice<'_> {
                match self {
                    $(Self::$variant(values) => Slice::of(values),)*
                    Self::I192(values) => Slice::Plain(Type::I192, cast_slice(values)),
                    Self::Limbs(values) => Slice::of(values),
                    #[cfg(feature = "num-bigint")]
                    Self::BigInt(values) => Slice::of(values),
                }
            }

            /// The values, for writing.
            pub fn slice_mut(&mut self) -> SliceMut<'_> {
                match self {
                    $(Self::$variant(values) => SliceMut::of(values),)*
                    Self::I192(values) => SliceMut::Plain(Type::I192, cast_slice_mut(values)),
                    Self::Limbs(values) => SliceMut::of(values),
                    #[cfg(feature = "num-bigint")]
                    Self::BigInt(values) => SliceMut::of(values),
                }
            }
        }

        $(impl Element for $plain {
            variant!($variant);

            #[inline(always)]
            fn erase(values: &[Self]) -> Slice<'_> {
                Slice::Plain(Type::$variant, cast_slice(values))
            }

            #[inline(always)]
            fn erase_mut(values: &mut [Self]) -> SliceMut<'_> {
                SliceMut::Plain(Type::$variant, cast_slice_mut(values))
            }
        })*
    };
}

values! {
    I8: i8, I16: i16, I32: i32, I64: i64, I128: i128,
    U8: u8, U16: u16, U32: u32, U64: u64, U128: u128,
    F32: f32, F64: f64, C32: Complex<f32>, C64: Complex<f64>
}

impl Element for Limbs {
    variant!(Limbs);

    fn erase(values: &[Self]) -> Slice<'_> {
        Slice::Limbs(values)
    }

    fn erase_mut(values: &mut [Self]) -> SliceMut<'_> {
        SliceMut::Limbs(values)
    }

    #[inline]
    fn try_clone_from(&mut self, source: &Self) -> Result<()> {
        assign(self, source)
    }
}

/// A `BigInt` has no way to allocate fallibly, so its copies may abort.
#[cfg(feature = "num-bigint")]
impl Element for num_bigint::BigInt {
    variant!(BigInt);

    fn erase(values: &[Self]) -> Slice<'_> {
        Slice::BigInts(values)
    }

    fn erase_mut(values: &mut [Self]) -> SliceMut<'_> {
        SliceMut::BigInts(values)
    }
}

impl Values {
    /// A copy of some values.
    ///
    /// # Errors
    /// Memory cannot be had.
    pub fn copy_of(source: Slice<'_>) -> Result<Self> {
        let mut values = Self::zeros(source.value_type(), source.len())?;
        values.slice_mut().copy_from(source)?;
        Ok(values)
    }

    /// The first `len` values. If there are too few, or of another type, all become zeros anew.
    pub(crate) fn grown(&mut self, value_type: Type, len: usize) -> Result<SliceMut<'_>> {
        if self.slice().len() < len || self.slice().value_type() != value_type {
            *self = Self::zeros(value_type, len)?;
        }
        let [first, _] = self.slice_mut().split_at(len);
        Ok(first)
    }

    /// The memory that the vector takes, without the limbs of big integers.
    pub(crate) fn bytes(&self) -> usize {
        self.slice().len() * self.slice().value_type().size()
    }
}

/// The default has no values.
impl Default for Values {
    fn default() -> Self {
        Self::I64(Vec::new())
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        self.slice() == other.slice()
    }
}

/// So many zeros.
#[inline]
pub fn zeros<T: Element>(len: usize) -> Result<Vec<T>> {
    Values::zeros(T::VALUE_TYPE, len).map(T::restore_vec)
}

/// Copies `limbs` into `target`, with an error if that needs memory which cannot be had.
#[inline(always)]
pub fn assign(target: &mut Limbs, limbs: &[u64]) -> Result<()> {
    if target.capacity() < limbs.len() {
        *target = reserved(limbs.len())?;
    }
    target.clear();
    target.extend_from_slice(limbs);
    Ok(())
}

/// Copies between slices of the same length, with an error where `clone` would abort.
#[inline]
pub fn copy<T: Element>(source: &[T], target: &mut [T]) -> Result<()> {
    if needs_drop::<T>() {
        return target.iter_mut().zip(source).try_for_each(|(to, from)| to.try_clone_from(from));
    }
    target.clone_from_slice(source);
    Ok(())
}
