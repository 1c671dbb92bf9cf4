//! Direct sums of up to nine values, along rows, with the weights in registers. A loop over a list of
//! terms would spend as long on the list as on so few values.

use super::strip::{Source, Target};
use super::terms::{Pattern, Place, Term, Terms, add_term, is_finite, pairwise};
use crate::arith::combination::Combination;
use crate::simd::{Plain, Sheet, Simd, Vector, each_vector, unroll, vectorized};

/// The places of the values of so many terms take nearly all the general registers.
pub const MOST_FEW_TERMS: usize = 4;
/// Each of those terms takes two values, and the sum starts from one more.
pub const MOST_FEW_VALUES: usize = 2 * MOST_FEW_TERMS + 1;
/// So many vectors of a row are summed side by side, which hides the latency of a term. No row is shorter.
pub const ABREAST: usize = 2;

/// Computes rows of outputs from few terms, and returns as `Sums::terms` does.
pub fn sums<C: Combination>(
    combination: C,
    terms: &Terms,
    sources: &[Source<'_>; 3],
    out: Target<'_>,
    shape: [usize; 2],
) -> bool {
    let run = &terms.runs[0];
    let request = Request { combination, terms, sources, out, shape };
    if const { C::FOLDS } && (const { !C::HAS_SINGLES } || run.is_folded) {
        request.of_any_len::<true>(&run.terms)
    } else {
        request.of_any_len::<false>(&run.terms)
    }
}

struct Request<'a, C> {
    combination: C,
    terms: &'a Terms,
    sources: &'a [Source<'a>; 3],
    out: Target<'a>,
    shape: [usize; 2],
}

/// The values that a row of outputs starts from, and those of each term.
type Values<T, const TERMS: usize> = (T, [[T; 2]; TERMS]);

impl<'a, C: Combination> Request<'a, C> {
    fn of_any_len<const FOLDS: bool>(self, terms: &[Term]) -> bool {
        let simd = self.combination.simd();
        // The derivatives of images are so quick that to load zeros would show.
        if const { !C::FOLDS } && matches!(self.terms.pattern, Pattern::Few { has_start: false }) {
            match *terms {
                [a] => return vectorized!(simd, move || self.rows::<1, FOLDS, false>([a])),
                [a, b] => return vectorized!(simd, move || self.rows::<2, FOLDS, false>([a, b])),
                _ => {}
            }
        }
        match *terms {
            [a] => vectorized!(simd, move || self.rows::<1, FOLDS, true>([a])),
            [a, b] => vectorized!(simd, move || self.rows::<2, FOLDS, true>([a, b])),
            [a, b, c] => vectorized!(simd, move || self.rows::<3, FOLDS, true>([a, b, c])),
            [a, b, c, d] => vectorized!(simd, move || self.rows::<4, FOLDS, true>([a, b, c, d])),
            _ => unreachable!("the terms are few"),
        }
    }

    #[inline(always)]
    fn sheet(&self, place: Place) -> Sheet<'a, C::Input> {
        self.sources[place.source].moved(0, place.offset).sheet(self.shape)
    }

    #[inline(always)]
    fn rows<const TERMS: usize, const FOLDS: bool, const STARTS: bool>(
        self,
        terms: [Term; TERMS],
    ) -> bool {
        let Self { combination, shape: [rows, len], .. } = self;
        let simd = combination.simd();
        let lanes = C::Vector::LANES;
        let mut all = C::Vector::zero(simd);
        let mut weights = Weights { combination, start: [all; 2], terms: [[all; 2]; TERMS] };
        unroll!(w < 2 => weights.start[w] = self.terms.start.1[w].splat(simd));
        let first = self.sheet(self.terms.start.0);
        let mut sheets = [[first; 2]; TERMS];
        unroll!(t < TERMS => unroll!(v < 2 => {
            sheets[t][v] = self.sheet(terms[t].places[v]);
            weights.terms[t][v] = terms[t].weights[v].splat(simd);
        }));
        let mut out = self.out.sheet([rows, len]);
        for row in 0..rows {
            let mut values = (first.row(row), [[first.row(row); 2]; TERMS]);
            unroll!(t < TERMS => unroll!(v < 2 => values.1[t][v] = sheets[t][v].row(row)));
            let outputs = out.row(row);
            each_vector(
                len,
                ABREAST * lanes,
                #[inline(always)]
                |at| {
                    let sums = weights.sums::<FOLDS, STARTS>(&values, at);
                    unroll!(n < ABREAST => sums[n].store(&mut outputs[at..][n * lanes..]));
                    all = all.add(pairwise(sums));
                },
            );
        }
        is_finite::<C>(all)
    }
}

/// The weights, as vectors.
struct Weights<C: Combination, const TERMS: usize> {
    combination: C,
    start: [C::Vector; 2],
    terms: [[C::Vector; 2]; TERMS],
}

impl<C: Combination, const TERMS: usize> Weights<C, TERMS> {
    /// The outputs from the index `at` on.
    #[inline(always)]
    fn sums<const FOLDS: bool, const STARTS: bool>(
        &self,
        (start, values): &Values<&[C::Input], TERMS>,
        at: usize,
    ) -> [C::Vector; ABREAST] {
        let combination = self.combination;
        let lanes = C::Vector::LANES;
        let mut sums = [C::Vector::zero(combination.simd()); ABREAST];
        unroll!(n < if STARTS { ABREAST } else { 0 } => sums[n] = C::start(combination.load(&start[at..][n * lanes..]), self.start));
        unroll!(t < TERMS => unroll!(n < ABREAST => {
            let a = combination.load(&values[t][0][at..][n * lanes..]);
            let b = combination.load(&values[t][1][at..][n * lanes..]);
            sums[n] = add_term::<C, FOLDS>(sums[n], [a, b], self.terms[t]);
        }));
        unroll!(n < ABREAST => sums[n] = combination.finish(sums[n]));
        sums
    }
}
