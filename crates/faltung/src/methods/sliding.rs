//! Direct sums with the values in registers, which move on by one lane for each tap.
//!
//! Taps that are whole vectors apart meet the same vectors, so G rows of taps share each move.

use bytemuck::cast_slice;

use crate::{
    rings::{Arithmetic, Lane},
    simd::{Plain, Simd, Vector, unroll},
};

/// Consecutive vectors of values. The first only feeds the second.
pub type Window<A> = [<A as Arithmetic>::Vector; 12];

/// Adds the products of `taps`, at most G vectors of them, with `R + G` vectors of values. Those of
/// tap 0 with the last R are added in place. With `ALONE` there are G vectors between two of zeros,
/// and the sums are their whole product.
#[inline(always)]
pub fn slide<A: Arithmetic, const R: usize, const G: usize, const ALONE: bool>(
    arithmetic: A,
    sums: &mut [A::Sum; R],
    mut window: Window<A>,
    taps: &[Lane<A>],
) {
    for step in 0..(taps.len() / A::STEP).min(A::WIDTH) {
        unroll!(row < G => {
            let at = (row * A::WIDTH + step) * A::STEP;
            if let Some(tap) = taps.get(at..at + A::STEP) {
                let tap = arithmetic.tap(tap);
                unroll!(up to 16: j < if ALONE { G + 1 } else { R } => {
                    let (sum, vector) = if ALONE { (j + row, j + 1) } else { (j, j + G - row) };
                    sums[sum] = arithmetic.accumulate(sums[sum], window[vector], tap);
                });
            }
        });
        let last = if ALONE { G + 1 } else { R + G - 1 };
        unroll!(up to 16: j < if ALONE { G + 1 } else { R + G } => {
            let v = last - j;
            window[v] = window[v].shift_in(window[v.saturating_sub(1)], A::STEP);
        });
    }
}

/// The longest operands whose product `in_registers` can take, or 0.
pub const fn longest_in_registers<A: Arithmetic>() -> usize {
    let vectors = A::Simd::REGISTERS / 4 * size_of::<A::Vector>() / size_of::<A::Sum>();
    if A::READS_PLAINLY && A::TERMS == usize::MAX && vectors >= 2 { vectors * A::WIDTH } else { 0 }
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
    let (mut window, mut sums): (Window<A>, [_; R]) = (Plain::zero(simd), Plain::zero(simd));
    unroll!(v < G => window[v + 1] = arithmetic.read(long, v * A::WIDTH));
    slide::<A, R, G, true>(arithmetic, &mut sums, window, cast_slice(short));
    let mut meters: [_; 2] = Plain::zero(simd);
    unroll!(up to 16: r < R => if r * A::WIDTH < out.len() {
        let total = arithmetic.total(sums[r]);
        meters[r % 2] = arithmetic.measure(meters[r % 2], total);
        arithmetic.write(total, out, r * A::WIDTH);
    });
    arithmetic.is_finite(meters[0].add(meters[1]))
}
