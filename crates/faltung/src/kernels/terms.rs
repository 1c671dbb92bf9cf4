//! Direct sums over a list of terms, along rows: only the taps that count, and those of one
//! magnitude in pairs.

use super::strip::{Source, Target, load};
use super::windows::{self, WindowBlock};
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Simd, Vector, unroll, vectorized};

/// So many vectors of a row are summed at once, which covers the latency of a term.
pub const COLUMNS: usize = 8;

/// How the values of a term are put together before they meet their weight.
#[derive(Clone, Copy, PartialEq)]
pub enum Fold {
    Single,
    Sum,
    Difference,
}

#[derive(Clone, Copy)]
pub struct Term {
    /// The places of the values, from that of the output in the source. A single has only the first.
    pub offsets: [usize; 2],
    pub weight: Weight,
}

/// Terms that have one source and one fold.
#[derive(Clone)]
pub struct Group {
    pub source: usize,
    pub fold: Fold,
    pub terms: Vec<Term>,
}

/// The terms of each output, in the order in which they are added to `start`.
#[derive(Clone, Default)]
pub struct Terms {
    pub start: Weight,
    pub groups: Vec<Group>,
}

/// A request for some rows of outputs.
pub struct TermBlock<'a> {
    pub sources: [Source<'a>; 2],
    pub out: Target<'a>,
    pub rows: usize,
    /// The number of outputs in a row.
    pub len: usize,
    /// All rows get so many outputs before any gets more, so that a tall kernel's values stay in the cache.
    pub width: usize,
}

/// The kernels of one combination. They take the bytes of its values.
pub trait Sums: Send + Sync {
    /// Computes a block. Returns false if the outputs are floats that are huge or not finite.
    fn terms(&self, terms: &Terms, block: TermBlock<'_>) -> bool;

    /// Sums each of so many groups of rows of this length, and multiplies by `scale`.
    fn totals(&self, source: Source<'_>, out: Target<'_>, shape: [usize; 2], scale: Weight);

    /// Computes a block under equal taps, and returns as `terms` does.
    fn windows(&self, block: WindowBlock<'_>) -> bool;
}

impl<C: Combination> Sums for C {
    fn terms(&self, terms: &Terms, block: TermBlock<'_>) -> bool {
        let combination = *self;
        vectorized!(combination.simd(), move || rows(combination, terms, block))
    }

    fn totals(&self, source: Source<'_>, out: Target<'_>, shape: [usize; 2], scale: Weight) {
        let simd = self.simd();
        vectorized!(simd, move || windows::totals::<C::Vector>(simd, source, out, shape, scale));
    }

    fn windows(&self, block: WindowBlock<'_>) -> bool {
        let combination = *self;
        vectorized!(combination.simd(), move || windows::groups(combination, block))
    }
}

type Scalar<C> = <<C as Combination>::Vector as Vector>::Scalar;

/// Whether a sum of differences x − x is still zero, as it is if every x was finite.
#[inline(always)]
pub fn is_finite<C: Combination>(differences: C::Vector) -> bool {
    !C::IS_FLOAT
        || bytemuck::cast_slice::<_, u32>(differences.lanes())
            .iter()
            .fold(0, |any, bits| any | bits)
            == 0
}

#[inline(always)]
fn rows<C: Combination>(combination: C, terms: &Terms, block: TermBlock<'_>) -> bool {
    let TermBlock { sources, out, rows, len, width } = block;
    let lanes = C::Vector::LANES;
    let sources = [sources[0].cast(), sources[1].cast()];
    let out = out.cast();
    let mut differences = C::Vector::zero(combination.simd());
    let mut first = 0;
    while first < len {
        let end = len.min(first.saturating_add(width));
        for row in 0..rows {
            let sums = RowSums { combination, terms, sources: &sources, row };
            let start = out.row(row);
            let out = &mut out.values[start..][..len];
            let mut done = first;
            // The last vectors move back to end with the row, and so compute some outputs again.
            while done < end {
                let left = end - done;
                let is_fallback = const { <C::Vector as Plain>::Simd::IS_FALLBACK };
                done += if !is_fallback && left > COLUMNS / 2 * lanes && len >= COLUMNS * lanes {
                    sums.vectors::<COLUMNS>(done, out, &mut differences)
                } else if left > lanes && len >= COLUMNS / 2 * lanes {
                    sums.vectors::<{ COLUMNS / 2 }>(done, out, &mut differences)
                } else {
                    sums.vectors::<1>(done, out, &mut differences)
                };
            }
        }
        first = end;
    }
    is_finite::<C>(differences)
}

struct RowSums<'a, C: Combination> {
    combination: C,
    terms: &'a Terms,
    sources: &'a [Source<'a, Scalar<C>>; 2],
    row: usize,
}

impl<C: Combination> RowSums<'_, C> {
    /// Computes N vectors of outputs from `at` on, or the last N. Returns how many outputs that is.
    #[inline(always)]
    fn vectors<const N: usize>(
        &self,
        at: usize,
        out: &mut [Scalar<C>],
        differences: &mut C::Vector,
    ) -> usize {
        let lanes = C::Vector::LANES;
        let at = at.min(out.len().saturating_sub(N * lanes));
        let mut sums = [self.terms.start.splat(self.combination.simd()); N];
        for Group { source, fold, terms } in &self.terms.groups {
            let source = &self.sources[source & 1];
            let from = source.row(self.row).wrapping_add(at);
            let values = source.values;
            match fold {
                Fold::Single => self.add::<N, 1, false>(&mut sums, terms, values, from),
                Fold::Difference if const { C::HAS_SIGNS } => {
                    self.add::<N, 2, true>(&mut sums, terms, values, from);
                }
                _ => self.add::<N, 2, false>(&mut sums, terms, values, from),
            }
        }
        unroll!(n < N => sums[n] = self.combination.finish(sums[n]));
        if const { N == 1 } {
            sums[0].store_clipped(out, at);
        } else {
            let out = &mut out[at..][..N * lanes];
            unroll!(n < N => sums[n].store(&mut out[n * lanes..]));
        }
        if const { C::IS_FLOAT } {
            let mut all = sums[0];
            unroll!(n < N => all = if n == 0 { all } else { all.add(sums[n]) });
            *differences = differences.add(all.sub(all));
        }
        N * lanes
    }

    /// Adds terms that have so many `VALUES` each.
    #[inline(always)]
    fn add<const N: usize, const VALUES: usize, const SUBTRACTS: bool>(
        &self,
        sums: &mut [C::Vector; N],
        terms: &[Term],
        values: &[Scalar<C>],
        from: usize,
    ) {
        let simd = self.combination.simd();
        let lanes = C::Vector::LANES;
        // Only a row that is shorter than a vector can reach past the end of the values.
        let limit =
            if N == 1 { 0 } else { values.len().checked_sub(N * lanes).expect("a row is read") };
        for term in terms {
            let weight = term.weight.splat(simd);
            let starts =
                [term.offsets[0], term.offsets[VALUES - 1]].map(|at| from.wrapping_add(at));
            assert!(N == 1 || (starts[0] <= limit && starts[1] <= limit));
            unroll!(n < N => {
                let mut read = [weight; VALUES];
                unroll!(v < VALUES => read[v] = if const { N == 1 } {
                    load(simd, values, starts[v])
                } else {
                    Vector::load(simd, &values[starts[v]..starts[v] + N * lanes][n * lanes..])
                });
                let term = match (VALUES, SUBTRACTS) {
                    (1, _) => C::single(read[0]),
                    (_, false) => C::pair(read[0], read[VALUES - 1]),
                    (_, true) => read[0].sub(read[VALUES - 1]),
                };
                sums[n] = C::step(sums[n], term, weight);
            });
        }
    }
}
