//! A product that is cyclic on every axis, by transforms across lines.
//!
//! The array is a matrix: its first axes number the rows, and the others the columns. With a column
//! in each lane, strips of columns are transformed along the first axes. Then, transposed, as many
//! rows as there are lanes are transformed along the others, multiplied, and taken back.

use super::mixed_radix::{MixedRadix, radices};
use super::product::Energy;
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
    largest_radix: usize,
}

impl Matrix {
    /// As near to a square as can be, for at least two periods.
    pub fn new(periods: &[usize], lanes: usize) -> Self {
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
            largest_radix,
        }
    }

    /// One more vector keeps the strips off each other's cache sets.
    pub(super) fn pitch(self) -> usize {
        self.rows * self.width + 1
    }

    /// Cache lines for one array, its transposed rows and one butterfly, with vectors of this size.
    pub(super) fn parts(self, bytes: usize) -> [usize; 3] {
        let vectors = [
            self.strips * self.pitch(),
            self.strips * self.width * self.lanes,
            2 * self.largest_radix,
        ];
        vectors.map(|count| count.saturating_mul(bytes).div_ceil(size_of::<CacheLine>()))
    }

    pub fn scratch_lines(self, arrays: usize, vector_bytes: usize) -> usize {
        let [array, rows, spare] = self.parts(vector_bytes);
        arrays * (array + rows) + spare
    }
}

pub trait CyclicFft<T>: Send + Sync {
    /// The operands are at most as long as `out`, which is the whole product.
    fn multiply(&self, operands: [&[T]; 2], out: &mut [T], scratch: &mut [CacheLine]) -> Energy;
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
        let matrix = Matrix::new(periods, P::Ring::LANES);
        let ring = values.line_ring();
        let fft = |periods| MixedRadix::new(ring, periods, is_cyclic, &|order| ring.roots(order));
        let ffts = fft(&periods[..matrix.axes])?.zip(fft(&periods[matrix.axes..])?);
        Ok(ffts.map(|ffts| Box::new(Self { values, matrix, ffts: ffts.into() }) as _))
    }

    /// Calls `work` on each vector of a strip, with the end of its row in the caller's values and its
    /// own place there. The rows of `arrays` are fetched ahead.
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
                let ahead = (row + ROWS_AHEAD) * columns + (strip * width + index) * P::Ring::LANES;
                unroll!(j < 2 => prefetch::<VectorOf<P>>(arrays[j].wrapping_add(ahead)));
                work(
                    vector,
                    (row + 1) * columns,
                    row * columns + (strip * width + index) * P::Ring::LANES,
                );
            }
        }
    }
}

impl<P: LineValues> CyclicFft<P::Value> for AcrossLines<P> {
    fn multiply(
        &self,
        [a, b]: [&[P::Value]; 2],
        out: &mut [P::Value],
        scratch: &mut [CacheLine],
    ) -> Energy {
        let Self { values, matrix, ffts: [outer, inner] } = self;
        let values = *values;
        let ring = values.line_ring();
        let simd = ring.token();
        let (scales, [first_energy, second_energy]) = values.scales([a, b], out.len());
        let [array_len, rows_len, _] = matrix.parts(size_of::<VectorOf<P>>());
        let (arrays, scratch) = scratch.split_at_mut(P::ARRAYS * array_len);
        let (rows, spare) = scratch.split_at_mut(P::ARRAYS * rows_len);
        let spare = Plain::view_mut(simd, spare);
        let len = matrix.rows * matrix.width;

        for (array, buffer) in arrays.chunks_mut(array_len).enumerate() {
            for strip in 0..matrix.strips {
                let vectors = &mut Plain::view_mut(simd, buffer)[strip * matrix.pitch()..][..len];
                vectorized!(simd, || self.each_vector(
                    strip,
                    vectors,
                    [a.as_ptr(), b.as_ptr()],
                    #[inline(always)]
                    |vector, end, at| {
                        *vector = values.load(
                            [&a[..end.min(a.len())], &b[..end.min(b.len())]],
                            array,
                            at,
                            scales,
                        );
                    }
                ));
                outer.transform(vectors, false, spare);
            }
        }
        for first_row in (0..matrix.rows).step_by(P::Ring::LANES) {
            for (array, rows) in arrays.chunks_mut(array_len).zip(rows.chunks_mut(rows_len)) {
                transpose(ring, matrix, first_row, [array, rows], false);
                inner.transform(&mut Plain::view_mut(simd, rows)[..matrix.columns], false, spare);
            }
            let (first, second) = rows.split_at_mut(rows_len);
            let products = &mut Plain::view_mut(simd, first)[..matrix.columns];
            let factors = Plain::view(simd, second);
            vectorized!(simd, || for (index, vector) in products.iter_mut().enumerate() {
                *vector =
                    ring.product(*vector, if P::ARRAYS == 1 { *vector } else { factors[index] });
            });
            inner.transform(products, true, spare);
            transpose(ring, matrix, first_row, [arrays, first], true);
        }
        for strip in 0..matrix.strips {
            let vectors = &mut Plain::view_mut(simd, arrays)[strip * matrix.pitch()..][..len];
            outer.transform(vectors, true, spare);
            vectorized!(simd, || self.each_vector(
                strip,
                vectors,
                [out.as_ptr(); 2],
                #[inline(always)]
                |vector, end, at| {
                    values.store(*vector, &mut out[..end], at, scales);
                }
            ));
        }
        Energy(first_energy, second_energy)
    }
}

/// From some rows of every strip to a vector for each column, or back.
pub(super) fn transpose<G: LineRing>(
    ring: G,
    matrix: &Matrix,
    first_row: usize,
    buffers: [&mut [CacheLine]; 2],
    is_back: bool,
) {
    #[inline(always)]
    fn squares<G: LineRing, V: FloatVector>(
        simd: V::Simd,
        matrix: &Matrix,
        first_row: usize,
        [array, columns]: [&mut [CacheLine]; 2],
        is_back: bool,
    ) {
        let array = V::view_mut(simd, array);
        let columns = V::view_mut(simd, columns);
        let planes = size_of::<G::Vector>() / size_of::<V>();
        let rows = matrix.rows - first_row;
        let mut squares = columns.chunks_exact_mut(planes * V::LANES);
        for strip in 0..matrix.strips {
            let array = &mut array[(strip * matrix.pitch() + first_row * matrix.width) * planes..];
            for (index, square) in squares.by_ref().take(matrix.width).enumerate() {
                for plane in 0..planes {
                    let place = |row: usize| (row * matrix.width + index) * planes + plane;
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
            simd, matrix, first_row, buffers, is_back
        ));
    } else {
        vectorized!(simd, || squares::<G, <G::Simd as Simd>::F64>(
            simd, matrix, first_row, buffers, is_back
        ));
    }
}
