//! A product that is cyclic on every axis, by transforms across lines.
//!
//! Each strip of the [`Matrix`] is transformed along the first axes, and transposed into the bands. Each
//! band is then transformed along the other axes, multiplied, and taken back. Threads share first the
//! strips, then the bands, and then the strips again.
//!
//! Two real columns go in as one complex column. Its spectrum at k and at −k gives both of theirs at k,
//! which is all that the bands need. So a real transform costs half of a complex one, at any size.

use super::matrix::{Matrix, VectorShape};
use super::mixed_radix::{MixedRadix, Task};
use super::shares::{Share, Slices, deal};
use super::transposes::{transpose, transpose_conjugates};
use crate::Result;
use crate::arith::{LineRing, LineValues};
use crate::simd::{Plain, Simd, prefetch, vectorized};
use crate::support::{CacheLine, collected, zeroed};

/// The processor does not look ahead from row to row of the caller's arrays by itself.
const ROWS_AHEAD: usize = 4;

/// The first operand of a product.
pub enum First<'a, T> {
    Values(&'a [T]),
    Spectrum(&'a [CacheLine]),
}

/// The scratch of some threads. Each has the matrix's `worker_lines`.
pub struct Workers<'a> {
    pub scratch: &'a mut [CacheLine],
    pub count: usize,
}

/// Operands are at most as long as the whole product, and spectra have the matrix's `spectrum_lines`.
pub trait CyclicFft<T>: Send + Sync {
    fn matrix(&self) -> Matrix;

    /// Writes the spectrum of a first or a second operand, and returns that operand's energy.
    fn spectrum(
        &self,
        values: &[T],
        is_second: bool,
        spectrum: &mut [CacheLine],
        workers: &mut Workers<'_>,
    ) -> Result<f64>;

    /// Writes the whole product, with room for its `spectrum`. Returns the energy of the first operand's
    /// values, or 0 if its spectrum is given.
    fn multiply(
        &self,
        first: First<'_, T>,
        second: &[CacheLine],
        out: &mut [T],
        spectrum: &mut [CacheLine],
        workers: &mut Workers<'_>,
    ) -> Result<f64>;
}

pub struct AcrossLines<P: LineValues> {
    values: P,
    matrix: Matrix,
    /// The transforms along the axes that number the rows, and along the others.
    ffts: [MixedRadix<P::Ring>; 2],
    /// For real values, each row of a strip that the bands hold, with its conjugate.
    conjugates: Vec<[usize; 2]>,
    /// The factor of a second operand's spectrum that undoes those of the transforms.
    scale: <P::Ring as LineRing>::Constant,
}

pub(super) type VectorOf<P> = <<P as LineValues>::Ring as LineRing>::Vector;

pub(super) fn vector_shape<P: LineValues>() -> VectorShape {
    VectorShape { lanes: P::Ring::LANES, bytes: size_of::<VectorOf<P>>(), packing: P::PACKING }
}

impl<P: LineValues> AcrossLines<P> {
    /// The number of columns in a vector of a strip.
    const COLUMNS: usize = P::PACKING * P::Ring::LANES;

    /// `None` if the ring lacks the roots of unity.
    pub fn boxed(
        values: P,
        periods: &[usize],
        is_cyclic: bool,
    ) -> Result<Option<Box<dyn CyclicFft<P::Value>>>> {
        let matrix = Matrix::new(periods, is_cyclic, vector_shape::<P>());
        let ring = values.line_ring();
        let fft = |periods| MixedRadix::new(ring, periods, is_cyclic, &|order| ring.roots(order));
        let ffts = fft(&periods[..matrix.axes])?.zip(fft(&periods[matrix.axes..])?);
        let Some((outer, inner)) = ffts else { return Ok(None) };
        let conjugates = if P::PACKING == 2 {
            conjugate_rows(&outer.frequencies, is_cyclic)?
        } else {
            Vec::new()
        };
        // The two columns of a lane come apart at twice their size.
        let scale = values.reciprocal(matrix.rows * matrix.columns * P::PACKING * P::PACKING);
        Ok(Some(Box::new(Self { values, matrix, ffts: [outer, inner], conjugates, scale })))
    }

    /// Copies the rows of a transformed strip that make this band to the band's `columns`, or back.
    fn exchange(
        &self,
        band: usize,
        strip: &mut [VectorOf<P>],
        columns: &mut [VectorOf<P>],
        is_back: bool,
    ) {
        let ring = self.values.line_ring();
        let width = strip.len() / self.matrix.rows;
        let first = band * P::Ring::LANES;
        if const { P::PACKING == 1 } {
            let end = self.matrix.rows.min(first + P::Ring::LANES);
            return transpose(
                ring,
                width,
                &mut strip[first * width..end * width],
                columns,
                is_back,
            );
        }
        let pairs = &self.conjugates[first..self.conjugates.len().min(first + P::Ring::LANES)];
        transpose_conjugates(ring, width, pairs, [strip, columns], is_back);
    }

    /// Transforms the columns of some strips, and returns their energy. The share has a slice of each band.
    fn load_strips(&self, operand: &[P::Value], share: Share<'_, '_, P::Value>) -> f64 {
        let Self { values, matrix, ffts: [ref outer, _], .. } = *self;
        let simd = values.line_ring().token();
        let [strip, _, spare] = matrix.worker_vectors(simd, share.scratch);
        let mut energy = 0.0;
        for (place, number) in share.units.enumerate() {
            let width = matrix.width_of(number);
            let strip = &mut strip[..matrix.rows * width];
            energy += vectorized!(simd, || {
                let mut squares = Plain::zero(simd);
                for (row, vectors) in strip.chunks_exact_mut(width).enumerate() {
                    let end = operand.len().min((row + 1) * matrix.columns);
                    let start = row * matrix.columns + number * matrix.strip_columns();
                    let line = &operand[start.min(end)..end];
                    let mut row_squares = Plain::zero(simd);
                    let mut load = std::convert::identity(
                        #[inline(always)]
                        |vector: &mut VectorOf<P>, line: &[P::Value], at: usize| {
                            *vector = values.load(line, at);
                            row_squares = values.add_squares(row_squares, *vector);
                        },
                    );
                    for (vector, chunk) in vectors.iter_mut().zip(line.chunks_exact(Self::COLUMNS))
                    {
                        prefetch::<VectorOf<P>>(
                            chunk.as_ptr().wrapping_add(ROWS_AHEAD * matrix.columns),
                        );
                        load(vector, chunk, 0);
                    }
                    for (index, vector) in
                        vectors.iter_mut().enumerate().skip(line.len() / Self::COLUMNS)
                    {
                        load(vector, line, index * Self::COLUMNS);
                    }
                    squares = values.line_ring().plus_minus(squares, row_squares).0;
                }
                values.energy(squares)
            });
            outer.transform(strip, Task::Down(None), spare);
            for (band, lines) in share.arrays.iter_mut().enumerate() {
                let columns = Plain::view_mut(simd, &mut lines[place * matrix.square_lines()..]);
                self.exchange(band, strip, columns, false);
            }
        }
        energy
    }

    /// Takes the columns of some strips back, and stores them. The share has a slice of each band, and of
    /// each row of the outputs.
    fn store_strips(&self, share: Share<'_, '_, P::Value>) {
        let Self { values, matrix, ffts: [ref outer, _], .. } = *self;
        let simd = values.line_ring().token();
        let [strip, _, spare] = matrix.worker_vectors(simd, share.scratch);
        for (place, number) in share.units.enumerate() {
            let width = matrix.width_of(number);
            let strip = &mut strip[..matrix.rows * width];
            for (band, lines) in share.arrays.iter_mut().enumerate() {
                let columns = Plain::view_mut(simd, &mut lines[place * matrix.square_lines()..]);
                self.exchange(band, strip, columns, true);
            }
            outer.transform(strip, Task::Back, spare);
            let lines = share.outputs.iter_mut();
            vectorized!(simd, || for (vectors, line) in strip.chunks_exact(width).zip(lines) {
                let line = &mut line[place * matrix.strip_columns()..];
                for (&vector, chunk) in vectors.iter().zip(line.chunks_exact_mut(Self::COLUMNS)) {
                    prefetch::<VectorOf<P>>(
                        chunk.as_ptr().wrapping_add(ROWS_AHEAD * matrix.columns),
                    );
                    values.store(vector, chunk, 0);
                }
                if let Some(&last) = vectors.get(line.len() / Self::COLUMNS) {
                    values.store(last, line, line.len() - line.len() % Self::COLUMNS);
                }
            });
        }
    }

    /// Does a task on each band of a spectrum. The task is made from the band's first cache line.
    fn each_band<'a>(
        &self,
        spectrum: &mut [CacheLine],
        workers: &mut Workers<'_>,
        task: &(dyn Fn(usize) -> Task<'a, P::Ring> + Sync),
    ) -> Result<()> {
        let Self { values, matrix, ffts: [_, ref inner], .. } = *self;
        let simd = values.line_ring().token();
        let pitch = matrix.band_lines();
        let bands = &mut Slices::new([spectrum].into_iter(), pitch)?;
        let work = |share: Share<'_, '_, P::Value>| {
            let [_, _, spare] = matrix.worker_vectors(simd, share.scratch);
            for (band, lines) in share.units.zip(share.arrays[0].chunks_mut(pitch)) {
                let (columns, padding) = Plain::view_mut(simd, lines).split_at_mut(matrix.columns);
                inner.transform(columns, task(band * pitch), spare);
                // A real column shares its lane with another, so those beyond the last must be zeros.
                padding.fill(Plain::zero(simd));
            }
            0.0
        };
        let none = &mut Slices::none();
        deal(0..matrix.bands, bands, none, workers.scratch, workers.count, &work).map(drop)
    }

    /// Deals the strips of a spectrum, and of any outputs, to the workers.
    fn each_strip(
        &self,
        spectrum: &mut [CacheLine],
        out: &mut [P::Value],
        workers: &mut Workers<'_>,
        work: &(dyn Fn(Share<'_, '_, P::Value>) -> f64 + Sync),
    ) -> Result<f64> {
        let matrix = self.matrix;
        let bands = spectrum[..matrix.spectrum_lines()].chunks_mut(matrix.band_lines());
        let bands = &mut Slices::new(bands, matrix.square_lines())?;
        let rows = &mut Slices::new(out.chunks_mut(matrix.columns), matrix.strip_columns())?;
        deal(0..matrix.strips(), bands, rows, workers.scratch, workers.count, work)
    }
}

impl<P: LineValues> CyclicFft<P::Value> for AcrossLines<P> {
    fn matrix(&self) -> Matrix {
        self.matrix
    }

    fn spectrum(
        &self,
        values: &[P::Value],
        is_second: bool,
        spectrum: &mut [CacheLine],
        workers: &mut Workers<'_>,
    ) -> Result<f64> {
        let load = &|share: Share<'_, '_, _>| self.load_strips(values, share);
        let energy = self.each_strip(spectrum, &mut [], workers, load)?;
        self.each_band(spectrum, workers, &|_| Task::Down(is_second.then_some(&self.scale)))?;
        Ok(energy)
    }

    fn multiply(
        &self,
        first: First<'_, P::Value>,
        second: &[CacheLine],
        out: &mut [P::Value],
        spectrum: &mut [CacheLine],
        workers: &mut Workers<'_>,
    ) -> Result<f64> {
        let simd = self.values.line_ring().token();
        let mut energy = 0.0;
        if let First::Values(values) = first {
            let load = &|share: Share<'_, '_, _>| self.load_strips(values, share);
            energy = self.each_strip(spectrum, &mut [], workers, load)?;
        }
        self.each_band(spectrum, workers, &|line| Task::Multiply {
            first: match first {
                First::Values(_) => None,
                First::Spectrum(lines) => Some(Plain::view(simd, &lines[line..])),
            },
            second: Plain::view(simd, &second[line..]),
        })?;
        self.each_strip(spectrum, out, workers, &|share| {
            self.store_strips(share);
            0.0
        })?;
        Ok(energy)
    }
}

/// Pairs each row with the one whose frequencies are the negatives of its own, and lists each pair once.
fn conjugate_rows(frequencies: &[Vec<usize>], is_cyclic: bool) -> Result<Vec<[usize; 2]>> {
    let mut conjugates = vec![0];
    for powers in frequencies {
        let period = powers.len();
        let order = if is_cyclic { period } else { 2 * period };
        let mut places = zeroed(order)?;
        powers.iter().enumerate().for_each(|(place, &power)| places[power] = place);
        let conjugate = |row: usize| {
            conjugates[row / period] * period + places[(order - powers[row % period]) % order]
        };
        conjugates = collected((0..conjugates.len() * period).map(conjugate))?;
    }
    let mut pairs = collected(conjugates.into_iter().enumerate().map(<[usize; 2]>::from))?;
    pairs.retain(|[row, conjugate]| row <= conjugate);
    Ok(pairs)
}
