//! An array seen as a matrix, whose first axes number the rows and whose others number the columns.
//!
//! A *strip* is some columns of every row, with a column in each lane. A *band* is as many rows as there
//! are lanes, with a row in each lane. A spectrum is stored band after band.

use super::mixed_radix::pass_radices;
use crate::simd::Plain;
use crate::support::CacheLine;

/// A strip has so many bytes if it can. Wider ones leave the cache, and narrower ones visit the
/// caller's pages more often.
const STRIP_BYTES: usize = 256 << 10;
/// A row of a strip has at least so many vectors, however many rows there are.
const LEAST_WIDTH: usize = 8;

/// The vectors that transforms across lines work on.
#[derive(Clone, Copy)]
pub struct VectorShape {
    pub lanes: usize,
    pub bytes: usize,
    /// The columns that share a lane of a strip: two real ones make one that is complex.
    pub packing: usize,
}

#[derive(Clone, Copy)]
pub struct Matrix {
    /// How many axes number the rows.
    pub axes: usize,
    pub rows: usize,
    pub columns: usize,
    /// The number of bands. Of two conjugate rows of a real array's spectrum, they hold only one.
    pub bands: usize,
    /// The vectors in a row of all the strips together.
    pub row_vectors: usize,
    /// The vectors in a row of one strip. The last strip may have fewer.
    pub(super) width: usize,
    pub(super) vector: VectorShape,
    largest_radix: usize,
}

impl Matrix {
    /// The matrix of an array with at least two periods. It is cyclic, or else negacyclic.
    pub fn new(periods: &[usize], is_cyclic: bool, vector: VectorShape) -> Self {
        /// Long rows are read more quickly than many, so they may be this many times longer.
        const ASPECT: usize = 8;
        let sides = |axes: usize| {
            [&periods[..axes], &periods[axes..]].map(|side| side.iter().product::<usize>())
        };
        let shorter_side =
            |&axes: &usize| sides(axes)[0].saturating_mul(ASPECT).min(sides(axes)[1]);
        let axes = (1..periods.len()).max_by_key(shorter_side).unwrap_or(1);
        let [rows, columns] = sides(axes);
        // A row is its own conjugate if its root of unity is 1 or −1 on every axis.
        let real_roots = |&period: &usize| if is_cyclic { 2 - period % 2 } else { period % 2 };
        let real_rows: usize = periods[..axes].iter().map(real_roots).product();
        let spectral_rows = if vector.packing == 2 { (rows + real_rows) / 2 } else { rows };
        let row_vectors = columns.div_ceil(vector.packing * vector.lanes);
        let strips = row_vectors.div_ceil((STRIP_BYTES / vector.bytes / rows).max(LEAST_WIDTH));
        // Threads cut each band where the strips end, which must be between cache lines.
        let per_line = size_of::<CacheLine>().div_ceil(vector.lanes * vector.bytes);
        Self {
            axes,
            rows,
            columns,
            bands: spectral_rows.div_ceil(vector.lanes),
            row_vectors,
            width: row_vectors.div_ceil(strips).next_multiple_of(per_line),
            vector,
            largest_radix: periods
                .iter()
                .flat_map(|&period| pass_radices(period))
                .max()
                .unwrap_or(1),
        }
    }

    fn cache_lines(self, vectors: usize) -> usize {
        vectors.saturating_mul(self.vector.bytes).div_ceil(size_of::<CacheLine>())
    }

    pub(super) fn strips(self) -> usize {
        self.row_vectors.div_ceil(self.width)
    }

    /// The vectors in a row of this strip.
    pub(super) fn width_of(self, strip: usize) -> usize {
        self.width.min(self.row_vectors - strip * self.width)
    }

    /// The number of columns in a strip that is not the last.
    pub(super) fn strip_columns(self) -> usize {
        self.width * self.vector.packing * self.vector.lanes
    }

    /// The cache lines that those columns take in a band.
    pub(super) fn square_lines(self) -> usize {
        self.cache_lines(self.strip_columns())
    }

    /// The cache lines from one band to the next. Their number is odd, which keeps the bands off each
    /// other's cache sets.
    pub(super) fn band_lines(self) -> usize {
        self.cache_lines(self.row_vectors * self.vector.packing * self.vector.lanes) | 1
    }

    pub fn spectrum_lines(self) -> usize {
        self.bands.saturating_mul(self.band_lines())
    }

    /// The cache lines of one strip, of its rows for one band, and of one butterfly.
    fn worker_parts(self) -> [usize; 3] {
        [self.rows * self.width, self.strip_columns(), 2 * self.largest_radix]
            .map(|vectors| self.cache_lines(vectors))
    }

    /// The cache lines of scratch that each thread needs.
    pub fn worker_lines(self) -> usize {
        self.worker_parts().iter().sum()
    }

    /// One thread's strip, its rows for one band, and its room for one butterfly.
    pub(super) fn worker_vectors<V: Plain>(
        self,
        simd: V::Simd,
        scratch: &mut [CacheLine],
    ) -> [&mut [V]; 3] {
        let [strip_lines, rows_lines, _] = self.worker_parts();
        let (strip, scratch) = scratch.split_at_mut(strip_lines);
        let (rows, spare) = scratch.split_at_mut(rows_lines);
        [strip, rows, spare].map(|lines| V::view_mut(simd, lines))
    }
}
