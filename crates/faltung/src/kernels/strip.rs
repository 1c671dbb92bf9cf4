//! Rows that lie at equal distances in a slice, as the kernels of a stencil read and write them.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::simd::{Sheet, SheetMut};

/// The `start` and the `stride` count values, though the slice holds their bytes.
#[derive(Clone, Copy)]
pub struct Strip<Values> {
    pub values: Values,
    /// Where the first row begins.
    pub start: usize,
    /// The distance from one row to the next.
    pub stride: isize,
}

pub type Source<'a> = Strip<&'a [u8]>;
pub type Target<'a> = Strip<&'a mut [u8]>;

impl<Values> Strip<Values> {
    /// Where a row begins. That may be outside the slice.
    #[inline(always)]
    pub fn row(&self, row: usize) -> usize {
        self.start.wrapping_add_signed((row as isize).wrapping_mul(self.stride))
    }

    /// The rows from this one on, each from this column on.
    #[inline(always)]
    pub fn moved(self, row: usize, column: usize) -> Self {
        Self { start: self.row(row).wrapping_add(column), ..self }
    }
}

impl<'a> Source<'a> {
    /// So many rows of this length, as values of `T`.
    #[inline(always)]
    pub fn sheet<T: Pod>(self, shape: [usize; 2]) -> Sheet<'a, T> {
        Sheet::new(cast_slice(self.values), self.start, self.stride, shape)
    }
}

impl<'a> Target<'a> {
    /// So many rows of this length, as values of `T`.
    #[inline(always)]
    pub fn sheet<T: Pod>(self, shape: [usize; 2]) -> SheetMut<'a, T> {
        SheetMut::new(cast_slice_mut(self.values), self.start, self.stride, shape)
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> Target<'_> {
        Strip { values: self.values, start: self.start, stride: self.stride }
    }
}
