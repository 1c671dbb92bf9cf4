//! Copies of a box of values from one flat array to another.

use crate::{Element, Result, support::element};

/// One axis of a box, with its strides in the source and in the target.
#[derive(Clone, Copy)]
pub struct Side {
    pub len: usize,
    pub strides: [usize; 2],
}

/// The strides of an array in row-major order.
pub fn strides(lens: &[usize]) -> Vec<usize> {
    (1..=lens.len()).map(|next| lens[next..].iter().product()).collect()
}

/// The same box with as few sides as can be.
pub fn merged(sides: impl IntoIterator<Item = Side>) -> Vec<Side> {
    let mut merged: Vec<Side> = Vec::new();
    for side in sides.into_iter().filter(|side| side.len > 1) {
        let continues =
            |outer: &mut Side| outer.strides == side.strides.map(|step| step * side.len);
        let rows = merged.pop_if(continues).map_or(1, |outer| outer.len);
        merged.push(Side { len: rows * side.len, ..side });
    }
    merged
}

/// Whether a merged box is `len` neighbours in both arrays.
pub fn is_contiguous(sides: &[Side], len: usize) -> bool {
    match *sides {
        [] => len == 1,
        [side] => side.len == len && side.strides == [1, 1],
        _ => false,
    }
}

/// The box begins at the start of both slices.
pub fn copy<T: Element>(sides: &[Side], source: &[T], target: &mut [T]) -> Result<()> {
    match *sides {
        [] => target[0].try_clone_from(&source[0]),
        [Side { len, strides: [1, 1] }] => element::copy(&source[..len], &mut target[..len]),
        [Side { len, strides: [from, to] }] => {
            (0..len).try_for_each(|index| target[index * to].try_clone_from(&source[index * from]))
        }
        [Side { len, strides: [from, to] }, ref inner @ ..] => {
            (0..len).try_for_each(|row| copy(inner, &source[row * from..], &mut target[row * to..]))
        }
    }
}
