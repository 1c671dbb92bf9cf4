//! Slices of any length and alignment seen as rows of vectors, and a pass over their columns.
//!
//! Which rows of a column exist changes only where a slice begins or ends. So the pass works that
//! out once for each run of columns, and its loop does no arithmetic on bounds.

use std::{marker::PhantomData, ops::Range, slice};

use bytemuck::Pod;

use super::{
    Plain,
    columns::{AHEAD_BYTES, FAR_BYTES},
    prefetch, unroll,
};

/// Two planes of R rows. Rows that a pass does not use hold zeros.
pub type Column<V, const R: usize> = [[V; R]; 2];

/// Where a slice begins or ends.
#[derive(Clone, Copy)]
struct Edge {
    row: usize,
    column: usize,
    /// How far into the vector there, in bytes.
    offset: usize,
}

impl Edge {
    #[inline(always)]
    fn new<V>(byte: usize, columns: usize) -> Self {
        let vector = byte / size_of::<V>();
        assert!(columns.is_power_of_two() && vector >> columns.trailing_zeros() <= 16);
        Self {
            row: vector >> columns.trailing_zeros(),
            column: vector & (columns - 1),
            offset: byte % size_of::<V>(),
        }
    }

    /// How many of a column's vectors lie wholly before the edge.
    #[inline(always)]
    fn rows_before(self, column: usize) -> usize {
        self.row + usize::from(column < self.column)
    }

    #[inline(always)]
    fn cuts(self, column: usize) -> bool {
        column == self.column && self.offset != 0
    }

    /// The first column after `column` on which the edge has another effect.
    #[inline(always)]
    fn next_change(self, column: usize) -> usize {
        match column {
            _ if column < self.column => self.column,
            _ if self.cuts(column) => column + 1,
            _ => usize::MAX,
        }
    }
}

/// Values, and zeros after them, as at most 16 rows of `columns` vectors, a power of two.
#[derive(Clone, Copy)]
pub struct Grid<'a, V: Plain> {
    simd: V::Simd,
    bytes: &'a [u8],
    columns: usize,
    end: Edge,
}

impl<'a, V: Plain> Grid<'a, V> {
    #[inline(always)]
    pub fn new<T: Pod>(simd: V::Simd, values: &'a [T], columns: usize) -> Self {
        Self {
            simd,
            bytes: bytemuck::cast_slice(values),
            columns,
            end: Edge::new::<V>(size_of_val(values), columns),
        }
    }

    #[inline(always)]
    pub fn of_vectors(simd: V::Simd, vectors: &'a [V], columns: usize) -> Self {
        // SAFETY: vectors have no padding.
        let bytes =
            unsafe { slice::from_raw_parts(vectors.as_ptr().cast::<u8>(), size_of_val(vectors)) };
        Self::new(simd, bytes, columns)
    }

    /// The vector that the end cuts, filled up with zeros.
    #[inline(always)]
    fn last(&self) -> V {
        let mut vector = V::zero(self.simd);
        let bytes = &self.bytes[self.bytes.len() - self.end.offset..];
        // SAFETY: there are fewer bytes than a vector has, and every bit pattern is a vector.
        unsafe { bytes.as_ptr().copy_to_nonoverlapping((&raw mut vector).cast(), bytes.len()) };
        vector
    }
}

/// Some columns of a grid of which only a window exists. Writes to the rest are dropped.
pub struct GridMut<'a, V> {
    /// Where the first row would begin.
    origin: *mut u8,
    columns: usize,
    start: Edge,
    end: Edge,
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
        let start = skipped.saturating_mul(size_of::<T>());
        let end = start.checked_add(size_of_val(values)).expect("the window is inside the grid");
        let origin = values.as_mut_ptr().cast::<u8>().wrapping_sub(start);
        let (start, end) = (Edge::new::<V>(start, columns), Edge::new::<V>(end, columns));
        Self { origin, columns, start, end, own: 0..columns, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn of_vectors(vectors: &'a mut [V], columns: usize) -> Self {
        let (start, len) = (vectors.as_mut_ptr().cast::<u8>(), size_of_val(vectors));
        // SAFETY: vectors have no padding, and every bit pattern is valid.
        Self::new(unsafe { slice::from_raw_parts_mut(start, len) }, 0, columns)
    }

    pub fn own_columns(&self) -> usize {
        self.own.len()
    }

    pub fn halves(self) -> (Self, Self) {
        let (Range { start, end }, middle) =
            (self.own.clone(), self.own.start.midpoint(self.own.end));
        (Self { own: start..middle, ..self }, Self { own: middle..end, ..self })
    }

    /// Writes each column as `convert` makes it from that column of `source`. Both `Rows` should be
    /// constants. A grid with sure rows has no cut vectors.
    #[inline(always)]
    pub fn fill<U: Plain, const R: usize>(
        self,
        written: Rows,
        (source, read): (Grid<'_, U>, Rows),
        mut convert: impl FnMut(Column<U, R>) -> Column<V, R>,
    ) {
        let (start, end, columns) = (self.start, self.end, self.columns);
        assert!(
            source.columns == columns && source.end.row >= read.sure && end.row >= written.sure
        );
        assert!(written.sure == 0 || start.row | start.column | start.offset == 0);
        let last = if read.sure == 0 && source.end.offset != 0 {
            source.last()
        } else {
            U::zero(source.simd)
        };
        let is_far = columns >= FAR_BYTES / size_of::<U>();
        let mut first = self.own.start;
        while first < self.own.end {
            let changes =
                [source.end.next_change(first), start.next_change(first), end.next_change(first)];
            let run = first..changes[0].min(changes[1]).min(changes[2]).min(self.own.end);
            let (readable, reads_last) =
                (source.end.rows_before(first), read.sure == 0 && source.end.cuts(first));
            let skipped = start.rows_before(first) + usize::from(start.cuts(first));
            let writable = ((1u32 << end.rows_before(first)) - 1) >> skipped << skipped;
            let writes_edges = written.sure == 0 && (start.cuts(first) || end.cuts(first));
            first = run.end;
            for index in run {
                let mut column = [[U::zero(source.simd); R]; 2];
                let from = |row: usize| {
                    source.bytes.as_ptr().cast::<U>().wrapping_add(row * columns + index)
                };
                if is_far {
                    unroll!(up to 16: row < 2 * R => if row < read.most && row < readable {
                        prefetch::<U>(from(row).wrapping_byte_add(AHEAD_BYTES));
                    });
                }
                unroll!(up to 16: row < 2 * R => if row < read.sure || (row < read.most && row < readable) {
                    // SAFETY: the vector lies wholly before the end.
                    column[row / R][row % R] = unsafe { from(row).read_unaligned() };
                });
                if reads_last {
                    cold();
                    unroll!(up to 16: row < 2 * R => if row < read.most && row == readable {
                        column[row / R][row % R] = last;
                    });
                }
                let column = convert(column);
                unroll!(up to 16: row < 2 * R => if row < written.sure || (row < written.most && writable >> row & 1 == 1) {
                    let target = self.origin.cast::<V>().wrapping_add(row * columns + index);
                    // SAFETY: the vector lies wholly in the window, and the column is ours.
                    unsafe { target.write_unaligned(column[row / R][row % R]) }
                });
                if writes_edges {
                    let own = Self { own: index..index + 1, ..self };
                    if written.most <= R {
                        own.write_edges(&{ column[0] })
                    } else {
                        own.write_edges({ column }.as_flattened())
                    }
                }
            }
        }
    }

    /// Writes what lies in the window of the vectors that an edge cuts in the one column we own.
    #[cold]
    #[inline(never)]
    fn write_edges(self, column: &[V]) {
        let first_byte = |edge: Edge| (edge.row * self.columns + edge.column) * size_of::<V>();
        let window =
            first_byte(self.start) + self.start.offset..first_byte(self.end) + self.end.offset;
        for edge in [self.start, self.end] {
            let Some(vector) = column.get(edge.row).filter(|_| edge.cuts(self.own.start)) else {
                continue;
            };
            let first = first_byte(edge);
            let bytes = first.max(window.start)..(first + size_of::<V>()).min(window.end);
            // SAFETY: the bytes are inside both the vector and the window, and the column is ours.
            unsafe {
                let source = std::ptr::from_ref(vector).cast::<u8>().add(bytes.start - first);
                source.copy_to_nonoverlapping(self.origin.wrapping_add(bytes.start), bytes.len());
            }
        }
    }
}

/// Marks a branch as rare.
#[cold]
#[inline(always)]
fn cold() {}
