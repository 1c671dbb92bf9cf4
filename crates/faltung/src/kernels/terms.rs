//! Direct sums over a few terms at a time, along rows, with the weights in registers.
//!
//! A loop over a list of terms would spend as long on the list as on a short kernel. So a sum goes in
//! batches of up to nine values, and each batch starts from the result of the one before.

use bytemuck::cast_slice;

use super::strip::{Source, Target};
use super::windows::{self, WindowBlock};
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Simd, Vector, unroll, vectorized};

/// The most terms in a batch. The places of their values take nearly all the general registers.
pub const MOST_BATCH_TERMS: usize = 4;

/// Where a value lies, for the first output of a row.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// Which of the four sources holds it.
    pub source: usize,
    /// Its distance from the start of that source's row, which wraps where it is negative.
    pub offset: usize,
}

/// Two values and their weights. If they are folded, only the first weight counts.
#[derive(Clone, Copy, Default)]
pub struct Term {
    pub places: [Place; 2],
    pub weights: [Weight; 2],
}

#[derive(Clone, Copy, Default)]
pub struct Batch {
    /// The value that the sum starts from, and what `Combination::start` takes with it.
    pub start: (Place, [Weight; 3]),
    /// If the two values of each term are folded into one, this is the sign of the second.
    pub fold: Option<Weight>,
    pub terms: [Term; MOST_BATCH_TERMS],
    /// How many of the terms count. It is at least 1.
    pub len: usize,
}

/// The kernels of one combination. They take the bytes of its values, and a shape is a number of rows
/// and their length. No row is shorter than a vector.
pub trait Sums: Send + Sync {
    /// Computes rows of outputs. Returns false if they are floats that are huge or not finite.
    fn batch(&self, batch: &Batch, sources: &[Source<'_>; 4], out: Target<'_>, shape: [usize; 2]) -> bool;

    /// Sums each of so many groups of rows, and multiplies by `scale`.
    fn totals(&self, source: Source<'_>, out: Target<'_>, shape: [usize; 2], scale: Weight);

    /// Computes rows of outputs under equal taps, and returns as `batch` does.
    fn windows(&self, block: WindowBlock<'_>) -> bool;
}

impl<C: Combination> Sums for C {
    fn batch(&self, batch: &Batch, sources: &[Source<'_>; 4], out: Target<'_>, shape: [usize; 2]) -> bool {
        if const { C::FOLDS } && (const { !C::HAS_SINGLES } || batch.fold.is_some()) {
            of_any_len::<C, true>(*self, batch, sources, out, shape)
        } else {
            of_any_len::<C, false>(*self, batch, sources, out, shape)
        }
    }

    fn totals(&self, source: Source<'_>, out: Target<'_>, shape: [usize; 2], scale: Weight) {
        let combination = *self;
        if const { C::HAS_WINDOWS } {
            vectorized!(self.simd(), move || windows::totals(combination, source, out, shape, scale));
        }
    }

    fn windows(&self, block: WindowBlock<'_>) -> bool {
        let combination = *self;
        if const { C::HAS_WINDOWS } {
            vectorized!(self.simd(), move || windows::groups(combination, block))
        } else {
            false
        }
    }
}

fn of_any_len<C: Combination, const FOLDS: bool>(
    combination: C,
    batch: &Batch,
    sources: &[Source<'_>; 4],
    out: Target<'_>,
    shape: [usize; 2],
) -> bool {
    let simd = combination.simd();
    match batch.len {
        1 => vectorized!(simd, move || rows::<C, 1, FOLDS>(combination, batch, sources, out, shape)),
        2 => vectorized!(simd, move || rows::<C, 2, FOLDS>(combination, batch, sources, out, shape)),
        3 => vectorized!(simd, move || rows::<C, 3, FOLDS>(combination, batch, sources, out, shape)),
        _ => vectorized!(simd, move || rows::<C, 4, FOLDS>(combination, batch, sources, out, shape)),
    }
}

/// Whether a sum of outputs is finite, as it is if they all were and none was huge.
#[inline(always)]
pub fn is_finite<C: Combination>(sum: C::Vector) -> bool {
    let differences = sum.sub(sum);
    !C::IS_FLOAT || cast_slice::<_, u32>(differences.lanes()).iter().fold(0, |any, bits| any | bits) == 0
}

#[inline(always)]
fn rows<C: Combination, const TERMS: usize, const FOLDS: bool>(
    combination: C,
    batch: &Batch,
    sources: &[Source<'_>; 4],
    out: Target<'_>,
    [rows, len]: [usize; 2],
) -> bool {
    let simd = combination.simd();
    let lanes = C::Vector::LANES;
    let last = len.checked_sub(lanes).expect("a row holds a vector");
    let mut out = out.sheet([rows, len]);
    let zero = C::Vector::zero(simd);
    let mut weights = Weights {
        combination,
        sign: batch.fold.unwrap_or_default().splat(simd),
        start: [zero; 3],
        terms: [[zero; 2]; TERMS],
    };
    unroll!(w < 3 => weights.start[w] = batch.start.1[w].splat(simd));
    let first = located(sources, batch.start.0).sheet([rows, len]);
    let mut sheets = [[first; 2]; TERMS];
    unroll!(t < TERMS => unroll!(v < 2 => {
        sheets[t][v] = located(sources, batch.terms[t].places[v]).sheet([rows, len]);
        weights.terms[t][v] = batch.terms[t].weights[v].splat(simd);
    }));
    let mut all = zero;
    for row in 0..rows {
        let start = first.row(row);
        let mut values = [[start; 2]; TERMS];
        unroll!(t < TERMS => unroll!(v < 2 => values[t][v] = sheets[t][v].row(row)));
        let outputs = out.row(row);
        let mut at = 0;
        if len >= 2 * lanes {
            while at <= len - 2 * lanes {
                let sums = weights.sums::<FOLDS, 2>(start, &values, at);
                let slots = &mut outputs[at..at + 2 * lanes];
                unroll!(n < 2 => sums[n].store(&mut slots[n * lanes..]));
                all = all.add(sums[0].add(sums[1]));
                at += 2 * lanes;
            }
        }
        while at < len {
            // The last vector moves back to end with the row, and so computes some outputs again.
            let place = at.min(last);
            let [sum] = weights.sums::<FOLDS, 1>(start, &values, place);
            sum.store(&mut outputs[place..]);
            all = all.add(sum);
            at += lanes;
        }
    }
    is_finite::<C>(all)
}

/// The rows of the values at a place.
#[inline(always)]
fn located<'a>(sources: &[Source<'a>; 4], place: Place) -> Source<'a> {
    sources[place.source % 4].moved(0, place.offset)
}

/// The weights of a batch, as vectors.
struct Weights<C: Combination, const TERMS: usize> {
    combination: C,
    sign: C::Vector,
    start: [C::Vector; 3],
    terms: [[C::Vector; 2]; TERMS],
}

impl<C: Combination, const TERMS: usize> Weights<C, TERMS> {
    /// N vectors of outputs, from the index `at` on.
    #[inline(always)]
    fn sums<const FOLDS: bool, const N: usize>(
        &self,
        start: &[C::Input],
        values: &[[&[C::Input]; 2]; TERMS],
        at: usize,
    ) -> [C::Vector; N] {
        let combination = self.combination;
        let lanes = C::Vector::LANES;
        let span = at..at + N * lanes;
        let mut sums = [self.sign; N];
        unroll!(n < N => sums[n] = C::start(combination.load(&start[span.clone()][n * lanes..]), self.start));
        unroll!(t < TERMS => unroll!(n < N => {
            let [first, second] = self.terms[t];
            let a = combination.load(&values[t][0][span.clone()][n * lanes..]);
            let b = combination.load(&values[t][1][span.clone()][n * lanes..]);
            sums[n] = match FOLDS {
                true => C::step(sums[n], C::fold(a, b, self.sign), first),
                false => C::step(C::step(sums[n], a, first), b, second),
            };
        }));
        unroll!(n < N => sums[n] = combination.finish(sums[n]));
        sums
    }
}
