//! The DFT in natural order at a smooth length, by transforms across lines.
//!
//! For `n = R·C`, `X[k + R·l] = Σ_c ω^(R·c·l) · ω^(c·k) · Σ_r x[r·C + c]·ω^(C·r·k)`: transforms down the
//! columns of a matrix, a twiddle for each value, and transforms along the rows.

use super::lines::{Matrix, VectorOf, transpose};
use super::mixed_radix::{MixedRadix, radices};
use crate::Result;
use crate::arith::{LineElements, LineRing};
use crate::simd::{Plain, Simd, vectorized};
use crate::support::{Buffer, CacheLine, collected, zeroed};

/// Beyond this prime factor, Bluestein's algorithm is quicker.
const LARGEST_RADIX: usize = 31;

pub fn is_smooth(len: usize) -> bool {
    radices(len).all(|radix| radix <= LARGEST_RADIX)
}

/// The two factors of a length that are nearest to each other.
fn nearest_square(len: usize) -> [usize; 2] {
    let rows = (1..=len.isqrt()).rfind(|&rows| len.is_multiple_of(rows)).unwrap_or(1);
    [rows, len / rows]
}

fn every_nth<T, R>(values: &[T], step: usize, convert: fn(&T) -> R) -> Result<Vec<R>> {
    collected(values.iter().step_by(step).map(convert))
}

pub trait SmoothDft<T>: Send + Sync {
    /// `X[k] = Σ x[j]·ω^(j·k)`. With no `values`, they are in `out`.
    fn transform(&mut self, values: Option<&[T]>, out: &mut [T]);
}

pub struct FourStep<P: LineElements> {
    elements: P,
    matrix: Matrix,
    /// Down the columns, and along the rows.
    ffts: [MixedRadix<P::Ring>; 2],
    /// The `ω^(c·k)`, laid out as the transformed columns are.
    twiddles: Buffer,
    scratch: Buffer,
}

impl<P: LineElements> FourStep<P> {
    /// For the n powers of an ω of order n.
    pub fn boxed(elements: P, powers: &[P::Value]) -> Result<Box<dyn SmoothDft<P::Value>>> {
        let len = powers.len();
        let ring = elements.line_ring();
        let lanes = P::Ring::LANES;
        let matrix = Matrix::new(&nearest_square(len), lanes, size_of::<VectorOf<P>>());
        let roots = |order| every_nth(powers, len / order, P::root).map(Some);
        let fft = |period| {
            MixedRadix::new(ring, &[period], true, &roots).map(|fft| fft.expect("it has the roots"))
        };
        let ffts = [fft(matrix.rows)?, fft(matrix.columns)?];

        let mut twiddles = Buffer::holding::<VectorOf<P>>(matrix.strips * matrix.pitch())?;
        let scales = elements.unit_scales();
        let vectors: &mut [VectorOf<P>] = Plain::view_mut(ring.token(), &mut twiddles);
        let mut line = zeroed(matrix.columns)?;
        for (row, &frequency) in ffts[0].frequencies.iter().enumerate() {
            for column in 0..matrix.columns {
                line[column] = powers[column * frequency];
            }
            vectorized!(ring.token(), || for index in 0..matrix.strips * matrix.width {
                let strip = index / matrix.width;
                let within = index % matrix.width;
                vectors[strip * matrix.pitch() + row * matrix.width + within] =
                    elements.load([&line; 2], 0, index * lanes, scales);
            });
        }
        let scratch = Buffer::holding::<CacheLine>(Self::parts(matrix).iter().sum())?;
        Ok(Box::new(Self { elements, matrix, ffts, twiddles, scratch }))
    }

    /// Cache lines for the array, its transposed rows, one butterfly and one strip.
    fn parts(matrix: Matrix) -> [usize; 4] {
        let [array, rows, spare] = matrix.parts();
        [array, rows, spare, matrix.strip_lines()]
    }
}

impl<P: LineElements> SmoothDft<P::Value> for FourStep<P> {
    fn transform(&mut self, values: Option<&[P::Value]>, out: &mut [P::Value]) {
        let Self { elements, matrix, ffts: [ref down, ref along], ref twiddles, ref mut scratch } =
            *self;
        let ring = elements.line_ring();
        let scales = elements.unit_scales();
        let lanes = P::Ring::LANES;
        let simd = ring.token();
        let Matrix { rows, columns, width, .. } = matrix;
        let [array_len, rows_len, spare_len, _] = Self::parts(matrix);
        let (array, scratch) = scratch.split_at_mut(array_len);
        let (transposed, scratch) = scratch.split_at_mut(rows_len);
        let (spare, unsorted) = scratch.split_at_mut(spare_len);
        let spare = Plain::view_mut(simd, spare);
        let values = values.unwrap_or(out);
        let unsorted: &mut [VectorOf<P>] = &mut Plain::view_mut(simd, unsorted)[..rows * width];

        for strip in 0..matrix.strips {
            vectorized!(
                simd,
                || for (row, vectors) in unsorted.chunks_exact_mut(width).enumerate() {
                    for (index, vector) in vectors.iter_mut().enumerate() {
                        let at = row * columns + (strip * width + index) * lanes;
                        *vector = elements.load([values; 2], 0, at, scales);
                    }
                }
            );
            down.transform(unsorted, false, spare);
            let sorted: &mut [VectorOf<P>] =
                &mut Plain::view_mut(simd, array)[strip * matrix.pitch()..];
            let twiddles: &[VectorOf<P>] = &Plain::view(simd, twiddles)[strip * matrix.pitch()..];
            vectorized!(simd, || for (row, &frequency) in down.frequencies.iter().enumerate() {
                for index in 0..width {
                    let at = row * width + index;
                    sorted[frequency * width + index] = ring.product(unsorted[at], twiddles[at]);
                }
            });
        }
        for first_row in (0..rows).step_by(lanes) {
            let strips = &mut array.chunks_mut(matrix.strip_lines());
            transpose(ring, width, first_row..rows, strips, transposed, false);
            let spectra = &mut Plain::view_mut(simd, transposed)[..columns];
            along.transform(spectra, false, spare);
            vectorized!(
                simd,
                || for (&vector, &frequency) in spectra.iter().zip(&along.frequencies) {
                    elements.store(vector, &mut out[frequency * rows..][..rows], first_row, scales);
                }
            );
        }
    }
}
