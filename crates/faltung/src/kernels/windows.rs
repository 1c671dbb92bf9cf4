//! Sums over windows of many rows with equal taps, in a time that does not depend on their number.
//!
//! Rows are taken in groups. The window of an output begins with the last rows of its own group, goes
//! on through some whole groups, which are its *middle*, and ends with rows that have entered since.
//! The outputs of a group share their middle, and the partial sums on either side of it (van Herk; Gil
//! and Werman). Nothing is subtracted, so a NaN or a spike touches only the windows that hold it.

use super::strip::{Source, Target};
use super::terms::{is_finite, pairwise};
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Sheet, Vector, each_vector, unroll};

/// The number of rows in a group. The places of more would not fit the general registers.
pub const GROUP: usize = 4;

/// A request for some rows of outputs.
pub struct WindowBlock<'a> {
    /// The first row of each window.
    pub leaving: Source<'a>,
    /// The rows from the first one after the first group's middle on.
    pub entering: Source<'a>,
    /// A row for each group, in the type of the lanes.
    pub middles: Source<'a>,
    pub out: Target<'a>,
    pub rows: usize,
    /// The number of outputs in a row.
    pub len: usize,
    /// How many rows lie between the middle and the end of a group's first window. It is less than `GROUP`.
    pub lead: usize,
    /// What `Combination::window` takes.
    pub scale: Weight,
}

/// Sums a group of rows pairwise, so that the total of equal floats is exact.
#[inline(always)]
fn total<C: Combination>(combination: C, rows: [&[C::Input]; GROUP], at: usize) -> C::Vector {
    let first = combination.load(&rows[0][at..]).add(combination.load(&rows[1][at..]));
    first.add(combination.load(&rows[2][at..]).add(combination.load(&rows[3][at..])))
}

/// The rows of a group whose values lie one after another, each in one vector.
#[inline(always)]
fn in_vectors<T, const ROWS: usize>(values: &[T], lanes: usize) -> [&[T]; ROWS] {
    let mut rows = [values; ROWS];
    unroll!(row < ROWS => rows[row] = &values[row * lanes..][..lanes]);
    rows
}

/// So many rows from the `first` on. None lies after the `last`.
#[inline(always)]
fn in_rows<'a, T, const ROWS: usize>(
    sheet: &Sheet<'a, T>,
    first: usize,
    last: usize,
) -> [&'a [T]; ROWS] {
    let mut rows = [sheet.row(last); ROWS];
    unroll!(row < ROWS => rows[row] = sheet.row((first + row).min(last)));
    rows
}

#[inline(always)]
pub fn totals<C: Combination>(
    combination: C,
    source: Source<'_>,
    out: Target<'_>,
    [groups, len]: [usize; 2],
    scale: Weight,
) {
    let lanes = C::Vector::LANES;
    let scale = scale.splat(combination.simd());
    if len == lanes && [source.stride, out.stride] == [lanes as isize; 2] {
        let values = source.sheet([1, groups * GROUP * lanes]).row(0).chunks_exact(GROUP * lanes);
        let mut out = out.sheet([1, groups * lanes]);
        for (slots, values) in out.row(0).chunks_exact_mut(lanes).zip(values) {
            total(combination, in_vectors(values, lanes), 0).mul(scale).store(slots);
        }
        return;
    }
    let source = source.sheet([GROUP * groups, len]);
    let mut out = out.sheet([groups, len]);
    for group in 0..groups {
        let rows = in_rows(&source, GROUP * group, GROUP * groups - 1);
        let slots = out.row(group);
        each_vector(
            len,
            lanes,
            #[inline(always)]
            |at| total(combination, rows, at).mul(scale).store(&mut slots[at..]),
        );
    }
}

struct Group<C: Combination> {
    combination: C,
    lead: usize,
    scale: C::Vector,
}

/// The rows that the outputs of a group read.
struct Inputs<'a, T> {
    leaving: [&'a [T]; GROUP],
    leading: [&'a [T]; GROUP - 1],
    entering: [&'a [T]; GROUP - 1],
}

impl<C: Combination> Group<C> {
    /// A vector of each row of outputs, from the index `at` on.
    #[inline(always)]
    fn outputs(
        &self,
        rows: &Inputs<'_, C::Input>,
        middle: C::Vector,
        at: usize,
    ) -> [C::Vector; GROUP] {
        let mut sums = [middle; GROUP];
        // The rows that lead are in every window, as is the last row of the group.
        let mut edges = self.edge(rows.leaving[GROUP - 1], middle, at);
        unroll!(row < GROUP - 1 => if row < self.lead {
            edges = edges.add(self.edge(rows.leading[row], middle, at));
        });
        sums[GROUP - 1] = edges;
        unroll!(step < GROUP - 1 => {
            let row = GROUP - 2 - step;
            sums[row] = sums[row + 1].add(self.edge(rows.leaving[row], middle, at));
        });
        unroll!(row < GROUP - 1 => {
            let entered = self.edge(rows.entering[row], middle, at);
            edges = if row == 0 { entered } else { edges.add(entered) };
            sums[row + 1] = sums[row + 1].add(edges);
        });
        unroll!(row < GROUP => sums[row] = C::window(sums[row], middle, self.scale));
        sums
    }

    #[inline(always)]
    fn edge(&self, row: &[C::Input], middle: C::Vector, at: usize) -> C::Vector {
        C::beside(self.combination.load(&row[at..]), middle)
    }
}

#[inline(always)]
pub fn groups<C: Combination>(combination: C, block: WindowBlock<'_>) -> bool {
    let WindowBlock { leaving, entering, middles, mut out, rows, len, lead, scale } = block;
    let simd = combination.simd();
    let lanes = C::Vector::LANES;
    let group = Group { combination, lead, scale: scale.splat(simd) };
    let mut all = C::Vector::zero(simd);
    let mut first = 0;

    // Rows of one vector are no more than a line, as are those of a window along a row.
    let strides = [leaving.stride, entering.stride, middles.stride, out.stride];
    if len == lanes && strides == [lanes as isize; 4] && rows > GROUP {
        // The last group is left, since fewer rows follow it than are read here.
        first = (rows - 1) / GROUP * GROUP;
        let shape = [first / GROUP, GROUP * lanes];
        let stride = (GROUP * lanes) as isize;
        let mut outputs = Target { stride, ..out.reborrow() }.sheet(shape);
        let leading = Source { stride, ..entering }.sheet(shape);
        let entering = Source { stride, ..entering.moved(lead, 0) }.sheet(shape);
        let leaving = Source { stride, ..leaving }.sheet(shape);
        let middles = middles.sheet([shape[0], lanes]);
        for index in 0..shape[0] {
            let inputs = Inputs {
                leaving: in_vectors(leaving.row(index), lanes),
                leading: in_vectors(leading.row(index), lanes),
                entering: in_vectors(entering.row(index), lanes),
            };
            let sums = group.outputs(&inputs, Vector::load(simd, middles.row(index)), 0);
            let slots = outputs.row(index);
            unroll!(row < GROUP => sums[row].store(&mut slots[row * lanes..]));
            all = all.add(pairwise(sums));
        }
    }

    // Without a lead, a lone output has no row that enters. It then reads one that it does not use.
    let (entering, last) = match (rows + lead).checked_sub(2) {
        Some(last) => (entering.sheet([last + 1, len]), last),
        None => (leaving.sheet([1, len]), 0),
    };
    let groups = rows.div_ceil(GROUP);
    let leaving = leaving.sheet([GROUP * groups, len]);
    let middles = middles.sheet([groups, len]);
    let mut out = out.sheet([rows, len]);
    while first < rows {
        let inputs = Inputs {
            leaving: in_rows(&leaving, first, GROUP * groups - 1),
            leading: in_rows(&entering, first, last),
            entering: in_rows(&entering, first + lead, last),
        };
        let middle = middles.row(first / GROUP);
        each_vector(
            len,
            lanes,
            #[inline(always)]
            |at| {
                let sums = group.outputs(&inputs, Vector::load(simd, &middle[at..]), at);
                // Rows past the last stand for it, and are stored before it.
                unroll!(step < GROUP => {
                    let row = GROUP - 1 - step;
                    sums[row].store(&mut out.row((first + row).min(rows - 1))[at..]);
                });
                all = all.add(pairwise(sums));
            },
        );
        first += GROUP;
    }
    is_finite::<C>(all)
}
