//! The DFT in natural order at a smooth length, by transforms across lines.
//!
//! For `n = R·C`, `X[k + R·l] = Σ_c ω^(R·c·l) · ω^(c·k) · Σ_r x[r·C + c]·ω^(C·r·k)`: transforms down the
//! columns of a matrix, a twiddle for each value, and transforms along the rows.

use super::lines::{VectorOf, vector_shape};
use super::matrix::Matrix;
use super::mixed_radix::{MixedRadix, Task, radices};
use super::transposes::transpose;
use crate::Result;
use crate::arith::{LineElements, LineRing};
use crate::simd::{Plain, Simd, vectorized};
use crate::support::{Buffer, collected, zeroed};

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
    /// The row of a transformed strip that holds each frequency.
    places: Vec<usize>,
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
        let matrix = Matrix::new(&nearest_square(len), true, vector_shape::<P>());
        let roots = |order| every_nth(powers, len / order, P::root).map(Some);
        let fft = |period| {
            MixedRadix::new(ring, &[period], true, &roots).map(|fft| fft.expect("it has the roots"))
        };
        let ffts = [fft(matrix.rows)?, fft(matrix.columns)?];

        let mut twiddles = Buffer::holding::<VectorOf<P>>(matrix.rows * matrix.row_vectors)?;
        let unit = elements.reciprocal(1);
        let vectors: &mut [VectorOf<P>] = Plain::view_mut(ring.token(), &mut twiddles);
        let mut line = zeroed(matrix.columns)?;
        let mut places = zeroed(matrix.rows)?;
        for (row, &frequency) in ffts[0].frequencies[0].iter().enumerate() {
            places[frequency] = row;
            for column in 0..matrix.columns {
                line[column] = powers[column * frequency];
            }
            vectorized!(ring.token(), || for index in 0..matrix.row_vectors {
                let strip = index / matrix.width;
                let place = strip * matrix.width * matrix.rows + row * matrix.width_of(strip);
                vectors[place + index % matrix.width] =
                    ring.times(elements.load(&line, index * lanes), &unit);
            });
        }
        let scratch = Buffer::new(matrix.spectrum_lines() + matrix.worker_lines())?;
        Ok(Box::new(Self { elements, matrix, ffts, places, twiddles, scratch }))
    }
}

impl<P: LineElements> SmoothDft<P::Value> for FourStep<P> {
    fn transform(&mut self, values: Option<&[P::Value]>, out: &mut [P::Value]) {
        let Self { elements, matrix, ffts: [ref down, ref along], ref places, .. } = *self;
        let ring = elements.line_ring();
        let lanes = P::Ring::LANES;
        let simd = ring.token();
        let Matrix { rows, columns, .. } = matrix;
        let (bands, scratch) = self.scratch.split_at_mut(matrix.spectrum_lines());
        let [strip, sorted, spare] = matrix.worker_vectors::<VectorOf<P>>(simd, scratch);
        let twiddles: &[VectorOf<P>] = Plain::view(simd, &self.twiddles);
        let values = values.unwrap_or(out);

        for number in 0..matrix.strips() {
            let width = matrix.width_of(number);
            let strip = &mut strip[..rows * width];
            vectorized!(simd, || for (row, vectors) in strip.chunks_exact_mut(width).enumerate() {
                let start = row * columns + number * matrix.strip_columns();
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = elements.load(values, start + index * lanes);
                }
            });
            down.transform(strip, Task::Down(None), spare);
            let twiddles = &twiddles[number * matrix.width * rows..];
            for (places, lines) in places.chunks(lanes).zip(bands.chunks_mut(matrix.band_lines())) {
                let sorted = &mut sorted[..places.len() * width];
                vectorized!(
                    simd,
                    || for (vectors, &place) in sorted.chunks_mut(width).zip(places) {
                        let factors = strip[place * width..].iter().zip(&twiddles[place * width..]);
                        for (vector, (&value, &twiddle)) in vectors.iter_mut().zip(factors) {
                            *vector = ring.product(value, twiddle);
                        }
                    }
                );
                let band = Plain::view_mut(simd, &mut lines[number * matrix.square_lines()..]);
                transpose(ring, width, sorted, band, false);
            }
        }
        for (band, lines) in bands.chunks_mut(matrix.band_lines()).enumerate() {
            let spectra = &mut Plain::view_mut(simd, lines)[..columns];
            along.transform(spectra, Task::Down(None), spare);
            vectorized!(simd, || for (&vector, &frequency) in
                spectra.iter().zip(&along.frequencies[0])
            {
                elements.store(vector, &mut out[frequency * rows..][..rows], band * lanes);
            });
        }
    }
}
