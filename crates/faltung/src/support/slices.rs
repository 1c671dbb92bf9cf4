//! Slices whose type is known only at run time. Numbers of a fixed size are held as their bytes.

use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::element::{Element, Limbs, copy};
use super::types::Type;
use crate::Result;

/// Borrowed values of any type. `Slice::of` makes one.
#[derive(Clone, Copy, Debug)]
pub enum Slice<'a> {
    /// The bytes of numbers of a fixed size, aligned for their type.
    Plain(Type, &'a [u8]),
    /// Integers of any size.
    Limbs(&'a [Limbs]),
    /// Integers of the crate `num-bigint`.
    #[cfg(feature = "num-bigint")]
    BigInts(&'a [num_bigint::BigInt]),
}

/// The mutable form of a [`Slice`].
#[derive(Debug)]
pub enum SliceMut<'a> {
    /// The bytes of numbers of a fixed size, aligned for their type.
    Plain(Type, &'a mut [u8]),
    /// Integers of any size.
    Limbs(&'a mut [Limbs]),
    /// Integers of the crate `num-bigint`.
    #[cfg(feature = "num-bigint")]
    BigInts(&'a mut [num_bigint::BigInt]),
}

/// Evaluates `$body` on the `$items` of a slice, of which `$width` make one value. `$rebuild` turns
/// such items into a `$target` of the same type.
macro_rules! with_items {
    ($slice:expr, $target:ident, |$items:ident, $width:pat_param, $rebuild:pat_param| $body:expr) => {
        match $slice {
            Self::Plain(own_type, $items) => {
                let own_type = own_type.clone();
                let $width = own_type.size();
                let $rebuild = |items| $target::Plain(own_type, items);
                $body
            }
            Self::Limbs($items) => {
                let $width = 1;
                let $rebuild = $target::Limbs;
                $body
            }
            #[cfg(feature = "num-bigint")]
            Self::BigInts($items) => {
                let $width = 1;
                let $rebuild = $target::BigInts;
                $body
            }
        }
    };
}

impl<'a> Slice<'a> {
    /// The same values, with their type as data.
    #[inline(always)]
    pub fn of<T: Element>(values: &'a [T]) -> Self {
        T::erase(values)
    }

    /// The type of the values.
    #[inline]
    pub fn value_type(self) -> Type {
        match self {
            Self::Plain(own_type, _) => own_type,
            Self::Limbs(_) => Type::Limbs,
            #[cfg(feature = "num-bigint")]
            Self::BigInts(_) => Type::BigInt,
        }
    }

    /// How many values there are.
    #[inline]
    pub fn len(self) -> usize {
        with_items!(self, Slice, |items, width, _| items.len() / width)
    }

    /// Whether there are no values.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The values at these indices.
    #[inline(always)]
    #[must_use]
    pub fn part(self, range: Range<usize>) -> Self {
        with_items!(self, Slice, |items, width, rebuild| {
            rebuild(&items[range.start * width..range.end * width])
        })
    }

    /// Numbers of a fixed size as values of `T`, which is their own type, a part of it or `u8`.
    #[inline(always)]
    pub fn cast<T: Pod>(self) -> &'a [T] {
        let Self::Plain(_, bytes) = self else { unreachable!("big integers are not cast") };
        cast_slice(bytes)
    }

    /// Whether both slices are the same memory, as the operands of a square are.
    #[inline]
    pub(crate) fn is(self, other: Self) -> bool {
        let extent =
            |slice| with_items!(slice, Slice, |items, _, _| (items.as_ptr().addr(), items.len()));
        extent(self) == extent(other) && self.value_type() == other.value_type()
    }
}

/// Values are compared bit for bit, so that NaN is itself and −0 is not 0.
impl PartialEq for Slice<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Plain(own_type, a), Self::Plain(other_type, b)) => {
                own_type == other_type && a == b
            }
            (Self::Limbs(a), Self::Limbs(b)) => a == b,
            #[cfg(feature = "num-bigint")]
            (Self::BigInts(a), Self::BigInts(b)) => a == b,
            _ => false,
        }
    }
}

impl<'a> SliceMut<'a> {
    /// The same values, with their type as data.
    #[inline(always)]
    pub fn of<T: Element>(values: &'a mut [T]) -> Self {
        T::erase_mut(values)
    }

    /// The same values, for reading.
    #[inline]
    pub fn as_slice(&self) -> Slice<'_> {
        with_items!(self, Slice, |items, _, rebuild| rebuild(items))
    }

    /// The type of the values.
    #[inline]
    pub fn value_type(&self) -> Type {
        self.as_slice().value_type()
    }

    /// How many values there are.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.as_slice().len()
    }

    /// The same values, borrowed for a shorter time.
    #[inline]
    pub fn reborrow(&mut self) -> SliceMut<'_> {
        with_items!(self, SliceMut, |items, _, rebuild| rebuild(items))
    }

    /// The values at these indices.
    #[inline(always)]
    pub(crate) fn part(&mut self, range: Range<usize>) -> SliceMut<'_> {
        with_items!(self, SliceMut, |items, width, rebuild| {
            rebuild(&mut items[range.start * width..range.end * width])
        })
    }

    /// The first `middle` values, and the rest.
    pub(crate) fn split_at(self, middle: usize) -> [Self; 2] {
        with_items!(self, SliceMut, |items, width, rebuild| {
            let (left, right) = items.split_at_mut(middle * width);
            [rebuild(left), rebuild(right)]
        })
    }

    /// Like [`Slice::cast`].
    #[inline(always)]
    pub fn cast<T: Pod>(self) -> &'a mut [T] {
        let Self::Plain(_, bytes) = self else { unreachable!("big integers are not cast") };
        cast_slice_mut(bytes)
    }

    /// Sets every value to zero.
    #[inline]
    pub(crate) fn clear(self) {
        with_items!(self, SliceMut, |items, _, _| items.fill(Default::default()))
    }

    /// Moves the first `count` values to the end.
    pub(crate) fn rotate_left(self, count: usize) {
        with_items!(self, SliceMut, |items, width, _| items.rotate_left(count * width))
    }

    /// Copies as many values of the same type.
    #[inline]
    pub(crate) fn copy_from(self, source: Slice<'_>) -> Result<()> {
        match (self, source) {
            (Self::Limbs(target), Slice::Limbs(source)) => copy(source, target),
            #[cfg(feature = "num-bigint")]
            (Self::BigInts(target), Slice::BigInts(source)) => copy(source, target),
            (target, source) => copy::<u8>(source.cast(), target.cast()),
        }
    }
}
