//! Rows that lie at equal distances in a slice, as the kernels of a stencil read and write them.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::simd::Vector;

/// The `start` and the `stride` count values, even where the slice holds their bytes.
#[derive(Clone, Copy)]
pub struct Strip<Values> {
    pub values: Values,
    /// Where the first row begins.
    pub start: usize,
    /// The distance from one row to the next.
    pub stride: isize,
}

pub type Source<'a, T = u8> = Strip<&'a [T]>;
pub type Target<'a, T = u8> = Strip<&'a mut [T]>;

impl<Values> Strip<Values> {
    /// Where a row begins. That may be outside the slice.
    #[inline(always)]
    pub fn row(&self, row: usize) -> usize {
        self.start.wrapping_add_signed((row as isize).wrapping_mul(self.stride))
    }

    /// The rows from this one on.
    #[inline(always)]
    pub fn skip(self, row: usize) -> Self {
        Self { start: self.row(row), ..self }
    }
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn cast<T: Pod>(self) -> Source<'a, T> {
        Strip { values: cast_slice(self.values), start: self.start, stride: self.stride }
    }
}

impl<'a> Target<'a> {
    #[inline(always)]
    pub fn cast<T: Pod>(self) -> Target<'a, T> {
        Strip { values: cast_slice_mut(self.values), start: self.start, stride: self.stride }
    }
}

/// The vector from the index `at` on, with zeros for what lies outside the slice.
#[inline(always)]
pub fn load<V: Vector>(simd: V::Simd, values: &[V::Scalar], at: usize) -> V {
    match values.get(at..) {
        Some(rest) if rest.len() >= V::LANES => V::load(simd, rest),
        _ => {
            let mut vector = V::zero(simd);
            copy_rest(values, at, vector.lanes_mut());
            vector
        }
    }
}

#[cold]
#[inline(never)]
fn copy_rest<T: Copy>(values: &[T], at: usize, lanes: &mut [T]) {
    let rest = values.get(at..).unwrap_or_default();
    lanes[..rest.len()].copy_from_slice(rest);
}
