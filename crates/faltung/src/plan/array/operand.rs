//! An array as the caller holds it: strided, and perhaps in a narrower type.

use std::ops::Range;

use bytemuck::cast_slice;

use crate::kernels::copy::{Patch, Side, for_each_patch};
use crate::support::{ExactLane, MachineInteger, filled};
use crate::{Backend, Element, Result};

/// Values that lie `strides` apart on each axis, from `offset` on. On an axis of length 1 the
/// stride is 0.
pub struct Operand<'a, T> {
    pub values: Values<'a, T>,
    pub offset: usize,
    pub strides: &'a [isize],
    /// The constant of a boundary.
    pub outside: Option<&'a T>,
}

pub enum Values<'a, T> {
    Own(&'a [T]),
    Widened(NarrowIntegers<'a>, Widen<T>),
}

/// Copies a patch from the bytes of narrow integers.
pub type Widen<T> = fn(&Patch, Backend, &[u8], &mut [T]);

#[derive(Clone, Copy)]
pub struct NarrowIntegers<'a> {
    pub bytes: &'a [u8],
    /// The largest magnitude of their type.
    pub largest: u64,
    /// To the lanes of exact sums.
    pub to_lanes: (Widen<f32>, Widen<f64>, Widen<u64>),
}

impl<'a> NarrowIntegers<'a> {
    /// With the way from them to `T`.
    pub fn new<S: MachineInteger, T: From<S>>(values: &'a [S]) -> (Self, Widen<T>) {
        let to_lanes: (Widen<f32>, Widen<f64>, Widen<u64>) = (
            |patch, backend, bytes, out| {
                patch.convert(backend, cast_slice(bytes), out, f32::of::<S>)
            },
            |patch, backend, bytes, out| {
                patch.convert(backend, cast_slice(bytes), out, f64::of::<S>)
            },
            |patch, backend, bytes, out| {
                patch.convert(backend, cast_slice(bytes), out, u64::of::<S>)
            },
        );
        let narrow = Self { bytes: cast_slice(values), largest: S::LARGEST, to_lanes };
        (narrow, |patch, backend, bytes, out| {
            patch.convert(backend, cast_slice::<_, S>(bytes), out, T::from)
        })
    }
}

impl<T> Clone for Values<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Values<'_, T> {}

impl<'a, T: Element> Values<'a, T> {
    pub fn own(self) -> Option<&'a [T]> {
        if let Self::Own(values) = self { Some(values) } else { None }
    }

    pub fn copy(self, patch: &Patch, backend: Backend, out: &mut [T]) -> Result<()> {
        match self {
            Self::Own(values) => return patch.copy(backend, values, out),
            Self::Widened(narrow, widen) => widen(patch, backend, narrow.bytes, out),
        }
        Ok(())
    }
}

impl<T: Element> Operand<'_, T> {
    /// The values in a box that lies inside the operand, in row-major order.
    pub fn to_vec(
        &self,
        backend: Backend,
        ranges: impl ExactSizeIterator<Item = Range<usize>> + Clone,
    ) -> Result<Vec<T>> {
        let mut values = filled(ranges.clone().map(|range| range.len()).product())?;
        let (mut sides, mut start, mut to) =
            (Vec::with_capacity(2 * ranges.len()), self.offset, values.len());
        for (range, &from) in ranges.zip(self.strides) {
            to /= range.len();
            sides.push(Side { len: range.len(), strides: [from, to as isize] });
            start = start.wrapping_add_signed(range.start as isize * from);
        }
        for_each_patch(&mut sides, [start, 0], &mut |patch| {
            self.values.copy(patch, backend, &mut values)
        })?;
        Ok(values)
    }
}
