//! The passes that make each kind of digit's operands from the caller's, a chunk at a time.

use super::primes::NARROW_PRIME;
use crate::Result;
use crate::kernels::scans::squares_in_lanes;
use crate::plan::{Converted, Problem};
use crate::simd::vectorized;
use crate::support::{ExactLane, MachineInteger, Slice, Threads, Value, threads};

/// The number of squares that are summed at a time. Those sums bound the norm of any short run of
/// values.
pub const CHUNK: usize = 256;

/// The sum of the squares of an operand, and the largest such sum of any chunk.
#[derive(Clone, Copy, Default)]
pub struct Squares(pub f64, pub f64);

impl Squares {
    fn and(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1.max(other.1))
    }
}

type Convert<'a, C> = &'a (dyn Fn(Slice<'_>, &mut [C]) + Sync);

/// The caller's values, which stand for integers of the type `C`.
#[derive(Clone, Copy)]
pub struct Operands<'a, C> {
    pub values: [Slice<'a>; 2],
    /// The function that turns a chunk of values into integers of the type `C`, unless they already
    /// have the same bits.
    pub convert: Option<Convert<'a, C>>,
}

impl<'a, C: MachineInteger> Operands<'a, C> {
    /// Wraps operands that are the integers themselves.
    pub fn of(values: [&'a [C]; 2]) -> Self {
        Self { values: values.map(Slice::of), convert: None }
    }

    pub fn lens(self) -> [usize; 2] {
        self.values.map(Slice::len)
    }

    pub fn is_square(self) -> bool {
        self.values[0].is(self.values[1])
    }

    /// Converts both operands in one pass. `each` writes a chunk, and returns the sum of its
    /// squares if that is wanted.
    fn pass<'b, W: Value>(
        self,
        problem: &Problem,
        copies: &'b mut Converted,
        each: impl Fn(&[C], &mut [W]) -> f64 + Sync,
    ) -> Result<([&'b [W]; 2], [Squares; 2])> {
        let piece = |values: Slice<'_>, out: &mut [W]| {
            let mut slots = out.chunks_mut(CHUNK);
            vectorized!(problem.backend, || self.chunks(
                values,
                #[inline(always)]
                |integers| each(integers, slots.next().unwrap_or_default())
            ))
        };
        let mut squares = [Squares::default(); 2];
        let copies = copies.fill(self.lens(), self.is_square(), &mut |operand, out| {
            let threads = problem.threads.for_cost(out.len() as f64);
            let parallel = threads != Threads::ONE;
            let own = threads.install(|| in_pieces(parallel, self.values[operand], out, &piece))?;
            // The second operand of a square gets no pass of its own.
            squares[operand..].fill(own);
            Ok(())
        })?;
        Ok((copies, squares))
    }

    #[inline(always)]
    fn chunks(self, values: Slice<'_>, mut each: impl FnMut(&[C]) -> f64) -> Squares {
        let mut spare = [C::zeroed(); CHUNK];
        let mut squares = Squares::default();
        let len = values.len();
        for first in (0..len).step_by(CHUNK) {
            let count = CHUNK.min(len - first);
            let sum = each(match self.convert {
                None => &values.cast()[first..first + count],
                Some(convert) => {
                    convert(values.part(first..first + count), &mut spare[..count]);
                    &spare[..count]
                }
            });
            squares = squares.and(Squares(sum, sum));
        }
        squares
    }

    /// Writes the nearest floats to `copies`, and returns the sums of their squares.
    pub fn floats(self, problem: &Problem, copies: &mut Converted) -> Result<[Squares; 2]> {
        let (_, squares) = self.pass(
            problem,
            copies,
            #[inline(always)]
            |integers, out| to_floats(integers, out),
        )?;
        Ok(squares)
    }

    pub fn squares(self, problem: &Problem) -> [Squares; 2] {
        let mut floats = [0.0; CHUNK];
        self.values.map(|values| {
            vectorized!(problem.backend, || self.chunks(
                values,
                #[inline(always)]
                |integers| to_floats(integers, &mut floats[..integers.len()])
            ))
        })
    }

    /// Returns words that are congruent to the operands modulo the prime of 30 bits, for integers
    /// below 2^51.
    pub fn narrow<'b>(
        self,
        problem: &Problem,
        copies: &'b mut Converted,
    ) -> Result<[&'b [u32]; 2]> {
        self.map(
            problem,
            copies,
            #[inline(always)]
            |value| narrow_residue(value),
        )
    }

    /// Returns the operands as words in two's complement, without a copy if they are words already.
    pub fn words<'b>(self, problem: &Problem, copies: &'b mut Converted) -> Result<[&'b [u64]; 2]>
    where
        'a: 'b,
    {
        if self.convert.is_none() && size_of::<C>() == size_of::<u64>() {
            return Ok(self.values.map(Slice::cast));
        }
        self.map(
            problem,
            copies,
            #[inline(always)]
            |value| value.word(),
        )
    }

    fn map<'b, W: Value>(
        self,
        problem: &Problem,
        copies: &'b mut Converted,
        convert: impl Fn(C) -> W + Sync,
    ) -> Result<[&'b [W]; 2]> {
        let pass = self.pass(
            problem,
            copies,
            #[inline(always)]
            |integers, out| {
                out.iter_mut().zip(integers).for_each(|(slot, &value)| *slot = convert(value));
                0.0
            },
        );
        Ok(pass?.0)
    }
}

/// Converts an operand, in parallel pieces if it is long. Each piece begins at a whole chunk.
fn in_pieces<W: Send>(
    parallel: bool,
    values: Slice<'_>,
    out: &mut [W],
    piece: &(dyn Fn(Slice<'_>, &mut [W]) -> Squares + Sync),
) -> Squares {
    if !parallel || size_of_val(out) < 2 * threads::GRAIN_BYTES {
        return piece(values, out);
    }
    let middle = (out.len() / 2).next_multiple_of(CHUNK);
    let (left, right) = out.split_at_mut(middle);
    let halves = threads::join(
        true,
        || in_pieces(true, values.part(0..middle), left, piece),
        || in_pieces(true, values.part(middle..values.len()), right, piece),
    );
    halves.0.and(halves.1)
}

/// Writes the nearest floats of `integers`, and returns the sum of their squares.
#[inline(always)]
fn to_floats<C: MachineInteger>(integers: &[C], floats: &mut [f64]) -> f64 {
    floats.iter_mut().zip(integers).for_each(|(slot, &value)| *slot = nearest_float(value));
    squares_in_lanes(floats)
}

/// Returns the float nearest to an integer. A word is added up from two exact halves, with one
/// rounding.
#[inline(always)]
pub fn nearest_float<C: MachineInteger>(value: C) -> f64 {
    if C::LARGEST <= 1 << 31 {
        return f64::from(value.word() as i32);
    } else if size_of::<C>() < size_of::<u64>() {
        return f64::of(value);
    }
    // Flipping the sign bit adds 2^63, and the halves then go to the low bits of 2^84 and 2^52.
    let high_unit = (1u128 << 84) as f64;
    let low_unit = (1u64 << 52) as f64;
    let flip = u64::from(C::SIGNED) << 63;
    let high = f64::from_bits((value.word() ^ flip) >> 32 | high_unit.to_bits());
    let low = f64::from_bits(u64::from(value.word() as u32) | low_unit.to_bits());
    (high - (high_unit + flip as f64 + low_unit)) + low
}

#[inline(always)]
fn narrow_residue<C: MachineInteger>(value: C) -> u32 {
    if size_of::<C>() < size_of::<u64>() {
        // Three times the prime lies between 2^31 and 2^32.
        let offset = if value.into() < 0 { 3 * NARROW_PRIME } else { 0 };
        return (value.word() as u32).wrapping_add(offset);
    }
    // Whatever the quotient, the difference is exact, and it is below the prime in magnitude.
    let value = f64::of(value);
    let prime = f64::from(NARROW_PRIME);
    let rounder = (3u64 << 51) as f64;
    let quotient = (value * (1.0 / prime) + rounder) - rounder;
    (value - quotient * prime + (rounder + prime)).to_bits() as u32
}
