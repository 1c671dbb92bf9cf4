//! The walk over the tree, the same for every ring.
//!
//! It works on a run of consecutive nodes. While the run is too long for the first-level cache it
//! goes depth first; after that, each pass takes all the nodes of a level in one sweep.

use std::ops::Range;

use crate::arith::{Known, Ring, Task};
use crate::simd::{Cache, Simd, columns, vectorized};
use crate::support::threads;

/// Two operands of this size fill the first-level cache.
#[inline]
pub fn block_bytes() -> usize {
    Cache::First.bytes() / 2
}

/// Does `task` on `values`, which holds nodes of `size` vectors each, from node `first` on.
pub fn walk<G: Ring>(
    ring: G,
    values: &mut [G::Vector],
    task: Task<'_, G::Vector>,
    (first, size): (usize, usize),
    parallel: bool,
) {
    if size == 1 {
        return match task {
            Task::Descend => {}
            Task::Sum(sum, at) => {
                vectorized!(ring.simd(), move || ring.sum_leaves(values, sum, at, first))
            }
            _ => vectorized!(ring.simd(), move || ring.leaves(values, task, first)),
        };
    }
    let nodes = values.len() >> size.ilog2();
    if nodes > G::RUN || (nodes > 1 && size_of_val(values) > block_bytes()) {
        let half = nodes.next_power_of_two() / 2;
        let parallel = parallel && size_of_val(values) >= threads::GRAIN_BYTES;
        let (left, right) = values.split_at_mut(half * size);
        let (left_task, right_task) = task.split_at(half * size);
        threads::join(
            parallel,
            || walk(ring, left, left_task, (first, size), parallel),
            || walk(ring, right, right_task, (first + half, size), parallel),
        );
    } else if takes_three_layers::<G>(size.ilog2()) {
        descend::<G, 8>(ring, values, task, (first..first + nodes, size), parallel);
    } else {
        descend::<G, 4>(ring, values, task, (first..first + nodes, size), parallel);
    }
}

/// As few passes as may be, of two layers or three, for `left ≥ 2`.
fn takes_three_layers<G: Ring>(left: u32) -> bool {
    match left {
        2 | 4 => false,
        // The last pass sets up twiddles for each column: make it long.
        5 | 7 if G::RADIX_8 => false,
        _ => G::RADIX_8 || left % 2 == 1,
    }
}

/// Splits each node into R, walks those, and merges them again.
#[inline(never)]
fn descend<G: Ring, const R: usize>(
    ring: G,
    values: &mut [G::Vector],
    mut task: Task<'_, G::Vector>,
    (nodes, size): (Range<usize>, usize),
    parallel: bool,
) {
    let first = nodes.start;
    let mut storage = G::Storage::default();
    let operands = match task.reborrow() {
        Task::Multiply(other) => [&mut *values, other],
        Task::MultiplySpectra(_) | Task::Sum(..) => Default::default(),
        _ => [&mut *values, &mut []],
    };
    let storage = &mut storage;
    let run = vectorized!(ring.simd(), move || {
        let run = ring.run::<R>(nodes, storage);
        for operand in operands {
            pass::<G, R, false>(ring, operand, run, size);
        }
        run
    });
    walk(ring, values, task.reborrow(), (first * R, size / R), parallel);
    if !matches!(task, Task::Forward | Task::Descend) {
        vectorized!(ring.simd(), move || pass::<G, R, true>(ring, values, run, size));
    }
}

/// One butterfly on each column of each node, seen as R rows.
#[inline(always)]
fn pass<G: Ring, const R: usize, const INVERSE: bool>(
    ring: G,
    mut values: &mut [G::Vector],
    run: G::Run<'_>,
    size: usize,
) {
    let mut index = 0;
    while let Some(block) = values.split_off_mut(..size) {
        let twiddles = ring.twiddles::<R, INVERSE>(run, index);
        for mut column in columns::<_, R>(block) {
            let known = Known::default();
            column.set(if INVERSE {
                ring.merge(column.get(), &twiddles, known)
            } else {
                ring.split(column.get(), &twiddles, known)
            });
        }
        index += 1;
    }
}
