//! Slices of any length and alignment seen as rows of vectors, and a pass over their columns.
//!
//! A vector lies wholly inside a slice, wholly outside, or is cut by one of its ends. The first two
//! take one comparison to tell apart. The few cut ones are dealt with out of the way.

use std::{marker::PhantomData, ops::Range, slice};

use bytemuck::Pod;

use super::columns::{AHEAD_BYTES, FAR_BYTES};
use super::hints::{opaque, prefetch, unroll};
use super::lanes::{Plain, Simd};

/// Two planes of R rows. Rows that a pass does not use hold zeros.
pub type Planes<V, const R: usize> = [[V; R]; 2];

/// A grid has at most so many rows.
const MOST_ROWS: usize = 16;
/// And its vectors at most so many bytes.
const MOST_BYTES: usize = 128;

/// The column of the vector that an end at this byte cuts; if it cuts none, no column's index.
#[inline]
fn cut_column<V>(byte: usize, columns: usize) -> usize {
    if byte.is_multiple_of(size_of::<V>()) {
        usize::MAX
    } else {
        (byte / size_of::<V>()) & (columns - 1)
    }
}

/// Values, and zeros after them, as rows as long as those of the grid that is filled from them.
#[derive(Clone, Copy)]
pub struct Grid<'a, V: Plain> {
    simd: V::Simd,
    bytes: &'a [u8],
}

impl<'a, V: Plain> Grid<'a, V> {
    #[inline(always)]
    pub fn new<T: Pod>(simd: V::Simd, values: &'a [T]) -> Self {
        Self { simd, bytes: bytemuck::cast_slice(values) }
    }

    #[inline(always)]
    pub fn of_vectors(simd: V::Simd, vectors: &'a [V]) -> Self {
        // SAFETY: vectors have no padding.
        let bytes =
            unsafe { slice::from_raw_parts(vectors.as_ptr().cast::<u8>(), size_of_val(vectors)) };
        Self { simd, bytes }
    }

    /// The vector that the end cuts, filled up with zeros.
    #[inline(always)]
    fn last(&self) -> V {
        let mut vector = V::zero(self.simd);
        let bytes = &self.bytes[self.bytes.len() - self.bytes.len() % size_of::<V>()..];
        // SAFETY: there are fewer bytes than a vector has, and every bit pattern is a vector.
        unsafe { bytes.as_ptr().copy_to_nonoverlapping((&raw mut vector).cast(), bytes.len()) };
        vector
    }
}

/// Some columns, of a power of two in all, of a grid of which only a window exists. Writes to the rest are dropped.
pub struct GridMut<'a, V> {
    /// The window's first byte.
    first: *mut u8,
    /// How many bytes of the grid lie before the window, and how many in it.
    skipped: usize,
    len: usize,
    columns: usize,
    own: Range<usize>,
    borrow: PhantomData<&'a mut [V]>,
}

// SAFETY: it is a unique borrow of the window's bytes in its own columns.
unsafe impl<V: Plain> Send for GridMut<'_, V> {}

/// How a pass uses a grid: it touches no more than `most` rows, and the first `sure` are whole.
#[derive(Clone, Copy)]
pub struct Rows {
    pub sure: usize,
    pub most: usize,
}

impl<'a, V: Plain> GridMut<'a, V> {
    /// `values` begins `skipped` values into the grid.
    #[inline(always)]
    pub fn new<T: Pod>(values: &'a mut [T], skipped: usize, columns: usize) -> Self {
        // No offset into this grid or into its source can overflow.
        const LARGEST: usize = isize::MAX as usize / MOST_ROWS / MOST_BYTES;
        assert!(
            columns.is_power_of_two()
                && columns <= LARGEST
                && skipped <= isize::MAX as usize / size_of::<T>()
        );
        let first = values.as_mut_ptr().cast::<u8>();
        let len = size_of_val(values);
        let skipped = skipped * size_of::<T>();
        Self { first, skipped, len, columns, own: 0..columns, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn of_vectors(vectors: &'a mut [V], columns: usize) -> Self {
        let start = vectors.as_mut_ptr().cast::<u8>();
        let len = size_of_val(vectors);
        // SAFETY: vectors have no padding, and every bit pattern is valid.
        Self::new(unsafe { slice::from_raw_parts_mut(start, len) }, 0, columns)
    }

    pub fn own_columns(&self) -> usize {
        self.own.len()
    }

    pub fn halves(&mut self) -> (GridMut<'_, V>, GridMut<'_, V>) {
        let Range { start, end } = self.own.clone();
        let middle = self.own.start.midpoint(self.own.end);
        (Self { own: start..middle, ..*self }, Self { own: middle..end, ..*self })
    }

    /// Writes each column as `convert` makes it from that column of `source`. Both `Rows` should be
    /// constants. A grid with sure rows has no cut vectors.
    #[inline(always)]
    pub fn fill<U: Plain, const R: usize>(
        &mut self,
        written: Rows,
        (source, read): (Grid<'_, U>, Rows),
        mut convert: impl FnMut(Planes<U, R>) -> Planes<V, R>,
    ) {
        const {
            assert!(
                2 * R <= MOST_ROWS && size_of::<U>() <= MOST_BYTES && size_of::<V>() <= MOST_BYTES
            )
        };
        let &mut Self { first, skipped, len, columns, .. } = &mut *self;
        let source_len = source.bytes.len();
        let source_stride = columns * size_of::<U>();
        let stride = columns * size_of::<V>();
        assert!(source_len >= read.sure * source_stride && len >= written.sure * stride);
        assert!(written.sure == 0 || skipped == 0);
        // A vector that begins before these offsets ends within its slice.
        let readable = source_len.saturating_sub(size_of::<U>() - 1);
        let writable = len.saturating_sub(size_of::<V>() - 1);
        let source_cut =
            if read.sure == 0 { cut_column::<U>(source_len, columns) } else { usize::MAX };
        let cuts = [cut_column::<V>(skipped, columns), cut_column::<V>(skipped + len, columns)];
        let last = if source_cut == usize::MAX { U::zero(source.simd) } else { source.last() };
        for index in self.own.clone() {
            let mut column = [[U::zero(source.simd); R]; 2];
            let from = source.bytes.as_ptr();
            let mut at = index * size_of::<U>();
            if const { !U::Simd::IS_FALLBACK } && source_stride >= FAR_BYTES {
                let mut at = at;
                unroll!(up to 16: row < 2 * R => if row < read.most && at < readable {
                    prefetch::<U>(from.wrapping_add(at + AHEAD_BYTES));
                    at = opaque(at + source_stride);
                });
            }
            unroll!(up to 16: row < 2 * R => if row < read.most {
                if row < read.sure || at < readable {
                    // SAFETY: the vector lies wholly in the slice.
                    column[row / R][row % R] = unsafe { from.add(at).cast::<U>().read_unaligned() };
                }
                at = opaque(at + source_stride);
            });
            if read.sure == 0 && index == source_cut {
                cold();
                let cut_row = opaque(source_len) >> source_stride.trailing_zeros();
                unroll!(up to 16: row < 2 * R => if row < read.most && row == cut_row {
                    column[row / R][row % R] = last;
                });
            }
            let column = convert(column);
            // Before the window, this wraps around to more than any length.
            let mut at = (index * size_of::<V>()).wrapping_sub(skipped);
            unroll!(up to 16: row < 2 * R => if row < written.most {
                if row < written.sure || at < writable {
                    // SAFETY: the vector lies wholly in the window, and the column is ours.
                    unsafe { first.add(at).cast::<V>().write_unaligned(column[row / R][row % R]) }
                }
                at = opaque(at.wrapping_add(stride));
            });
            if written.sure == 0 && (index == cuts[0] || index == cuts[1]) {
                if written.most <= R {
                    self.write_cut(index, &{ column[0] })
                } else {
                    self.write_cut(index, { column }.as_flattened())
                }
            }
        }
    }

    /// Writes what lies in the window of the vectors that its ends cut in a column of ours.
    #[cold]
    #[inline(never)]
    fn write_cut(&self, index: usize, column: &[V]) {
        let window = self.skipped..self.skipped + self.len;
        for end in [window.start, window.end] {
            let row = (end / size_of::<V>()) >> self.columns.trailing_zeros();
            let is_cut = cut_column::<V>(end, self.columns) == index;
            let Some(vector) = column.get(row).filter(|_| is_cut) else { continue };
            let first = end - end % size_of::<V>();
            let bytes =
                first.max(window.start)..first.saturating_add(size_of::<V>()).min(window.end);
            // SAFETY: the bytes are inside both the vector and the window, and the column is ours.
            unsafe {
                let source = std::ptr::from_ref(vector).cast::<u8>().add(bytes.start - first);
                source.copy_to_nonoverlapping(
                    self.first.add(bytes.start - window.start),
                    bytes.len(),
                );
            }
        }
    }
}

/// Marks a branch as rare.
#[cold]
#[inline(always)]
fn cold() {}
