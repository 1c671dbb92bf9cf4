//! Direct sums by the definition, `out[k] = Σ_j short[j]·long[k − j]`, vectorised across outputs.
//!
//! Each tap is broadcast and meets several vectors of the long operand, which where need be
//! is first copied to scratch, a chunk at a time: reduced if it holds residues, and with zeros beyond
//! its ends.

use bytemuck::cast_slice;

use super::dots::dots;
use super::sliding::{fits_registers, in_registers, longest_in_registers, slide};
use super::stencil::Stencil;
use crate::arith::{Arithmetic, Lane};
use crate::simd::{Plain, Simd, Vector, prefetch, unroll, vectorized};
use crate::support::{CacheLine, carve};

/// The most taps in one direct sum. More are summed in parts, which bounds both the scratch and the
/// rounding error.
pub const MAX_TAPS: usize = 256;
/// The number of outputs that are staged at a time.
pub const CHUNK: usize = 1024;
/// The most vectors, of up to 64 bytes, that are summed at once.
const BLOCK_LINES: usize = 8;

/// Returns the cache lines of scratch that `Direct::direct` needs for values of this size.
pub fn scratch_lines(value_bytes: usize, taps: usize, outputs: usize) -> usize {
    (2 * taps + outputs.min(CHUNK)) * value_bytes / size_of::<CacheLine>() + BLOCK_LINES + 8
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Plus,
    Minus,
}

/// A request for the outputs from `start` on, which end within the product. It goes by reference:
/// to copy what was just written would stall for as long as a short product takes.
pub struct Call<'a, T> {
    pub long: &'a [T],
    pub short: &'a [T],
    pub start: usize,
    pub out: &'a mut [T],
    pub scratch: &'a mut [CacheLine],
}

/// The kernels that need no transform.
pub trait Direct<T>: Stencil {
    /// Computes the outputs by direct sums. Returns false if they are floats whose squares are not
    /// finite.
    fn direct(&self, call: &mut Call<'_, T>) -> bool;

    /// Computes the outputs by one dot product each, if the profile `has_dots`, and returns what
    /// `direct` would. With `reflects`, `short` is read in reverse order and conjugated, and may be
    /// the longer operand.
    fn dots(&self, call: &mut Call<'_, T>, reflects: bool) -> bool;

    /// Adds or subtracts `values`, as far as both slices go.
    fn combine(&self, out: &mut [T], values: &[T], sign: Sign);

    fn negate(&self, values: &mut [T]);
}

impl<A: Arithmetic> Direct<A::Value> for A {
    fn direct(&self, call: &mut Call<'_, A::Value>) -> bool {
        let arithmetic = *self;
        let longest = const { longest_in_registers::<A>() };
        if const { longest_in_registers::<A>() > 0 }
            && fits_registers(call.start, call.long.len(), longest)
        {
            return vectorized!(arithmetic.simd(), move || in_registers(
                arithmetic,
                [call.long, call.short],
                call.out
            ));
        }
        // Pairing taps half a vector apart does not pay for only one pair of taps, or one block.
        if const { Stage::<A>::PAIRS_HALVES }
            && call.short.len() % (2 * A::WIDTH) > A::WIDTH / 2 + 1
            && call.out.len() >= 2 * BLOCK_LINES * A::WIDTH
        {
            return vectorized!(arithmetic.simd(), move || direct::<A, true>(arithmetic, call));
        }
        vectorized!(arithmetic.simd(), move || direct::<A, false>(arithmetic, call))
    }

    fn dots(&self, call: &mut Call<'_, A::Value>, reflects: bool) -> bool {
        if const { A::READS_PLAINLY } {
            dots(*self, call, reflects)
        } else {
            unreachable!("residues are not planned as dot products")
        }
    }

    fn negate(&self, values: &mut [A::Value]) {
        let arithmetic = *self;
        vectorized!(arithmetic.simd(), move || {
            for chunk in values.chunks_mut(A::WIDTH) {
                let negated =
                    arithmetic.sub(Plain::zero(arithmetic.simd()), arithmetic.read(chunk, 0));
                arithmetic.write(negated, chunk, 0);
            }
        });
    }

    fn combine(&self, out: &mut [A::Value], values: &[A::Value], sign: Sign) {
        let arithmetic = *self;
        let len = out.len().min(values.len());
        let out = &mut out[..len];
        let values = &values[..len];
        vectorized!(arithmetic.simd(), move || {
            for index in 0..len.div_ceil(A::WIDTH) {
                let at = index * A::WIDTH;
                let x = arithmetic.read(out, at);
                let y = arithmetic.read(values, at);
                let result = match sign {
                    Sign::Plus => arithmetic.add(x, y),
                    Sign::Minus => arithmetic.sub(x, y),
                };
                arithmetic.write(result, out, at);
            }
        });
    }
}

#[inline(always)]
fn direct<A: Arithmetic, const HALVES: bool>(arithmetic: A, call: &mut Call<'_, A::Value>) -> bool {
    let Call { long, short, mut start, ref mut out, ref mut scratch } = *call;
    let mut out = &mut **out;
    let scratch = &mut **scratch;
    let simd = arithmetic.simd();
    let lanes = A::Vector::LANES;
    let tap_vectors = short.len().div_ceil(A::WIDTH);
    let (taps, scratch) = if const { A::READS_PLAINLY } {
        (cast_slice(short), scratch)
    } else {
        let (taps, scratch) = carve::<Lane<A>>(scratch, tap_vectors * lanes);
        for index in 0..tap_vectors {
            let vector = arithmetic.prepare_taps(arithmetic.read(short, index * A::WIDTH));
            vector.store(&mut taps[index * lanes..]);
        }
        (&taps[..short.len() * A::STEP], scratch)
    };
    let margin = tap_vectors + 1;
    let mut energy = Plain::zero(simd);
    while !out.is_empty() {
        let chunk = out.split_off_mut(..out.len().min(CHUNK)).unwrap_or_default();
        let out_vectors = chunk.len().div_ceil(A::WIDTH);
        let is_inside = start >= margin * A::WIDTH && start + out_vectors * A::WIDTH <= long.len();
        let (lanes, origin) = if A::READS_PLAINLY && is_inside {
            (cast_slice(long), start)
        } else {
            // The stage begins `margin` before the vector of `long` in which `start` lies.
            let stage = &mut A::Vector::view_mut(simd, scratch)[..margin + out_vectors + 1];
            for (index, slot) in stage.iter_mut().enumerate() {
                let at = (start / A::WIDTH + index).wrapping_sub(margin).wrapping_mul(A::WIDTH);
                *slot = if at < long.len() { arithmetic.read(long, at) } else { Plain::zero(simd) };
            }
            (cast_slice(scratch), margin * A::WIDTH + start % A::WIDTH)
        };
        let stage = Stage {
            arithmetic,
            lanes,
            origin,
            taps,
            first_tap: (start + 1) as isize - long.len() as isize,
            last_tap: start,
        };
        let mut done = 0;
        while done < out_vectors {
            let at = done * A::WIDTH;
            if !out.is_empty() {
                prefetch::<[A::Vector; BLOCK_LINES]>(
                    long.as_ptr().wrapping_add(start + at + CHUNK),
                );
                prefetch::<[A::Vector; BLOCK_LINES]>(out.as_ptr().wrapping_add(at));
            }
            done += match (out_vectors - done).min(Stage::<A>::ACCUMULATORS) {
                8 if const { Stage::<A>::ACCUMULATORS >= 8 } => {
                    stage.block::<8, HALVES>(chunk, at, &mut energy)
                }
                4.. if const { Stage::<A>::ACCUMULATORS >= 4 } => {
                    stage.block::<4, false>(chunk, at, &mut energy)
                }
                2.. => stage.block::<2, false>(chunk, at, &mut energy),
                _ => stage.block::<1, false>(chunk, at, &mut energy),
            };
        }
        start += chunk.len();
    }
    arithmetic.is_finite(energy)
}

struct Stage<'a, A: Arithmetic> {
    arithmetic: A,
    lanes: &'a [Lane<A>],
    /// The index of the value that tap 0 meets for the chunk's first output.
    origin: usize,
    taps: &'a [Lane<A>],
    /// The first tap that meets a value for the chunk's first output. Earlier taps meet only zeros.
    first_tap: isize,
    /// The last tap that meets a value for the chunk's first output. Later taps meet only zeros.
    last_tap: usize,
}

impl<A: Arithmetic> Stage<'_, A> {
    const ACCUMULATORS: usize = {
        let fit = A::Vector::BLOCKING.direct_sums * size_of::<A::Vector>() / size_of::<A::Sum>();
        if fit < BLOCK_LINES { fit } else { BLOCK_LINES }
    };

    /// The number of taps that can share a load.
    const GROUP: usize =
        A::Vector::BLOCKING.direct_taps * size_of::<A::Vector>() / size_of::<A::Sum>();

    /// Whether taps that are too few for a group share a load with those half a vector on. Of
    /// unaligned loads of 32 bytes, nearly half straddle two cache lines.
    const PAIRS_HALVES: bool = A::IS_LOAD_BOUND && Self::GROUP == 2 && size_of::<A::Vector>() == 32;

    /// Adds `count` taps from `first` on, and with each the `G − 1` taps that are whole vectors
    /// further: those meet the same vectors of values, which are slow to load unaligned. Returns `count`.
    #[inline(always)]
    fn accumulate<const R: usize, const G: usize>(
        &self,
        sums: &mut [A::Sum; R],
        at: usize,
        first: usize,
        count: usize,
    ) -> usize {
        let arithmetic = self.arithmetic;
        let lanes = A::Vector::LANES;
        let span = (R + G - 1) * lanes;
        let tap_span = (G - 1) * lanes + A::STEP;
        let lowest = (self.origin + at - first - (count - 1) - (G - 1) * A::WIDTH) * A::STEP;
        let values = &self.lanes[lowest..][..(count - 1) * A::STEP + span];
        let taps = &self.taps[first * A::STEP..][..(count - 1) * A::STEP + tap_span];
        let mut values = values.windows(span);
        let mut taps = taps.windows(tap_span);
        while let (Some(window), Some(group)) = (values.next_back(), taps.next()) {
            unroll!(_skipped < A::STEP - 1 => (values.next_back(), taps.next()));
            let values = window;
            let taps = group;
            let mut broadcasts = [arithmetic.tap(taps); G];
            unroll!(g < G => broadcasts[g] = arithmetic.tap(&taps[g * lanes..]));
            unroll!(up to 16: v < R + G - 1 => {
                let vector = Vector::load(arithmetic.simd(), &values[v * lanes..]);
                unroll!(g < G => if let Some(sum) = sums.get_mut((v + g).wrapping_sub(G - 1)) {
                    *sum = arithmetic.accumulate(*sum, vector, broadcasts[g]);
                });
            });
        }
        count
    }

    /// Adds `count` taps from `first` on, and with each the tap that is half a vector further,
    /// whose values take one shuffle.
    #[inline(always)]
    fn accumulate_halves<const R: usize>(
        &self,
        sums: &mut [A::Sum; R],
        at: usize,
        first: usize,
        count: usize,
    ) {
        let arithmetic = self.arithmetic;
        let lanes = A::Vector::LANES;
        let span = R * lanes + lanes / 2;
        let tap_span = lanes / 2 + 1;
        let values = &self.lanes[self.origin + at - first - (count - 1) - lanes / 2..];
        let taps = &self.taps[first..][..count - 1 + tap_span];
        let mut values = values[..count - 1 + span].windows(span);
        let mut taps = taps.windows(tap_span);
        while let (Some(window), Some(pair)) = (values.next_back(), taps.next()) {
            let near = arithmetic.tap(pair);
            let far = arithmetic.tap(&pair[lanes / 2..]);
            let mut before = A::Vector::load(arithmetic.simd(), window);
            unroll!(r < R => {
                let vector = A::Vector::load(arithmetic.simd(), &window[r * lanes + lanes / 2..]);
                let shifted = if r == 0 { before } else { vector.shift_in(before, lanes / 2) };
                sums[r] = arithmetic.accumulate(arithmetic.accumulate(sums[r], vector, near), shifted, far);
                before = vector;
            });
        }
    }

    /// Adds up to G vectors of the taps from `first` to `end`, which fill more than `G − 1`. The
    /// values slide through registers, because 64 bytes straddle two cache lines at every unaligned
    /// load. Returns how many taps it took.
    #[inline(always)]
    fn accumulate_sliding<const R: usize, const G: usize>(
        &self,
        sums: &mut [A::Sum; R],
        at: usize,
        first: usize,
        end: usize,
    ) -> usize {
        let arithmetic = self.arithmetic;
        let lanes = A::Vector::LANES;
        let count = (end - first).min(G * A::WIDTH);
        let values =
            &self.lanes[(self.origin + at - first) * A::STEP - G * lanes..][..(R + G) * lanes];
        let taps = &self.taps[first * A::STEP..][..count * A::STEP];
        assert!(taps.len() > (G - 1) * lanes);
        slide::<A, R, G, false>(arithmetic, sums, values, taps);
        count
    }

    /// Computes R vectors of outputs from `at` on, and returns R. With `HALVES` it pairs the last taps.
    #[inline(always)]
    fn block<const R: usize, const HALVES: bool>(
        &self,
        out: &mut [A::Value],
        at: usize,
        energy: &mut A::Vector,
    ) -> usize {
        let arithmetic = self.arithmetic;
        let simd = self.arithmetic.simd();
        let mut tap = (self.first_tap + at as isize).max(0) as usize;
        let end = (self.last_tap + at + R * A::WIDTH).min(self.taps.len() / A::STEP);
        let mut totals = [Plain::zero(simd); R];
        let mut sums = [Plain::zero(simd); R];
        if const { A::TERMS == usize::MAX } {
            if const { Self::GROUP >= 4 } {
                while tap < end {
                    tap += match (end - tap).div_ceil(A::WIDTH) {
                        4.. if const { R >= 4 } => {
                            self.accumulate_sliding::<R, 4>(&mut sums, at, tap, end)
                        }
                        2.. if const { R >= 4 } => {
                            self.accumulate_sliding::<R, 2>(&mut sums, at, tap, end)
                        }
                        _ => self.accumulate_sliding::<R, 1>(&mut sums, at, tap, end),
                    };
                }
            } else {
                while const { Self::GROUP >= 2 && R >= 4 } && tap + 2 * A::WIDTH <= end {
                    tap += 2 * self.accumulate::<R, 2>(&mut sums, at, tap, A::WIDTH);
                }
                let half = A::WIDTH / 2;
                let mut end = end;
                while HALVES && tap + half < end {
                    let pairs = half.min(end - tap - half);
                    self.accumulate_halves(&mut sums, at, tap, pairs);
                    // After the last pairs, only the taps between them are left.
                    if pairs == half {
                        tap += A::WIDTH;
                    } else {
                        end = tap + half;
                        tap += pairs;
                    }
                }
                if tap < end {
                    self.accumulate::<R, 1>(&mut sums, at, tap, end - tap);
                }
            }
            unroll!(r < R => totals[r] = arithmetic.total(sums[r]));
        } else {
            while tap < end {
                tap += self.accumulate::<R, 1>(&mut sums, at, tap, (end - tap).min(A::TERMS));
                unroll!(r < R => totals[r] = arithmetic.add(totals[r], arithmetic.total(sums[r])));
                sums = [Plain::zero(simd); R];
            }
        }
        let mut squares = Plain::zero(simd);
        unroll!(r < R => squares = arithmetic.add_squares(squares, totals[r]));
        if let Some(whole) = out[at..].get_mut(..R * A::WIDTH) {
            unroll!(r < R => arithmetic.write(totals[r], whole, r * A::WIDTH));
        } else {
            unroll!(r < R => arithmetic.write(totals[r], out, at + r * A::WIDTH));
        }
        *energy = energy.add(squares);
        R
    }
}
