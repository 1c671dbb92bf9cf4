//! A slice seen as R rows of equal length, one column at a time, with no bounds checks.

use std::{marker::PhantomData, ptr::NonNull};

use super::hints::{prefetch, unroll};

/// Rows this far apart do not fit the second-level cache together, and a loop over a column's rows
/// is too long for the processor to run far enough ahead by itself.
pub(super) const FAR_BYTES: usize = 32 << 10;
pub(super) const AHEAD_BYTES: usize = 256;

/// R values, `stride` apart, that no other column shares.
pub struct Column<'a, T, const R: usize> {
    top: NonNull<T>,
    stride: usize,
    borrow: PhantomData<&'a mut T>,
}

impl<T: Copy, const R: usize> Column<'_, T, R> {
    #[inline(always)]
    pub fn get(&self) -> [T; R] {
        // SAFETY: a column begins below `stride`, and `R·stride` is within the slice.
        unsafe {
            let mut values = [self.top.read(); R];
            if self.stride * size_of::<T>() >= FAR_BYTES {
                unroll!(row < R => prefetch::<T>(self.top.add(row * self.stride).as_ptr().wrapping_byte_add(AHEAD_BYTES)));
            }
            unroll!(row < R => values[row] = self.top.add(row * self.stride).read());
            values
        }
    }

    #[inline(always)]
    pub fn set(&mut self, values: [T; R]) {
        // SAFETY: as in `get`.
        unsafe { unroll!(row < R => self.top.add(row * self.stride).write(values[row])) }
    }
}

pub struct Columns<'a, T, const R: usize> {
    next: Column<'a, T, R>,
    left: usize,
}

#[inline(always)]
pub fn columns<T, const R: usize>(values: &mut [T]) -> Columns<'_, T, R> {
    let stride = values.len() / R;
    let top = NonNull::from(values).cast();
    Columns { next: Column { top, stride, borrow: PhantomData }, left: stride }
}

impl<'a, T, const R: usize> Iterator for Columns<'a, T, R> {
    type Item = Column<'a, T, R>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        let column = Column { ..self.next };
        // SAFETY: this ends at most one past the first row.
        self.next.top = unsafe { self.next.top.add(1) };
        Some(column)
    }
}
