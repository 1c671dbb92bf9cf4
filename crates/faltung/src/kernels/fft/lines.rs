//! A product that is cyclic on every axis, by transforms across lines.
//!
//! The array is a matrix: its first axes number the rows, and the others the columns. With a column
//! in each lane, strips of columns are transformed along the first axes. Then, transposed, as many
//! rows as there are lanes are transformed along the others, multiplied, and taken back.
//! Threads share first the strips, then the bands of rows, and then the strips again.

use std::ops::Range;

use super::mixed_radix::{MixedRadix, radices};
use super::product::Energy;
use super::shares::{Share, Slices, deal};
use crate::Result;
use crate::arith::{LineRing, LineValues};
use crate::simd::{FloatVector, Plain, Simd, prefetch, transpose_square, unroll, vectorized};
use crate::support::CacheLine;

/// A strip has so many vectors if it can. Wider ones leave the cache, and narrower ones visit the
/// caller's pages more often.
const STRIP_VECTORS: usize = 8192;

const ROWS_AHEAD: usize = 8;

/// How an array is seen as a matrix.
#[derive(Clone, Copy)]
pub struct Matrix {
    /// How many axes number the rows.
    pub axes: usize,
    pub rows: usize,
    pub columns: usize,
    /// Strips, and the vectors in a row of one.
    pub(super) strips: usize,
    pub(super) width: usize,
    lanes: usize,
    vector_bytes: usize,
    largest_radix: usize,
}

impl Matrix {
    /// As near to a square as can be, for at least two periods.
    pub fn new(periods: &[usize], lanes: usize, vector_bytes: usize) -> Self {
        let sides = |axes: usize| {
            [&periods[..axes], &periods[axes..]].map(|side| side.iter().product::<usize>())
        };
        let axes =
            (1..periods.len()).max_by_key(|&axes| sides(axes)[0].min(sides(axes)[1])).unwrap_or(1);
        let [rows, columns] = sides(axes);
        let strips = columns.div_ceil(lanes).div_ceil((STRIP_VECTORS / rows).max(2));
        let largest_radix = periods.iter().flat_map(|&period| radices(period)).max().unwrap_or(1);
        Self {
            axes,
            rows,
            columns,
            strips,
            width: columns.div_ceil(lanes * strips),
            lanes,
            vector_bytes,
            largest_radix,
        }
    }

    /// The fewest vectors that fill whole cache lines, which is a power of two.
    fn vectors_in_line(self) -> usize {
        size_of::<CacheLine>().div_ceil(self.vector_bytes)
    }

    fn cache_lines(self, vectors: usize) -> usize {
        vectors.saturating_mul(self.vector_bytes).div_ceil(size_of::<CacheLine>())
    }

    /// The vectors from one strip to the next. Each strip begins a cache line, and a gap keeps the
    /// strips off each other's cache sets.
    pub(super) fn pitch(self) -> usize {
        (self.rows * self.width + 1).next_multiple_of(self.vectors_in_line())
    }

    /// The cache lines from one strip to the next.
    pub(super) fn strip_lines(self) -> usize {
        self.cache_lines(self.pitch())
    }

    /// The rows of a band, which is a multiple of the lanes and fills whole cache lines of a strip.
    fn band_rows(self) -> usize {
        self.lanes.max(self.vectors_in_line())
    }

    /// Cache lines for one array, its transposed rows and one butterfly.
    pub(super) fn parts(self) -> [usize; 3] {
        let vectors = [
            self.strips * self.pitch(),
            self.strips * self.width * self.lanes,
            2 * self.largest_radix,
        ];
        vectors.map(|count| self.cache_lines(count))
    }

    /// The cache lines that all threads share, and those that each needs for itself.
    pub fn scratch_lines(self, arrays: usize) -> [usize; 2] {
        let [array, rows, spare] = self.parts();
        [arrays * array, arrays * rows + spare]
    }
}

pub trait CyclicFft<T>: Send + Sync {
    /// The operands are at most as long as `out`, which is the whole product. The scratch is enough
    /// for so many `workers`.
    fn multiply(
        &self,
        operands: [&[T]; 2],
        out: &mut [T],
        scratch: &mut [CacheLine],
        workers: usize,
    ) -> Result<Energy>;
}

pub struct AcrossLines<P: LineValues> {
    values: P,
    matrix: Matrix,
    /// Along the axes that number the rows, and along the others.
    ffts: [MixedRadix<P::Ring>; 2],
}

pub(super) type VectorOf<P> = <<P as LineValues>::Ring as LineRing>::Vector;

impl<P: LineValues> AcrossLines<P> {
    /// `None` if the ring lacks the roots of unity.
    pub fn boxed(
        values: P,
        periods: &[usize],
        is_cyclic: bool,
    ) -> Result<Option<Box<dyn CyclicFft<P::Value>>>> {
        let matrix = Matrix::new(periods, P::Ring::LANES, size_of::<VectorOf<P>>());
        let ring = values.line_ring();
        let fft = |periods| MixedRadix::new(ring, periods, is_cyclic, &|order| ring.roots(order));
        let ffts = fft(&periods[..matrix.axes])?.zip(fft(&periods[matrix.axes..])?);
        Ok(ffts.map(|ffts| Box::new(Self { values, matrix, ffts: ffts.into() }) as _))
    }

    /// Calls `work` on each vector of a strip, with its row and its first column. The rows of `arrays`
    /// are fetched ahead.
    #[inline(always)]
    fn each_vector(
        &self,
        strip: usize,
        vectors: &mut [VectorOf<P>],
        arrays: [*const P::Value; 2],
        mut work: impl FnMut(&mut VectorOf<P>, usize, usize),
    ) {
        let Matrix { columns, width, .. } = self.matrix;
        for (row, vectors) in vectors.chunks_exact_mut(width).enumerate() {
            for (index, vector) in vectors.iter_mut().enumerate() {
                let column = (strip * width + index) * P::Ring::LANES;
                let ahead = (row + ROWS_AHEAD) * columns + column;
                unroll!(j < 2 => prefetch::<VectorOf<P>>(arrays[j].wrapping_add(ahead)));
                work(vector, row, column);
            }
        }
    }

    /// Loads some strips of each array, and transforms their columns.
    fn load_strips(
        &self,
        [a, b]: [&[P::Value]; 2],
        scales: P::Scales,
        share: Share<'_, '_, P::Value>,
    ) {
        let Self { values, matrix, ffts: [ref outer, _] } = *self;
        let simd = values.line_ring().token();
        let spare = Plain::view_mut(simd, share.scratch);
        for (array, buffer) in share.arrays.iter_mut().enumerate() {
            for (strip, lines) in share.units.clone().zip(buffer.chunks_mut(matrix.strip_lines())) {
                let vectors = &mut Plain::view_mut(simd, lines)[..matrix.rows * matrix.width];
                vectorized!(simd, || self.each_vector(
                    strip,
                    vectors,
                    [a.as_ptr(), b.as_ptr()],
                    #[inline(always)]
                    |vector, row, column| {
                        let end = (row + 1) * matrix.columns;
                        let operands = [&a[..end.min(a.len())], &b[..end.min(b.len())]];
                        *vector =
                            values.load(operands, array, row * matrix.columns + column, scales);
                    }
                ));
                outer.transform(vectors, false, spare);
            }
        }
    }

    /// Multiplies the rows of some bands. The share has a slice of each strip of each array, and
    /// the products replace the first array.
    fn multiply_bands(&self, share: Share<'_, '_, P::Value>) {
        let Self { values, ref matrix, ffts: [_, ref inner] } = *self;
        let ring = values.line_ring();
        let simd = ring.token();
        let [_, rows_len, _] = matrix.parts();
        let (transposed, spare) = share.scratch.split_at_mut(P::ARRAYS * rows_len);
        let spare = Plain::view_mut(simd, spare);
        let end = matrix.rows.min(share.units.end * matrix.band_rows());
        let row_count = end - share.units.start * matrix.band_rows();
        for first_row in (0..row_count).step_by(P::Ring::LANES) {
            let rows = first_row..row_count;
            let arrays = share.arrays.chunks_mut(matrix.strips);
            for (strips, columns) in arrays.zip(transposed.chunks_mut(rows_len)) {
                let strips = &mut strips.iter_mut().map(|strip| &mut **strip);
                transpose(ring, matrix.width, rows.clone(), strips, columns, false);
                inner.transform(
                    &mut Plain::view_mut(simd, columns)[..matrix.columns],
                    false,
                    spare,
                );
            }
            let (first, second) = transposed.split_at_mut(rows_len);
            let products = &mut Plain::view_mut(simd, first)[..matrix.columns];
            let factors = Plain::view(simd, second);
            vectorized!(simd, || for (index, vector) in products.iter_mut().enumerate() {
                *vector =
                    ring.product(*vector, if P::ARRAYS == 1 { *vector } else { factors[index] });
            });
            inner.transform(products, true, spare);
            let strips = &mut share.arrays[..matrix.strips].iter_mut().map(|strip| &mut **strip);
            transpose(ring, matrix.width, rows, strips, first, true);
        }
    }

    /// Takes the columns of some strips back, and stores them. The share has a slice of each row of
    /// the outputs.
    fn store_strips(&self, scales: P::Scales, share: Share<'_, '_, P::Value>) {
        let Self { values, matrix, ffts: [ref outer, _] } = *self;
        let simd = values.line_ring().token();
        let spare = Plain::view_mut(simd, share.scratch);
        let rows = share.outputs;
        let first_row = rows[0].as_ptr();
        for (strip, lines) in share.arrays[0].chunks_mut(matrix.strip_lines()).enumerate() {
            let vectors = &mut Plain::view_mut(simd, lines)[..matrix.rows * matrix.width];
            outer.transform(vectors, true, spare);
            vectorized!(simd, || self.each_vector(
                strip,
                vectors,
                [first_row; 2],
                #[inline(always)]
                |vector, row, column| values.store(*vector, rows[row], column, scales)
            ));
        }
    }
}

impl<P: LineValues> CyclicFft<P::Value> for AcrossLines<P> {
    fn multiply(
        &self,
        operands: [&[P::Value]; 2],
        out: &mut [P::Value],
        scratch: &mut [CacheLine],
        workers: usize,
    ) -> Result<Energy> {
        let matrix = self.matrix;
        // One strip fits the cache of one core, and to move it costs more than sharing its bands saves.
        let workers = if matrix.strips == 1 { 1 } else { workers };
        let (scales, [first_energy, second_energy]) = self.values.scales(operands, out.len());
        let [array_len, ..] = matrix.parts();
        let strip_len = matrix.strip_lines();
        let (arrays, scratch) = scratch.split_at_mut(P::ARRAYS * array_len);

        deal(
            0..matrix.strips,
            &mut Slices::new(arrays.chunks_mut(array_len), strip_len)?,
            &mut Slices::none(),
            scratch,
            workers,
            &|share| self.load_strips(operands, scales, share),
        )?;
        let band_len = matrix.cache_lines(matrix.band_rows() * matrix.width);
        deal(
            0..matrix.rows.div_ceil(matrix.band_rows()),
            &mut Slices::new(arrays.chunks_mut(strip_len), band_len)?,
            &mut Slices::none(),
            scratch,
            workers,
            &|share| self.multiply_bands(share),
        )?;
        deal(
            0..matrix.strips,
            &mut Slices::new(arrays.chunks_mut(array_len).take(1), strip_len)?,
            &mut Slices::new(out.chunks_mut(matrix.columns), matrix.width * P::Ring::LANES)?,
            scratch,
            workers,
            &|share| self.store_strips(scales, share),
        )?;
        Ok(Energy(first_energy, second_energy))
    }
}

/// The strips of one array, or the same band of each.
type Strips<'a, 'b> = &'a mut dyn Iterator<Item = &'b mut [CacheLine]>;

/// Copies the first of these `rows` of every strip, as many as there are lanes, to a vector for each
/// column, or back. A row of a strip has `width` vectors.
pub(super) fn transpose<G: LineRing>(
    ring: G,
    width: usize,
    rows: Range<usize>,
    strips: Strips<'_, '_>,
    columns: &mut [CacheLine],
    is_back: bool,
) {
    #[inline(always)]
    fn squares<G: LineRing, V: FloatVector>(
        simd: V::Simd,
        width: usize,
        rows: Range<usize>,
        strips: Strips<'_, '_>,
        columns: &mut [CacheLine],
        is_back: bool,
    ) {
        let columns = V::view_mut(simd, columns);
        let planes = size_of::<G::Vector>() / size_of::<V>();
        let start = rows.start * width * planes;
        let rows = rows.len();
        let mut squares = columns.chunks_exact_mut(planes * V::LANES);
        for strip in strips {
            let array = &mut V::view_mut(simd, strip)[start..];
            for (index, square) in squares.by_ref().take(width).enumerate() {
                for plane in 0..planes {
                    let place = |row: usize| (row * width + index) * planes + plane;
                    if is_back {
                        transpose_square(
                            #[inline(always)]
                            |column| square[column * planes + plane],
                            #[inline(always)]
                            |row, vector| {
                                if row < rows {
                                    array[place(row)] = vector
                                }
                            },
                        );
                    } else {
                        transpose_square(
                            #[inline(always)]
                            |row| if row < rows { array[place(row)] } else { V::zero(simd) },
                            #[inline(always)]
                            |column, vector| square[column * planes + plane] = vector,
                        );
                    }
                }
            }
        }
    }
    let simd = ring.token();
    if const { G::LANE_BYTES == 4 } {
        vectorized!(simd, || squares::<G, <G::Simd as Simd>::F32>(
            simd, width, rows, strips, columns, is_back
        ));
    } else {
        vectorized!(simd, || squares::<G, <G::Simd as Simd>::F64>(
            simd, width, rows, strips, columns, is_back
        ));
    }
}
