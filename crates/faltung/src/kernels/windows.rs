//! Sums over windows of many rows with equal taps, in a time that does not depend on their number.
//!
//! Rows are taken in groups. The window of an output begins with the last rows of its own group, goes
//! on through some whole groups, which are its *middle*, and ends with rows that have entered since.
//! The outputs of a group share their middle, and the partial sums on either side of it (van Herk; Gil
//! and Werman). Nothing is subtracted, so a NaN or a spike touches only the windows that hold it.

use super::strip::{Source, Target, load};
use super::terms::is_finite;
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Vector, unroll};

/// The number of rows in a group.
pub const GROUP: usize = 8;

/// The share that each new part has in a mean. A sum uses only the `scale`.
pub struct Shares {
    /// One for each row that enters before a group's first output, which is at least one row.
    pub lead: Vec<Weight>,
    /// One for each row that enters after an output.
    pub entering: [Weight; GROUP],
    /// One for each row of the group itself, as it joins those after it.
    pub leaving: [Weight; GROUP],
    /// One for the rows of the group that each output has.
    pub own: [Weight; GROUP],
    /// Every output is multiplied by this.
    pub scale: Weight,
}

/// A request for some rows of outputs. Rows that only later outputs would need may hold anything.
pub struct WindowBlock<'a> {
    /// The first row of each window.
    pub leaving: Source<'a>,
    /// The rows from the first one after the first group's middle on.
    pub entering: Source<'a>,
    /// A row for each group, if the windows have a middle.
    pub middles: Option<Source<'a>>,
    pub out: Target<'a>,
    pub rows: usize,
    /// The number of outputs in a row.
    pub len: usize,
    pub shares: &'a Shares,
}

/// Where each vector of a row begins. The last moves back to end with the row.
#[inline(always)]
fn columns<V: Vector>(len: usize) -> impl Iterator<Item = usize> {
    let last = len.saturating_sub(V::LANES);
    (0..len.div_ceil(V::LANES)).map(move |column| last.min(column * V::LANES))
}

/// Stores a vector at the index `at`, or as much of it as a row of this length has.
#[inline(always)]
fn store<V: Vector>(vector: V, out: &mut [V::Scalar], at: usize, len: usize) {
    if len >= V::LANES {
        vector.store(&mut out[at..]);
    } else {
        vector.store_partial(&mut out[at..][..len]);
    }
}

/// Sums each group of rows pairwise, so that the total of equal floats is exact.
#[inline(always)]
pub fn totals<V: Vector>(
    simd: V::Simd,
    source: Source<'_>,
    out: Target<'_>,
    [groups, len]: [usize; 2],
    scale: Weight,
) {
    let source = source.cast();
    let out = out.cast();
    for group in 0..groups {
        let rows = source.skip(GROUP * group);
        let to = out.row(group);
        for at in columns::<V>(len) {
            let mut sums = [V::zero(simd); GROUP];
            unroll!(row < GROUP => sums[row] = load(simd, rows.values, rows.row(row).wrapping_add(at)));
            unroll!(level < GROUP.ilog2() as usize => unroll!(pair < GROUP / 2 => if pair < GROUP >> (level + 1) {
                sums[pair] = sums[2 * pair].add(sums[2 * pair + 1]);
            }));
            store(sums[0].mul(scale.splat(simd)), out.values, to + at, len);
        }
    }
}

#[inline(always)]
pub fn groups<C: Combination>(combination: C, block: WindowBlock<'_>) -> bool {
    let WindowBlock { leaving, entering, middles, out, rows, len, shares } = block;
    let simd = combination.simd();
    let leaving = leaving.cast();
    let entering = entering.cast();
    let middles = middles.map(Source::cast);
    let out = out.cast();
    let scale: C::Vector = shares.scale.splat(simd);
    let mut differences = C::Vector::zero(simd);
    for group in 0..rows.div_ceil(GROUP) {
        let first = GROUP * group;
        let leaving = leaving.skip(first);
        let entering = entering.skip(first);
        let to = out.row(first);
        for at in columns::<C::Vector>(len) {
            let mut tails = [scale; GROUP];
            unroll!(step < GROUP => {
                let row = GROUP - 1 - step;
                let value = load(simd, leaving.values, leaving.row(row).wrapping_add(at));
                let later = tails[(row + 1) % GROUP];
                tails[row] = if step == 0 { value } else { C::join(later, value, shares.leaving[row].splat(simd)) };
            });
            let mut head = match middles {
                Some(middles) => load(simd, middles.values, middles.row(group) + at),
                None => C::Vector::zero(simd),
            };
            let mut from = entering.start.wrapping_add(at);
            for share in &shares.lead {
                head = C::join(head, load(simd, entering.values, from), share.splat(simd));
                from = from.wrapping_add_signed(entering.stride);
            }
            let mut all = C::Vector::zero(simd);
            let mut place = to + at;
            unroll!(row < GROUP => if first + row < rows {
                if row > 0 {
                    head = C::join(head, load(simd, entering.values, from), shares.entering[row].splat(simd));
                    from = from.wrapping_add_signed(entering.stride);
                }
                let sum = C::join(head, tails[row], shares.own[row].splat(simd)).mul(scale);
                store(sum, out.values, place, len);
                place = place.wrapping_add_signed(out.stride);
                all = all.add(sum);
            });
            differences = differences.add(all.sub(all));
        }
    }
    is_finite::<C>(differences)
}
