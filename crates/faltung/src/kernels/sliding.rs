//! Direct sums with the values in registers, which move on by one lane for each tap.
//!
//! Taps that are whole vectors apart meet the same vectors, so G rows of taps share each move.

use bytemuck::cast_slice;

use crate::arith::{Arithmetic, Lane};
use crate::simd::{Plain, Simd, Vector, unroll};

/// Eight vectors of sums and four rows of taps meet so many vectors of values.
const WINDOW: usize = 12;

/// Adds the products of at most G vectors of `taps` with `R + G` vectors of `values`, of which tap 0
/// meets the last R. With `WHOLE`, there are at most G vectors, and the sums are their whole product.
#[inline(always)]
pub fn slide<A: Arithmetic, const R: usize, const G: usize, const WHOLE: bool>(
    arithmetic: A,
    sums: &mut [A::Sum; R],
    values: &[Lane<A>],
    taps: &[Lane<A>],
) {
    let simd = arithmetic.simd();
    let lanes = A::Vector::LANES;
    // The first vector is never multiplied. Around a whole operand lie two of zeros.
    let mut window = [A::Vector::zero(simd); WINDOW];
    unroll!(up to 16: v < if WHOLE { G } else { R + G } => if WHOLE {
        window[v + 1] = Vector::load_clipped(simd, values, v * lanes);
    } else {
        window[v] = Vector::load(simd, &values[v * lanes..]);
    });
    for step in 0..(taps.len() / A::STEP).min(A::WIDTH) {
        unroll!(row < G => {
            let at = (row * A::WIDTH + step) * A::STEP;
            if let Some(tap) = taps.get(at..at + A::STEP) {
                let tap = arithmetic.tap(tap);
                unroll!(up to 16: j < if WHOLE { G + 1 } else { R } => {
                    let (sum, v) = if WHOLE { (j + row, j + 1) } else { (j, j + G - row) };
                    sums[sum] = arithmetic.accumulate(sums[sum], window[v], tap);
                });
            }
        });
        unroll!(up to 16: j < if WHOLE { G + 1 } else { R + G - 1 } => {
            let v = if WHOLE { G + 1 } else { R + G - 1 } - j;
            // Shifts compete with the multipliers, and unaligned loads are slow: some of each.
            window[v] = if !WHOLE && v % if G == 1 { 3 } else { 2 } == 1 {
                Vector::load(simd, &values[v * lanes - (step + 1) * A::STEP..])
            } else {
                window[v].shift_in(window[v - 1], A::STEP)
            };
        });
    }
}

/// The longest operands whose product `in_registers` can take, or 0.
pub const fn longest_in_registers<A: Arithmetic>() -> usize {
    let vectors = A::Vector::BLOCKING.whole_operand * size_of::<A::Vector>() / size_of::<A::Sum>();
    let is_plain = A::READS_PLAINLY && A::TERMS == usize::MAX;
    if is_plain && vectors >= 2 && !A::Simd::IS_FALLBACK { vectors * A::WIDTH } else { 0 }
}

/// Whether `in_registers` takes the outputs from `start` on, with a longer operand of this length.
#[inline(always)]
pub fn fits_registers(start: usize, long: usize, longest: usize) -> bool {
    start == 0 && long <= longest
}

/// The first outputs of a product, and whether their squares are finite. Unlike a block of a longer
/// product, this spends nothing on the zeros beyond the operands' ends.
#[inline(always)]
pub fn in_registers<A: Arithmetic>(
    arithmetic: A,
    [long, short]: [&[A::Value]; 2],
    out: &mut [A::Value],
) -> bool {
    match long.len().div_ceil(A::WIDTH) {
        5.. if const { longest_in_registers::<A>() >= 8 * A::WIDTH } => {
            whole::<A, 16, 8>(arithmetic, long, short, out)
        }
        3.. if const { longest_in_registers::<A>() >= 4 * A::WIDTH } => {
            whole::<A, 8, 4>(arithmetic, long, short, out)
        }
        _ => whole::<A, 4, 2>(arithmetic, long, short, out),
    }
}

/// For operands of at most `G = R/2` vectors.
#[inline(always)]
fn whole<A: Arithmetic, const R: usize, const G: usize>(
    arithmetic: A,
    long: &[A::Value],
    short: &[A::Value],
    out: &mut [A::Value],
) -> bool {
    let simd = arithmetic.simd();
    let mut sums: [_; R] = Plain::zero(simd);
    slide::<A, R, G, true>(arithmetic, &mut sums, cast_slice(long), cast_slice(short));
    let mut energies: [_; 2] = Plain::zero(simd);
    unroll!(up to 16: r < R => if r * A::WIDTH < out.len() {
        let total = arithmetic.total(sums[r]);
        energies[r % 2] = arithmetic.add_squares(energies[r % 2], total);
        arithmetic.write(total, out, r * A::WIDTH);
    });
    arithmetic.is_finite(energies[0].add(energies[1]))
}
