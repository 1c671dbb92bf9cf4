//! Rows at equal distances in a slice, whose bounds are checked once for all of them.

use std::{marker::PhantomData, slice};

/// So many rows of one length. They may overlap, and may run backwards.
#[derive(Clone, Copy)]
pub struct Sheet<'a, T> {
    first: *const T,
    stride: isize,
    shape: [usize; 2],
    values: PhantomData<&'a [T]>,
}

/// The same for writing, one row at a time.
pub struct SheetMut<'a, T> {
    sheet: Sheet<'a, T>,
    values: PhantomData<&'a mut [T]>,
}

impl<'a, T> Sheet<'a, T> {
    /// The rows from the index `start` on. Panics if there is none, or if one lies outside the values.
    #[inline(always)]
    pub fn new(values: &'a [T], start: usize, stride: isize, shape: [usize; 2]) -> Self {
        Self::within(values.as_ptr(), values.len(), (start, stride), shape)
    }

    #[inline(always)]
    fn within(
        values: *const T,
        count: usize,
        (start, stride): (usize, isize),
        [rows, len]: [usize; 2],
    ) -> Self {
        let last = start as i128 + rows.wrapping_sub(1) as i128 * stride as i128;
        assert!(
            rows > 0
                && len <= count
                && start <= count - len
                && last as u128 <= (count - len) as u128
        );
        Self { first: values.wrapping_add(start), stride, shape: [rows, len], values: PhantomData }
    }

    /// Where a row begins. The first and the last lie inside the values, and so do all between.
    #[inline(always)]
    fn start(&self, row: usize) -> *const T {
        assert!(row < self.shape[0]);
        self.first.wrapping_offset((row as isize).wrapping_mul(self.stride))
    }

    /// Panics if there is no such row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &'a [T] {
        // SAFETY: the row lies inside the values, which are borrowed for `'a`.
        unsafe { slice::from_raw_parts(self.start(row), self.shape[1]) }
    }
}

impl<'a, T> SheetMut<'a, T> {
    /// Like [`Sheet::new`].
    #[inline(always)]
    pub fn new(values: &'a mut [T], start: usize, stride: isize, shape: [usize; 2]) -> Self {
        let sheet = Sheet::within(values.as_mut_ptr(), values.len(), (start, stride), shape);
        Self { sheet, values: PhantomData }
    }

    /// Panics if there is no such row.
    #[inline(always)]
    pub fn row(&mut self, row: usize) -> &mut [T] {
        // SAFETY: the row lies inside the values, which were borrowed for writing. No other row is in use,
        // since this one borrows the sheet.
        unsafe { slice::from_raw_parts_mut(self.sheet.start(row).cast_mut(), self.sheet.shape[1]) }
    }
}

/// Calls `work` with the start of each piece of `lanes` values in a row, which holds one at least. The last
/// piece moves back to end with the row.
#[inline(always)]
pub fn each_vector(len: usize, lanes: usize, mut work: impl FnMut(usize)) {
    let last = len.checked_sub(lanes).expect("a row holds a vector");
    let mut done = 0;
    while done < len {
        work(done.min(last));
        done += lanes;
    }
}

/// Cuts `len` values out of a slice with one comparison, where slicing takes three.
#[derive(Clone, Copy)]
pub struct Reader<'a, T> {
    values: &'a [T],
    /// The index that offsets count from.
    from: usize,
    len: usize,
    /// The last index at which the values may begin.
    limit: usize,
}

impl<'a, T> Reader<'a, T> {
    /// Panics if there are fewer than `len` values.
    #[inline(always)]
    pub fn new(values: &'a [T], from: usize, len: usize) -> Self {
        Self { values, from, len, limit: values.len().checked_sub(len).expect("a row is read") }
    }

    /// Panics if the values reach past the slice.
    #[inline(always)]
    pub fn at(&self, offset: usize) -> &'a [T] {
        let start = self.from.wrapping_add(offset);
        assert!(start <= self.limit);
        // SAFETY: `len` values follow the limit.
        unsafe { self.values.get_unchecked(start..start + self.len) }
    }
}
