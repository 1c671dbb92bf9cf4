//! Direct sums over a list of terms, along rows: only the taps that count, and those of one magnitude
//! in pairs. Short lists have a kernel of their own, in `few_terms`.

use bytemuck::cast_slice;

use super::few_terms;
use super::moving_sum::MovingSum;
use super::strip::{Source, Target};
use super::windows::{self, WindowBlock};
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Reader, Simd, Vector, unroll, vectorized};

/// So many vectors of a row are summed at once, which covers the latency of a term.
const COLUMNS: usize = 8;

/// Where a value lies, for the first output of a row.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// Which of the three sources holds it.
    pub source: usize,
    /// Its distance from the start of that source's row, which wraps where it is negative.
    pub offset: usize,
}

/// Two values, each with its weight. If they are folded into one, they have the same source, and the second
/// weight is the sign of the second value.
#[derive(Clone, Copy, Default)]
pub struct Term {
    pub places: [Place; 2],
    pub weights: [Weight; 2],
}

/// Terms that read the same two sources. If they are folded, their second values have one sign.
#[derive(Clone)]
pub struct Run {
    pub is_folded: bool,
    /// In fixed point, the sum so far may have been taken at a larger scale. It is then multiplied by this.
    pub scale_back: Option<Weight>,
    pub terms: Vec<Term>,
}

/// The terms of each output, in the order of their sum. There is one at least.
#[derive(Clone, Default)]
pub struct Terms {
    /// The value that the sum starts from, and what `Combination::start` takes with it.
    pub start: (Place, [Weight; 2]),
    pub runs: Vec<Run>,
    pub pattern: Pattern,
}

/// Which kernel sums some terms.
#[derive(Clone, Copy, Default)]
pub enum Pattern {
    /// The weights fit the registers. The terms make one run, whatever their sources and signs.
    Few {
        /// Whether the sum starts from a value, and not from zero.
        has_start: bool,
    },
    #[default]
    List,
}

/// The kernels of one combination. They take the bytes of its values. A shape is a number of rows and
/// their length, which is that of a vector at least, and for terms that of `ABREAST` vectors.
pub trait Sums: Send + Sync {
    /// Computes rows of outputs. Returns false if they are floats that are huge or not finite.
    fn terms(
        &self,
        terms: &Terms,
        sources: &[Source<'_>; 3],
        out: Target<'_>,
        shape: [usize; 2],
    ) -> bool;

    /// Sums each of so many groups of rows, and multiplies by `scale`.
    fn totals(&self, source: Source<'_>, out: Target<'_>, shape: [usize; 2], scale: Weight);

    /// Computes rows of outputs under equal taps, and returns as `terms` does.
    fn windows(&self, block: WindowBlock<'_>) -> bool;

    /// The same along one line of any length, for sums of floats.
    fn moving_sum(
        &self,
        window: MovingSum,
        values: &[u8],
        out: &mut [u8],
        scratch: &mut [u8],
    ) -> bool;
}

impl<C: Combination> Sums for C {
    fn terms(
        &self,
        terms: &Terms,
        sources: &[Source<'_>; 3],
        out: Target<'_>,
        shape: [usize; 2],
    ) -> bool {
        let combination = *self;
        // Bytes come only under few terms, since to widen one many times would cost more than to stage it.
        if const { size_of::<C::Input>() == 1 } || matches!(terms.pattern, Pattern::Few { .. }) {
            few_terms::sums(combination, terms, sources, out, shape)
        } else {
            vectorized!(self.simd(), move || rows(combination, terms, sources, out, shape))
        }
    }

    fn totals(&self, source: Source<'_>, out: Target<'_>, shape: [usize; 2], scale: Weight) {
        let combination = *self;
        if const { C::HAS_WINDOWS } {
            vectorized!(self.simd(), move || windows::totals(
                combination,
                source,
                out,
                shape,
                scale
            ));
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

    fn moving_sum(
        &self,
        window: MovingSum,
        values: &[u8],
        out: &mut [u8],
        scratch: &mut [u8],
    ) -> bool {
        let combination = *self;
        if const { C::IS_FLOAT && C::HAS_SINGLES } {
            vectorized!(self.simd(), move || window.run(combination, values, out, scratch))
        } else {
            false
        }
    }
}

/// Whether a sum of outputs is finite, as it is if they all were and none was huge.
#[inline(always)]
pub fn is_finite<C: Combination>(sum: C::Vector) -> bool {
    let differences = sum.sub(sum);
    !C::IS_FLOAT
        || cast_slice::<_, u32>(differences.lanes()).iter().fold(0, |any, bits| any | bits) == 0
}

/// Adds a term, whose two values are given, to a sum.
#[inline(always)]
pub fn add_term<C: Combination, const FOLDS: bool>(
    sum: C::Vector,
    [a, b]: [C::Vector; 2],
    [first, second]: [C::Vector; 2],
) -> C::Vector {
    match FOLDS {
        true => C::step(sum, C::fold(a, b, second), first),
        false => C::step(C::step(sum, a, first), b, second),
    }
}

/// The sum of N vectors, where N is a power of two, with a short chain of dependent additions.
#[inline(always)]
pub fn pairwise<V: Vector, const N: usize>(mut vectors: [V; N]) -> V {
    unroll!(level < N.ilog2() as usize => unroll!(pair < N / 2 => if pair < N >> (level + 1) {
        vectors[pair] = vectors[2 * pair].add(vectors[2 * pair + 1]);
    }));
    vectors[0]
}

#[inline(always)]
fn rows<C: Combination>(
    combination: C,
    terms: &Terms,
    sources: &[Source<'_>; 3],
    out: Target<'_>,
    [rows, len]: [usize; 2],
) -> bool {
    let lanes = C::Vector::LANES;
    let mut out = out.sheet([rows, len]);
    let mut sums = RowSums { combination, terms, sources: [(&[], 0); 4] };
    unroll!(source < 3 => sums.sources[source].0 = cast_slice(sources[source].values));
    let mut all = C::Vector::zero(combination.simd());
    for row in 0..rows {
        unroll!(source < 3 => sums.sources[source].1 = sources[source].row(row));
        let outputs = out.row(row);
        let mut done = 0;
        while done < len {
            let left = len - done;
            let is_wide = left > COLUMNS / 2 * lanes && len >= COLUMNS * lanes;
            done += if const { !<C::Vector as Plain>::Simd::IS_FALLBACK } && is_wide {
                sums.vectors::<COLUMNS>(done, outputs, &mut all)
            } else if left > lanes && len >= COLUMNS / 2 * lanes {
                sums.vectors::<{ COLUMNS / 2 }>(done, outputs, &mut all)
            } else {
                sums.vectors::<1>(done, outputs, &mut all)
            };
        }
    }
    is_finite::<C>(all)
}

struct RowSums<'a, C: Combination> {
    combination: C,
    terms: &'a Terms,
    /// The values of each source, and where the row begins among them. The fourth spares a check.
    sources: [(&'a [C::Input], usize); 4],
}

impl<C: Combination> RowSums<'_, C> {
    /// Reads N vectors of a source at a time, for the outputs from `at` on.
    #[inline(always)]
    fn reader<const N: usize>(&self, source: usize, at: usize) -> Reader<'_, C::Input> {
        let (values, start) = self.sources[source % 4];
        Reader::new(values, start.wrapping_add(at), N * C::Vector::LANES)
    }

    /// Computes N vectors of outputs from `at` on. They move back if the row ends before them, and so compute
    /// some outputs again. Returns how many outputs N vectors hold.
    #[inline(always)]
    fn vectors<const N: usize>(
        &self,
        at: usize,
        out: &mut [<C::Vector as Vector>::Scalar],
        all: &mut C::Vector,
    ) -> usize {
        let combination = self.combination;
        let lanes = C::Vector::LANES;
        let at = at.min(out.len().saturating_sub(N * lanes));
        let (place, given) = &self.terms.start;
        let mut weights = [*all; 2];
        unroll!(w < 2 => weights[w] = given[w].splat(combination.simd()));
        let start = self.reader::<N>(place.source, at).at(place.offset);
        let mut sums = [*all; N];
        unroll!(n < N => sums[n] = C::start(combination.load(&start[n * lanes..]), weights));
        for Run { is_folded, scale_back, terms } in &self.terms.runs {
            if let Some(scale) = scale_back.as_ref().filter(|_| const { !C::IS_FLOAT && C::FOLDS })
            {
                let weights =
                    [scale.splat(combination.simd()), C::Vector::zero(combination.simd())];
                unroll!(n < N => sums[n] = C::start(sums[n], weights));
            }
            if const { C::FOLDS } && (const { !C::HAS_SINGLES } || *is_folded) {
                self.add::<N, true>(&mut sums, terms, at);
            } else {
                self.add::<N, false>(&mut sums, terms, at);
            }
        }
        let slots = &mut out[at..][..N * lanes];
        unroll!(n < N => {
            sums[n] = combination.finish(sums[n]);
            sums[n].store(&mut slots[n * lanes..]);
        });
        *all = all.add(pairwise(sums));
        N * lanes
    }

    #[inline(always)]
    fn add<const N: usize, const FOLDS: bool>(
        &self,
        sums: &mut [C::Vector; N],
        terms: &[Term],
        at: usize,
    ) {
        let combination = self.combination;
        let lanes = C::Vector::LANES;
        let simd = combination.simd();
        let Term { places, weights: [_, sign] } = &terms[0];
        let sign = sign.splat(simd);
        let first = self.reader::<N>(places[0].source, at);
        let second = if FOLDS { first } else { self.reader::<N>(places[1].source, at) };
        // The vectors' loads set the pace, and any other load takes the place of one of them.
        for Term { places, weights } in terms {
            let weights =
                [weights[0].splat(simd), if FOLDS { sign } else { weights[1].splat(simd) }];
            let a = first.at(places[0].offset);
            let b = second.at(places[1].offset);
            unroll!(n < N => {
                let values = [combination.load(&a[n * lanes..]), combination.load(&b[n * lanes..])];
                sums[n] = add_term::<C, FOLDS>(sums[n], values, weights);
            });
        }
    }
}
