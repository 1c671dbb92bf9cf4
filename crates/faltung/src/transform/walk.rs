//! The walk over the tree, the same for every ring.
//!
//! It works on a run of consecutive nodes. While the run is too long for the first-level cache it
//! goes depth first; after that, each pass takes all the nodes of a level in one sweep.

use crate::{
    rings::{Known, Ring, Task},
    simd::{Simd, columns},
    threads,
};

/// Two operands of this size fill a 32 KiB first-level cache.
const BLOCK_BYTES: usize = 16 << 10;

/// Does `task` on `values`, which holds nodes of `size` vectors each, from node `first` on.
pub fn walk<G: Ring>(
    ring: G,
    values: &mut [G::Vector],
    mut task: Task<'_, G::Vector>,
    (first, size): (usize, usize),
    parallel: bool,
) {
    if size == G::LEAF {
        return ring.simd().vectorize(
            #[inline(always)]
            move || ring.leaves(values, task, first),
        );
    }
    if size_of_val(values) > BLOCK_BYTES && values.len() > size {
        let nodes = (values.len() >> size.ilog2()) / 2;
        let parallel = parallel && size_of_val(values) >= threads::GRAIN_BYTES;
        let (left, right) = values.split_at_mut(nodes * size);
        let (left_task, right_task) = task.split_at(nodes * size);
        threads::join(
            parallel,
            || walk(ring, left, left_task, (first, size), parallel),
            || walk(ring, right, right_task, (first + nodes, size), parallel),
        );
        return;
    }
    let layers = layers_of_next_pass::<G>((size / G::LEAF).ilog2());
    if !matches!(task, Task::MultiplySpectra(_)) {
        sweep::<G, false>(ring, values, first, size, layers);
    }
    if let Task::Multiply(other) = &mut task {
        sweep::<G, false>(ring, other, first, size, layers);
    }
    walk(ring, values, task.reborrow(), (first << layers, size >> layers), parallel);
    if !matches!(task, Task::Forward) {
        sweep::<G, true>(ring, values, first, size, layers);
    }
}

/// As few passes as may be, and a single layer only if no other is left.
fn layers_of_next_pass<G: Ring>(left: u32) -> u32 {
    match left {
        1 => 1,
        2 | 4 => 2,
        // Where a leaf is one vector, the last pass sets up twiddles for each column: make it long.
        5 | 7 if G::RADIX_8 && G::LEAF == 1 => 2,
        _ if G::RADIX_8 || left % 2 == 1 => 3,
        _ => 2,
    }
}

fn sweep<G: Ring, const INVERSE: bool>(
    ring: G,
    values: &mut [G::Vector],
    first: usize,
    size: usize,
    layers: u32,
) {
    match layers {
        1 => pass::<G, 2, INVERSE>(ring, values, first, size),
        2 => pass::<G, 4, INVERSE>(ring, values, first, size),
        _ => pass::<G, 8, INVERSE>(ring, values, first, size),
    }
}

/// One butterfly on each column of each node, seen as R rows.
fn pass<G: Ring, const R: usize, const INVERSE: bool>(
    ring: G,
    values: &mut [G::Vector],
    first: usize,
    size: usize,
) {
    ring.simd().vectorize(
        #[inline(always)]
        move || {
            let (mut cursor, mut node, mut rest) = (G::Cursor::default(), first, values);
            while let Some(block) = rest.split_off_mut(..size) {
                let twiddles = ring.twiddles::<R, INVERSE>(&mut cursor, node);
                for mut column in columns::<_, R>(block) {
                    let known = Known::default();
                    column.set(if INVERSE {
                        ring.merge(column.get(), &twiddles, known)
                    } else {
                        ring.split(column.get(), &twiddles, known)
                    });
                }
                node += 1;
            }
        },
    );
}
