//! The definition, `out[k] = Σ_j short[j]·long[k − j]`, vectorised across outputs.
//!
//! Each tap is broadcast and meets several vectors of the long operand, which is first copied to
//! scratch a chunk at a time: reduced if it holds residues, and with zeros beyond its ends.

use bytemuck::cast_slice;

use crate::{
    rings::{Arithmetic, Lane},
    simd::{Line, Plain, Simd, Vector, carve, unroll},
};

/// More taps are summed in parts, which bounds both the scratch and the rounding error.
pub const MAX_TAPS: usize = 256;
/// Outputs staged at a time.
pub const CHUNK: usize = 1024;
/// At most eight vectors of 64 bytes are summed at once.
const BLOCK_LINES: usize = 8;

/// The scratch that `Sums::direct` needs for values of this size.
pub fn scratch_lines(value_bytes: usize, taps: usize, outputs: usize) -> usize {
    (2 * taps + outputs.min(CHUNK)) * value_bytes / size_of::<Line>() + BLOCK_LINES + 8
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Plus,
    Minus,
}

/// The kernels that need no transform.
pub trait Sums<T>: Send + Sync {
    /// Writes the outputs from `start` on. For floats, returns the sum of their squares.
    fn direct(
        &self,
        long: &[T],
        short: &[T],
        start: usize,
        out: &mut [T],
        scratch: &mut [Line],
    ) -> f64;

    /// Adds or subtracts `values`, as far as both slices go.
    fn combine(&self, out: &mut [T], values: &[T], sign: Sign);
}

impl<A: Arithmetic> Sums<A::Value> for A {
    fn direct(
        &self,
        long: &[A::Value],
        short: &[A::Value],
        start: usize,
        out: &mut [A::Value],
        scratch: &mut [Line],
    ) -> f64 {
        let arithmetic = *self;
        arithmetic.simd().vectorize(
            #[inline(always)]
            move || direct(arithmetic, long, short, start, out, scratch),
        )
    }

    fn combine(&self, out: &mut [A::Value], values: &[A::Value], sign: Sign) {
        let (arithmetic, len) = (*self, out.len().min(values.len()));
        let (out, values) = (&mut out[..len], &values[..len]);
        arithmetic.simd().vectorize(
            #[inline(always)]
            move || {
                for index in 0..len.div_ceil(A::WIDTH) {
                    let at = index * A::WIDTH;
                    let (x, y) = (arithmetic.read(out, at), arithmetic.read(values, at));
                    let result = match sign {
                        Sign::Plus => arithmetic.add(x, y),
                        Sign::Minus => arithmetic.sub(x, y),
                    };
                    arithmetic.write(result, out, at);
                }
            },
        );
    }
}

#[inline(always)]
fn direct<A: Arithmetic>(
    arithmetic: A,
    long: &[A::Value],
    short: &[A::Value],
    start: usize,
    out: &mut [A::Value],
    scratch: &mut [Line],
) -> f64 {
    let (simd, lanes) = (arithmetic.simd(), A::Vector::LANES);
    let tap_vectors = short.len().div_ceil(A::WIDTH);
    let (taps, scratch) = carve::<Lane<A>>(scratch, tap_vectors * lanes);
    for index in 0..tap_vectors {
        let vector = arithmetic.prepare_taps(arithmetic.read(short, index * A::WIDTH));
        vector.store(&mut taps[index * lanes..]);
    }
    let mut meter = Plain::zero(simd);
    let (mut start, mut out) = (start, out);
    while !out.is_empty() {
        let chunk = out.split_off_mut(..out.len().min(CHUNK)).unwrap_or_default();
        let out_vectors = chunk.len().div_ceil(A::WIDTH);
        // The stage begins `tap_vectors` before the vector of `long` in which `start` lies.
        let stage = &mut A::Vector::view_mut(simd, scratch)[..tap_vectors + out_vectors + 1];
        for (index, slot) in stage.iter_mut().enumerate() {
            *slot = match (start / A::WIDTH + index).checked_sub(tap_vectors) {
                Some(vector) => arithmetic.read(long, vector * A::WIDTH),
                None => Plain::zero(simd),
            };
        }
        let stage = Stage {
            arithmetic,
            lanes: cast_slice(scratch),
            origin: tap_vectors * A::WIDTH + start % A::WIDTH,
            taps: &taps[..short.len() * Stage::<A>::STEP],
            first_tap: (start + 1) as isize - long.len() as isize,
            last_tap: start,
        };
        let mut done = 0;
        while done < out_vectors {
            let at = done * A::WIDTH;
            done += match (out_vectors - done).min(Stage::<A>::ACCUMULATORS) {
                8 if const { Stage::<A>::ACCUMULATORS >= 8 } => {
                    stage.block::<8>(chunk, at, &mut meter)
                }
                4.. if const { Stage::<A>::ACCUMULATORS >= 4 } => {
                    stage.block::<4>(chunk, at, &mut meter)
                }
                2.. => stage.block::<2>(chunk, at, &mut meter),
                _ => stage.block::<1>(chunk, at, &mut meter),
            };
        }
        start += chunk.len();
    }
    arithmetic.reading(meter)
}

struct Stage<'a, A: Arithmetic> {
    arithmetic: A,
    lanes: &'a [Lane<A>],
    /// Where the value lies that tap 0 meets for the chunk's first output.
    origin: usize,
    taps: &'a [Lane<A>],
    /// For that output, the other taps meet only zeros.
    first_tap: isize,
    last_tap: usize,
}

impl<A: Arithmetic> Stage<'_, A> {
    /// Lanes to a value.
    const STEP: usize = A::Vector::LANES / A::WIDTH;
    const ACCUMULATORS: usize = {
        let fit = A::Simd::REGISTERS / 2 * size_of::<A::Vector>() / size_of::<A::Sum>();
        if fit < BLOCK_LINES { fit } else { BLOCK_LINES }
    };

    /// Computes R vectors of outputs from `at` on, and returns R.
    #[inline(always)]
    fn block<const R: usize>(
        &self,
        out: &mut [A::Value],
        at: usize,
        meter: &mut A::Vector,
    ) -> usize {
        let (arithmetic, simd) = (self.arithmetic, self.arithmetic.simd());
        let mut tap = (self.first_tap + at as isize).max(0) as usize;
        let end = (self.last_tap + at + R * A::WIDTH).min(self.taps.len() / Self::STEP);
        let mut totals = [Plain::zero(simd); R];
        while tap < end {
            let count = (end - tap).min(A::TERMS);
            let top = (self.origin + at - tap) * Self::STEP;
            let mut values = &self.lanes[..top + R * A::Vector::LANES];
            let mut sums = [Plain::zero(simd); R];
            for lanes in
                self.taps[tap * Self::STEP..][..count * Self::STEP].chunks_exact(Self::STEP)
            {
                let broadcast = arithmetic.tap(lanes);
                let window = &values[values.len() - R * A::Vector::LANES..];
                unroll!(r < R => {
                    let vector = Vector::load(simd, &window[r * A::Vector::LANES..]);
                    sums[r] = arithmetic.accumulate(sums[r], vector, broadcast);
                });
                values = &values[..values.len() - Self::STEP];
            }
            unroll!(r < R => totals[r] = arithmetic.add(totals[r], arithmetic.total(sums[r])));
            tap += count;
        }
        let mut squares = Plain::zero(simd);
        unroll!(r < R => {
            squares = arithmetic.measure(squares, totals[r]);
            arithmetic.write(totals[r], out, at + r * A::WIDTH);
        });
        *meter = meter.add(squares);
        R
    }
}
